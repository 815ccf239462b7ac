"""Two simple policies. In this folder: farmsim evaluate test-30 --policies policy:Shadow"""

from typing import Any

import numpy as np

from farmsim.env import COLUMNS, COLUMNS_V1, Action, ActionV1


def shadow(observation: dict[str, Any], info: dict[str, Any]) -> int:
    """For Spray-v0: sprayers take the nearest site, and the tanker shadows the emptiest one."""
    legal = info["action_mask"].astype(bool)
    me = dict(zip(COLUMNS["vehicle"], observation["vehicle"], strict=True))
    sites = dict(zip(COLUMNS["sites"], observation["sites"].T, strict=True))
    sprayers = dict(zip(COLUMNS["vehicle"], observation["sprayers"].T, strict=True))
    if me["tanker"]:
        emptiest = np.argmin(np.where(sprayers["available"], sprayers["level"], 2))
        its_site = Action.FIRST_SITE + round(sprayers["site"][emptiest] * len(sites["x"])) - 1
        wishes = [Action.RELOAD] if me["level"] < 0.2 else []
        wishes += [Action.REFILL, Action.HOME, its_site, Action.WAIT]
    else:
        wishes = [Action.REFILL] if me["level"] < 0.2 else []
        wishes += list(Action.FIRST_SITE + np.argsort(sites["distance"]))
    return int(next((wish for wish in wishes if legal[wish]), legal.argmax()))


class Shadow:
    """The same for Spray-v1, where it also plays whole fields."""

    env_id = "farmsim/Spray-v1"
    deterministic = True

    def __init__(self, env: Any) -> None:
        """`evaluate` makes one for each farm."""

    def __call__(self, observation: dict[str, Any], info: dict[str, Any]) -> int:
        """The first wish that is legal."""
        me = dict(zip(COLUMNS_V1["vehicles"], observation["vehicle"], strict=True))
        places = dict(zip(COLUMNS_V1["places"], observation["places"].T, strict=True))
        fleet = dict(zip(COLUMNS_V1["vehicles"], observation["vehicles"].T, strict=True))
        if me["tanker"]:
            levels = np.where(fleet["available"] > fleet["tanker"], fleet["free_level"], np.inf)
            emptiest = ActionV1.FIRST_PLACE + observation["at"][levels.argmin()]
            wishes = [ActionV1.RELOAD] if me["level"] < 0.2 else []
            wishes += [ActionV1.REFILL, ActionV1.HOME, emptiest, ActionV1.WAIT]
        else:
            wishes = [ActionV1.REFILL] if me["level"] < 0.2 else []
            wishes += list(ActionV1.FIRST_PLACE + 1 + np.argsort(places["distance"][1:]))
        legal = info["action_mask"]
        return int(next((wish for wish in wishes if legal[wish]), legal.argmax()))
