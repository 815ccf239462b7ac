"""XML, read without namespaces, entities or anything that it refers to."""

import html
import html.entities
import re
from collections.abc import Callable
from pathlib import Path
from typing import IO, NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from farmsim._files.text import decode, read_bytes
from farmsim._importers.records import MAX_FILE_BYTES
from farmsim._model.errors import InputError

MAX_DEPTH = 200
MAX_ELEMENTS = 3_000_000

_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding=[\"'](?!utf|ucs|unicode)([\w-]+)", re.IGNORECASE)
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_AMPERSAND = re.compile(r"(<!\[CDATA\[.*?(?:\]\]>|\Z))|&(#\d+;|#x[\da-fA-F]+;|\w+;)?", re.DOTALL)
_FREE_TEXT = re.compile(
    r"(<((?:\w+:)?(?:description|desc|cmt|name|[Ss]nippet|value|text|SimpleData))\b[^<>]*(?<!/)>)"
    r"((?:(?!</?(?:\w+:)?(?:Placemark|trk|wpt)\b|</?\2\b).)*+)(?=</\2)",
    re.DOTALL,
)


def read_markup(file: Path, shown: Path, encoding: str) -> str:
    """The text of an XML file, from its first tag and without its declaration."""
    data = read_bytes(file, MAX_FILE_BYTES)
    declared = _DECLARED.match(data)
    text = decode(data, shown, encoding or (declared[1].decode() if declared else ""))
    return re.sub(r"\A(\s*)<\?xml[^>]*>", r"\1", text)


def parse(text: str, shown: Path) -> Element:
    """The tree of a document. Tags lose their prefixes, which need not be declared.

    Bare ampersands and raw HTML in names and descriptions are taken as text. Nothing else is
    mended, so a file that was cut short is never read in part.
    """
    try:
        return _tree(text, shown)
    except expat.ExpatError:
        text = _AMPERSAND.sub(_escaped, _FORBIDDEN.sub(" ", text))
    try:
        return _tree(_FREE_TEXT.sub(_as_text, text), shown)
    except expat.ExpatError as error:
        raise _malformed(shown, error) from None


def scan(
    source: str | IO[bytes], shown: Path, visit: Callable[[str, dict[str, str]], None]
) -> None:
    """Call `visit` with each tag and its attributes, without keeping the document."""
    parser = _parser(shown)
    parser.StartElementHandler = lambda tag, attributes: visit(_local(tag), attributes)
    try:
        if isinstance(source, str):
            parser.Parse(source, True)
        else:
            parser.ParseFile(source)
    except expat.ExpatError as error:
        raise _malformed(shown, error) from None


def text_of(element: Element, path: str) -> str:
    """The text in a child, or ""."""
    child = element.find(path)
    return "" if child is None else "".join(child.itertext()).strip()


def refuse_entities(shown: Path) -> NoReturn:
    """An entity can stand for another file, or for gigabytes of text."""
    raise InputError(f"{shown}: declares XML entities, and the limit is none; remove its DOCTYPE")


def _parser(shown: Path) -> "expat.XMLParserType":
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.EntityDeclHandler = lambda *_: refuse_entities(shown)
    return parser


def _tree(text: str, shown: Path) -> Element:
    parser, builder = _parser(shown), TreeBuilder()
    depth = count = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, count
        depth += 1
        count += 1
        if depth > MAX_DEPTH:
            raise InputError(f"{shown}: its XML nests deeper than the limit of {MAX_DEPTH}")
        if count > MAX_ELEMENTS:
            raise InputError(f"{shown}: has more than the limit of {MAX_ELEMENTS:,} XML elements")
        builder.start(_local(tag), attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(_local(tag))

    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = builder.data
    parser.Parse(text.encode(errors="replace").decode(), True)
    return builder.close()


def _local(tag: str) -> str:
    return tag.rpartition(":")[2]


def _malformed(shown: Path, error: expat.ExpatError) -> InputError:
    cause = expat.ErrorString(error.code)
    return InputError(f"{shown}, line {error.lineno}: is not valid XML ({cause}); export it again")


def _escaped(found: re.Match[str]) -> str:
    if found[1]:
        return found[0]
    known = found[2] and (found[2] in html.entities.html5 or re.fullmatch(r"#\w{1,8};", found[2]))
    return html.escape(_FORBIDDEN.sub(" ", html.unescape(found[0])) if known else found[0])


def _as_text(found: re.Match[str]) -> str:
    if "<![CDATA[" in found[3]:
        return found[0]
    return found[1] + found[3].replace("<", "&lt;").replace(">", "&gt;")
