"""The walk over a diagram's paths, which stops at routes that the tankers may be able to serve.

Routes that cannot be served together stay so whatever the other sprayers do. So the routes are
tried each time that one ends, and a conflict cuts off every path that has them.
"""

from typing import NamedTuple

import numpy as np

from farmsim.toolkit.compiled import Array, entry, record_type
from solvers._milp.listing.diagram import Layer, Limits
from solvers._milp.listing.meetings import NO, Meetings, lay_out, serve

DONE, PAUSED = -1, -2
_WORK_PER_CALL = 200_000
_STEP = record_type("effort time effort_on time_on", "at onward end")
_PLACE = record_type("effort time", "step end routes began")


class Walk(NamedTuple):
    """The steps of a diagram, and a path through them with its `sites` and its `depth`.

    A step leads to the node `at`, and to the steps from `onward` up to `end`. `effort_on` is the
    least effort from its start to the end of all routes, and `time_on` the least time to the depot.
    """

    steps: Array
    path: Array
    sites: Array
    depth: Array


def walk_of(layers: list[Layer], limits: Limits) -> Walk:
    """Keep the steps that lie on a path within the limits, and stand at the start."""
    parts, count = [], 0
    effort_on = time_on = np.zeros(len(layers[-1].at) if layers else 1)
    onward = end = np.zeros(len(effort_on), np.intp)
    while layers:
        layer = layers.pop()
        effort_on = np.where(layer.last, 0.0, np.where(onward < end, effort_on, np.inf))
        efforts = layer.effort + effort_on[layer.head]
        kept = np.flatnonzero(layer.before[layer.tail] + efforts < limits.effort)
        tail, head, steps = layer.tail[kept], layer.head[kept], np.zeros(len(kept), _STEP)
        steps["effort"], steps["time"], steps["at"] = (
            layer.effort[kept],
            layer.time[kept],
            layer.at[head],
        )
        steps["effort_on"] = efforts[kept]
        steps["time_on"] = steps["time"] + np.where(steps["at"], time_on[head], 0.0)
        steps["onward"], steps["end"] = onward[head], end[head]
        effort_on, time_on = np.full((2, len(layer.before)), np.inf)
        np.minimum.at(effort_on, tail, steps["effort_on"])
        np.minimum.at(time_on, tail, steps["time_on"])
        starts = count + np.searchsorted(tail, np.arange(len(layer.before) + 1))
        onward, end, count = starts[:-1], starts[1:], count + len(kept)
        parts.append(steps)
    path = np.zeros(len(parts) + 1, _PLACE)
    path["step"][0], path["end"][0] = onward[0], end[0]
    steps = np.concatenate([*parts, np.zeros(1, _STEP)])
    return Walk(steps, path, np.zeros(len(path), np.int64), np.zeros(1, np.int64))


@entry
def walk_on(walk: Walk, m: Meetings, effort: float) -> int:
    """Go on to the next routes that `serve` does not refuse, and give its verdict.

    The next call tries the same routes again, unless `pass_over` comes between.
    """
    depth, day = walk.depth[0], m.day
    day.tried = 0
    while depth >= 0 and day.tried < _WORK_PER_CALL:
        here = walk.path[depth]
        if here.step == here.end:
            depth -= 1
            continue
        step = walk.steps[here.step]
        here.step += 1
        day.tried += 1
        if here.effort + step.effort_on >= effort or here.time + step.time_on > day.home_by:
            continue
        walk.sites[depth], there = step.at, walk.path[depth + 1]
        there.effort, there.time = here.effort + step.effort, here.time + step.time
        there.step, there.end = step.onward, step.end
        there.routes, there.began = here.routes, here.began
        if not step.at:
            lay_out(m, here.routes, walk.sites[here.began : depth])
            there.time, there.routes, there.began = 0.0, here.routes + 1, depth + 1
            verdict = serve(m, there.routes, effort - step.effort_on + step.effort)
            if verdict == NO:
                continue
            if step.onward == step.end:
                here.step -= 1
                walk.depth[0] = depth
                return verdict
        depth += 1
    walk.depth[0] = depth
    return DONE if depth < 0 else PAUSED


def pass_over(walk: Walk) -> None:
    """Leave behind the routes at which the walk has stopped."""
    walk.path["step"][walk.depth[0]] += 1
