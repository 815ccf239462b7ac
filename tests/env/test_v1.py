from dataclasses import replace

import gymnasium
import numpy as np
import pytest

import farmsim
from farmsim import InputError
from farmsim._files.bundled import best_known_plan_path, best_known_rows
from farmsim.env import COLUMNS_V1, ActionV1, PlanPolicy, SprayEnv, SprayEnvV1
from support import make_plan, working_day

REFILL, WAIT, RELOAD, LESS, MORE, HOME = ActionV1
A, B, C, D = range(HOME + 1, HOME + 5)
SMALL = [row for row in best_known_rows() if int(row["scenario"].split("-")[1]) <= 45]


def column(observation, key, name):
    return observation[key][..., COLUMNS_V1["vehicles" if key == "vehicle" else key].index(name)]


def played(env, actions):
    observation, info = env.reset(seed=0)
    for action in actions:
        observation, *_, info = env.step(action)
    return observation, info


@pytest.fixture
def field(example):
    """A whole field 3 away that takes 12 in 6, one sprayer of 9 and a tanker at half its speed."""
    return replace(
        example,
        sites=[replace(example.sites[0], demand=12, service_time=6, divisible=True)],
        sprayers=replace(example.sprayers, count=1, capacity=9),
        tankers=replace(example.tankers, capacity=20, speed=0.5),
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("row", SMALL, ids=lambda row: f"{row['scenario']}-{row['objective']}")
def test_a_best_known_plan_earns_minus_its_value(row, play):
    name, objective = row["scenario"], row["objective"]
    env = SprayEnvV1(name, objective=objective, strict=True)
    rewards, info = play(env, policy := PlanPolicy(env, best_known_plan_path(name, objective)))
    assert sum(rewards) == pytest.approx(-float(row[objective]) - float(row["skip_cost"]))
    assert policy.exact
    assert info["feasible"]


def test_v0_warns_of_a_plan_that_needs_part_amounts(example, play):
    """Filling the first sprayer would leave the tanker empty for the second."""
    sites = [replace(site, demand=2 if site.id in "BD" else 5) for site in example.sites]
    scenario = replace(example, sites=sites)
    plan = make_plan(["AB", "CD"], [[("A", 2), ("C", 2)]])
    with pytest.warns(UserWarning, match="cannot be followed exactly: the episode has total"):
        play(env := SprayEnv(scenario), policy := PlanPolicy(env, plan))
    assert not policy.exact
    play(env := SprayEnvV1(scenario), policy := PlanPolicy(env, plan))
    assert policy.exact


def test_a_tanker_stops_a_sprayer_in_its_field_and_fills_it(field, play):
    env = SprayEnvV1(field, strict=True)
    _, info = play(env, [A, A, REFILL, A, HOME, HOME])
    assert env.plan().tankers[0].trips == ((farmsim.Refill(site="A", after=6, amount=6),),)
    assert (info["metrics"]["waiting"], info["metrics"]["makespan"]) == (0, 13)


def test_the_dial_sets_a_load_a_delay_a_stop_and_an_amount(field, play):
    env = SprayEnvV1(replace(field, sprayers=replace(field.sprayers, late_start=True)), strict=True)
    setting_out = [LESS, MORE, REFILL, LESS, WAIT, A, LESS, MORE, A]
    play(env, [*setting_out, WAIT, REFILL, LESS, MORE, MORE, MORE, REFILL, A, HOME, HOME])
    sprayer, (refill,) = env.plan().sprayers[0], env.plan().tankers[0].trips[0]
    assert (sprayer.load, sprayer.start) == (9 * 0.75, 3 / 2)
    assert refill.after == 6.75 * 0.75
    assert refill.amount == pytest.approx((9 - 6.75 / 4) * 15 / 16)


def test_without_the_dial_its_actions_are_never_legal(field):
    assert SprayEnvV1(field).reset()[1]["action_mask"][LESS]
    assert not SprayEnvV1(field, dial=False).reset()[1]["action_mask"][[LESS, MORE]].any()


def test_a_vehicles_row_tells_when_it_will_be_free_and_with_what(field):
    """Times are in longest drives (3) and volumes in tanks (9)."""
    observation, _ = played(SprayEnvV1(field), [A])
    row = [column(observation, "vehicles", name)[0] for name in ("free_in", "free_level", "need")]
    assert row == pytest.approx([(3 + 4.5) / 3, 0, 3 / 9])
    assert observation["at"].tolist() == [1, 0]


def test_positions_and_distances_share_one_scale():
    observation, _ = SprayEnvV1("W-24-S2-a", observe_distances=True).reset()
    places = observation["places"][:, :2]
    straight = np.linalg.norm(places[:, None] - places, axis=2)
    assert straight == pytest.approx(observation["distances"], abs=1e-6)


def test_padding_changes_no_value_and_no_action():
    room = {"max_sites": 9, "max_stations": 4, "max_sprayers": 5, "max_tankers": 3}
    for seed in range(20):
        scenario, rng = working_day(seed, (2, 6), (1, 3)), np.random.default_rng(seed)
        tight, padded = SprayEnvV1(scenario), SprayEnvV1(scenario, **room)
        (small, info), (large, more), over = tight.reset(), padded.reset(), False
        while not over:
            for key in ("places", "vehicles"):
                real = large[f"{key}_mask"] > 0
                assert np.array_equal(large[key][real], small[key][small[f"{key}_mask"] > 0])
                assert not large[key][~real].any()
            assert np.array_equal(small["farm"], large["farm"])
            legal = info["action_mask"].nonzero()[0]
            assert np.array_equal(legal, more["action_mask"].nonzero()[0])
            action = rng.choice(legal)
            (small, _, over, _, info), (large, *_, more) = tight.step(action), padded.step(action)


def test_an_illegal_action_costs_its_penalty(example):
    rewards = []
    for action in (A, HOME + 0, RELOAD):
        env = SprayEnvV1(
            replace(example, sprayers=replace(example.sprayers, use_all=True)), illegal_penalty=7
        )
        env.reset()
        rewards.append(env.step(action)[1])
    assert rewards[1:] == [pytest.approx(rewards[0] - 7)] * 2


@pytest.mark.parametrize(
    ("name", "objective"),
    [("I-30-S2-a", "total"), ("J-24-S2-a", "makespan"), ("O-36-S2-a", "makespan")],
)
def test_stopping_early_never_beats_the_best_plan(name, objective, play):
    env = SprayEnvV1(name)
    rewards, _ = play(env, PlanPolicy(env, best_known_plan_path(name, objective)))
    assert np.cumsum(rewards).max() == pytest.approx(sum(rewards))
    env = SprayEnvV1(name, prepay=False)
    plain, _ = play(env, PlanPolicy(env, best_known_plan_path(name, objective)))
    assert max(plain) <= 1e-9
    assert sum(plain) == pytest.approx(sum(rewards))


def test_a_working_day_is_rendered():
    for mode in ("ansi", "rgb_array"):
        env = gymnasium.make("farmsim/Spray-v1", scenario="J-24-S2-a", render_mode=mode)
        played(env, [A])
        assert "drives to site '1'" in env.render() if mode == "ansi" else env.render().ndim == 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"amounts": 4}, "LESS and MORE"),
        ({"illegal_penalty": -1}, "from 0 up"),
        ({"scenario": "J-24-S2-a", "max_stations": 0}, "set max_stations"),
        ({"scenario": ["I-15-S2-a"] * 2}, "one for each copy"),
        ({"dail": False}, 'did you mean "dial"'),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        SprayEnvV1(**arguments)
