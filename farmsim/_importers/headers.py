"""What a column holds, and in which unit, judged by its header."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from farmsim._importers.units import REGIONAL, Kind, Unit, find_unit, scaled

_ROLES = {
    "lat": "lat latitude latitud lattitude breite breitengrad latitudine breedtegraad breddegrad "
    "enlem szerokosc",
    "lon": "lon long lng longitude longitud laenge lange langengrad laengengrad longitudine "
    "lengtegraad lengdegrad boylam dlugosc",
    "x": "x easting east rechtswert xcoord",
    "y": "y northing north hochwert ycoord",
    "pair": "latlon latlong latlng latitudelongitude coordinates coords gps location position "
    "koordinaten coordenadas",
    "wkt": "wkt geometry geom",
    "area": "area size acreage hectarage flache flaeche groe grosse groesse surface superficie "
    "oppervlakte oppervlak areal alan alani powierzchnia vymera plocha terulet contenance",
    "demand": "demand volume amount quantity menge bedarf volumen qty quantite cantidad "
    "quantidade quantita hoeveelheid",
    "rate": "rate dose dosis dosage rx aufwandmenge",
    "service": "service servicetime time duration dauer duree duracion duracao durata duur "
    "spritzdauer spritzzeit arbeitszeit zeit temps tempo tiempo tijd",
    "unit": "unit units uom measure einheit mengeneinheit unite unidad unidade unita eenheid "
    "enhet jednostka birim um medida mesure misura",
    "id": "id fid no nr num number code ref key objectid nummer numero codigo schlagnummer",
    "name": "name nom nome nombre naam label title bezeichnung schlagname feldname nazwa navn namn",
}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words.split()}
_FIELD = (
    "field|paddock|parcel|plot|site|block|schlag|feld|parcelle|parcela|talhao|lote|campo|"
    "perceel|tarla|appezzamento|skifte|dzialka"
)
_FILLER = re.compile(
    rf"{_FIELD}|gps|gis|wgs|84|dd|dms|dec|decimal|deg|degrees?|cent(er|re|roid)|point|utm|pos|"
    r"coord(inate)?s?|in|of|the|de|do|du|da|em|en|total|calc(ulated)?|net|gross|spray(ed|able)?|"
    r"treated|planted|tillable|mapped|target|tgt|app(lication)?|[nsew]|west|south|geo|"
    r"spraying|aplicac(ao|ion)|traitement|pulveri[sz]a(tion|cao|cion)|trattamento"
)
_NOT_A_UNIT = re.compile(
    r"(19|20)\d\d|\d\d|est(imated)?|approx|planned|required|needed|actual|measured|water|mix|"
    r"tank|carrier|netto|brutto|optional|crop|farm|fsa|[a-z]{2,}(ed|able)"
)
_TIME_WORDS = {"time", "zeit", "temps", "tempo", "tiempo", "tijd"}
_MONEY = re.compile(
    r"[$€£¥₹₽₺]|\b(usd|eur|euros?|gbp|aud|cad|nzd|brl|chf|pln|zl|zar|kr|dollars?|prices?|costs?|"
    r"charges?|fees?|invoice[ds]?|paid|due|tax|vat|preis|kosten|betrag|prix|cout|montant|precio|"
    r"costo|importe|preco|custo|valor|prezzo|prijs|bedrag|tarif[af]?|cena|rent)\b"
)
_SCALE = re.compile(
    r"(?<![a-z\d.,])(?P<times>x\s*)?(?P<digits>(?:10{0,2})?(?:[.,\s']?000)+|100?)(?:'?s)?"
    r"(?![\d^]|[.,]\d)|(?<![a-z\d])(?:x\s*)?10\^(?P<power>[1-6])|\b(?:(?P<thousand>thousands?|"
    r"tsd|tausend|tusen|tusind|tis|ezer|mille|mila|bin|"
    r"milliers?|milhares|migliaia|duizend|tys|miles(?= de )|k(?=\s?(?:gal|ac|ha)))"
    r"(?:\b|(?<=k))|(?P<hundred>hundreds?)\b|(?P<million>millions?|mio)\b)"
)
_LETTERS = str.maketrans({"ł": "l", "Ł": "L", "\u0131": "i", "ø": "o", "\u00d7": " x "})
_KINDS: dict[str, Kind] = {
    "rate": "rate",
    "area": "area",
    "demand": "volume",
    "service": "time",
    "x": "length",
    "y": "length",
}
_UNIT_ALONE = ("rate", "area", "demand")
_PER_AREA = re.compile(
    r"\w|kg|dt|bu|lbs?|ml|gal|oz|pt|qt|tons?|je|pro|par|por|yield|seeds?|vol\w*|rate|dose"
)
_NEVER_ALONE = {"ar", "are", "mu", "has", "cl", "dl", "kl"}


class Meaning(NamedTuple):
    """`role` is a key of `_ROLES`, "field" (a name or an id), "other id", or empty."""

    role: str
    unit: Unit | None = None


class Stated(NamedTuple):
    """What a header says of its numbers. `unit` includes `scale`; `unknown` was not understood."""

    unit: Unit | None
    scale: float
    unknown: str


def words(header: str) -> list[str]:
    """The plain lower-case words of "FieldName", "Fläche (m²)" or "AREA_HA"."""
    text = header[:80].replace("#", " no ").replace("/", " per ").translate(_LETTERS)
    text = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    text = re.sub(r"(?<=[a-z])(?=[A-Z])(?!L\b)", " ", text)
    text = re.sub(rf"\b({_FIELD})(?=id|n[ao]|nr|num|size|area)", r"\1 ", text.lower())
    return re.findall(r"[a-z]+(?:[23](?!\d))?|\d+", text.replace("^", ""))


def is_money(text: str) -> bool:
    """Whether a header or a cell speaks of money."""
    return bool(_MONEY.search(text) or _MONEY.search(" ".join(words(text))))


def _take_scale(header: str) -> tuple[str, float]:
    """A header without its "000", "x 1,000" or "thousands", and the factor that they stand for."""
    text = re.sub("10([³⁶])", lambda m: f"10^{int(unicodedata.digit(m[1]))}", header[:80])
    plain = text = unicodedata.normalize("NFKC", text)  # full-width brackets and digits
    text = text.replace("_", " ").replace("\u00d7", " x ").replace("\u2019", "'")
    text = re.sub(r"\s", " ", text.replace("\u0130", "I"))
    if not (found := _SCALE.search(text.lower())):
        return plain, 1.0
    before, after = text[: found.start()], text[found.end() :]
    if digits := re.sub(r"\D", "", found["digits"] or ""):
        if len(digits) < 4 and digits != "000" and not (found["times"] or words(after)):
            return plain, 1.0  # "Area 10" is the tenth area
        factor = float(digits if digits[0] == "1" else "1" + digits)
    else:
        power = found["power"] or (2 if found["hundred"] else 3 if found["thousand"] else 6)
        factor = 10.0 ** int(power)
    after = re.sub(r"^\s*(of|de|di|x)\b", "", after)
    return f"{before} {after}", 1 / factor if "per" in words(before) else factor


def _take_unit(tokens: list[str], kind: Kind) -> tuple[list[str], Unit | None]:
    """The words before the unit that ends a header, and that unit."""
    for start in range(max(0, len(tokens) - 4), len(tokens)):
        tail = tokens[start:]
        for joint in (" ", "/"):
            if "per" not in tokens[:start] and (found := find_unit(joint.join(tail), kind)):
                return tokens[:start], found
    return tokens, None


def _implied_area(tokens: Sequence[str]) -> Unit | None:
    """The unit of "Acreage" and "CSBACRES"."""
    found = re.fullmatch(r"(acreage|\w+acres)|hectarage|\w+hectares", "".join(tokens[-1:]))
    return find_unit("ac" if found[1] else "ha", "area") if found else None


def _is_remark(tokens: Sequence[str]) -> bool:
    """Whether these words cannot be a unit or a scale."""
    return all(_FILLER.fullmatch(w) or _NOT_A_UNIT.fullmatch(w) or w in _ROLE_OF for w in tokens)


@lru_cache(maxsize=4096)
def stated(header: str, kind: Kind) -> Stated:
    """The unit and the scale in a header, and whatever else in it might be one."""
    text, scale = _take_scale(header)
    text = text.replace("(da)", "(decare)")  # anywhere else it is Portuguese
    brackets = [each.strip() for each in re.findall(r"[(\[]([^()\[\]]*)", text)]
    rest, unit = _take_unit(words(text), kind)
    for part in (*brackets, re.sub(r"[(\[].*", "", text)):
        if not unit:  # as in "Area (ha) 2027" and "Acres (mapped)"
            rest, unit = _take_unit(words(part), kind)
    if not unit and kind == "area":
        unit = _implied_area(words(text))
        if not unit and meaning(header).role == "area" and "/" in text:  # as in "Area/ha"
            rest, unit = _take_unit(words(text.replace("/", " ")), kind)
    if regional := REGIONAL.search(" ".join(rest if unit else words(text))):
        return Stated(None, scale, regional[0])
    for part in filter(None, brackets):
        others, own = _take_unit(words(part), kind)
        if own:
            doubtful = not all(_is_remark([w]) and not re.fullmatch(r"\w|\d\d", w) for w in others)
        else:
            doubtful = not unit and not (others and _is_remark(others))
        if doubtful and part != "-":
            return Stated(None, scale, part)
    if unit and rest[-1:] in (["mil"], ["mill"]):  # a thousand in Spanish, a million in English
        return Stated(None, scale, f"{rest[-1]} {unit.label}")
    return Stated(unit and scaled(unit, scale), scale, "")


def ends_in_unit(header: str, kind: Kind) -> bool:
    """Whether a header such as "Billed Ac" ends in a unit of this kind, whatever comes before."""
    tokens = words(header)
    rest, unit = _take_unit(tokens, kind)
    # In "yield_t_ha" the stroke is lost.
    return bool(unit) and tokens[-1] not in _NEVER_ALONE and not any(map(_PER_AREA.fullmatch, rest))


@lru_cache(maxsize=4096)
def meaning(header: str) -> Meaning:
    """What a header says of its column."""
    text, scale = _take_scale(header)
    tokens = words(text)
    for role, kind in _KINDS.items():
        rest, unit = _take_unit(tokens, kind)
        alone = role in _UNIT_ALONE and "".join(tokens) not in _NEVER_ALONE
        if unit and _role(rest) in (role, *([None] if alone else [])):
            return Meaning(role, scaled(unit, scale))
    rest, unit = _take_unit([word for word in tokens if word != "per"], "area")
    if unit and rest and _ROLE_OF.get(rest[-1]) == "area":
        return Meaning("area", scaled(unit, scale))
    if implied := _implied_area(tokens):
        return Meaning("area", scaled(implied, scale))
    local = REGIONAL.search(" ".join(tokens))
    if local and _role(local.string[: local.start()].split()) in ("area", None):
        return Meaning("area")
    unbracketed = words(re.sub(r"[(\[].*", "", text))
    if len(unbracketed) == 1 and unbracketed[0] in ("acres", "hectares"):
        return Meaning("area", find_unit(unbracketed[0], "area"))
    if found := _role(tokens) or _role(unbracketed):
        # A bare "Time" is as likely a time stamp.
        return Meaning("" if "".join(tokens) in _TIME_WORDS else found)
    if re.fullmatch(_FIELD, "".join(tokens)):
        return Meaning("field")
    if re.search(r"(ID|[a-z]Id|[_ ][iI]d)$", header) and tokens[-1:] != ["grid"]:
        return Meaning("other id")
    return Meaning("")


def unit_column_of(header: str) -> str | None:
    """For a column of units, the role that it serves: "area" for "Area unit", "" for "UOM"."""
    roles = {_ROLE_OF.get(word, "") for word in words(header) if not _FILLER.fullmatch(word)}
    if "unit" in roles and len(roles) <= 2 and "" not in roles:
        return "".join(roles - {"unit"})
    return None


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
