from dataclasses import asdict, replace

import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import data_equivalence

import farmsim
from farmsim import InputError
from farmsim.env import COLUMNS, Action, PlanPolicy, RandomPolicy, SprayEnv
from support import random_scenario

HOME, REFILL, WAIT, RELOAD = range(4)
A, B, C, D = range(4, 8)
WORKED_EXAMPLE = [A, C, A, WAIT, REFILL, REFILL, B, REFILL, RELOAD, C, HOME, REFILL, D, HOME, HOME]
NOISE = "demand=0.5,travel=0.3,service=0.3"


def column(observation, key, name):
    return observation[key][..., COLUMNS.get(key, COLUMNS["vehicle"]).index(name)]


def after(env, *actions, **options):
    observation, info = env.reset(seed=0, options=options)
    for action in actions:
        observation, _, _, _, info = env.step(action)
    return observation, info


def legal(env, *actions):
    return set(after(env, *actions)[1]["action_mask"].nonzero()[0])


@pytest.mark.parametrize(("objective", "value"), [("total", 35), ("makespan", 26), ("travel", 24)])
def test_the_worked_example_earns_minus_its_objective(
    example, example_plan, play, objective, value
):
    env = SprayEnv(example, objective=objective, strict=True)
    rewards, info = play(env, WORKED_EXAMPLE)
    assert sum(rewards) == pytest.approx(-value)
    assert (info["metrics"]["waiting"], info["metrics"]["tanker_travel"]) == (9, 14)
    assert env.plan() == example_plan
    assert env.outcome() == farmsim.simulate(example, example_plan)


def test_a_drive_is_charged_to_the_step_that_chose_it(example, play):
    assert play(SprayEnv(example), WORKED_EXAMPLE)[0][:3] == [-3, -4, 0]


def test_overtime_costs_its_penalty(example, play):
    rewards, _ = play(SprayEnv(replace(example, horizon=20), overtime_penalty=2), WORKED_EXAMPLE)
    assert sum(rewards) == pytest.approx(-(35 + 2 * 6))


def test_unsprayed_sites_cost_their_penalty(example, play):
    env = SprayEnv(replace(example, tankers=farmsim.Tankers(count=0)), site_penalty=100)
    rewards, info = play(env, [A, C, HOME, HOME])
    assert (sum(rewards), info["unsprayed"]) == (-(14 + 200), 2)
    assert [each.kind for each in env.outcome().violations] == ["site_missed"] * 2


def test_giving_up_does_not_pay_even_in_overtime(example, play):
    env = SprayEnv(replace(example, horizon=0), amounts=[1])
    finished = sum(play(env, WORKED_EXAMPLE)[0])
    stinted, info = play(env, [*WORKED_EXAMPLE[:11], 8, HOME, HOME])
    assert info["unsprayed"] == 1
    assert sum(stinted) < finished


def test_masks_offer_what_the_rules_allow(example):
    env = SprayEnv(example)
    assert legal(env) == {HOME, A, B, C, D}
    assert legal(env, HOME) == {A, B, C, D}  # the last sprayer may not give up
    assert legal(env, A, C) == {WAIT, A, B, C, D}  # the tanker may go ahead, but not home
    assert legal(env, A, C, A) == {WAIT}  # it has had its drive
    assert legal(env, A, C, A, WAIT) == {HOME, REFILL}  # an empty sprayer
    assert env.action_masks().tolist() == [True, True] + [False] * 6


def test_an_illegal_action_becomes_the_next_legal_one(example):
    env = SprayEnv(example)
    assert after(env, A, A)[1]["illegal"]
    assert [each.route for each in env.plan().sprayers] == [("A",), ("B",)]


def test_strict_mode_raises_and_changes_nothing(example):
    env = SprayEnv(example, strict=True)
    after(env, A)
    with pytest.raises(InputError, match="action 4 is illegal for sprayer 2"):
        env.step(A)
    assert env.step(C)[1] == -4


@pytest.mark.parametrize("action", [-1, 8, 1.5, None, "4"])
def test_what_is_no_action_is_refused(example, action):
    with pytest.raises(InputError, match="whole number from 0 to 7"):
        after(SprayEnv(example), action)


def test_a_step_outside_an_episode_asks_for_a_reset(example):
    with pytest.raises(ResetNeeded):
        SprayEnv(example).step(A)
    with pytest.raises(ResetNeeded):
        after(SprayEnv(example), *WORKED_EXAMPLE, HOME)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"max_sites": 3}, "set max_sites"),
        ({"max_tankers": -1}, "max_tankers must be"),
        ({"amounts": [0]}, "amounts must be"),
        ({"amounts": "many"}, "amounts must be"),
        ({"nois": "demand=0.1"}, 'did you mean "noise"'),
        ({"overtime_penalty": float("nan")}, "overtime_penalty must be"),
        ({"render_mode": "rgb"}, "unknown render_mode"),
        ({"scenario": iter([])}, "function from a seed"),
        ({"scenario": lambda seed: None}, "not a Scenario"),
    ],
)
def test_bad_arguments_are_explained(example, settings, message):
    with pytest.raises(InputError, match=message):
        SprayEnv(**{"scenario": example, **settings})


def test_the_observation_shows_the_farm_from_the_deciding_vehicle(example):
    env = SprayEnv(example, max_sites=5, observe_distances=True)
    seen, _ = after(env, A, C, A, WAIT, REFILL)  # the tanker at A, at time 5
    longest = 52**0.5  # from A to D
    assert column(seen, "sites", "distance") * longest == pytest.approx([0, 4, 5, longest, 0])
    assert column(seen, "sites", "x").tolist() == [0.75, 0.75, 0, -0.75, 0]
    assert column(seen, "sites", "open").tolist() == [0, 1, 0, 1, 0]
    assert column(seen, "sites", "meeting").tolist() == [1, 0, 0.5, 0, 0]
    assert column(seen, "sprayers", "waiting").tolist() == [1, 0]
    assert column(seen, "sprayers", "busy_for") == pytest.approx([0, 1 / (1 + longest)])
    assert column(seen, "vehicle", "tanker") == 1
    assert seen["distances"][0] * longest == pytest.approx([0, 3, 5, 4, 5, 0])


def test_a_generator_draws_a_farm_for_each_reset_from_its_seed():
    env = SprayEnv(lambda seed: farmsim.generate(5 + seed % 4, seed=seed), max_sites=8)
    farms = []
    for seed in (1, None, 1):
        assert env.reset(seed=seed)[0] in env.observation_space
        farms.append(env.scenario)
    assert farms[0] == farms[2] != farms[1]


def test_a_sprayer_starts_late_only_with_late_start(example, example_plan, play):
    late = replace(example, sprayers=replace(example.sprayers, late_start=True))
    env = SprayEnv(late)
    with pytest.warns(UserWarning, match="total 26 in place of 35"):
        _, info = play(env, PlanPolicy(env, example_plan), starts=[0, 9])
    assert (info["metrics"]["waiting"], info["metrics"]["makespan"]) == (0, 26)
    assert env.plan().sprayers[1].start == 9
    with pytest.raises(InputError, match="late_start"):
        SprayEnv(example).reset(options={"starts": [0, 9]})


@pytest.mark.parametrize("noise", [None, NOISE])
def test_masked_play_ends_within_the_spaces_and_earns_minus_its_cost(play, noise):
    for seed in range(150):
        scenario = random_scenario(seed, (1, 8), (1, 3))
        env = SprayEnv(scenario, noise=noise, amounts=seed % 3, strict=True)
        choose = RandomPolicy(env)

        def policy(observation, info, env=env, choose=choose):
            assert observation in env.observation_space
            return choose(observation, info)

        rewards, info = play(env, policy, seed)
        figures = info["metrics"]
        penalties = 10 * figures["overtime"] + env.site_penalty * info["unsprayed"]
        assert sum(rewards) == pytest.approx(-figures[scenario.objective] - penalties)
        assert {each.kind for each in env.outcome().violations} <= {"overtime", "site_missed"}


def test_the_plan_of_a_complete_episode_replays_no_worse(play):
    complete = 0
    for seed in range(400):
        env = SprayEnv(random_scenario(seed, (1, 8), (1, 3)), amounts=seed % 3)
        _, info = play(env, RandomPolicy(env), seed)
        if not info["unsprayed"]:
            complete += 1
            replay = farmsim.simulate(env.scenario, env.plan())
            assert {each.kind for each in replay.violations} <= {"overtime"}
            for key, value in asdict(replay.metrics).items():
                assert key == "workload_ratio" or value <= info["metrics"][key] + 1e-6
    assert complete > 250


def test_nothing_shows_a_draw_before_a_sprayer_arrives(example):
    """Only demand varies, and the tanker decides at time 1, before either sprayer is there."""
    quick = replace(example, tankers=replace(example.tankers, speed=3))
    env = SprayEnv(quick, noise="demand=0.5")
    assert data_equivalence(after(env, A, C, A, day=1), after(env, A, C, A, day=2), exact=True)
    arrived = [after(env, A, C, A, WAIT, day=day) for day in (1, 2)]
    assert not data_equivalence(*arrived)


def test_nothing_shows_how_long_a_drive_will_take(example):
    env, steps = SprayEnv(example, noise="travel=0.5,service=0.5"), []
    for day in (1, 2):
        env.reset(options={"day": day})
        steps.append([env.step(A), env.step(C)])
    assert data_equivalence(*steps, exact=True)


def test_text_names_each_vehicle(example):
    env = SprayEnv(example, render_mode="ansi")
    after(env, A, C, A, WAIT, Action.REFILL)
    assert env.render().splitlines() == [
        "time 5.0 of 30, 2 of 4 sites open, cost 7.0",
        "  sprayer 1 [0/5] waits for a refill at site 'A'",
        "  sprayer 2 [5/5] sprays site 'C'",
        "> tanker 1 [5/5] is free at site 'A'",
    ]


def test_the_picture_changes_with_the_day(example):
    env = SprayEnv(example, render_mode="rgb_array")
    after(env)
    first = env.render()
    env.step(A)
    assert (first.dtype, first.shape) == (np.uint8, (544, 512, 3))
    assert (first != env.render()).any()
