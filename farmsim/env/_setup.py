"""Copies of a day in arrays: what every version and form of the environment steps."""

from collections.abc import Mapping, Sequence
from copy import copy as shallow_copy
from typing import Any, Self

import numpy as np

from farmsim._model.noise import key_of
from farmsim.env._compiled import call
from farmsim.env._core.entries import BEGIN, advance
from farmsim.env._core.reward import RESULTS
from farmsim.env._core.state import DAY, DAY_ARRAYS, FARM_ARRAYS, ORDER, VEHICLE, Array, Batch
from farmsim.env._layout import Layout
from farmsim.env._settings import OVERTIME_PENALTY, check_settings
from farmsim.env._views import Observation

__all__ = ["OVERTIME_PENALTY", "Info", "Observation", "Setup"]

Info = dict[str, Any]

FARM_SEEDS = 2**32
"""Generators get seeds below this, so farms with higher ones are never trained on."""


class Setup:
    """The checked arguments, and the arrays of `copies` days."""

    def __init__(
        self, source: object, settings: Mapping[str, Any], copies: int, version: int
    ) -> None:
        check_settings(settings, version)
        self.layout = Layout(source, settings, copies, version)
        self.view, self.noise = self.layout.view, self.layout.noise
        self.noisy = bool(self.noise)
        self.strict = settings.get("strict", False)
        self.everyone = np.arange(copies, dtype=np.int64)
        nodes, vehicles = self.view.nodes, self.view.vehicles
        self.batch = Batch(
            **dict(zip(FARM_ARRAYS, self.layout.arrays, strict=True)),
            rows=self.layout.rows,
            days=np.zeros(copies, DAY),
            day_keys=np.zeros(copies, np.int64),
            vehicles=np.zeros((copies, vehicles), VEHICLE),
            claims=np.zeros((copies, nodes), np.int32),
            came_from=np.zeros((copies, nodes), np.int32),
            masks=np.zeros((copies, self.view.actions), np.int8),
            results=np.zeros((copies, len(RESULTS))),
            log=np.zeros((copies, 2, 2 * (nodes + vehicles)), ORDER),
        )
        self._load_fixed(self.layout.arrange(self.everyone.tolist()))
        if callable(self.layout.sources[0]):
            self.layout.write(self.batch, 0, self.layout.scenario(0))

    def choose(self, source: object, copies: Array) -> None:
        """Let these copies have their farms from `source`, from their next day on."""
        self._load_fixed(self.layout.choose(source, copies.tolist()))

    def _load_fixed(self, copies: list[int]) -> None:
        self._load({i: 0 for i in copies if not callable(self.layout.sources[i])})

    def _load(self, seeds: Mapping[int, int]) -> None:
        layout = self.layout
        layout.own_arrays()
        if self.batch.farms is not layout.arrays[0]:
            self.batch = Batch(*layout.arrays, *self.batch[len(FARM_ARRAYS) :])
        layout.load(self.batch, seeds)

    def draw(
        self, copies: Array, rngs: Sequence[np.random.Generator], days: Sequence[object] = ()
    ) -> None:
        """Give these copies their next farm, if they have a generator, and their next day's noise.

        `days` holds a seed of the noise for every copy, or None where that is to be drawn.
        """
        seeds = {}
        for i in copies.tolist():
            farm, day = (
                rngs[i].bit_generator.random_raw(2).tolist()
            )  # as integers(2**62), but quick
            if callable(self.layout.sources[i]):
                seeds[i] = (farm >> 2) % FARM_SEEDS
            if self.noisy:
                given = days[i] if days else None
                self.batch.day_keys[i] = key_of(day >> 2 if given is None else given)
        if seeds:
            self._load(seeds)

    def begin(self, copies: Array) -> None:
        """Start these copies' days."""
        self.step(copies, np.full(len(copies), BEGIN, np.int64))

    def step(self, copies: Array, actions: Array) -> None:
        """Make a step in each of these copies, and keep room in the log for the next."""
        log = self.batch.log
        if call(advance, self.batch, copies, actions) + self.view.vehicles >= log.shape[2]:
            self.batch = self.batch._replace(log=np.concatenate([log, np.zeros_like(log)], axis=2))

    def observe(self, copies: Array) -> Observation:
        """These copies' observations, as one batch."""
        return self.view.observe(self.batch, copies)

    def orders(self, copy: int, last: bool = False) -> Array:
        """The orders of a copy's day so far, or with `last` those of the day before."""
        day = self.batch.days[copy]
        count, page = day["last_orders" if last else "orders"], day["page"] ^ last
        orders: Array = self.batch.log[copy, page, :count]
        return orders

    def fork(self) -> Self:
        """The same days, which go on apart from these."""
        twin = shallow_copy(self)
        twin.layout = self.layout.fork()
        own = {name: getattr(self.batch, name).copy() for name in DAY_ARRAYS}
        twin.batch = self.batch._replace(rows=twin.layout.rows, **own)
        return twin
