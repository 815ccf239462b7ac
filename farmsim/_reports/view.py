"""A simulated day, arranged for the pages, figures and exports that show it."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from farmsim._model.fields import TOLERANCE
from farmsim._model.files import PathLike, as_scenario
from farmsim._model.outcome import Activity, ActivityKind, Timeline
from farmsim._model.plan import Plan
from farmsim._model.scenario import Scenario, all_sites, is_geographic
from farmsim._model.tables import tables
from farmsim._model.travel import Floats
from farmsim._reports import palette
from farmsim._reports.ground import Ground
from farmsim._reports.notation import notation_of, plain
from farmsim._sim.replay import simulate


@dataclass(frozen=True, kw_only=True)
class Step:
    """An activity with its places as nodes. `stop` counts the vehicle's sites, from 1."""

    kind: ActivityKind
    start: float
    end: float
    origin: int
    node: int
    level_before: float
    level_after: float
    stop: int | None
    partner: str | None
    distance: float

    @property
    def amount(self) -> float:
        """The product that goes into or out of the tank."""
        return abs(self.level_after - self.level_before)


@dataclass(frozen=True, kw_only=True)
class Driver:
    """One vehicle's day. It begins at node `origin` with `level` in the tank."""

    label: str
    tag: str
    is_sprayer: bool
    colour: str
    capacity: float
    origin: int
    level: float
    steps: tuple[Step, ...]

    def doing(self, kind: ActivityKind) -> list[Step]:
        """The steps of one kind."""
        return [step for step in self.steps if step.kind == kind]

    def time_spent(self, kind: ActivityKind) -> float:
        """How long those steps take."""
        return sum(step.end - step.start for step in self.doing(kind))

    @property
    def visits(self) -> list[Step]:
        """What the vehicle goes out for: a sprayer's spraying, or a tanker's refills."""
        return self.doing("spray" if self.is_sprayer else "refill")

    @property
    def levels(self) -> list[tuple[float, float]]:
        """The corners of the tank's level over time."""
        return [
            corner
            for step in self.steps
            for corner in ((step.start, step.level_before), (step.end, step.level_after))
        ]


class View:
    """Lists are indexed by node. `drivers` are the vehicles with work; `unused` names the rest."""

    def __init__(
        self, scenario: Scenario | PathLike, plan: Plan | PathLike, day_start: str | None = None
    ) -> None:
        self.scenario = as_scenario(scenario)
        self.write = notation_of(self.scenario, day_start)
        self.outcome = simulate(self.scenario, plan)
        self.title = plain(self.scenario.name or "Spraying plan")
        self.attribution = plain(self.scenario.map.attribution or "")
        self.sites = dict(enumerate(all_sites(self.scenario), 1))
        self.places = _place_names(self.scenario)
        self._tables = tables(self.scenario)
        fleet = [self._driver(timeline) for timeline in self.outcome.timelines]
        self.drivers = [driver for driver in fleet if driver.steps]
        self.unused = [driver.label for driver in fleet if not driver.steps]
        self.sprayed = {
            step.node: (driver, step) for driver in self.drivers for step in driver.doing("spray")
        }
        self.start = self.scenario.underway.time if self.scenario.underway else 0.0
        self.start = min([self.start, *(driver.steps[0].start for driver in self.drivers)])
        self.end = max([self.start, *(driver.steps[-1].end for driver in self.drivers)])

    @cached_property
    def ground(self) -> Ground:
        """The geometry."""
        return Ground(self.scenario)

    @cached_property
    def horizon(self) -> float | None:
        """The horizon, if a time axis can show it without squeezing the day."""
        horizon, reach = self.scenario.horizon, self.end + (self.end - self.start) / 5
        return horizon if horizon is not None and self.start <= horizon <= reach else None

    @cached_property
    def axis(self) -> tuple[float, float]:
        """The ends of a time axis."""
        length = max(self.end, self.horizon or 0) - self.start
        return self.start, self.start + (length * 1.01 if length > TOLERANCE else 1.0)

    @cached_property
    def refills(self) -> list[tuple[Driver, Step, float]]:
        """Each refill as its sprayer sees it, with the wait before it."""
        found = []
        for driver in self.drivers:
            waits = {step.node: step.end - step.start for step in driver.doing("wait")}
            if driver.is_sprayer:
                found += [(driver, s, waits.get(s.node, 0.0)) for s in driver.doing("refill")]
        return found

    def is_finished(self, node: int) -> bool:
        """Whether a site was sprayed before a day that is underway was planned again."""
        return node > len(self.scenario.sites)

    def colour_of(self, node: int) -> str:
        """A site's colour: its sprayer's, or that of a finished or a missed site."""
        if node in self.sprayed:
            return self.sprayed[node][0].colour
        return palette.FINISHED if self.is_finished(node) else palette.ALARM

    def route(self, driver: Driver) -> Floats:
        """Every point that a vehicle passes, in the scenario's coordinates."""
        legs = [self.ground.leg(step.origin, step.node)[1:] for step in driver.doing("drive")]
        return np.vstack([self.ground.points[driver.origin], *legs])

    def outline(self, driver: Driver | None = None) -> Floats:
        """The flat points that a map of one driver's day, or of everything, has to hold."""
        ground = self.ground
        nodes = [step.node for step in driver.visits] if driver else list(self.sites)
        parts = [ground.flat(self.route(each)) for each in ([driver] if driver else self.drivers)]
        parts += [ring for node in nodes for ring in ground.rings(self.sites[node])]
        return np.vstack([ground.flat(ground.points[[0, *nodes]]), *parts])

    def _driver(self, timeline: Timeline) -> Driver:
        is_sprayer = timeline.vehicle == "sprayer"
        fleet = self.scenario.sprayers if is_sprayer else self.scenario.tankers
        origin = (self._tables.sprayers if is_sprayer else self._tables.tankers)[timeline.index]
        colours = palette.SPRAYERS if is_sprayer else palette.TANKERS
        steps, stops = [], 0
        for activity in timeline.activities:
            is_stop = activity.kind == ("spray" if is_sprayer else "refill")
            stops += is_stop
            other = "Tanker" if is_sprayer else "Sprayer"
            steps.append(self._step(activity, stops if is_stop else None, other))
        return Driver(
            label=timeline.label,
            tag=f"{timeline.label[0]}{timeline.index + 1}",
            is_sprayer=is_sprayer,
            colour=colours[timeline.index % len(colours)],
            capacity=fleet.capacity,
            origin=origin.node,
            level=origin.level,
            steps=tuple(steps),
        )

    def _step(self, activity: Activity, stop: int | None, other: str) -> Step:
        origin = self._tables.node_of.get(activity.origin or "", 0)
        node = self._tables.node_of.get(activity.site or "", 0)
        return Step(
            kind=activity.kind,
            start=activity.start,
            end=activity.end,
            origin=origin,
            node=node,
            level_before=activity.level_before,
            level_after=activity.level_after,
            stop=stop,
            partner=None if activity.partner is None else f"{other} {activity.partner + 1}",
            distance=self.scenario.distances.item(origin, node),
        )


def _place_names(scenario: Scenario) -> list[str]:
    """A name for each node, with the id wherever the name alone would not tell sites apart."""
    sites, noun = all_sites(scenario), "Field" if is_geographic(scenario) else "Site"
    uses = Counter(site.name for site in sites)
    names = ["Depot"]
    for site in sites:
        if not site.name or site.name in site.id:
            name = site.id
        else:
            name = site.name if uses[site.name] == 1 else f"{site.name} ({site.id})"
        # A bare number would be mistaken for the number of a stop.
        names.append(f"{noun} {name}" if re.fullmatch(r"\d+(#\d+)?", name) else plain(name))
    return names
