"""The passes with arcs and cuts."""

import math
import time

import numpy as np

from solvers._milp.workload.counts import Counts
from solvers._milp.workload.cuts import Cut, Cuts
from solvers._milp.workload.day import CUTOFF, Day
from solvers._milp.workload.ground import Bools
from solvers._milp.workload.passes import MAX_ROUTED_SITES, Passes
from solvers._milp.workload.roads import Layer, sprayer_layers, tanker_layer

_MOST_STEPS = 1_000
_CLOSE_ENOUGH = 5e-4
_STALLED_TURNS = 10
_SPRAYERS_SHARE, _FOREST_SHARE = 0.6, 0.2
_LARGE = 300
"""Above this many sites, the cuts may not settle in time."""
_FIRST_STEP, _STEP = 0.5, 0.15
"""Where between the bound and the last cutoff the next one lies."""


class Routing:
    """Raises the bound of `passes` until a deadline. Each pass starts from the last one's cuts."""

    def __init__(self, passes: Passes, deadline: float) -> None:
        self.passes, self.deadline = passes, deadline
        self._cuts: list[Cut] = []
        self._arcs: dict[str, Bools] = {}
        self._missed, self._turn = np.zeros(passes.sites), 0

    def tighten(self) -> None:
        """Route the sprayers alone, which is much quicker, and then the tankers with them."""
        passes = self.passes
        large, routed = passes.sites > _LARGE, passes.sites <= MAX_ROUTED_SITES
        if large:
            passes.count_once(_MOST_STEPS, self._after(_FOREST_SHARE if routed else 1))
        if routed and not passes.over(self.deadline):
            tankers = Day(passes.ground, passes.cutoff).counts_tankers
            self._close_in(self._after(_SPRAYERS_SHARE if tankers and not large else 1), False)
            if tankers:
                self._close_in(self.deadline, True)

    def _after(self, share: float) -> float:
        """The moment when this share of the time left is spent."""
        now = time.perf_counter()
        return now + share * (self.deadline - now)

    def _close_in(self, deadline: float, tankers: bool) -> None:
        """Seek the cutoff that equals its own bound. It matters only where it ends the day."""
        passes, above, cutoff = self.passes, math.inf, self.passes.cutoff
        if (
            passes.ground.scenario.objective == "makespan"
            and cutoff < passes.ground.problem.day.horizon
        ):
            cutoff = passes.bound + _FIRST_STEP * (cutoff - passes.bound)
        while not passes.over(deadline):
            day, before = Day(passes.ground, cutoff), passes.bound
            self._route(day, deadline, tankers and day.counts_tankers)
            if passes.bound >= cutoff and above == math.inf:
                cutoff = passes.cutoff
                continue
            if passes.bound < cutoff:
                if above < math.inf and passes.bound <= before * (1 + _CLOSE_ENOUGH):
                    return
                above = cutoff
            cutoff = passes.bound + _STEP * (above - passes.bound)
            shortens = day.objective == "makespan" and cutoff < passes.ground.problem.day.horizon
            if not shortens or above <= passes.bound * (1 + _CLOSE_ENOUGH):
                return

    def _route(self, day: Day, deadline: float, tankers: bool) -> None:
        """Add arcs and cuts until they no longer help."""
        counts = Counts(day)
        lp, layers = counts.lp, self._layers(counts, tankers)
        cuts, objectives = Cuts(counts, layers), [-math.inf] * _STALLED_TURNS
        cuts.add(self._cuts, self._missed)
        while lp.solve(deadline):
            losses, wanted = zip(*(layer.price() for layer in layers.values()), strict=True)
            self.passes.take(day, lp.bound() + sum(losses))
            self._cuts, self._missed = cuts.binding, lp.values[counts.missed]
            self._arcs = {name: layer.used for name, layer in layers.items()}
            if self.passes.bound >= day.cutoff or self.passes.over(deadline):
                return
            objectives.append(lp.objective)
            stalled = objectives[-1] - objectives[-1 - _STALLED_TURNS] < 1e-4 * CUTOFF
            self._turn += 1
            broken = [] if stalled else cuts.broken(self._turn)
            if not broken and not any(arcs.any() for arcs in wanted):
                return
            cuts.drop_slack()
            for layer, arcs in zip(layers.values(), wanted, strict=True):
                layer.add(arcs)
            cuts.add(broken, self._missed)

    def _layers(self, counts: Counts, tankers: bool) -> dict[str, Layer]:
        layers = sprayer_layers(counts)
        if tankers:
            layers["tanker"] = tanker_layer(counts)
        for name, layer in layers.items():
            layer.add(layer.short_arcs() | self._arcs.get(name, False))
        return layers
