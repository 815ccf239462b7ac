import pytest

import farmsim
from brute_force import best_rank
from farmsim._files.bundled import best_known_plan_path
from farmsim._model.outcome import rank
from solvers._milp.fixed_routes import schedule
from support import random_scenario


def test_the_worked_example_gets_its_refills_and_trips(example, example_plan):
    result = schedule(example, [["A", "B"], ["C", "D"]])
    assert (result.status, result.value, result.plan) == ("optimal", 35, example_plan)


@pytest.mark.parametrize("seed", range(60))
def test_the_schedule_and_its_tie_break_match_brute_force(seed):
    scenario = random_scenario(seed, sites=(4, 6), late_start=seed % 3 == 0)
    ids, count = [site.id for site in scenario.sites], scenario.sprayers.count
    routes = [ids[k::count] for k in range(count)]
    expected = best_rank(scenario, routes=routes)
    result = schedule(scenario, routes, backend=("highs", "gurobi")[seed % 2])
    assert result.status == ("optimal" if expected else "infeasible")
    if expected:
        assert rank(result.metrics, scenario.objective) == pytest.approx(expected, abs=1e-4)
        assert [list(sprayer.route) for sprayer in result.plan.sprayers] == routes


def test_the_best_known_routes_get_a_schedule_as_good_as_their_own():
    plan = farmsim.load_plan(best_known_plan_path("I-30-S3-a", "total"))
    result = schedule("I-30-S3-a", [sprayer.route for sprayer in plan.sprayers])
    assert result.status == "optimal"
    assert result.value <= farmsim.simulate("I-30-S3-a", plan).metrics.total + 1e-6


@pytest.mark.parametrize(
    ("routes", "message"),
    [
        (["AB", "CD"], "a list of site ids per sprayer"),
        ([["A", "B"], ["C", "d"]], 'no site "d"; did you mean "D"'),
        ([["A", "B"], ["C"]], '"D" appears 0 times'),
        ([["A", "B", "D"], ["C", "D"]], '"D" appears 2 times'),
        ([["A"], ["B"], ["C", "D"]], "3 routes for 2 sprayers"),
    ],
)
def test_bad_routes_are_explained(example, routes, message):
    with pytest.raises(farmsim.InputError, match=message):
        schedule(example, routes)
