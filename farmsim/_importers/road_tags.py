"""What a way's tags say to a sprayer, in OpenStreetMap's words and those of common extracts."""

import re
from collections.abc import Mapping, Sequence

from farmsim._importers.records import Row, as_text

NARROWEST = 2.0
LOWEST = 3.8
"""Metres."""

_CLASS_KEYS = ("highway", "fclass", "mtfcc", "class", "road_class", "type")
_PATHS = re.compile("footway|footpath|path|cycleway|bridleway|pedestrian")
_UNDRIVABLE = re.compile(
    "motorway|motorway_link|steps|corridor|platform|elevator|busway|bus_guideway|raceway|escape|"
    "via_ferrata|proposed|planned|construction|abandoned|razed|disused|no|ladder|"
    "s1100|s1710|s1720|s1820|s1830"
)
_ACCESS_KEYS = ("agricultural", "motor_vehicle", "vehicle", "access")  # the most specific first
_BARRED = {"no", "forestry", "emergency", "military", "psv", "bus"}
_ALLOWED = {"yes", "designated", "permissive", "destination", "official", "private"}
_LIMITS = {
    **dict.fromkeys(("maxwidth", "maxwidth:physical", "width"), (NARROWEST, "too narrow")),
    **dict.fromkeys(("maxheight", "maxheight:physical"), (LOWEST, "too low")),
}
_ONE_WAY_KEYS = ("oneway:agricultural", "oneway:motor_vehicle", "oneway:vehicle")
_SHORTENED = {"agricultur": "agricultural", "motor_vehi": "motor_vehicle"} | dict.fromkeys(
    ("oneway_agr", "oneway:agr", "oneway_agricultural"), "oneway:agricultural"
)
_METRES = re.compile(r"(\d+(?:[.,]\d+)?) ?(m|cm|meters?|metres?)?")
_FEET = re.compile(r"(\d+(?:\.\d+)?) ?(?:'|\u2032|ft|feet|foot)[ -]?(?:(\d+(?:\.\d+)?) ?\D*)?")

RULE_KEYS = ("motorroad", *_ACCESS_KEYS, *_LIMITS, *_ONE_WAY_KEYS)
"""The tags that are read besides a way's class and `oneway`."""


def read_tags(keys: Sequence[str], row: Row) -> dict[str, str]:
    """A way's tags in lower case, with those that GDAL packs into `other_tags`."""
    pairs = zip(keys, row.cells, strict=True)
    tags = {_SHORTENED.get(key, key): as_text(cell).lower() for key, cell in pairs if cell != ""}
    packed = re.findall(r'"([^"]+)"=>"((?:[^"\\]|\\.)*)"', tags.get("other_tags", ""))
    return {key: value.replace("\\", "") for key, value in packed} | tags


def why_not(tags: Mapping[str, str], classed: bool) -> str | None:
    """Why a sprayer cannot drive a way. In a `classed` file, every road has a `highway` tag."""

    def values(*keys: str) -> list[str]:
        # OSMnx lists the values of the ways that it merged.
        return re.findall(r"\w+", next((tags[key] for key in keys if key in tags), ""))

    other = tags.keys() & {"railway", "waterway", "barrier", "power"}
    if "highway" not in tags and (other or (classed and not tags.keys() & {"fclass", "mtfcc"})):
        return "not a road"
    access = set(values(*_ACCESS_KEYS))
    invited = "agricultural" in access or _ALLOWED & set(values("agricultural"))
    for kind in values(*_CLASS_KEYS):
        if _UNDRIVABLE.fullmatch(kind) or (_PATHS.fullmatch(kind) and not invited):
            return kind
    if tags.get("motorroad") == "yes":
        return "motorway"
    if access & _BARRED and not invited:
        return "closed"
    for key, (least, reason) in _LIMITS.items():
        if key in tags and 0 < _metres(tags[key]) < least:
            return reason
    return None


def direction_of(tags: Mapping[str, str]) -> int:
    """1 along the line, -1 against it, 0 both ways. F, T and B are Geofabrik's codes."""
    word = next((tags[key] for key in (*_ONE_WAY_KEYS, "oneway", "one_way") if key in tags), None)
    if word is None:
        return int(tags.get("junction") in ("roundabout", "circular"))
    if word in ("yes", "y", "true", "1", "f", "ft"):
        return 1
    return -1 if word in ("-1", "reverse", "t", "tf") else 0


def _metres(text: str) -> float:
    """A size in metres or in feet and inches; 0 for "default", "none" and the like."""
    if found := _METRES.fullmatch(text):
        return float(found[1].replace(",", ".")) / (100 if found[2] == "cm" else 1)
    found = _FEET.fullmatch(text)
    return float(found[1]) * 0.3048 + float(found[2] or 0) * 0.0254 if found else 0.0
