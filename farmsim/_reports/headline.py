"""The figures at the top of a report, beside those of the simple rule."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from farmsim._model.fields import TOLERANCE
from farmsim._model.outcome import value_of
from farmsim._reports import captions
from farmsim._reports.baseline import Baseline
from farmsim._reports.notation import counted, number
from farmsim._reports.view import View
from farmsim._reports.words import listed, plain

SHOWN_VIOLATIONS = 12
_FIGURES = {
    "makespan": "Last sprayer home",
    "total": "Time not spraying",
    "waiting": "Waiting for a tanker",
    "travel": "Sprayers driving",
    "refills": "Refills",
    "tanker_travel": "Tankers driving",
    "fills": "Fills at a station",
    "cleanouts": "Clean-outs",
    "idle": "Early for a window",
    "overtime": "Overtime",
}
_COUNTS = ("refills", "fills", "cleanouts")
_OF_TANKERS = ("waiting", "refills", "tanker_travel")
_ONLY_IF_ANY = ("fills", "cleanouts", "idle", "overtime")


class Card(NamedTuple):
    """One headline figure. `before` is the simple rule's; `change` is any that is claimed."""

    key: str
    label: str
    value: str
    before: str = ""
    change: str = ""
    verdict: Literal["better", "worse", "same"] = "same"


def cards(view: View, baseline: Baseline) -> list[Card]:
    """The headline figures: the work done, if either plan leaves some out, then the day's times."""
    days = [view, *([baseline.day] if baseline.day else [])]
    result = _work_cards(days, baseline.fair) if any(day.left for day in days) else []
    write = view.write
    for key, label in _FIGURES.items():
        values = [getattr(day.outcome.metrics, key) for day in days]
        optional = key in _ONLY_IF_ANY or (key in _OF_TANKERS and not view.scenario.tankers.count)
        if optional and not any(values):
            continue
        if write.minutes and key not in (*_COUNTS, "overtime") and view.end * write.minutes > 30:
            # Whole minutes, so that the change is the difference of the two figures shown.
            values = [round(time * write.minutes) / write.minutes for time in values]
        gap = "{:,.0f}".format if key in _COUNTS else write.span
        card = _card(key, label, [(write.moment if key == "makespan" else gap)(x) for x in values])
        if baseline.fair and baseline.same_work:
            words = ("fewer" if key in _COUNTS else "less", "more")
            card = compared(card, values, gap, ("earlier", "later") if key == "makespan" else words)
        result.append(card)
    return result


def _card(key: str, label: str, figures: list[str]) -> Card:
    """A card with the plan's figure and, if there is a second, the simple rule's."""
    return Card(key, label, figures[0], "".join(figures[1:]))


def compared(
    card: Card, values: list[float], gap: Callable[[float], str], words: tuple[str, str]
) -> Card:
    """Add the change from the second value to the first, of which the lower is the better."""
    ours, theirs = values
    if card.value == card.before:
        return card._replace(change="the same")
    change = f"{gap(abs(ours - theirs))} {words[ours > theirs]}"
    return card._replace(change=change, verdict="worse" if ours > theirs else "better")


def _work_cards(days: list[View], fair: bool) -> list[Card]:
    view = days[0]
    by_area = all(site.area is not None for site in view.scenario.sites)
    show = view.write.area if by_area else view.write.volume
    sizes = {n: (site.area or 0) if by_area else site.demand for n, site in view.sites.items()}
    done = [sum(sizes[node] for node in day.sprayed) for day in days]
    left = [float(len(day.left)) for day in days]
    found = [
        _card("done", "Sprayed", [show(size) for size in done]),
        _card("skipped", "Left out", [counted(int(count), view.noun) for count in left]),
    ]
    if not fair:
        return found
    found = [
        compared(found[0], [-each for each in done], show, ("more", "less")),
        compared(found[1], left, "{:,.0f}".format, ("fewer", "more")),
    ]
    # Less work may be the more urgent work. The value decides: a figure at odds with it is grey.
    ours, theirs = (_value(day) for day in days)
    verdict = "better" if ours < theirs else "worse"
    return [card if card.verdict == verdict else card._replace(verdict="same") for card in found]


def _value(view: View) -> float:
    return value_of(view.outcome.metrics, view.scenario.objective)


def footnote(view: View, baseline: Baseline) -> str:
    """What the figures mean."""
    metrics = view.outcome.metrics
    parts = ["driving", "waiting", "refilling", *["cleaning out"] * bool(metrics.cleanouts)]
    total = f"Time not spraying is the sprayers' {listed(parts)}, added up."
    rest = "The figures cover the rest of the day." if view.scenario.underway else ""
    aim = f'The day\'s objective is "{_FIGURES[view.scenario.objective]}".'
    if view.left or (baseline.day and baseline.day.left):
        theirs = f" (simple rule: {number(_value(baseline.day))})" if baseline.day else ""
        aim += (
            f" With the cost of the work left out, the plan's value is {number(_value(view))}"
            f"{theirs}; lower is better."
        )
    return " ".join(part for part in (aim, total, rest, baseline.note) if part)


def facts(view: View) -> list[str]:
    """The day's date, work and machines, a phrase each."""
    scenario, write, sites = view.scenario, view.write, view.scenario.sites
    work = counted(len(sites), view.noun)
    if view.ground.geographic and (fields := len({s.name or s.id for s in sites})) < len(sites):
        whole = any(site.divisible for site in sites)
        work = counted(fields, "field") + f" in {len(sites):,} {'jobs' if whole else 'parts'}"
    area = sum(site.area or 0 for site in sites)
    products, reserve = len({site.product for site in sites}), scenario.sprayers.reserve
    phrases = [
        view.date,
        work,
        write.area(area) if area else "",
        write.volume(sum(site.demand for site in sites))
        + (" in all" if view.left else " to apply"),
        f"{products} products" if products > 1 else "",
        _fleet(view, "sprayer"),
        f"reserve {write.volume(reserve)}" if reserve else "",
        _fleet(view, "tanker"),
        "fills at the yard" if len(view.outlying) < len(view.stations) else "",
        counted(len(view.outlying), "fill station") if view.outlying else "",
    ]
    if scenario.horizon is not None:
        phrases.append(f"due back by {write.moment(scenario.horizon)}")
    if underway := scenario.underway:
        done = counted(len(underway.finished), view.noun)
        phrases.append(f"replanned at {write.moment(underway.time)} with {done} finished")
    return [phrase for phrase in phrases if phrase]


def _fleet(view: View, kind: str) -> str:
    tanks = sorted(each.capacity for each in view.fleet if each.is_sprayer == (kind == "sprayer"))
    if not tanks:
        return f"no {kind}"
    least = f"{number(tanks[0])} {'and' if len(set(tanks)) == 2 else 'to'} "
    sizes = least * (tanks[0] < tanks[-1]) + view.write.volume(tanks[-1])
    return f"{counted(len(tanks), kind)} of {sizes}"


def left_rows(view: View) -> list[tuple[str, str, str]]:
    """Each site that is left out, the costliest first: its name, its particulars and the reason."""
    rows = []
    for node, left in sorted(view.left.items(), key=lambda item: -(item[1].site.skip_cost or 0)):
        about = captions.job_facts(view, node)
        about += [view.write.volume(left.site.demand)] * (not left.site.area)
        about += [f"priority {plain(left.site.priority)}"] if left.site.priority else []
        rows.append((view.places[node], " · ".join(about), left.reason))
    return rows


def problems(view: View) -> list[str]:
    """The plan's violations, a sentence each."""
    violations, timed = view.outcome.violations, ("overtime", "window_missed")
    late = _lateness(view)
    messages = [plain(each.message) for each in violations if not (late and each.kind in timed)]
    return [f"{text}." for text in (*(each[:1].upper() + each[1:] for each in messages), *late)]


def _lateness(view: View) -> list[str]:
    """Missed windows and late returns. The simulator's own words have no clock times."""
    write, horizon, messages = view.write, view.scenario.horizon, []
    for node, (driver, visit) in view.sprayed.items():
        latest = (view.sites[node].window or (None, None))[1]
        if latest is not None and visit.after is None and visit.end > latest + TOLERANCE:
            messages.append(
                f"{driver.label} finishes {view.places[node]} at {write.moment(visit.end)}, "
                f"{write.span(visit.end - latest)} after its window ends at {write.moment(latest)}"
            )
    for driver in view.drivers:
        last = driver.steps[-1]
        if horizon is not None and not last.node and last.end > horizon + TOLERANCE:
            messages.append(
                f"{driver.label} is back at {write.moment(last.end)}, "
                f"{write.span(last.end - horizon)} after the horizon of {write.moment(horizon)}"
            )
    return messages


def problem_times(view: View) -> str:
    """How to read the simulator's times, where the rest of the report has clock times."""
    timed = {"deadlock", "late_start"}
    if view.write.minutes and any(each.kind in timed for each in view.outcome.violations):
        return f"Times here are in {view.write.units.time} after {view.write.moment(0)}."
    return ""
