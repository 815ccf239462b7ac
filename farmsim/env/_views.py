"""What tells the two versions apart in Python: the shapes of their actions and observations."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces

from farmsim.env._compiled import call
from farmsim.env._core import observation, observation_v1
from farmsim.env._core.observation import COLUMNS
from farmsim.env._core.observation_v1 import COLUMNS_V1, LIMIT
from farmsim.env._core.reward import METRICS, RESULTS
from farmsim.env._core.state import FIRST_PLACE, FIRST_SITE, Array, Batch

Observation = dict[str, Array]


class _Key(NamedTuple):
    shape: tuple[int, ...]
    low: float
    high: float
    dtype: Any = np.float32


class View:
    """One version's spaces, for farms with at most these counts."""

    def __init__(self, version: int, room: Mapping[str, int], amounts: int, matrix: bool) -> None:
        self.version, self._matrix = version, matrix
        self.nodes = 1 + room["sites"] + room["stations"]
        self.vehicles = room["sprayers"] + room["tankers"]
        self.actions = self.nodes + (FIRST_PLACE if version else FIRST_SITE - 1 + amounts)
        self.width = len(COLUMNS_V1["places"] if version else COLUMNS["sites"])
        self.results = list(RESULTS)[len(METRICS) :] if version else ["unsprayed"]
        self._keys = self._keys_v1() if version else self._keys_v0(room)

    def _keys_v0(self, room: Mapping[str, int]) -> dict[str, _Key]:
        width = len(COLUMNS["vehicle"])
        return {
            "farm": _Key((len(COLUMNS["farm"]),), -1, 1),
            "sites": _Key((room["sites"], self.width), -1, 1),
            "sprayers": _Key((room["sprayers"], width), -1, 1),
            "tankers": _Key((room["tankers"], width), -1, 1),
            "vehicle": _Key((width,), -1, 1),
        }

    def _keys_v1(self) -> dict[str, _Key]:
        width = len(COLUMNS_V1["vehicles"])
        return {
            "farm": _Key((len(COLUMNS_V1["farm"]),), -LIMIT, LIMIT),
            "places": _Key((self.nodes, self.width), -LIMIT, LIMIT),
            "places_mask": _Key((self.nodes,), 0, 1, np.int8),
            "vehicles": _Key((self.vehicles, width), -LIMIT, LIMIT),
            "vehicles_mask": _Key((self.vehicles,), 0, 1, np.int8),
            "at": _Key((self.vehicles,), 0, self.nodes - 1, np.int64),
            "vehicle": _Key((width,), -LIMIT, LIMIT),
        }

    def observation_space(self) -> spaces.Dict:
        """One copy's."""
        keys = dict(self._keys)
        if self._matrix:
            keys["distances"] = _Key((self.nodes, self.nodes), self.version - 1, 1)
        return spaces.Dict(
            {
                name: spaces.Box(key.low, key.high, key.shape, key.dtype)
                for name, key in keys.items()
            }
        )

    def observe(self, batch: Batch, copies: Array) -> Observation:
        """New arrays with a row for each of the copies."""
        count, module = len(copies), observation_v1 if self.version else observation
        found = {
            name: (np.empty if name in ("sites", "places") else np.zeros)((count, *shape), dtype)
            for name, (shape, _, _, dtype) in self._keys.items()
        }
        call(module.observe, batch, copies, module.Seen(*found.values()))
        if self._matrix:
            return {"distances": _distances(batch, copies), **found}
        return found


def _distances(batch: Batch, copies: Array) -> Array:
    rows = batch.rows[copies] if len(batch.farms) > 1 else batch.rows[:1]
    farms = batch.farms[rows]
    real = np.arange(batch.distances.shape[1]) < farms["nodes"][:, None]
    found: Array = (batch.distances[rows] / farms["longest"][:, None, None]).astype(np.float32)
    if not real.all():
        found *= real[:, :, None] & real[:, None, :]  # A smaller farm leaves old values behind.
    return found if len(rows) == len(copies) else found.repeat(len(copies), axis=0)
