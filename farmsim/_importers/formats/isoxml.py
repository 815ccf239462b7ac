"""ISOXML (ISO 11783-10, versions 3 and 4): a row for each task, or for a field that has none.

The standard names elements by three letters and attributes by one. Those read here:

    PFD field     A id, B code, C name, D area, E customer, F farm, G crop
    PLN polygon   A type; holds LSG rings (A: 1 outer, 2 hole) of PNT points (A type, C lat, D lon)
    TSK task      B name, C customer, D farm, E field, G status, H default zone
    TZN zone      A code; holds PDV values (A quantity, B value, C product, D part of the machine)
    XFR file      A name; holds more of any of these
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import shapely

from farmsim._importers import shapes
from farmsim._importers.formats.features import Feature, as_records, position
from farmsim._importers.formats.markup import parse, read_markup
from farmsim._importers.formats.prescriptions import Prescriptions, ground_of
from farmsim._importers.records import Notes, Records, Row, check_rows
from farmsim._importers.settings import Settings
from farmsim._importers.shapes import Shape
from farmsim._importers.sources import Layer, Request, Source
from farmsim._model.errors import InputError

RATE = "Rate (L/ha)"

_OBSTACLES = ("3", "4", "5", "6")
"""Types of polygon that are cut out of a field: water, buildings, roads and obstacles."""
_CLOSED = {"4": "completed", "5": "a template", "6": "cancelled"}
_ACCESS = "3"


def layers(source: Source, request: Request, notes: Notes) -> list[Layer]:
    """The one layer of a task set."""
    if request.roads:
        notes.leave_out(source.name, "has no lines")
        return []
    root = _document(source.file, source.shown, request)
    if root.tag != "ISO11783_TaskData":
        raise InputError(f"{source.shown}: is not ISOXML task data; export it again")
    parts = []
    for name in dict.fromkeys(each.get("A", "").lower() for each in root.findall("XFR")):
        parts.append(file := source.companion(name, ".xml"))
        root.extend(_document(file, source.shown.with_name(file.name), request))
    grids = {each.get("G", "").lower() + ".bin" for each in root.iter("GRD")}
    parts += [file for name, file in source.neighbours.items() if name in grids]
    read = partial(_read, source, root, request)
    return [Layer(source, source.file.stem, read, parts=tuple(parts))]


def _document(file: Path, shown: Path, request: Request) -> Element:
    return parse(read_markup(file, shown, request.encoding), shown)


def _read(source: Source, root: Element, request: Request) -> Records:
    check_rows(source.shown, len(root.findall("PFD")) + len(root.findall("TSK")), request.limit)
    tasks = _TaskSet(source, root, request.settings)
    features = list(tasks.features())
    if not features:
        why = "".join(f"; {names[0]}: {reason}" for reason, names in tasks.notes.left_out.items())
        raise InputError(f"{source.shown}: has no field with a boundary{why}")
    records = as_records(source, features, noun="entry")
    return replace(records, notes=tasks.notes, gates=tasks.gates, tasks=True)


class _TaskSet:
    def __init__(self, source: Source, root: Element, settings: Settings) -> None:
        self._source, self._root = source, root
        self._has_rate = "rate" in settings
        # A farm file's usual rate is no order to spray every field that a terminal knows.
        self._sprays_all = self._has_rate and "rate" not in settings.files
        self._by_id = {each.get("A"): each for each in root if each.tag != "XFR"}
        self._prescriptions = Prescriptions(source)
        self._ground: dict[Element, Shape] = {}
        self.notes = Notes()
        self.gates: list[Row] = []

    def features(self) -> Iterator[Feature]:
        """The tasks that spray, in their order, and then the fields with no such task."""
        for field in self._root.findall("PFD"):
            self._ground[field] = self._guarded(field, self._place)
        tasks, served = self._spraying_tasks(), set()
        for task in tasks:
            served.add(self._field_of(task))
            if feature := self._guarded(task, self._job):
                yield feature
        for field, ground in self._ground.items():
            if field in served:
                continue
            if ground is None:
                self.notes.warn(_name(field), "a field with no boundary")
            elif tasks and not self._sprays_all:
                self.notes.leave_out(_name(field), "a field with no task; --rate would spray it")
            else:
                yield self._columns(field, None), ground

    def _guarded(self, element: Element, read: Callable[[Element], Any]) -> Any:
        try:
            return read(element)
        except InputError:
            raise
        except (ValueError, OverflowError, shapely.errors.ShapelyError) as error:
            raise InputError(
                f'{self._source.shown}, {element.tag} "{_name(element)}": cannot be read '
                f"({str(error)[:120]}); export it again"
            ) from None

    def _spraying_tasks(self) -> list[Element]:
        """The open tasks with a rate. A set with none is taken to be a pattern for the next day."""
        found = []
        for task in self._root.findall("TSK"):
            if Prescriptions.sprays(task):
                found.append(task)
            else:
                self.notes.leave_out(_name(task), "a task with no rate of liquid")
        wanted = [task for task in found if task.get("G") not in _CLOSED]
        if not wanted and not self._has_rate:
            wanted = [task for task in found if task.get("G") != "6"]
            if wanted:
                self.notes.understood["Tasks"] = "none is open, so the others give the rates"
        for task in (task for task in found if task.get("G") in _CLOSED and task not in wanted):
            self.notes.leave_out(_name(task), f"a task that is {_CLOSED[task.attrib['G']]}")
        return wanted

    def _field_of(self, task: Element) -> Element | None:
        if not task.get("E"):
            return None
        if (field := self._by_id.get(task.get("E"))) not in self._ground:
            raise InputError(
                f'{self._source.shown}: the task "{_name(task)}" is on the field {task.get("E")}, '
                "which is missing; export it again with its fields"
            )
        return field

    def _place(self, field: Element) -> Shape:
        """A field's boundary, else a point of it if it has an area, else None."""
        polygons = field.findall("PLN")
        kinds = {each.get("A") for each in polygons}
        outer = {"1"} if "1" in kinds else {"9", "10"}  # or else the main field and the headland
        ground = ground_of([each for each in polygons if each.get("A") in outer])
        if ground and (cut := ground_of([p for p in polygons if p.get("A") in _OBSTACLES])):
            ground = shapes.repaired(shapes.parts_of(ground.difference(cut), 2))
            self.notes.leave_out(f"in {_name(field)}", "water, buildings, roads or obstacles")
        points = [
            (each.get("A"), shapely.Point(position(each.get("D"), each.get("C"))))
            for each in field.findall("PNT")
            if each.get("C")
        ]
        for kind, point in points:
            if kind == _ACCESS:
                self.gates.append(Row(len(self.gates) + 1, [_name(field)], point))
        return ground or (points[0][1] if points and float(field.get("D") or 0) > 0 else None)

    def _job(self, task: Element) -> Feature | None:
        field = self._field_of(task)
        ground = None if field is None else self._ground[field]
        found = self._prescriptions.of(task, ground)
        if found.ground is None:
            self.notes.warn(_name(task), "a task whose field has no boundary")
            return None
        columns = self._columns(field, task)
        products = [self._text(product, "B") for product in found.products]
        columns |= {"Product": " + ".join(filter(None, products)), RATE: found.rate}
        if found.uncovered > 0.05:
            reason = "ground that the task's rate map does not reach"
            self.notes.warn(f"{found.uncovered:.0%} of {columns['Name']}", reason)
        return columns, found.ground

    def _columns(self, field: Element | None, task: Element | None) -> dict[str, object]:
        own, job = ({} if each is None else each.attrib for each in (field, task))
        farm = job.get("D") or own.get("F")
        customer = job.get("C") or own.get("E") or self._text(farm, "I")
        columns: dict[str, object] = {
            "Name": own.get("C") or own.get("B") or job.get("B") or own.get("A"),
            "Customer": f"{self._text(customer, 'C')} {self._text(customer, 'B')}".strip(),
            "Farm": self._text(farm, "B"),
            "Crop": self._text(own.get("G"), "B"),
            "Task": job.get("B"),
        }
        if field is not None and shapely.get_dimensions(self._ground[field]) == 0:
            columns["Area (m2)"] = float(own["D"])
        return {key: value for key, value in columns.items() if value}

    def _text(self, key: str | None, attribute: str) -> str:
        element = self._by_id.get(key) if key else None
        return "" if element is None else element.get(attribute, "")


def _name(element: Element) -> str:
    keys = "CBA" if element.tag == "PFD" else "BA"
    return next(filter(None, map(element.get, keys)), element.tag)
