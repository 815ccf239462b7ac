"""The files of an input: one file, or all those in a folder or an archive, at any depth."""

import re
import tempfile
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from farmsim._files.text import check_bytes
from farmsim._importers.archives import MAX_MEMBERS, MAX_NESTING, Allowance, unpack
from farmsim._importers.records import MAX_FILE_BYTES, MAX_ROWS, Notes, Records, as_cell
from farmsim._importers.settings import Settings
from farmsim._model.errors import InputError

MAX_FOLDER_DEPTH = 32

Box = tuple[float, float, float, float]
"""West, south, east and north."""

_LEFTOVERS = re.compile(r"\..*|__MACOSX|Thumbs\.db|desktop\.ini|~\$.*", re.IGNORECASE)
_WEB_PAGE = re.compile(
    rb"\W*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)?<(!doctype html|html|head|body|meta|script)\b",
    re.I | re.S,
)


@dataclass(frozen=True)
class Request:
    """What is asked of an input. With `roads`, its lines are wanted, within `box` if given."""

    path: Path
    settings: Settings
    roads: bool = False
    limit: int = MAX_ROWS
    box: Box | None = None

    @property
    def encoding(self) -> str:
        """The user's word on the text encoding, or ""."""
        return self.settings.text("encoding")


@dataclass(frozen=True, eq=False)
class Source:
    """A file, or a geodatabase's folder. `steps` lead to it from the input, which is `shown` too.

    `neighbours` are the files in its folder that may be read, by their names in lower case.
    """

    file: Path
    shown: Path
    steps: tuple[str, ...]
    neighbours: dict[str, Path] = field(repr=False)
    scratch: Path
    allowance: Allowance

    @property
    def suffix(self) -> str:
        """The end of its name, in lower case. A .kmz that was not unpacked is plain KML."""
        return self.file.suffix.lower().replace(".kmz", ".kml")

    @property
    def name(self) -> str:
        """What the summary calls it."""
        return "/".join(self.steps) or self.shown.name

    def head(self, size: int = 4096) -> bytes:
        """The file's first bytes."""
        try:
            with self.file.open("rb") as stream:
                return stream.read(size)
        except OSError as error:
            raise InputError(f"{self.shown}: cannot be read: {error.strerror}") from None

    def companion(self, stem: str, suffix: str) -> Path:
        """A file that this one refers to. It is looked for only among the neighbours."""
        name = stem.strip().lower().removesuffix(suffix) + suffix
        if name not in self.neighbours:
            raise InputError(
                f"{self.shown}: needs the file {name.upper()} in its own folder, and it is "
                "missing; copy the whole folder from the terminal"
            )
        return self.neighbours[name]

    def new_folder(self) -> Path:
        """An empty folder that lasts as long as the reading."""
        return Path(tempfile.mkdtemp(dir=self.scratch))


@dataclass(frozen=True, eq=False)
class Layer:
    """A table of a source, read when it is first needed.

    `holds` is "shapes" or, where the file says so, "points" or "lines". For a sheet it is
    "outlines" (as WKT), "table" (with positions), "list" (without), "text" or "hidden". `folders`
    lead to it within a KML file, and `parts` are the other files that it is read from.
    """

    source: Source
    name: str
    read: Callable[[], Records]
    holds: str = "shapes"
    folders: tuple[str, ...] = ()
    parts: tuple[Path, ...] = ()

    @property
    def label(self) -> str:
        """What the summary calls it."""
        if not self.source.steps:
            return self.name
        return self.source.name + ("" if self.name == self.source.file.stem else f"/{self.name}")

    @cached_property
    def records(self) -> Records:
        """The layer's rows."""
        return self.read()


def find_sources(path: Path, scratch: Path, notes: Notes) -> list[Source]:
    """Every file of the input. Nothing outside it is among them, or among their neighbours."""
    return list(_Walk(path, scratch, notes).start())


def refuse_web_page(source: Source) -> None:
    """A download behind a sign-in gives a page under the file's name."""
    if source.file.is_file() and _WEB_PAGE.match(source.head().replace(b"\0", b"")):
        raise InputError(
            f"{source.shown}: is a web page (HTML), not a {source.suffix or 'data'} file; sign in "
            "and download it again, or open it and save it in that format"
        )


class _Walk:
    def __init__(self, path: Path, scratch: Path, notes: Notes) -> None:
        self._path, self._scratch, self._notes = path, scratch, notes
        self._allowance, self._seen = Allowance(), 0

    def start(self) -> Iterator[Source]:
        path = self._path
        if path.is_dir():
            return self._folder(path, (), path.resolve(), 0)
        homes = {path.absolute().parent.resolve(), path.resolve().parent}
        try:
            beside = [each for each in path.parent.iterdir() if each.is_file()]
        except OSError:
            beside = []
        # A companion may be a link only as far as the file itself is one.
        allowed = [
            each
            for each in beside
            if not each.is_symlink() or not homes.isdisjoint(each.resolve().parents)
        ]
        return self._file(path, (), _by_name(allowed), 0)

    def _source(self, file: Path, steps: tuple[str, ...], neighbours: dict[str, Path]) -> Source:
        shown = self._path.joinpath(*steps)
        return Source(file, shown, steps, neighbours, self._scratch, self._allowance)

    def _file(
        self, file: Path, steps: tuple[str, ...], neighbours: dict[str, Path], nesting: int
    ) -> Iterator[Source]:
        source = self._source(file, steps, neighbours)
        # KML and KMZ are often saved under each other's name.
        packed = source.suffix == ".kml" and file.is_file() and source.head(2) == b"PK"
        if source.suffix != ".zip" and not packed:
            yield source
            return
        check_bytes(file, MAX_FILE_BYTES)
        refuse_web_page(source)
        if nesting == MAX_NESTING:
            raise InputError(
                f"{source.shown}: archives are nested more than the limit of {MAX_NESTING} deep; "
                "unpack the outer ones"
            )
        unpack(file, source.shown, folder := source.new_folder(), self._allowance)
        yield from self._folder(folder, steps, folder.resolve(), nesting + 1)

    def _folder(
        self, folder: Path, steps: tuple[str, ...], root: Path, nesting: int
    ) -> Iterator[Source]:
        entries = self._entries(folder, steps, root)
        neighbours = _by_name([entry for entry in entries if entry.is_file()])
        if any(name.endswith(".gdbtable") for name in neighbours):
            yield self._source(folder, steps, neighbours)
            return
        for entry in entries:
            inner = (*steps, _plain(entry.name))
            if entry.is_dir():
                yield from self._folder(entry, inner, root, nesting)
            else:
                yield from self._file(entry, inner, neighbours, nesting)

    def _entries(self, folder: Path, steps: tuple[str, ...], root: Path) -> list[Path]:
        """What a folder holds, but for leftovers, devices and links that lead out of `root`."""
        shown = self._path.joinpath(*steps)
        if len(steps) > MAX_FOLDER_DEPTH:
            raise InputError(f"{shown}: is more than the limit of {MAX_FOLDER_DEPTH} folders deep")
        try:
            entries = sorted(folder.iterdir())
        except OSError as error:
            raise InputError(f"{shown}: cannot be read: {error.strerror}") from None
        self._seen += len(entries)
        if self._seen > 2 * MAX_MEMBERS:
            raise InputError(
                f"{self._path}: holds more than the limit of {2 * MAX_MEMBERS:,} files and "
                "folders; name the one with the fields"
            )
        kept = []
        for entry in entries:
            name = "/".join((*steps, _plain(entry.name)))
            if _LEFTOVERS.fullmatch(entry.name):
                self._notes.leave_out(name, "hidden, or left over by a computer")
            elif not (entry.is_file() or entry.is_dir()):
                self._notes.leave_out(name, "not an ordinary file")
            elif root not in entry.resolve().parents or (entry.is_symlink() and entry.is_dir()):
                self._notes.leave_out(name, "a link, which is not followed")
            else:
                kept.append(entry)
        return kept


def _plain(name: str) -> str:
    return unicodedata.normalize("NFC", str(as_cell(name)))


def _by_name(files: list[Path]) -> dict[str, Path]:
    return {file.name.lower(): file for file in files}
