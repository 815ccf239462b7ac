"""One file in, one scenario out."""

from pathlib import Path

from farmsim._importers.settings import Settings
from farmsim._importers.vrp import read_vrp
from farmsim._model.scenario import Scenario


def read(path: Path, settings: Settings) -> Scenario:
    return read_vrp(path, settings)
