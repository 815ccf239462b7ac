"""The compiled search and the simulator are each other's test."""

import math
from dataclasses import replace

import numpy as np
import pytest

import farmsim
from farmsim._model.scenario import Start, Underway
from farmsim.toolkit import rank
from support import random_scenario, working_day


def as_underway(scenario, seed):
    """The same farm at time 3, with a site finished under each sprayer and tanks part full."""
    rng, count = np.random.default_rng(seed), scenario.sprayers.count
    finished = scenario.sites[-count:]
    sprayers = [
        Start(
            at=site.id,
            time=3 + k,
            level=int(rng.integers(6)),
            refillable=bool(rng.random() < 0.8),
            product=site.product or "",
        )
        for k, site in enumerate(finished)
    ]
    tankers = [Start(at=scenario.sites[0].id, time=3, level=1)] * scenario.tankers.count
    underway = Underway(time=3, sprayers=sprayers, tankers=tankers, finished=finished)
    return replace(scenario, sites=scenario.sites[:-count], underway=underway)


def hot_walk(scenario, seed, parts):
    """A walk that ignores waiting visits solutions of every kind, not only good ones."""
    from solvers._search.engine import Engine
    from solvers._search.layout import lay_out
    from solvers._search.schedule import Style

    engine = Engine(lay_out(scenario), parts, seed)
    engine.pool.styles[:] = Style(*engine.rng.choice([0, 0.3, 1], len(Style._fields)))
    engine.steer(temperature=30, short=50, late=0.5, skip=5, fewest=1, most=1, widest=4)
    engine.steer(idle_marks=1, neighbours=5, foresight=seed % 2)
    engine.start_from([])
    for _ in range(8):
        engine.advance(0, np.zeros(1, np.int64), math.inf, 300)
        yield engine.plan_of(0), engine.restore(0)


VARIANTS = {
    "plain": lambda seed: random_scenario(seed, (5, 14), (1, 4)),
    "late_start": lambda seed: random_scenario(seed, (5, 14), (1, 4), late_start=True),
    "underway": lambda seed: as_underway(random_scenario(seed, (5, 14), (1, 4)), seed),
    "published": lambda seed: random_scenario(seed, (5, 14), (1, 4)),
    "working": lambda seed: working_day(seed, (3, 10), (1, 4)),
    "working underway": lambda seed: as_underway(working_day(seed, (5, 10), (1, 4)), seed),
}


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("renumber_above", [0, 256])
def test_the_search_scores_every_solution_as_the_simulator_does(
    variant, renumber_above, monkeypatch
):
    from solvers._search import paper
    from solvers._search.engine import Parts
    from solvers._search.operators.table import OPERATORS

    monkeypatch.setattr("solvers._search.layout._CACHED_SITES", renumber_above)
    parts = Parts(OPERATORS)
    if variant == "published":
        parts = Parts(paper.PARTS.operators, paper.PARTS.choose, paper.PARTS.schedule)
    compared = 0
    for seed in range(renumber_above, renumber_above + (150 if "working" in variant else 60)):
        scenario = VARIANTS[variant](seed)
        for plan, figures in hot_walk(scenario, seed, parts):
            outcome = farmsim.simulate(scenario, plan)
            kinds = {violation.kind for violation in outcome.violations}
            assert outcome.feasible == (figures["short"] + figures["late"] == 0), seed
            if not figures["short"]:
                assert kinds <= {"overtime", "window_missed"}, seed
            if kinds <= {"overtime"} and not figures["short"]:
                compared += 1
                expected = rank(outcome.metrics, scenario.objective)
                assert (figures["value"], figures["tie"]) == pytest.approx(expected), seed
    assert compared > 200
