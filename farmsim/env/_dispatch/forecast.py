"""Where and when the sprayers of `lookahead` can be refilled before they run dry."""

from dataclasses import dataclass, field
from typing import NamedTuple

from farmsim.env._dispatch.routing import Cursor, Router
from farmsim.env._dispatch.scene import SLIVER, Row, Scene


class Chance(NamedTuple):
    """A place at which a sprayer could take a refill: when, counted from now, and at what level."""

    place: int
    ready: float
    level: float


@dataclass
class Outlook:
    """A sprayer's chances up to the last before it stops, and what it lacks for its work.

    `level` falls below the reserve as the forecast goes on. `dry` is set once it has had to stop.
    """

    cursor: Cursor
    level: float
    chances: list[Chance] = field(default_factory=list)
    dry: bool = False

    @property
    def sprayer(self) -> Row:
        """Its row."""
        return self.cursor.sprayer

    def offer(self) -> None:
        """Note a chance where the forecast has got to."""
        if not self.dry and self.cursor.at and self.level < self.sprayer.capacity - SLIVER:
            self.chances.append(Chance(self.cursor.at, self.cursor.time, self.level))


def forecast(scene: Scene) -> list[Outlook]:
    """The outlooks of the sprayers that will run dry, if each goes on choosing as it does."""
    router, left = Router(scene), scene.open.copy()
    outlooks = [_present(scene, sprayer) for sprayer in scene.sprayers]
    choosing = list(outlooks)
    while not all(each.dry for each in choosing):
        outlook = min(choosing, key=lambda each: _turn(scene, each))
        if choice := router.choose(outlook.cursor, left):
            left[choice[0]] = False
            _visit(scene, router, outlook, *choice)
        else:
            choosing.remove(outlook)
    for outlook in choosing:
        outlook.level -= scene.places.demand[left].sum() / len(choosing)
    return [each for each in outlooks if each.dry]


def _turn(scene: Scene, outlook: Outlook) -> tuple[bool, float]:
    return bool(scene.farm.use_all and outlook.cursor.at), outlook.cursor.time


def _present(scene: Scene, sprayer: Row) -> Outlook:
    """A sprayer up to the end of the site that it has picked."""
    outlook = Outlook(
        Cursor(sprayer, sprayer.at, sprayer.free_in, sprayer.product), sprayer.free_level
    )
    if sprayer.available and not scene.places.station[sprayer.at]:
        outlook.offer()
    outlook.dry = bool(sprayer.waiting)
    if sprayer.need:
        work = scene.places.service_time[sprayer.at] * sprayer.pace
        share = min(1.0, sprayer.need / (scene.places.demand[sprayer.at] or 1.0))
        _spray(scene, outlook, sprayer.need, work * share, bool(sprayer.midfield))
    return outlook


def _visit(scene: Scene, router: Router, outlook: Outlook, site: int, begins: float) -> None:
    cursor, places = outlook.cursor, scene.places
    if router.cleaning(cursor)[site]:
        outlook.chances = outlook.chances if outlook.dry else []
        cursor.time, outlook.level = cursor.time + scene.farm.cleanout_time, min(0.0, outlook.level)
        outlook.offer()
        outlook.dry = True
    cursor.at, cursor.time, cursor.product = site, begins, places.product[site]
    work = places.service_time[site] * cursor.sprayer.pace
    _spray(scene, outlook, places.demand[site], work, bool(places.divisible[site]))


def _spray(scene: Scene, outlook: Outlook, volume: float, work: float, divisible: bool) -> None:
    cursor, reserve = outlook.cursor, scene.farm.reserve
    usable = outlook.level - reserve
    if volume > usable + SLIVER and not outlook.dry:
        if divisible and usable > SLIVER:
            outlook.chances.append(Chance(cursor.at, cursor.time + work * usable / volume, reserve))
        outlook.dry = True
    tank = cursor.sprayer.capacity - reserve
    refills = (min(0.0, usable) + SLIVER) // tank - (min(0.0, usable - volume) + SLIVER) // tank
    cursor.time += work + refills * scene.farm.refill_time
    outlook.level -= volume
    outlook.offer()
