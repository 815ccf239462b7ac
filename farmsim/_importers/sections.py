"""Cutting fields: all into parts of half a tank, or only those too large into sections."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from farmsim._importers import shapes
from farmsim._importers.day import Day
from farmsim._importers.depot import FillPoint
from farmsim._importers.fields import Field, Survey
from farmsim._importers.records import Notes, listing
from farmsim._model.errors import InputError
from farmsim._model.fleet import Machine, Sprayers, Tankers, machine_names
from farmsim._model.geography import Point
from farmsim._model.scenario import MAX_SITES

SHORTEST_CUT = 20.0
"""Minutes of work below which a second driver in the field cannot pay."""

_BENDS = 1.4
"""What roads may add to a straight line."""

_DAY_FILLED = 0.9
"""The share of a day that one section may take: the rest is for waiting."""


def in_parts(found: Survey, tank: float) -> list[Field]:
    """Each field in the fewest equal parts that need at most half a tank."""
    counts = [max(1, math.ceil(field.volume / (tank / 2) - 1e-9)) for field in found.fields]
    return _cut(found, counts, "at half a tank each")


class Sections:
    """Decides which whole fields are too large for one sprayer, or for one day.

    `litres` and `metres` are the sizes of the fleets' units.
    """

    def __init__(
        self,
        found: Survey,
        day: Day,
        fleets: tuple[Sprayers, Tankers],
        places: tuple[Point, Sequence[FillPoint]],
        sizes: tuple[float, float],
    ) -> None:
        self._found, self._day = found, day
        self._sprayers, self._tankers = fleets
        self._depot, self._stations = places
        self._litres, self._metres = sizes
        machines = self._sprayers.machines or [Machine()] * self._sprayers.count
        self._machines = dict(zip(machine_names(self._sprayers), machines, strict=True))

    def cut(self, setup: float, notes: Notes) -> list[Field]:
        """The fields, those that are too large as the fewest equal sections that are not."""
        fields, day = self._found.fields, self._day
        share = sum(field.minutes + setup for field in fields) / self._sprayers.count
        if day.horizon:
            quickest = min(machine.pace or 1 for machine in self._machines.values())
            share = min(share, day.days * day.horizon / quickest)
        most = max(share / 2, SHORTEST_CUT, 4 * setup)
        counts = [max(self._to_share(field, most), self._to_fit(field, setup)) for field in fields]
        sites = _cut(self._found, counts, "in sections that fit the day")
        if cuts := [f"{f.id} in {n}" for f, n in zip(fields, counts, strict=True) if n > 1]:
            why = "over half of a sprayer's share" + (", or a day" if day.horizon else "")
            notes.understood["Cut"] = f"{len(cuts):,} into sections ({why}): {listing(cuts)}"
        return sites

    def _able(self, field: Field) -> list[Machine]:
        return [self._machines[name] for name in field.order.allowed or self._machines]

    def _to_share(self, field: Field, most: float) -> int:
        """Cutting evens nothing out where only one sprayer may take the field."""
        return math.ceil(field.minutes / most - 1e-9) if len(self._able(field)) > 1 else 1

    def _to_fit(self, field: Field, setup: float) -> int:
        """The sections that the best sprayer for a field needs to finish each within a day."""
        if not self._day.horizon or not self._day.optional:
            return 1
        kinds = {(each.pace, each.speed, each.capacity): each for each in self._able(field)}
        return min(self._days_for(field, each, setup) for each in kinds.values())

    def _days_for(self, field: Field, machine: Machine, setup: float) -> int:
        sprayers, pace = self._sprayers, machine.pace or 1
        speed = (machine.speed or sprayers.speed) * self._metres / _BENDS
        ends = np.array([self._depot, *(station.point for station in self._stations)])
        home, *to_stations = (2 * self._found.metres(ends, field.point) / speed).tolist()
        stops = [trip + s.minutes for trip, s in zip(to_stations, self._stations, strict=True)]
        load = ((machine.capacity or sprayers.capacity) - sprayers.reserve) * self._litres
        if self._tankers.count:
            # A tanker's round trip holds the sprayer up only where it outlasts the tank.
            trips = min(1, load / (self._tankers.capacity * self._litres)) / self._tankers.count
            away = home + self._tankers.reload_time - field.minutes * pace * load / field.volume
            stops.append(self._tankers.refill_time + trips * max(away, 0))
        stop = min(stops, default=0)
        room = _DAY_FILLED * ((self._day.horizon or 0) - home) - setup * pace
        if room < SHORTEST_CUT:
            return 1
        # Each section begins on a full tank, which saves it one stop.
        work = field.minutes * pace + stop * field.volume / load
        return max(1, math.ceil(field.minutes * pace / room), math.ceil(work / (room + stop / 2)))


def _cut(found: Survey, counts: Sequence[int], how: str) -> list[Field]:
    if sum(counts) > MAX_SITES:
        raise InputError(
            f"{found.records.path}: {how}, the fields make {sum(counts):,} sites, "
            f"more than the limit of {MAX_SITES:,}; check the units of the areas, --rate and "
            "--tank, or choose a day's work with --where"
        )
    taken = {field.id for field in found.fields}
    parts = []
    for field, count in zip(found.fields, counts, strict=True):
        if count == 1:
            parts.append(field)
            continue
        share = replace(
            field,
            area=field.area and field.area / count,
            volume=field.volume / count,
            minutes=field.minutes / count,
            part_of=field.id,
        )
        pieces = shapes.cut(field.shape, count) if field.shape else [None] * count
        for number, piece in enumerate(pieces, 1):
            label = f"{field.id}#{number}"
            while label in taken:
                label += "'"
            taken.add(label)
            point = shapes.inner_point(piece) if piece else field.point
            parts.append(replace(share, id=label, point=point, shape=piece or None))
    return parts
