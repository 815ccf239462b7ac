import pytest
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

import farmsim
from farmsim._cli import build_app
from support import SAMPLES

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def example():
    """The worked example of docs/model.md."""
    return farmsim.load_scenario(SAMPLES / "scenario-1.json")


@pytest.fixture
def example_plan():
    return farmsim.load_plan(SAMPLES / "plan-1.json")


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Run `farmsim ARGS` in an empty folder; the result has exit_code, stdout and stderr."""
    monkeypatch.chdir(tmp_path)
    app = build_app()
    return lambda *args: CliRunner().invoke(app, [str(a) for a in args], catch_exceptions=False)
