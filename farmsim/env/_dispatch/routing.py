"""Which site a `lookahead` sprayer takes next. The tankers forecast by the same rule."""

from dataclasses import dataclass

import numpy as np

from farmsim.env._core.state import Array
from farmsim.env._dispatch.scene import Row, Scene

_SLACK = 1.2  # what supplies and waiting are taken to add to the time of spraying


@dataclass
class Cursor:
    """Where and when, counted from now, a sprayer is free to choose, and the product it holds."""

    sprayer: Row
    at: int
    time: float
    product: float


class Router:
    """The site that can be begun soonest, unless a window is about to close.

    An optional site is left out if it does not fit the day or is not worth its time. When not all
    of them fit, they rank by their skip cost for the time that they take.
    """

    def __init__(self, scene: Scene) -> None:
        self.scene, places = scene, scene.places
        self._optional = places.optional > 0
        self._latest = np.where(places.deadline > 0, places.latest - scene.farm.time, np.inf)
        self._earliest = places.earliest - scene.farm.time
        self._end = scene.farm.time_left if scene.farm.horizon else np.inf
        self._has_optional, self._has_deadlines = self._optional.any(), places.deadline.any()

    def cleaning(self, cursor: Cursor) -> Array:
        """The places before which the sprayer would clean out."""
        other: Array = (self.scene.places.product != cursor.product) & (cursor.product > 0)
        return other

    def choose(self, cursor: Cursor, among: Array) -> tuple[int, float] | None:
        """The next of the marked sites and when its spraying begins, or None to go home."""
        scene, sprayer = self.scene, cursor.sprayer
        among = among & scene.allowed[:, sprayer.index]
        begins = self._begins(cursor)
        work = _SLACK * sprayer.pace * scene.places.service_time
        rank = begins - cursor.time
        if self._has_optional:
            among = among & (~self._optional | self._is_worth(cursor, begins, work))
            if work[among].sum() > (self._end - cursor.time) * len(scene.sprayers):
                needed = among & ~self._optional
                among = needed if needed.any() else among
                rank = np.where(needed, rank, (rank + work) / (scene.places.skip_cost + 1e-9))
        if not among.any():
            return None
        site = int(np.where(among, rank, np.inf).argmin())
        if self._has_deadlines:
            site = self._most_urgent(cursor, site, begins, work, among)
        return site, float(begins[site])

    def _begins(self, cursor: Cursor) -> Array:
        scene = self.scene
        arrivals = cursor.time + scene.distances[cursor.at] / cursor.sprayer.speed
        if scene.farm.cleanout_time:
            arrivals += self.cleaning(cursor) * (scene.farm.cleanout_time + scene.farm.refill_time)
        begins: Array = np.maximum(arrivals, self._earliest)
        return begins

    def _is_worth(self, cursor: Cursor, begins: Array, work: Array) -> Array:
        """Which sites fit their windows and the day, and cost less to spray than to skip."""
        scene, places, ends = self.scene, self.scene.places, begins + work
        way_home = places.to_depot / cursor.sprayer.speed
        added = begins - cursor.time + way_home - way_home[cursor.at]
        if scene.farm.makespan:
            added = (added + work) / len(scene.sprayers)
        fits = (ends <= self._latest) & (ends + way_home <= self._end)
        worth: Array = fits & (added / 2 <= places.skip_cost)  # Later sites share the detour.
        return worth

    def _most_urgent(
        self, cursor: Cursor, site: int, begins: Array, work: Array, among: Array
    ) -> int:
        """The needed site whose window closes first, if it could not wait until `site` is done."""
        done = begins[site] + work[site]
        later = self._begins(Cursor(cursor.sprayer, site, done, self.scene.places.product[site]))
        urgent = among & ~self._optional & (later + _SLACK * work > self._latest)
        return int(np.where(urgent, self._latest, np.inf).argmin()) if urgent.any() else site
