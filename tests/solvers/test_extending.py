"""What an outsider can add: a solver, with the toolkit, and operators."""

import pytest

import farmsim
import solvers
from farmsim import toolkit
from solvers import operators as op
from support import make_plan, working_day


def day_with(rule):
    days = (working_day(seed, (4, 4), (2, 2), [rule]) for seed in range(99))
    return next(day for day in days if toolkit.rules_of(day) == [rule])


@pytest.mark.parametrize(
    ("solver", "rule"),
    [(solver, rule) for solver in ("alns-paper", "practice", "outsider") for rule in toolkit.RULES]
    + [("milp", rule) for rule in ("divisible", "stations", "product")],
)
def test_a_solver_is_refused_a_rule_that_it_does_not_know(rule, solver):
    def outsider(scenario, options):
        return solvers.Answer(plan=None, proven=True)

    with pytest.raises(farmsim.InputError, match=rf'does not know the rule "{rule}".*use "alns"'):
        solvers.solve(day_with(rule), outsider if solver == "outsider" else solver)


@pytest.mark.parametrize("rule", toolkit.RULES)
@pytest.mark.parametrize("solver", ["alns", "sectors"])
def test_the_solvers_that_a_refusal_names_know_every_rule(rule, solver):
    assert solvers.solve(day_with(rule), solver, iterations=100).solver == solver


def test_a_solver_is_given_only_the_rules_that_it_declares():
    solver = toolkit.knows("reserve")(lambda scenario, options: make_plan([]))
    assert solvers.solve(day_with("reserve"), solver).solver
    with pytest.raises(farmsim.InputError, match="window"):
        solvers.solve(day_with("window"), solver)
    with pytest.raises(farmsim.InputError, match='did you mean "window"'):
        toolkit.knows("windows")


def test_the_refusal_is_exit_2(cli):
    result = cli("solve", "W-24-S2-a", "--solver", "practice")
    assert (result.exit_code, '"divisible"' in result.stderr) == (2, True)


def test_the_scheduler_scores_the_worked_example(example, example_plan):
    scheduler = toolkit.Scheduler(example)
    assert scheduler.score([[1, 2], [3, 4]]) == (0, 0, 35, 14)
    assert scheduler.plan([[1, 2], [3, 4]]) == example_plan
    assert not scheduler.score([[1, 2], [3]]).feasible


@pytest.mark.parametrize("routes", [[[1, 1]], [[0]], [[5]], [[1], [2], [3]]])
def test_the_scheduler_refuses_routes_that_are_no_routes(example, routes):
    with pytest.raises(farmsim.InputError):
        toolkit.Scheduler(example).score(routes)


def test_a_plan_is_built_from_nodes(example, example_plan):
    supplies = [toolkit.Supply(1, 5), toolkit.Supply(3, 5, reload=True)]
    assert toolkit.build_plan(example, [[1, 2], [3, 4]], supplies) == example_plan


@op.destroy
def thirsty(search):
    for site in range(-3, search.problem.day.sites + 9):  # Those that are no sites are ignored.
        if op.random(search) < 0.1:
            op.remove(search, site)


@op.repair
def first_only(search):
    for site in op.removed(search)[:1]:
        op.insert(search, site, op.head(search, 0))
        op.insert(search, site, op.head(search, 1))  # It is on a route by now.


def test_own_operators_compete_show_in_the_statistics_and_cannot_break_a_plan():
    params = {"operators": [thirsty, first_only]}
    result = solvers.solve("I-23-S2-a", iterations=300_000, threads=2, params=params)
    assert result.feasible
    for name in ("thirsty", "first_only"):
        assert result.stats["operators"][name]["accepted"] > 0


def test_an_operator_that_reads_past_an_array_raises_an_error():
    @op.destroy
    def careless(search):
        op.remove(search, int(search.problem.nodes[10**6].demand))

    with pytest.raises(IndexError):
        solvers.solve("I-15-S2-a", iterations=10_000, threads=1, params={"operators": [careless]})


@pytest.mark.parametrize(
    ("operators", "message"),
    [
        ("nowhere:nothing", "cannot be loaded"),
        ("math:sqrt", "must be marked with"),
        ([thirsty, thirsty], "already"),
        ([op.destroy(lambda search: search.nothing)], "cannot be compiled"),
    ],
)
def test_a_bad_operator_is_explained(operators, message):
    with pytest.raises(farmsim.InputError, match=message):
        solvers.solve("I-15-S2-a", iterations=1, params={"operators": operators})
