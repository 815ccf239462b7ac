"""The paper's three comparisons: against the MILP, between objectives, and against practice."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain, product

from farmsim._compare.runs import Run
from farmsim._compare.standings import whole_day
from farmsim._compare.studies.bench import (
    Arm,
    Bench,
    Cell,
    Table,
    case,
    feasible,
    improvement,
    mean,
    over,
    percent_below,
    seconds,
    value,
    variant,
    with_mean,
)
from farmsim._compare.task import Case
from farmsim._generate.kinds import generate
from farmsim._model.scenario import OBJECTIVES


def _metric(name: str) -> Callable[[Run], float | None]:
    """A metric of any plan that does the whole day's work, late or not."""
    return lambda run: getattr(day, name) if (day := whole_day(run)) else None


def _paper(bench: Bench) -> Arm:
    """From about 40 sites, one uncapped call of its local search can outlast a whole study."""
    return Arm("alns-paper", params={"local_search_seconds": 0.2 * bench.stretch})


def _optimality_gap(run: Run) -> float | None:
    return None if run.result.gap is None else 100 * run.result.gap


def milp(bench: Bench) -> list[Table]:
    """The exact solver against both searches on small scenarios."""
    sites = (15,) if bench.quick else (15, 17, 19, 21, 23, 24, 25, 26)
    cases = [case(*size) for size in product(sites, (2, 3))]
    exact = Arm("milp", 2 if bench.quick else 10, {"backend": "highs"}, one_seed=True)
    grid = bench.grid(cases, [exact, _paper(bench), Arm("alns", 0.1)])
    rows: list[list[Cell]] = [
        [
            one.label,
            *(over(proof, figure) for figure in (seconds, value, _optimality_gap)),
            *(over(paper, figure) for figure in (seconds, value, improvement)),
            *(over(ours, figure) for figure in (seconds, value)),
            feasible(proof + paper + ours),
        ]
        for one, (proof, paper, ours) in zip(cases, grid, strict=True)
    ]
    columns = ["Scenario", "milp s", "milp total", "milp gap %", "alns-paper s"]
    columns += ["alns-paper total", "alns-paper improvement %", "alns s", "alns total", "Feasible"]
    return [Table("The MILP on HiGHS against the searches", columns, with_mean(rows))]


def objectives(bench: Bench) -> list[Table]:
    """What each objective does to waiting, travel and the balance of work."""
    fleets, sites = ((3, 6), (30,)) if bench.quick else ((3, 4, 5, 6), (45, 60))
    settings = list(product(fleets, OBJECTIVES))
    # A seed draws the same farm for any fleet, and a horizon that fits the fleet.
    days = [replace(generate(n, count), objective=aim) for count, aim in settings for n in sites]
    cases = [Case(str(day.name), day) for day in days]
    grid = bench.grid(cases, [Arm("alns", 0.2 if bench.quick else 1)])
    names = ("waiting", "travel", "workload_ratio", "makespan", "total")
    rows: list[list[Cell]] = []
    for i, (count, objective) in enumerate(settings):
        runs = [run for arms in grid[i * len(sites) : (i + 1) * len(sites)] for run in arms[0]]
        figures = (over(runs, _metric(name)) for name in names)
        rows.append([str(count), objective, *figures, feasible(runs)])
    columns = ["Sprayers", "Objective", "Waiting", "Travel", "Workload ratio", "Makespan", "Total"]
    title = f"The three objectives under alns, at {' and '.join(map(str, sites))} sites"
    return [Table(title, [*columns, "Feasible"], rows)]


def _lost(run: Run) -> float | None:
    """The paper's measure for its saving: travel and waiting, without the refills."""
    return day.travel + day.waiting if (day := whole_day(run)) else None


def _saving(baseline: Sequence[Run], runs: Sequence[Run]) -> float | None:
    return percent_below(over(baseline, _lost), over(runs, _lost))


def _against_practice(bench: Bench, cases: list[Case]) -> Table:
    arms = [Arm("practice"), _paper(bench), Arm("alns", 0.2 if bench.quick else 1)]
    rows: list[list[Cell]] = [
        [
            one.label,
            *(over(runs, _metric(name)) for runs in row for name in ("waiting", "travel")),
            _saving(row[0], row[1]),
            _saving(row[0], row[2]),
            ", ".join(map(feasible, row)),
        ]
        for one, row in zip(cases, bench.grid(cases, arms), strict=True)
    ]
    columns = [f"{arm.solver} {name}" for arm in arms for name in ("waiting", "travel")]
    columns += ["alns-paper saves %", "alns saves %", "Feasible"]
    title = "The saving in travel and waiting over practice"
    return Table(title, ["Scenario", *columns], with_mean(rows))


def _slowed(farm: Case, service: float, speed: float) -> Case:
    scenario = farm.scenario
    sites = [replace(site, service_time=site.service_time * service) for site in scenario.sites]
    # The horizon grows by a sprayer's share of the added spraying, and so stays as tight.
    added = (service - 1) * sum(site.service_time for site in scenario.sites)
    return variant(
        farm,
        f"service x{service:g}, tanker speed x{speed:g}",
        sites=sites,
        tankers=replace(scenario.tankers, speed=scenario.tankers.speed * speed),
        horizon=scenario.horizon and scenario.horizon + added / scenario.sprayers.count,
    )


def _sensitivity(bench: Bench, farms: list[Case]) -> Table:
    factors = [(1, 1), (4, 1), (1, 2)] if bench.quick else list(product((1, 2, 4), (1, 2, 4)))
    cases = [_slowed(farm, service, speed) for service, speed in factors for farm in farms]
    grid = bench.grid(cases, [Arm("practice"), Arm("alns", 0.2 if bench.quick else 0.5)])
    rows: list[list[Cell]] = []
    for i, (service, speed) in enumerate(factors):
        pairs = grid[i * len(farms) : (i + 1) * len(farms)]
        both = [list(chain(*arm)) for arm in zip(*pairs, strict=True)]
        rows.append(
            [
                f"x{service}",
                f"x{speed}",
                *(over(runs, _metric(name)) for runs in both for name in ("waiting", "travel")),
                mean(_saving(baseline, runs) for baseline, runs in pairs),
                ", ".join(map(feasible, both)),
            ]
        )
    columns = ["Service time", "Tanker speed", "practice waiting", "practice travel"]
    columns += ["alns waiting", "alns travel", "alns saves %", "Feasible"]
    title = f"How the saving moves, on {', '.join(farm.label for farm in farms)}"
    return Table(title, columns, rows)


def practice(bench: Bench) -> list[Table]:
    """The saving over route-first cluster-second, and what it depends on."""
    sizes = [(30, 3)] if bench.quick else list(product((30, 40, 50, 60), (2, 3)))
    varied = sizes if bench.quick else [(30, 2), (40, 3), (50, 2)]
    return [
        _against_practice(bench, [case(*size) for size in sizes]),
        _sensitivity(bench, [case(*size) for size in varied]),
    ]
