"""What a change has cost: a plan's main figures beside those of the plan before."""

from collections.abc import Callable

from farmsim._reports.headline import Card, compared
from farmsim._reports.view import View


def cost_of(view: View, earlier: View) -> list[Card]:
    """The finish and the work done. Other times compare only over the same stretch of the day."""
    write, days = view.write, (view, earlier)
    ours, theirs = ({(site.id, site.area) for site in day.sites.values()} for day in days)
    if write.units != earlier.write.units or not ours & theirs:  # These are two farms.
        return []

    def whole(time: float) -> float:
        return round(time) if write.minutes == 1 else time

    ends = [whole(day.outcome.metrics.makespan) + day.write.opening for day in days]
    shown = [day.write.moment(day.outcome.metrics.makespan) for day in days]
    cards = [_card("Last sprayer home", shown, ends, write.span, ("earlier", "later"))]
    by_area = all(site.area for day in days for site in day.sites.values())
    size, done = write.area if by_area else write.volume, [_done(day, by_area) for day in days]
    if view.scenario.underway:  # A half-sprayed field has shrunk, so count what will not be done.
        left = [_left(day, by_area) for day in days]
        return [*cards, _card("Left out", [*map(size, left)], left, size, ("less", "more"))]
    cards.append(_card("Sprayed", [*map(size, done)], [-d for d in done], size, ("more", "less")))
    idle = [whole(day.outcome.metrics.total) for day in days]
    spent = _card("Time not spraying", [*map(write.span, idle)], idle, write.span, ("less", "more"))
    return cards if earlier.scenario.underway else [*cards, spent]


def _size(view: View, node: int, by_area: bool) -> float:
    return (view.sites[node].area or 0) if by_area else view.sites[node].demand


def _done(view: View, by_area: bool) -> float:
    return sum(_size(view, node, by_area) for node in view.sprayed)


def _left(view: View, by_area: bool) -> float:
    return sum(_size(view, node, by_area) for node in view.left)


def _card(
    label: str,
    shown: list[str],
    values: list[float],
    gap: Callable[[float], str],
    words: tuple[str, str],
) -> Card:
    return compared(Card("", label, shown[0], shown[1]), values, gap, words)
