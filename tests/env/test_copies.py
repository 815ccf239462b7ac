"""Farms for each reset and each copy, plans out of the vector form, and copies in mid-episode."""

import copy
import pickle

import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from scipy.stats import ks_2samp

import farmsim
from farmsim import InputError
from farmsim.env import ActionV1, Farms, SprayEnv, SprayEnvV1, SprayVectorEnv, SprayVectorEnvV1

NOISE = "demand=0.3,travel=0.3,service=0.3"
singles = pytest.mark.parametrize("kind", [SprayEnv, SprayEnvV1])
vectors = pytest.mark.parametrize("kind", [SprayVectorEnv, SprayVectorEnvV1])


def last_legal(env):
    masks = env.action_masks()
    return masks.shape[-1] - 1 - masks[..., ::-1].argmax(axis=-1)


def go_on(env, steps):
    return [env.step(last_legal(env)) for _ in range(steps)]


def finish(env):
    while not (result := env.step(last_legal(env)))[2]:
        pass
    return result[4]["metrics"]["total"]


@pytest.mark.parametrize("kind", [SprayEnv, SprayEnvV1, SprayVectorEnv, SprayVectorEnvV1])
@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_in_mid_episode_has_the_same_future(kind, clone):
    env = kind(scenario=Farms(sites=20), noise=NOISE)
    env.reset(seed=1)
    go_on(env, 9)
    twin = clone(env)
    assert data_equivalence(go_on(twin, 12), go_on(env, 12), exact=True)
    assert data_equivalence(twin.reset(), env.reset(), exact=True)


@singles
def test_a_fork_keeps_the_past_and_draws_the_future_afresh(kind):
    env = kind("I-15-S2-a", noise=NOISE)
    env.reset(seed=1)
    go_on(env, 9)
    untouched = copy.deepcopy(env)
    forks = [env.fork(seed) for seed in (0, 0, 1)]
    assert all(fork.plan() == env.plan() for fork in forks)
    first, again, other = map(finish, forks)
    assert first == again != other
    assert finish(env) == finish(untouched) not in (first, other)


def test_a_fork_cannot_see_when_a_drive_under_way_ends(example):
    """Forks of two days that look the same so far have the same future."""
    totals = []
    for day in (1, 2):
        env = SprayEnvV1(example, noise=NOISE)
        env.reset(options={"day": day})
        go_on(env, 2)
        totals.append(finish(env.fork(5)))
    assert totals[0] == totals[1]


def test_a_fork_that_changes_farm_leaves_its_origin_alone():
    env = SprayEnvV1(Farms(sites=12))
    env.reset(seed=0)
    untouched = copy.deepcopy(env)
    env.fork(1).reset()
    assert data_equivalence(go_on(env, 8), go_on(untouched, 8), exact=True)


@vectors
def test_a_vector_fork_draws_noise_for_each_copy(kind):
    envs = kind(3, "I-15-S2-a", noise=NOISE)
    envs.reset(seed=[4, 4, 4])
    go_on(envs, 5)
    assert len(set(sum(step[1] for step in go_on(envs.fork(0), 9)))) == 3
    assert len(set(sum(step[1] for step in go_on(envs, 9)))) == 1


@singles
def test_reset_takes_a_scenario_that_fits(kind, example):
    env = kind("I-15-S2-a")
    seen = env.reset(seed=0, options={"scenario": example})
    assert data_equivalence(seen, kind(example, max_sites=15).reset(), exact=True)
    with pytest.raises(
        InputError, match="I-30-S2-a: has 30 sites, but the spaces have room for 15"
    ):
        env.reset(options={"scenario": "I-30-S2-a"})
    env.reset()
    assert env.scenario == example


@vectors
def test_each_copy_may_have_its_own_farm(kind, example):
    envs = kind(3, [example, "I-15-S2-a", example], objective="travel")
    envs.reset(seed=0)
    assert [len(envs.scenario(i).sites) for i in range(3)] == [4, 15, 4]
    envs.reset(options={"scenario": example})
    moved = go_on(envs, 2)[-1][0]
    mixed, _ = envs.reset(options={"scenario": "I-15-S2-a", "reset_mask": np.array([0, 0, 1]) > 0})
    assert [len(envs.scenario(i).sites) for i in range(3)] == [4, 4, 15]
    assert all(np.array_equal(mixed[key][:2], moved[key][:2]) for key in moved)
    assert envs.scenario(2).objective == "travel"


@pytest.mark.parametrize("mode", ["NextStep", "SameStep", "Disabled"])
def test_the_vector_form_gives_the_plan_and_farm_of_a_finished_episode(mode):
    envs = SprayVectorEnvV1(
        3, Farms("whole", (3, 6), (1, 2), (0, 1)), autoreset_mode=mode, dial=False
    )
    envs.reset(seed=0)
    makespans = {}
    for _ in range(150):
        *_, over, _, info = envs.step(last_legal(envs))
        for i in over.nonzero()[0]:
            makespans[i] = info.get("final_info", info)["metrics"]["makespan"][i]
    assert len(makespans) == 3
    for i, makespan in makespans.items():
        outcome = farmsim.simulate(envs.scenario(i), envs.plan(i))
        assert outcome.feasible
        assert outcome.metrics.makespan <= makespan + 1e-6
    assert over.all() == (mode == "Disabled")


@pytest.mark.parametrize("kind", ["paper", "busy", "whole", "jobs"])
def test_farms_drawn_into_the_arrays_play_as_their_scenarios(kind):
    farms = Farms(kind, sites=(5, 9), sprayers=(1, 3), tankers=(0, 2))
    room = {"max_sites": 9, "max_sprayers": 3, "max_tankers": 2}
    settings = {"noise": NOISE, "observe_distances": True, "max_stations": 1}
    fast = SprayVectorEnvV1(4, farms, **settings)
    slow = SprayVectorEnvV1(4, lambda seed: farms(seed), **settings, **room)
    assert data_equivalence(fast.reset(seed=0), slow.reset(seed=0), exact=True)
    assert data_equivalence(go_on(fast, 60), go_on(slow, 60), exact=True)


def traits(farm):
    demands, fleets = [site.demand for site in farm.sites], (farm.sprayers, farm.tankers)
    return [
        *(demands[0], max(demands), sum(demands), farm.sites[0].service_time, farm.horizon or 0),
        *(farm.distances[0, 1], farm.distances[1, 2], np.sort(farm.distances[1])[1], farm.depot.x),
        *(figure for fleet in fleets for figure in (fleet.capacity, fleet.speed)),
        *(farm.tankers.refill_time, farm.tankers.reload_time, farm.sprayers.use_all),
    ]


@pytest.mark.parametrize("kind", ["paper", "tight", "busy", "large", "whole"])
def test_compiled_farms_have_the_distribution_of_generate(kind):
    seeds = range(400 if kind == "whole" else 100)
    ours = np.array([traits(Farms(kind, 16, 2)(seed)) for seed in seeds])
    theirs = np.array([traits(farmsim.generate(16, 2, seed=seed, kind=kind)) for seed in seeds])
    assert ks_2samp(ours, theirs, method="asymp").pvalue.min() > 1e-3


def test_equal_seeds_give_equal_farms_and_stay_below_those_of_the_test_sets():
    envs = SprayVectorEnvV1(4, Farms())
    seen, _ = envs.reset(seed=[7, 7, 8, 8])
    assert np.array_equal(seen["places"][0], seen["places"][1])
    assert not np.array_equal(seen["places"][1], seen["places"][2])
    assert all(int(envs.scenario(i).name.rpartition("draw")[2]) < 2**32 for i in range(4))


def test_a_finished_copy_rests_without_autoreset(example):
    envs = SprayVectorEnvV1(1, example, autoreset_mode="Disabled", dial=False)
    envs.reset()
    _, reward, over, _, info = go_on(envs, 60)[-1]
    assert (reward[0], over[0], info["action_mask"][0].argmax()) == (0, True, ActionV1.HOME)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Farms("hole"), 'did you mean "whole"'),
        (lambda: Farms(sites=(9, 3)), "lowest, highest"),
        (lambda: Farms(sites=(2, 9), sprayers=3), "sprayers must be from 1 to 2"),
        (lambda: SprayEnv(Farms("whole")), "farmsim/Spray-v1"),
        (lambda: SprayVectorEnvV1(2, autoreset_mode="same"), "unknown autoreset_mode"),
    ],
)
def test_bad_arguments_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
