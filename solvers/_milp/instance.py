"""The problem in numbers that a back end can be trusted with.

A back end holds rows and integers to about 1e-7, so it cannot weigh a leg of 1 against a closed
road of 1e9. Whatever is changed here for its sake only makes the day easier, so a bound on the
instance is a bound on the scenario. The simulator scores each plan on the true numbers.
"""

import math
from collections.abc import Collection
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from farmsim import InputError, Scenario
from farmsim.toolkit import TOLERANCE, Options, as_problem, rules_of

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]
Routes = list[list[int]]

KNOWN_RULES = ("machines", "reserve", "window", "allowed", "skip_cost")
LARGEST = 1e6
"""No bound is believed from a model that holds a larger number."""
_CAP_OVER_BOUND = 16
_LEAST_TIME, _LEAST_VOLUME = 1e-6, 1e-4


class Kind(NamedTuple):
    """Vehicles that are alike: their numbers in the plan, and their figures in an instance's units.

    Only a sprayer has a `service` time at each node, and nodes that are not `allowed`.
    """

    members: list[int]
    capacity: float
    legs: Floats
    service: Floats
    allowed: Bools


class Instance:
    """Arrays are indexed by node. Times are in `time_unit`s, and a tankful is near 16.

    `drive` has a sprayer's travel times, and `haul` a tanker's. None of these, nor a refill, a
    reload, a window's start or a skip cost, is above `cap`, but for the infinite hauls that the
    horizon rules out. `sprayers` and `tankers` count those that can have work, and their `tank`
    and `load` are no more than the whole demand. No pruning may be stricter than `slack`.

    Unlike machines have their own figures in `sprayer_kinds` and `tanker_kinds`, and the figures
    above are the best of any. A `tank` holds what is above the reserve. A day is `simple` if these
    figures say all: it has no rule of the working day but a reserve.

    `bound` is a known bound on the value, which sets the unit, and `cap` the least cap wanted.
    Both are in the scenario's own unit. A `plain` instance keeps the scenario's units, uncapped.
    """

    def __init__(
        self, scenario: Scenario, bound: float = 0, cap: float = 0, plain: bool = False
    ) -> None:
        self.scenario, self.problem, self._plain = scenario, as_problem(scenario), plain
        self.sites = len(scenario.sites)
        self.sprayers = min(scenario.sprayers.count, self.sites)
        self.tankers = min(scenario.tankers.count, self.sites)
        self.simple = set(rules_of(scenario)) <= {"reserve"}
        self.optional: Bools = np.isfinite(self.problem.nodes["skip_cost"])
        one = int(not self.optional[1:].all())
        self.fewest_sprayers = scenario.sprayers.count if scenario.sprayers.use_all else one
        self._speed = float(self.problem.sprayers["speed"].max())
        self._tanker_speeds = self.problem.tankers["speed"].tolist() or [scenario.tankers.speed]
        self._scale_volumes()
        self.fewest_tankfuls = float(self.tankfuls(self.demand[~self.optional].sum()))
        self.fewest_refills = max(0.0, self.fewest_tankfuls - self.sprayers)
        self._scale_times(bound, cap)

    def _scale_volumes(self) -> None:
        """The simulator lets a tank be overdrawn by its tolerance, so the tanks here are padded.

        Round volumes need no padding: they fit exactly, or miss by far more.
        """
        problem, demand = self.problem, self.problem.nodes["demand"]
        tanks = np.minimum(problem.sprayers["capacity"] - problem.day.reserve, demand.sum())
        loads = np.minimum(problem.tankers["capacity"], demand.sum())
        overdrawn = 2 * self.sites * TOLERANCE
        unit = self._unit(max(tanks.max(), overdrawn) / 16)
        padding = max(overdrawn, _LEAST_VOLUME * unit)
        grains = np.concatenate([demand, tanks, loads]) / 10.0 ** math.ceil(math.log10(padding))
        if np.abs(grains - np.rint(grains)).max() < 1e-8:
            padding = 0.0
        self.demand: Floats = np.where(demand < _LEAST_VOLUME * unit, 0.0, demand / unit)
        self._tanks, self._loads = (tanks + padding) / unit, (loads + 2 * padding) / unit
        self.tank, self.load = float(self._tanks.max()), float(self._loads.max(initial=0))
        self._overdrawn = overdrawn / unit

    def _scale_times(self, bound: float, cap: float) -> None:
        """A site's time is brought near 4, unless the value would then be too small or large."""
        day, distances, nodes = self.problem.day, self.problem.distances, self.problem.nodes
        service, speed = nodes["service_time"] * self.problem.sprayers["pace"].min(), self._speed
        nearest = np.array([np.partition(row, min(1, self.sites))[:2].max() for row in distances])
        by_site = np.minimum(self._value(nearest / speed, service), nodes["skip_cost"])[1:]
        setting_out = np.sort(distances[0, 1:])[: self.fewest_sprayers].sum() / speed
        refilling = day.refill_time * self.fewest_refills * (self.scenario.objective != "travel")
        bound = max(bound, float(by_site.sum() + self._value(setting_out + refilling, 0.0)))
        typical = nearest.mean() / speed + service.mean() + day.refill_time / max(1, self.sites)
        typical = max(typical, np.median(distances[0]) / speed / 64) or 4.0
        unit = self.time_unit = self._unit(np.clip(typical, bound / 1024, max(bound, 0.25)) / 4)
        self.bound = bound / unit
        cap = max(cap / unit, _CAP_OVER_BOUND * max(self.bound, 4))
        self.cap = math.inf if self._plain else min(cap, LARGEST)
        self.service: Floats = service / unit
        self.slack = float(TOLERANCE / unit + 1e-9 + 1e-13 * self.service.sum())
        self.horizon = float(day.horizon / unit + self.slack)
        self.refill_time = float(self._eased(day.refill_time))
        self.refill_cost = self.refill_time * (self.scenario.objective != "travel")
        self.reload_time = float(self._eased(day.reload_time))
        self.opens, self.closes = (
            self._eased(nodes["earliest"]),
            nodes["latest"] / unit + self.slack,
        )
        skip_cost = np.where(self.optional, nodes["skip_cost"], 0.0)
        self.skip_cost = self._eased(skip_cost)
        leg = distances.max() / min(self.problem.sprayers["speed"].min(), *self._tanker_speeds)
        eased = leg, day.refill_time, day.reload_time, nodes["earliest"].max(), skip_cost.max()
        self.capped = max(eased) > self.cap * unit

    def _unit(self, near: float) -> float:
        """A power of two, since dividing by one loses no digits."""
        return 1.0 if self._plain or not near else math.ldexp(1.0, round(math.log2(near)))

    def _eased(self, times: ArrayLike) -> Floats:
        scaled = np.minimum(np.divide(times, self.time_unit), self.cap)
        return np.where(scaled < _LEAST_TIME, 0.0, scaled)

    @cached_property
    def drive(self) -> Floats:
        return self._eased(self.problem.distances / self._speed)

    @cached_property
    def haul(self) -> Floats:
        return self._hauls(max(self._tanker_speeds))

    def _hauls(self, speed: float) -> Floats:
        times = self.problem.distances / speed
        return np.where(times > self.horizon * self.time_unit, np.inf, self._eased(times))

    @cached_property
    def _alike_sprayers(self) -> list[list[int]]:
        fleet, allowed = self.problem.sprayers, self.problem.allowed
        return _alike(np.column_stack([self._tanks, fleet["speed"], fleet["pace"], allowed.T]))

    @cached_property
    def _alike_tankers(self) -> list[list[int]]:
        return _alike(np.column_stack([self._loads, self.problem.tankers["speed"]]))

    @property
    def kinds(self) -> int:
        """The number of kinds of sprayer or, if there are more of those, of tanker."""
        return max(len(self._alike_sprayers), len(self._alike_tankers))

    @cached_property
    def sprayer_kinds(self) -> list[Kind]:
        problem, fleet = self.problem, self.problem.sprayers
        return [
            Kind(
                [k, *others],
                float(self._tanks[k]),
                self._eased(problem.distances / fleet["speed"][k]),
                problem.nodes["service_time"] * fleet["pace"][k] / self.time_unit,
                problem.allowed[:, k] & (self.demand <= self._tanks[k] + self._overdrawn),
            )
            for k, *others in self._alike_sprayers
        ]

    @cached_property
    def tanker_kinds(self) -> list[Kind]:
        speeds, anywhere = self.problem.tankers["speed"], np.ones(self.sites + 1, dtype=bool)
        return [
            Kind(
                [k, *others],
                float(self._loads[k]),
                self._hauls(speeds[k]),
                0.0 * anywhere,
                anywhere,
            )
            for k, *others in self._alike_tankers
        ]

    @cached_property
    def most_service(self) -> float:
        """The time of all the spraying, at the slowest pace."""
        pace = self.problem.sprayers["pace"].max()
        return float(self.problem.nodes["service_time"].sum() * pace / self.time_unit)

    @cached_property
    def latest(self) -> float:
        """A time by which the sprayers of some optimal plan are home, horizon or not.

        Every time in such a plan is a window's start and a sum of sprayer and tanker legs, with
        none used twice.
        """
        drive = self._eased(self.problem.distances / self.problem.sprayers["speed"].min())
        legs = self.opens.max() + self.most_service + drive.max(axis=0).sum()
        if self.tankers:
            longest = np.zeros(self.sites + 1)
            for haul in map(self._hauls, set(self._tanker_speeds)):
                for ways in (haul, detours(haul) + self.reload_time):
                    longest = np.maximum(longest, ways.max(axis=0, where=ways < np.inf, initial=0))
            legs += longest.sum() + 2 * self.sites * self.refill_time
        return min(self.horizon, float(legs) + self.slack)

    @cached_property
    def grain(self) -> float:
        """A difference in value that matters: a tenth of the shortest step, or a true 0.01."""
        day, distances = self.problem.day, self.problem.distances
        leg = distances.min(where=distances > 0, initial=np.inf) / self._speed
        times = [leg, day.refill_time, day.reload_time, *self.problem.nodes["skip_cost"]]
        times += list(self.problem.nodes["service_time"] * self.problem.sprayers["pace"].min())
        return max(0.01, float(min(filter(None, times))) / 10) / self.time_unit

    def tankfuls(self, volume: Floats | float) -> Floats:
        """The fewest tankfuls that hold each volume."""
        return np.ceil(np.maximum(0.0, volume - self._overdrawn) / (self.tank or 1.0) - 1e-9)

    def value_of(self, effort: Floats | float) -> Floats:
        """The least objective of a plan with this much travel and refill time."""
        return self._value(effort, self.service[~self.optional].sum())

    def _value(self, effort: Floats | float, spraying: Floats | float) -> Floats:
        by_makespan = self.scenario.objective == "makespan"
        return np.asarray((effort + spraying) / max(1, self.sprayers) if by_makespan else effort)


def _alike(figures: Floats) -> list[list[int]]:
    """The numbers of the rows, in groups of equal ones."""
    groups: dict[bytes, list[int]] = {}
    for number, row in enumerate(figures):
        groups.setdefault(row.tobytes(), []).append(number)
    return list(groups.values())


def detours(haul: Floats) -> Floats:
    """A tanker's travel times by way of the depot."""
    return haul[:, :1] + haul[:1, :]


def check_supported(
    scenario: Scenario, options: Options, known: Collection[str] = KNOWN_RULES
) -> None:
    """Refuse what the formulation does not model."""
    if rules := [rule for rule in rules_of(scenario) if rule not in known]:
        named = ", ".join(f'"{rule}"' for rule in rules)
        who = "the MILP" if known is KNOWN_RULES else "the schedule of given routes"
        raise InputError(f"{who} does not know the rule {named}; use the solver alns")
    if scenario.underway:
        raise InputError("the MILP cannot plan a day that is underway; use the solver alns")
    if options.noise:
        raise InputError("the MILP plans a day without noise; drop --noise or use the solver alns")
