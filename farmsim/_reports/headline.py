"""The figures at the top of a report, beside those of current practice."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from farmsim._experiments.solve import solve
from farmsim._model.errors import InputError
from farmsim._model.fields import TOLERANCE
from farmsim._model.outcome import Metrics
from farmsim._model.scenario import Scenario
from farmsim._reports.notation import counted, plain
from farmsim._reports.view import View

SHOWN_VIOLATIONS = 12
_PRACTICE = (
    "Current practice plans the routes first and refills a sprayer when it cannot do its next "
    "site. It is simulated on the same day with the same machines."
)
_FIGURES = {
    "makespan": "Last sprayer home",
    "total": "Time not spraying",
    "waiting": "Waiting for a tanker",
    "travel": "Sprayers driving",
    "refills": "Refills",
    "tanker_travel": "Tankers driving",
    "overtime": "Overtime",
}


@dataclass(frozen=True)
class Practice:
    """Current practice's figures, and a note on them or on why there are none."""

    metrics: Metrics | None = None
    note: str = ""


class Card(NamedTuple):
    """One headline figure. `before` and `change` are empty with no practice to compare with."""

    key: str
    label: str
    value: str
    before: str = ""
    change: str = ""
    verdict: Literal["better", "worse", "same"] = "same"


def current_practice(scenario: Scenario) -> Practice:
    """Plan the day as it is usually done. Running late is shown; any other fault rules it out."""
    absent = "Current practice is not shown: "
    if scenario.underway:
        return Practice(note=f"{absent}it plans whole days, and this one is underway.")
    # A count of steps gives the same figures in every report; the clock cuts a large day short.
    sites = len(scenario.sites)
    steps, seconds = max(600, 10 * sites), min(max(3, sites // 50), 10)
    try:
        result = solve(scenario, "practice", iterations=steps, time_limit=seconds, threads=1)
    except InputError as error:
        return Practice(note=plain(f"{absent}{error}."))
    if result.interrupted:
        raise KeyboardInterrupt
    if not result.outcome:
        return Practice(note=plain(f"{absent}it has no plan for this day ({result.message})."))
    if faults := [each for each in result.outcome.violations if each.kind != "overtime"]:
        return Practice(note=plain(f"{absent}its plan breaks a rule ({faults[0].message})."))
    cut = result.stats.get("iterations", steps) < steps or result.seconds > 0.9 * seconds
    caveat = f" Its search was stopped at {seconds} s; a longer one may do better." if cut else ""
    return Practice(result.outcome.metrics, _PRACTICE + caveat)


def cards(view: View, practice: Practice) -> list[Card]:
    """The headline figures. A plan that breaks a rule, lateness aside, claims no saving."""
    ours, theirs, write = view.outcome.metrics, practice.metrics, view.write
    comparable = all(each.kind == "overtime" for each in view.outcome.violations)
    result = []
    for key, label in _FIGURES.items():
        value, before = getattr(ours, key), getattr(theirs, key, None)
        if key == "overtime" and not (value or before):
            continue
        if write.minutes and key not in ("refills", "overtime") and view.end * write.minutes > 30:
            # Whole minutes, so that the change is the difference of the two figures shown.
            value, before = (
                time and round(time * write.minutes) / write.minutes for time in (value, before)
            )
        gap = "{:,.0f}".format if key == "refills" else write.span
        show = write.moment if key == "makespan" else gap
        card = Card(key, label, show(value), "" if before is None else show(before))
        if before is not None and comparable:
            words = {"makespan": ("earlier", "later"), "refills": ("fewer", "more")}
            word = words.get(key, ("less", "more"))[value > before]
            if card.value == card.before:
                card = card._replace(change="the same")
            else:
                change = f"{gap(abs(value - before))} {word}"
                card = card._replace(change=change, verdict="worse" if value > before else "better")
        result.append(card)
    return result


def footnote(view: View, practice: Practice) -> str:
    """What the figures mean."""
    total = "Time not spraying is the sprayers' driving, waiting and refilling, added up."
    rest = "The figures cover the rest of the day." if view.scenario.underway else ""
    aim = f'The day\'s objective is "{_FIGURES[view.scenario.objective]}".'
    return " ".join(part for part in (aim, total, rest, practice.note) if part)


def facts(view: View) -> list[str]:
    """The day's work and machines, a phrase each."""
    scenario, write = view.scenario, view.write
    sites, sprayers, tankers = scenario.sites, scenario.sprayers, scenario.tankers
    work = counted(len(sites), "site")
    if view.ground.geographic:
        fields = len({site.name or site.id for site in sites})
        work = counted(fields, "field") + (f" in {len(sites):,} parts" * (fields < len(sites)))
    area = sum(site.area or 0 for site in sites)
    phrases = [
        work,
        write.area(area) if area else "",
        f"{write.volume(sum(site.demand for site in sites))} to apply",
        f"{counted(sprayers.count, 'sprayer')} of {write.volume(sprayers.capacity)}",
        f"{counted(tankers.count, 'tanker')} of {write.volume(tankers.capacity)}"
        if tankers.count
        else "no tanker",
    ]
    if scenario.horizon is not None:
        phrases.append(f"due back by {write.moment(scenario.horizon)}")
    if underway := scenario.underway:
        done = counted(len(underway.finished), "site")
        phrases.append(f"replanned at {write.moment(underway.time)} with {done} finished")
    return [phrase for phrase in phrases if phrase]


def problems(view: View) -> list[str]:
    """The plan's violations, a sentence each."""
    violations, write = view.outcome.violations, view.write
    messages = [plain(each.message) for each in violations if each.kind != "overtime"]
    if (horizon := view.scenario.horizon) is not None:
        # The simulator's own words for lateness have no clock times.
        returns = [(driver.label, driver.steps[-1]) for driver in view.drivers]
        messages += [
            f"{label} is back at {write.moment(last.end)}, {write.span(last.end - horizon)} after "
            f"the horizon of {write.moment(horizon)}"
            for label, last in returns
            if not last.node and last.end > horizon + TOLERANCE
        ]
    messages = messages or [plain(each.message) for each in violations]
    return [f"{message[:1].upper()}{message[1:]}." for message in messages]


def problem_times(view: View) -> str:
    """How to read the simulator's times, where the rest of the report has clock times."""
    timed = {"deadlock", "late_start"}
    if view.write.minutes and any(each.kind in timed for each in view.outcome.violations):
        return f"Times here are in {view.write.units.time} after {view.write.moment(0)}."
    return ""
