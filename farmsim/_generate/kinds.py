"""The table of kinds, and the one way to draw from it."""

from collections.abc import Callable
from functools import partial

import numpy as np

from farmsim._generate import farms, paper
from farmsim._model.errors import InputError, suggest
from farmsim._model.fleet import MAX_VEHICLES
from farmsim._model.scenario import MAX_SITES, Scenario

Draw = Callable[[np.random.Generator, int, int, int, str], Scenario]

KINDS: dict[str, tuple[str, Draw]] = {
    "paper": ("I", partial(paper.draw, paper.PLAIN)),
    "tight": ("H", partial(paper.draw, paper.TIGHT)),
    "busy": ("B", partial(paper.draw, paper.BUSY)),
    "large": ("L", partial(paper.draw, paper.LARGE)),
    "whole": ("W", farms.whole),
    "parts": ("P", farms.parts),
    "jobs": ("J", farms.jobs),
    "overbooked": ("O", farms.overbooked),
}
"""Each kind's letter in a scenario's name, and what draws a scenario of that kind."""


def generate(
    sites: int = 30, sprayers: int = 2, *, seed: int = 0, tankers: int = 1, kind: str = "paper"
) -> Scenario:
    """Draw a farm. The same arguments give the same scenario.

    The kinds `paper`, `tight`, `busy` and `large` have the paper's tanks and demands, and a horizon
    that is not proven to admit a plan. The others are in real units and always have a plan:
    `whole` fields; the same farm cut into `parts`; the same with `jobs` that have windows,
    products and pins; and an `overbooked` day, on which every job is optional. For these, `sites`
    counts fields, and a farm without tankers fills at the yard.
    """
    check_arguments(kind, sites, sprayers, tankers, seed)
    name = f"{name_of(kind, sites, sprayers, tankers)}-seed{seed}"
    return KINDS[kind][1](np.random.default_rng(seed), sites, sprayers, tankers, name)


def name_of(kind: str, sites: int, sprayers: int, tankers: int) -> str:
    """The start of such a farm's name."""
    fleet = f"S{sprayers}" if tankers == 1 else f"S{sprayers}-T{tankers}"
    return f"{KINDS[kind][0]}-{sites}-{fleet}"


def check_arguments(kind: str, sites: int, sprayers: int, tankers: int, seed: int = 0) -> None:
    """Raise InputError unless `generate` can draw such a farm."""
    if kind not in KINDS:
        raise InputError(f'unknown kind "{kind}"; {suggest(kind, KINDS)}')
    for name, value, low, high in (
        ("sites", sites, 1, MAX_SITES),
        ("sprayers", sprayers, 1, min(sites, MAX_VEHICLES)),
        ("tankers", tankers, 0, MAX_VEHICLES),
        ("the seed", seed, 0, 2**64),
    ):
        if not low <= value <= high:
            raise InputError(f"{name} must be from {low} to {high:,}, not {value}")
