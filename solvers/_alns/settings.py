"""The settings of `alns`."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from farmsim._model.errors import InputError, suggest
import os, json

Size = Annotated[int, Field(ge=1, le=1000)]
Temperature = Annotated[float, Field(ge=1e-9, le=1e6)]

SHARES = {
    "strings": 40.0,
    "random": 0.5,
    "waiting": 0.5,
    "long_distance": 0.5,
    "worst_order": 0.5,
    "historical": 0.5,
    "route": 2.0,
    "zone": 2.0,
    "proximity": 1.0,
    "refill_position": 0.5,
    "blinking": 90.0,
    "greedy": 2.0,
    "regret": 8.0,
    "two_opt": 20.0,
    "relocate": 14.0,
    "swap": 8.0,
    "turn": 3.0,
    "remark": 7.0,
}
"""Each operator's share of the work before adaptation. The repairs share the destroys' work."""
SHARES.update(json.loads(os.environ.get("TUNE", "{}")).get("shares", {}))


@dataclass(frozen=True)
class Settings:
    """Temperatures are in mean arcs. `without` is a comma-separated list of operators."""

    population: Size | None = None
    start_temperature: Temperature = 0.6
    end_temperature: Temperature = 0.05
    removal_min: Size = 3
    removal_max: Size = 12
    neighbours: Size = 10
    adaptive: bool = True
    without: str = ""

    def __post_init__(self) -> None:
        if self.removal_min > self.removal_max:
            raise InputError("removal_min must not be above removal_max")
        shares = self.shares()
        repairs = [shares.pop(name) for name in ("blinking", "greedy", "regret")]
        if not any(repairs) or not any(shares.values()):
            raise InputError("without must leave a repair operator and one other")

    def shares(self) -> dict[str, float]:
        """`SHARES`, less the operators that are left out."""
        left_out = [name.strip() for name in self.without.split(",") if name.strip()]
        for name in left_out:
            if name not in SHARES:
                raise InputError(f'unknown operator "{name}"; {suggest(name, SHARES)}')
        return SHARES | dict.fromkeys(left_out, 0.0)
