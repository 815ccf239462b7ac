"""Zip archives, which KMZ, xlsx and ods files also are."""

import lzma
import re
import shutil
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from farmsim._model.errors import InputError

MAX_UNPACKED_BYTES = 256 * 2**20
MAX_MEMBERS = 10_000
MAX_NESTING = 4

_DAMAGED = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, NotImplementedError, OSError)
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


@dataclass
class Allowance:
    """What has been unpacked so far. All the archives of one input share the limits."""

    size: int = 0
    members: int = 0

    def spend(self, members: list[zipfile.ZipInfo], shown: Path) -> None:
        """Count an archive's members, and refuse it if they pass a limit."""
        self.members += len(members)
        self.size += sum(member.file_size for member in members)
        if self.members > MAX_MEMBERS:
            raise InputError(f"{shown}: holds more than the limit of {MAX_MEMBERS:,} files")
        if self.size > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{shown}: unpacks to {self.size / 2**20:,.0f} MB, more than the limit of "
                f"{MAX_UNPACKED_BYTES / 2**20:g} MB; export only the part that you need"
            )


@contextmanager
def opened(file: Path, shown: Path, allowance: Allowance) -> Iterator[zipfile.ZipFile]:
    """Open an archive that is within the limits. No member yields more than it declares."""
    try:
        with zipfile.ZipFile(file) as archive:
            allowance.spend(archive.infolist(), shown)
            if any(member.flag_bits & 1 for member in archive.infolist()):
                raise InputError(f"{shown}: needs a password; save it without one")
            yield archive
    except InputError:
        raise
    except (*_DAMAGED, ValueError) as error:
        raise InputError(f"{shown}: cannot be unpacked ({error}); save it again") from None


def unpack(file: Path, shown: Path, folder: Path, allowance: Allowance) -> None:
    """Unpack into `folder`, as plain files, and without any step of a path that leads out."""
    folder.mkdir(exist_ok=True)
    with opened(file, shown, allowance) as archive:
        for member in archive.infolist():
            name = _name(member)
            steps = [_harmless(step) for step in PurePosixPath(name).parts if step.strip("/. ")]
            if name.endswith("/") or not steps:
                continue
            target = folder.joinpath(*steps)
            if target.exists():
                raise InputError(f'{shown}: holds "{name}" twice; pack it again with one of them')
            target.parent.mkdir(parents=True, exist_ok=True)
            with archive.open(member) as source, target.open("wb") as copy:
                shutil.copyfileobj(source, copy)


def _name(member: zipfile.ZipInfo) -> str:
    """A Mac writes names in UTF-8 without saying so; Windows writes them in a DOS code page."""
    name = member.filename
    if not member.flag_bits & 0x800:
        with suppress(UnicodeError):
            data = name.encode("cp437")
            name = data.decode("cp850")
            name = data.decode()
    return unicodedata.normalize("NFC", name).replace("\\", "/")


def _harmless(step: str) -> str:
    """A name that is an ordinary file's on Windows too."""
    return "_" * bool(_RESERVED.fullmatch(step)) + re.sub(r'[:*?"<>|\x00-\x1f]', "_", step)
