"""Fingerprints, by which stored results know what they belong to."""

import json
from dataclasses import replace
from hashlib import blake2b
from typing import Any

from farmsim._files.formats import scenario_to_dict
from farmsim._model.scenario import Scenario
from farmsim._model.travel import Travel


def digest_of(*parts: Any) -> str:
    """A fingerprint of bytes or arrays."""
    digest = blake2b(digest_size=12)
    for part in parts:
        digest.update(part)
    return digest.hexdigest()


def content_digest(scenario: Scenario) -> str:
    """A fingerprint of everything in a scenario but its name and its objective."""
    travel = scenario.travel
    bare = replace(scenario, name=None, objective="total", travel=Travel())
    text = json.dumps([scenario_to_dict(bare), travel.metric, travel.detour], sort_keys=True)
    return digest_of(text.encode(), b"" if travel.distances is None else travel.distances.ravel())
