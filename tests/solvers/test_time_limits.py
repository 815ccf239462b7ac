"""Time limits, on a clock that moves only when it is read."""

import itertools
import time

import pytest

import solvers

TICK = 0.01


@pytest.mark.parametrize("solver", ["alns", "alns-paper"])
@pytest.mark.parametrize("limit", [0, 0.5, 2])
def test_a_search_uses_its_time_limit_and_stops_there(solver, limit, monkeypatch):
    params = {"local_search": False, "iterations_per_site": 10**6} if solver != "alns" else {}
    solvers.solve("I-30-S2-a", solver, iterations=1, params=params)
    ticks = itertools.count()
    monkeypatch.setattr(time, "perf_counter", lambda: TICK * next(ticks))
    result = solvers.solve("I-30-S2-a", solver, time_limit=limit, threads=1, params=params)
    assert limit <= result.seconds <= limit + 10 * TICK
    assert (result.stats["iterations"] > 0) == (limit > 0)


def test_with_both_limits_the_first_to_be_reached_counts(monkeypatch):
    solvers.solve("I-30-S2-a", iterations=1)
    ticks = itertools.count()
    monkeypatch.setattr(time, "perf_counter", lambda: TICK * next(ticks))
    assert solvers.solve("I-30-S2-a", time_limit=1e6, iterations=900).stats["iterations"] == 900
    assert solvers.solve("I-30-S2-a", time_limit=0.2, iterations=10**12).seconds < 0.2 + 10 * TICK
