"""What a driver is told: the lines of a printed sheet."""

from typing import NamedTuple

from farmsim._reports.notation import counted
from farmsim._reports.view import Driver, Step, View

WARNING = "This plan is not feasible. Do not drive it as it stands."


class Line(NamedTuple):
    """One line of a sheet, as text. `drive` is the distance that leads to it."""

    kind: str
    stop: str
    start: str
    end: str
    place: str
    task: str
    amount: str
    tank: str
    drive: str
    node: int


def task(view: View, driver: Driver, step: Step) -> str:
    """A step as an instruction, without its place."""
    if step.kind == "spray":
        area = view.sites[step.node].area
        return f"Spray {view.write.area(area)}" if area else "Spray"
    if step.kind == "refill":
        return f"Refill from {step.partner}" if driver.is_sprayer else f"Refill {step.partner}"
    if step.kind == "wait":
        return f"Wait {view.write.span(step.end - step.start)}"
    if step.kind == "idle":
        return f"Stand by {view.write.span(step.end - step.start)}"
    return step.kind.capitalize()


def describe(view: View, driver: Driver, step: Step) -> str:
    """A step with its place, such as "Spray 12 ha at Long Meadow"."""
    link = "to" if step.kind == "drive" else "at"
    return (
        f"{task(view, driver, step)} {link} {view.places[step.node] if step.node else 'the depot'}"
    )


def site_note(view: View, node: int) -> str:
    """What happens to a site, in a line."""
    if node not in view.sprayed:
        return "Already sprayed" if view.is_finished(node) else "Not sprayed in this plan"
    (driver, step), site, write = view.sprayed[node], view.sites[node], view.write
    area = f" on {write.area(site.area)}" if site.area else ""
    return (
        f"{driver.label}, stop {step.stop}, {write.moment(step.start)} to "
        f"{write.moment(step.end)}: {write.volume(site.demand)}{area}"
    )


def refill_note(view: View, driver: Driver, step: Step, wait: float) -> str:
    """A sprayer's refill, in a line."""
    write = view.write
    return (
        f"{step.partner} gives {driver.label} {write.volume(step.amount)} at "
        f"{write.moment(step.start)}" + (f", after a wait of {write.span(wait)}" if wait else "")
    )


def lines(view: View, driver: Driver) -> list[Line]:
    """The sheet: a line for the start, for each task and for the return."""
    write, first = view.write, driver.steps[0]
    begin = "Leave" if first.kind == "drive" else "Start"
    when, tank = write.moment(first.start), write.volume(driver.level)
    place = view.places[driver.origin]
    sheet = [Line("start", "", when, "", place, begin, "", tank, "", driver.origin)]
    driven: Step | None = None
    for step in driver.steps:
        if step.kind == "drive":
            driven = step
            continue
        sign = "+" if step.level_after > step.level_before else ""
        amount = view.sites[step.node].demand if step.kind == "spray" else step.amount
        sheet.append(
            Line(
                kind=step.kind,
                stop=str(step.stop or ""),
                start=write.moment(step.start),
                end=write.moment(step.end),
                place=view.places[step.node] if driven or step.stop else "",
                task=task(view, driver, step),
                amount=sign + write.volume(amount) if amount else "",
                tank=write.volume(step.level_after) if amount else "",
                drive=write.distance(driven.distance) if driven else "",
                node=step.node,
            )
        )
        driven = None
    if driven:
        when, tank = write.moment(driven.end), write.volume(driven.level_after)
        arrival = "Arrive" if driven.node else "Back at the depot"
        place, far = view.places[driven.node], write.distance(driven.distance)
        sheet.append(Line("end", "", when, "", place, arrival, "", tank, far, driven.node))
    return sheet


def summary(view: View, driver: Driver) -> list[str]:
    """A vehicle's day in a few figures."""
    write, visits = view.write, driver.visits
    facts = [f"{write.moment(driver.steps[0].start)} to {write.moment(driver.steps[-1].end)}"]
    refills = counted(len(driver.doing("refill")), "refill")
    if driver.is_sprayer:
        sites = [view.sites[step.node] for step in visits]
        area, waiting = sum(site.area or 0 for site in sites), driver.time_spent("wait")
        facts += [counted(len(visits), "stop"), write.area(area) if area else ""]
        facts += [f"{write.volume(sum(site.demand for site in sites))} to apply", refills]
        facts += [f"{write.span(waiting)} waiting" if waiting else "no waiting"]
    else:
        facts += [refills, f"{write.volume(sum(step.amount for step in visits))} to deliver"]
        facts += [counted(len(driver.doing("reload")), "reload")]
    facts += [f"{write.distance(sum(step.distance for step in driver.steps))} to drive"]
    return [fact for fact in facts if fact]
