"""The import as far as it gets: the fields at least, and else the error or the question."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from farmsim._importers.fields import Field, Survey
from farmsim._importers.importing import is_vrplib, read
from farmsim._importers.questions import Question, question_of
from farmsim._importers.settings import Settings
from farmsim._importers.summary import Imported
from farmsim._model.errors import InputError


@dataclass
class Preview:
    """If it `needs_yard`, the rest was worked out with the yard in the middle of the fields."""

    file: Path
    settings: Settings
    survey: Survey | None = None
    imported: Imported | None = None
    error: InputError | None = None
    needs_yard: bool = False
    warnings: list[str] = field(default_factory=list)

    @property
    def question(self) -> Question | None:
        """What would settle the error."""
        return question_of(self.error)

    @property
    def doubts_yard(self) -> bool:
        """Whether the yard is missing, or out of every field's reach."""
        return bool(self.question and self.question.setting == "depot")

    @property
    def ready(self) -> bool:
        """Whether there is a day to plan."""
        return self.imported is not None and not self.needs_yard

    @property
    def jobs(self) -> list[Field]:
        """Every job, included or not, in the file's order."""
        found = [*self.survey.fields, *self.survey.excluded] if self.survey else []
        return sorted(found, key=lambda job: (job.row.number, job.id))


def preview_of(file: Path, settings: Settings) -> Preview:
    """Import a file. A routing instance brings its own machines, and so takes no settings."""
    if is_vrplib(file):
        settings = Settings({})
    found = _attempt(file, settings)
    if found.question and found.doubts_yard and "depot" not in settings:
        (middle,) = found.question.choices.values()
        found = _attempt(file, settings.adding(**middle))
        found.needs_yard = True
    return found


def _attempt(file: Path, settings: Settings) -> Preview:
    found = Preview(file, settings)
    with _warnings_into(found.warnings):
        try:
            found.imported = read(file, settings, lambda survey: setattr(found, "survey", survey))
        except InputError as error:
            found.error = error.with_traceback(None)
    return found


@contextmanager
def _warnings_into(warnings: list[str]) -> Iterator[None]:
    """Take what this thread logs away from the terminal."""
    log, thread = logging.getLogger("farmsim"), threading.get_ident()

    def passes(record: logging.LogRecord) -> bool:
        if record.thread == thread and record.levelno >= logging.WARNING:
            warnings.append(record.getMessage())
        return record.thread != thread

    log.addFilter(passes)
    try:
        yield
    finally:
        log.removeFilter(passes)
