"""Turning lazy amounts into those that a driver would take. No time changes."""

from farmsim.toolkit.compiled import Array


def front_loaded(log: Array, spare: Array) -> Array:
    """A copy of the log in which each supply takes over what it can of the sprayer's next one.

    With lazy amounts a tank is down to its reserve at every supply, however early that is.
    """
    log, spare = log.copy(), spare.copy()
    for entry in log:
        if entry["previous"] >= 0:
            earlier = log[entry["previous"]]
            moved = max(0.0, min(earlier["room"], spare[earlier["trip"]], entry["amount"]))
            for each, change in ((earlier, moved), (entry, -moved)):
                each["amount"] += change
                spare[each["trip"]] -= change
    return log
