"""The dispatcher's desk: a folder, what its files amount to, and the search that is running."""

import datetime as dt
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from threading import Lock, RLock
from typing import NamedTuple

from farmsim._app import farm_file
from farmsim._app.farm_file import Values
from farmsim._app.folder import FARM, PLAN, SCENARIO, Folder, Planned, digest, digest_of
from farmsim._app.preview import Preview, preview_of
from farmsim._app.searcher import Searcher
from farmsim._files.formats import load_plan, load_scenario
from farmsim._importers.farm import farm_settings
from farmsim._model.errors import InputError
from farmsim._planning.folder import DAY_FILES, OVERVIEW_FILES
from farmsim._reports.view import View

_FIELD_FILES = (
    *(".geojson", ".shp", ".gpkg", ".fgb", ".gml", ".gdb", ".kml", ".kmz", ".zip", ".csv"),
    *(".xlsx", ".xls", ".ods", ".parquet", ".vrp"),
)


class Revision(NamedTuple):
    """Digests of what a page was drawn from, so that an outdated one changes nothing."""

    inputs: str
    plan: str


class Desk:
    """`changing` is held from reading the files for a change until it is saved."""

    def __init__(self, path: Path) -> None:
        self.folder, self.searcher, self.changing = Folder(path), Searcher(), RLock()
        self.path = self.folder.path
        self._previews: dict[str, Preview] = {}
        self._importing = Lock()
        self._views: dict[tuple[str, str], View] = {}

    def farm(self) -> Values:
        """The farm file's values."""
        with self.folder.lock:
            return farm_file.load(self.path / FARM)

    def fields(self) -> str | None:
        """The fields' file: the one last dropped in, or the likely one in a folder made by hand."""
        if (known := self.folder.journal().fields) and (self.path / known).exists():
            return known
        others = {*DAY_FILES, *OVERVIEW_FILES}
        with suppress(InputError):
            others |= {path.name for path in self._beside(self.farm())}
        found = [each for each in sorted(self.path.iterdir()) if each.name not in others]
        files = [each.name for each in found if each.suffix.lower() in _FIELD_FILES]
        named = [name for name in files if name.lower().startswith("field")]
        named += [each.name for each in found if each.name.lower() in ("fields", "taskdata")]
        return next(iter(named or files * (len(files) == 1)), None)

    def _beside(self, values: Values) -> list[Path]:
        return [Path(each) for each in farm_settings(values, self.path / FARM).inputs()]

    def _inputs(self, fields: str | None, values: Values) -> list[Path]:
        return [*([self.path / fields] if fields else []), *self._beside(values)]

    def fingerprint(self, fields: str | None, values: Values) -> str:
        """A digest of all that an import reads."""
        return digest_of([fields, values, [digest(each) for each in self._inputs(fields, values)]])

    def revision(self) -> Revision:
        """The folder as it now is."""
        with self.folder.lock:
            files = self.folder.digests()
            try:
                inputs = self.fingerprint(self.fields(), self.farm())
            except InputError:
                inputs = files.get(FARM, "")
        return Revision(inputs, digest_of([files.get(SCENARIO), files.get(PLAN)]))

    def preview(self) -> Preview | None:
        """The import of the folder's files, if it has fields."""
        with self.folder.lock:
            fields, values = self.fields(), self.farm()
        return self.try_out(fields, values) if fields else None

    def try_out(self, fields: str, values: Values) -> Preview:
        """The import of a fields' file with these values. The last few are remembered."""
        key = f"{self.fingerprint(fields, values)} {dt.date.today()}"
        with self._importing:
            found = self._previews.pop(key, None)
            found = found or preview_of(self.path / fields, farm_settings(values, self.path / FARM))
            self._previews = dict([*self._previews.items(), (key, found)][-3:])
            return found

    def edit(self, label: str, change: Callable[[Values], None]) -> None:
        """Change the farm file, unless that turns an import that works into a plain error."""
        fields, values = self.fields(), self.farm()
        change(values)
        if values == self.farm():
            return
        if fields and (after := self.try_out(fields, values)).error and not after.question:
            nothing_left = after.survey and not after.survey.fields
            if not (nothing_left or self.try_out(fields, self.farm()).error):
                raise after.error
        self.save(label, fields, values)

    def save(self, label: str, fields: str | None, values: Values) -> None:
        """Make this the fields' file and these the farm's values."""
        with self.folder.change(label, fields):
            farm_file.save(self.path / FARM, values)

    def view(self, just_saved: View | None = None) -> View | None:
        """The folder's plan, simulated. One that was `just_saved` need not be read back."""
        with self.folder.lock:
            files = self.folder.digests()
            if SCENARIO not in files or PLAN not in files:
                return None
            digests = files[SCENARIO], files[PLAN]
            if just_saved:
                self._views[digests] = just_saved
            return self._view(digests, self.path / SCENARIO, self.path / PLAN)

    def earlier_view(self) -> View | None:
        """The plan that this one replaced."""
        with self.folder.lock, suppress(InputError):
            if (planned := self.planned()) and planned.earlier:
                return self._view(planned.earlier, *(self.folder.kept / e for e in planned.earlier))
        return None

    def _view(self, digests: tuple[str, str], scenario: Path, plan: Path) -> View:
        found = self._views.pop(digests, None) or View(load_scenario(scenario), load_plan(plan))
        self._views = dict([*self._views.items(), (digests, found)][-3:])
        return found

    def planned(self) -> Planned | None:
        """How the plan came about, unless the command line wrote it."""
        with self.folder.lock:
            planned = self.folder.journal().planned
            return planned if planned and planned.plan == self.revision().plan else None

    def is_outdated(self) -> bool:
        """Whether the fields, jobs or machines have changed since the plan was made."""
        if planned := self.planned():
            return planned.inputs != self.revision().inputs
        inputs = [self.path / FARM, *self._inputs(self.fields(), self.farm())]
        newest = max((each.stat().st_mtime_ns for each in inputs if each.exists()), default=0)
        return (self.path / PLAN).exists() and newest > (self.path / PLAN).stat().st_mtime_ns

    def changes(self) -> list[str]:
        """The labels of the steps since the plan was made, the oldest first."""
        files, labels = self.folder.digests(), list[str]()
        for step in reversed(self.folder.journal().undo):
            if any(step.files.get(name) != files.get(name) for name in (SCENARIO, PLAN)):
                break
            labels.insert(0, step.label)
        return labels
