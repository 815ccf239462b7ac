"""Spray-v0 is the paper's day. It refuses any other."""

from dataclasses import replace

import gymnasium
import pytest

import farmsim
from farmsim._model.rules import RULES, rules_of
from support import conformance_lines


@pytest.mark.parametrize("rule", RULES)
def test_both_environments_refuse_each_rule_by_name(rule):
    day = next(line.scenario for line in conformance_lines() if rule in rules_of(line.scenario))
    for make in (gymnasium.make, gymnasium.make_vec):
        with pytest.raises(farmsim.InputError, match=f'Spray-v0 does not know .*"{rule}"'):
            make("farmsim/Spray-v0", scenario=day)


def test_a_generator_is_refused_when_it_first_draws_a_working_day(example):
    careful = replace(example, sprayers=replace(example.sprayers, reserve=1))
    farms = iter([example, careful])
    env = gymnasium.make("farmsim/Spray-v0", scenario=lambda seed: next(farms))
    with pytest.raises(farmsim.InputError, match='"reserve"'):
        env.reset(seed=0)
