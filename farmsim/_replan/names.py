"""Finding the field or the machine that a dispatcher means."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from difflib import get_close_matches

from farmsim._model.errors import InputError
from farmsim._model.fleet import Machine, Sprayers, Tankers, machine_names
from farmsim._model.scenario import Site

_SHOWN = 6


class UnknownName(InputError):
    """Nothing has the name. Another InputError means that several things have it."""


def fold(name: str) -> str:
    """A name without its case, accents, punctuation and extra spaces."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    bare = "".join(each for each in letters if not unicodedata.combining(each))
    return " ".join(re.findall(r"[^\W_]+", re.sub("['\u2019]", "", bare))) or name


def stem(site: Site) -> str:
    """The id of the field that a site is a part of."""
    return re.sub(r"(#\d+'*)+$", "", site.id) or site.id


def find_field(name: str, sites: Sequence[Site], place: str) -> list[Site]:
    """Every site of the field with this id or name: its parts, and each of its jobs.

    The id of one part, or the field's name with a product or a customer, picks fewer.
    """
    name = name.strip()
    for same in (str, fold, lambda text: fold(text).replace(" ", "")):
        wanted = same(name)
        by_id = [site for site in sites if wanted in (same(site.id), same(stem(site)))]
        named = [site for site in sites if wanted in map(same, _labels(site))]
        gates = {(site.x, site.y) for site in by_id}
        found = by_id + [s for s in named if s not in by_id and (s.x, s.y) in gates] or named
        if len(fields := _fields(found)) > 1:
            raise InputError(
                f'{place}: "{name}" could be {len(fields)} fields; give the id of one: '
                + _some(map(_described, fields))
            )
        if found:
            return found
    known = [label for site in sites for label in (site.name, stem(site)) if label]
    hint = _nearest(name, known) or "use a name or an id from the field list"
    raise UnknownName(f'{place}: there is no field "{name}"; {hint}')


def _labels(site: Site) -> list[str]:
    names = {site.name or stem(site), stem(site)}
    extras = [extra for extra in (site.product, site.customer) if extra]
    pairs = [(name, extra) for name in names for extra in extras]
    return [*names, *(f"{a} {b}" for a, b in pairs), *(f"{b} {a}" for a, b in pairs)]


def _fields(sites: Sequence[Site]) -> list[Site]:
    """One site of each field. Sites with the same stem or the same gate are of one field."""
    firsts, seen = [], set[object]()
    for site in sites:
        marks = {stem(site), (site.x, site.y)}
        if not marks & seen:
            firsts.append(site)
        seen |= marks
    return firsts


def _described(site: Site) -> str:
    return f'"{stem(site)}"' + (f" ({site.customer})" if site.customer else "")


def find_machine(name: str | int, fleet: Sprayers | Tankers, place: str) -> int:
    """The index of the vehicle with this name, driver, or number from 1."""
    kind = "sprayer" if isinstance(fleet, Sprayers) else "tanker"
    names, machines = machine_names(fleet), fleet.machines or [Machine()] * fleet.count
    labels = [
        [own, *filter(None, [each.driver])] for own, each in zip(names, machines, strict=True)
    ]
    text, wanted = str(name).strip(), fold(str(name))
    number = re.fullmatch(r"(?:(?:sprayer|tanker|tender|s|t) ?)?(\d{1,9})", wanted)
    numbered = [k for k in range(fleet.count) if number and int(number[1]) == k + 1]
    matches = (
        [k for k, own in enumerate(labels) if text in own],
        [k for k, own in enumerate(labels) if wanted in map(fold, own)],
        numbered * (not text.startswith("-")),
        [k for k, own in enumerate(labels) if any(f" {wanted} " in f" {fold(s)} " for s in own)]
        * (not text.startswith("-")),
    )
    found = numbered * (name > 0) if isinstance(name, int) else next(filter(None, matches), [])
    if len(found) == 1:
        return found[0]
    if found:
        choices = _some(f'{k + 1} ("{names[k]}")' for k in found)
        raise InputError(f'{place}: "{text}" could be {len(found)} {kind}s; give one of {choices}')
    if not fleet.count:
        raise UnknownName(f"{place}: the day has no {kind}")
    if number:
        raise UnknownName(f"{place}: there is no {kind} {text}; they count from 1 to {fleet.count}")
    known = [label for own in labels for label in own]
    hint = _nearest(text, known) or "choose from " + _some(f'"{label}"' for label in known)
    raise UnknownName(f'{place}: there is no {kind} or driver "{text}"; {hint}')


def _nearest(name: str, known: Iterable[str]) -> str:
    """A question that offers the names that contain `name`, or else those that resemble it."""
    by_fold, wanted = {fold(label): label for label in known}, fold(name)
    near = [key for key in by_fold if wanted and wanted in key][:3]
    near = near or get_close_matches(wanted, by_fold, n=2)
    return "did you mean " + " or ".join(f'"{by_fold[key]}"' for key in near) + "?" if near else ""


def _some(choices: Iterable[str]) -> str:
    listed = list(choices)
    more = len(listed) - _SHOWN
    return ", ".join(listed[:_SHOWN]) + (f" and {more} more" if more > 0 else "")
