"""Stepping the copies."""

from farmsim._kernel.jit import entry, inlined
from farmsim._sim.vehicle import Verb
from farmsim.env._core.dynamics import give, next_free
from farmsim.env._core.masks import write_mask
from farmsim.env._core.orders import clear, is_turn_of_dial, legal_action, write_order
from farmsim.env._core.reward import settle, write_results
from farmsim.env._core.state import LESS, Array, Batch, Copy, begin_day, copy_of

BEGIN = -1
"""In place of an action: start the day."""


@inlined
def _carry_out(batch: Batch, copy: Copy, i: int, action: int) -> None:
    """Log and give the order for an action, then those for late starts that were set at reset."""
    day = copy.day
    while True:
        if day.turn >= 0:
            order, vehicle = batch.log[i, day.page, day.orders], copy.vehicles[day.turn]
            day.orders += 1
            clear(order, day.turn)
            if vehicle.hold:
                order.verb, order.amount, vehicle.hold = Verb.HOLD.value, vehicle.hold, 0.0
            else:
                write_order(batch, copy, i, action, order)
            give(batch, copy, order)
        next_free(batch, copy)
        if day.turn < 0 or not copy.vehicles[day.turn].hold:
            return


@entry
def advance(batch: Batch, copies: Array, actions: Array) -> int:
    """Make one step in each of the copies, and return the length of their longest log.

    A copy whose day is over ignores every action but BEGIN.
    """
    longest = 0
    for j in range(len(copies)):
        i, action = copies[j], actions[j]
        copy = copy_of(batch, i)
        day = copy.day
        if action == BEGIN:
            begin_day(batch, copy)
            day.turn = -1
        elif day.turn < 0:
            day.reward, day.illegal = 0.0, 0
            continue
        else:
            day.illegal = not batch.masks[i, action]
            action = legal_action(copy.farm, batch.masks[i], action)
        if is_turn_of_dial(copy.farm, action):
            day.dial += -day.dial_step if action == LESS else day.dial_step
            day.dial_step, day.turns = day.dial_step / 2, day.turns + 1
        else:
            _carry_out(batch, copy, i, action)
        if action != BEGIN:
            settle(copy)
        if day.turn < 0:
            write_results(copy, batch.results[i])
        write_mask(batch, copy, batch.masks[i])
        longest = max(longest, day.orders)
    return longest
