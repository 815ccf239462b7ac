import signal
from dataclasses import replace

import pytest

import solvers
from support import make_plan


def test_a_plain_function_is_a_solver(example, example_plan):
    result = solvers.solve(example, lambda scenario, options: example_plan)
    assert (result.status, result.value, result.bound) == ("feasible", 35, None)


@pytest.mark.parametrize("claim", [{"value": 30}, {"bound": 40}])
def test_a_claim_that_the_simulator_contradicts_is_dropped(example, example_plan, claim, caplog):
    answer = solvers.Answer(plan=example_plan, proven=True, **claim)
    result = solvers.solve(example, lambda scenario, options: answer)
    assert (result.status, result.value, result.bound) == ("feasible", 35, None)
    assert caplog.records


def test_an_infeasible_plan_proves_nothing(example):
    answer = solvers.Answer(plan=make_plan(["ABCD"]), proven=True)
    result = solvers.solve(example, lambda scenario, options: answer)
    assert (result.status, result.value) == ("unknown", None)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda s: {"sprayers": replace(s.sprayers, capacity=4)}, '"A" needs 5, more than'),
        (lambda s: {"sprayers": replace(s.sprayers, count=5, use_all=True)}, "only 4 sites"),
        (lambda s: {"tankers": replace(s.tankers, count=0)}, "need 20, but the sprayers hold 10"),
        (lambda s: {"horizon": 3}, "2 sprayers x horizon 3 leave only 6"),
        (lambda s: {"horizon": 11, "sites": s.sites[1:2]}, "takes 12, more than the horizon"),
    ],
)
def test_an_impossible_day_gets_its_reason_with_numbers(example, change, reason):
    result = solvers.solve(replace(example, **change(example)))
    assert (result.status, result.plan) == ("infeasible", None)
    assert reason in result.message


def test_any_solver_can_be_given_a_certified_gap():
    result = solvers.solve("I-15-S2-a", "practice", bound=True)
    assert 50 < result.bound <= 52.244386 + 1e-5


def test_ctrl_c_while_bounding_keeps_the_plan_and_says_so(example, example_plan):
    def interrupt(progress):
        if progress.bound and not pressed:
            pressed.append(True)
            signal.raise_signal(signal.SIGINT)

    pressed = []
    result = solvers.solve(
        example, lambda scenario, options: example_plan, bound=True, progress=interrupt
    )
    assert result.interrupted
    assert result.plan == example_plan
    assert 0 < result.bound <= result.value
