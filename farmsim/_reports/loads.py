"""What goes into the tanks: a sprayer's loads of each product, and a tanker's trips."""

from dataclasses import dataclass, field

from farmsim._reports.drivers import SUPPLIES, Driver, Step
from farmsim._reports.view import View


@dataclass(eq=False)
class Run:
    """A sprayer's work on one product, from an empty or a first tank to a clean-out or home.

    `last` is its last supply, or None if it has only what it set out with.
    """

    product: str = ""
    sprayed: float = 0.0
    leftover: float = 0.0
    last: Step | None = None

    def needed(self, amount: float, reserve: float) -> float:
        """The least that its last load of `amount` could be, with the reserve kept."""
        return amount - min(amount, max(0.0, self.leftover - reserve))


def runs(sprayer: Driver) -> list[Run]:
    """A sprayer's day, cut at its clean-outs."""
    found = [Run(leftover=sprayer.level)]
    for step in sprayer.steps:
        run = found[-1]
        run.product = step.product
        if step.kind == "cleanout":
            found.append(Run())
            continue
        run.leftover = step.level_after
        if step.kind == "spray":
            run.sprayed += step.amount
        elif step.kind in SUPPLIES:
            run.last = step
    return found


@dataclass
class Trip:
    """A tanker's refills between two loads. It sets out with `level`, which it has by `ready`."""

    number: int
    ready: float
    level: float
    refills: list[Step] = field(default_factory=list)

    @property
    def volumes(self) -> dict[str, float]:
        """What it delivers of each product, in the order of first use."""
        found: dict[str, float] = {}
        for step in self.refills:
            found[step.product] = found.get(step.product, 0.0) + step.amount
        return found

    @property
    def total(self) -> float:
        """All that it delivers."""
        return sum(step.amount for step in self.refills)


def trips(tanker: Driver) -> list[Trip]:
    """A trip for the first tank and one for each reload. Underway, the first may be empty."""
    found = [Trip(1, tanker.steps[0].start, tanker.level)]
    for step in tanker.doing("refill", "reload"):
        if step.kind == "refill":
            found[-1].refills.append(step)
        else:
            found.append(
                Trip(found[-1].number + bool(found[-1].refills), step.end, step.level_after)
            )
    return found


def covered(view: View, product: str, volume: float) -> float | None:
    """The area that a volume of a product covers, if all its sites have one rate."""
    sites = [
        view.sites[node] for node, (_, step) in view.sprayed.items() if step.product == product
    ]
    rates = [site.demand / site.area for site in sites if site.area]
    if len(rates) == len(sites) > 0 and max(rates) < 1.005 * min(rates):
        return volume * len(rates) / sum(rates)
    return None
