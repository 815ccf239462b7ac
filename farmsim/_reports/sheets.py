"""What a driver is told: the lines of a sheet, which the page, the PDF and the workbook share."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace

from farmsim._reports import captions, loads
from farmsim._reports.drivers import SUPPLIES, Driver, Step
from farmsim._reports.view import View
from farmsim._reports.words import plain

WARNING = "This plan is not feasible. Do not drive it as it stands."
RECORD = ("Start", "End", "Wind", "Temperature", "Signature")
"""The blank columns of the application record, which a sprayer's driver fills in for each job."""


@dataclass(frozen=True, kw_only=True)
class Line:
    """One line of a sheet. `facts` are phrases, and `remarks` stand on lines of their own.

    `kind` is an activity's, or "start", "finish" (of a field that had a supply), "ticket" or
    "end". `goal` is a node that the driver has to find, and `drive` the way to this line's place.
    """

    kind: str
    title: str
    start: float
    end: float | None = None
    stop: int | None = None
    facts: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    amount: float | None = None
    tank: float | None = None
    goal: int | None = None
    drive: str = ""


def particulars(view: View, driver: Driver) -> list[tuple[str, str]]:
    """The head of a sheet. What the scenario does not say is left blank, to be written in."""
    reserve = view.scenario.sprayers.reserve if driver.is_sprayer else 0
    tank = view.write.volume(driver.capacity)
    return [
        ("Date", view.date),
        ("Driver", driver.person),
        ("Machine", driver.label),
        ("Tank", f"{tank}, reserve {view.write.volume(reserve)}" if reserve else tank),
    ]


def lines(view: View, driver: Driver) -> list[Line]:
    """The sheet: a line for the first load, for each task and for the return."""
    return list(_SprayerSheet(view, driver) if driver.is_sprayer else _TankerSheet(view, driver))


def amount(view: View, driver: Driver, line: Line) -> str:
    """A line's amount, with a plus if it goes into a sprayer's tank."""
    if line.amount is None:
        return ""
    return "+" * (driver.is_sprayer and line.kind != "spray") + view.write.volume(line.amount)


class _Sheet(ABC):
    """Turns steps into lines. A drive has no line of its own: the next line tells of it."""

    def __init__(self, view: View, driver: Driver) -> None:
        self.view, self.write, self.driver = view, view.write, driver
        self.at_yard = not driver.origin and not view.scenario.underway

    def __iter__(self) -> Iterator[Line]:
        yield from self.opening()
        drive: Step | None = None
        for step in self.driver.steps:
            if step.kind == "drive":
                if drive:
                    title = f"Drive to {captions.place(self.view, drive.node)}"
                    yield self.after(drive, Line(kind="drive", title=title, start=drive.end))
                drive = step
                continue
            for line in self.lines_of(step):
                yield self.after(drive, line) if drive else line
                drive = None
        if drive:
            where = captions.place(self.view, drive.node)
            title = f"Arrive at {where}" if drive.node else f"Back at {where}"
            yield self.after(drive, replace(self.closing(drive), title=title))

    def after(self, drive: Step, line: Line) -> Line:
        far = f"Drive {self.write.distance(drive.distance)}" if drive.distance else ""
        known = drive.node not in self.view.sites and drive.node not in self.view.outlying
        if line.kind == "finish":
            line = replace(line, title=f"Go back and finish {self.view.places[drive.node]}")
        return replace(line, goal=None if known else drive.node, drive=far)

    def start_line(self) -> Line:
        title = f"Start at {captions.place(self.view, self.driver.origin)}"
        return Line(
            kind="start", title=title, start=self.driver.steps[0].start, tank=self.driver.level
        )

    def supply_line(self, step: Step) -> Line:
        task, where = (
            captions.task(self.view, self.driver, step),
            captions.place(self.view, step.node),
        )
        title, gate = f"{task} at {where}", ""
        if self.driver.is_sprayer and step.kind == "refill":
            whole = self.view.sites[step.node].divisible
            title, gate = task, f"At the gate of {where}" if whole else f"At {where}"
        return Line(
            kind=step.kind,
            title=title,
            start=step.start,
            end=step.end,
            stop=step.stop,
            facts=_given(gate, step.product, captions.progress(self.view, step)),
            amount=step.amount,
            tank=step.level_after,
            goal=step.node,
        )

    @abstractmethod
    def opening(self) -> Iterator[Line]: ...

    @abstractmethod
    def lines_of(self, step: Step) -> Iterator[Line]: ...

    def closing(self, drive: Step) -> Line:
        return Line(kind="end", title="", start=drive.end, tank=drive.level_after)


class _SprayerSheet(_Sheet):
    def __init__(self, view: View, driver: Driver) -> None:
        super().__init__(view, driver)
        self.runs = loads.runs(driver)
        self.cleanouts = 0
        self.begun: set[int | None] = set()

    def opening(self) -> Iterator[Line]:
        run, level, line = self.runs[0], self.driver.level, self.start_line()
        line = replace(line, facts=_given(run.product))
        if self.at_yard:
            remarks = () if run.last else self.last_load(run, level)
            line = replace(line, title="Load at the yard and leave", amount=level, remarks=remarks)
        yield line

    def lines_of(self, step: Step) -> Iterator[Line]:
        task = captions.task(self.view, self.driver, step)
        if step.kind == "spray":
            yield from self.job_lines(step)
        elif step.kind in SUPPLIES:
            line = self.supply_line(step)
            waits = self.write.is_notable(step.wait)
            wait = _given(f"after a wait of {self.write.span(step.wait)}" * waits)
            run = next((each for each in self.runs if each.last is step), None)
            remarks = self.last_load(run, step.amount) if run else ()
            yield replace(line, facts=line.facts + wait, remarks=remarks, goal=None)
        elif step.kind == "cleanout":
            remarks = self.leftover(step.amount, step.product)
            self.cleanouts += 1
            if coming := self.runs[self.cleanouts].product:
                task += f" for {coming}"
            yield Line(
                kind="cleanout",
                title=task,
                start=step.start,
                end=step.end,
                remarks=remarks,
                tank=0.0,
            )
        elif step.kind == "idle" and self.write.is_notable(step.duration):
            title = f"{task} at {self.view.places[step.node]}"
            yield Line(kind="idle", title=title, start=step.start, end=step.end)

    def job_lines(self, step: Step) -> Iterator[Line]:
        """A line where a site is begun and, if it has a supply on the way, one where it ends."""
        name, site = self.view.places[step.node], self.view.sites[step.node]
        if step.stop not in self.begun:
            self.begun.add(step.stop)
            yield Line(
                kind="spray",
                title=name,
                start=step.start,
                end=self.driver.visits[len(self.begun) - 1].end,
                stop=step.stop,
                facts=tuple(captions.job_facts(self.view, step.node)),
                remarks=_given(site.notes and f"Note: {plain(site.notes)}"),
                amount=site.demand,
                tank=step.level_after if step.after is None else None,
                goal=step.node,
            )
        elif step.after is None:
            yield Line(kind="finish", title=f"Finish {name}", start=step.end, tank=step.level_after)

    def closing(self, drive: Step) -> Line:
        remarks = self.leftover(drive.level_after, drive.product)
        return replace(super().closing(drive), remarks=remarks)

    def last_load(self, run: loads.Run, amount: float) -> tuple[str]:
        """Say that a load is a product's last, and how much of it is needed if that is less."""
        write, reserve = self.write, self.view.scenario.sprayers.reserve
        needed = run.needed(amount, reserve)
        last = f"Last load of {run.product}" if run.product else "Last load"
        if any(each.product == run.product for each in self.runs[self.runs.index(run) + 1 :]):
            last += " before the clean-out"
        if amount - needed < self.driver.capacity / 1000:
            return (f"{last}: just what is needed{', with the reserve' if reserve else ''}.",)
        return (
            f"{last}: only {write.volume(needed)} of it is needed. The rest will be left over.",
        )

    def leftover(self, amount: float, product: str) -> tuple[str]:
        if not round(amount, self.write.decimals):
            return ("Nothing is left over.",)
        return (f"Left over: {captions.volume_of(self.view, amount, product)}.",)


class _TankerSheet(_Sheet):
    def __init__(self, view: View, driver: Driver) -> None:
        super().__init__(view, driver)
        self.trips = iter(loads.trips(driver))

    def opening(self) -> Iterator[Line]:
        trip, line = next(self.trips), self.start_line()
        if trip.refills:
            title = "load at the yard and leave" if self.at_yard else "from what is on board"
            yield self.ticket(trip, replace(line, title=title))
        else:
            yield line

    def lines_of(self, step: Step) -> Iterator[Line]:
        if step.kind == "reload":
            line = Line(kind="reload", title="reload at the yard", start=step.start, end=step.end)
            yield self.ticket(next(self.trips), line)
        elif step.kind == "refill":
            line, early = self.supply_line(step), self.write.is_notable(step.wait)
            since = f"arrive {self.write.moment(step.start - step.wait)}"
            yield replace(line, facts=line.facts + _given(since * early))

    def ticket(self, trip: loads.Trip, line: Line) -> Line:
        """A trip's load ticket. The day is simulated with full tankers, so the spare is shown."""
        named = any(trip.volumes)
        remarks = [
            f"{product or 'Unnamed product'}: {self.write.volume(volume)}"
            + (
                f", for {self.write.area(area)}"
                if (area := loads.covered(self.view, product, volume))
                else ""
            )
            for product, volume in trip.volumes.items()
            if named
        ]
        spare = trip.level - trip.total
        total = f"To deliver: {self.write.volume(trip.total)}"
        if spare > self.driver.capacity / 1000:
            total += f". The other {self.write.volume(spare)} in the tank is spare"
        return replace(
            line,
            kind="ticket",
            title=f"Load ticket, trip {trip.number}: {line.title}",
            remarks=(*remarks, f"{total}."),
            amount=trip.total,
            tank=trip.level,
        )


def _given(*phrases: str | None) -> tuple[str, ...]:
    return tuple(phrase for phrase in phrases if phrase)
