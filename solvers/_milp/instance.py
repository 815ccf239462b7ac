"""A scenario as arrays, in units that suit a solver's tolerances."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from farmsim._model.errors import InputError
from farmsim._model.fields import TOLERANCE
from farmsim._model.scenario import Scenario
from farmsim._model.solving import Options
from farmsim._model.travel import Floats

Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]
Routes = list[list[int]]


@dataclass(frozen=True, eq=False)
class Instance:
    """Arrays are indexed by node. Times are in `time_unit`s and volumes in `volume_unit`s."""

    scenario: Scenario
    time_unit: float = 1.0
    volume_unit: float = 1.0

    @property
    def sites(self) -> int:
        return len(self.scenario.sites)

    @property
    def sprayers(self) -> int:
        """The most sprayers that can work."""
        return min(self.scenario.sprayers.count, self.sites)

    @property
    def fewest_sprayers(self) -> int:
        return self.scenario.sprayers.count if self.scenario.sprayers.use_all else 1

    @property
    def fewest_refills(self) -> float:
        return max(0.0, float(self.tankfuls(float(self.demand.sum()))) - self.sprayers)

    @property
    def tankers(self) -> int:
        return min(self.scenario.tankers.count, self.sites)

    @property
    def tank(self) -> float:
        """A sprayer's capacity, or the whole demand if that is less."""
        return min(self.scenario.sprayers.capacity / self.volume_unit, float(self.demand.sum()))

    @property
    def load(self) -> float:
        """A tanker's capacity, or the whole demand if that is less."""
        return min(self.scenario.tankers.capacity / self.volume_unit, float(self.demand.sum()))

    @property
    def refill_time(self) -> float:
        return self.scenario.tankers.refill_time / self.time_unit

    @property
    def reload_time(self) -> float:
        return self.scenario.tankers.reload_time / self.time_unit

    @property
    def horizon(self) -> float:
        horizon = self.scenario.horizon
        return math.inf if horizon is None else horizon / self.time_unit

    @property
    def slack(self) -> float:
        """The simulator's tolerance on times, which no pruning may be stricter than."""
        return TOLERANCE / self.time_unit + 1e-9

    @cached_property
    def demand(self) -> Floats:
        return np.array([0.0, *(site.demand / self.volume_unit for site in self.scenario.sites)])

    @cached_property
    def service(self) -> Floats:
        times = (site.service_time / self.time_unit for site in self.scenario.sites)
        return np.array([0.0, *times])

    @cached_property
    def drive(self) -> Floats:
        """A sprayer's travel times."""
        return np.asarray(self.scenario.distances / self.scenario.sprayers.speed / self.time_unit)

    @cached_property
    def haul(self) -> Floats:
        """A tanker's travel times."""
        return np.asarray(self.scenario.distances / self.scenario.tankers.speed / self.time_unit)

    @cached_property
    def detour(self) -> Floats:
        """A tanker's travel times by way of the depot, without the reload."""
        return self.haul[:, :1] + self.haul[:1, :]

    @cached_property
    def latest(self) -> float:
        """A time by which the sprayers of some optimal plan are home, horizon or not.

        Every time in such a plan is a sum of sprayer and tanker legs, with none used twice.
        """
        legs = self.service.sum() + self.drive.max(axis=0).sum()
        if self.tankers:
            longest = np.maximum(self.haul, self.detour + self.reload_time).max(axis=0)
            legs += longest.sum() + 2 * self.sites * self.refill_time
        return min(self.horizon, float(legs))

    def tankfuls(self, volume: Floats | float) -> Floats:
        """The fewest tankfuls that hold each volume."""
        spare = self.sites * TOLERANCE / self.volume_unit
        tank = self.scenario.sprayers.capacity / self.volume_unit
        return np.ceil(np.maximum(0.0, volume - spare) / tank - 1e-9)


def scaled(scenario: Scenario) -> Instance:
    """Choose powers of two that bring a site's time near 4 and a tankful near 16."""
    plain = Instance(scenario)
    if not scenario.sites:
        return plain
    nearest = np.partition(scenario.distances[:200], 1, axis=1)[:, 1] / scenario.sprayers.speed
    site_time = float(nearest.mean() + plain.service.mean()) + plain.refill_time / plain.sites
    site_time = max(
        site_time, float(np.median(scenario.distances[0])) / scenario.sprayers.speed / 64
    )
    return Instance(scenario, _power_of_two(site_time / 4), _power_of_two(plain.tank / 16))


def _power_of_two(near: float) -> float:
    return math.ldexp(1.0, round(math.log2(near))) if near > 1e-9 else 1.0


def check_supported(scenario: Scenario, options: Options) -> None:
    """Refuse what the formulation does not model."""
    if scenario.underway:
        raise InputError("the MILP cannot plan a day that is underway; use the solver alns")
    if options.noise:
        raise InputError("the MILP plans a day without noise; drop --noise or use the solver alns")
