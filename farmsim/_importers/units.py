"""The units of spraying.

Pint gets its own short list: that loads in milliseconds rather than a second, ignores letter case,
has the international acre, and never takes "ha" or "mi" for something with a prefix.
"""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

Kind = Literal["length", "area", "volume", "time", "speed", "rate", "work rate", "flow"]

_BASE: dict[Kind, str] = {
    "length": "m",
    "area": "m2",
    "volume": "l",
    "time": "min",
    "speed": "m/min",
    "rate": "l/m2",
    "work rate": "m2/min",
    "flow": "l/min",
}
EXAMPLES: dict[Kind, str] = {
    "length": "m, km, ft or mi",
    "area": "ha, ac, m2 or ft2",
    "volume": "L, gal, imp gal or m3",
    "time": "min, h or s",
    "speed": "km/h or mph",
    "rate": "L/ha or gal/ac",
    "work rate": "ha/h or ac/h",
    "flow": "L/min or gal/min",
}
_DEFINITIONS = """
m = [length] = _ = meter = metre
min = [time] = _ = minute = minuten = minuto = minuti
km = 1000 * m = _ = kilometer = kilometre
ft = 0.3048 * m = _ = foot = feet
yd = 3 * ft = _ = yard
mi = 5280 * ft = _ = mile
s = min / 60 = _ = sec = second
h = 60 * min = _ = hr = hour = std = stunde = stunden = heure = hora = ore = uur
m2 = m ** 2 = _ = sqm = qm = mq = centiare = metriquadri = metriquadrati = quadratmeter
km2 = km ** 2 = _ = sqkm
ft2 = ft ** 2 = _ = sqft
mi2 = mi ** 2 = _ = sqmi
ha = 10000 * m2 = _ = hectare = hektar = hectarea = ettari = ettaro = hektary = hektaar = has
ac = 43560 * ft2 = _ = acre
are = 100 * m2 = _ = ar = aren = ary
decare = 1000 * m2 = _ = dekar = daa = stremma = stremmata = donum = dunam = dunum
rai = 1600 * m2
mu = ha / 15
feddan = 4200 * m2
alqueirepaulista = 2.42 * ha = _ = alqueirespaulista = alqpaulista
alqueiremineiro = 4.84 * ha = _ = alqueiresmineiro = alqueiregoiano = alqueiresgoiano
alqueirebaiano = 9.68 * ha = _ = alqueiresbaiano
alqueiredonorte = 2.7225 * ha = _ = alqueiresdonorte
m3 = m ** 3 = _ = cbm
l = m3 / 1000 = _ = liter = litre = litro = lt = ltr = litri = litry
ml = l / 1000
cl = l / 100
dl = l / 10
hl = 100 * l = _ = hectolitre = hectoliter = hektoliter
kl = 1000 * l = _ = kilolitre = kiloliter
gal = 3.785411784 * l = _ = gallon = usgal = usgallon
impgal = 4.54609 * l = _ = ukgal = impgallon = imperialgal = imperialgallon = ukgallon = galimp
galuk = impgal
galus = gal
qt = gal / 4 = _ = quart
pt = gal / 8 = _ = pint
floz = gal / 128
mph = mi / h
kph = km / h = _ = kmh = kmph
gpa = gal / ac
lpha = l / ha = _ = lha
gpm = gal / min
"""
_LABELS = {
    **{name: name[:-1] + "L" for name in ("l", "ml", "cl", "dl", "hl", "kl")},
    **{f"alqueire{kind}": f"alqueire {kind}" for kind in ("paulista", "mineiro", "baiano")},
    "alqueiredonorte": "alqueire do norte",
    "impgal": "imp gal",
    "galuk": "imp gal",
    "galus": "gal",
    "floz": "fl oz",
}
REGIONAL = re.compile(
    r"\b(alq(ueires?)?|morgen|tagwerke?|joch|jucharten?|bighas?|arpents?|manzanas?|cuadras?|"
    r"fanega(da)?s?|tarefas?|tareas?|cuerdas?|pertic(a|he)|biolc(a|he)|tomol[oi]|kanals?|"
    r"tunnland|morgi?|giornat[ae])\b"
)
"""Units of area whose size depends on the region, in plain lower case."""

_IMPERIAL = re.compile(r"(?<![a-z])(imp|imperial|uk)[\s._]*gal|gal\w*[\s.(]*(imp|uk)", re.I)
_AMERICAN = re.compile(r"(?<![a-z])u\.?s[\s._]*gal|gal\w*[\s.(]*us\b", re.I)
_GALLON = re.compile(r"(?<![a-z])(gal(lon)?s?|gpa|gpm)(?![a-z])", re.I)


@dataclass(frozen=True)
class Unit:
    """`size` is in metres, square metres, litres and minutes."""

    label: str
    size: float


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry(None)
    registry.load_definitions(_DEFINITIONS.splitlines())
    return registry


def _spelling(text: str) -> list[str]:
    text = unicodedata.normalize("NFKD", text).lower().replace("\u2212", "-")
    text = re.sub("[\u0300-\u036f]", "", text)
    text = re.sub(r"[\s·*]+(\w+)\^?-1$", r"/\1", text)
    text = re.sub(r"[\s_]per[\s_]", "/", text)
    text = re.sub(r"(?:square|sq)[\s._]*(m|km|f|mi)(?:et\w+|t|eet|oot|les?)?$", r"\g<1>2", text)
    text = re.sub(r"[\s._^*]", "", text).replace("f2", "ft2")
    # Beside a US volume, "a" is the acre. Beside litres it may as well be the are.
    return re.sub(r"^(\w*gal\w*|qts?|pts?|floz)/a$", r"\1/ac", text).split("/")


@cache
def find_unit(text: str, kind: Kind) -> Unit | None:
    """The unit of this kind that the text names, if it names one."""
    words = _spelling(text) if len(text) < 40 else []
    if not 0 < len(words) < 3 or not all(re.fullmatch(r"[a-z]+[23]?", word) for word in words):
        return None
    from pint import PintError

    registry = _registry()
    try:
        names = [registry.get_name(word) for word in words]
        size = registry.Quantity(1.0, "/".join(names)).to(_BASE[kind]).magnitude
    except (PintError, ValueError):
        return None
    return Unit("/".join(_LABELS.get(name, name) for name in names), float(size))


def why_not_a_unit(text: str, kind: Kind) -> str:
    """The cause and the cure, for text in which `find_unit` finds nothing."""
    if re.fullmatch(r"(.*/\s*)?a", text.strip().lower()):
        return f'"{text}" is ambiguous, as "a" may be acres or ares; write "ac" or "are"'
    if found := REGIONAL.search(text.lower()):
        return f'"{found[0]}" is ambiguous, as its size depends on the region'
    return f'"{text}" is not a unit of {kind}; use {EXAMPLES[kind]}'


def gallon_in(text: str) -> Literal["imperial", "US", "unstated"] | None:
    """Which gallon a quantity or a header speaks of, if any."""
    if _IMPERIAL.search(text):
        return "imperial"
    return "US" if _AMERICAN.search(text) else "unstated" if _GALLON.search(text) else None


def scaled(base: Unit, factor: float) -> Unit:
    """A multiple of a unit, such as 1,000 gal."""
    return base if factor == 1 else Unit(f"{factor:,.10g} {base.label}", base.size * factor)


def unit(text: str, kind: Kind) -> Unit:
    """A unit that is known to exist."""
    found = find_unit(text, kind)
    assert found, text
    return found
