"""Plans that an independent program scored, under every mix of the working day's rules."""

import pytest

import farmsim
from support import conformance_lines

KINDS = {
    "past the horizon": {"overtime"},
    "sprayer runs dry": {"tank_dry", "reserve_used"},
    "window missed": {"window_missed"},
    "sprayer overflows": {"tank_overfilled"},
    "deadlock": {"deadlock"},
    "wrong sprayer": {"sprayer_not_allowed"},
}


@pytest.mark.parametrize("line", conformance_lines(), ids=lambda line: str(line.number))
def test_the_verdict_and_every_metric_agree(line):
    outcome = farmsim.simulate(line.scenario, line.plan)
    if line.metrics is None:
        assert KINDS[line.why] & {violation.kind for violation in outcome.violations}
    else:
        assert outcome.violations == ()
        found = {name: getattr(outcome.metrics, name) for name in line.metrics}
        assert found == pytest.approx(line.metrics, abs=1e-6)
