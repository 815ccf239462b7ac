"""The Gymnasium environments "farmsim/Spray-v1" and "farmsim/Spray-v0", and dispatch policies.

A policy is any callable from an observation and its `info` to an action.
"""

from farmsim.env._actions import Action, ActionV1
from farmsim.env._bridges import to_sb3
from farmsim.env._core.observation import COLUMNS
from farmsim.env._core.observation_v1 import COLUMNS_V1
from farmsim.env._farms import Farms
from farmsim.env._follow import PlanPolicy
from farmsim.env._learned.policy import Decisions, LearnedPolicy
from farmsim.env._lookahead import LookaheadPolicy
from farmsim.env._policies import NearestPolicy, Policy, RandomPolicy
from farmsim.env._rollout import RolloutPolicy
from farmsim.env._single import SprayEnv, SprayEnvV1
from farmsim.env._vector import SprayVectorEnv, SprayVectorEnvV1

__all__ = [
    "COLUMNS",
    "COLUMNS_V1",
    "Action",
    "ActionV1",
    "Decisions",
    "Farms",
    "LearnedPolicy",
    "LookaheadPolicy",
    "NearestPolicy",
    "PlanPolicy",
    "Policy",
    "RandomPolicy",
    "RolloutPolicy",
    "SprayEnv",
    "SprayEnvV1",
    "SprayVectorEnv",
    "SprayVectorEnvV1",
    "to_sb3",
]
