"""The fields to spray, as the steps from a file's rows to a scenario's sites pass them on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from farmsim._importers import shapes
from farmsim._importers.jobs import Order
from farmsim._importers.places import Frame
from farmsim._importers.records import Records, Row
from farmsim._importers.units import Unit
from farmsim._model.geography import Point
from farmsim._model.travel import Floats


@dataclass(frozen=True)
class Field:
    """A job on a field, or on a piece of the one that it is `part_of`.

    Amounts are in square metres, litres and minutes. With whole fields, `point` is the `gate`.
    """

    row: Row
    id: str
    name: str
    point: Point
    area: float | None
    volume: float
    minutes: float
    shape: shapes.Shape | None
    order: Order
    part_of: str | None = None
    gate: Point | None = None


@dataclass(frozen=True)
class Survey:
    """The fields of a file. `yard` is the place of a row called "depot" or "yard". `drivers` are
    those whom only the file names, in the order of the sprayers that they take. `excluded`
    and `pinned`, which has ids, are the jobs of which the farm file says so."""

    records: Records
    fields: Sequence[Field]
    frame: Frame
    area_unit: Unit
    yard: Point | None
    drivers: Sequence[str]
    excluded: Sequence[Field] = ()
    pinned: frozenset[str] = frozenset()

    def metres(self, points: Floats, start: Point) -> Floats:
        """The straight distance from a start to each point."""
        if plane := self.frame.plane:
            return np.asarray(np.hypot(*(points - start).T) * plane.size)
        return shapes.metres(points, np.array(start))
