import sys

import pytest

from support import SAMPLES

PLUGINS = '''
import os, pathlib, time
import farmsim, solvers

def _called(options):
    with pathlib.Path({calls!r}).open("a") as file:
        file.write(f"{{options.seed}} {{os.getpid()}}\\n")

def worked(scenario, options):
    """The plan of the worked example, whose total is 35."""
    _called(options)
    print("chatter on standard output")
    options.report(40.0, None)
    stats = dict(threads=options.threads, omp=os.environ["OMP_NUM_THREADS"], nan=float("nan"))
    return solvers.Answer(plan=farmsim.load_plan({plan!r}), stats=stats)

def stalls_on_seed_2(scenario, options):
    if options.seed == 2 and pathlib.Path({calls!r}).with_name("stall").exists():
        _called(options)
        time.sleep(600)
    return worked(scenario, options)

def raises(scenario, options):
    raise RuntimeError("<b>broken</b>")

def dies(scenario, options):
    os._exit(7)

def hangs(scenario, options):
    time.sleep(600)

def idles(scenario, options):
    return farmsim.Plan(sprayers=())
'''


@pytest.fixture
def plugins(tmp_path, monkeypatch):
    """A user's solvers in mine.py in the current folder; returns a reader of their calls."""
    calls = tmp_path / "calls.txt"
    calls.touch()
    source = PLUGINS.format(calls=str(calls), plan=str(SAMPLES / "plan-1.json"))
    (tmp_path / "mine.py").write_text(source)
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    yield lambda: [tuple(map(int, line.split())) for line in calls.read_text().splitlines()]
    sys.modules.pop("mine", None)
