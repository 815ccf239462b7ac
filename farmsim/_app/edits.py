"""What the dispatcher can change in the farm file. Each function takes what the page sent."""

from collections.abc import Mapping
from itertools import count

from farmsim._app import forms
from farmsim._app.desk import Desk
from farmsim._app.farm_file import USUAL, Values, edit_job, listed, put
from farmsim._app.preview import Preview
from farmsim._app.sketch import Sketch
from farmsim._app.uploads import without_far_yard
from farmsim._importers.depot import given_point
from farmsim._importers.fields import Field, Survey
from farmsim._importers.gates import metres_from
from farmsim._importers.settings import FILE_KEYS, Settings
from farmsim._model.errors import InputError
from farmsim._reports.notation import counted

Sent = Mapping[str, str]
STATION_TIME = "15 min"


def setting(desk: Desk, sent: Sent) -> None:
    """Set one key of the farm."""
    key, value = sent["key"], sent["value"]
    entry = forms.SETTINGS[key]

    def change(values: Values) -> None:
        parts = [each.strip() for each in value.split(";") if each.strip()]
        put(values, key, parts if key in forms.REPEATED else value)
        if key == "until":
            values.pop("hours", None)

    desk.edit(f"{entry.label}: {value or 'blank'}", change)


def answer(desk: Desk, sent: Sent) -> None:
    """Answer the importer's question, with one of its choices or in the dispatcher's own words."""
    preview = desk.preview()
    if not preview or not (question := preview.question):
        raise InputError("that question is settled already")
    given = question.choices[sent["choice"]] if "choice" in sent else None
    if given is None and not (question.example and sent["value"]):
        raise InputError(f"type an answer, such as {question.example}")
    fields, values = desk.fields(), desk.farm()
    for key, value in (given or {question.setting: sent["value"]}).items():
        values[key] = [*listed(values, key), value] if key in forms.REPEATED else value
    error = desk.try_out(fields, values).error if fields and given is None else None
    if error and f'{question.setting} "{sent["value"]}"' in str(error):
        raise error
    if fields and not preview.doubts_yard:
        values = without_far_yard(desk, fields, values)
    desk.save(f"the answer {sent.get('choice') or sent['value']}", fields, values)


def place(desk: Desk, sent: Sent) -> None:
    """Put the yard, a station or a gate at a point of the map, or at a typed position."""
    preview, survey = _surveyed(desk)
    where = sent.get("value") or Sketch(preview).position(float(sent["x"]), float(sent["y"]))
    point = given_point(survey, Settings({"depot": where}), "depot", where)
    if sent["tool"] == "yard":
        desk.edit("setting the yard", lambda values: put(values, "depot", where))
    elif sent["tool"] == "station":
        station = f"{where}, {STATION_TIME}"
        desk.edit(
            "adding a fill station",
            lambda values: put(values, "station", [*listed(values, "station"), station]),
        )
    else:
        nearest = min(preview.jobs, key=lambda job: metres_from(survey, job, point))
        same_field = [job for job in preview.jobs if job.point == nearest.point]
        _edit_jobs(desk, f"setting the gate of {nearest.name}", same_field, "gate", where)


def station(desk: Desk, sent: Sent) -> None:
    """Change a station's fill time, or with no time remove it."""

    def change(values: Values) -> None:
        stations = listed(values, "station")
        old = stations.pop(number := int(sent["number"]))
        if time := sent.get("value"):
            stations.insert(number, _with_time(old, time))
        put(values, "station", stations)

    desk.edit("changing a fill station", change)


def _with_time(old: object, time: str) -> object:
    if isinstance(old, dict):
        return old | {"fill_time": time}
    return [*old[:2], time] if isinstance(old, list) else f"{str(old).rpartition(',')[0]}, {time}"


def remove_file(desk: Desk, sent: Sent) -> None:
    """Do without the roads, the gates or the job list. The file itself stays."""
    key = FILE_KEYS[FILE_KEYS.index(sent["key"])]
    values = {name: value for name, value in desk.farm().items() if name != key}
    desk.save(f"removing the file of {key}", desk.fields(), values)


def machine(desk: Desk, sent: Sent) -> None:
    """Change one figure of a machine; with the key "add" or "remove", the fleet."""
    kind, key, value = sent["kind"], sent["key"], sent.get("value", "")
    fleet = forms.machines(desk.farm(), kind)
    preview = desk.preview()
    if kind == "sprayer" and preview and preview.survey:
        for own, driver in zip(fleet, preview.survey.drivers, strict=False):
            own.setdefault("driver", driver)
    renamed: dict[str, str] = {}
    if key == "add":
        fleet.append(_another(fleet, desk.farm(), kind))
        label = f"adding {fleet[-1]['name']}"
    elif key == "remove":
        if kind == "sprayer" and len(fleet) == 1:
            raise InputError("a plan needs one sprayer at least")
        renamed = {(name := fleet.pop(int(sent["number"]))["name"]): ""}
        label = f"removing {name}"
    else:
        own, entry = fleet[int(sent["number"])], forms.MACHINES[kind][key]
        if not value and key != "driver":
            raise InputError(f"{own['name']}: “{entry.label}” cannot be blank")
        label = f"{own['name']}, {entry.label.lower()}: {value or 'blank'}"
        renamed = {own["name"]: value} if key == "name" else {}
        put(own, key, value)
    desk.edit(label, lambda values: _with_fleet(values, kind, fleet, renamed))


def _another(fleet: list[Values], values: Values, kind: str) -> Values:
    """A machine like the last, under a name that is free."""
    one = {key: value for key, value in values.items() if key != kind} | {forms.COUNT_KEYS[kind]: 1}
    like = fleet[-1] if fleet else forms.machines(USUAL[system_of(values)] | one, kind)[0]
    word, taken = forms.NOUNS[kind], {each["name"] for each in fleet}
    name = next(f"{word} {k}" for k in count(len(fleet) + 1) if f"{word} {k}" not in taken)
    return {key: value for key, value in like.items() if key != "driver"} | {"name": name}


def _with_fleet(values: Values, kind: str, fleet: list[Values], renamed: Sent) -> None:
    put(values, kind, fleet)
    put(values, forms.COUNT_KEYS[kind], None if fleet else 0)
    for key in forms.FLEET_KEYS[kind].values():
        if fleet and not (key == "speed" and "tender" not in values):
            values.pop(key, None)
    for table in listed(values, "job") if kind == "sprayer" else ():
        if table.get("sprayer") in renamed:
            table["sprayer"] = renamed[table["sprayer"]]


def system_of(values: Values) -> str:
    """Whether the farm works in "US" or in "metric" units."""
    return "US" if "gal" in str(forms.machines(values, "sprayer")[:1]) else "metric"


def units(desk: Desk, sent: Sent) -> None:
    """Start again from the usual figures in a system of units. Names and drivers stay."""
    usual = USUAL[sent["value"]]

    def change(values: Values) -> None:
        for kind in forms.MACHINES:
            tables = listed(values, kind)
            put(
                values,
                kind,
                [{k: v for k, v in t.items() if k in ("name", "driver")} for t in tables],
            )
        values.pop("tanker_speed", None)
        values |= usual

    desk.edit(f"the usual {sent['value']} figures", change)


def job(desk: Desk, sent: Sent) -> None:
    """Change one column of the job table: for one `job`, or for all that `find` matches."""
    key, value, jobs = sent["key"], sent["value"], _surveyed(desk)[0].jobs
    if "find" in sent:
        jobs = matching(jobs, sent["find"])
    elif not (jobs := [each for each in jobs if each.id == sent["job"]]):
        raise InputError(f'there is no job "{sent["job"]}" any more; plan again')
    name = jobs[0].name if len(jobs) == 1 else counted(len(jobs), "job")
    if key == "include":
        wanted = value == "true"
        _edit_jobs(desk, f"{name} {'put back' if wanted else 'dropped'}", jobs, key, wanted)
    elif key == "sprayer":
        _edit_jobs(desk, f"{name} given to {value or 'any sprayer'}", jobs, key, value)
    elif key == "rate":
        rate = f"{value} {forms.rate_unit(desk.farm())}" if value[-1:].isdigit() else value
        _edit_jobs(desk, f"{name}, rate: {rate or 'as usual'}", jobs, key, rate or None)
    elif key in ("product", "priority", "deadline"):
        _edit_jobs(desk, f"{name}, {key}: {value or 'none'}", jobs, key, value)
    else:
        raise KeyError(key)


def matching(jobs: list[Field], find: str) -> list[Field]:
    """The jobs that have each word in their name or in a column of their file."""
    words = find.casefold().split()
    texts = ((job, f"{job.id} {job.name} {job.order.product} {job.row.cells}") for job in jobs)
    return [job for job, text in texts if all(word in text.casefold() for word in words)]


def _edit_jobs(desk: Desk, label: str, jobs: list[Field], key: str, value: object) -> None:
    def change(values: Values) -> None:
        # A job is included without a word, unless a table for its whole field may drop it.
        ids = {each.id for each in jobs}
        named = {str(table.get("field")) for table in listed(values, "job")} - ids
        by_name = {name.casefold() for name in named}
        for each in jobs:
            unsaid = value is True and each.name.casefold() not in by_name
            edit_job(values, each.id, key, None if unsaid else value)

    desk.edit(label, change)


def _surveyed(desk: Desk) -> tuple[Preview, Survey]:
    preview = desk.preview()
    if not preview or not preview.survey:
        raise (preview and preview.error) or InputError("first add the fields")
    return preview, preview.survey
