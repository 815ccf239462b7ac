import json

import pytest

import farmsim
from farmsim import Depot, Scenario, Site, Sprayers, Tankers


@pytest.fixture
def farm(tmp_path):
    """Two sites 3 from the depot on either side, each taking a tank and 10 to spray."""
    sites = [Site(id=x, x=x, y=0, demand=5, service_time=10) for x in (-3, 3)]
    day = Scenario(
        depot=Depot(x=0, y=0),
        sites=sites,
        sprayers=Sprayers(count=1, capacity=5, use_all=True),
        tankers=Tankers(count=1, capacity=20, refill_time=2),
        horizon=20,
    )
    farmsim.save_scenario(day, tmp_path / "farm.json")
    return "farm.json"


def test_each_addition_saves_what_a_hand_calculation_gives(cli, farm):
    args = ("fleet", farm, "--sprayers", "1-3", "--tank", "4,5,10", "--solver", "practice")
    args += ("--iterations", 20, "--out", "o")
    rows = {
        (r["sprayers"], r["tank"]): r for r in json.loads(cli(*args, "--json").stdout)["fleets"]
    }
    assert [rows[1, tank]["value"] for tank in (4, 5, 10)] == [None, 34, 32]
    assert "more than a sprayer's tank" in rows[1, 4]["message"]
    assert rows[1, 10]["saves"] == {"sprayers": None, "tankers": None, "tank": 2}
    assert [rows[count, 5]["saves"]["sprayers"] for count in (2, 3)] == [18, 0]
    assert [rows[count, 5]["within_horizon"] for count in (1, 2)] == [False, True]
    assert "2 sprayers: 18.0 less (52.9%)" in cli(*args).stdout


@pytest.mark.parametrize(
    ("args", "words"),
    [
        (["--sprayers", "0-2"], "from 1 to"),
        (["--sprayers", "5-2"], "not a count or a range"),
        (["--tank", "big"], "must be numbers"),
        (["--tank", "1,200"], "not 1,200"),
        (["--tank", "nan"], "above 0"),
        (["--sprayers", "1-100", "--tankers", "1-100"], "limit of 500"),
    ],
)
def test_a_bad_sweep_is_refused(cli, farm, args, words):
    done = cli("fleet", farm, *args)
    assert done.exit_code == 2
    assert words in done.stderr
