"""The sites that a plan leaves out, and why, in a dispatcher's words."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal

from farmsim._model.impossible import out_of_reach
from farmsim._model.outcome import Outcome
from farmsim._model.plan import Plan
from farmsim._model.scenario import Scenario, Site
from farmsim._model.tables import CLEAN, tables
from farmsim._replan.state import PARKED
from farmsim._reports.notation import Notation, notation_of
from farmsim._reports.words import listed, plain
from farmsim._sim.replay import simulate

Kind = Literal["no_room", "window", "pin", "too_large", "too_long", "cost", "missing"]


@dataclass(frozen=True)
class LeftOut:
    """A site on no route. `kind` is for programs, and `reason` for people.

    `certain` says that no plan of this day could do the site. Otherwise the reason is the
    likeliest one, judged by the time that each sprayer has left in this plan.
    """

    site: Site
    kind: Kind
    reason: str
    certain: bool = False

    def to_dict(self) -> dict[str, Any]:
        """The entry of a `--json` document."""
        return {
            "site": self.site.id,
            "name": self.site.name or self.site.id,
            "kind": self.kind,
            "reason": self.reason,
            "certain": self.certain,
        }


def left_out(
    scenario: Scenario, plan: Plan, outcome: Outcome | None = None, notation: Notation | None = None
) -> list[LeftOut]:
    """Each site that is on no route, in the scenario's order. `outcome` saves a simulation."""
    routed = {site for sprayer in plan.sprayers for site in sprayer.route}
    return reasons(scenario, routed, outcome or simulate(scenario, plan), notation)


def reasons(
    scenario: Scenario, routed: set[str], outcome: Outcome, notation: Notation | None = None
) -> list[LeftOut]:
    """Why each site whose id is not in `routed` is left out of a simulated day."""
    sites = {node: site for node, site in enumerate(scenario.sites, 1) if site.id not in routed}
    if not sites:
        return []
    say = notation or notation_of(scenario)
    barred, spare = _out_of_reach(scenario, sites, say), _SpareTime(scenario, outcome)
    return [barred.get(node) or _crowded_out(node, spare, say) for node in sites]


def _out_of_reach(scenario: Scenario, sites: dict[int, Site], say: Notation) -> dict[int, LeftOut]:
    """The sites that no plan could do. The cause is the first rule without which one could."""
    stuck = sites.keys() & out_of_reach(scenario).keys()
    found = {}
    causes: tuple[tuple[Kind, str], ...] = (("pin", "allowed"), ("window", "window"))
    for kind, key in causes:
        if any(getattr(sites[node], key) is not None for node in stuck):
            lifted: dict[str, Any] = {key: None}
            scenario = replace(scenario, sites=tuple(replace(s, **lifted) for s in scenario.sites))
            for node in stuck - out_of_reach(scenario).keys():
                found[node] = LeftOut(sites[node], kind, _impossible(kind, sites[node], say), True)
            stuck -= found.keys()
    tank = max(each.capacity for each in tables(scenario).sprayers) - scenario.sprayers.reserve
    for node in stuck:
        site = sites[node]
        kind = "too_large" if not site.divisible and site.demand > tank else "too_long"
        found[node] = LeftOut(site, kind, _impossible(kind, site, say), True)
    return found


def _impossible(kind: Kind, site: Site, say: Notation) -> str:
    if kind == "pin":
        if not site.allowed:
            return "No sprayer is allowed to take it."
        return f"It is pinned to {_pins(site)}, which cannot do it even with no other work."
    if kind == "window":
        return f"Its window ({say.window(site)}) cannot be met, even with no other work."
    if kind == "too_large":
        return f"It needs {say.volume(site.demand)} in one go, more than any tank can spray."
    return "Driving there, spraying it and driving back takes longer than the day."


def _pins(site: Site) -> str:
    return listed([plain(name) for name in site.allowed or ()], "or")


class _SpareTime:
    """Where and when each sprayer sets off home, and so what more it might do."""

    def __init__(self, scenario: Scenario, outcome: Outcome) -> None:
        self.scenario = scenario
        self.layout = layout = tables(scenario)
        starts = scenario.underway.sprayers if scenario.underway else ()
        self.lost = {k for k, start in enumerate(starts) if start == PARKED}
        self.ends = [(each.node, each.time) for each in layout.sprayers]
        for timeline in outcome.timelines:
            if sprays := [each for each in timeline.activities if each.kind == "spray"]:
                self.ends[timeline.index] = layout.node_of[sprays[-1].site or ""], sprays[-1].end

    def takers(self, node: int) -> dict[int, float]:
        """The sprayers that could add a site to the end of their day, and about how long it takes.

        Pins, windows and waits for a tanker are left aside.
        """
        scenario, layout, distances = self.scenario, self.layout, self.scenario.distances
        horizon = math.inf if scenario.horizon is None else scenario.horizon
        supplies = [
            *layout.fill_time.values(),
            *[scenario.tankers.refill_time] * len(layout.tankers),
        ]
        found = {}
        for k, (machine, (at, time)) in enumerate(zip(layout.sprayers, self.ends, strict=True)):
            loads = math.ceil(layout.demand[node] / (machine.capacity - scenario.sprayers.reserve))
            need = (distances.item(at, node) + distances.item(node, 0)) / machine.speed
            need += layout.service[node] * machine.pace + loads * min(supplies, default=0.0)
            if layout.product[at] not in (CLEAN, layout.product[node]):
                need += scenario.sprayers.cleanout_time
            if time + need <= horizon and k not in self.lost:
                found[k] = need
        return found


def _crowded_out(node: int, spare: _SpareTime, say: Notation) -> LeftOut:
    site, horizon = spare.scenario.sites[node - 1], spare.scenario.horizon
    if site.skip_cost is None:
        return LeftOut(site, "missing", "It must be sprayed, but the plan has it on no route.")
    if site.allowed and len(spare.lost | spare.layout.barred[node]) == len(spare.ends):
        reason = f"It is pinned to {_pins(site)}, which is out; give it to another with --pin."
        return LeftOut(site, "pin", reason, True)
    takers = spare.takers(node)
    allowed = [need for k, need in takers.items() if k not in spare.layout.barred[node]]
    if takers and not allowed:
        return LeftOut(site, "pin", f"It is pinned to {_pins(site)}, whose day is full.")
    if allowed and (window := say.window(site)) and site.skip_cost >= min(allowed):
        return LeftOut(site, "window", f"No sprayer is free within its window ({window}).")
    if horizon is None or (allowed and site.skip_cost < min(allowed)):
        return LeftOut(site, "cost", "The plan counts it cheaper to leave out than to do.")
    return LeftOut(
        site, "no_room", f"There is no room before the day ends at {say.moment(horizon)}."
    )
