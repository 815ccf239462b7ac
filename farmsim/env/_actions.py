"""The names of the actions."""

from enum import IntEnum

from farmsim._model.errors import InputError
from farmsim.env._core import state


class Action(IntEnum):
    """The fixed actions of v0. `FIRST_SITE + i` picks row i of the observation's "sites"."""

    HOME = state.HOME
    REFILL = state.REFILL
    WAIT = state.WAIT
    RELOAD = state.RELOAD
    FIRST_SITE = state.FIRST_SITE


class ActionV1(IntEnum):
    """The fixed actions of v1. `FIRST_PLACE + i` picks row i of the observation's "places"."""

    REFILL = 0
    WAIT = 1
    RELOAD = 2
    LESS = state.LESS
    MORE = state.MORE
    HOME = state.FIRST_PLACE
    FIRST_PLACE = state.FIRST_PLACE


def illegal(action: int, mask: state.Array, who: str) -> InputError:
    """The error of strict mode."""
    legal = mask.nonzero()[0].tolist()
    shown = ", ".join(map(str, legal[:12])) + (", ..." if len(legal) > 12 else "")
    return InputError(f"action {action} is illegal for {who} now; the mask allows {shown}")
