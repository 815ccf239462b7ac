"""How long the reports and sheets of a contractor's week take: 5 days of 60 jobs and 6 sprayers.

python benchmarks/reports.py
"""

import datetime
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import farmsim
import solvers

DAYS, JOBS, SPRAYERS, TANKERS, PRODUCTS = 5, 60, 6, 2, 5
TARGET = 15.0  # seconds of one core, without report.pdf, which repeats two other files
DEGREES_PER_KM = 1 / 111.2
FILES: dict[str, Callable[..., object]] = {
    "report.html": farmsim.write_report,
    "report.pdf": farmsim.write_report,
    "drivers.html": farmsim.write_export,
    "drivers.pdf": farmsim.write_export,
    "drivers.xlsx": farmsim.write_export,
    "drivers.csv": farmsim.write_export,
}


def job(site: farmsim.Site, number: int) -> farmsim.Site:
    """A generated site as a square field near the equator, with the columns of a job list."""
    x, y, area = site.x * DEGREES_PER_KM, site.y * DEGREES_PER_KM, site.demand / 120
    side = (area / 100) ** 0.5 * DEGREES_PER_KM
    return replace(
        site,
        x=x,
        y=y,
        area=area,
        boundary=((((x, y), (x + side, y), (x + side, y + side), (x, y + side)),),),
        name=f"Long Meadow {number}",
        customer=f"Customer {number % 17}",
        product=f"Product {number % PRODUCTS + 1}",
        notes="Keep 5 m from the ditch." if number % 4 == 0 else None,
    )


def day(number: int) -> farmsim.Scenario:
    """One day of the week."""
    farm = farmsim.generate(JOBS, SPRAYERS, seed=number, tankers=TANKERS, kind="whole")
    return replace(
        farm,
        depot=farmsim.Depot(x=farm.depot.x * DEGREES_PER_KM, y=farm.depot.y * DEGREES_PER_KM),
        sites=tuple(job(site, i) for i, site in enumerate(farm.sites)),
        sprayers=replace(farm.sprayers, cleanout_time=30),
        travel=farmsim.Travel(metric="geodesic"),
        units=replace(farm.units, area="ha"),
        date=datetime.date(2027, 5, 3 + number),
        horizon=None,
    )


def main() -> int:
    """Print the seconds that each kind of file takes, with the loading of its libraries."""
    seconds = dict.fromkeys(FILES, 0.0)
    with tempfile.TemporaryDirectory() as folder:
        for scenario in map(day, range(DAYS)):
            plan = solvers.solve(scenario, "sectors").plan
            assert plan is not None
            for name, write in FILES.items():
                began = time.process_time()
                write(scenario, plan, Path(folder, name))
                seconds[name] += time.process_time() - began
    for name, taken in seconds.items():
        print(f"{name:14}{taken:5.1f} s")
    total = sum(seconds.values()) - seconds["report.pdf"]
    print(f"All but report.pdf: {total:.1f} s (target: {TARGET:g} s)")
    return int(total > TARGET)


if __name__ == "__main__":
    raise SystemExit(main())
