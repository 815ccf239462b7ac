"""Each vehicle's day as steps that know their place, their field and their product."""

from collections import defaultdict, deque
from dataclasses import dataclass, replace
from functools import cached_property

from farmsim._model.outcome import ActivityKind, Outcome, Timeline
from farmsim._model.scenario import Scenario, all_sites
from farmsim._model.tables import CLEAN, Tables, tables
from farmsim._reports import palette
from farmsim._reports.words import plain

SUPPLIES = ("refill", "fill")


@dataclass(frozen=True, kw_only=True)
class Step:
    """An activity with its places as nodes.

    `stop` counts a sprayer's sites, or a tanker's refills, from 1. `amount` is what is sprayed,
    passed on, loaded or cleaned out, and `product` names it. `job` is the site that the sprayer
    is in or has last left, and `after` the volume sprayed of it, or None once it is finished.
    In a refill, `partner` is the other vehicle's label, and `wait` how long this one stood there.
    """

    kind: ActivityKind
    start: float
    end: float
    origin: int
    node: int
    level_before: float
    level_after: float
    distance: float
    amount: float
    job: int
    after: float | None
    stop: int | None = None
    product: str = ""
    partner: str | None = None
    partner_tag: str | None = None
    wait: float = 0.0

    @property
    def duration(self) -> float:
        """How long it takes."""
        return self.end - self.start


@dataclass(frozen=True, kw_only=True)
class Driver:
    """One vehicle's day. It begins at node `origin` with `level` in the tank.

    `label` is the machine's name, `person` its driver's if known, and `tag` such as "S2".
    """

    label: str
    person: str
    tag: str
    is_sprayer: bool
    colour: str
    capacity: float
    origin: int
    level: float
    steps: tuple[Step, ...]

    def doing(self, *kinds: str) -> list[Step]:
        """The steps of some kinds."""
        return [step for step in self.steps if step.kind in kinds]

    def time_spent(self, kind: ActivityKind) -> float:
        """How long the steps of a kind take."""
        return sum(step.duration for step in self.doing(kind))

    @cached_property
    def visits(self) -> list[Step]:
        """A step for each stop: a tanker's refills, or all of a site's spraying joined."""
        joined: dict[int, Step] = {}
        for step in self.steps:
            if step.stop:
                first = joined.setdefault(step.stop, replace(step, amount=0.0))
                joined[step.stop] = replace(
                    first,
                    end=step.end,
                    level_after=step.level_after,
                    after=step.after,
                    amount=first.amount + step.amount,
                )
        return list(joined.values())

    @property
    def levels(self) -> list[tuple[float, float]]:
        """The corners of the tank's level over time."""
        return [
            corner
            for step in self.steps
            for corner in ((step.start, step.level_before), (step.end, step.level_after))
        ]


def drivers_of(scenario: Scenario, outcome: Outcome) -> list[Driver]:
    """Every vehicle, with or without work: the sprayers, then the tankers."""
    layout = tables(scenario)
    labels = {_tag(each.vehicle, each.index): plain(each.label) for each in outcome.timelines}
    served: dict[tuple[str | None, str | None], deque[Step]] = defaultdict(deque)
    drivers = []
    for timeline in outcome.timelines:
        is_sprayer, index = timeline.vehicle == "sprayer", timeline.index
        tag, steps = _tag(timeline.vehicle, index), _steps(scenario, layout, timeline, labels)
        origin = (layout.sprayers if is_sprayer else layout.tankers)[index]
        if is_sprayer:
            held = "" if origin.product == CLEAN else plain(layout.products[origin.product])
            steps = _with_products(scenario, _with_spraying(layout, steps), held)
            for step in steps:
                served[tag, step.partner_tag].append(step)
        else:
            steps = _as_served(steps, tag, served)
        machines = (scenario.sprayers if is_sprayer else scenario.tankers).machines
        colours = palette.SPRAYERS if is_sprayer else palette.TANKERS
        drivers.append(
            Driver(
                label=labels[tag],
                person=plain(machines[index].driver or "") if machines else "",
                tag=tag,
                is_sprayer=is_sprayer,
                colour=colours[index % len(colours)],
                capacity=origin.capacity,
                origin=origin.node,
                level=steps[0].level_before if steps else origin.level,
                steps=tuple(steps),
            )
        )
    return drivers


def _tag(vehicle: str, index: int) -> str:
    return f"{vehicle[0].upper()}{index + 1}"


def _steps(
    scenario: Scenario, layout: Tables, timeline: Timeline, labels: dict[str, str]
) -> list[Step]:
    def node_of(site: str | None, station: str | None) -> int:
        return layout.station_of[station] if station else layout.node_of.get(site or "", 0)

    other, pause = ("tanker", "wait") if timeline.vehicle == "sprayer" else ("sprayer", "idle")
    steps: list[Step] = []
    job = 0
    for activity in timeline.activities:
        origin = node_of(activity.origin, activity.origin_station)
        node = node_of(activity.site, activity.station)
        job = layout.node_of.get(activity.site or activity.origin or "", job)
        tag = None if activity.partner is None else _tag(other, activity.partner)
        steps.append(
            Step(
                kind=activity.kind,
                start=activity.start,
                end=activity.end,
                origin=origin,
                node=node,
                level_before=activity.level_before,
                level_after=activity.level_after,
                distance=scenario.distances.item(origin, node),
                amount=abs(activity.level_after - activity.level_before),
                job=job,
                after=activity.after,
                partner=labels.get(tag or ""),
                partner_tag=tag,
                wait=steps[-1].duration if tag and steps and steps[-1].kind == pause else 0.0,
            )
        )
    return steps


def _with_spraying(layout: Tables, steps: list[Step]) -> list[Step]:
    """Number the sites, and give each stretch the volume that is due, even if the tank is dry."""
    result, stop, done = [], 1, 0.0
    for step in steps:
        if step.kind == "spray":
            reached = layout.demand[step.node] if step.after is None else step.after
            step = replace(step, stop=stop, amount=reached - done)
            stop += step.after is None
            done = step.after or 0.0
        result.append(step)
    return result


def _with_products(scenario: Scenario, steps: list[Step], held: str) -> list[Step]:
    """A clean-out empties the product last sprayed. Any other step is for the one sprayed next."""
    sites = all_sites(scenario)
    sprayed = (sites[step.node - 1] for step in steps if step.kind == "spray")
    coming = deque(plain(site.product or "") for site in sprayed)
    result = []
    for step in steps:
        if step.kind == "spray":
            held = coming.popleft()
        looks_ahead = coming and step.kind not in ("spray", "cleanout")
        result.append(replace(step, product=coming[0] if looks_ahead else held))
    return result


def _as_served(
    steps: list[Step], tag: str, served: dict[tuple[str | None, str | None], deque[Step]]
) -> list[Step]:
    """Number a tanker's refills, and copy the product and the point from the sprayer's side."""
    result, stop = [], 0
    for step in steps:
        if step.kind == "refill":
            theirs = served[step.partner_tag, tag].popleft()
            stop += 1
            step = replace(step, stop=stop, product=theirs.product, after=theirs.after)
        result.append(step)
    return result
