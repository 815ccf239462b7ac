"""Validated field types that the scenario and plan formats share."""

from numbers import Real
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, ConfigDict, Field

TOLERANCE = 1e-6
"""Times and volumes that differ by no more than this are equal."""

LARGEST = 1e12
"""Above this size a float cannot resolve the tolerance by a wide margin, and sums overflow."""

CONFIG = ConfigDict(extra="forbid", allow_inf_nan=False, defer_build=True)


def _not_a_flag(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError(f"must be a number, not {str(value).lower()}")
    return value


def _as_text(value: object) -> object:
    if isinstance(value, str):
        return value
    if isinstance(value, float | np.floating) and not np.isfinite(value):
        raise ValueError(f"must be text or a finite number, not {value}")
    return str(value) if isinstance(value, Real) and not isinstance(value, bool) else value


_NUMBER = BeforeValidator(_not_a_flag)
Number = Annotated[float, Field(ge=-LARGEST, le=LARGEST), _NUMBER]
NonNegative = Annotated[float, Field(ge=0, le=LARGEST), _NUMBER]
Positive = Annotated[float, Field(gt=0, le=LARGEST), _NUMBER]
Count = Annotated[int, Field(ge=0), _NUMBER]
Text = Annotated[str, BeforeValidator(_as_text)]
Id = Annotated[str, Field(min_length=1), BeforeValidator(_as_text)]
