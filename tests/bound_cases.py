"""Days with a plan of known value, which no bound may pass."""

import math
import random
from dataclasses import replace

import numpy as np

import farmsim
import solvers
from brute_force import best_value
from extremes import extreme_scenario
from farmsim import Travel
from farmsim._files.bundled import best_known_rows
from grid_force import best_on_grid
from solvers._milp.workload.passes import Passes
from solvers._milp.workload.routing import Routing
from support import conformance_lines, random_scenario, working_day

OBJECTIVES = ("total", "makespan", "travel")


def workload_bound(scenario, upper=math.inf):
    """The bound once no pass can raise it."""
    passes = Passes(scenario, upper, lambda bound: None)
    passes.count(math.inf)
    Routing(passes, math.inf).tighten()
    return passes.bound


def above(value):
    """A cutoff that leaves room for a false bound to show."""
    return 1.02 * value + 0.01


def conforming(step=1):
    """The feasible conformance lines, under each objective in turn."""
    for line in [each for each in conformance_lines() if each.metrics][::step]:
        objective = OBJECTIVES[line.number % 3]
        value = line.metrics[objective] + line.metrics.get("skip_cost", 0)
        yield replace(line.scenario, objective=objective), value


def best_known():
    for row in best_known_rows():
        day = replace(farmsim.load_scenario(row["scenario"]), objective=row["objective"])
        yield day, float(row[row["objective"]]) + float(row["skip_cost"])


def enumerated(seeds):
    """The paper's day, with ordinary and with extreme numbers."""
    for seed in seeds:
        plain = random_scenario(seed, (2, 4), late_start=seed % 4 == 0)
        day = extreme_scenario(seed) if seed % 2 else plain
        if (value := best_value(day)) is not None:
            yield day, value


def gridded(seeds, most_sites=2):
    for seed in seeds:
        day = working_day(seed, sites=(1, most_sites))
        if (value := best_on_grid(day)) < math.inf:
            yield day, value


def searched(seeds):
    """Random working days, and each again with no roads but its plan's, where bounds are tight."""
    for seed in seeds:
        day = _small_farm(seed) if seed % 3 == 0 else working_day(seed, (1, 7), (1, 3))
        result = solvers.solve(day, iterations=3_000, threads=1)
        if result.feasible:
            yield day, result.value
            yield _on_its_own_roads(day, result.outcome), result.value


def _small_farm(seed):
    """Fields of several tankfuls each, and a tanker that may be the bottleneck."""
    rng = random.Random(seed)
    kind = rng.choice(["whole", "whole", "jobs", "overbooked"])
    farm = farmsim.generate(rng.randint(4, 9), rng.randint(1, 4), seed=seed, kind=kind)
    tankers = replace(
        farm.tankers,
        capacity=rng.choice([3000, 9000, 25000]),
        speed=farm.tankers.speed * rng.choice([0.1, 0.5, 2]),
    )
    return replace(farm, tankers=tankers, objective=rng.choice(["makespan", *OBJECTIVES]))


def _on_its_own_roads(day, outcome):
    sites = {site.id: node for node, site in enumerate(day.sites, 1)}
    stations = {each.id: node for node, each in enumerate(day.stations, len(sites) + 1)}
    distances = np.full(day.distances.shape, 1e9)
    for step in (step for line in outcome.timelines for step in line.activities):
        tail = stations.get(step.origin_station) or sites.get(step.origin, 0)
        head = stations.get(step.station) or sites.get(step.site, 0)
        distances[tail, head] = day.distances[tail, head]
    distances[day.distances == 0] = 0  # A drive that takes no time may not be logged.
    return replace(day, travel=Travel(metric="matrix", distances=distances))
