"""Reading users' text files, however they were saved."""

import codecs
import logging
import re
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
_CODE_PAGES = ("cp1250", "cp1251", "cp1254", "cp1253", "cp1257", "cp932", "gbk", "cp949")
_UNLIKELY = re.compile(
    r"[\ufffdƒ†‡‰Ÿ]|[^\x00-\x7f]{4}|[³¹¿£¥¯¾][a-z]|[a-z]{2}[³¹¾]|ø[íì]|ì[a-z]"
    r"|[a-z][\u201a\u201e\u201d\u02c6ŠŽ][a-z]"
)
_WESTERN = re.compile(r"(?:[ -~°²ßàáâãäåæçèéêëíîïñóôõöøùúûü]|\b[ÁÄÅÉÖØÜ])*+")
_STRING = r'"(?:[^"\\\n]|\\.)*+"'
_COMMENT = re.compile(rf"({_STRING})|//[^\n]*|#[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_LAST_COMMA = re.compile(rf"({_STRING})|,(?=\s*[\]}}])")


def check_bytes(path: Path, limit: int) -> None:
    """Raise InputError for a file that is missing or has more than `limit` bytes."""
    try:
        size = path.stat().st_size
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if size > limit:
        raise _too_large(path, limit)


def _too_large(path: Path, limit: int) -> InputError:
    return InputError(f"{path}: is larger than the limit of {limit / 2**20:g} MB")


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    """Read a file of at most `limit` bytes."""
    check_bytes(path, limit)
    try:
        with path.open("rb") as file:
            # A pipe states no size, and asking a plain file for `limit` would reserve that much.
            data = file.read() if path.is_file() else file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > limit:
        raise _too_large(path, limit)
    return data


def read_text(path: Path, limit: int = MAX_BYTES, *, encoding: str | None = None) -> str:
    """Read a text file. An `encoding` of None says that the user has no flag to give one."""
    return decode(read_bytes(path, limit), path, encoding)


def decode(data: bytes, source: object, encoding: str | None = None) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or `encoding`; else the likeliest code page, with a warning."""
    known = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    if not known and b"\0" in data[:2]:
        known = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return data.decode(known or "utf-8").lstrip("\ufeff").rstrip("\x1a\0")
    except LookupError:
        raise InputError(f'--encoding "{encoding}": is unknown; try cp1252 or utf-8') from None
    except UnicodeError as error:
        if known or b"\0" in data:
            raise InputError(
                f"{source}, byte {getattr(error, 'start', 0)}: is not {known or 'readable'} text; "
                "save the file as UTF-8"
            ) from None
    log, mostly = logging.getLogger("farmsim"), data.decode(errors="replace")
    damaged = mostly.count("\ufffd")
    if len(mostly) - len(mostly.encode("ascii", errors="ignore")) > 3 * damaged:
        line = mostly.count("\n", 0, mostly.index("\ufffd")) + 1
        log.warning("%s, line %d: has a byte that is not UTF-8, shown as \ufffd", source, line)
        return mostly
    words = dict.fromkeys(re.findall(rb"(?:[A-Za-z]|[\x80-\xff][@-~]?)++", data[: 2**22]))
    sample = b" ".join([word for word in words if not word.isascii()][:500])
    page = _likeliest_code_page(sample)
    log.warning(
        '%s is not UTF-8; reading it as %s, which gives "%s". If that is wrong, %s',
        source,
        page,
        sample.decode(page, errors="replace")[:40],
        "save it as UTF-8" if encoding is None else "give --encoding",
    )
    return data.decode(page, errors="replace").rstrip("\x1a")


def _likeliest_code_page(sample: bytes) -> str:
    """A few names say little, so Western European stands unless it makes a mess of them."""
    from charset_normalizer import from_bytes

    for page in ("cp1252", "mac_roman", "cp850"):
        text = sample.decode(page, errors="replace")
        if not _UNLIKELY.search(text) and (page == "cp1252" or _WESTERN.fullmatch(text)):
            return page
    best = from_bytes(sample, cp_isolation=list(_CODE_PAGES)).best()
    return best.encoding if best else "cp1252"


def strict_json(text: str) -> str:
    """Blank out the comments and trailing commas of hand-edited JSON, keeping every position."""

    def blank(found: re.Match[str]) -> str:
        return found[1] or re.sub(r"[^\n]", " ", found[0])

    return _LAST_COMMA.sub(blank, _COMMENT.sub(blank, text))
