"""The sprayers' routes by OR-Tools' routing library, with guided local search."""

from collections.abc import Callable
from typing import Any

import numpy as np
from ortools.constraint_solver import pywrapcp, routing_enums_pb2
from peer_cpsat import LATE, ticks

from farmsim import Scenario

Routes = list[list[int]]


def sweep(day: Scenario) -> Routes:
    """Sectors of equal work about the depot, each toured by nearest neighbour.

    The library's own first solutions leave the work unevenly shared, which it is slow to mend.
    """
    angles = [np.arctan2(site.y - day.depot.y, site.x - day.depot.x) for site in day.sites]
    order = np.argsort(angles, kind="stable")
    work = np.cumsum([day.sites[i].service_time + 1e-9 for i in order])
    count, routes = day.sprayers.count, []
    for sector in np.split(
        order + 1, np.searchsorted(work, work[-1] * np.arange(1, count) / count)
    ):
        left, route = sector.tolist(), [0]
        while left:
            route.append(left.pop(int(np.argmin(day.distances[route[-1], left]))))
        routes.append(route[1:])
    return routes


class Router:
    """Routes that end by `limit`, if each site also takes its share of a refill's time."""

    def __init__(self, day: Scenario, limit: float | None) -> None:
        self.count = count = day.sprayers.count
        self.manager = pywrapcp.RoutingIndexManager(len(day.sites) + 1, count, 0)
        self.model = model = pywrapcp.RoutingModel(self.manager)
        drive = day.distances / day.sprayers.speed
        per_volume = day.tankers.refill_time / day.sprayers.capacity
        work = np.array([0, *(s.service_time + per_volume * s.demand for s in day.sites)])
        costs = ticks(drive)
        # An unused sprayer drives from the depot to the depot, which `use_all` makes dear.
        costs[0][0] = ticks(LATE * (work.sum() + drive.max())) * day.sprayers.use_all
        model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(costs))
        times = model.RegisterTransitMatrix(ticks(drive + work[:, None]))
        model.AddDimension(times, 0, ticks(work.sum() + len(work) * drive.max()), True, "time")
        clock = model.GetDimensionOrDie("time")
        if day.objective == "makespan":
            clock.SetGlobalSpanCostCoefficient(LATE)
        for k in range(count):
            if limit is not None:
                clock.SetCumulVarSoftUpperBound(model.End(k), ticks(limit), LATE)
            model.SetVehicleUsedWhenEmpty(True, k)

    def _routes(self, following: Callable[[Any], int]) -> Routes:
        routes: Routes = [[] for _ in range(self.count)]
        for k, route in enumerate(routes):
            index = self.model.Start(k)
            while not self.model.IsEnd(index := following(self.model.NextVar(index))):
                route.append(self.manager.IndexToNode(index))
        return routes

    def solve(self, start: Routes, seconds: float, offer: Callable[[Routes], None]) -> Routes:
        """Offer every solution that the search passes through, and return its best."""
        search = pywrapcp.DefaultRoutingSearchParameters()
        metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic
        search.local_search_metaheuristic = metaheuristic.GUIDED_LOCAL_SEARCH
        search.time_limit.FromMilliseconds(max(1, int(1000 * seconds)))
        self.model.AddAtSolutionCallback(lambda: offer(self._routes(lambda each: each.Value())))
        self.model.CloseModelWithParameters(search)
        offer(start)
        known = self.model.ReadAssignmentFromRoutes(start, True)
        found = known and self.model.SolveFromAssignmentWithParameters(known, search)
        return self._routes(found.Value) if found else start
