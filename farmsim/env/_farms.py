"""Generated farms that an environment draws quickly."""

import math
from dataclasses import dataclass, field
from hashlib import blake2b
from itertools import chain
from numbers import Integral
from typing import Any

import numpy as np

from farmsim._generate import paper
from farmsim._generate.farms import UNITS
from farmsim._generate.kinds import check_arguments, generate, name_of
from farmsim._kernel.problem import MACHINE, NODE
from farmsim._model.errors import InputError
from farmsim._model.fleet import Sprayers, Station, Tankers
from farmsim._model.scenario import OBJECTIVES, Depot, Scenario, Site, Units
from farmsim.env._compiled import call
from farmsim.env._core.draw import RECIPE, draw_farm
from farmsim.env._core.state import FARM, Array

_COUNTS = ("sites", "sprayers", "tankers")
_SHAPES = {"paper": paper.PLAIN, "tight": paper.TIGHT, "busy": paper.BUSY, "large": paper.LARGE}


@dataclass(frozen=True)
class Farms:
    """As an environment's `scenario`, a fresh farm of a kind of `generate` at every reset.

    Each count is a number, or a (lowest, highest) from which every farm draws its own. The spaces
    have room for the highest. Called with a seed, it returns that seed's farm.

    The kinds `paper`, `tight`, `busy`, `large` and `whole` are drawn by compiled code, from the
    same distribution as `generate` but with other random numbers. The rest call `generate`.
    """

    kind: str = "paper"
    sites: int | tuple[int, int] = 30
    sprayers: int | tuple[int, int] = 2
    tankers: int | tuple[int, int] = 1
    _ranges: tuple[tuple[int, int], ...] = field(init=False, repr=False, compare=False)
    _recipe: Array = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        sites, sprayers, tankers = ranges = [_as_range(n, getattr(self, n)) for n in _COUNTS]
        check_arguments(self.kind, sites[0], sprayers[1], tankers[0])
        check_arguments(self.kind, sites[1], sprayers[0], tankers[1])
        recipe = (0, *_SHAPES.get(self.kind, paper.PLAIN), self.kind == "whole", *chain(*ranges))
        object.__setattr__(self, "_ranges", tuple(ranges))
        object.__setattr__(self, "_recipe", np.array([recipe], RECIPE))

    def __call__(self, seed: int) -> Scenario:
        """The farm of a seed."""
        if not self._is_compiled:
            rng = np.random.default_rng((seed, 1))
            sites, sprayers, tankers = (int(rng.integers(a, b + 1)) for a, b in self._ranges)
            return generate(sites, sprayers, tankers=tankers, seed=seed, kind=self.kind)
        most, farms = self._most(), np.zeros(1, FARM)
        nodes, farms["objective"] = np.zeros(most["sites"] + 2, NODE), -1
        self._draw(seed, farms, nodes, np.zeros(most["sprayers"] + most["tankers"], MACHINE))
        facts = dict(zip(FARM.names or (), farms[0].tolist(), strict=True))
        name = name_of(self.kind, facts["sites"], facts["sprayers"], facts["tankers"])
        return _as_scenario(f"{name}-draw{seed}", facts, nodes)

    @property
    def _is_compiled(self) -> bool:
        return self.kind in _SHAPES or self.kind == "whole"

    def _draw(self, seed: int, farms: Array, nodes: Array, machines: Array) -> None:
        recipe = self._recipe.copy()
        recipe["state"] = int.from_bytes(blake2b(b"%d" % seed, digest_size=8).digest())
        call(draw_farm, recipe, farms, nodes, machines, np.empty((len(nodes) + 4, 2)))

    def _most(self) -> dict[str, int]:
        """The room that the spaces need. The parts of a field are not known beforehand."""
        most = {name: high for name, (_, high) in zip(_COUNTS, self._ranges, strict=True)}
        at_yard = self.kind == "jobs" or not (self.kind in _SHAPES or self._ranges[2][0])
        return {**most, "stations": int(at_yard)}


def _as_range(name: str, count: object) -> tuple[int, int]:
    ends = tuple(count) if isinstance(count, tuple | list) else (count, count)
    if len(ends) != 2 or not all(isinstance(end, Integral) for end in ends) or ends[0] > ends[1]:
        raise InputError(f"{name} must be a whole number or (lowest, highest), not {count!r:.60}")
    return int(ends[0]), int(ends[1])


def _as_scenario(name: str, facts: dict[str, Any], nodes: Array) -> Scenario:
    rows = nodes[["x", "y", "demand", "service_time", "divisible", "fill_time"]].tolist()
    sites = tuple(
        Site(id=str(i), x=x, y=y, demand=demand, service_time=time, divisible=bool(divisible))
        for i, (x, y, demand, time, divisible, _) in enumerate(rows[1 : facts["sites"] + 1], 1)
    )
    return Scenario(
        name=name,
        objective=OBJECTIVES[facts["objective"]],
        horizon=facts["horizon"] if facts["horizon"] < math.inf else None,
        units=UNITS if sites[0].divisible else Units(),
        depot=Depot(x=rows[0][0], y=rows[0][1]),
        sites=sites,
        stations=tuple(
            Station(id="yard", x=x, y=y, fill_time=time)
            for x, y, *_, time in rows[facts["sites"] + 1 : facts["nodes"]]
        ),
        sprayers=Sprayers(
            count=facts["sprayers"],
            capacity=facts["tank"],
            speed=facts["sprayer_speed"],
            use_all=bool(facts["use_all"]),
        ),
        tankers=Tankers(
            count=facts["tankers"],
            capacity=facts["load"],
            speed=facts["tanker_speed"],
            refill_time=facts["refill_time"],
            reload_time=facts["reload_time"],
        ),
    )
