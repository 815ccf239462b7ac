"""The text of a routing instance: VRPLIB, TSPLIB or Solomon's layout.

The `vrplib` package is not used here: it drops the rows' numbers, so rows out of order would land
on the wrong nodes, and it reads a decimal in Solomon's layout as -1.
"""

import math
import re
from dataclasses import dataclass, field

import numpy as np

from farmsim._model.scenario import check_size
from farmsim._model.travel import Floats

_KEYWORD = re.compile(r"^[ \t]*([A-Za-z]\w*)[ \t]*(:?)(.*)", re.M)
_SOLOMON = re.compile(
    r"^[ \t]*VEHICLES?\s+NUMBER\s+CAPACITY\s+(\S+)\s+(\S+)\s+CUSTOMERS?\s+CUST(.*)", re.M | re.I
)
_SOLOMON_COLUMNS = "NOXCOORDYCOORDDEMANDREADYTIMEDUEDATESERVICETIME"


@dataclass
class Instance:
    """A file's `KEY : value` lines, and the text of each KEY_SECTION. Keys are in capitals."""

    specs: dict[str, str] = field(default_factory=dict)
    sections: dict[str, str] = field(default_factory=dict)

    def __contains__(self, key: str) -> bool:
        return key in self.specs or key in self.sections

    def title(self, key: str) -> str:
        """A key as the file spells it."""
        return key if key in self.specs else f"{key}_SECTION"

    @property
    def size(self) -> int:
        """The number of nodes, with the depot."""
        return self.count("DIMENSION")

    def count(self, key: str) -> int:
        """A specification that is a whole number."""
        if key not in self.specs:
            raise ValueError(f"{key} is missing")
        value = _number(self.specs[key], key)
        if value < 0 or not value.is_integer():
            raise ValueError(f"{key} must be a whole number from 0 up, not {self.specs[key]}")
        return int(value)

    def numbers(self, key: str) -> Floats:
        """All the numbers of a section, however its lines are broken."""
        words = self._text(key).split()
        try:
            return np.array(words, dtype=float)
        except ValueError:
            return np.array([_number(word, self.title(key)) for word in words])

    def rows(self, key: str, noun: str = "node") -> dict[int, list[float]]:
        """A section's rows, sorted by the number with which each begins."""
        rows: dict[int, list[float]] = {}
        for first, *words in filter(None, map(str.split, self._text(key).split("\n"))):
            place = f"{key}_SECTION, {noun} {first}"
            if not (number := _number(first, place)).is_integer() or number in rows:
                raise ValueError(f"{place}: each row must begin with a whole number of its own")
            rows[int(number)] = [_number(word, place) for word in words]
        if rows and (min(rows) not in (0, 1) or max(rows) - min(rows) != len(rows) - 1):
            lacking = next(number for number in range(1, len(rows) + 1) if number not in rows)
            raise ValueError(f"{key}_SECTION has no row for {noun} {lacking}")
        return dict(sorted(rows.items()))

    def per_node(self, key: str, *width: int) -> Floats:
        """A value for each node, or `width` of them."""
        return self._table(key, "node", "DIMENSION", self.size, width)

    def per_vehicle(self, key: str, vehicles: int) -> Floats:
        """A value for each vehicle."""
        return self._table(key, "vehicle", "VEHICLES", vehicles, ())

    def values(self, key: str) -> set[float]:
        """The different values under a key, whoever they belong to."""
        if key in self.specs:
            return {_number(self.specs[key], key)}
        return {value for row in self.rows(key, "row").values() for value in row}

    def _table(self, key: str, noun: str, total: str, size: int, width: tuple[int, ...]) -> Floats:
        if key in self.specs and not width:
            return np.full(size, _number(self.specs[key], key))
        rows = self.rows(key, noun)
        if len(rows) != size:
            raise ValueError(f"{key}_SECTION has {len(rows)} rows, but {total} is {size}")
        for number, row in rows.items():
            if len(row) != math.prod(width):
                raise ValueError(
                    f"{key}_SECTION, {noun} {number}: has {len(row)} numbers, "
                    f"but a scenario takes {math.prod(width)}"
                )
        return np.array(list(rows.values())).reshape(size, *width)

    def _text(self, key: str) -> str:
        if key not in self.sections:
            raise ValueError(f"{key}_SECTION is missing")
        return self.sections[key]


def _number(word: str, place: str) -> float:
    try:
        if math.isfinite(value := float(word)):
            return value
    except ValueError:
        pass
    cure = "; write decimals with a point, and no commas" if "," in word else ""
    raise ValueError(f'{place}: "{word[:40]}" is not a finite number{cure}')


def parse(text: str) -> Instance:
    """Split a file into its parts. Lines that begin with # are comments."""
    text = re.sub(r"\r\n?", "\n", text).replace("\u00a0", " ")
    text = re.sub(r"^[ \t]*#.*", "", text, flags=re.M)
    found = _SOLOMON.search(text)
    instance = _solomon(text, found) if found else _vrplib(text)
    check_size(instance.size - 1)
    if instance.size < 2:
        raise ValueError("it needs a depot and at least one site")
    return instance


def _vrplib(text: str) -> Instance:
    instance = Instance()
    before, *parts = _KEYWORD.split(text)
    _expect_nothing(before)
    for word, colon, rest, body in zip(*(parts[i::4] for i in range(4)), strict=True):
        key = word.upper().removesuffix("_SECTION")
        if key == "EOF":
            break
        if key in instance and key != "COMMENT":
            raise ValueError(f"{key} stands twice; remove one")
        if key != word.upper():
            instance.sections[key] = rest + body
        else:
            _expect_nothing(body if colon else f"{word} {rest}")
            instance.specs[key] = rest.strip()
    return instance


def _expect_nothing(text: str) -> None:
    if lines := text.strip().splitlines():
        raise ValueError(
            f'the line "{lines[0].strip()[:40]}" is neither KEY : value nor a row of a section'
        )


def _solomon(text: str, header: re.Match[str]) -> Instance:
    if re.sub("[^A-Z]", "", header[3].upper()) != _SOLOMON_COLUMNS:
        raise ValueError(
            "Solomon's layout has the columns CUST NO., XCOORD., YCOORD., DEMAND, READY TIME, "
            "DUE DATE and SERVICE TIME, in that order"
        )
    rows = [row for row in map(str.split, text[header.end() :].split("\n")) if row]
    for row in rows:
        if len(row) != 7:
            raise ValueError(f"customer {row[0][:40]}: has {len(row)} columns, not 7")
    columns = {"NODE_COORD": (1, 3), "DEMAND": (3, 4), "TIME_WINDOW": (4, 6)}
    columns["SERVICE_TIME"] = 6, 7
    specs = {"NAME": text[: header.start()].strip().partition("\n")[0].strip()}
    specs |= {"VEHICLES": header[1], "CAPACITY": header[2], "DIMENSION": str(len(rows))}
    sections = {
        key: "\n".join(" ".join([row[0], *row[start:end]]) for row in rows)
        for key, (start, end) in columns.items()
    }
    return Instance(specs | {"EDGE_WEIGHT_TYPE": "EUC_2D"}, sections)
