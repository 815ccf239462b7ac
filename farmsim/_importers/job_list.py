"""A job list in a file of its own, joined to the fields that it names."""

from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path

from farmsim._importers.headers import with_role
from farmsim._importers.places import Frame, locate
from farmsim._importers.reading import read_records
from farmsim._importers.records import Cell, Notes, Records, Row, as_text, listing
from farmsim._importers.settings import Settings
from farmsim._model.errors import InputError

_NAMING = ("field", "name", "id", "other id")


def read_beside(settings: Settings, key: str) -> Records:
    """The file that a key names. Of the flags for the fields' file, it takes only the encoding."""
    shared = {name: settings.values[name] for name in ("encoding",) if name in settings}
    try:
        return read_records(Path(settings.text(key)), Settings(shared))
    except InputError as error:  # An answer to its question would go to the fields' file.
        raise InputError(str(error)) from None


def join_jobs(fields: Records, settings: Settings, notes: Notes) -> tuple[Records, Frame]:
    """A row for each job, numbered as in the job list, with its field's shape and columns."""
    jobs = read_beside(settings, "jobs")
    notes.add(jobs.notes)
    ours, theirs = _link(jobs, fields)
    wanted = {_plain(row.cells[ours]) for row in jobs.rows}
    idle = [row for row in fields.rows if _plain(row.cells[theirs]) not in wanted]
    needed = [row for row in fields.rows if _plain(row.cells[theirs]) in wanted]
    placed, frame = locate(fields, needed, settings, notes)
    by_name: dict[str, list[Row]] = {}
    for row in placed:
        by_name.setdefault(_plain(row.cells[theirs]), []).append(row)
    added = [i for i in range(len(jobs.headers)) if i != ours]
    overruled = {jobs.headers[i].casefold() for i in added}
    kept = [i for i, h in enumerate(fields.headers) if i == theirs or h.casefold() not in overruled]
    rows = []
    for job in jobs.rows:
        if not (name := _plain(job.cells[ours])) or name not in by_name:
            raise _unknown_field(jobs, job, ours, fields, theirs)
        for row in by_name[name]:
            cells = [*(row.cells[i] for i in kept), *(job.cells[i] for i in added)]
            rows.append(Row(job.number, cells, row.shape))
    notes.understood["Jobs"] = (
        f'{len(jobs.rows):,} in {jobs.path.name}, whose "{jobs.headers[ours]}" is '
        f'"{fields.headers[theirs]}" in {fields.path.name}'
    )
    if idle:
        names = [as_text(row.cells[theirs]) or f"{fields.noun} {row.number}" for row in idle]
        notes.understood["No job"] = f"{len(idle):,}: {listing(names)}"
    headers = [*(fields.headers[i] for i in kept), *(jobs.headers[i] for i in added)]
    joined = replace(fields, path=jobs.path, noun=jobs.noun, decimal=jobs.decimal, origins={})
    return replace(joined, headers=headers, rows=rows), frame


def _plain(cell: Cell) -> str:
    return " ".join(as_text(cell).casefold().split())


def _link(jobs: Records, fields: Records) -> tuple[int, int]:
    """The two columns of names or ids that match for the most jobs."""

    def matches(pair: Sequence[int]) -> int:
        known = {_plain(row.cells[pair[1]]) for row in fields.rows} - {""}
        return sum(_plain(row.cells[pair[0]]) in known for row in jobs.rows)

    pairs = [
        (ours, theirs)
        for ours in with_role(jobs.headers, *_NAMING)
        for theirs in with_role(fields.headers, *_NAMING)
    ]
    # Job numbers match field numbers by chance, so ids count only where no names match.
    named = [pair for pair in pairs if pair[0] in with_role(jobs.headers, "field", "name")]
    for candidates in (named, pairs):
        if candidates and matches(best := max(candidates, key=matches)):
            return best
    raise InputError(
        f'{jobs.path}: names no field of {fields.path}; give it a column "Field" with their '
        "names or ids"
    )


def _unknown_field(jobs: Records, job: Row, ours: int, fields: Records, theirs: int) -> InputError:
    name = as_text(job.cells[ours])
    near = get_close_matches(name, {as_text(row.cells[theirs]) for row in fields.rows}, n=1)
    cure = f'did you mean "{near[0]}"?' if near else "correct the name or remove the row"
    return jobs.error(job, f'{fields.path.name} has no field "{name}"; {cure}')
