"""Writing files so that a failed run never damages an earlier output, or mixes two runs."""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from farmsim._model.errors import InputError


def check_writable(path: Path) -> None:
    """Raise InputError now for an output that could not be written after the work is done."""
    if path.is_dir():
        raise InputError(f"{path}: is a folder; give a file name")
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if not _is_device(path) and not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(f"{path}: cannot be written: {folder} is not a writable folder")
    if path.is_file() and os.access(path, os.W_OK):
        with _blaming(path):  # Windows refuses this while another program holds the file
            path.open("rb+").close()


def _is_device(path: Path) -> bool:
    return path.exists() and not path.is_file()


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    """Turn a failure of the file system into an error that names `path`."""
    try:
        yield
    except OSError as error:
        cure = ""
        if isinstance(error, PermissionError) and path.is_file():
            cure = (
                f"; if {path.name} is open in Excel or another program, close it and run the "
                "command again"
            )
        raise InputError(f"{path}: cannot be written: {error.strerror or error}{cure}") from None


class _Batch:
    """Changes to files, held back until `commit`. A draft of None removes its file."""

    def __init__(self, stale: Iterable[Path]) -> None:
        self.changes: dict[Path, tuple[Path, Path | None]] = {}  # target -> (as given, draft)
        self.temporary: list[Path] = []
        self.emptied: set[Path] = set()  # folders that go if nothing is left in them
        self.remove(stale)

    def remove(self, paths: Iterable[Path]) -> None:
        for path in paths:
            if path.is_file():
                target = path.parent.resolve() / path.name
                self.changes.setdefault(target, (path, None))
                self.emptied.add(target.parent)

    def beside(self, target: Path, suffix: str) -> Path:
        """A new hidden name in the target's folder, so that moving it there is one step."""
        self.emptied.update(folder for folder in target.parents if not folder.exists())
        target.parent.mkdir(parents=True, exist_ok=True)
        name = f".{target.stem[:80]}.{os.urandom(4).hex()}{suffix}"
        self.temporary.append(target.with_name(name))
        return self.temporary[-1]

    def commit(self) -> None:
        """Make every change. If one fails, put back the copies of what the others replaced."""
        done: list[tuple[Path, Path | None]] = []
        try:
            for target, (path, draft) in self.changes.items():
                with _blaming(path):
                    copy = None
                    if len(self.changes) > 1 and target.exists():
                        copy = self.beside(target, target.suffix)
                        shutil.copy2(target, copy)
                    if draft:
                        draft.replace(target)
                    else:
                        target.unlink(missing_ok=True)
                done.append((target, copy))
        except BaseException:
            self._roll_back(done)
            raise

    def _roll_back(self, done: list[tuple[Path, Path | None]]) -> None:
        for target, copy in reversed(done):
            with suppress(OSError):
                if copy:
                    self.temporary.remove(copy)  # if it cannot go back, it is the only one left
                    copy.replace(target)
                else:
                    target.unlink()

    def tidy(self) -> None:
        for path in self.temporary:
            with suppress(OSError):
                path.unlink()
        for folder in sorted(self.emptied, reverse=True):
            with suppress(OSError):
                folder.rmdir()


_OPEN_BATCH: ContextVar[_Batch | None] = ContextVar("batch", default=None)


@contextmanager
def _batch(stale: Iterable[Path] = ()) -> Iterator[_Batch]:
    if outer := _OPEN_BATCH.get():
        outer.remove(stale)
        yield outer
        return
    batch = _Batch(stale)
    try:
        yield batch
        batch.commit()
    finally:
        batch.tidy()


@contextmanager
def replacing_all(stale: Iterable[Path] = ()) -> Iterator[None]:
    """Hold back all that the block writes through `replacing`, then replace every file or none.

    The `stale` files that the block does not write are removed in the same step, and so is a
    folder that this leaves empty. Until the block ends, each path still shows its old file.
    An inner block joins the outer one.
    """
    with _batch(stale) as batch:
        token = _OPEN_BATCH.set(batch)
        try:
            yield
        finally:
            _OPEN_BATCH.reset(token)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, which replaces `path` if the block succeeds."""
    check_writable(path)
    if _is_device(path):
        yield path
        return
    target = path.resolve()
    with _batch() as batch, _blaming(path):
        draft = batch.beside(target, path.suffix)
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        batch.changes[target] = (path, draft)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="")
