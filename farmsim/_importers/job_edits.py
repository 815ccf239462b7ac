"""The farm file's [[job]] tables, which overrule what the fields' file says of single jobs."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from farmsim._importers.amounts import Amounts
from farmsim._importers.day import Day
from farmsim._importers.depot import given_point
from farmsim._importers.fields import Field, Survey
from farmsim._importers.gates import FAR, metres_from
from farmsim._importers.jobs import Order, Orders
from farmsim._importers.records import Notes, Records, Row, listing
from farmsim._importers.settings import Settings
from farmsim._model.errors import InputError

_COLUMNS = ("product", "priority", "deadline", "sprayer")


def with_edits(
    found: Survey, amounts: Amounts, settings: Settings, day: Day, notes: Notes
) -> Survey:
    """The survey with the tables' values, and with the jobs that they exclude set aside."""
    if "job" not in settings:
        return found
    edits = _edits_by_id(found.fields, settings)
    orders = _orders(found, edits, settings, day)
    fields: list[Field] = []
    excluded: list[Field] = []
    for field in found.fields:
        edit = edits.get(field.id, Settings({}))
        field = _edited(replace(field, order=orders[field.id]), edit, found, amounts)
        (excluded if "include" in edit and not edit.switch("include") else fields).append(field)
    for field in excluded:
        notes.leave_out(field.id, "not included, by the farm file")
    if changed := [field.id for field in fields if field.id in edits]:
        notes.understood["Changed"] = f"{len(changed):,} by the farm file: {listing(changed)}"
    pinned = {f.id for f in fields if f.order.allowed and "sprayer" in edits.get(f.id, ())}
    return replace(found, fields=fields, excluded=excluded, pinned=frozenset(pinned))


def _edits_by_id(fields: Sequence[Field], settings: Settings) -> dict[str, Settings]:
    """A table is for the job with that id, or else for every job on the field of that name."""
    ids = {field.id: [field.id] for field in fields}
    names: dict[str, list[str]] = {}
    for field in fields:
        names.setdefault(field.name.casefold(), []).append(field.id)
    edits: dict[str, Settings] = {}
    unknown = []
    for number, table in enumerate(settings.tables("job"), 1):
        if not (name := table.text("field")):
            raise InputError(f'{settings.files["job"]}, [[job]] {number}: needs field = "NAME"')
        if not (named := ids.get(name) or names.get(name.casefold(), [])):
            unknown.append(f'"{name}"')
        for each in named:
            before = edits.get(each, table)
            edits[each] = Settings(
                {**before.values, **table.values}, {**before.files, **table.files}
            )
    if unknown:
        logging.getLogger("farmsim").warning(
            "%s: there is no job %s to change", settings.files["job"], listing(unknown)
        )
    return edits


def _orders(
    found: Survey, edits: Mapping[str, Settings], settings: Settings, day: Day
) -> dict[str, Order]:
    """Read the tables as a job list. It has every job's priority, since ranks are relative."""
    rows = []
    for number, field in enumerate(found.fields, 1):
        own = {"product": field.order.product or "", "priority": field.order.priority or ""}
        cells = {**own, **edits.get(field.id, Settings({})).values}
        rows.append(Row(number, [str(cells.get(key, "")).strip() for key in _COLUMNS]))
    origins = {number: field.id for number, field in enumerate(found.fields, 1)}
    table = Records(Path(settings.files["job"]), _COLUMNS, rows, noun="job", origins=origins)
    kept = {key: value for key, value in settings.values.items() if not key.endswith("_column")}
    reader = Orders(table, Settings(kept, settings.files), day, Notes())
    orders = {}
    for field, row in zip(found.fields, rows, strict=True):
        try:
            new = reader.of(row)
        except InputError as error:  # A table has no column that could be ignored.
            raise InputError(str(error).partition("; --ignore-column")[0]) from None
        orders[field.id] = _merged(field.order, new, edits.get(field.id, Settings({})))
    return orders


def _merged(old: Order, new: Order, edit: Settings) -> Order:
    job = replace(old.job, rank=new.job.rank)
    if "deadline" in edit:
        job = replace(job, deadline=new.job.deadline, closes=new.job.closes)
    allowed = new.allowed if "sprayer" in edit else old.allowed
    return replace(old, product=new.product, priority=new.priority, allowed=allowed, job=job)


def _edited(field: Field, edit: Settings, found: Survey, amounts: Amounts) -> Field:
    if "rate" in edit:
        if not field.area:
            raise edit.error("rate", f'"{field.name}" has no area to apply a rate to')
        volume = field.area * edit.amount("rate", "rate")
        minutes = amounts.minutes(field.row, field.area, volume)
        field = replace(field, volume=volume, minutes=minutes)
    if "gate" in edit:
        gate = given_point(found, edit, "gate", edit.values["gate"])
        if (distance := metres_from(found, field, gate)) > FAR:
            raise edit.error("gate", f'is {distance / 1000:,.1f} km from the field "{field.name}"')
        field = replace(field, gate=gate)
    return field
