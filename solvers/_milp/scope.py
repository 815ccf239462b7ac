"""The part of the formulation that a search needs: its arcs, refill sites and time windows."""

from typing import NamedTuple

import numpy as np

from solvers._milp.instance import Bools, Floats, Instance


class Scope(NamedTuple):
    """What a plan may use, by node or pair of nodes.

    A sprayer leaves each site between its `earliest` and `latest`; the depot's are 0 and the time
    by which all are home. `follows[i, j]` lets a tanker's next refill after i be at j.
    """

    arcs: Bools
    earliest: Floats
    latest: Floats
    refills: Bools
    follows: Bools


def open_scope(instance: Instance, home_by: float, arcs: Bools | None = None) -> Scope:
    """All plans on `arcs` whose sprayers are home in time."""
    nodes = instance.sites + 1
    others = ~np.eye(nodes, dtype=bool)
    arcs = others if arcs is None else arcs & others
    step = np.where(arcs, instance.drive + instance.service, np.inf)
    earliest, latest = shortest(step), home_by - shortest(step.T)
    earliest = np.maximum(earliest, instance.opens + instance.service)
    sprayed = np.maximum(earliest[:, None] + step, earliest)
    arcs = arcs & (sprayed <= np.minimum(latest + instance.slack, instance.closes))
    # A site out of reach has lost its arcs, which is all that the model needs to know.
    earliest = np.minimum(earliest, home_by)
    refills = np.full(nodes, instance.tankers > 0)
    refills[0] = False
    return Scope(arcs, earliest, np.maximum(latest, earliest), refills, others)


def shortest(step: Floats) -> Floats:
    """The least time from the depot to each node, by Bellman and Ford."""
    best = np.full(len(step), np.inf)
    best[0] = 0.0
    while ((better := (best[:, None] + step).min(axis=0)) < best).any():
        best = np.minimum(best, better)
    return best
