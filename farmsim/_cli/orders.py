"""The flags with which a dispatcher overrules `plan` and `replan`."""

from typing import Annotated, Any

from typer import Option

from farmsim._model.errors import InputError


def _repeatable(metavar: str, text: str, *names: str) -> Any:
    return Option(*names, metavar=metavar, help=f"{text} Repeatable.")


Pin = Annotated[
    list[str] | None,
    _repeatable("FIELD=SPRAYER", 'Give a field to a sprayer (name, driver or number), or "any".'),
]
Drop = Annotated[list[str] | None, _repeatable("FIELD", "Leave a whole field out.", "--drop")]
Add = Annotated[
    list[str] | None, _repeatable("FIELD", "Do a field, before any that may be left out.", "--add")
]
LoseSprayer = Annotated[
    list[str] | None, _repeatable("K", "A sprayer that is out: its number from 1, name or driver.")
]
LoseTanker = Annotated[
    list[str] | None, _repeatable("K", "A tanker that is out: its number from 1, name or driver.")
]


def read_pins(given: list[str] | None) -> dict[str, str]:
    """The sprayer for each field."""
    pins: dict[str, str] = {}
    for text in given or ():
        field, _, sprayer = (part.strip() for part in text.rpartition("="))
        if not (field and sprayer):
            raise InputError(f'--pin "{text}": must be FIELD=SPRAYER, such as "Long Field=2"')
        if pins.setdefault(field, sprayer) != sprayer:
            raise InputError(f'--pin "{text}": the field is pinned twice; choose one sprayer')
    return pins
