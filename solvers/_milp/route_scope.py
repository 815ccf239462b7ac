"""What fixed routes leave open: where refills can be, when, and in which order."""

from itertools import pairwise

import numpy as np

from solvers._milp.instance import Bools, Floats, Instance, Routes
from solvers._milp.scope import Scope


class FixedRoutes:
    """Figures of the routes if no sprayer ever waits, which bound those of any schedule.

    By node: `owner` is the route, `used` its demand up to and with the site, and `sprayed` the
    time at which the site is done if the sprayer is never refilled.
    """

    def __init__(self, instance: Instance, routes: Routes) -> None:
        self.instance, self.routes = instance, [route for route in routes if route]
        nodes = instance.sites + 1
        self.arcs = np.zeros((nodes, nodes), dtype=bool)
        self.owner, self.place = np.full((2, nodes), -1)
        self.used, self.sprayed, self.before, self.after = np.zeros((4, nodes))
        days, needs = [], []
        for k, route in enumerate(self.routes):
            tail, head = np.array(list(pairwise([0, *route, 0]))).T
            times = np.cumsum(instance.drive[tail, head] + instance.service[head])
            self.arcs[tail, head], self.owner[route], self.place[route] = True, k, range(len(route))
            self.used[route], self.sprayed[route] = np.cumsum(instance.demand[route]), times[:-1]
            self.before[route] = self._tanks(route) - 1
            self.after[route] = np.append(self._tanks(route[:0:-1])[::-1], 0)
            days.append(times[-1])
            needs.append(self.before[route[-1]])
        self.days, self.needs = np.array(days), np.array(needs)
        self.travel = float(instance.drive[self.arcs].sum())
        self.total = self.travel + instance.refill_time * float(self.needs.sum())
        self.makespan = float((self.days + instance.refill_time * self.needs).max(initial=0))

    def _tanks(self, sites: list[int]) -> Floats:
        """The fewest tankfuls for each beginning of a run of sites, none being split."""
        instance, counts, count, held = self.instance, [], 1, 0.0
        for demand in instance.demand[sites].tolist():
            held += demand
            if held > instance.tank and instance.tankfuls(held) > 1:
                count, held = count + 1, demand
            counts.append(count)
        return np.array(counts, dtype=float)

    def scope(self, home_by: float, total: float) -> Scope:
        """The schedules in which the sprayers are home in time and `total` is not passed."""
        instance, owner, refill = self.instance, self.owner, self.instance.refill_time
        spare = total - self.total + instance.slack
        # `after` counts a refill at the site itself, unless the site ends its route.
        extra = self.before + np.maximum(self.after, 1) - self.needs[owner]
        to_come = np.maximum(self.after - 1, 0)
        earliest = self.sprayed + refill * self.before
        latest = home_by - (self.days[owner] - self.sprayed) - refill * to_come
        if not instance.scenario.sprayers.late_start:
            latest = np.minimum(
                latest, self.sprayed + refill * (self.needs[owner] - to_come) + spare
            )
        refills = (extra * refill <= spare) & (earliest + refill <= latest + instance.slack)
        refills &= (owner >= 0) & (instance.tankers > 0)
        earliest[0], latest[0] = 0.0, home_by
        latest = np.maximum(latest, earliest)
        follows = self._follows(earliest, latest)
        return Scope(self.arcs, earliest, latest, refills, follows)

    def _follows(self, earliest: Floats, latest: Floats) -> Bools:
        instance, owner, used = self.instance, self.owner, self.used
        same = owner[:, None] == owner
        follows: Bools = ~same | (self.place[:, None] < self.place)
        if instance.tankers == 1:
            # The only tanker cannot pass over a stretch of route that no tankful covers.
            follows &= ~same | (instance.tankfuls(used - used[:, None]) <= 1)
            follows[0] &= self.before == 0
            follows[:, 0] &= self.after <= 1
            for route in self.routes:
                sites = np.array(route)
                for site in sites[self.after[sites] > 1]:
                    reached = sites[instance.tankfuls(used[sites] - used[site]) <= 1][-1]
                    follows[site, 1:] &= earliest[1:] <= latest[reached] + instance.slack
        return follows
