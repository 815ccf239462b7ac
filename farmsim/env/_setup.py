"""What both environments make of their arguments: spaces, arrays, and each episode's farm."""

import math
import os
from collections.abc import Callable, Sequence
from numbers import Integral, Real
from typing import Any, TypedDict

import numpy as np
from gymnasium import spaces

from farmsim._model.errors import InputError, suggest
from farmsim._model.files import PathLike, as_scenario
from farmsim._model.noise import Noise, as_noise, key_of
from farmsim._model.scenario import (
    MAX_SITES,
    MAX_VEHICLES,
    OBJECTIVES,
    Scenario,
    all_sites,
    is_geographic,
    points,
)
from farmsim._model.tables import Tables, tables
from farmsim.env._core import observation as columns
from farmsim.env._core.state import DAY, FARM, FIRST_SITE, VEHICLE, Array, Batch, Seen

DEFAULT_SCENARIO = "I-30-S2-a"
OVERTIME_PENALTY = 10.0
RENDER_MODES = ["rgb_array", "ansi", "human"]
MAX_AMOUNTS = 10_000

Source = Scenario | PathLike | Callable[[int], Scenario]
Observation = dict[str, Array]
Info = dict[str, Any]


class Settings(TypedDict, total=False):
    """The keyword arguments that both environments take; SprayEnv describes them."""

    objective: str | None
    noise: Noise | str | None
    amounts: bool | int | Sequence[float]
    max_sites: int | None
    max_sprayers: int | None
    max_tankers: int | None
    observe_distances: bool
    overtime_penalty: float
    site_penalty: float | None
    strict: bool
    render_mode: str | None


class Setup:
    """The checked arguments, and the arrays of `copies` days."""

    def __init__(self, source: Source, settings: Settings, copies: int) -> None:
        _check(source, settings)
        self.settings = settings
        self.noise = as_noise(settings.get("noise"))
        self.strict = settings.get("strict", False)
        self.generator = source if callable(source) else None
        first = self._prepare(source(0) if callable(source) else source)
        self.sites = self._size("max_sites", len(all_sites(first)), MAX_SITES)
        self.sprayers = self._size("max_sprayers", first.sprayers.count, MAX_VEHICLES)
        self.tankers = self._size("max_tankers", first.tankers.count, MAX_VEHICLES)
        self._menu, self._in_tanks = _menu(settings.get("amounts", False))
        self.actions = FIRST_SITE + self.sites + len(self._menu)
        self.copies, farms = copies, copies if self.generator else 1
        self.batch = self._allocate(farms)
        self.scenarios, self.tables = [first] * farms, [tables(first)] * farms
        self._matrices = None
        if settings.get("observe_distances"):
            self._matrices = np.zeros(self.batch.distances.shape, np.float32)
        self._load(0, first)
        width = len(columns.COLUMNS["vehicle"])
        self._shapes = {
            "farm": (copies, len(columns.COLUMNS["farm"])),
            "sites": (copies, self.sites, len(columns.COLUMNS["sites"])),
            "sprayers": (copies, self.sprayers, width),
            "tankers": (copies, self.tankers, width),
            "vehicle": (copies, width),
        }

    def observation_space(self) -> spaces.Dict:
        """One copy's."""
        shapes = {key: shape[1:] for key, shape in self._shapes.items()}
        if self._matrices is not None:
            shapes["distances"] = self._matrices.shape[1:]
        return spaces.Dict({key: spaces.Box(-1, 1, shape) for key, shape in shapes.items()})

    def blank(self) -> Seen:
        """New arrays for the compiled code to fill."""
        farm, sites, sprayers, tankers, vehicle = self._shapes.values()
        return Seen(
            np.zeros(farm, np.float32),
            np.empty(sites, np.float32),
            np.zeros(sprayers, np.float32),
            np.zeros(tankers, np.float32),
            np.zeros(vehicle, np.float32),
            np.empty((self.copies, self.actions), np.int8),
        )

    def observations(self, seen: Seen) -> Observation:
        """Every copy's observation, as one batch."""
        found = dict(zip(self._shapes, seen, strict=False))
        if (matrices := self._matrices) is not None:
            return {"distances": matrices.repeat(self.copies // len(matrices), axis=0), **found}
        return found

    def draw(self, copy: int, rng: np.random.Generator) -> int:
        """Give a copy its next farm, if there is a generator, and return its next day's seed."""
        farm_seed, day_seed = rng.integers(2**62, size=2).tolist()
        if self.generator:
            self._load(copy, self._prepare(self.generator(farm_seed % 2**32)))
        return int(day_seed)

    def _prepare(self, scenario: Scenario | PathLike) -> Scenario:
        if not isinstance(scenario, Scenario | str | os.PathLike):
            raise InputError(f"the generator returned {type(scenario).__name__}, not a Scenario")
        return as_scenario(scenario, self.settings.get("objective"))

    def _size(self, name: str, first: int, limit: int) -> int:
        size = self.settings.get(name)
        if size is not None and not (isinstance(size, Integral) and 0 <= int(size) <= limit):
            raise InputError(f"{name} must be a whole number from 0 to {limit:,}, not {size!r}")
        return max(1, first if size is None else int(size))

    def _allocate(self, farms: int) -> Batch:
        nodes, vehicles = self.sites + 1, self.sprayers + self.tankers
        return Batch(
            farms=np.zeros(farms, FARM),
            demand=np.zeros((farms, nodes)),
            service=np.zeros((farms, nodes)),
            keys=np.zeros((farms, nodes), np.int64),
            distances=np.zeros((farms, nodes, nodes)),
            picture=np.zeros((farms, nodes, len(columns.COLUMNS["sites"])), np.float32),
            amounts=np.zeros((farms, len(self._menu))),
            origins=np.zeros((farms, vehicles), VEHICLE),
            days=np.zeros(self.copies, DAY),
            vehicles=np.zeros((self.copies, vehicles), VEHICLE),
            claims=np.zeros((self.copies, nodes), np.int32),
            came_from=np.zeros((self.copies, nodes), np.int32),
        )

    def _load(self, row: int, scenario: Scenario) -> None:
        layout, batch = tables(scenario), self.batch
        nodes = len(layout.ids)
        for kind, count, room in (
            ("sites", nodes - 1, self.sites),
            ("sprayers", scenario.sprayers.count, self.sprayers),
            ("tankers", scenario.tankers.count, self.tankers),
        ):
            if count > room:
                raise InputError(
                    f"{scenario.name or 'the scenario'}: has {count} {kind}, but the spaces have "
                    f"room for {room}; set max_{kind} to the most that any farm has"
                )
        self.scenarios[row], self.tables[row] = scenario, layout
        for array in (batch.distances, batch.picture, batch.origins):
            array[row] = 0
        facts = self._facts(scenario, layout)
        batch.farms[row] = tuple(facts[name] for name in FARM.names or ())
        batch.demand[row, :nodes], batch.service[row, :nodes] = layout.demand, layout.service
        if self.noise:
            batch.keys[row, :nodes] = [key_of(site_id) for site_id in layout.ids]
        batch.distances[row, :nodes, :nodes] = scenario.distances
        batch.amounts[row] = self._menu * (scenario.sprayers.capacity if self._in_tanks else 1)
        _write_picture(scenario, layout, facts, batch.picture[row, :nodes])
        _write_origins(layout, batch.origins[row])
        if self._matrices is not None:
            self._matrices[row] = batch.distances[row] / facts["longest"]

    def _facts(self, scenario: Scenario, layout: Tables) -> dict[str, float]:
        sprayers, tankers = scenario.sprayers, scenario.tankers
        longest, service = float(scenario.distances.max()), max(layout.service)
        drive = longest / sprayers.speed
        overtime_penalty = self.settings.get("overtime_penalty", OVERTIME_PENALTY)
        # The longest that one more site can take: there and back, and a tanker that has to end a
        # drive, reload, come, refill and return, or else the sprayer's own trip for product.
        product = 4 * longest / tankers.speed + tankers.reload_time if tankers.count else 2 * drive
        one_more = 2 * drive + service + product + tankers.refill_time
        site_penalty = self.settings.get("site_penalty")
        if site_penalty is None:
            site_penalty = (1 + overtime_penalty) * one_more or 1.0
        return {
            "tank": sprayers.capacity,
            "load": tankers.capacity,
            "sprayer_speed": sprayers.speed,
            "tanker_speed": tankers.speed,
            "refill_time": tankers.refill_time,
            "reload_time": tankers.reload_time,
            "horizon": math.inf if scenario.horizon is None else scenario.horizon,
            "total_demand": sum(layout.demand),
            "longest": longest or 1.0,
            "time_unit": max(drive, service, tankers.refill_time, tankers.reload_time) or 1.0,
            **{f"{kind}_noise": variation for kind, variation in vars(self.noise).items()},
            "overtime_penalty": overtime_penalty,
            "site_penalty": site_penalty,
            "sites": len(scenario.sites),
            "nodes": len(layout.ids),
            "sprayers": sprayers.count,
            "tankers": tankers.count,
            "objective": OBJECTIVES.index(scenario.objective),
            "use_all": sprayers.use_all,
        }


def _check(source: object, settings: Settings) -> None:
    if not (callable(source) or isinstance(source, Scenario | str | os.PathLike)):
        raise InputError(
            "scenario must be a name, a path, a Scenario or a function from a seed to a Scenario, "
            f"not {type(source).__name__}"
        )
    for name, value in settings.items():
        if name not in Settings.__annotations__:
            hint = suggest(name, Settings.__annotations__)
            raise InputError(f'unknown argument "{name}"; {hint}')
        if name.endswith("_penalty") and (name, value) != ("site_penalty", None):
            if not (isinstance(value, Real) and 0 <= float(value) < math.inf):
                raise InputError(f"{name} must be a number from 0 up, not {value!r}")
        elif name == "render_mode" and value not in (None, *RENDER_MODES):
            raise InputError(f'unknown render_mode "{value}"; {suggest(str(value), RENDER_MODES)}')


def _menu(amounts: bool | int | Sequence[float]) -> tuple[Array, bool]:
    """The amounts on offer, and whether they are shares of a sprayer's tank or else volumes."""
    if isinstance(amounts, int | np.integer):
        steps = 100 if amounts is True else int(amounts)
        if 0 <= steps <= MAX_AMOUNTS:
            return np.arange(1, steps + 1) / max(1, steps), True
    else:
        menu = np.asarray(amounts)
        numbers = menu.ndim == 1 and menu.dtype.kind in "iuf" and len(menu) <= MAX_AMOUNTS
        if numbers and np.all((menu > 0) & np.isfinite(menu)):
            return menu.astype(float), False
    raise InputError(
        f"amounts must be True, a number of steps up to {MAX_AMOUNTS:,}, or a list of as many "
        f"volumes above 0, not {amounts!r:.60}"
    )


def _write_picture(scenario: Scenario, layout: Tables, facts: dict[str, float], out: Array) -> None:
    places = points(scenario)
    places -= places[0]
    if is_geographic(scenario):
        places[:, 0] = ((places[:, 0] + 180) % 360 - 180) * math.cos(math.radians(scenario.depot.y))
    out[:, [columns.X, columns.Y]] = places / (np.abs(places).max() or 1.0)
    out[:, columns.DEMAND] = np.minimum(1.0, np.array(layout.demand) / facts["tank"])
    out[:, columns.SERVICE] = np.array(layout.service) / facts["time_unit"]
    out[:, columns.TO_DEPOT] = scenario.distances[:, 0] / facts["longest"]


def _write_origins(layout: Tables, out: Array) -> None:
    nodes, times, levels, refillable = zip(*layout.sprayers, *layout.tankers, strict=True)
    for names, values in (
        (("at", "anchor"), nodes),
        (("start", "finish", "due", "until"), times),
        (("level", "level_after"), levels),
        (("refillable",), refillable),
    ):
        for name in names:
            out[name][: len(values)] = values
    out["news"] = -1
