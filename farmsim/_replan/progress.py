"""The progress file: what the drivers report in mid-day."""

from collections.abc import Mapping
from dataclasses import field, replace
from numbers import Real
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, PlainValidator
from pydantic.dataclasses import dataclass

from farmsim._files.documents import read_json, validate
from farmsim._files.formats import PathLike, document_body
from farmsim._model.errors import InputError, suggest
from farmsim._model.fields import CONFIG, TOLERANCE, Id, NonNegative, Text
from farmsim._model.plan import Plan
from farmsim._model.scenario import Scenario, Site, Start, all_sites
from farmsim._model.tables import Origin, tables
from farmsim._replan.clock import read_time
from farmsim._replan.names import find_field, fold
from farmsim._sim.snapshot import Begun, Snapshot, tracks_product

PROGRESS_FORMAT = "farmsim-progress/1"


def _time(value: object) -> float | str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool) or not isinstance(value, Real) or float(value) < 0:
        raise ValueError('must be a time, such as 95 or "10:30"')
    return float(value)


_Time = Annotated[float | str, PlainValidator(_time)]


def _share(value: object) -> float:
    text = str(value).strip().replace(",", ".")
    try:
        share = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        share = -1.0
    if not 0 <= share <= 1:
        raise ValueError('must be the share that is sprayed, such as 0.4 or "40%"')
    return share


@dataclass(frozen=True, kw_only=True, config=CONFIG)
class Report:
    """One vehicle: what it holds, where it is, and when it is free there.

    `at` is a site, a station or "depot". A sprayer's tank holds `product`, or is `clean`.
    """

    level: NonNegative
    at: Id | None = None
    free_at: _Time | None = None
    product: Text | None = None
    clean: bool = False


@dataclass(frozen=True, kw_only=True, config=CONFIG)
class Reports:
    """A progress file. Without `tankers`, they are where the plan has them."""

    finished: tuple[Id, ...]
    begun: dict[Id, Annotated[float, BeforeValidator(_share)]] = field(default_factory=dict)
    sprayers: tuple[Report, ...]
    tankers: tuple[Report, ...] | None = None
    time: _Time | None = None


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
    """The state that the drivers report. `planned` is the plan's at the same time.

    A vehicle that is reported free at the depot before now keeps that earlier time.
    """
    reader, layout = _Reader(scenario, reports, source, planned.time), tables(scenario)
    for kind, given, fleet in (
        ("sprayers", reports.sprayers, layout.sprayers),
        ("tankers", reports.tankers, layout.tankers),
    ):
        if given is not None and len(given) != len(fleet):
            raise InputError(
                f"{source}, {kind}: has {len(given)} entries, but the scenario has {len(fleet)} "
                f"{kind}; give one for each, in order"
            )
    routes = [each.route for each in plan.sprayers] + [()] * len(layout.sprayers)
    sprayers, unclaimed = [], set(reader.finished)
    for k, (report, origin) in enumerate(zip(reports.sprayers, layout.sprayers, strict=True)):
        start = reader.sprayer(k, report, origin, routes[k])
        sprayers.append(replace(start, refillable=start.at in unclaimed))
        unclaimed.discard(start.at or "")
    tankers = list(planned.tankers)
    for k, report in enumerate(reports.tankers or ()):
        tankers[k] = reader.start(f"tankers[{k}]", report, layout.tankers[k], tankers[k])
    begun = {
        site: Begun(_owner(site, sprayers, routes), share * reader.sites[site].demand)
        for site, share in reader.begun.items()
    }
    return Snapshot(planned.time, sprayers, tankers, reader.finished, begun)


def _owner(site: str, sprayers: list[Start], routes: list[tuple[str, ...]]) -> int | None:
    """The sprayer that is in a begun site, or has left it for a station."""
    present = [k for k, start in enumerate(sprayers) if start.at == site]
    filling = [k for k, start in enumerate(sprayers) if start.station and site in routes[k]]
    return next(iter(present + filling), None)


class _Reader:
    """Turns the names and defaults of a progress file into sites and starts."""

    def __init__(self, scenario: Scenario, reports: Reports, source: str, now: float) -> None:
        self.scenario, self.source, self.now = scenario, source, now
        self.sites = {site.id: site for site in all_sites(scenario)}
        self.finished = {*self.sites} - {site.id for site in scenario.sites}
        for i, name in enumerate(reports.finished):
            self.finished.update(site.id for site in self._field(name, f"finished[{i}]"))
        self.begun: dict[str, float] = {}
        for name, share in reports.begun.items():
            site = self._site(name, "begun")
            if site.id in self.finished:
                raise InputError(f'{source}, begun: "{name}" is also finished; choose one')
            if share == 1:
                self.finished.add(site.id)
            else:
                self.begun[site.id] = share

    def sprayer(self, k: int, report: Report, origin: Origin, route: tuple[str, ...]) -> Start:
        """By default it is at the last site of its route that it has begun or finished."""
        underway = self.scenario.underway
        before = underway.sprayers[k] if underway else Start(time=0, level=0)
        worked = [site for site in route if site in self.finished]
        worked += [site for site in route if site in self.begun]
        usual = Start(time=0, level=0, at=worked[-1]) if worked else before
        start = self.start(f"sprayers[{k}]", report, origin, usual)
        if report.clean or not tracks_product(self.scenario):
            return start
        if report.product is not None:
            return replace(start, product=self._product(report.product, f"sprayers[{k}]"))
        # The tank holds what it is about to spray where it stands, or else what it sprayed last.
        here = start.at if start.at not in self.finished and start.at in route else None
        if site := here or (worked[-1] if worked else None):
            return replace(start, product=self.sites[site].product or "")
        if before.product is None and route and start.level:
            return replace(start, product=self.sites[route[0]].product or "")
        return replace(start, product=before.product)

    def start(self, place: str, report: Report, origin: Origin, usual: Start) -> Start:
        """A vehicle's start. Without a place in the report, it is at the `usual` one."""
        if report.level > origin.capacity + TOLERANCE:
            raise InputError(
                f"{self.source}, {place}.level: {report.level:g} is more than the tank of "
                f"{origin.capacity:g}; use the scenario's unit"
            )
        at, station = (
            (usual.at, usual.station) if report.at is None else self._where(report.at, place)
        )
        time = self.now
        if report.free_at is not None:
            time = read_time(self.scenario, report.free_at, f"{self.source}, {place}.free_at")
        time = max(self.now if at or station else 0.0, time)
        return Start(time=time, level=report.level, at=at, station=station)

    def _where(self, name: str, place: str) -> tuple[str | None, str | None]:
        if name in self.sites:
            return name, None
        stations = {fold(station.id): station.id for station in self.scenario.stations}
        if fold(name) in ("depot", "yard"):
            return None, None
        if fold(name) in stations:
            return None, stations[fold(name)]
        found = self._field(name, f"{place}.at")
        return next((site for site in found if site.id in self.begun), found[0]).id, None

    def _field(self, name: str, place: str) -> list[Site]:
        """The site with this id, or else every site of the field with this name."""
        if name in self.sites:
            return [self.sites[name]]
        return find_field(name, list(self.sites.values()), f"{self.source}, {place}")

    def _site(self, name: str, place: str) -> Site:
        found = self._field(name, place)
        found = [site for site in found if site.id not in self.finished] or found
        if len(found) > 1:
            ids = ", ".join(f'"{site.id}"' for site in found[:6])
            cause = f'"{name}" has {len(found)} sites; give the id of one: {ids}'
            raise InputError(f"{self.source}, {place}: {cause}")
        return found[0]

    def _product(self, name: str, place: str) -> str:
        known = {fold(site.product or ""): site.product or "" for site in self.sites.values()}
        if fold(name) not in known:
            named = [product for product in known.values() if product]
            hint = suggest(name, named) if named else "leave the key out"
            raise InputError(f'{self.source}, {place}.product: no site has "{name}"; {hint}')
        return known[fold(name)]
