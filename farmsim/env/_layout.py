"""Which farm each copy has, and the rows of a Batch that hold them."""

import os
from collections.abc import Callable, Mapping, Sequence
from copy import copy as shallow_copy
from functools import partial
from numbers import Integral
from typing import Any, Self

import numpy as np

from farmsim._files.formats import as_scenario
from farmsim._kernel.problem import MACHINE, NODE
from farmsim._model.errors import InputError
from farmsim._model.fleet import MAX_STATIONS, MAX_VEHICLES
from farmsim._model.noise import Noise, as_noise
from farmsim._model.rules import refuse_unknown_rules
from farmsim._model.scenario import MAX_SITES, OBJECTIVES, Scenario
from farmsim.env._core.state import FARM, FARM_ARRAYS, VEHICLE, Array, Batch
from farmsim.env._farms import Farms
from farmsim.env._rows import counts_of, write_drawn, write_farm
from farmsim.env._settings import OVERTIME_PENALTY, check_source, menu
from farmsim.env._views import View

Farm = Scenario | Callable[[], Scenario]
"""A Scenario, or what makes the one that was loaded as arrays."""

_LIMITS = {
    "sites": MAX_SITES,
    "stations": MAX_STATIONS,
    "sprayers": MAX_VEHICLES,
    "tankers": MAX_VEHICLES,
}


class Layout:
    """Copies with one fixed farm share one row. Otherwise each has its own.

    `sources` holds each copy's Scenario or generator, and `rows` its farm's row. A fork shares the
    arrays until either of the two writes to them.
    """

    def __init__(
        self, source: object, settings: Mapping[str, Any], copies: int, version: int
    ) -> None:
        self._objective, self._version, self._copies = settings.get("objective"), version, copies
        self.noise = as_noise(settings.get("noise"))
        self._menu, self._in_tanks = menu(settings.get("amounts", False))
        self.sources = self._read(source)
        distinct = {id(each): each for each in self.sources}.values()
        firsts = [self._prepare(each(0)) if callable(each) else each for each in distinct]
        counts = [*map(counts_of, firsts), *(e._most() for e in distinct if isinstance(e, Farms))]
        self.room = {kind: _room(settings, kind, counts) for kind in _LIMITS}
        for each in counts:
            self._check_room(each, firsts[0].name if len(counts) == 1 else None)
        matrix = bool(settings.get("observe_distances"))
        self.view = View(version, self.room, len(self._menu), matrix)
        self._given = _given(settings, version, self.noise)
        self._noisy = bool(self.noise)
        self.arrays = self._allocate()
        self._shared = False
        self._farms: list[Farm] = [firsts[0]]
        self._last_farms = self._farms * copies
        self.rows = np.zeros(copies, np.int64)
        self.generates = False

    def scenario(self, copy: int, last: bool = False) -> Scenario:
        """A copy's farm, or with `last` the one before it."""
        farms, row = self._farms, int(self.rows[copy])
        if last and callable(self.sources[copy]):
            farms, row = self._last_farms, copy
        if callable(farm := farms[row]):
            farm = farms[row] = self._prepare(farm())
        return farm

    def fork(self) -> Self:
        """A Layout with the same farms."""
        self._shared = True
        twin = shallow_copy(self)
        twin.sources, twin._farms = list(self.sources), list(self._farms)
        twin._last_farms, twin.rows = list(self._last_farms), self.rows.copy()
        return twin

    def choose(self, source: object, chosen: list[int]) -> list[int]:
        """Make this the source of the chosen copies. The result is those to `load` again."""
        sources = self._read(source)
        for each in {id(sources[i]): sources[i] for i in chosen}.values():
            if isinstance(each, Scenario):
                self._check_room(counts_of(each), each.name)
            elif isinstance(each, Farms):
                self._check_room(each._most(), None)
        for i in chosen:
            self.sources[i] = sources[i]
        return self.arrange(chosen)

    def arrange(self, chosen: list[int]) -> list[int]:
        """Have as many rows as the sources need, and return one chosen copy for each row."""
        self.generates = any(map(callable, self.sources))
        one = not self.generates and all(each is self.sources[0] for each in self.sources)
        if one != (len(self._farms) == 1):
            self._keep([0] * (1 if one else self._copies))
            self.rows[:] = 0 if one else range(self._copies)
        return [0] if one else chosen

    def _keep(self, rows: list[int]) -> None:
        self.arrays = [array[rows] for array in self.arrays]
        self._farms, self._shared = [self._farms[row] for row in rows], False

    def own_arrays(self) -> None:
        """Stop sharing the arrays with a fork."""
        if self._shared:
            self._keep(list(range(len(self._farms))))

    def load(self, batch: Batch, seeds: Mapping[int, int]) -> None:
        """Give each row its source's farm for a seed. Equal farms are laid out once."""
        done: dict[tuple[int, int], int] = {}
        for row, seed in seeds.items():
            source, self._last_farms[row] = self.sources[row], self._farms[row]
            if isinstance(source, Farms) and source._is_compiled:
                write_drawn(batch, row, source, seed, self._given, self._noisy)
                self._farms[row] = partial(source, seed)
                self._write_amounts(batch, row)
            elif (first := done.setdefault((id(source), seed), row)) == row:
                self.write(batch, row, self._prepare(source(seed)) if callable(source) else source)
            else:
                self._farms[row] = self._farms[first]
                for array in self.arrays:
                    array[row] = array[first]

    def write(self, batch: Batch, row: int, farm: Scenario) -> None:
        """Put a farm in a row."""
        self._check_room(counts_of(farm), farm.name)
        write_farm(batch, row, farm, self._given, self._noisy)
        self._farms[row] = farm
        self._write_amounts(batch, row)

    def _write_amounts(self, batch: Batch, row: int) -> None:
        if len(self._menu):
            batch.amounts[row] = self._menu * (batch.farms["tank"][row] if self._in_tanks else 1)

    def _read(self, source: object) -> list[Scenario | Callable[[int], Scenario]]:
        """A source for each copy. Those that are given as equal come out as one object."""
        listed = isinstance(source, list | tuple)
        sources: Sequence[Any] = source if isinstance(source, list | tuple) else [source]
        if listed and len(sources) != self._copies:
            raise InputError(
                f"a list of scenarios needs one for each copy: {self._copies}, not {len(sources)}"
            )
        keys = [each if isinstance(each, str | os.PathLike) else id(each) for each in sources]
        read = {}
        for key, each in dict(zip(keys, sources, strict=True)).items():
            check_source(each)
            read[key] = each if callable(each) else self._prepare(each)
            if isinstance(each, Farms) and not self._version:
                self._prepare(each(0))
        return [read[key] for key in keys] * (1 if listed else self._copies)

    def _prepare(self, scenario: object) -> Scenario:
        if not isinstance(scenario, Scenario | str | os.PathLike):
            raise InputError(f"the generator returned {type(scenario).__name__}, not a Scenario")
        farm = as_scenario(scenario, self._objective)
        if not self._version:
            cure = 'use "farmsim/Spray-v1", or plan this day with "alns" or "sectors"'
            refuse_unknown_rules(farm, (), "the environment farmsim/Spray-v0", cure)
        return farm

    def _check_room(self, counts: Mapping[str, int], name: str | None) -> None:
        for kind, count in counts.items():
            if count > self.room[kind]:
                raise InputError(
                    f"{name or 'the scenario'}: has {count} {kind}, but the spaces have "
                    f"room for {self.room[kind]}; set max_{kind} to the most that any farm has"
                )

    def _allocate(self) -> list[Array]:
        nodes, vehicles = self.view.nodes, self.view.vehicles
        arrays = {
            "farms": np.zeros(1, FARM),
            "nodes": np.zeros((1, nodes), NODE),
            "allowed": np.zeros((1, nodes, self.room["sprayers"]), bool),
            "distances": np.zeros((1, nodes, nodes)),
            "machines": np.zeros((1, vehicles), MACHINE),
            "keys": np.zeros((1, nodes), np.int64),
            "deposits": np.zeros((1, nodes)),
            "lumps": np.zeros((1, nodes)),
            "picture": np.zeros((1, nodes, self.view.width), np.float32),
            "amounts": np.zeros((1, len(self._menu))),
            "origins": np.zeros((1, vehicles), VEHICLE),
        }
        return [arrays[name] for name in FARM_ARRAYS]


def _room(settings: Mapping[str, Any], kind: str, counts: list[dict[str, int]]) -> int:
    size, limit = settings.get(f"max_{kind}"), _LIMITS[kind]
    if size is not None and not (isinstance(size, Integral) and 0 <= int(size) <= limit):
        raise InputError(f"max_{kind} must be a whole number from 0 to {limit:,}, not {size!r}")
    size = max(each[kind] for each in counts) if size is None else int(size)
    return size if kind == "stations" else max(1, size)


def _given(settings: Mapping[str, Any], version: int, noise: Noise) -> Array:
    """A FARM with the fields that the arguments set. What is -1 is left to the farm."""
    farm, objective = np.zeros(1, FARM), settings.get("objective")
    for name, value in {
        "version": version,
        "objective": OBJECTIVES.index(objective) if objective else None,
        "overtime_penalty": settings.get("overtime_penalty", OVERTIME_PENALTY),
        "site_penalty": settings.get("site_penalty"),
        "illegal_penalty": settings.get("illegal_penalty") if version else 0,
        "dial": bool(settings.get("dial", version)),
        "prepay": bool(settings.get("prepay", version)),
        **{f"{kind}_noise": variation for kind, variation in vars(noise).items()},
    }.items():
        farm[name] = -1 if value is None else value
    return farm
