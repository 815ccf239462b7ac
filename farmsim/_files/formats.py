"""Scenario and plan files."""

import os
from contextlib import suppress
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from farmsim._files.atomic import write_text
from farmsim._files.bundled import FOLDER, bundled_scenarios
from farmsim._files.documents import read_json, to_data, to_text, validate
from farmsim._model.errors import InputError, suggest
from farmsim._model.fleet import Tankers
from farmsim._model.plan import Plan
from farmsim._model.scenario import OBJECTIVES, Scenario, check_size

SCENARIO_FORMAT = "farmsim-scenario/1"
PLAN_FORMAT = "farmsim-plan/1"
PathLike = str | os.PathLike[str]


def document_body(data: Any, expected: str, source: object) -> dict[str, Any]:
    """Check that a parsed file is of the expected format, and return its other keys."""
    if not isinstance(data, dict):
        raise InputError(f'{source}: must be a JSON object with "format": "{expected}"')
    found = data.get("format")
    if found == expected:
        return {key: value for key, value in data.items() if key != "format"}
    if found is None:
        raise InputError(f'{source}: "format" is missing; add "format": "{expected}"')
    newer = str(found).startswith(expected.rstrip("0123456789"))
    cure = "upgrade farmsim to read it" if newer else "is this the right file?"
    raise InputError(f'{source}, format: is "{found}", not "{expected}"; {cure}')


def scenario_from_dict(data: Any, source: object = "scenario") -> Scenario:
    """Validate a parsed scenario file."""
    body = document_body(data, SCENARIO_FORMAT, source)
    if isinstance(sites := body.get("sites"), list):
        try:
            check_size(len(sites))
        except ValueError as error:
            raise InputError(f"{source}: {error}") from None
    body |= {key: _with_capacity(body[key]) for key in ("sprayers", "tankers") if key in body}
    if isinstance(tankers := body.get("tankers"), dict) and tankers.get("count") not in (0, "0"):
        # The class has defaults for these, which a file may use only when it has no tanker.
        missing = [key for key in ("capacity", "refill_time", "reload_time") if key not in tankers]
        if missing and set(tankers) <= {field.name for field in fields(Tankers)}:
            raise InputError(f'{source}, tankers: "{missing[0]}" is missing')
    optional = ("objective", "units", "travel", "map", "stations")
    body = {key: value for key, value in body.items() if value is not None or key not in optional}
    return validate(Scenario, body, source)


def _with_capacity(fleet: Any) -> Any:
    """A fleet needs no capacity of its own if each of its machines has one."""
    with suppress(LookupError, TypeError, ValueError):
        return {"capacity": max(machine["capacity"] for machine in fleet["machines"])} | fleet
    return fleet


def _drop_unused(data: dict[str, Any], *keys: str) -> None:
    """Leave out keys that are 0, false or empty, so that a plain day's file stays plain."""
    for key in keys:
        if not data[key]:
            del data[key]


def scenario_to_dict(scenario: Scenario) -> dict[str, Any]:
    """The content of a scenario's file."""
    data = to_data(scenario)
    if data["travel"]["detour"] == 1:
        del data["travel"]["detour"]
    _drop_unused(data, "stations")
    _drop_unused(data["map"], "geographic")
    _drop_unused(data["sprayers"], "reserve", "cleanout_time")
    for site in data["sites"] + data.get("underway", {}).get("finished", []):
        _drop_unused(site, "divisible")
    return {"format": SCENARIO_FORMAT, **{key: v for key, v in data.items() if v != {}}}


def load_scenario(source: PathLike) -> Scenario:
    """Read a scenario file, or else the bundled scenario of that name."""
    path = Path(source)
    if not os.path.exists(path) or path.is_dir():  # noqa: PTH110 (Path.exists raises on long names)
        names = bundled_scenarios()
        if str(source) in names:
            path = FOLDER / f"{source}.json"
        elif not path.suffix and path.parent == Path():
            hint = suggest(str(source), names)
            raise InputError(f"{source}: is neither a file nor a bundled scenario; {hint}")
    return scenario_from_dict(read_json(path), path)


def as_scenario(source: Scenario | PathLike, objective: str | None = None) -> Scenario:
    """A scenario from a Scenario, a path or a name, with its objective overridden if given."""
    scenario = source if isinstance(source, Scenario) else load_scenario(source)
    if objective is None or objective == scenario.objective:
        return scenario
    if objective not in OBJECTIVES:
        raise InputError(f'unknown objective "{objective}"; {suggest(objective, OBJECTIVES)}')
    return replace(scenario, objective=objective)


def save_scenario(scenario: Scenario, path: PathLike) -> None:
    """Write a scenario file atomically."""
    write_text(Path(path), to_text(scenario_to_dict(scenario)) + "\n")


def plan_from_dict(data: Any, source: object = "plan") -> Plan:
    """Validate a parsed plan file."""
    return validate(Plan, document_body(data, PLAN_FORMAT, source), source)


def plan_to_dict(plan: Plan) -> dict[str, Any]:
    """The content of a plan's file."""
    data = to_data(plan)
    for sprayer in data["sprayers"]:
        _drop_unused(sprayer, "fills")
    return {"format": PLAN_FORMAT, **data}


def load_plan(path: PathLike) -> Plan:
    """Read a plan file."""
    return plan_from_dict(read_json(Path(path)), path)


def save_plan(plan: Plan, path: PathLike) -> None:
    """Write a plan file atomically."""
    write_text(Path(path), to_text(plan_to_dict(plan)) + "\n")
