"""Which of an input's layers hold the fields. Each of the others is left out with its reason."""

import re
from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np
import shapely

from farmsim._importers.headers import with_role, words
from farmsim._importers.joining import in_degrees
from farmsim._importers.outlines import close_lines
from farmsim._importers.questions import asking
from farmsim._importers.records import Notes, listing
from farmsim._importers.settings import flag
from farmsim._importers.shapes import Shape
from farmsim._importers.sources import Layer, Request
from farmsim._model.errors import InputError, suggest

_FIELDS = re.compile(
    r"fields?|paddocks?|parcels?|plots?|schlag|schla?e?ge|felder|feldstu?e?cke|feldgrenzen|"
    r"schlaggrenzen|parcel(le|a)s?|ilots?|talh(ao|oes)|lotes?|camp(os|i)|percelen|champs|"
    r"appezzamenti|pola|dzialki|skiften|marker"
)
_FILLER = re.compile(r"\d+|my|all|our|farm|crop|boundar(y|ies)|poly(gons?)?|layer|export|final")
_LAND = re.compile(r"land|new|rented|extra|added|\w*pacht\w*|neue?|nov[ao]s|nuev[ao]s|nouve\w+")
_OTHER_GROUND = re.compile(
    r"buildings?|sheds?|ponds?|lakes?|dams|water|waterbodies|wetlands?|wood(land)?s|woodland|forests?|"
    r"trees|hedges?|hedgerows?|soils?|obstacles?|exclusions?|hazards?|buffers?|headlands?|yield|"
    r"outline|roads|tracks|gebaa?e?ude|gewa?e?sser|teiche?|wald|boden\w*|hindernisse?|batiments?|"
    r"etangs?|sols?|edificios?|edificacoes|lag(o|oa|una)s|su?e?olos?|solos?|gebouwen|bodem"
)
_THEME = re.compile(r"\d+|types?|map|zones?|areas?|farm|poly(gons?)?|layer|survey|bodies|units")
_GATES = re.compile(
    r"(field)?(gate(way)?|entr(ance|y|ie|ee|ada)|acces{1,2}[eo]?|acesso|portail|porteira|tranquera)s?|"
    r"(feld)?(ein|zu)fahrt(en)?|tore|port(ao|oes)|ingress[oi]|inrit(ten)?"
)
_DATABASES = (".gpkg", ".gdb", ".gml")
_SAMPLE = 500


def choose(
    layers: Sequence[Layer], request: Request, notes: Notes
) -> tuple[list[Layer], list[Layer]]:
    """The layers to read, and those of gates."""
    key = "roads_layer" if request.roads else "layer"
    wanted = request.settings.text(key)
    gates = [] if request.roads or len(layers) < 2 else [x for x in layers if _holds_gates(x)]
    choice = _Choice([x for x in layers if x not in gates] or list(layers), request, notes)
    if wanted and wanted != "*":
        choice.layers = [*choice.layers, *gates]
        named = _named(layers, wanted, request)
        choice.keep(named.__contains__, f"not chosen by --{key.replace('_', '-')}")
    if len(choice.layers) > 1:
        choice.by_content()
    if len(choice.layers) > 1 and not wanted:
        choice.by_meaning()
    return choice.layers, [layer for layer in gates if layer not in choice.layers]


def _named(layers: Sequence[Layer], wanted: str, request: Request) -> list[Layer]:
    """The layers of that name, else those in a file or a folder of that name."""
    name, numbered = wanted.casefold(), re.fullmatch(r"(.*) \((\d+)\)", wanted.casefold())
    tests: list[Callable[[Layer], object]] = [
        lambda x: name in (x.name.casefold(), x.label.casefold()),
        lambda x: (
            name in (step.casefold() for step in (*x.source.steps, *x.folders, x.source.name))
        ),
        lambda x: (
            numbered and (x.name.casefold(), str(layers.index(x) + 1)) == (numbered[1], numbered[2])
        ),
    ]
    for test in tests:
        if found := list(filter(test, layers)):
            return found
    known = list(dict.fromkeys(layer.label for layer in layers))
    raise InputError(f'{request.path}: has no layer or sheet "{wanted}"; {suggest(wanted, known)}')


def _holds_gates(layer: Layer) -> bool:
    named = any(map(_GATES.fullmatch, words(layer.name)))
    return named and layer.holds in ("points", "shapes") and _kind(layer) == "points"


def _dimensions(layer: Layer) -> set[int]:
    return set(shapely.get_dimensions([row.shape for row in layer.records.rows] or [None]).tolist())


def _kind(layer: Layer) -> str:
    """What a layer holds, by its largest kind of shape."""
    if layer.holds != "shapes":
        return "table" if layer.holds == "outlines" else layer.holds
    if not layer.records.has_shapes:
        return "table"
    return {2: "polygons", 1: "lines", 0: "points", -1: "empty"}[max(_dimensions(layer))]


def _encloses(layer: Layer) -> bool:
    """Whether a layer of lines or a table has boundaries all the same."""
    notes = Notes()
    if _kind(layer) == "lines":
        close_lines(layer.records, notes)
    return layer.holds == "outlines" or bool(notes.understood)


def _is_named(layer: Layer, names: re.Pattern[str], filler: re.Pattern[str]) -> bool:
    telling = [word for word in words(layer.name) if not filler.fullmatch(word)]
    return bool(telling) and all(map(names.fullmatch, telling))


class _Choice:
    """Narrows `layers` down, rule by rule. A rule that would leave none does not apply."""

    def __init__(self, layers: list[Layer], request: Request, notes: Notes) -> None:
        self.layers, self._request, self._notes = layers, request, notes

    def keep(self, test: Callable[[Layer], object], reason: str, warn: bool = False) -> None:
        """Leave out the layers that fail a test, unless all do."""
        if kept := list(filter(test, self.layers)):
            for layer in (layer for layer in self.layers if layer not in kept):
                (self._notes.warn if warn else self._notes.leave_out)(layer.label, reason)
            self.layers = kept

    def by_content(self) -> None:
        """Boundaries come before lists, and lists before bare points and lines."""
        self.keep(lambda x: x.holds != "hidden", "a hidden sheet")
        self.keep(lambda x: x.holds != "text", "holds no fields")
        self.keep(lambda x: x.holds != "list", "a list with no positions")
        if self._request.roads:
            self.keep(lambda x: x.holds == "lines" or _has_lines(x), "has no lines")
            return
        self.keep(lambda x: _kind(x) != "empty", "holds no fields")
        if {_kind(layer) for layer in self.layers} <= {"list", "text", "hidden"}:
            self.keep(lambda x: x is self.layers[0], "not the first list")
        drawn = {layer.source for layer in self.layers if _kind(layer) == "polygons"}
        # In a drawing, pins and paths stand in any folder. They are judged one by one.
        drawings = {source for source in drawn if source.suffix == ".kml"}
        self.keep(
            lambda x: (
                _kind(x) != "lines"
                or x.source in drawings
                or ((not drawn or x.source.suffix in (".kml", ".gpx")) and _encloses(x))
            ),
            "lines, not fields",
        )
        bounded = {x.source for x in self.layers if _kind(x) in ("polygons", "lines")}
        if any(_kind(x) == "polygons" or _encloses(x) for x in self.layers):
            self.keep(
                lambda x: _kind(x) != "points" or (x.source in bounded and x.folders),
                "points, beside the boundaries",
            )
            reason = "a list beside the boundaries; --jobs would join it to them"
            self.keep(lambda x: _kind(x) != "table" or _encloses(x), reason, warn=True)
        else:
            self.keep(lambda x: x.folders or _has_amounts(x), "has no areas or volumes")

    def by_meaning(self) -> None:
        """Go by the flags and the layers' names, and refuse to join rivals."""
        if self._request.roads:
            self.keep(lambda x: "highway" in x.records.headers, "has no highway tags")
            if len({x.source for x in self.layers}) > 1 or not self.layers[0].folders:
                self._refuse_several("")
            return
        self.keep(self._has_named_columns, "lacks a column that a flag names", warn=True)
        # A file or a folder with one shape is named after its field, which may be "Pond".
        sizes = [_size(x) for x in self.layers if not _is_named(x, _OTHER_GROUND, _THEME)]
        themed = 2 * sum(size > 1 for size in sizes) >= len(sizes)
        self.keep(
            lambda x: not (themed and _is_named(x, _OTHER_GROUND, _THEME)),
            "not fields, going by its name; --layer would choose it",
            warn=True,
        )
        plain = [layer for layer in self.layers if _is_named(layer, _FIELDS, _FILLER)]
        if len(plain) == 1 and _size(plain[0]) > 1:
            reason = f'another theme than "{plain[0].name}"; --layer "*" would add it'
            self.keep(lambda x: not _is_other_theme(x, plain[0]), reason, warn=True)
        self.keep(self._is_no_copy_of_a_list, "the same list in another format")
        if self._has_rivals():
            self._refuse_several(', or join them with --layer "*"')

    def _has_named_columns(self, layer: Layer) -> bool:
        settings = self._request.settings
        keys = ("rate_column", "demand_column", "area_column")
        named = {settings.text(key).casefold() for key in keys if key in settings}
        return named <= {header.casefold() for header in layer.records.headers}

    def _is_no_copy_of_a_list(self, layer: Layer) -> bool:
        return _kind(layer) != "table" or not any(
            other.source.suffix != layer.source.suffix
            and other.source.file.stem == layer.source.file.stem
            and other.records.headers == layer.records.headers
            and len(other.records.rows) == len(layer.records.rows)
            for other in self.layers[: self.layers.index(layer)]
        )

    def _has_rivals(self) -> bool:
        """Whether two layers are versions of one thing, as two seasons or two days are."""
        if lists := [layer for layer in self.layers if _kind(layer) == "table"]:
            if len({layer.source for layer in lists}) < len(lists):
                return True
            rows = [row for layer in lists for row in _positions(layer)]
            return len(set(rows)) < len(rows)
        layers = [x for x in self.layers if len(x.records.rows) > 1 and _kind(x) == "polygons"]
        shapes = {layer: _polygons(layer, self._request) for layer in layers}
        # Copies in another format, and the folders of a drawing, are compared field by field.
        return any(
            a.source.suffix == b.source.suffix
            and not (a.source == b.source and a.source.suffix == ".kml")
            and _share_within(shapes[a], shapes[b]) > 0.5
            for a, b in combinations(layers[:100], 2)
        )

    def _refuse_several(self, other_cure: str) -> None:
        if len(self.layers) > 1:
            key = "roads_layer" if self._request.roads else "layer"
            choices = {layer.label: {key: layer.label} for layer in self.layers}
            choices |= {"All of them": {key: "*"}} if other_cure else {}
            names = listing([layer.label for layer in self.layers], 20)
            cause = "" if self._request.roads else " that may list the same ground twice"
            raise asking(
                f"{self._request.path}: has several layers or sheets ({names}){cause}; "
                f"choose one with {flag(key)} NAME{other_cure}",
                f"Which layer or sheet holds the {'roads' if self._request.roads else 'fields'}?",
                key,
                choices,
            )


def _size(layer: Layer) -> int:
    """Its rows, but for pins."""
    shapes = [row.shape for row in layer.records.rows]
    return int(np.count_nonzero(shapely.get_dimensions(shapes or [shapely.Point()])))


def _has_lines(layer: Layer) -> bool:
    return layer.holds == "shapes" and 1 in _dimensions(layer)


def _has_amounts(layer: Layer) -> bool:
    return _kind(layer) == "table" or bool(with_role(layer.records.headers, "area", "demand"))


def _positions(layer: Layer) -> set[tuple[object, ...]]:
    columns = with_role(layer.records.headers, "lat", "lon", "x", "y", "pair", "wkt")
    found = {tuple(row.cells[i] for i in columns) for row in layer.records.rows}
    return {cells for cells in found if any(cell != "" for cell in cells)}


def _is_other_theme(layer: Layer, fields: Layer) -> bool:
    """Whether a layer beside the one called "fields" shows something else, not more of them."""
    more = any(_LAND.fullmatch(word) or _FIELDS.fullmatch(word) for word in words(layer.name))
    if more or layer.source.suffix != fields.source.suffix or layer.source.suffix == ".kml":
        return False
    if layer.source == fields.source and layer.source.suffix in _DATABASES:
        return True
    beside = layer.source.steps[:-1] == fields.source.steps[:-1]
    return beside and layer.records.headers != fields.records.headers


def _polygons(layer: Layer, request: Request) -> Shape:
    shapes = np.array([row.shape for row in in_degrees(layer.records, request)], dtype=object)
    return shapes[np.isfinite(shapely.area(shapes))]


def _share_within(first: Shape, second: Shape) -> float:
    """The share of one layer's shapes that lie on the other's, whichever is larger."""
    shares = []
    for ours, theirs in ((first, second), (second, first)):
        sample = ours[:: 1 + len(ours) // _SAMPLE]
        hits = shapely.STRtree(theirs).query(shapely.point_on_surface(sample), "intersects")[0]
        shares.append(len(set(hits.tolist())) / max(1, len(sample)))
    return max(shares)
