"""The compiled functions that Python calls."""

from farmsim._model.jit import entry
from farmsim.env._core.dynamics import give, next_free
from farmsim.env._core.observation import observe
from farmsim.env._core.reward import settle, write_metrics
from farmsim.env._core.rules import write_order
from farmsim.env._core.state import Array, Batch, Seen, begin_day, copy_of


@entry
def begin_one(batch: Batch) -> None:
    """Start the single environment's day."""
    begin_day(batch, copy_of(batch, 0))


@entry
def order_one(batch: Batch, mask: Array, action: int) -> tuple[int, int, float, float, bool]:
    """The fields of the Order that an action stands for, and whether the action was illegal."""
    copy = copy_of(batch, 0)
    write_order(batch, copy, 0, mask, action)
    day = copy.day
    return day.verb, day.node, day.amount, day.least, day.illegal > 0


@entry
def observe_one(batch: Batch, seen: Seen, now: float, turn: int, refills: int, pay: bool) -> float:
    """Observe a day whose vehicles have been copied from the simulator, and return the reward."""
    copy = copy_of(batch, 0)
    copy.day.now, copy.day.turn, copy.day.refills = now, turn, refills
    if pay:
        settle(copy)
    observe(batch, copy, 0, seen)
    reward: float = copy.day.reward
    return reward


@entry
def step_all(batch: Batch, masks: Array, actions: Array, seen: Seen, metrics: Array) -> None:
    """Step every copy. One that is over starts again instead, and a negative action skips one."""
    for i in range(len(actions)):
        copy = copy_of(batch, i)
        starting = copy.day.turn < 0
        if actions[i] >= 0:
            if starting:
                begin_day(batch, copy)
            else:
                write_order(batch, copy, i, masks[i], actions[i])
                give(batch, copy)
            next_free(batch, copy)
            if not starting:
                settle(copy)
            if copy.day.turn < 0:
                write_metrics(copy, metrics[i])
        observe(batch, copy, i, seen)
