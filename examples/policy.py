"""A hand-written policy. In this folder: farmsim evaluate I-30-S2-a --policies policy:shadow"""

from typing import Any

import numpy as np

from farmsim.env import COLUMNS, Action


def shadow(observation: dict[str, Any], info: dict[str, Any]) -> int:
    """Sprayers take the nearest site that they can, and the tanker shadows the emptiest one."""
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
