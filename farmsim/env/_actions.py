"""The names of the actions."""

from enum import IntEnum

from farmsim._model.errors import InputError
from farmsim.env._core import state


class Action(IntEnum):
    """The fixed actions. `FIRST_SITE + i` picks row i of the observation's "sites"."""

    HOME = state.HOME
    REFILL = state.REFILL
    WAIT = state.WAIT
    RELOAD = state.RELOAD
    FIRST_SITE = state.FIRST_SITE


def illegal(action: int, mask: state.Array, who: str) -> InputError:
    """The error of strict mode."""
    legal = mask.nonzero()[0].tolist()
    shown = ", ".join(map(str, legal[:12])) + (", ..." if len(legal) > 12 else "")
    return InputError(f"action {action} is illegal for {who} now; the mask allows {shown}")
