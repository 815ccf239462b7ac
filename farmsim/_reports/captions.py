"""Steps, sites and vehicles in a line each, for tooltips, the replay and map files."""

from farmsim._reports import palette
from farmsim._reports.drivers import Driver, Step
from farmsim._reports.notation import counted, number
from farmsim._reports.view import View
from farmsim._reports.words import plain


def place(view: View, node: int) -> str:
    """A place in the middle of a sentence."""
    return (
        "the yard" if view.places[node] == "Yard" and node not in view.sites else view.places[node]
    )


def task(view: View, driver: Driver, step: Step) -> str:
    """A step as an instruction, without its place."""
    if step.kind == "spray":
        site = view.sites[step.node]
        share = step.amount / site.demand if site.demand else 1.0
        return f"Spray {view.write.area(site.area * share)}" if site.area else "Spray"
    if step.kind == "refill":
        return f"Refill from {step.partner}" if driver.is_sprayer else f"Refill {step.partner}"
    if step.kind in ("wait", "idle"):
        span = view.write.span(step.duration) if view.write.is_notable(step.duration) else "briefly"
        if not driver.is_sprayer:
            return f"Stand by {span}"
        return f"Wait {span}" if step.kind == "wait" else f"Wait {span} for the window"
    return "Clean out" if step.kind == "cleanout" else step.kind.capitalize()


def describe(view: View, driver: Driver, step: Step) -> str:
    """A step with its place, such as "Spray 12 ha at Long Meadow"."""
    link = "to" if step.kind == "drive" else "at"
    return f"{task(view, driver, step)} {link} {place(view, step.node)}"


def in_full(view: View, driver: Driver, step: Step) -> str:
    """A step with its place, its amount and product, and its window."""
    parts = [describe(view, driver, step)]
    if step.amount:
        parts.append(
            volume_of(view, step.amount, step.product) + " left over" * (step.kind == "cleanout")
        )
    if step.kind == "spray" and (window := view.write.window(view.sites[step.node])):
        parts.append(f"window {window}")
    return ", ".join(parts)


def share_done(view: View, step: Step) -> float:
    """How much of its site is sprayed when a step ends, from 0 to 1."""
    demand = view.sites[step.job].demand
    return 1.0 if step.after is None else step.after / demand if demand else 0.0


def progress(view: View, step: Step) -> str:
    """How far the sprayer should be at a supply, such as "40% done (4 of 10 ha)"."""
    if not step.job:
        return ""
    noun = f"the {view.noun}" if step.job == step.node else view.places[step.job]
    if step.after is None:
        return f"after {noun} is finished"
    if not (share := share_done(view, step)):
        return f"before {noun} is begun"
    site, write = view.sites[step.job], view.write
    if site.area:
        decimals = (site.area < 100) + (site.area < 5)
        part = f"{number(share * site.area, decimals)} of {write.area(site.area)}"
    else:
        part = f"{number(step.after)} of {write.volume(site.demand)}"
    whose = "" if step.job == step.node else f" of {noun}"
    return f"{min(99, max(1, round(100 * share)))}%{whose} done ({part})"


def volume_of(view: View, amount: float, product: str) -> str:
    """For example "300 L of Glyphosate"."""
    return view.write.volume(amount) + (f" of {product}" if product else "")


def job_facts(view: View, node: int) -> list[str]:
    """A site's customer, product, rate, area and window, as far as it has them."""
    site, write = view.sites[node], view.write
    window = write.window(site)
    facts = [
        plain(site.customer or ""),
        plain(site.product or ""),
        write.rate(site),
        write.area(site.area) if site.area else "",
        window and f"{'finish' if window.startswith('by') else 'spray'} {window}",
    ]
    return [fact for fact in facts if fact]


def site_note(view: View, node: int) -> str:
    """What happens to a site."""
    site, write = view.sites[node], view.write
    if node in view.sprayed:
        driver, step = view.sprayed[node]
        area = f" on {write.area(site.area)}" if site.area else ""
        note = (
            f"{driver.label}, stop {step.stop}, {write.moment(step.start)} to "
            f"{write.moment(step.end)}: {volume_of(view, site.demand, step.product)}{area}"
        )
    else:
        note = palette.UNSPRAYED[view.status(node)].label
    parts = [
        note,
        view.left[node].reason.removesuffix(".") if node in view.left else "",
        f"Customer: {plain(site.customer)}" if site.customer else "",
        f"Window: {window}" if (window := write.window(site)) else "",
        f"Notes: {plain(site.notes)}" if site.notes else "",
    ]
    return ". ".join(part for part in parts if part)


def supply_note(view: View, driver: Driver, step: Step) -> str:
    """A sprayer's refill or fill."""
    write, amount = view.write, volume_of(view, step.amount, step.product)
    deed = f"{step.partner} gives {driver.label}" if step.partner else f"{driver.label} takes"
    parts = [
        f"{deed} {amount} at {write.moment(step.start)}",
        progress(view, step) if step.after is not None else "",
        f"after a wait of {write.span(step.wait)}" if write.is_notable(step.wait) else "",
    ]
    return ", ".join(part for part in parts if part)


def station_note(view: View, node: int) -> str:
    """What happens at a station."""
    fills = sum(step.node == node for _, step in view.supplies)
    time = view.write.span(view.stations[node].fill_time)
    return f"Station: {counted(fills, 'fill') if fills else 'no fills'}. A fill takes {time}"


def summary(view: View, driver: Driver) -> list[str]:
    """A vehicle's day in a few figures."""
    write, visits = view.write, driver.visits

    def tally(kind: str, noun: str) -> str:
        return counted(count, noun) if (count := len(driver.doing(kind))) else ""

    facts = [f"{write.moment(driver.steps[0].start)} to {write.moment(driver.steps[-1].end)}"]
    if underway := view.scenario.underway:
        facts.insert(0, f"replanned at {write.moment(underway.time)}")
    volume = write.volume(sum(step.amount for step in visits))
    if driver.is_sprayer:
        area = sum(view.sites[step.node].area or 0 for step in visits)
        waiting = driver.time_spent("wait")
        facts += [counted(len(visits), "stop"), write.area(area) if area else ""]
        facts += [f"{volume} to apply", tally("refill", "refill"), tally("fill", "fill")]
        facts += [tally("cleanout", "clean-out")]
        facts += [f"{write.span(waiting)} waiting" if write.is_notable(waiting) else ""]
    else:
        facts += [tally("refill", "refill"), f"{volume} to deliver", tally("reload", "reload")]
    facts += [f"{write.distance(sum(step.distance for step in driver.steps))} to drive"]
    return [fact for fact in facts if fact]
