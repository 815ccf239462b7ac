"""The Gymnasium environment "farmsim/Spray-v0", and dispatch policies for it.

A policy is any callable from an observation and its `info` to an action.
"""

from farmsim.env._actions import Action
from farmsim.env._core.observation import COLUMNS
from farmsim.env._follow import PlanPolicy
from farmsim.env._lookahead import LookaheadPolicy
from farmsim.env._policies import NearestPolicy, Policy, RandomPolicy
from farmsim.env._single import SprayEnv
from farmsim.env._vector import SprayVectorEnv

__all__ = [
    "COLUMNS",
    "Action",
    "LookaheadPolicy",
    "NearestPolicy",
    "PlanPolicy",
    "Policy",
    "RandomPolicy",
    "SprayEnv",
    "SprayVectorEnv",
]
