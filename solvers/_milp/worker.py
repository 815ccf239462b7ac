"""The process in which HiGHS and Gurobi run, so that a deadline or Ctrl-C can always stop them.

It is started as a script and imports nothing of ours, to be ready quickly. Jobs arrive pickled on
standard input. The replies are ("bound", value) and ("solution", columns) as they are found, then
("done", the task's result) or ("error", text).
"""

import math
import os
import pickle
import queue
import signal
import threading
from collections.abc import Callable
from functools import cache
from typing import IO, Any

import numpy as np

Job = dict[str, Any]
Send = Callable[[str, Any], None]

RESTRICTED_SIZE = 2_000
"""The most columns, and the most rows, that the licence bundled with gurobipy admits."""
_TOO_LARGE_FOR_LICENCE = 10010
_SEEDS = 2_000_000_000
_ABSOLUTE_GAP = 1e-7
_INTEGRALITY = 1e-7


def load_highs(program: Job) -> Any:
    """A silent HiGHS that holds the arrays of a Program."""
    import highspy

    lp = highspy.HighsLp()
    lp.num_col_, lp.num_row_ = len(program["cost"]), len(program["low"])
    lp.col_cost_, lp.col_upper_ = program["cost"], program["upper"]
    lp.col_lower_ = np.zeros(lp.num_col_)
    lp.row_lower_, lp.row_upper_ = program["low"], program["high"]
    matrix = lp.a_matrix_
    matrix.format_ = highspy.MatrixFormat.kRowwise
    matrix.start_, matrix.index_ = program["start"], program["index"]
    matrix.value_ = program["value"]
    if program["integer"].any():
        kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
        lp.integrality_ = [kinds[integer] for integer in program["integer"].tolist()]
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.passModel(lp)
    return highs


def _rising(send: Send) -> Callable[[float], None]:
    """Send a bound only when it is better than the last one."""
    best = -math.inf

    def offer(bound: float) -> None:
        nonlocal best
        if best < bound < 1e20:
            best = bound
            send("bound", bound)

    return offer


def _run_highs(job: Job, send: Send) -> None:
    highs, offer = load_highs(job), _rising(send)
    highs.resetGlobalScheduler(True)
    settings = {
        "time_limit": job["seconds"],
        "threads": job["threads"],
        "random_seed": job["seed"] % _SEEDS,
        "objective_bound": job["cutoff"],
        "mip_rel_gap": 0.0,
        "mip_abs_gap": _ABSOLUTE_GAP,
        "mip_feasibility_tolerance": _INTEGRALITY,
    }
    if job["proving"]:
        settings["mip_heuristic_effort"] = 0.0
        for heuristic in ("feasibility_jump", "rins", "rens", "root_reduced_cost"):
            settings[f"mip_heuristic_run_{heuristic}"] = False
    for name, value in settings.items():
        highs.setOptionValue(name, value)
    highs.cbMipInterrupt.subscribe(lambda event: offer(event.data_out.mip_dual_bound))
    highs.cbMipImprovingSolution.subscribe(
        lambda event: send("solution", np.array(event.data_out.mip_solution))
    )
    highs.run()
    status, solution = highs.getModelStatus().name, highs.getSolution()
    if status == "kOptimal":
        send("solution", np.array(solution.col_value))
        info = highs.getInfo()
        send(
            "bound", info.mip_dual_bound if job["integer"].any() else info.objective_function_value
        )
    elif status in ("kInfeasible", "kUnboundedOrInfeasible", "kObjectiveBound"):
        send("bound", math.inf)
    elif status == "kTimeLimit":
        offer(highs.getInfo().mip_dual_bound)
    else:
        raise RuntimeError(f"it ended with the status {status[1:]}")


@cache
def _gurobi() -> Any:
    import gurobipy

    return gurobipy.Env(params={"OutputFlag": 0})


def _run_gurobi(job: Job, send: Send) -> None:
    from gurobipy import GRB, LinExpr, Model

    offer = _rising(send)

    def watch(model: Any, where: int) -> None:
        if where == GRB.Callback.MIP:
            offer(model.cbGet(GRB.Callback.MIP_OBJBND))
        elif where == GRB.Callback.MIPSOL:
            send("solution", np.array(model.cbGetSolution(columns)))

    with Model(env=_gurobi()) as model:
        kinds = np.where(job["integer"], "I", "C")
        columns = model.addMVar(len(kinds), ub=job["upper"], obj=job["cost"], vtype=kinds).tolist()
        start, index, value = (job[key].tolist() for key in ("start", "index", "value"))
        for row, (low, high) in enumerate(zip(job["low"], job["high"], strict=True)):
            cells = slice(start[row], start[row + 1])
            total = LinExpr(value[cells], [columns[column] for column in index[cells]])
            for sense, limit in [("=", low)] if low == high else [(">", low), ("<", high)]:
                if math.isfinite(limit):
                    model.addLConstr(total, sense, limit)
        settings = model.Params
        settings.TimeLimit, settings.Threads = job["seconds"], job["threads"]
        settings.Seed, settings.Cutoff = job["seed"] % _SEEDS, job["cutoff"]
        settings.MIPGap, settings.MIPGapAbs, settings.IntFeasTol = 0.0, _ABSOLUTE_GAP, _INTEGRALITY
        model.optimize(watch)
        if model.Status == GRB.OPTIMAL:
            send("solution", np.array(model.getAttr("X", columns)))
            send("bound", model.ObjBound)
        elif model.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD, GRB.CUTOFF):
            send("bound", math.inf)
        elif model.Status != GRB.TIME_LIMIT:
            raise RuntimeError(f"it ended with the status {model.Status}")


def _licensed_size(job: Job, send: Send) -> float:
    """The size of model that Gurobi's licence admits, found by trying one."""
    from gurobipy import GurobiError, Model

    with Model(env=_gurobi()) as model:
        model.addMVar(RESTRICTED_SIZE + 1)
        try:
            model.optimize()
        except GurobiError as error:
            if error.errno != _TOO_LARGE_FOR_LICENCE:
                raise
            return RESTRICTED_SIZE
    return math.inf


_TASKS: dict[str, Callable[[Job, Send], object]] = {
    "highs": _run_highs,
    "gurobi": _run_gurobi,
    "licence": _licensed_size,
}


def _listen(source: IO[bytes], jobs: "queue.Queue[Job]") -> None:
    """Queue the jobs, and end the process, even in mid-search, once its parent has gone."""
    try:
        while True:
            jobs.put(pickle.load(source))
    finally:
        os._exit(0)


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    source, replies, lock = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb"), threading.Lock()
    # On Windows, a library that looks at standard input as it loads hangs while a thread reads it.
    for stream in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), stream)

    def send(kind: str, content: object) -> None:
        with lock:
            pickle.dump((kind, content), replies)
            replies.flush()

    jobs: queue.Queue[Job] = queue.Queue()
    threading.Thread(target=_listen, args=(source, jobs), daemon=True).start()
    send("ready", None)
    while True:
        job = jobs.get()
        try:
            send("done", _TASKS[job["task"]](job, send))
        except Exception as error:
            send("error", str(error) or type(error).__name__)


if __name__ == "__main__":
    _serve()
