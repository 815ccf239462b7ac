"""Mid-day: where the plan has everyone at a time, and the dispatcher's corrections to that."""

import datetime as dt
import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from farmsim._model.errors import InputError
from farmsim._model.scenario import Start
from farmsim._replan.clock import read_time
from farmsim._replan.state import PARKED, state_at
from farmsim._replan.variants import Crew
from farmsim._reports.drivers import Driver
from farmsim._reports.view import View


class Stop(NamedTuple):
    """A site on a route, and the percentage of it that should be sprayed by now."""

    node: int
    site: str
    percent: int


class Midday:
    """The form's boxes are `done-NODE`, `part-NODE`, `level-TAG` and `out-TAG`."""

    def __init__(self, view: View, at: str) -> None:
        self.view, self.at = view, at or _time_now(view)
        scenario = view.scenario
        self.time = time = read_time(scenario, self.at, "--at")
        if time < _earliest(view):
            first = view.write.moment(_earliest(view))
            raise InputError(f"--at {self.at}: is before this plan begins, at {first}")
        crew = Crew([*range(scenario.sprayers.count)], [*range(scenario.tankers.count)])
        self._now = now = state_at(scenario, view.plan, time, crew, None, "").now
        self.starts = {
            each.tag: start
            for each, start in zip(view.fleet, now.sprayers + now.tankers, strict=True)
        }

    def is_out(self, driver: Driver) -> bool:
        """Whether a vehicle was lost earlier."""
        return bool(self.view.scenario.underway) and self.starts[driver.tag] == PARKED

    def stops(self, driver: Driver) -> list[Stop]:
        """A sprayer's route."""
        stops = []
        for node in dict.fromkeys(step.node for step in driver.visits):
            site, share = self.view.sites[node], 0.0
            if (begun := self._now.begun.get(site.id)) and site.demand:
                share = begun.volume / site.demand
            percent = 100 if site.id in self._now.finished else min(99, round(100 * share))
            stops.append(Stop(node, site.id, percent))
        return stops

    def orders(self, sent: Mapping[str, str]) -> dict[str, Any]:
        """The arguments of `replan`. With no correction, the day has gone as planned."""
        fleet, scenario = self.view.fleet, self.view.scenario
        lost = [each for each in fleet if sent.get(f"out-{each.tag}") and not self.is_out(each)]
        until = sent.get("until", "")
        moved = until and read_time(scenario, until, "--until") != scenario.horizon
        return {
            "at": self.at,
            "progress": self._progress(sent),
            "lose_sprayers": [int(each.tag[1:]) for each in lost if each.is_sprayer],
            "lose_tankers": [int(each.tag[1:]) for each in lost if not each.is_sprayer],
            "until": until if moved else None,
        }

    def _progress(self, sent: Mapping[str, str]) -> dict[str, Any] | None:
        shares: dict[str, float] = {}
        reports, corrected = [], False
        for driver in (each for each in self.view.fleet if each.is_sprayer):
            start, stops = self.starts[driver.tag], self.stops(driver)
            told = [_percent(sent, stop) for stop in stops]
            shares |= {
                stop.site: each / 100 for stop, each in zip(stops, told, strict=True) if each
            }
            report = _as_planned(start) if told == [stop.percent for stop in stops] else {}
            level = _number(sent.get(f"level-{driver.tag}") or str(round(start.level)))
            corrected |= not report or level != round(start.level)
            reports.append(
                report | {"level": start.level if level == round(start.level) else level}
            )
        finished = [site for site, share in shares.items() if share == 1]
        begun = {site: share for site, share in shares.items() if share < 1}
        return {"finished": finished, "begun": begun, "sprayers": reports} if corrected else None


def _earliest(view: View) -> float:
    return view.scenario.underway.time if view.scenario.underway else 0.0


def _time_now(view: View) -> str:
    """The clock's time if the day is under way by it, and else the plan's beginning."""
    clock, start = f"{dt.datetime.now():%H:%M}", _earliest(view)
    if view.scenario.units.time != "min":
        return f"{start:g}"
    under_way = start <= read_time(view.scenario, clock, "--at") <= view.end
    return clock if under_way else view.write.moment(math.ceil(start))


def _as_planned(start: Start) -> dict[str, Any]:
    place = {"at": start.at or start.station or "depot", "free_at": start.time}
    return place | {"product": start.product or None, "clean": start.product is None}


def _percent(sent: Mapping[str, str], stop: Stop) -> float:
    if sent.get(f"done-{stop.node}"):
        return 100
    if (percent := _number(sent.get(f"part-{stop.node}") or "0")) > 100:
        raise InputError(f"{stop.site}: cannot be more than 100% done")
    return percent


def _number(text: str) -> float:
    if not re.fullmatch(r"\d{1,12}(\.\d+)?", text):
        raise InputError(f'"{text}" must be a plain number, such as 40')
    return float(text)
