"""The violations that show in a plan before the day is run."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from farmsim._model.fields import TOLERANCE
from farmsim._model.figures import figure
from farmsim._model.fleet import machine_names
from farmsim._model.outcome import Violation
from farmsim._model.plan import Fill, Plan, Refill
from farmsim._model.scenario import Scenario, Site, all_sites
from farmsim._model.tables import Tables, tables
from farmsim._sim.follower import END, point_of


def plan_violations(scenario: Scenario, plan: Plan) -> list[Violation]:
    """Check the plan's vehicles, routes and supplies against the scenario."""
    layout = tables(scenario)
    return [
        *_fleet(scenario, plan, layout),
        *_routes(scenario, plan),
        *_pins(scenario, plan, layout),
        *_supplies(scenario, plan, layout),
    ]


def _fleet(scenario: Scenario, plan: Plan, layout: Tables) -> Iterator[Violation]:
    for kind, count, busy in (
        ("sprayer", scenario.sprayers.count, [bool(each.route) for each in plan.sprayers]),
        ("tanker", scenario.tankers.count, [any(each.trips) for each in plan.tankers]),
    ):
        for index in range(count, len(busy)):
            if busy[index]:
                yield Violation(
                    "too_many_vehicles",
                    f"the plan has work for {kind} {index + 1}, but the scenario has {count}",
                )
    for k, origin in enumerate(layout.sprayers):
        planned = plan.sprayers[k] if k < len(plan.sprayers) else None
        if scenario.sprayers.use_all and not (planned and planned.route):
            yield Violation("sprayer_unused", f"sprayer {k + 1} has no site, but use_all is set")
        may_wait = scenario.sprayers.late_start and not origin.node
        if planned and planned.start > origin.time + TOLERANCE and not may_wait:
            why = "it has left the depot" if origin.node else "late_start is not set"
            starts = f"sprayer {k + 1} starts at {figure(planned.start)}"
            yield Violation("late_start", f"{starts}, but {why}")


def _routes(scenario: Scenario, plan: Plan) -> Iterator[Violation]:
    visits = Counter(site for sprayer in plan.sprayers for site in sprayer.route)
    for site in scenario.sites:
        if site.id not in visits and site.skip_cost is None:
            yield Violation("site_missed", f'site "{site.id}" is on no route')
    known = {site.id for site in all_sites(scenario)}
    finished = known - {site.id for site in scenario.sites}
    for site_id, count in visits.items():
        if site_id not in known:
            yield Violation("site_unknown", f'a route has site "{site_id}", which does not exist')
        elif site_id in finished:
            yield Violation("site_repeated", f'site "{site_id}" is on a route but is finished')
        elif count > 1:
            yield Violation("site_repeated", f'site "{site_id}" is sprayed {count} times')


def _pins(scenario: Scenario, plan: Plan, layout: Tables) -> Iterator[Violation]:
    for k, sprayer in enumerate(plan.sprayers[: scenario.sprayers.count]):
        for site_id in sprayer.route:
            if k in layout.barred[node := layout.node_of.get(site_id, 0)]:
                allowed = ", ".join(f'"{name}"' for name in scenario.sites[node - 1].allowed or ())
                yield Violation(
                    "sprayer_not_allowed",
                    f'"{machine_names(scenario.sprayers)[k]}" takes site "{site_id}", '
                    f"which allows {f'only {allowed}' if allowed else 'no sprayer'}",
                )


def _supplies(scenario: Scenario, plan: Plan, layout: Tables) -> Iterator[Violation]:
    """Each refill and fill must be at a point that a sprayer passes, and alone there."""
    visited = [set(sprayer.route) for sprayer in plan.sprayers]
    visited += [set() for _ in range(scenario.sprayers.count - len(visited))]
    for sites, origin in zip(visited, layout.sprayers, strict=False):
        if origin.refillable:
            sites.add(layout.ids[origin.node])
    points: dict[str, list[float]] = defaultdict(list)
    supplies: list[Refill | Fill] = [r for t in plan.tankers for trip in t.trips for r in trip]
    anyones = set().union(*visited)
    for site_id in dict.fromkeys(refill.site for refill in supplies):
        if site_id not in layout.node_of:
            yield Violation("site_unknown", f'a trip has site "{site_id}", which does not exist')
        elif site_id not in anyones:
            yield Violation(
                "refill_unmet", f'a refill is planned at site "{site_id}", where no sprayer comes'
            )
    for k, sprayer in enumerate(plan.sprayers):
        for fill in sprayer.fills:
            whose = f"sprayer {k + 1} should fill"
            if fill.station not in layout.station_of:
                message = f'{whose} at station "{fill.station}", which does not exist'
                yield Violation("station_unknown", message)
            elif fill.site not in visited[k]:
                message = f'{whose} from site "{fill.site}", which is not on its route'
                yield Violation("refill_unmet", message)
            else:
                supplies.append(fill)
    for supply in supplies:
        if supply.site in anyones and (node := layout.node_of.get(supply.site)):
            points[supply.site].append(point_of(layout, node, supply.after))
            if supply.after is not None and node <= len(scenario.sites):
                yield from _misplaced(scenario.sites[node - 1], supply.after)
    for site_id, volumes in points.items():
        for point, count in Counter(volumes).items():
            if count > 1:
                where = "" if point == END else f" after {figure(point)}"
                yield Violation(
                    "refill_repeated",
                    f'site "{site_id}" has {count} refills{where}; one is the most allowed',
                )


def _misplaced(site: Site, after: float) -> Iterator[Violation]:
    planned = f'a supply is planned after {figure(after)} of site "{site.id}"'
    if after > site.demand + TOLERANCE:
        yield Violation("after_invalid", f"{planned}, which takes only {figure(site.demand)}")
    elif after < site.demand - TOLERANCE and not site.divisible:
        why = f"the site is not divisible and takes {figure(site.demand)}"
        yield Violation("after_invalid", f"{planned}, but {why}")
