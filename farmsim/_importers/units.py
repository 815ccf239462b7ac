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
min = [time] = _ = minute
km = 1000 * m = _ = kilometer = kilometre
ft = 0.3048 * m = _ = foot = feet
yd = 3 * ft = _ = yard
mi = 5280 * ft = _ = mile
s = min / 60 = _ = sec = second
h = 60 * min = _ = hr = hour = std
m2 = m ** 2 = _ = sqm = qm
km2 = km ** 2 = _ = sqkm
ft2 = ft ** 2 = _ = sqft
mi2 = mi ** 2 = _ = sqmi
ha = 10000 * m2 = _ = hectare = hektar = hectarea
ac = 43560 * ft2 = _ = acre
m3 = m ** 3
l = m3 / 1000 = _ = liter = litre = litro = lt = ltr
ml = l / 1000
hl = 100 * l
gal = 3.785411784 * l = _ = gallon = usgal = usgallon
impgal = 4.54609 * l = _ = ukgal = impgallon = imperialgal = imperialgallon = ukgallon
qt = gal / 4 = _ = quart
pt = gal / 8 = _ = pint
floz = gal / 128
mph = mi / h
kph = km / h = _ = kmh = kmph
gpa = gal / ac
lpha = l / ha = _ = lha
gpm = gal / min
"""
_LABELS = {"l": "L", "ml": "mL", "hl": "hL", "impgal": "imp gal", "floz": "fl oz"}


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
    text = unicodedata.normalize("NFKC", text).lower().replace("\u2212", "-")
    text = re.sub(r"[\s·*]+(\w+)\^?-1$", r"/\1", text)
    text = re.sub(r"[\s_]per[\s_]", "/", text)
    text = re.sub(r"(?:square|sq)[\s._]*(m|km|f|mi)(?:et\w+|t|eet|oot|les?)?$", r"\g<1>2", text)
    text = re.sub(r"[\s._^*]", "", text).replace("f2", "ft2")
    return re.sub(r"/a$", "/ac", text).split("/")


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


def unit(text: str, kind: Kind) -> Unit:
    """A unit that is known to exist."""
    found = find_unit(text, kind)
    assert found, text
    return found
