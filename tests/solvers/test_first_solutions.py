"""The sectors from which half the population starts, on a `makespan` day with no supplies."""

import cmath
from dataclasses import replace

import numpy as np
import pytest

import farmsim
import solvers
from farmsim import Depot, Scenario, Site, Sprayers, Tankers, Travel
from farmsim.toolkit import Options
from solvers._search.alns import AlnsParams, _annealing
from solvers._search.layout import lay_out
from solvers._search.start import by_sweeping


def fan(count, degrees, sprayers=3):
    """A site beside the depot, and `count` more on an arc around it, in the order of the arc."""
    arc = [
        cmath.rect(100, np.radians(180 + degrees * ((i + 0.5) / count - 0.5))) for i in range(count)
    ]
    return Scenario(
        name="fan",
        depot=Depot(x=0, y=0),
        sites=tuple(
            Site(id=str(i), x=point.real, y=point.imag, demand=0, service_time=1)
            for i, point in enumerate([*arc, -1e-3 + 0j])
        ),
        sprayers=Sprayers(count=sprayers, capacity=1),
        tankers=Tankers(count=0),
        objective="makespan",
    )


def sweeps(day):
    laid = lay_out(day)
    return [by_sweeping(laid.problem, laid.layout, np.random.default_rng(s)) for s in range(8)]


def test_no_sector_spans_the_side_that_has_no_sites():
    # The arc lies due west, where bearings wrap around.
    for labels in sweeps(fan(30, 100)):
        assert set(labels[:-1]) == {0, 1, 2}
        assert (np.diff(labels[:-1]) >= 0).all()


def test_sectors_all_around_the_depot_are_unbroken_and_differ():
    found = [labels[:-1] for labels in sweeps(fan(30, 360))]
    assert all(np.count_nonzero(labels != np.roll(labels, 1)) == 3 for labels in found)
    assert len({labels.tobytes() for labels in found}) == len(found)


def first_solutions(day, **params):
    run = _annealing(day, Options(iterations=1, threads=1), AlnsParams(population=8, **params))
    return {tour.tobytes() for tour in run.engine.pool.tours[:8]}


def test_the_members_start_apart_unless_a_plan_is_given():
    day = fan(30, 360)
    assert len(first_solutions(day)) == 5
    assert len(first_solutions(day, start=solvers.solve(day, "sectors").plan)) == 1


def as_matrix(day):
    points = np.array([0, *(complex(site.x, site.y) for site in day.sites)])
    travel = Travel(metric="matrix", distances=abs(points[:, None] - points))
    return replace(day, travel=travel, sites=tuple(replace(s, x=0, y=0) for s in day.sites))


def with_sites(day, **changes):
    return replace(day, sites=(*(replace(s, **changes) for s in day.sites[:5]), *day.sites[5:]))


@pytest.mark.parametrize(
    "day",
    [
        fan(0, 90),
        fan(1, 90, sprayers=5),
        as_matrix(fan(12, 200)),
        with_sites(fan(12, 200), skip_cost=0.5),
        with_sites(fan(12, 200), allowed=("Sprayer 1",)),
    ],
    ids=["one site", "spare sprayers", "a matrix", "optional sites", "pins"],
)
def test_a_large_population_gives_a_feasible_plan_on_odd_days(day):
    found = solvers.solve(day, iterations=5000, threads=2, params={"population": 16})
    assert farmsim.simulate(day, found.plan).feasible
