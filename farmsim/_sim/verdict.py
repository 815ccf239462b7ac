"""Scoring a day that has stopped."""

from collections.abc import Iterator

from farmsim._model.fields import TOLERANCE
from farmsim._model.figures import figure
from farmsim._model.outcome import Metrics, Outcome, Timeline, Violation
from farmsim._sim.day import Day
from farmsim._sim.vehicle import Vehicle


def _end_of(day: Day, vehicle: Vehicle) -> float:
    return vehicle.finish if vehicle.home else max(day.now, vehicle.finish)


def _lateness(day: Day, vehicle: Vehicle) -> float:
    """On a day underway, a vehicle that is not free at its time may still be driving home."""
    horizon, underway = day.scenario.horizon, day.scenario.underway
    busy = underway is not None and vehicle.start != underway.time
    if horizon is None or not (vehicle.visits or vehicle.travel or busy):
        return 0.0
    late = _end_of(day, vehicle) - horizon
    return late if late > TOLERANCE else 0.0


def metrics_of(day: Day) -> Metrics:
    """The day's figures so far."""
    sprayers, tankers = day.sprayers, day.tankers
    travel = sum(sprayer.travel for sprayer in sprayers)
    waiting = sum(sprayer.waiting for sprayer in sprayers)
    workloads = [_end_of(day, each) - each.start for each in sprayers if each.visits]
    workloads = [workload for workload in workloads if workload > TOLERANCE]
    idle = sum(sprayer.idle for sprayer in sprayers)
    refilling = day.refills * day.scenario.tankers.refill_time
    cleaning = day.cleanouts * day.scenario.sprayers.cleanout_time
    skipped = [cost for node, cost in day.tables.skip_cost.items() if not day.sprayed[node]]
    return Metrics(
        total=travel + waiting + refilling + idle + sum(day.fill_times) + cleaning,
        makespan=float(max(_end_of(day, sprayer) for sprayer in sprayers)),
        travel=travel,
        waiting=waiting,
        refills=day.refills,
        tanker_travel=sum((tanker.travel for tanker in tankers), 0.0),
        tanker_trips=sum(tanker.visits for tanker in tankers),
        overtime=max(_lateness(day, vehicle) for vehicle in sprayers + tankers),
        workload_ratio=max(workloads) / min(workloads) if workloads else 1.0,
        idle=idle,
        fills=len(day.fill_times),
        cleanouts=day.cleanouts,
        skipped=len(skipped),
        skip_cost=sum(skipped, 0.0),
    )


def _final_violations(day: Day) -> Iterator[Violation]:
    vehicles = day.sprayers + day.tankers
    if stuck := [vehicle for vehicle in vehicles if not vehicle.home]:
        waits = "; ".join(f"{each.label} waits at {day.describe(each.at)}" for each in stuck)
        yield Violation(
            "deadlock",
            f"the day stops in a deadlock at {figure(day.now)}: {waits}; reorder the refills",
        )
    for vehicle in vehicles:
        if vehicle.home and (late := _lateness(day, vehicle)):
            yield Violation(
                "overtime",
                f"{vehicle.label} is back at {figure(vehicle.finish)}, {figure(late)} after the "
                f"horizon of {figure(day.scenario.horizon or 0.0)}",
            )


def outcome_of(day: Day, found_before: list[Violation] | None = None) -> Outcome:
    """The metrics, violations and timelines of a day in which nothing more happens."""
    return Outcome(
        metrics=metrics_of(day),
        violations=(*(found_before or ()), *day.violations, *_final_violations(day)),
        timelines=tuple(
            Timeline(
                vehicle=each.kind, index=each.index, activities=tuple(each.log), name=each.name
            )
            for each in day.sprayers + day.tankers
        ),
    )
