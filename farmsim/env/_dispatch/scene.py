"""A v1 observation by name, in its own units."""

from functools import lru_cache
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from farmsim._kernel.problem import as_problem
from farmsim._model.scenario import Scenario
from farmsim.env._actions import ActionV1
from farmsim.env._core.observation_v1 import COLUMNS_V1
from farmsim.env._core.state import Array
from farmsim.env._setup import Info, Observation

SLIVER = 1e-4
"""Less than this much of a tank is nothing, in observations of single precision."""

Row = SimpleNamespace
"""A vehicle: the columns of its row, its `index` among the rows, and the place that it is `at`."""


class Ground(NamedTuple):
    """What is known of a farm before its day, but shown only for the deciding vehicle."""

    distances: Array
    allowed: Array


@lru_cache(maxsize=1)
def ground_of(scenario: Scenario) -> Ground:
    """The distances in the observation's unit, and which sprayers may take each place."""
    problem = as_problem(scenario)
    return Ground(problem.distances / (problem.distances.max() or 1.0), problem.allowed)


class Scene:
    """One decision. `places` has an array for each column, and `legal` one flag for each place."""

    def __init__(self, ground: Ground, observation: Observation, info: Info) -> None:
        self.distances, self.allowed = ground.distances, ground.allowed
        self.mask: Array = info["action_mask"]
        rows = len(self.distances)
        self.legal = self.mask[ActionV1.FIRST_PLACE :][:rows] > 0
        self.farm = _named("farm", observation["farm"].tolist())
        self.places = _named("places", observation["places"][:rows].T.astype(float))
        self.open = self.places.open > 0
        self.stations: list[int] = np.flatnonzero(self.places.station).tolist()
        present = observation["vehicles"][: observation["vehicles_mask"].sum()].tolist()
        vehicles = [
            _named("vehicles", row, index=index, at=int(observation["at"][index]))
            for index, row in enumerate(present)
        ]
        self.me = next((each for each in vehicles if each.deciding), vehicles[0])
        self.sprayers = [each for each in vehicles if each.working and not each.tanker]
        self.tankers = [each for each in vehicles if each.working and each.tanker]

    def drive(self, vehicle: Row, origin: int, place: int) -> float:
        """The time of a leg."""
        return float(self.distances.item(origin, place) / vehicle.speed)

    def nearest(self, among: Array) -> int | None:
        """The marked place that is nearest to the deciding vehicle."""
        return int(np.where(among, self.places.distance, np.inf).argmin()) if among.any() else None

    def refill_suffices(self, site: int | None) -> bool:
        """Whether a tanker's load can be enough for the deciding sprayer to go on to a site."""
        if not (self.tankers and self.me.at):
            return False
        most = self.me.level + min(each.capacity for each in self.tankers) - self.farm.reserve
        need = self.me.need or self.places.demand[site or 0]
        in_parts = self.me.midfield or self.places.divisible[site or 0]
        return bool(in_parts or need <= most + SLIVER)

    def first_legal(self, *wishes: int | None) -> int:
        """The first wish that the mask allows, or else any legal order, with home last."""
        for wish in wishes:
            if wish is not None and self.mask[wish]:
                return int(wish)
        places = np.flatnonzero(self.legal)[::-1][:1] + ActionV1.FIRST_PLACE
        return int(places[0] if len(places) else self.mask.argmax())


def go(place: int | None) -> int | None:
    """The action that picks a place."""
    return None if place is None else ActionV1.FIRST_PLACE + place


def _named(key: str, values: "list[float] | Array", **more: int) -> SimpleNamespace:
    return SimpleNamespace(**dict(zip(COLUMNS_V1[key], values, strict=True)), **more)
