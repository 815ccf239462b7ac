"""A refusal that a setting would settle, put as a question for a page to ask."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from farmsim._model.errors import InputError

Choices = Mapping[str, Mapping[str, object]]
"""For each answer as it is shown, the settings that it stands for."""


@dataclass(frozen=True)
class Question:
    """With an `example`, the answer may also be typed, as the value of `setting`."""

    text: str
    setting: str
    choices: Choices = field(default_factory=dict)
    example: str = ""


def asking(
    error: InputError | str,
    text: str,
    setting: str,
    choices: Iterable[str] | Choices = (),
    example: str = "",
) -> InputError:
    """The error, with its question. Choices that are plain words are values of `setting`."""
    error = InputError(error) if isinstance(error, str) else error
    if not isinstance(choices, Mapping):
        choices = {value: {setting: value} for value in choices if value}
    vars(error)["question"] = Question(text, setting, choices, example)
    return error


def question_of(error: InputError | None) -> Question | None:
    """The question behind an error, if it has one."""
    return getattr(error, "question", None)
