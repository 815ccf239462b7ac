import os
import shutil
import signal
import subprocess
import sys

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

# A shell's background job starts with Ctrl-C ignored, and the tests of Ctrl-C would never end.
signal.signal(signal.SIGINT, signal.default_int_handler)

# Two jobs of about half a minute each on a cold cache, and of a second or two on a warm one.
COMPILE_JOBS = (
    "import solvers._search.alns",
    "import solvers._search.robust.preset, gymnasium, farmsim\n"
    "env = gymnasium.make('farmsim/Spray-v0')\n"
    "env.step(env.reset(seed=0)[1]['action_mask'].argmax())\n"
    "gymnasium.make_vec('farmsim/Spray-v0', num_envs=2).reset(seed=0)\n"
    "import solvers._learned",
)


def pytest_configure(config):
    """Fill Numba's cache before the workers start, or each would compile every kernel.

    A job that fails is left for the tests of its part to report.
    """
    if config.getoption("numprocesses", None) and not hasattr(config, "workerinput"):
        for job in [subprocess.Popen([sys.executable, "-c", code]) for code in COMPILE_JOBS]:
            job.wait()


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


QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
QUIET += ["--no-first-run", "--disable-component-update", "--disable-sync"]


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)
