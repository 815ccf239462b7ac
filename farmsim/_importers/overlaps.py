"""Ground that a file would have sprayed twice: copies, seasons, outlines and overlaps."""

import logging
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from farmsim._importers import shapes
from farmsim._importers.fields import Field
from farmsim._importers.headers import words
from farmsim._importers.questions import asking
from farmsim._importers.records import Notes, Records, as_text, listing
from farmsim._importers.settings import Settings
from farmsim._model.errors import InputError

SLIVER = 0.01
"""The share of the smaller field up to which shared ground is a slip of the pen, and is kept."""

NEARLY_ALL = 0.98
MOSTLY = 0.8
MAX_PAIRS = 100_000

_SEASON = re.compile(
    r"season|year|yr|cropyear|harvest|jahr|erntejahr|saison|annee|campagne|ano|safra|campana|"
    r"temporada|anno|jaar|rok"
)
_YEAR = re.compile(r"(19|20)\d\d([/-]\d{2,4})?")
_OUTLINE = re.compile(
    r"farm|outline|property|holding|estate|ranch|perimeter|extent|betrieb|betriebsgrenze|umriss|"
    r"hofgrenze|exploitation|ferme|contour|fazenda|propriedade|perimetro|finca|estancia|azienda"
)

_OF_COPIES = {"Only the first": {"overlaps": "once"}, "Both": {"overlaps": "keep"}}
_OF_OUTLINES = {
    "Only an outline: leave it out": {"overlaps": "inner"},
    "A field: spray all of it, once": {"overlaps": "once"},
}


class _Pair(NamedTuple):
    """Two fields by index, and the share of each that lies in the other."""

    small: int
    large: int
    of_small: float
    of_large: float


def spray_once(
    fields: Sequence[Field], records: Records, settings: Settings, notes: Notes
) -> list[Field]:
    """The fields, with shared ground left in only one. What could be read two ways is refused."""
    rule = settings.choice("overlaps", ("once", "inner", "keep"), "")
    if rule == "keep" or len(fields) < 2 or not (pairs := _pairs(fields, records)):
        return list(fields)
    if not rule:
        _refuse_seasons(fields, pairs, records)
    ground = _Ground(fields, [p for p in pairs if _clash(fields[p.small], fields[p.large])], notes)
    ground.drop_copies(records, rule)
    if rule != "once":
        ground.drop_outlines(records, rule)
    ground.trim()
    if ground.findings:
        notes.understood["Overlaps"] = listing(ground.findings)
        logging.getLogger("farmsim").warning(
            "%s: fields overlap, and the shared ground is sprayed only once: %s; see --overlaps",
            *(records.path, listing(ground.findings, 12)),
        )
    return list(ground.kept.values())


def _pairs(fields: Sequence[Field], records: Records) -> list[_Pair]:
    """The fields that share more than a sliver. A point shares only with a namesake."""
    outlines = np.array([f.shape or shapely.Point(f.point) for f in fields], dtype=object)
    tree, areas = shapely.STRtree(outlines), shapely.area(outlines)
    found: list[tuple[int, int]] = []
    for i, outline in enumerate(outlines):
        others = tree.query(outline, "intersects")
        for j in np.sort(others[others > i]).tolist():
            if (areas[i] and areas[j]) or fields[i].name.casefold() == fields[j].name.casefold():
                found.append((i, j) if areas[i] < areas[j] else (j, i))
        if len(found) > MAX_PAIRS:
            raise InputError(
                f"{records.path}: more than the limit of {MAX_PAIRS:,} pairs of fields overlap; "
                "choose one set of them with --where or --layer, or give --overlaps keep"
            )
    pairs = []
    for small, large in found:
        if not areas[small]:
            pairs.append(_Pair(small, large, 1, 1))
        elif (both := (outlines[small] & outlines[large]).area) > SLIVER * areas[small]:
            pairs.append(_Pair(small, large, both / areas[small], both / areas[large]))
    return pairs


def _clash(one: Field, other: Field) -> bool:
    """Whether two rows are one treatment. Another product, or a later pass, is another job."""
    products = {one.order.product, other.order.product} - {None}
    first, second = one.order.job, other.order.job
    later = first.earliest != second.earliest or first.deadline != second.deadline
    dated = all(job.earliest or job.deadline for job in (first, second))
    return len(products) < 2 and not (later and dated)


def _same_rate(one: Field, other: Field) -> bool:
    if one.area and other.area and one.shape and other.shape:
        return abs(one.volume / one.area / (other.volume / other.area) - 1) < 0.01
    return abs(one.volume / other.volume - 1) < (0.05 if one.shape or other.shape else 1e-9)


def _called(field: Field) -> str:
    return f'"{field.name}"'


def _refuse_seasons(fields: Sequence[Field], pairs: Sequence[_Pair], records: Records) -> None:
    """Refuse a file in which much of the ground stands once for each value of a season column."""
    for column, header in enumerate(records.headers):
        values = [as_text(field.row.cells[column]) for field in fields]
        seasons = sorted(set(values) - {""})
        named = any(map(_SEASON.fullmatch, words(header)))
        if not header or not 1 < len(seasons) <= 30:
            continue
        if not (named or all(map(_YEAR.fullmatch, seasons))):
            continue
        across = [p for p in pairs if values[p.small] != values[p.large] and p.of_small > 0.5]
        if len({i for pair in across for i in pair[:2]}) >= max(2, len(fields) / 3):
            raise asking(
                f"{records.path}: fields such as {_called(fields[across[0].small])} overlap, "
                f'because they stand once for each "{header}" ({listing(seasons)}), and would be '
                f'sprayed twice; choose one, as with --where "{header}={seasons[-1]}"',
                f'The fields stand once for each "{header}". Which is to be sprayed?',
                "where",
                {season: {"where": f"{header}={season}"} for season in seasons},
            )


class _Ground:
    """The fields that are still `kept`, by index, and the `findings` to tell the user."""

    def __init__(self, fields: Sequence[Field], pairs: Sequence[_Pair], notes: Notes) -> None:
        self._fields, self._all_pairs, self._notes = fields, pairs, notes
        self.kept = dict(enumerate(fields))
        self.findings: list[str] = []

    def _stands(self, pair: _Pair) -> bool:
        return pair.small in self.kept and pair.large in self.kept

    def _drop(self, index: int, reason: str) -> None:
        self._notes.skip(self.kept.pop(index).row, reason)

    def drop_copies(self, records: Records, rule: str) -> None:
        """Keep the first of two rows with the same ground, unless only the second has a product."""
        for pair in self._all_pairs:
            if pair.of_large < NEARLY_ALL or not self._stands(pair):
                continue
            first, second = sorted(
                pair[:2], key=lambda i: (not self.kept[i].shape, not self.kept[i].order.product, i)
            )
            original, copy = self.kept[first], self.kept[second]
            if not _same_rate(original, copy):
                if not original.shape:
                    continue  # two plots that are reached at one point
                if not rule:
                    error = records.error(
                        copy.row,
                        f"{_called(copy)} covers the same ground as {records.noun} "
                        f"{original.row.number} at another rate, which would be sprayed twice; "
                        "give each its product, choose with --where, or give --overlaps keep",
                    )
                    question = f"{_called(copy)} stands twice, at two rates. What is to be sprayed?"
                    raise asking(error, question, "overlaps", _OF_COPIES)
            self._drop(second, "a duplicate of another field")
            if original.name != copy.name:
                self._absorb(first, copy)
                self.findings.append(f"{_called(copy)} repeats {_called(original)}")

    def drop_outlines(self, records: Records, rule: str) -> None:
        """A shape around several others is the farm's outline, or a field with plots in it."""
        holding: dict[int, list[int]] = {}
        for pair in filter(self._stands, self._all_pairs):
            if pair.of_small > MOSTLY > pair.of_large or (
                pair.of_small >= NEARLY_ALL > pair.of_large
            ):
                holding.setdefault(pair.large, []).append(pair.small)
        for index in sorted(holding, key=lambda i: shapely.area(self._fields[i].shape)):
            outer, inner = self._fields[index], [self._fields[i] for i in holding[index]]
            named = any(map(_OUTLINE.fullmatch, words(outer.name)))
            if len(inner) < 2 and not rule:
                continue
            covered = (shapely.union_all([f.shape for f in inner]) & outer.shape).area
            if not (rule or named or covered > MOSTLY * shapely.area(outer.shape)):
                error = records.error(
                    outer.row,
                    f"{_called(outer)} contains {listing([_called(f) for f in inner])}, so their "
                    "ground would be sprayed twice; give --overlaps inner if it is only an outline "
                    f"around them, or --overlaps once to spray all of it{self._others(index)}",
                )
                question = f"{_called(outer)} lies around other fields. What is it?"
                raise asking(error, question, "overlaps", _OF_OUTLINES)
            self._drop(index, "an outline around other fields")
            self.findings.append(f"{_called(outer)} is an outline around {len(inner)} fields")

    def _others(self, index: int) -> str:
        names = [
            f"{_called(self._fields[pair.small])} and {_called(self._fields[pair.large])}"
            for pair in filter(self._stands, self._all_pairs)
            if pair.large != index
        ]
        return f". These overlap too: {listing(names, 12)}" if names else ""

    def trim(self) -> None:
        """Shared ground stays in the larger field, unless the smaller has a rate of its own."""
        for pair in sorted(self._all_pairs, key=lambda each: -each.of_small):
            if not self._stands(pair) or not self.kept[pair.small].shape:
                continue
            small, large = self._fields[pair.small], self._fields[pair.large]
            loser, winner = pair[:2] if _same_rate(small, large) else pair[1::-1]
            self._subtract(loser, winner)
            how = "lies inside" if pair.of_small >= NEARLY_ALL else f"has {pair.of_small:.0%} in"
            self.findings.append(f"{_called(small)} {how} {_called(large)}")

    def _subtract(self, loser: int, winner: int) -> None:
        field = self.kept[loser]
        rest = shapely.difference(field.shape, self.kept[winner].shape)
        if rest.area > (1 - NEARLY_ALL) * shapely.area(self._fields[loser].shape):
            self.kept[loser] = _reshaped(field, rest)
        else:
            self._drop(loser, "inside another field")
            self._absorb(winner, field)

    def _absorb(self, index: int, dropped: Field) -> None:
        """Add what a dropped field had beyond this one, unless that is only rounding."""
        field = self.kept[index]
        if field.shape and dropped.shape:
            both = shapely.union(field.shape, dropped.shape)
            if both.area > (1 + SLIVER / 5) * field.shape.area:
                self.kept[index] = _reshaped(field, both)


def _reshaped(field: Field, ground: shapes.Shape) -> Field:
    """A field on other ground, at the same rate and pace."""
    shape = shapes.repaired(shapes.parts_of(ground, 2)) or field.shape
    share = shapely.area(shape) / shapely.area(field.shape)
    return replace(
        field,
        shape=shape,
        point=shapes.inner_point(shape),
        area=field.area and field.area * share,
        volume=field.volume * share,
        minutes=field.minutes * share,
    )
