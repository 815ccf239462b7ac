"""The rest of a day, for the terminal."""

from farmsim._experiments.replan import PARKED, Replan
from farmsim._reports.terminal import console, print_result


def print_replan(rest: Replan) -> None:
    """Print the new schedules, then what is done, what is left and who is out."""
    screen, underway = console(), rest.scenario.underway
    assert underway is not None
    print_result(rest.scenario, rest.result)
    done, left = len(underway.finished), len(rest.scenario.sites)
    screen.print(
        f"Sites finished or in hand: {done}; to do: {left}. Sums cover the rest of the day."
    )
    for number, start in enumerate(underway.sprayers, 1):
        if start == PARKED:
            screen.print(f"Sprayer {number} is out. The others keep their numbers.")
    if left and not rest.changed:
        screen.print("No better plan was found: carry on as planned.")
