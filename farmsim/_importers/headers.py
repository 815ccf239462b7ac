"""What a column holds, and in which unit, judged by its header."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from farmsim._importers.units import Kind, Unit, find_unit

_ROLES = {
    "lat": "lat latitude latitud lattitude breite breitengrad latitudine",
    "lon": "lon long lng longitude longitud laenge lange langengrad laengengrad longitudine",
    "x": "x easting east rechtswert xcoord",
    "y": "y northing north hochwert ycoord",
    "pair": "latlon latlong latlng latitudelongitude coordinates coords gps location position "
    "koordinaten coordenadas",
    "wkt": "wkt geometry geom",
    "area": "area size acreage hectarage flache flaeche groe grosse groesse surface superficie",
    "demand": "demand volume amount quantity menge bedarf",
    "rate": "rate dose dosis dosage rx aufwandmenge",
    "service": "service servicetime time duration",
    "id": "id fid no nr num number code ref key objectid nummer numero codigo schlagnummer",
    "name": "name nom nome nombre naam label title bezeichnung schlagname feldname",
}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words.split()}
_FIELD = "field|paddock|parcel|plot|site|block|schlag|feld|parcelle|parcela|talhao|lote|campo"
_FILLER = re.compile(
    rf"{_FIELD}|gps|gis|wgs|84|dd|dms|dec|decimal|deg|degrees?|cent(er|re|roid)|point|utm|pos|"
    r"coord(inate)?s?|in|of|the|de|do|du|da|em|en|total|calc(ulated)?|net|gross|spray(ed|able)?|"
    r"treated|planted|tillable|mapped|target|tgt|app(lication)?|[nsew]|west|south|geo"
)
_KINDS: dict[str, Kind] = {
    "rate": "rate",
    "area": "area",
    "demand": "volume",
    "service": "time",
    "x": "length",
    "y": "length",
}
_IMPLIED = {"acreage": "ac", "hectarage": "ha"}
_UNIT_ALONE = ("rate", "area", "demand")


class Meaning(NamedTuple):
    """`role` is a key of `_ROLES`, "field" (a name or an id), "other id", or empty."""

    role: str
    unit: Unit | None = None


def words(header: str) -> list[str]:
    """The plain lower-case words of "FieldName", "Fläche (m²)" or "AREA_HA"."""
    text = unicodedata.normalize("NFKD", header[:80].replace("#", " no ").replace("/", " per "))
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text.encode("ascii", "ignore").decode())
    text = re.sub(rf"\b({_FIELD})(?=id|n[ao]|nr|num|size|area)", r"\1 ", text.lower())
    return re.findall(r"[a-z]+(?:[23](?!\d))?|\d+", text.replace("^", ""))


def _take_unit(tokens: list[str], kind: Kind) -> tuple[list[str], Unit | None]:
    """The words before the unit that ends a header, and that unit."""
    for start in range(max(0, len(tokens) - 4), len(tokens)):
        tail = tokens[start:]
        for joint in (" ", "/"):
            if "per" not in tokens[:start] and (found := find_unit(joint.join(tail), kind)):
                return tokens[:start], found
    return tokens, None


def unit_in(header: str, kind: Kind) -> Unit | None:
    """The unit of this kind that a header ends with."""
    return _take_unit(words(header), kind)[1]


@lru_cache(maxsize=4096)
def meaning(header: str) -> Meaning:
    """What a header says of its column."""
    tokens = words(header)
    for role, kind in _KINDS.items():
        rest, unit = _take_unit(tokens, kind)
        if unit and _role(rest) in (role, *([None] if role in _UNIT_ALONE else [])):
            return Meaning(role, unit)
    rest, unit = _take_unit([word for word in tokens if word != "per"], "area")
    if unit and rest and _ROLE_OF.get(rest[-1]) == "area":
        return Meaning("area", unit)
    if "".join(tokens[-1:]) in _IMPLIED:
        return Meaning("area", find_unit(_IMPLIED[tokens[-1]], "area"))
    unbracketed = words(re.sub(r"[(\[].*", "", header))
    if found := _role(tokens) or _role(unbracketed):
        # A bare "Time" is as likely a time stamp.
        return Meaning("" if found == "service" and tokens == ["time"] else found)
    if re.fullmatch(_FIELD, "".join(tokens)):
        return Meaning("field")
    if tokens and re.fullmatch(r"\w+(acres|hectares)", tokens[-1]):
        return Meaning("area", find_unit("ac" if tokens[-1].endswith("acres") else "ha", "area"))
    if re.search(r"(ID|[a-z]Id|[_ ][iI]d)$", header) and tokens[-1:] != ["grid"]:
        return Meaning("other id")
    return Meaning("")


def _role(tokens: list[str]) -> str | None:
    """The role that the words name; None if all are filler, "" if they say other things."""
    telling = [word for word in tokens if word != "per" and not _FILLER.fullmatch(word)]
    if not telling:
        return _ROLE_OF.get("".join(tokens))
    if joined := _ROLE_OF.get("".join(telling)):
        return joined
    roles = {_ROLE_OF.get(word, "") for word in telling}
    if roles in ({"lat", "y"}, {"lon", "x"}):
        return min(roles)
    return roles.pop() if len(roles) == 1 else ""


def with_role(headers: Sequence[str], *roles: str) -> list[int]:
    """The columns that have one of these roles, in the order of the roles."""
    found = [meaning(header).role for header in headers]
    return [i for role in roles for i, each in enumerate(found) if each == role]
