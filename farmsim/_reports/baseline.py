"""The simple rule that a report measures a plan against, and how far the two can be compared."""

from dataclasses import dataclass

from farmsim._model.errors import InputError
from farmsim._reports.notation import counted
from farmsim._reports.view import View
from farmsim._reports.words import listed, plain
from farmsim._solving.solve import solve

NAME = "Simple rule"
_WHAT = (
    'The simple rule ("sectors") gives each sprayer a sector around the yard, takes the nearest '
    "field next and refills when the tank is low. It is simulated on the same day with the same "
    "machines."
)
_LATENESS = {"overtime", "window_missed"}


@dataclass(frozen=True)
class Baseline:
    """The simple rule's day, and a `caveat` on it or on why there is none.

    A saving is claimed only if it is `fair`: the plan breaks no rule, and the simple rule has not
    gained by missing a window. Times are compared only if the two also do the `same_work`.
    """

    day: View | None = None
    caveat: str = ""
    fair: bool = False
    same_work: bool = False

    @property
    def note(self) -> str:
        """What the simple rule is, and the caveat."""
        return f"{_WHAT} {self.caveat}".strip() if self.day else self.caveat


def simple_rule(view: View) -> Baseline:
    """Plan the day with `sectors`. Its running late is shown; any other fault rules it out."""
    absent = "The simple rule is not shown: "
    if view.scenario.underway:
        return Baseline(caveat=f"{absent}it plans whole days, and this one is underway.")
    try:
        result = solve(view.scenario, "sectors", threads=1)
    except InputError as error:
        return Baseline(caveat=plain(f"{absent}{error}."))
    if result.interrupted:
        raise KeyboardInterrupt
    if not (result.plan and result.outcome):
        return Baseline(caveat=plain(f"{absent}it has no plan for this day ({result.message})."))
    if faults := [each for each in result.outcome.violations if each.kind not in _LATENESS]:
        return Baseline(caveat=plain(f"{absent}its plan breaks a rule ({faults[0].message})."))
    return against(view, View(view.scenario, result.plan))


def against(view: View, theirs: View) -> Baseline:
    """Set a plan beside the simple rule's."""
    missed = sum(each.kind == "window_missed" for each in theirs.outcome.violations)
    overtime = theirs.outcome.metrics.overtime
    faults = [f"misses {counted(missed, 'window')}"] * bool(missed)
    faults += [f"ends {view.write.span(overtime)} late"] * bool(overtime)
    fair, same_work = view.outcome.feasible and not missed, view.left.keys() == theirs.left.keys()
    notes = []
    if faults:
        notes.append(f"Its plan is not feasible: it {listed(faults)}.")
    if not fair:
        who = (
            "it does not keep the windows" if view.outcome.feasible else "this plan is not feasible"
        )
        notes.append(f"No saving is claimed, because {who}.")
    elif not same_work:
        notes.append("The two leave out different work, so their times are not compared.")
    return Baseline(theirs, " ".join(notes), fair, same_work)
