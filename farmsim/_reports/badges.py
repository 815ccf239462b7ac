"""Where a map's numbers and names go, so that they cover neither each other nor a small field.

All is measured in points on the paper, with y up. A box is (left, bottom, right, top).
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from farmsim._model.travel import Floats
from farmsim._reports import palette
from farmsim._reports.drivers import Driver
from farmsim._reports.view import View

RADIUS = 6.0
DROP = (6.0, 6.0)
"""Where the drop that marks a refill stands, from the middle of its badge."""

_GATE = 1.5
_MOST = 400  # more badges than this fit on no page
_SMALL_FIELD = 8 * RADIUS  # a field whose box is less than this across loses much to a badge
_TURNS = np.radians([90, 270, 0, 180, 45, 225, 135, 315, 68, 248, 158, 338, 22, 202, 112, 292])
_RING = np.column_stack([np.cos(_TURNS), np.sin(_TURNS)])
_OFFSETS = np.vstack([(0, 0), *(RADIUS * reach * _RING for reach in (1.9, 2.7, 3.7, 5, 6.5))])


class Badge(NamedTuple):
    """The mark of a stop at a node. `drop` is the colour of a refill's drop beside it, or ""."""

    node: int
    text: str
    colour: str
    drop: str = ""


def badges_of(view: View, only: Driver | None = None) -> list[Badge]:
    """A badge for each site of the day, or for each stop of `only` one vehicle."""

    def drop(node: int) -> str:
        if node not in view.refills or (only and not only.is_sprayer):
            return ""
        return palette.ALARM if view.has_wait(node) and not only else palette.WATER

    def text(node: int) -> str:
        if node in view.sprayed:
            return str(view.sprayed[node][1].stop)
        return palette.UNSPRAYED[view.status(node)].sign

    if only:
        return [Badge(s.node, str(s.stop), only.colour, drop(s.node)) for s in only.visits]
    return [Badge(node, text(node), view.colour_of(node), drop(node)) for node in view.sites]


class Space:
    """A map of `size`, and the boxes on it that are taken."""

    def __init__(self, size: Floats) -> None:
        self.size = size
        self._taken = np.empty((0, 4))

    def block(self, boxes: Floats | Sequence[float]) -> None:
        """Take boxes, free or not."""
        self._taken = np.vstack([self._taken, np.reshape(boxes, (-1, 4))])

    def claim(self, boxes: Floats, avoid: Floats | None = None) -> int | None:
        """Take the first of `boxes` that is on the map, free, and clear of `avoid`; say which."""
        taken = self._taken if avoid is None else np.vstack([self._taken, avoid])
        new = boxes[:, None]
        clash = ((new[..., :2] < taken[:, 2:]) & (taken[:, :2] < new[..., 2:])).all(axis=2)
        inside = (boxes[:, :2] >= 0).all(axis=1) & (boxes[:, 2:] <= self.size).all(axis=1)
        if not (free := np.flatnonzero(inside & ~np.any(clash, axis=1))).size:
            return None
        self.block(boxes[free[0]])
        return int(free[0])


def around(point: Floats, reach: float) -> Floats:
    """The square box that reaches so far from a point."""
    return np.concatenate([point - reach, point + reach], axis=-1)


def place(
    view: View, badges: Sequence[Badge], space: Space, to_paper: Callable[[Floats], Floats]
) -> list[Floats | None]:
    """How far each badge stands from its site's point; None where there is no room for it."""
    if len(badges) > _MOST:
        return [None] * len(badges)
    points = to_paper(view.ground.flat(view.ground.points))
    space.block(around(points[[0, *view.outlying]], RADIUS))
    small = np.empty((0, 4))
    for node in {badge.node for badge in badges}:
        if rings := view.ground.rings(view.sites[node]):
            corners = to_paper(np.vstack(rings))
            if math.prod(np.ptp(corners, axis=0)) < _SMALL_FIELD**2 / 2:
                small = np.vstack([small, [*corners.min(axis=0), *corners.max(axis=0)]])
    gates = points[[badge.node for badge in badges]].reshape(-1, 2)
    offsets: list[Floats | None] = []
    for i, badge in enumerate(badges):
        boxes = around(gates[i] + _OFFSETS, RADIUS)
        boxes[:, 2:] += (4, 5) if badge.drop else (0, 0)
        others = around(np.delete(gates, i, axis=0), _GATE)
        chosen = space.claim(boxes, np.vstack([small, others]))
        offsets.append(None if chosen is None else _OFFSETS[chosen])
    space.block(np.vstack([small, around(gates, _GATE)]))
    return offsets
