"""Rate maps: the cells or zones of each field, summed into one."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from farmsim._importers import cells, shapes
from farmsim._importers.amounts import Amounts
from farmsim._importers.cells import HAIR, Ints, Shapes
from farmsim._importers.columns import filled, find_column
from farmsim._importers.fields import Field
from farmsim._importers.headers import meaning, with_role, words
from farmsim._importers.jobs import Order
from farmsim._importers.records import Notes, Records, Row, as_text, too_many_fields
from farmsim._importers.settings import Settings
from farmsim._model.scenario import MAX_SITES
from farmsim._model.travel import Floats

FEWEST_CELLS = 50
LARGEST_CELL = 15_000.0
"""Square metres: a soil-sampling grid has cells of 1 ha or 2.5 ac."""

_SPECK = 2_000.0
"""Square metres below which the usual polygon is a cell even if no two are alike."""

_SAME_NAME_WITHIN = 500.0
"""Metres within which cells with one name are one field."""

_CRUMB, _CRUMB_WITHIN = 10, 0.001
"""A patch of fewer cells than this belongs to a larger one within about 100 m."""

_PIECE = re.compile(r"|cell|zelle|celula|celda|cellule|zon[ae]|grid|raster|poly(gon)?|rx|rc")
_ZONE = re.compile(r"zones?|zona|zonen|zoneid|teilflache")


@dataclass(frozen=True)
class RateMap:
    """The polygons of a file that are pieces of fields. `column` names the fields, if any does.

    In a `grid` the pieces are cells; otherwise they are a few zones to a field.
    """

    records: Records
    rows: Sequence[Row]
    polygons: Shapes
    areas: Floats
    column: int | None
    grid: bool


def find_rate_map(records: Records, settings: Settings) -> RateMap | None:
    """The rate map that the polygons are, unless each is a field of its own.

    A few large zones count only for whole fields: in parts, each may as well be a site.
    """
    given = [find_column(records, settings, key) for key in ("rate_column", "demand_column")]
    rates = [i for i in given if i is not None]
    rates = rates or filled(records, with_role(records.headers, "rate", "demand"))
    if records.tasks or not rates or "jobs" in settings:
        return None
    every = np.array([row.shape for row in records.rows], dtype=object)
    wanted = np.isin(shapely.get_type_id(every), (3, 6)) & ~shapely.is_empty(every)
    rows, polygons = [records.rows[i] for i in np.flatnonzero(wanted).tolist()], every[wanted]
    if len(rows) < 2:
        return None
    for i in np.flatnonzero(~shapely.is_valid(polygons)):
        polygons[i] = shapes.repaired(shapes.parts_of(polygons[i], 2)) or polygons[i].centroid
    areas, column = cells.areas(polygons), _naming_column(records, rows, rates[0], settings)
    if column is None and _named_singly(records, rows):
        return None
    usual = float(np.median(areas))
    alike = np.mean(np.abs(areas - usual) < 0.02 * usual) > 0.4
    small = usual < (LARGEST_CELL if alike or column is not None else _SPECK)
    specks = alike and usual < _SPECK
    grid = len(rows) >= FEWEST_CELLS and small and (specks or _mostly_touch(polygons))
    zoned = column is not None or any(_ZONE.fullmatch(w) for h in records.headers for w in words(h))
    names = [] if column is None else [row.cells[column] for row in rows]
    if grid or (settings.whole and zoned and _mostly_touch(polygons, names)):
        return RateMap(records, rows, polygons, areas, column, grid)
    return None


def _naming_column(
    records: Records, rows: Sequence[Row], rate: int, settings: Settings
) -> int | None:
    """The column in which pieces repeat their field's name or id."""
    given = [find_column(records, settings, key) for key in ("name_column", "id_column")]
    usual = with_role(records.headers, "field", "name", "id", "other id")
    for column in [i for i in given if i is not None] or usual:
        header, names = records.headers[column], {row.cells[column] for row in rows} - {""}
        if not 0 < len(names) <= len(rows) / 1.5:
            continue
        # A name that always has one rate, as "High" and "Low" do, is that of a zone.
        varied = len({(row.cells[column], row.cells[rate]) for row in rows}) > len(names)
        if (
            column in given
            or _speaks_of_fields(header)
            or (varied and meaning(header).role == "name")
        ):
            return column
    return None


def _speaks_of_fields(header: str) -> bool:
    return any(meaning(word).role == "field" for word in words(header))


def _named_singly(records: Records, rows: Sequence[Row]) -> bool:
    """Whether each polygon has a field's name of its own, unlike "17" or "cell 17"."""
    for column in with_role(records.headers, "field", "name"):
        names = {as_text(row.cells[column]) for row in rows}
        stems = {re.sub(r"[\W\d_]+", "", name).lower() for name in names}
        own = len(rows) <= MAX_SITES and not all(map(_PIECE.fullmatch, stems))
        own = own or len(stems) > len(rows) / 2 or _speaks_of_fields(records.headers[column])
        if own and len(names) > len(rows) / 1.5:
            return True
    return False


def _mostly_touch(polygons: Shapes, names: Sequence[object] = ()) -> bool:
    """Whether most of a sample have a neighbour, and with `names` a namesake. A copy is neither."""
    step = max(1, len(polygons) // 200)
    sample = polygons[::step]
    own, other = shapely.STRtree(polygons).query(sample, "dwithin", HAIR)
    shared = shapely.area(shapely.intersection(sample[own], polygons[other]))
    beside = shared < 0.5 * shapely.area(sample[own])
    pairs = zip(own[beside].tolist(), other[beside].tolist(), strict=True)
    return len({i for i, j in pairs if not names or names[i * step] == names[j]}) > len(sample) / 2


def sum_fields(
    rate_map: RateMap, amounts: Amounts, order_of: Callable[[Row], Order], notes: Notes
) -> list[Field]:
    """A field for each name and job, or for each patch of touching pieces that have no name."""
    records, rows, column = rate_map.records, rate_map.rows, rate_map.column
    totals = np.zeros((len(rows), 3))
    kinds: dict[object, int] = {}
    kind = np.empty(len(rows), dtype=np.int64)
    for i, (row, measured) in enumerate(zip(rows, rate_map.areas.tolist(), strict=True)):
        area = amounts.area(row, measured)
        if volume := amounts.volume(row, area):
            totals[i] = area or measured, volume, amounts.minutes(row, area, volume)
        else:
            notes.skip(row, "a rate or volume of 0")
        name = "" if column is None else row.cells[column]
        kind[i] = kinds.setdefault((name, order_of(row)), len(kinds))
    groups = [each for each in _groups(rate_map, kind) if totals[each[0], 1].any()]
    if len(groups) > MAX_SITES:
        raise too_many_fields(records.path)
    names, source = _names(rate_map, [indices for indices, _ in groups])
    fields = []
    for name, (indices, patches) in zip(names, groups, strict=True):
        row, shape = rows[indices[0]], shapes.repaired(cells.outline(patches))
        if not shape:
            notes.skip(row, "a line or an empty shape, not a field")
            continue
        _refuse_stacked(rate_map, indices, shape, name)
        area, volume, minutes = totals[indices].sum(axis=0).tolist()
        point = shapes.inner_point(shape)
        fields.append(Field(row, name, name, point, area, volume, minutes, shape, order_of(row)))
    notes.understood["Rate map"] = (
        f"{len(rows):,} {'cells' if rate_map.grid else 'zones'} summed into {len(fields):,} "
        f"fields, {source}"
    )
    return fields


def _groups(rate_map: RateMap, kind: Ints) -> list[tuple[Ints, list[shapes.Shape]]]:
    """For each field, in the file's order, its pieces by index and its patches of ground."""
    pieces = cells.members(cells.sharing_corners(rate_map.polygons, kind))
    patches = np.array([cells.union(rate_map.polygons[each]) for each in pieces], dtype=object)
    firsts = np.array([each[0] for each in pieces])
    if rate_map.grid and rate_map.column is not None:
        labels = cells.clusters(rate_map.polygons, kind, _SAME_NAME_WITHIN, pieces)
    else:
        labels = _touching(patches, kind[firsts])
        if rate_map.grid:
            labels = _with_crumbs(rate_map, kind, pieces, patches, labels)
    groups = [
        (np.sort(np.concatenate([pieces[i] for i in each])), list(patches[each]))
        for each in cells.members(labels)
    ]
    return sorted(groups, key=lambda group: group[0][0])


def _touching(patches: Shapes, kinds: Ints) -> Ints:
    first, second = shapely.STRtree(patches).query(patches, "dwithin", HAIR)
    same = kinds[first] == kinds[second]
    return cells.components(len(patches), first[same], second[same])


def _with_crumbs(
    rate_map: RateMap, kind: Ints, pieces: Sequence[Ints], patches: Shapes, labels: Ints
) -> Ints:
    """Join each crumb to the nearest larger block. A map that is mostly crumbs, as one for spot
    spraying is, has a field wherever they lie within a few cells of each other."""
    sizes = np.array([len(each) for each in pieces])
    small = np.bincount(labels, sizes) < _CRUMB
    if small.sum() > max(_CRUMB, len(small) / 2):
        reach = 4 * float(np.sqrt(np.median(rate_map.areas)))
        labels = cells.clusters(rate_map.polygons, kind, reach, pieces)
        small = np.bincount(labels, sizes) < _CRUMB
    kinds, links = kind[[each[0] for each in pieces]], []
    for own in cells.members(kinds):
        crumbs, large = own[small[labels[own]]], own[~small[labels[own]]]
        tree = shapely.STRtree(patches[large])
        crumb, host = tree.query_nearest(patches[crumbs], _CRUMB_WITHIN, all_matches=False)
        # One host for each crumb, which must not bridge two fields.
        _, once = np.unique(labels[crumbs[crumb]], return_index=True)
        links.append(labels[np.array([crumbs[crumb[once]], large[host[once]]])])
    first, second = np.hstack(links)
    return cells.components(len(small), first, second)[labels]


def _names(rate_map: RateMap, groups: Sequence[Ints]) -> tuple[list[str], str]:
    """The fields' names, and where they come from. Any text that tells them apart will do."""
    records, rows = rate_map.records, rate_map.rows
    numbered = [f"Field {number}" for number in range(1, len(groups) + 1)]
    for column in range(len(records.headers)) if rate_map.column is None else [rate_map.column]:
        firsts = [rows[group[0]].cells[column] for group in groups]
        telling = len(set(firsts)) == len(groups) > 1 and all(
            isinstance(first, str)
            and re.search(r"[^\W\d]", first)
            and all(rows[i].cells[column] == first for i in group)
            for first, group in zip(firsts, groups, strict=True)
        )
        if rate_map.column is not None or (telling and records.headers[column]):
            names = [as_text(first) or other for first, other in zip(firsts, numbered, strict=True)]
            return names, f'named by "{records.headers[column]}"'
    return numbered, "one for each patch that hangs together"


def _refuse_stacked(rate_map: RateMap, indices: Ints, shape: shapes.Shape, name: str) -> None:
    if (layers := rate_map.areas[indices].sum() / shapes.area(shape)) > 1.02:
        raise rate_map.records.error(
            rate_map.rows[indices[0]],
            f'the zones of "{name}" overlap: they cover its ground {layers:.2f} times, so some '
            "would be sprayed twice; choose one map with --where or --layer",
        )
