"""The settings of `alns`."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from farmsim._model.errors import InputError, suggest
from solvers._alns.choice import OPERATORS

Size = Annotated[int, Field(ge=1, le=1000)]
Temperature = Annotated[float, Field(ge=1e-9, le=1e6)]

_REPAIRS = {"blinking", "greedy", "regret"}


@dataclass(frozen=True)
class Settings:
    """None leaves a value to the recipe. `without` is a comma-separated list of operators."""

    population: Size | None = None
    start_temperature: Temperature | None = None
    end_temperature: Temperature | None = None
    removal_max: Size | None = None
    adaptive: bool = True
    without: str = ""

    def __post_init__(self) -> None:
        for name in self.left_out():
            if name not in OPERATORS:
                raise InputError(f'unknown operator "{name}"; {suggest(name, OPERATORS)}')
        kept = set(OPERATORS) - self.left_out()
        if not (kept & _REPAIRS and kept - _REPAIRS):
            raise InputError("without must leave a repair operator and one other")

    def left_out(self) -> set[str]:
        """The names in `without`."""
        return {name.strip() for name in self.without.split(",") if name.strip()}
