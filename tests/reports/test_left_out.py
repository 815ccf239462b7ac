"""Why a site is left out, on a day worked by hand."""

from dataclasses import replace

import pytest

from farmsim._files.formats import scenario_from_dict
from farmsim._model.plan import Plan, SprayerPlan
from farmsim._model.scenario import Start, Underway
from farmsim._reports.left_out import left_out

# "busy" sprays from 1 to 95 of a day of 100, and "slow" from 3 to 63.
PLAN = Plan(sprayers=(SprayerPlan(route=("long",)), SprayerPlan(route=("short",))))


@pytest.mark.parametrize(
    ("keys", "kind", "certain", "words"),
    [
        ({"service_time": 50}, "no_room", False, "ends at 07:40"),
        ({"allowed": ["busy"]}, "pin", False, "pinned to busy, whose day is full"),
        ({"allowed": ["slow"], "service_time": 60}, "pin", True, "pinned to slow, which cannot"),
        ({"allowed": []}, "pin", True, "No sprayer is allowed"),
        ({"window": [10, 40]}, "window", False, "within its window (06:10 to 06:40)"),
        ({"window": [None, 5]}, "window", True, "(by 06:05) cannot be met"),
        ({"demand": 11}, "too_large", True, "11 L in one go"),
        ({"x": 60, "window": [1, 500]}, "too_long", True, "longer than the day"),
        ({"skip_cost": 1}, "cost", False, "cheaper to leave out"),
        ({"skip_cost": None}, "missing", False, "on no route"),
    ],
)
def test_the_reason_names_the_rule_that_is_in_the_way(keys, kind, certain, words):
    site = {"x": 1, "y": 0, "demand": 1}
    scenario = scenario_from_dict(
        {
            "format": "farmsim-scenario/1",
            "depot": {"x": 0, "y": 0},
            "sites": [
                site | {"id": "long", "service_time": 94},
                site | {"id": "short", "x": 3, "service_time": 30},
                site | {"id": "left", "service_time": 10, "skip_cost": 1000} | keys,
            ],
            "sprayers": {
                "count": 2,
                "capacity": 10,
                "machines": [{"name": "busy"}, {"name": "slow", "pace": 2}],
            },
            "tankers": {"count": 0},
            "horizon": 100,
            "units": {"time": "min", "volume": "L"},
        }
    )
    (found,) = left_out(scenario, PLAN)
    assert (found.site.id, found.kind, found.certain) == ("left", kind, certain)
    assert words in found.to_dict()["reason"]


@pytest.mark.parametrize(
    ("keys", "kind", "words"),
    [
        ({"allowed": ["small"]}, "pin", "small, which is out"),
        ({"window": (0, 55)}, "window", "free"),
    ],
)
def test_a_lost_sprayer_takes_nothing(jobs, keys, kind, words):
    starts = [Start(time=50, level=9), Start(time=0, level=0)]
    day = replace(
        jobs,
        sites=[replace(jobs.sites[1], window=None), replace(jobs.sites[0], skip_cost=1e6, **keys)],
        underway=Underway(time=50, sprayers=starts, tankers=starts[:1]),
    )
    (found,) = left_out(day, Plan(sprayers=[SprayerPlan(route=["B"])]))
    assert found.kind == kind and words in found.reason
