"""The folder in which the work lives: the ordinary files, and the way back to earlier ones."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from threading import RLock
from typing import Annotated, Any

from pydantic import BaseModel, Field, StringConstraints, ValidationError

from farmsim._files.atomic import replacing, replacing_all, write_text
from farmsim._model.errors import InputError
from farmsim._planning.folder import outdated_sheets

FORMAT = "farmsim-app/1"
FARM, SCENARIO, PLAN = TRACKED = ("farm.toml", "scenario.json", "plan.json")
MOST_STEPS = 50

Digest = Annotated[str, StringConstraints(pattern=r"^[0-9a-f]{32}$")]


class Planned(BaseModel):
    """How the plan with this digest came about: from what, after which changes, instead of what."""

    plan: Digest
    inputs: str
    changes: list[str] = []
    earlier: tuple[Digest, Digest] | None = None


class Step(BaseModel):
    """The folder on one side of a change. `files` has the digest of each that exists."""

    label: str
    files: dict[str, Digest]
    fields: str | None
    planned: Planned | None


class Journal(BaseModel):
    """What the ordinary files do not say. `fields` is the path of the fields' file."""

    format: str = Field(default=FORMAT, pattern=f"^{FORMAT}$")
    fields: str | None = None
    planned: Planned | None = None
    undo: list[Step] = []
    redo: list[Step] = []


def digest(path: Path) -> str:
    """A short hash of a file or a folder; "" if it is not there."""
    try:
        if path.is_dir():
            return digest_of([digest(each) for each in sorted(path.rglob("*")) if each.is_file()])
        found = path.stat()
        return _digest(path, found.st_mtime_ns, found.st_size, found.st_ino)
    except OSError:
        return ""


@lru_cache(maxsize=4096)
def _digest(path: Path, *version: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:32]


def digest_of(value: Any) -> str:
    """A short hash of plain values."""
    text = json.dumps(value, sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


class Folder:
    """Nothing is held in memory, so the command line may change the files at any time.

    Whoever opens a tracked file holds `lock`, since Windows cannot replace one that is open.
    """

    def __init__(self, path: Path) -> None:
        self.path, self.lock = path.resolve(), RLock()
        self.private = self.path / ".app"
        self.kept = self.private / "kept"
        self._journal = self.private / "journal.json"

    def journal(self) -> Journal:
        """The journal as it is saved. Without a readable one, only the way back is lost."""
        with self.lock:
            try:
                return Journal.model_validate_json(self._journal.read_bytes())
            except (OSError, ValidationError):
                return Journal()

    def digests(self) -> dict[str, str]:
        """The digest of each tracked file that exists."""
        with self.lock:
            return {name: found for name in TRACKED if (found := digest(self.path / name))}

    @contextmanager
    def change(self, label: str, fields: str | None = None) -> Iterator[None]:
        """Save what the block writes, all or none, as a step to undo. It may bring new `fields`.

        The journal is replaced first, so that even a kill between two files can be undone.
        """
        with self.lock:
            journal = self.journal()
            journal.undo = [*journal.undo, self._step(label, journal)][-MOST_STEPS:]
            journal.redo, journal.fields = [], fields or journal.fields
            with replacing_all():
                write_text(self._journal, journal.model_dump_json())
                yield
            self._forget(journal)

    def note(self, planned: Planned) -> None:
        """Record how the plan that was just saved came about."""
        with self.lock:
            journal = self.journal()
            journal.planned = planned
            write_text(self._journal, journal.model_dump_json())

    def go(self, *, back: bool, steps: int = 1) -> str:
        """Undo or redo, and return the label of the last step."""
        with self.lock:
            for _ in range(steps):
                journal = self.journal()
                source, other = (journal.undo, journal.redo)[:: 1 if back else -1]
                if not source:
                    raise InputError(f"there is nothing to {'undo' if back else 'redo'}")
                step = source.pop()
                other.append(now := self._step(step.label, journal))
                journal.fields, journal.planned = step.fields, step.planned
                self._restore(step.files, now.files, journal)
            return step.label

    def _restore(self, files: Mapping[str, str], now: Mapping[str, str], journal: Journal) -> None:
        gone = [self.path / name for name in now if name not in files]
        if any(files.get(name) != now.get(name) for name in (SCENARIO, PLAN)):
            gone += outdated_sheets(self.path)
        with replacing_all(gone):
            for name in TRACKED:
                if name in files and files[name] != now.get(name):
                    with replacing(self.path / name) as draft:
                        draft.write_bytes((self.kept / files[name]).read_bytes())
            write_text(self._journal, journal.model_dump_json())

    def _step(self, label: str, journal: Journal) -> Step:
        files = self.digests()
        for name, found in files.items():
            if not (self.kept / found).exists():
                with replacing(self.kept / found) as draft:
                    draft.write_bytes((self.path / name).read_bytes())
        return Step(label=label, files=files, fields=journal.fields, planned=journal.planned)

    def _forget(self, journal: Journal) -> None:
        """Remove the copies that no step leads to."""
        wanted = {found for step in journal.undo for found in step.files.values()}
        for planned in (journal.planned, *(step.planned for step in journal.undo)):
            wanted.update(planned.earlier or () if planned else ())
        for copy in self.kept.glob("*"):
            if copy.name not in wanted:
                with suppress(OSError):
                    copy.unlink()
