"""A week of contract spraying, from a spreadsheet to the sheets, by `alns` and by `sectors`.

python benchmarks/planning.py [--seeds 3] [--jobs 300] [--time-limit SECONDS] [--keep DIR]
"""

import argparse
import datetime as dt
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from openpyxl import Workbook

MONDAY, DAYS = dt.date(2027, 5, 3), 5
YARD = (52.6, -0.3)
KM_PER_DEGREE = (111.3, 67.7)
RATES = {"Herbicide A": 150, "Herbicide B": 120, "Fungicide": 200, "Regulator": 100, "Feed": 180}
FLAGS = {
    "depot": f"{YARD[0]},{YARD[1]}",
    "sprayers": "6",
    "tank": "4500 L",
    "work-rate": "30 ha/h",
    "speed": "35 km/h",
    "tankers": "3",
    "tanker": "20000 L",
    "yard-fill": "15 min",
    "reserve": "4%",
    "setup-time": "4 min",
    "cleanout-time": "35 min",
    "detour": "1.3",
    "day-start": "06:00",
    "until": "18:00",
    "date": str(MONDAY),
    "days": str(DAYS),
}


def write_jobs(path: Path, jobs: int, hectares: float, seed: int) -> None:
    """Customers within 25 km, each with clustered fields of lognormal size and two products.

    A third of the jobs have a deadline, some to the hour; a tenth may not begin on the first day.
    """
    rng, book = np.random.default_rng(seed), Workbook()
    sheet = book.worksheets[0]
    columns = "Field,Customer,Latitude,Longitude,Area (ha),Product,Rate (L/ha),Priority"
    sheet.append([*columns.split(","), "Earliest", "Deadline", "Sprayer"])
    farms = rng.uniform(-18, 18, (max(1, jobs // 12), 2))
    products = [rng.choice(list(RATES), 2, replace=False) for _ in farms]
    for number in range(1, jobs + 1):
        farm = rng.integers(len(farms))
        place = YARD + (farms[farm] + rng.normal(0, 1.2, 2)) / KM_PER_DEGREE
        product = str(rng.choice(products[farm], p=[0.7, 0.3]))
        first = int(rng.integers(1, 3)) if rng.random() < 0.1 else 0
        due: dt.date | None = MONDAY + dt.timedelta(days=int(rng.integers(first, DAYS)))
        if due and rng.random() < 0.2:
            due = dt.datetime.combine(due, dt.time(int(rng.integers(10, 16))))
        sheet.append(
            [
                f"Field {number}",
                f"Farm {farm + 1}",
                *place.round(5).tolist(),
                round(float(hectares * rng.lognormal(-0.32, 0.8)), 1) + 0.5,
                product,
                RATES[product],
                str(rng.choice(["high", "normal", "low"], p=[0.15, 0.7, 0.15])),
                MONDAY + dt.timedelta(days=first) if first else None,
                due if rng.random() < 1 / 3 else None,
                f"Sprayer {rng.integers(1, 7)}" if rng.random() < 0.03 else None,
            ]
        )
    book.save(path)


def plan(jobs: Path, solver: str, extra: list[str]) -> tuple[dict[str, Any], float]:
    """The command's JSON document, and its seconds from start to exit."""
    flags = [f"--{key}={value}" for key, value in FLAGS.items()]
    flags += ["--solver", solver, "--out", str(jobs.with_suffix("")) + f"-{solver}", "--json"]
    began = time.perf_counter()
    command = [sys.executable, "-m", "farmsim", "plan", str(jobs), *flags, *extra]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(done.stderr)
    return json.loads(done.stdout), time.perf_counter() - began


def main() -> None:
    """Print a row for each list and solver: one list that fits the week, and one that does not."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--jobs", type=int, default=300)
    parser.add_argument("--hectares", type=float, nargs="+", default=[13, 22], help="mean sizes")
    parser.add_argument("--keep", type=Path, help="a folder in which to keep the files")
    arguments, extra = parser.parse_known_args()
    print("| Mean field | Seed | Solver | Area done | Finish | Missed | Missed by it alone | s |")
    print("|---|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for hectares in arguments.hectares:
            for seed in range(arguments.seeds):
                write_jobs(
                    jobs := folder / f"jobs-{hectares:.0f}-{seed}.xlsx",
                    arguments.jobs,
                    hectares,
                    seed,
                )
                runs = {solver: plan(jobs, solver, extra) for solver in ("sectors", "alns")}
                for solver, (result, seconds) in runs.items():
                    missed = set(result["deadlines_missed"])
                    lost = missed.difference(runs["sectors"][0]["deadlines_missed"])
                    area = f"{result['area_done']:,.0f} of {result['import']['area']:,.0f} ha"
                    finish = f"{dt.datetime.fromisoformat(result['finish']):%a %H:%M}"
                    cells = f"{hectares:g} ha", seed, solver, area, finish, len(missed), len(lost)
                    print("|", " | ".join(map(str, cells)), f"| {seconds:.0f} |", flush=True)


if __name__ == "__main__":
    main()
