"""A simulated day, arranged for the pages, figures and exports that show it."""

import re
from collections import Counter
from functools import cached_property

import numpy as np

from farmsim._files.formats import PathLike, as_scenario, load_plan
from farmsim._model.fields import TOLERANCE
from farmsim._model.plan import Plan
from farmsim._model.scenario import Scenario, all_sites, is_geographic
from farmsim._model.travel import Floats
from farmsim._reports import palette
from farmsim._reports.bound import bound_line
from farmsim._reports.drivers import SUPPLIES, Driver, Step, drivers_of
from farmsim._reports.ground import Ground
from farmsim._reports.left_out import LeftOut, left_out
from farmsim._reports.notation import notation_of
from farmsim._reports.words import plain
from farmsim._sim.replay import simulate


class View:
    """Lists are indexed by node. `drivers` are the vehicles with work; `unused` names the rest.

    `sprayed` has, for each site that a sprayer begins, that sprayer and its whole visit.
    `outlying` has the stations that are not at the yard.
    """

    def __init__(
        self, scenario: Scenario | PathLike, plan: Plan | PathLike, day_start: str | None = None
    ) -> None:
        self.scenario = as_scenario(scenario)
        self.write = notation_of(self.scenario, day_start)
        self.plan = plan if isinstance(plan, Plan) else load_plan(plan)
        self.outcome = simulate(self.scenario, self.plan)
        self.title = plain(self.scenario.name or "Spraying plan")
        self.date = f"{day:%A} {day.day} {day:%B %Y}" if (day := self.scenario.date) else ""
        self.attribution = plain(self.scenario.map.attribution or "")
        self.sites = dict(enumerate(all_sites(self.scenario), 1))
        self.stations = dict(enumerate(self.scenario.stations, len(self.sites) + 1))
        self.outlying = [node for node in self.stations if self.scenario.distances[0, node] > 0]
        self.noun = "field" if is_farm(self.scenario) else "site"
        self.places = place_names(self.scenario)
        self.fleet = drivers_of(self.scenario, self.outcome)
        self.drivers = [driver for driver in self.fleet if driver.steps]
        self.unused = [driver.label for driver in self.fleet if not driver.steps]
        self.sprayers = [driver for driver in self.drivers if driver.is_sprayer]
        self.sprayed = {step.node: (each, step) for each in self.sprayers for step in each.visits}
        self.start = self.scenario.underway.time if self.scenario.underway else 0.0
        self.start = min([self.start, *(driver.steps[0].start for driver in self.drivers)])
        self.end = max([self.start, *(driver.steps[-1].end for driver in self.drivers)])

    @cached_property
    def ground(self) -> Ground:
        """The geometry."""
        return Ground(self.scenario)

    @cached_property
    def bound_line(self) -> str:
        """What no plan can beat, or "" if that is not known."""
        return bound_line(self.scenario, self.outcome, self.write)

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
    def supplies(self) -> list[tuple[Driver, Step]]:
        """Each refill and fill as its sprayer sees it."""
        return [(each, step) for each in self.sprayers for step in each.doing(*SUPPLIES)]

    @cached_property
    def refills(self) -> dict[int, list[tuple[Driver, Step]]]:
        """The refills at each site that has some."""
        found: dict[int, list[tuple[Driver, Step]]] = {}
        for driver, step in self.supplies:
            if step.kind == "refill":
                found.setdefault(step.node, []).append((driver, step))
        return found

    @cached_property
    def left(self) -> dict[int, LeftOut]:
        """The sites that may be left out and are. Missing any other is a violation."""
        found = left_out(self.scenario, self.plan, self.outcome, self.write)
        by_id = {each.site.id: each for each in found if each.kind != "missing"}
        return {node: by_id[site.id] for node, site in self.sites.items() if site.id in by_id}

    @cached_property
    def activities(self) -> dict[str, tuple[str, str]]:
        """The name and colour of each look that a timeline of this day uses."""
        used = {self.look(each, step) for each in self.drivers for step in each.steps}
        return {look: key for look, key in palette.ACTIVITIES.items() if look in used}

    def look(self, driver: Driver, step: Step) -> str:
        """How a step is drawn: a key of `palette.ACTIVITIES`. A moment's wait is no alarm."""
        if step.kind == "wait" and not self.write.is_notable(step.duration):
            return "drive"
        return "early" if step.kind == "idle" and driver.is_sprayer else step.kind

    def has_wait(self, node: int) -> bool:
        """Whether a sprayer waits at a site for long enough to mention."""
        return any(self.write.is_notable(step.wait) for _, step in self.refills.get(node, ()))

    @property
    def has_waits(self) -> bool:
        """Whether any refill follows such a wait."""
        return any(map(self.has_wait, self.refills))

    @property
    def unsprayed(self) -> list[palette.Unsprayed]:
        """The legend's keys for the sites that are on no route."""
        found = set(map(self.status, self.sites))
        return [key for status, key in palette.UNSPRAYED.items() if status in found]

    def status(self, node: int) -> str:
        """What becomes of a site: "planned", "finished", "skipped" or "missed"."""
        if node in self.sprayed:
            return "planned"
        return (
            "finished" if self.is_finished(node) else "skipped" if node in self.left else "missed"
        )

    def link(self, node: int) -> str:
        """An address that opens directions to a place; "" off the globe. It has only numbers."""
        where = self.coordinates(node).replace(", ", "%2C")
        return f"https://www.google.com/maps/dir/?api=1&destination={where}" if where else ""

    def coordinates(self, node: int) -> str:
        """Latitude and longitude, as typed into a navigator; "" off the globe."""
        x, y = self.ground.points[node]
        return f"{y:z.5f}, {x:z.5f}" if self.ground.geographic else ""

    def is_finished(self, node: int) -> bool:
        """Whether a site was sprayed before a day that is underway was planned again."""
        return node > len(self.scenario.sites)

    def colour_of(self, node: int) -> str:
        """A site's colour: its sprayer's, or that of its status."""
        if node in self.sprayed:
            return self.sprayed[node][0].colour
        return palette.UNSPRAYED[self.status(node)].colour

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
        places = [0, *nodes, *([] if driver else self.stations)]
        return np.vstack([ground.flat(ground.points[places]), *parts])


def is_farm(scenario: Scenario) -> bool:
    """Whether the sites are fields, and not a researcher's points."""
    return is_geographic(scenario) or any(site.divisible for site in scenario.sites)


def place_names(scenario: Scenario) -> list[str]:
    """A name for each node, with the id wherever the name alone would not tell sites apart."""
    sites, noun = all_sites(scenario), "Field" if is_farm(scenario) else "Site"
    uses = Counter(site.name for site in sites)
    names = ["Yard"]
    for site in sites:
        if not site.name or site.name in site.id:
            name = site.id
        else:
            name = site.name if uses[site.name] == 1 else f"{site.name} ({site.id})"
        # A bare number would be mistaken for the number of a stop.
        names.append(f"{noun} {name}" if re.fullmatch(r"\d+(#\d+)?", name) else plain(name))
    for station in scenario.stations:
        name = "Yard" if station.id == "yard" else plain(station.id)
        names.append(f"Station {name}" if name.isdigit() else name)
    return names
