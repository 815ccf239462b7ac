"""The day as the plans see it whose value is at most a cutoff, in numbers that only ease it."""

import math
from collections import Counter

import numpy as np
from numpy.typing import ArrayLike

from farmsim.toolkit import TOLERANCE
from solvers._milp.workload.ground import Bools, Floats, Ground

CUTOFF = 1000.0
"""The cutoff in the day's own unit of time."""
_ROUNDING = 1e-9
_MOST_SHARES = 20_000
_MOST_REFILLS = 1e6


def whole(amounts: ArrayLike) -> Floats:
    """Round up, but not for what may be an error of rounding."""
    return np.maximum(0.0, np.ceil(np.multiply(amounts, 1 - _ROUNDING) - _ROUNDING))


class Day:
    """Arrays are by site, by kind of sprayer, or by both with the kind first.

    A volume is in the largest sprayer's tankfuls, and counts only what is sprayed in the end. A
    distance is the time that the fastest sprayer takes over it, and a kind takes `slowness` times
    as long. Every sprayer is home by `end`, which is infinite if nothing limits it.
    """

    def __init__(self, ground: Ground, cutoff: float) -> None:
        self.ground, self.cutoff, self.unit = ground, cutoff, cutoff / CUTOFF
        self.objective = ground.scenario.objective
        self.slack = TOLERANCE / self.unit + _ROUNDING * CUTOFF
        self._sites = ground.problem.nodes[ground.sites]
        self.sites = len(self._sites)
        self.skip_cost: Floats = self._sites["skip_cost"] / self.unit
        self.required: Bools = self.skip_cost > CUTOFF + self.slack
        self.divisible: Bools = self._sites["divisible"] > 0
        self.product = self._sites["product"]
        self._sort_sprayers()
        self._set_times()
        self._set_supplies()
        self._rule_out()
        self._set_tankers()

    def _sort_sprayers(self) -> None:
        """Sprayers that are alike form a kind. If kinds are too many, all are as good as any."""
        problem = self.ground.problem
        fleet, allowed = problem.sprayers, problem.allowed[self.ground.sites].T
        marks = [
            (each["capacity"], each["speed"], each["pace"], sites.tobytes())
            for each, sites in zip(fleet, allowed, strict=True)
        ]
        counts = Counter(marks)
        first = [marks.index(mark) for mark in counts]
        tank, speed, pace = (fleet[name][first] for name in ("capacity", "speed", "pace"))
        self.count, self.allowed = np.array(list(counts.values()), float), allowed[first]
        if len(first) * self.sites > _MOST_SHARES:
            tank, speed, pace = tank.max()[None], speed.max()[None], pace.min()[None]
            self.count, self.allowed = self.count.sum()[None], allowed.any(axis=0)[None]
        self.distance_unit = float(speed.max() * self.unit)
        self.slowness: Floats = speed.max() / speed
        self.spraying: Floats = np.outer(pace, self._sites["service_time"]) / self.unit
        # Each stretch of spraying, which a site or a supply begins, may overdraw by the tolerance.
        demand = np.maximum(0.0, self._sites["demand"] * (1 - _ROUNDING) - TOLERANCE)
        tank = np.minimum(tank * (1 + _ROUNDING) - problem.day.reserve, demand.sum()) + TOLERANCE
        self._volume_unit = float(tank.max())
        self.tank: Floats = tank / self._volume_unit
        self.demand: Floats = demand / self._volume_unit

    def _set_times(self) -> None:
        day, slowest = self.ground.problem.day, self.ground.problem.sprayers["pace"].max()
        self.waits_free = self.objective == "total" and bool(day.late_start)
        self.horizon = float(day.horizon / self.unit * (1 + _ROUNDING) + self.slack)
        end = math.inf
        if self.objective == "makespan":
            end = CUTOFF
        elif self.objective == "total" and not self.waits_free:
            end = CUTOFF + slowest * self._sites["service_time"].sum() / self.unit
        self.end = float(min(self.horizon, end * (1 + _ROUNDING) + 2 * self.slack))
        self.longest_pause = self.end if self.objective != "total" else CUTOFF + self.slack
        self.earliest: Floats = self._sites["earliest"] / self.unit
        self.latest: Floats = self._sites["latest"] / self.unit * (1 + _ROUNDING) + self.slack
        self.depth = self.ground.depth / self.distance_unit
        self.nearest = self.ground.nearest / self.distance_unit
        self.cleanout_time = float(self.pause(day.cleanout_time))

    def pause(self, times: ArrayLike) -> Floats:
        """Times in which a sprayer stands. They are free if neither value nor end counts them."""
        limit = 0.0 if self.longest_pause == math.inf else 2 * self.longest_pause
        return np.minimum(np.divide(times, self.unit), limit)

    def _set_supplies(self) -> None:
        """A fill takes `fill_time`, the least of any station. What one takes more is its `lag`,
        a distance, so that the choice of a station weighs both."""
        ground = self.ground
        distances, sites, stations = ground.problem.distances, ground.sites, ground.stations
        times = self.pause(ground.problem.nodes["fill_time"][stations])
        self.tankers, self.stations = len(ground.problem.tankers), len(times)
        self.refill_time = float(self.pause(ground.problem.day.refill_time))
        self.fill_time = float(times.min()) if self.stations else 0.0
        self.lag = (times - self.fill_time) / self.slowness.max() * (self.objective != "travel")
        there = distances[sites, stations] / self.distance_unit + self.lag
        back = distances[stations, sites].T / self.distance_unit
        self.to_station: Floats = there.min(axis=1, initial=2 * CUTOFF)
        self.round_trip: Floats = (there + back).min(axis=1, initial=2 * CUTOFF)
        times_taken = [self.refill_time] * bool(self.tankers) + [self.fill_time] * self.stations
        self.supply_time = min(times_taken, default=0.0)

    def _rule_out(self) -> None:
        """Find which kind is `able` to do which site, and when it could be home from that alone.

        At the least, a site takes `stops` for supplies, `service` to spray, `pace` for each
        tankful, and `work` in all.
        """
        stops = np.maximum(0.0, whole(self.demand / self.tank[:, None]) - 1)
        stop_time = np.minimum(self.fill_time + self.round_trip, self.refill_time)
        if not self.tankers:
            stop_time = self.fill_time + self.round_trip
        drive = np.outer(self.slowness, self.depth)
        done = np.maximum(drive, self.earliest) + self.spraying + stops * stop_time
        able = self.allowed & (done <= self.latest) & (done + drive <= self.end)
        able &= (stops == 0) | (self.divisible & bool(self.tankers or self.stations))
        able &= 2 * drive <= CUTOFF + self.slack
        self.able: Bools = able
        self.possible: Bools = able.any(axis=0)

        def least(table: Floats) -> Floats:
            return np.where(self.possible, table.min(axis=0, where=able, initial=np.inf), 0.0)

        self.stops, self.service = least(stops), least(self.spraying)
        self.done_alone, self.home_alone = least(done), least(done + drive)
        self.demand = self.demand * self.possible
        self.depth, self.nearest = self.depth * self.possible, self.nearest * self.possible
        self.pace = self.service * self._volume_unit / np.maximum(self._sites["demand"], TOLERANCE)
        self.work = self.service + self.supply_time * self.demand + self.nearest

    def _set_tankers(self) -> None:
        """Every tanker is as large and as fast as the best.

        An empty tanker may still give the tolerance, so its `load` limits a plan only if the
        refills are limited, to `most_refills` in all. Only then the day `counts_tankers`.
        """
        problem = self.ground.problem
        most = math.inf if self.divisible.any() else float(self.sites)
        if self.refill_time:
            most = min(most, self.tankers * self.end / self.refill_time)
        self.most_refills = most
        self.counts_tankers = bool(self.tankers) and self.end < math.inf and most <= _MOST_REFILLS
        if self.counts_tankers:
            load = problem.tankers["capacity"].max() * (1 + _ROUNDING) + 2 * TOLERANCE * most
            self.load = float(min(load / self._volume_unit, self.demand.sum() + 1))
            self.haul_unit = float(problem.tankers["speed"].max() * self.unit)
            self.reload_time = float(min(problem.day.reload_time / self.unit, 2 * self.end))

    @property
    def routes(self) -> range:
        """How many routes may have a required site."""
        sprayers, fewest = int(self.count.sum()), 1
        if self.ground.problem.day.use_all and self.required.all():
            fewest = sprayers
        busy = (self.service + self.stops * self.supply_time + self.nearest) @ self.required
        fewest = max(fewest, int(whole(busy / self.end)))
        if not (self.tankers or self.stations):
            fewest = max(fewest, int(whole(self.demand @ self.required)))
        return range(min(fewest, sprayers), sprayers + 1)
