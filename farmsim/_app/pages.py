"""What each page shows."""

import datetime as dt
import os
import re
import shlex
import subprocess
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from markupsafe import Markup

from farmsim._app import downloads, edits, forms, planning, uploads
from farmsim._app.cost import cost_of
from farmsim._app.desk import Desk
from farmsim._app.farm_file import listed
from farmsim._app.midday import Midday
from farmsim._app.preview import Preview
from farmsim._app.sketch import Sketch
from farmsim._app.wording import plain_words, sentence
from farmsim._importers.importing import is_vrplib
from farmsim._model.errors import InputError
from farmsim._model.fleet import machine_names
from farmsim._replan.names import stem
from farmsim._reports import headline
from farmsim._reports.baseline import simple_rule
from farmsim._reports.notation import counted, number
from farmsim._reports.page.chart import Chart
from farmsim._reports.page.render import environment, replay_data
from farmsim._reports.view import View

STEPS = {
    "fields": "Fields",
    "jobs": "Machines and jobs",
    "plan": "Plan",
    "sheets": "Hand out",
    "midday": "Mid-day",
}
ROWS = 100

_TEMPLATES = environment("farmsim._app")
_TEMPLATES.globals.update(forms=forms, downloads=downloads, counted=counted, number=number)
_TEMPLATES.globals.update(steps=STEPS, efforts=planning.EFFORTS, listed=listed, stem=stem)
_TEMPLATES.globals.update(most_megabytes=uploads.MAX_BYTES // 2**20)

Context = dict[str, Any]


def render(desk: Desk, step: str, asked: Mapping[str, str], nonce: str) -> str:
    """A page. If a file of the folder cannot be read, it says so, and still offers to undo."""
    context: Context = {
        **{"step": step, "nonce": nonce, "desk": desk, "asked": asked},
        **{"revision": desk.revision()._asdict(), "journal": desk.folder.journal()},
        "searching": desk.searcher.status(),
        "words": lambda text: plain_words(text, desk.path),
        "sentence": lambda text: sentence(text, desk.path),
        "title": desk.path.name,
    }
    try:
        context |= {"farm": desk.farm(), "preview": desk.preview()}
        context |= _PAGES[step](desk, context["preview"], asked)
    except InputError as error:
        return _TEMPLATES.get_template("broken.html").render(context, error=error)
    return _TEMPLATES.get_template(f"{step}-step.html").render(context)


def first_step(desk: Desk) -> str:
    """Where to pick the work up."""
    return "plan" if "plan.json" in desk.folder.digests() else "fields"


def _fields(desk: Desk, preview: Preview | None, asked: Mapping[str, str]) -> Context:
    if not preview:
        return {}
    drawable = preview.jobs or preview.imported
    lines = preview.imported.topics() if preview.imported else []
    unknown = ("Depot", "Gates") if preview.needs_yard else ()
    return {
        "sketch": Sketch(preview) if drawable else None,
        "summary": [line for line in lines if line[0] not in unknown],
        "stations": [_fill_time(each) for each in listed(desk.farm(), "station")],
    }


def _fill_time(station: Any) -> str:
    if isinstance(station, dict):
        return str(station.get("fill_time", ""))
    return str(
        station[-1] if isinstance(station, list) else str(station).rpartition(",")[2]
    ).strip()


def _jobs(desk: Desk, preview: Preview | None, asked: Mapping[str, str]) -> Context:
    found = edits.matching(preview.jobs, asked.get("find", "")) if preview else []
    page = asked.get("page", "")[:6]
    first = min(int(page) if page.isdecimal() else 0, max(len(found) - 1, 0) // ROWS) * ROWS
    excluded = preview.survey.excluded if preview and preview.survey else ()
    return {
        **{"found": found, "first": first, "rows": ROWS, "excluded": {job.id for job in excluded}},
        "own_machines": bool(preview and is_vrplib(preview.file)),
        "coming_days": [dt.date.today() + dt.timedelta(days) for days in range(7)],
        "system": edits.system_of(desk.farm()),
    }


def _day(desk: Desk) -> Context:
    view = desk.view()
    return {"view": view, "outdated": bool(view) and desk.is_outdated()}


@lru_cache(maxsize=2)
def _drawn(view: View) -> Context:
    """The report's own map and timeline, and its figures."""
    chart = Chart(view)
    values = {"view": view, "write": view.write, "chart": chart, "replay": replay_data(view, chart)}
    day = Markup(_TEMPLATES.get_template("day.html").render(values))
    in_order = sorted(view.sites, key=lambda node: _natural(view.places[node]))
    return {"day": day, "in_order": in_order, "cards": headline.cards(view, simple_rule(view))}


def _natural(name: str) -> str:
    """A key by which "Field 9" comes before "Field 10"."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold())


def _plan(desk: Desk, preview: Preview | None, asked: Mapping[str, str]) -> Context:
    context = _day(desk)
    if not (view := context["view"]):
        return context
    planned, earlier, changes = desk.planned(), desk.earlier_view(), desk.changes()
    excluded = preview.survey.excluded if preview and preview.survey else ()
    at_once = bool(view.scenario.underway) or not (preview and preview.survey)
    pins = {job.id: job.order.allowed for job in preview.jobs} if preview and not at_once else {}
    return (
        context
        | _drawn(view)
        | {"planned": planned, "changes": changes, "dropped": excluded, "at_once": at_once}
        | {"sprayers": machine_names(view.scenario.sprayers)}
        | {"cost": cost_of(view, earlier) if earlier and not changes else [], "pins": pins}
    )


def _midday(desk: Desk, preview: Preview | None, asked: Mapping[str, str]) -> Context:
    context = _day(desk)
    if not (view := context["view"]):
        return context
    try:
        context |= {"midday": Midday(view, asked.get("at", "").strip()), "fault": None}
    except InputError as error:
        context |= {"midday": Midday(view, ""), "fault": error}
    return context | _drawn(view)


def _sheets(desk: Desk, preview: Preview | None, asked: Mapping[str, str]) -> Context:
    words = ["farmsim", "plan", desk.fields() or "", "--farm", "farm.toml", "--out", "."]
    command = subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
    return _day(desk) | {"command": command if preview and preview.survey else ""}


_PAGES = {"fields": _fields, "jobs": _jobs, "plan": _plan, "midday": _midday, "sheets": _sheets}
