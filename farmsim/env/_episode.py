"""One episode of the single environment."""

from collections.abc import Sequence
from copy import copy as shallow_copy
from types import SimpleNamespace
from typing import Any, Self

import numpy as np

from farmsim._model.errors import InputError
from farmsim._model.fields import LARGEST
from farmsim._model.outcome import Violation
from farmsim._model.tables import tables
from farmsim._sim.day import Day
from farmsim._sim.vehicle import Vehicle
from farmsim.env._core.state import ABANDONED, Array
from farmsim.env._orders import Replay
from farmsim.env._redraw import Redraw, redraw
from farmsim.env._setup import Setup


class Episode:
    """A day that runs in the Setup's arrays. `seen` is its observation, as a batch of one.

    `day` is the same day in the simulator, which is given the orders only when it is looked at.
    """

    def __init__(self, setup: Setup, starts: Sequence[float] = ()) -> None:
        self.setup = setup
        self._key = int(setup.batch.day_keys[0])
        self._redraws: tuple[Redraw, ...] = ()
        self._replay: Replay | None = None
        setup.batch.vehicles["hold"] = 0
        if len(starts):
            _hold(setup, starts)
        setup.begin(setup.everyone)
        self._look()

    def __getstate__(self) -> dict[str, Any]:
        """A running simulation cannot be copied. Its orders can, and they rebuild it."""
        return {**vars(self), "_replay": None}

    def step(self, action: int) -> None:
        """Act for the deciding vehicle."""
        self.setup.step(self.setup.everyone, np.array([action], np.int64))
        self._look()

    def _look(self) -> None:
        self.seen = SimpleNamespace(**self.setup.observe(self.setup.everyone))
        self.turn: int = self.setup.batch.days["turn"].item()

    @property
    def mask(self) -> Array:
        """The legal actions."""
        mask: Array = self.setup.batch.masks[0]
        return mask

    @property
    def day(self) -> Day:
        """The day so far, in the simulator."""
        setup = self.setup
        if self._replay is None:
            scenario = setup.layout.scenario(0)
            self._replay = Replay(scenario, setup.noise, self._key, self._redraws, tables(scenario))
        self._replay.follow(setup.orders(0)[self._replay.given :])
        return self._replay

    @property
    def vehicle(self) -> Vehicle | None:
        """The simulator's vehicle that decides, or None at the end."""
        return self.day.next_free()

    def omissions(self) -> list[Violation]:
        """The sites that had to be sprayed and the sprayers that had to be used, but were not."""
        day = self.day
        claims = self.setup.batch.claims[0]
        found = [
            Violation("site_missed", f'site "{site.id}" is not sprayed')
            for node, site in enumerate(day.scenario.sites, 1)
            if claims[node] == ABANDONED or (claims[node] == 0 and site.skip_cost is None)
        ]
        if self.setup.view.version and day.scenario.sprayers.use_all:
            unused = (each.label for each in day.sprayers if not each.visits)
            found += [Violation("sprayer_unused", f"{each} has no site") for each in unused]
        return found

    def fork(self, rng: np.random.Generator) -> Self:
        """The episode so far, with its unrevealed noise drawn afresh."""
        twin = shallow_copy(self)
        twin.setup = self.setup.fork()
        if self.setup.noise:
            twin._redraws += (redraw(twin.setup, 0, rng),)
        return twin


def _hold(setup: Setup, starts: Sequence[float]) -> None:
    sprayers = setup.layout.scenario(0).sprayers
    if len(starts) > sprayers.count or not all(0 <= start <= LARGEST for start in starts):
        raise InputError(f"starts must be at most {sprayers.count} times from 0 up")
    origins = setup.batch.origins[0, : len(starts)]
    late = np.asarray(starts) > origins["start"]
    if late.any() and (not sprayers.late_start or origins["at"][late].any()):
        raise InputError("starts: only a sprayer at the depot may start late, with late_start set")
    setup.batch.vehicles["hold"][0, : len(starts)] = np.where(late, starts, 0.0)
