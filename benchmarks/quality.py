"""Draw quality against time for our solvers and their peers, with one thread each.

A solver that paces itself by its limit gets a run for each point. The others get one run, whose
history gives every point.
"""

import argparse
import json
import math
from pathlib import Path
from statistics import fmean

import numpy as np
from peer_pyvrp import with_free_fleet
from quality_figure import Curve, Panel, draw
from search import benchmark_cases, gap
from side_by_side import ORTOOLS, PYVRP, two_workers

import solvers
from farmsim import Depot, Scenario, Site, Sprayers, Tankers

FARMS = ("I-40-S3-a", "I-50-S2-a", "I-60-S3-a", "I-45-S4-a", "I-60-S5-a", "B-45-S3-a")
ROUTING = ((120, 8), (160, 20), (200, 12), (250, 25), (300, 15))
"""The sites of each plain routing scenario, and about how many fit on a route."""
SHARES = (0.003, 0.01, 0.03, 0.1, 0.3, 1)
"""The points' times, as shares of the longest."""
PACED = ("alns", "practice", ORTOOLS)
LABELS = {ORTOOLS: "OR-Tools", PYVRP: "PyVRP"}

Points = list[tuple[float, float]]
"""Seconds and the value by then, which is infinite without a feasible plan."""


def plain_routing(sites: int, per_route: int, seed: int) -> Scenario:
    """A capacitated VRP. Half of its sites are in clusters, and the fleet does not bind."""
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 1000, (sites + 1, 2))
    points[1::2] = points[2 * rng.integers(1, 7, len(points[1::2]))]
    points[1::2] += rng.normal(0, 50, points[1::2].shape)
    (x, y), *places = points.tolist()
    return Scenario(
        depot=Depot(x=x, y=y),
        sites=tuple(
            Site(id=str(i), x=x, y=y, demand=int(rng.integers(1, 101)), service_time=0)
            for i, (x, y) in enumerate(places, 1)
        ),
        sprayers=Sprayers(count=sites // per_route + 6, capacity=50 * per_route),
        tankers=Tankers(count=0),
        objective="travel",
    )


def points_of(day: Scenario, solver: str, times: list[float]) -> Points:
    """What a solver has after each of the times. A run that overshoots is shown when it ended."""
    if solver in PACED:
        runs = (solvers.solve(day, solver, time_limit=limit, threads=1) for limit in times)
        return [(run.seconds, run.value or math.inf) for run in runs]
    day = with_free_fleet(day) if solver == PYVRP else day
    history = solvers.solve(day, solver, time_limit=times[-1], threads=1).history
    found = [(step.seconds, step.value) for step in history if step.value is not None]
    return [(t, min((value for at, value in found if at <= t), default=math.inf)) for t in times]


def curve(solver: str, runs: list[Points], best: list[float]) -> Curve:
    """At each point, the mean time, the mean gap of the feasible plans, and their share."""
    points = []
    for column in zip(*runs, strict=True):
        pairs = zip(column, best, strict=True)
        if gaps := [gap(value, base) for (_, value), base in pairs if value < math.inf]:
            seconds = fmean(at for at, _ in column)
            points.append((seconds, fmean(gaps), len(gaps) / len(runs)))
    return Curve(LABELS.get(solver, solver), sorted(points))


def measure(longest: float) -> list[Panel]:
    """Run everything, two runs at a time."""
    times = [share * longest for share in SHARES]
    cases = (case for name in ("farm", "hard") for case in benchmark_cases(name))
    farms = [(case.scenario, case.best) for case in cases if case.scenario.name in FARMS]
    plain = [(plain_routing(*size, seed), math.inf) for seed, size in enumerate(ROUTING)]
    contests = (
        ("Farms with a tanker", "known", farms, ("alns", "alns-paper", "practice", ORTOOLS)),
        ("Plain vehicle routing", "found", plain, ("alns", PYVRP)),
    )
    panels = []
    with two_workers("alns", "alns-paper", "practice", ORTOOLS) as pool:
        for title, base, days, names in contests:
            jobs = [[pool.submit(points_of, day, n, times) for n in names] for day, _ in days]
            runs = [[job.result() for job in row] for row in jobs]
            best = [
                min(known, *(value for points in row for _, value in points))
                for (_, known), row in zip(days, runs, strict=True)
            ]
            sizes = [len(day.sites) for day, _ in days]
            note = (
                f"Mean gap to the best plan {base}; "
                f"{len(days)} scenarios of {min(sizes)} to {max(sizes)} sites"
            )
            curves = [curve(n, [row[i] for row in runs], best) for i, n in enumerate(names)]
            panels.append(Panel(title, note, curves))
    return panels


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path(__file__).parents[1] / "docs/quality.png")
    parser.add_argument("--seconds", type=float, default=10, help="the longest run")
    parser.add_argument("--points", type=Path, help="keep the points here; redraw if it exists")
    arguments = parser.parse_args()
    if arguments.points and arguments.points.exists():
        stored = json.loads(arguments.points.read_text("utf-8"))
        panels = [Panel(title, note, [Curve(*c) for c in curves]) for title, note, curves in stored]
    else:
        panels = measure(arguments.seconds)
        if arguments.points:
            arguments.points.write_text(json.dumps(panels), "utf-8")
    for panel in panels:
        for label, points in panel.curves:
            cells = (f"{t:.2g} s {found:.2f}% ({share:.0%} feasible)" for t, found, share in points)
            print(f"{panel.title}, {label}: {'; '.join(cells)}")
    draw(panels).savefig(arguments.out, dpi=160)


if __name__ == "__main__":
    main()
