import numpy as np
import pytest

from farmsim._model.noise import DEMAND, SERVICE, TRAVEL, factor, key_of
from farmsim._sim.day import Day
from farmsim._sim.recourse import Recourse
from farmsim._sim.verdict import metrics_of
from farmsim.toolkit import as_problem
from noisy_cases import random_case
from solvers._search.handles import Handle
from solvers._search.robust.state import Days, count_supplies, new_twin, write_plan
from solvers._search.robust.twin import run_days


def simulators_day(ids, noise, seed):
    day, keys = key_of(seed), [key_of(each) for each in ids]
    legs = np.ones((256, 1))
    for a, key_a in enumerate(keys):
        for b, key_b in enumerate(keys):
            legs[a * (len(ids) | 1) + b] = factor(noise.travel, day, TRAVEL, key_a, key_b)
    demand, service = (
        np.array([[factor(variation, day, stream, key, 0)] for key in keys])
        for variation, stream in ((noise.demand, DEMAND), (noise.service, SERVICE))
    )
    return Days(demand, service, legs)


def both_days(seed):
    scenario, plan, noise = random_case(seed)
    day = Day(scenario, noise, seed, record=False)
    Recourse(day, plan).run()
    metrics, problem = metrics_of(day), as_problem(scenario)
    twin = new_twin(scenario, problem, noise, 1.0, count_supplies(plan))
    write_plan(twin, scenario, problem, plan, range(len(problem.nodes)))
    days = simulators_day(day.tables.ids, noise, seed)
    run_days(Handle(problem), Handle(days), Handle(twin), np.zeros(1))
    names = "travel", "waiting", "refills", "fills", "makespan", "overtime"
    judged = {name: getattr(metrics, name) for name in names}
    judged["missed"] = sum(day.missed.values())
    refilling = metrics.refills * scenario.tankers.refill_time
    judged["pauses"] = metrics.total - metrics.travel - metrics.waiting - refilling
    return {name: twin.tally[name] for name in judged}, judged


@pytest.mark.parametrize("batch", range(4))
def test_the_compiled_day_equals_the_simulator_under_any_mix_of_rules(batch):
    for seed in range(200 * batch, 200 * batch + 200):
        compiled, judged = both_days(seed)
        assert compiled == pytest.approx(judged, abs=1e-7), seed
