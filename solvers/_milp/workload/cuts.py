"""Rows on sets of sites: sprayers, liquid and tankers must enter each set often enough."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from solvers._milp.workload.counts import Counts
from solvers._milp.workload.day import Day, whole
from solvers._milp.workload.ground import Bools, Floats, Ints
from solvers._milp.workload.roads import Layer
from solvers._milp.workload.sets import Prefixes, Sets, Subsets, islands, orders

_VIOLATION = 0.01
_LEAST_PACE = 1e-3

Weights = dict[str, Floats | float]
Rule = Callable[[Day, Sets], tuple[Weights, Floats | float]]
"""For many sets at once: the weights of some of a set's measures, and their least sum."""


def visited(day: Day, sets: Sets) -> tuple[Weights, float]:
    """A sprayer enters, unless the site that is least likely to be left out is left out."""
    return {"entries": 1, "surest_missed": 1}, 1


def tankfuls(day: Day, sets: Sets) -> tuple[Weights, Floats]:
    """Each entry and each supply brings at most a tankful."""
    return {**_BROUGHT, "refills": 1, "tankfuls_missed": 1}, whole(sets.total(day.demand))


def volume(day: Day, sets: Sets) -> tuple[Weights, Floats]:
    """What is sprayed is brought by sprayers or given by tankers."""
    return {**_BROUGHT, "given": 1, "volume_missed": 1}, sets.total(day.demand)


def shifts(day: Day, sets: Sets) -> tuple[Weights, Floats]:
    """The work needs a whole number of sprayers."""
    return {"entries": 1, "missed": 1}, whole(sets.total(day.work) / _shift(day, sets))


def hours(day: Day, sets: Sets) -> tuple[Weights, Floats]:
    """The same without rounding, which is stronger where sites are left out."""
    shift = _shift(day, sets)
    return {"entries": 1, "work_missed": 1 / shift}, sets.total(day.work) / shift


def loads(day: Day, sets: Sets) -> tuple[Weights, float]:
    """Each entry of a tanker brings at most a load."""
    return {"tanker_entries": 1, "given": -1 / day.load}, 0


def whole_loads(day: Day, sets: Sets) -> tuple[Weights, Floats]:
    """If sprayers bring one tankful, tankers enter `trips` times. To save one of these entries,
    sprayers must bring the `last` load as well."""
    lacking = sets.total(day.demand) - 1
    trips = whole(lacking / day.load)
    last = np.clip(lacking - (trips - 1) * day.load, 1e-6, day.load)
    last = np.where(trips == 1, np.maximum(1, whole(last)), last)
    scale = np.maximum(1, last)
    brought = dict.fromkeys([*_BROUGHT, "tankfuls_missed"], 1 / scale)
    return {"tanker_entries": last / scale, **brought}, (trips * last + 1) / scale * (trips > 0)


def crew(size: int, day: Day, sets: Sets) -> tuple[Weights, Floats]:
    """A tanker that stays in a set can give each sprayer there a tankful, and then only what it
    sprays. So the fewer sprayers enter, the more often or the longer tankers are there.

    That need is convex in the sprayers' entries. This is its chord from `size` to one more.
    """
    pace = sets.least(day.pace, day.demand > 0)
    rate = 1 / np.clip(pace, _LEAST_PACE, None)
    need = 1 + day.refill_time * rate
    slope = sets.total(day.demand) / (size * (size + 1))
    weights: Weights = {"tanker_entries": 1, "refills": need - 1, "stays": rate, "hauled": rate}
    weights |= {"fills": need, "fills_within": need, "volume_missed": 1.5 * need}
    weights["entries"] = need * slope
    low = need * ((2 * size + 1) * slope - 1) * (pace >= _LEAST_PACE)
    scale = np.maximum(need, need * slope)
    return {name: weight / scale for name, weight in weights.items()}, low / scale


_CREWS = [partial(crew, size) for size in (1, 2, 3)]
_BROUGHT: Weights = {"entries": 1, "fills_within": 1, "fills": 1}


def _shift(day: Day, sets: Sets) -> Floats:
    """The most `work` that one entry can do. Its first leg and its first tankful are free."""
    begin = sets.least(np.maximum(day.depth, day.earliest) - day.nearest, day.possible)
    end = -sets.least(-np.minimum(day.latest, day.end - day.depth), day.possible)
    return np.maximum(end - begin, 0) + day.supply_time + day.slack


class Cut(NamedTuple):
    """A rule on a set of sites. It holds for any cutoff, with that cutoff's numbers."""

    rule: Rule
    sites: Bools


class Cuts:
    """Finds the cuts that a solution breaks, and adds them to the program."""

    def __init__(self, counts: Counts, layers: dict[str, Layer]) -> None:
        self.counts, self.layers, day = counts, layers, counts.day
        self.rules: list[Rule] = [visited, tankfuls]
        if day.end < math.inf:
            self.rules += [shifts, *[hours] * (not day.required.all())]
        if "tanker" in layers:
            self.rules += [loads, whole_loads, *_CREWS]
        if "tanker" in layers or not day.required.all():
            self.rules.append(volume)
        self.by_site: dict[str, tuple[Ints, Floats | float]] = {
            "refills": (counts.refills, 1.0),
            "given": (counts.given, 1.0),
            "fills": (counts.fills, 1.0),
            "missed": (counts.missed, day.possible.astype(float)),
            "volume_missed": (counts.missed, day.demand),
            "tankfuls_missed": (counts.missed, np.ceil(day.demand)),
            "work_missed": (counts.missed, day.work),
        }
        if "tanker" in layers:
            self.by_site["stays"] = counts.stays, 1.0
        self._added: dict[tuple[Rule, bytes], tuple[Cut, int]] = {}
        self._slack: set[tuple[Rule, bytes]] = set()

    @property
    def binding(self) -> list[Cut]:
        """The cuts that the last solution's bound rests on."""
        duals = self.counts.lp.duals
        return [cut for cut, row in self._added.values() if row < len(duals) and duals[row] > 0]

    def drop_slack(self) -> None:
        """Drop the cuts that two solutions in a row keep with room to spare. They may come back."""
        lp = self.counts.lp
        slack = {key for key, (_, row) in self._added.items() if lp.spare[row] > _VIOLATION}
        rows = np.array([self._added.pop(key)[1] for key in slack & self._slack], np.intp)
        self._slack = slack - self._slack
        lp.drop(rows)
        for layer in self.layers.values():
            layer.leave_cuts(rows)

    def add(self, cuts: list[Cut], missed: Floats) -> None:
        """Add the cuts whose rules apply. `missed` says how likely each site is to be left out."""
        for rule in self.rules:
            if own := [cut for cut in cuts if cut.rule is rule]:
                rows = self._add_rows(rule, np.array([cut.sites for cut in own]), missed)
                for cut, row in zip(own, rows, strict=True):
                    self._added[rule, cut.sites.tobytes()] = cut, row

    def _add_rows(self, rule: Rule, sites: Bools, missed: Floats) -> Ints:
        counts, count = self.counts, len(sites)
        weights, low = rule(counts.day, Subsets(sites))

        def weight(name: str) -> Floats:
            return np.full(count, weights.get(name, 0.0), dtype=float)

        row, site = np.nonzero(sites)
        terms = [
            (row, columns[site], weight(name)[row] * np.broadcast_to(sizes, len(columns))[site])
            for name, (columns, sizes) in self.by_site.items()
            if name in weights
        ]
        surest = np.where(sites, missed + ~counts.day.required, np.inf).argmin(axis=1)
        terms.append((np.arange(count), counts.missed[surest], weight("surest_missed")))
        nodes = np.hstack([np.zeros((count, 1), bool), sites])
        on_arcs = tuple(
            layer.join_cuts(nodes, np.column_stack([weight(each) for each in _MEASURES[name]]))
            for name, layer in self.layers.items()
        )
        return counts.lp.rows(count, *terms, low=low, on_arcs=on_arcs)

    def broken(self, turn: int) -> list[Cut]:
        """The new cuts that the last solution breaks the most. `turn` varies the search."""
        day, flows = self.counts.day, {name: layer.flow for name, layer in self.layers.items()}
        found = [(math.inf, Cut(visited, sites)) for sites in islands(day.sites, flows)]
        for order in orders(day, flows, turn):
            found += self._broken_prefixes(Prefixes(order, day.sites), flows)
        found.sort(key=lambda each: -each[0])
        cuts = {(cut.rule, cut.sites.tobytes()): cut for _, cut in found}
        return [cut for key, cut in cuts.items() if key not in self._added][: 60 + day.sites // 3]

    def _broken_prefixes(
        self, sets: Prefixes, flows: dict[str, tuple[Ints, Ints, Floats]]
    ) -> Iterator[tuple[float, Cut]]:
        values = self.counts.lp.values
        measures = {
            name: sets.total(values[columns] * sizes)
            for name, (columns, sizes) in self.by_site.items()
        }
        measures["surest_missed"] = sets.least(values[self.counts.missed], np.True_)
        for name, (tail, head, flow) in flows.items():
            within = sets.within(tail, head, flow)
            arriving = np.bincount(head, flow, self.counts.day.sites + 1).astype(float)
            entering = sets.total(arriving[1:]) - within
            length = sets.within(tail, head, flow * self.layers[name].length[tail, head])
            for measure, amount in zip(_MEASURES[name], (entering, within, length), strict=True):
                measures[measure] = measures.get(measure, 0) + amount
        for rule in self.rules:
            weights, low = rule(self.counts.day, sets)
            lack = low - sum(weight * measures.get(name, 0) for name, weight in weights.items())
            for score, sites in sets.worst(np.asarray(lack), _VIOLATION):
                yield score, Cut(rule, sites)


_MEASURES = {
    "direct": ("entries", "", ""),
    "by_station": ("entries", "fills_within", ""),
    "tanker": ("tanker_entries", "", "hauled"),
}
"""For each layer, the measures of its arcs into a set, of those within it, and of their length."""
