"""The rest of a day, for the terminal."""

from collections.abc import Iterator

from farmsim._model.fleet import machine_names
from farmsim._replan.replan import Replan
from farmsim._replan.state import PARKED
from farmsim._reports.terminal import console, print_result
from farmsim._reports.words import listed, printable


def print_replan(rest: Replan) -> None:
    """Print the new schedules, then what is done, who is out and who must be told."""
    print_result(rest.scenario, rest.result)
    screen = console()
    for line in _remarks(rest):
        screen.print(printable(line))


def _remarks(rest: Replan) -> Iterator[str]:
    scenario, underway = rest.scenario, rest.scenario.underway
    assert underway is not None
    done, left = len(underway.finished), len(scenario.sites)
    yield f"Sites finished or in hand: {done}; to do: {left}. Sums cover the rest of the day."
    names = machine_names(scenario.sprayers) + machine_names(scenario.tankers)
    for name, start in zip(names, underway.sprayers + underway.tankers, strict=True):
        if start == PARKED:
            yield f"{name} is out. The others keep their numbers."
    if rest.rerouted:
        yield f"New routes for {listed(list(rest.rerouted))}."
    elif rest.changed:
        yield "Every route stays as it was, but the refills change."
    elif left and rest.result.plan:
        yield "No change would gain enough: carry on as planned."
