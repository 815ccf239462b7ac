"""The built-in policies in v1, and the rollout of a policy."""

import shutil
from copy import deepcopy
from dataclasses import replace
from functools import partial
from pathlib import Path

import pytest

import farmsim
from farmsim import Site, Sprayers, Station, Tankers
from farmsim.env import LookaheadPolicy, NearestPolicy, RandomPolicy, RolloutPolicy, SprayEnvV1
from support import working_day

NOISE = "demand=0.3,travel=0.2,service=0.2"


def farm_of(*sites, **changes):
    """One sprayer with a tank of 10, and sites along a line."""
    sites = [
        Site(**{"id": "ABC"[i], "y": 0, "demand": 1, "service_time": 1, **site})
        for i, site in enumerate(sites)
    ]
    plain = {"sprayers": Sprayers(count=1, capacity=10), "tankers": Tankers(count=0)}
    return farmsim.Scenario(depot=farmsim.Depot(x=0, y=0), sites=sites, **{**plain, **changes})


@pytest.fixture
def lookahead(play):
    def run(farm):
        env = SprayEnvV1(farm, strict=True)
        info = play(env, LookaheadPolicy(env))[1]
        return "".join(env.plan().sprayers[0].route), info

    return run


@pytest.mark.parametrize("kind", [RandomPolicy, NearestPolicy, LookaheadPolicy])
@pytest.mark.parametrize("noise", [None, NOISE])
def test_a_policy_acts_legally_under_any_rules_and_finishes_where_there_is_supply(
    kind, noise, play
):
    for seed in range(60):
        farm = working_day(seed, sites=(2, 7), sprayers=(1, 3))
        env = SprayEnvV1(farm, strict=True, noise=noise)
        info = play(env, kind(env), seed)[1]
        tanks = [each.capacity for each in farm.sprayers.machines or () if each.capacity]
        least = min([farm.sprayers.capacity, *tanks]) - farm.sprayers.reserve
        fits = all(site.divisible or site.demand <= least for site in farm.sites)
        if kind is not RandomPolicy and farm.stations and fits and not farm.sprayers.use_all:
            assert info["unsprayed"] == 0, seed


def test_lookahead_takes_first_a_site_whose_window_would_close(lookahead):
    route, info = lookahead(farm_of({"x": 1, "service_time": 9}, {"x": -3, "window": (None, 6)}))
    assert (route, info["feasible"]) == ("BA", True)


def test_lookahead_finishes_a_product_before_it_cleans_out(lookahead):
    sites = ({"x": x, "product": product} for x, product in ((1, "P"), (2, "Q"), (3, "P")))
    sprayers, well = (
        Sprayers(count=1, capacity=10, cleanout_time=5),
        Station(id="w", x=3, y=0, fill_time=1),
    )
    route, info = lookahead(farm_of(*sites, sprayers=sprayers, stations=[well]))
    assert (route, info["metrics"]["cleanouts"]) == ("ACB", 1)


def test_lookahead_leaves_out_what_is_not_worth_the_drive(lookahead):
    assert lookahead(farm_of({"x": 1, "skip_cost": 9}, {"x": 50, "skip_cost": 9}))[0] == "A"


def test_lookahead_has_the_tanker_in_the_field_before_the_tank_is_dry(lookahead):
    tankers = Tankers(count=1, capacity=50, refill_time=1, reload_time=5)
    field = {"x": 5, "demand": 25, "service_time": 25, "divisible": True}
    metrics = lookahead(farm_of(field, tankers=tankers))[1]["metrics"]
    assert (metrics["waiting"], metrics["refills"]) == (0, 2)


@pytest.mark.parametrize("kind", ["paper", "whole", "jobs", "overbooked"])
def test_lookahead_beats_nearest(kind):
    farms = [farmsim.generate(18, 2, seed=seed, kind=kind) for seed in range(4)]
    run = farmsim.evaluate(farms, ["nearest", "lookahead"], env_id="v1", time_limit=0)
    assert run.policies["lookahead"].difference["cost"] < 0


@pytest.mark.parametrize("env_id", ["v0", "v1"])
def test_a_rollout_is_never_worse_than_its_base_and_is_better_on_average(env_id):
    farms = [farmsim.generate(8, 2, seed=seed) for seed in range(3)]
    run = farmsim.evaluate(farms, ["lookahead", "rollout"], env_id=env_id, time_limit=0)
    base, improved = run.policies.values()
    assert all(a <= b + 1e-6 for a, b in zip(improved.costs, base.costs, strict=True))
    assert improved.difference["cost"] < 0


def test_a_rollout_does_not_see_the_day_to_come_and_leaves_it_alone():
    seen = []
    for day in (1, 2):
        env = SprayEnvV1(farmsim.generate(6, 2), noise=NOISE)
        start, costs = env.reset(seed=0, options={"day": day}), []

        def watched(observation, info, costs=costs):
            costs.append(float(observation["farm"][0]))
            return int(info["action_mask"].nonzero()[0][-1])

        twin = deepcopy(env)
        action = RolloutPolicy(env, watched, samples=2)(*start)
        assert env.step(action)[1] == twin.step(action)[1]
        seen.append(costs)
    assert seen[0] == seen[1]
    assert len(set(seen[0])) > 20


def test_policies_for_both_versions_meet_in_one_table_with_their_rollouts(cli, example):
    shutil.copy(Path(__file__).parents[2] / "examples" / "policy.py", "simple.py")
    farmsim.save_scenario(replace(example, horizon=None), "farm.json")
    names = "simple:shadow,simple:Shadow,simple:shadow+rollout,simple:Shadow+rollout"
    done = cli("evaluate", "farm.json", "--policies", names, "--episodes", 1)
    assert (done.exit_code, "warning" in done.stderr) == (0, False)
    assert "simple:Shadow+rollout" in done.stdout


@pytest.mark.parametrize(
    ("policy", "message"),
    [("alns+rollout", "follows a plan"), (partial(RolloutPolicy, samples=0), "samples must be")],
)
def test_a_bad_rollout_names_its_cause(policy, message, example):
    with pytest.raises(farmsim.InputError, match=message):
        farmsim.evaluate(example, [policy])
