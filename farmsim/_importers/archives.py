"""Zip archives, which KMZ and xlsx files also are."""

import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from farmsim._importers.records import MAX_FILE_BYTES
from farmsim._model.errors import InputError
from farmsim._model.text import check_bytes

MAX_UNPACKED_BYTES = 256 * 2**20
MAX_MEMBERS = 10_000


@contextmanager
def opened(path: Path) -> Iterator[zipfile.ZipFile]:
    """Open an archive that is within the limits. No member yields more than it declares."""
    check_bytes(path, MAX_FILE_BYTES)
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
            if len(members) > MAX_MEMBERS:
                raise InputError(f"{path}: holds more than the limit of {MAX_MEMBERS:,} files")
            if (size := sum(member.file_size for member in members)) > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"{path}: unpacks to {size / 2**20:,.0f} MB, more than the limit of "
                    f"{MAX_UNPACKED_BYTES / 2**20:g} MB; export only the part that you need"
                )
            if any(member.flag_bits & 1 for member in members):
                raise InputError(f"{path}: needs a password; save it without one")
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, OSError) as error:
        raise InputError(f"{path}: cannot be unpacked ({error}); save it again") from None


def unpack(path: Path, folder: Path) -> None:
    """Unpack into `folder`, leaving out hidden files and every step of a path that leads out."""
    with opened(path) as archive:
        for member in archive.infolist():
            steps = PurePosixPath(member.filename.replace("\\", "/").replace(":", "_")).parts
            parts = [part for part in steps if part.strip("/.")]
            if member.is_dir() or not parts or parts[-1].startswith(".") or "__MACOSX" in parts:
                continue
            target = folder.joinpath(*parts)
            target = target.with_suffix(target.suffix.lower())
            target.parent.mkdir(parents=True, exist_ok=True)
            with archive.open(member) as source, target.open("wb") as copy:
                shutil.copyfileobj(source, copy)
