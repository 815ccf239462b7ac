"""The progress file: what the drivers report in mid-day."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic.dataclasses import dataclass

from farmsim._model.documents import read_json, validate
from farmsim._model.errors import InputError, suggest
from farmsim._model.fields import CONFIG, TOLERANCE, Id, NonNegative
from farmsim._model.files import PathLike, document_body
from farmsim._model.plan import Plan
from farmsim._model.scenario import Scenario, Start, all_sites
from farmsim._model.tables import tables
from farmsim._sim.snapshot import Snapshot

PROGRESS_FORMAT = "farmsim-progress/1"


@dataclass(frozen=True, kw_only=True, config=CONFIG)
class Report:
    """One vehicle: what it holds, where it is (a site or "depot"), and when it is free there."""

    level: NonNegative
    at: Id | None = None
    free_at: NonNegative | None = None


@dataclass(frozen=True, kw_only=True, config=CONFIG)
class Reports:
    """A progress file. Without `tankers`, they are where the plan has them."""

    finished: tuple[Id, ...]
    sprayers: tuple[Report, ...]
    tankers: tuple[Report, ...] | None = None
    time: NonNegative | None = None


def read_progress(progress: PathLike | Mapping[str, Any]) -> tuple[Reports, str]:
    """Read a progress file, or its parsed content. Also return its name for messages."""
    if isinstance(progress, Mapping):
        source, data = "progress", {"format": PROGRESS_FORMAT, **progress}
    else:
        source, data = str(progress), read_json(Path(progress))
    return validate(Reports, document_body(data, PROGRESS_FORMAT, source), source), source


def reported_state(
    scenario: Scenario, plan: Plan, planned: Snapshot, reports: Reports, source: str
) -> Snapshot:
    """The state that the drivers report. `planned` is the plan's at the same time."""
    ids = [site.id for site in all_sites(scenario)]
    known, finished = set(ids), {*reports.finished, *ids[len(scenario.sites) :]}
    for i, site in enumerate(reports.finished):
        if site not in known:
            raise InputError(f"{source}, finished[{i}]: {no_such_site(site, ids)}")

    def starts(kind: str, given: tuple[Report, ...], places: list[str | None]) -> list[Start]:
        fleet = scenario.sprayers if kind == "sprayers" else scenario.tankers
        if len(given) != fleet.count:
            raise InputError(
                f"{source}, {kind}: has {len(given)} entries, but the scenario has {fleet.count} "
                f"{kind}; give one for each, in order"
            )
        result = []
        for i, (report, at) in enumerate(zip(given, places, strict=True)):
            if report.level > fleet.capacity + TOLERANCE:
                raise InputError(
                    f"{source}, {kind}[{i}].level: {report.level:g} is more than the tank of "
                    f"{fleet.capacity:g}; use the scenario's unit"
                )
            if report.at is not None:
                at = report.at if report.at in known else None
                if at is None and report.at.lower() != "depot":
                    cause = no_such_site(report.at, ["depot", *ids])
                    raise InputError(f"{source}, {kind}[{i}].at: {cause}")
            time = max(planned.time, report.free_at or 0.0)
            result.append(Start(time=time, level=report.level, at=at))
        return result

    sprayers = starts("sprayers", reports.sprayers, _last_finished(scenario, plan, finished))
    unclaimed = set(finished)
    for k, start in enumerate(sprayers):
        if start.at and start.at in unclaimed:
            unclaimed.remove(start.at)
            sprayers[k] = replace(start, refillable=True)
    tankers = planned.tankers
    if reports.tankers is not None:
        tankers = starts("tankers", reports.tankers, [start.at for start in tankers])
    return Snapshot(planned.time, sprayers, tankers, finished)


def no_such_site(site: str, known: list[str]) -> str:
    """The cause and the cure, without a list of hundreds of ids."""
    hint = suggest(site, known)
    return f'there is no site "{site}"; {hint if len(hint) < 120 else "use an id of the scenario"}'


def _last_finished(scenario: Scenario, plan: Plan, finished: set[str]) -> list[str | None]:
    layout = tables(scenario)
    places = [layout.ids[origin.node] or None for origin in layout.sprayers]
    for k, sprayer in enumerate(plan.sprayers[: len(places)]):
        places[k] = next((s for s in reversed(sprayer.route) if s in finished), places[k])
    return places
