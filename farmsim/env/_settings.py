"""The arguments of the environments, and their checks."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from typing import Any, TypedDict

import numpy as np

from farmsim._files.formats import PathLike
from farmsim._model.errors import InputError, suggest
from farmsim._model.noise import Noise
from farmsim._model.scenario import Scenario
from farmsim.env._core.state import Array

DEFAULT_SCENARIO = "I-30-S2-a"
OVERTIME_PENALTY = 10.0
RENDER_MODES = ["rgb_array", "ansi", "human"]
MAX_AMOUNTS = 10_000

Source = Scenario | PathLike | Callable[[int], Scenario]


class _Shared(TypedDict, total=False):
    objective: str | None
    noise: Noise | str | None
    max_sites: int | None
    max_sprayers: int | None
    max_tankers: int | None
    observe_distances: bool
    overtime_penalty: float
    site_penalty: float | None
    strict: bool
    render_mode: str | None


class Settings(_Shared, total=False):
    """The keyword arguments that both forms of v0 take; SprayEnv describes them."""

    amounts: bool | int | Sequence[float]


class SettingsV1(_Shared, total=False):
    """The keyword arguments that both forms of v1 take; SprayEnvV1 describes them."""

    max_stations: int | None
    illegal_penalty: float | None
    dial: bool
    prepay: bool


def check_source(source: object) -> None:
    """Raise InputError unless farms can be had from this."""
    if not (callable(source) or isinstance(source, Scenario | str | os.PathLike)):
        raise InputError(
            "scenario must be a name, a path, a Scenario or a function from a seed to a Scenario, "
            f"not {type(source).__name__}"
        )


def check_settings(settings: Mapping[str, Any], version: int) -> None:
    """Raise InputError for an argument that this version lacks, or a bad penalty or mode."""
    known = (Settings, SettingsV1)[version].__annotations__
    for name, value in settings.items():
        if name == "amounts" and version:
            raise InputError("v1 has no amounts; its actions LESS and MORE set any amount")
        if name not in known:
            raise InputError(f'unknown argument "{name}"; {suggest(name, known)}')
        if name.endswith("_penalty") and (value is not None or name == "overtime_penalty"):
            if not (isinstance(value, Real) and 0 <= float(value) < math.inf):
                raise InputError(f"{name} must be a number from 0 up, not {value!r}")
        elif name == "render_mode" and value not in (None, *RENDER_MODES):
            raise InputError(f'unknown render_mode "{value}"; {suggest(str(value), RENDER_MODES)}')


def check_options(options: Mapping[str, Any], known: Sequence[str]) -> None:
    """Raise InputError for an option that `reset` does not have."""
    for name in options:
        if name not in known:
            raise InputError(f'unknown option "{name}"; {suggest(name, known)}')


def menu(amounts: bool | int | Sequence[float]) -> tuple[Array, bool]:
    """The amounts on offer, and whether they are shares of a sprayer's tank or else volumes."""
    if isinstance(amounts, int | np.integer):
        steps = 100 if amounts is True else int(amounts)
        if 0 <= steps <= MAX_AMOUNTS:
            return np.arange(1, steps + 1) / max(1, steps), True
    else:
        listed = np.asarray(amounts)
        numbers = listed.ndim == 1 and listed.dtype.kind in "iuf" and len(listed) <= MAX_AMOUNTS
        if numbers and np.all((listed > 0) & np.isfinite(listed)):
            return listed.astype(float), False
    raise InputError(
        f"amounts must be True, a number of steps up to {MAX_AMOUNTS:,}, or a list of as many "
        f"volumes above 0, not {amounts!r:.60}"
    )
