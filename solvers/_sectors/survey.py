"""What the dispatcher reckons before the day: who can do each site, and about how long it takes."""

import math
from copy import copy
from typing import Any

import numpy as np
from numpy.typing import NDArray

from farmsim.toolkit import TOLERANCE, Problem, steps
from solvers._sectors.day import Vehicle, rows, vehicles

Nodes = NDArray[np.intp]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


class Survey:
    """Arrays by node, or by sprayer and then node.

    `spraying` is exact. `on_site` adds a share of the supplies, and `work` a short drive too.
    `delivery` is the most that one supply can bring. `worth` is a skip cost for each unit of work.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.rules = rules = rows(problem.day.reshape(1))[0]
        self.sprayers = vehicles(problem.sprayers)
        self.sites = np.arange(1, rules.sites + 1)
        nodes = problem.nodes
        self.demand: Floats = nodes["demand"].copy()
        self.earliest: Floats = nodes["earliest"].copy()
        self.latest: Floats = nodes["latest"].copy()
        self.product: Nodes = nodes["product"].astype(np.intp)
        self.divisible: Flags = nodes["divisible"] > 0
        self.required: Flags = np.isinf(nodes["skip_cost"])
        self.delivery = math.inf if rules.stations else problem.tankers["capacity"].max(initial=0.0)
        self.supply_time = self._supply_time()
        self.margin = self._margin()
        tanks = steps.usable(rules, problem.sprayers["capacity"])
        self.spraying = np.array([steps.spray(s, nodes["service_time"]) for s in self.sprayers])
        self.on_site = self.spraying + np.outer(1 / np.array(tanks), self.demand * self.supply_time)
        hop = self._hops()
        self.work = self.on_site + [steps.drive(each, hop) for each in self.sprayers]
        self.worth: Floats = nodes["skip_cost"] / (self.work.mean(axis=0) + TOLERANCE)
        self.able = self._able()

    def requiring(self, sites: list[int]) -> "Survey":
        """A copy in which these sites may not be left out either."""
        stricter = copy(self)
        stricter.required = self.required.copy()
        stricter.required[sites] = True
        return stricter

    def can_supply(self, k: int, state: Vehicle, sites: Nodes) -> Flags:
        """Which sites sprayer k, in this state, could be given enough product to do next."""
        held = np.where(self.needs_cleaning(state.product, sites), 0.0, state.level)
        demand, divisible = self.demand[sites], self.divisible[sites]
        brought = np.where(divisible | bool(state.refillable), self.delivery, 0.0)
        most = np.minimum(held + brought, self.sprayers[k].capacity) - self.rules.reserve
        goes_on = divisible & (most > 2 * TOLERANCE) & (self.delivery > 2 * TOLERANCE)
        enough: Flags = goes_on | (demand <= np.maximum(most, 0.0) + TOLERANCE / 2)
        return enough

    def needs_cleaning(self, held: int, sites: Nodes) -> Flags:
        """Which sites a tank that held this product must be cleaned out for."""
        other: Flags = self.product[sites] != held
        return other & steps.must_clean(held, held + 1)

    def begins(self, state: Vehicle, sites: Nodes) -> Floats:
        """The soonest that a sprayer could begin each site."""
        cleaning = self.rules.cleanout_time * self.needs_cleaning(state.product, sites)
        arrival = (
            state.time + cleaning + steps.drive(state, self.problem.distances[state.node, sites])
        )
        soonest: Floats = np.maximum(arrival, self.earliest[sites])
        return soonest

    def in_time(self, k: int, sites: Nodes, begins: Floats) -> Flags:
        """Which sites, begun then and never short of product, keep their window and the horizon."""
        ends = begins + self.spraying[k, sites]
        home = ends + steps.drive(self.sprayers[k], self.problem.distances[sites, 0])
        kept: Flags = np.maximum(ends - self.latest[sites], home - self.rules.horizon) <= TOLERANCE
        return kept

    def _supply_time(self) -> float:
        """What a supply costs a sprayer: a refill or, with no tanker, a typical trip to fill."""
        distances, first = self.problem.distances, self.rules.first_station
        if len(self.problem.tankers) or not self.rules.stations:
            return float(self.rules.refill_time)
        trips = distances[self.sites, first:] + distances[first:, self.sites].T
        times = steps.drive(self.sprayers[0], trips) + self.problem.nodes["fill_time"][first:]
        return float(np.median(times.min(axis=1)))

    def _margin(self) -> float:
        """What is kept in hand before a deadline: a supply, and a tanker's trip to reload."""
        trip = 2 * np.median(self.problem.distances[0, self.sites])
        tankers = rows(self.problem.tankers)
        waits = [steps.reach(self.rules, tanker, 0.0, trip, True) for tanker in tankers]
        return self.supply_time + min(waits, default=0.0)

    def _hops(self) -> Any:
        """A typical drive to each site: from its second nearest place, as it is left for one."""
        among = self.problem.distances[: len(self.sites) + 1]
        rank = min(2, len(among) - 1)
        hops = np.array([np.partition(column, rank)[rank] for column in among.T])
        return np.minimum(hops, self.problem.distances[0])

    def _able(self) -> Flags:
        """Who may take a site and has the tank for it; if any can be in time, only those."""
        able = np.zeros(self.work.shape, bool)
        timely = able.copy()
        for k, sprayer in enumerate(self.sprayers):
            tank = steps.usable(self.rules, sprayer.capacity) + TOLERANCE / 2
            fits = (self.divisible | (self.demand <= tank)) & self.problem.allowed[:, k]
            sites = self.sites[fits[self.sites]]
            able[k, sites] = self.can_supply(k, sprayer, sites).any()
            timely[k, sites] = self.in_time(k, sites, self.begins(sprayer, sites))
        timely &= able
        return np.where(self.required & ~timely.any(axis=0), able, timely)
