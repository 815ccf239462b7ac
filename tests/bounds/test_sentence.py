"""What the reports and the commands say that no plan can beat."""

from dataclasses import replace

import pytest

import farmsim
from farmsim import Depot, Scenario, Site, Sprayers, Tankers, Units
from farmsim._reports.view import View
from support import make_plan

NEAR = Site(id="A", x=10, y=0, demand=1, service_time=5.9)
FAR = Site(id="B", x=-50, y=0, demand=1, service_time=5, skip_cost=7)
DAY = Scenario(
    depot=Depot(x=0, y=0),
    sites=[NEAR],
    sprayers=Sprayers(count=1, capacity=10),
    tankers=Tankers(count=0),
    objective="makespan",
    units=Units(time="min"),
)


@pytest.mark.parametrize(
    ("changes", "route", "sentence"),
    [
        ({}, "A", "No plan can finish before 06:25."),
        ({"units": Units(), "sites": [replace(NEAR, service_time=5.999)]}, "A", "before 25.99."),
        (
            {"objective": "total", "sites": [replace(NEAR, x=10.4)]},
            "A",
            "less than 20 min of time not spraying.",
        ),
        ({"sites": [NEAR, FAR]}, "A", "this plan's work, no plan can finish before 06:25."),
        ({"sites": [NEAR, FAR]}, "AB", "this plan's work, no plan can finish before 08:10."),
    ],
)
def test_the_sentence_rounds_down_and_leaves_out_skip_costs(changes, route, sentence):
    assert View(replace(DAY, **changes), make_plan([route])).bound_line.endswith(sentence)


def test_a_plan_that_breaks_a_rule_gets_no_sentence():
    assert View(replace(DAY, horizon=20), make_plan(["A"])).bound_line == ""


def test_the_page_says_it_unasked(tmp_path):
    farmsim.write_report(DAY, make_plan(["A"]), tmp_path / "day.html", day_start="07:30")
    assert "No plan can finish before 07:55." in (tmp_path / "day.html").read_text("utf-8")


def test_solve_takes_the_skip_costs_off_its_bound(cli):
    farmsim.save_scenario(replace(DAY, sites=[NEAR, FAR]), "day.json")
    shown = cli("solve", "day.json", "--bound", "--iterations", "100", "--threads", "1").stdout
    assert "bound 32.90" in shown
    assert "With all of this plan's work, no plan can finish before 06:25." in shown
