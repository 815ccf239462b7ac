"""The violations that show in a plan before the day is run."""

from collections import Counter
from collections.abc import Iterator

from farmsim._model.fields import TOLERANCE
from farmsim._model.outcome import Violation
from farmsim._model.plan import Plan
from farmsim._model.scenario import Scenario, all_sites
from farmsim._model.tables import tables


def plan_violations(scenario: Scenario, plan: Plan) -> list[Violation]:
    """Check the plan's vehicles, routes and refills against the scenario."""
    return [*_fleet(scenario, plan), *_routes(scenario, plan), *_refills(scenario, plan)]


def _fleet(scenario: Scenario, plan: Plan) -> Iterator[Violation]:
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
    for k, origin in enumerate(tables(scenario).sprayers):
        planned = plan.sprayers[k] if k < len(plan.sprayers) else None
        if scenario.sprayers.use_all and not (planned and planned.route):
            yield Violation("sprayer_unused", f"sprayer {k + 1} has no site, but use_all is set")
        may_wait = scenario.sprayers.late_start and not origin.node
        if planned and planned.start > origin.time + TOLERANCE and not may_wait:
            why = "it has left the depot" if origin.node else "late_start is not set"
            yield Violation("late_start", f"sprayer {k + 1} starts at {planned.start:g}, but {why}")


def _routes(scenario: Scenario, plan: Plan) -> Iterator[Violation]:
    visits = Counter(site for sprayer in plan.sprayers for site in sprayer.route)
    for site in scenario.sites:
        if site.id not in visits:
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


def _refills(scenario: Scenario, plan: Plan) -> Iterator[Violation]:
    known = {site.id for site in all_sites(scenario)}
    met: set[str | None] = {site for sprayer in plan.sprayers for site in sprayer.route}
    if scenario.underway:
        met.update(start.at for start in scenario.underway.sprayers if start.refillable)
    refills = Counter(r.site for tanker in plan.tankers for trip in tanker.trips for r in trip)
    for site_id, count in refills.items():
        if site_id not in known:
            yield Violation("site_unknown", f'a trip has site "{site_id}", which does not exist')
        elif site_id not in met:
            yield Violation(
                "refill_unmet", f'a refill is planned at site "{site_id}", where no sprayer comes'
            )
        elif count > 1:
            yield Violation(
                "refill_repeated", f'site "{site_id}" has {count} refills; one is the most allowed'
            )
