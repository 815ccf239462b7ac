"""Files that are dropped on the page: where each is kept, and what it is for."""

import re
import shutil
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from io import BytesIO
from itertools import count
from pathlib import Path
from typing import IO

from farmsim._app.desk import Desk
from farmsim._app.farm_file import NEW_FARM, Values
from farmsim._app.folder import digest
from farmsim._app.forms import READING
from farmsim._importers.farm import farm_values
from farmsim._importers.headers import with_role, words
from farmsim._importers.reading import read_records
from farmsim._importers.settings import FILE_KEYS, Settings
from farmsim._model.errors import InputError

MAX_BYTES = 256 * 2**20
MAX_FILES = 1_000

_IN_WHEEL = Path(__file__).parent / "example"
EXAMPLE = _IN_WHEEL if _IN_WHEEL.is_dir() else Path(__file__).parents[2] / "examples" / "farm"

_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d|conin\$|conout\$) *(\..*)?", re.IGNORECASE)
_NAMED = {
    "roads": re.compile(r"roads|streets|highways|strassen|wege|estradas|osm|pbf|graphml"),
    "gates": re.compile(r"gates|entrances|einfahrten"),
}
_LISTS = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")
_OF_THE_FILE = ("job", "jobs", "gates", "name", "attribution", *READING)
_OF_THE_PLACE = ("depot", "station", "roads", "roads_layer")


def receive(desk: Desk, files: Iterable[tuple[str, IO[bytes]]], role: str = "") -> str:
    """Keep files under `files`, and use them. Without a `role`, names and content tell it."""
    with tempfile.TemporaryDirectory(dir=desk.folder.private) as scratch:
        for name, stream in files:
            _write(Path(scratch), name, stream)
        return _take(desk, Path(scratch), role)


def open_example(desk: Desk) -> str:
    """Use the example farm, as if its files were dropped in."""
    return receive(desk, ((each.name, BytesIO(each.read_bytes())) for each in EXAMPLE.iterdir()))


def safe_path(name: str) -> Path:
    """A relative path that stays in its folder and is a plain file's on every system."""
    steps = [re.sub(r'[\x00-\x1f<>:"|?*]', "_", each) for each in re.split(r"[/\\]", name)]
    steps = [each.strip(" ").rstrip(". ")[-80:] for each in steps if each.strip(". ")]
    return Path(*[f"_{each}" if _DEVICE.fullmatch(each) else each for each in steps[-6:]] or "_")


def _write(scratch: Path, name: str, stream: IO[bytes]) -> None:
    path = scratch / safe_path(name)
    if any(step.startswith(".") for step in path.relative_to(scratch).parts):
        return  # what a system leaves in a folder, such as .DS_Store
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:
            shutil.copyfileobj(stream, file)
    except OSError as error:
        raise InputError(f"{path.name}: cannot be kept: {error.strerror}") from None


def _take(desk: Desk, scratch: Path, role: str) -> str:
    entries = sorted(scratch.iterdir())
    if len(entries) == 1 and any(entries[0].glob("*.toml")):
        entries = sorted(entries[0].iterdir())
    if not entries:
        raise InputError("no file arrived; choose it again")
    farms = [each for each in entries if each.suffix.lower() == ".toml" and not role]
    if len(farms) > 1:
        raise InputError("there are several farm files; drop in only one")
    farm = _read_farm(farms[0]) if farms else None
    groups = _sorted([each for each in entries if each not in farms], role, farm or {})
    values = _to_start_from(desk, farm, "fields" in groups)
    fields = _keep(desk, groups.pop("fields")) if "fields" in groups else None
    added = {key: _keep(desk, paths) for key, paths in groups.items()}
    missing = [_name_of(farm[key]) for key in FILE_KEYS if farm and key in farm.keys() - {*added}]
    if fields and farm is None:
        values = without_far_yard(desk, fields, values)
    if "roads" in added:
        values.pop("detour", None)
    names = ", ".join(each.name for each in entries[:3]) + " and more" * (len(entries) > 3)
    desk.save(f"adding {names}", fields or desk.fields(), values | added)
    return f"The farm file also names {' and '.join(missing)}: add that too." * bool(missing)


def _read_farm(path: Path) -> Values:
    try:
        return farm_values(path)
    except InputError as error:
        raise InputError(str(error).replace(str(path), f"the file {path.name}")) from None


def _to_start_from(desk: Desk, farm: Values | None, new_fields: bool) -> Values:
    """The values to start from. A dropped farm file cannot name a file that did not come too."""
    old = dict(NEW_FARM)
    with suppress(InputError):  # The broken file is kept, as a step to undo.
        old = desk.farm()
    if farm is None:
        return {k: v for k, v in old.items() if not (new_fields and k in _OF_THE_FILE)}
    values = {key: value for key, value in farm.items() if key not in FILE_KEYS}
    return values if new_fields else {k: old[k] for k in FILE_KEYS if k in old} | values


def without_far_yard(desk: Desk, fields: str, values: Values) -> Values:
    """Forget the yard of another farm. One that fits swapped axes is left to be asked about."""
    preview = desk.try_out(fields, values)
    if not (preview.doubts_yard and preview.question and len(preview.question.choices) == 1):
        return values
    return {key: value for key, value in values.items() if key not in _OF_THE_PLACE}


def _name_of(path: object) -> str:
    return safe_path(str(path)).name


def _sorted(entries: list[Path], role: str, farm: Values) -> dict[str, list[Path]]:
    """The entries by what they are for. A shapefile's parts share their stem, and so their role."""
    named = {Path(_name_of(farm[key])).stem.casefold(): key for key in FILE_KEYS if key in farm}
    groups: dict[str, list[Path]] = {}
    for each in entries:
        own = role or named.get(each.stem.casefold()) or _role_of(each)
        groups.setdefault(own, []).append(each)
    return groups


def _role_of(path: Path) -> str:
    for role, pattern in _NAMED.items():
        if any(map(pattern.fullmatch, words(path.name))) and "fields" not in words(path.name):
            return role
    if path.suffix.lower() in _LISTS and "job" in path.stem.lower():
        with suppress(InputError):
            headers = read_records(path, Settings({})).headers
            if not with_role(headers, "lat", "y", "pair", "wkt"):
                return "jobs"
    return "fields"


def _keep(desk: Desk, paths: list[Path]) -> str:
    """Move a file, or several in a folder of their own, to a name that no other file has."""
    source = paths[0]
    if len(paths) > 1:
        source = Path(tempfile.mkdtemp(dir=paths[0].parent)) / paths[0].stem
        source.mkdir()
        for each in paths:
            each.rename(source / each.name)
    home = desk.path / "files"
    home.mkdir(exist_ok=True)
    for number in count(1):
        target = home / (source.name if number == 1 else f"{number}/{source.name}")
        if not target.exists():
            target.parent.mkdir(exist_ok=True)
            source.rename(target)
        elif digest(target) != digest(source):
            continue
        break
    return target.relative_to(desk.path).as_posix()
