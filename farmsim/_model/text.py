"""Reading users' text files, however they were saved."""

import codecs
import logging
from pathlib import Path

from farmsim._model.errors import InputError

MAX_BYTES = 512 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    """Read a file of at most `limit` bytes."""
    try:
        if path.stat().st_size <= limit:
            with path.open("rb") as file:
                if len(data := file.read(limit + 1)) <= limit:
                    return data
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    raise InputError(f"{path}: is larger than the limit of {limit / 2**20:g} MB")


def read_text(path: Path, limit: int = MAX_BYTES) -> str:
    """Read UTF-8, UTF-16 or UTF-32. Anything else is read as Windows-1252, with a warning."""
    data = read_bytes(path, limit)
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8").lstrip("\ufeff")
    except UnicodeDecodeError as error:
        if encoding or b"\0" in data:
            raise InputError(f"{path}, byte {error.start}: is not text; save it as UTF-8") from None
    logging.getLogger("farmsim").warning("%s is not UTF-8; reading it as Windows-1252", path)
    return data.decode("cp1252", errors="replace")
