"""One operator of the search at a time, on routes that are written out by hand."""

import math

from farmsim import Depot, Scenario, Site, Sprayers, Tankers
from farmsim.toolkit.compiled import entry
from solvers._search.engine import Engine, Parts
from solvers._search.handles import call
from solvers._search.layout import lay_out
from solvers._search.links import propose, take
from solvers._search.operators.table import OPERATORS
from solvers._search.routes import discard


@entry
def _run(search, address):
    call(address, search)


@entry
def _take(search, site):
    take(search, site)


@entry
def _undo(search):
    search.status.limit = -math.inf
    search.status.proposed = False
    propose(search)
    discard(search)


def farm(places, sprayers=1, tank=99, tankers=0, demand=1, **sites):
    """Sites named by letter at `places`; `sites` gives some of them more keys."""
    return Scenario(
        depot=Depot(x=0, y=0),
        sites=[
            Site(
                **{"id": k, "x": x, "y": y, "demand": demand, "service_time": 0} | sites.get(k, {})
            )
            for k, (x, y) in places.items()
        ],
        sprayers=Sprayers(count=sprayers, capacity=tank),
        tankers=Tankers(count=tankers, capacity=99, speed=0.1, refill_time=1, reload_time=1),
    )


class Workbench:
    """A search whose current routes are strings of site ids, and which accepts any candidate."""

    def __init__(self, scenario, routes, **control):
        self.ids = ["", *(site.id for site in scenario.sites)]
        self.engine = Engine(lay_out(scenario), Parts(OPERATORS))
        self.engine.steer(**{"temperature": 1e12, "fewest": 2, "most": 2, "widest": 9} | control)
        self.search, self.handle = self.engine.searches[0], self.engine._handles[0]
        self.set_routes(routes)

    def set_routes(self, routes):
        self.engine.start_from([[self.ids.index(site) for site in route] for route in routes])

    def run(self, name):
        row = [operator.name for operator in OPERATORS].index(name)
        self.search.status.tries = 1
        _run(self.handle, int(self.search.operators["address"][row]))

    def removals(self, name, times=200):
        """Every set of sites that a destroy operator is seen to take, each as a sorted string."""
        seen = set()
        for _ in range(times):
            self.run(name)
            taken = self.search.removed[: self.search.status.removed]
            seen.add("".join(sorted(self.ids[node] for node in taken)))
            _undo(self.handle)
        return seen

    def repairs(self, name, sites, times=50):
        """Every way in which a repair is seen to put the sites back, as routes joined by "|"."""
        seen = set()
        for _ in range(times):
            for site in sites:
                _take(self.handle, self.ids.index(site))
            self.search.status.limit = math.inf
            self.run(name)
            seen.add("|".join(map(self._linked, range(len(self.search.sprayers)))))
            _undo(self.handle)
        return seen

    def _linked(self, k):
        node, route = self.engine.layout.facts.first_head + k, ""
        while (node := self.search.links["next"][node]) < len(self.ids):
            route += self.ids[node]
        return route

    def moves(self, name, times=3000):
        """Every candidate that a move is seen to make, as routes joined by "|"."""
        search, seen = self.search, set()
        for _ in range(times):
            self.run(name)
            if search.status.proposed:
                routes = (
                    search.stops["node"][slot, 1 : search.routes["size"][slot] + 1]
                    for slot in search.sprayers["trial"]
                )
                seen.add("|".join("".join(self.ids[node] for node in each) for each in routes))
            _undo(self.handle)
        return seen
