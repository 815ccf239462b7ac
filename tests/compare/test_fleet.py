import json
from dataclasses import replace

import pytest

import farmsim
from farmsim import Depot, Machine, Scenario, Site, Sprayers, Station, Tankers
from farmsim._compare.fleets import Fleet, fleets_around, freed_sites, with_fleet
from farmsim._model.tables import tables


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


def test_a_farm_with_a_station_learns_whether_its_tanker_pays(cli, farm):
    # One sprayer drives 12 and sprays 20. A refill adds 2; a fill at the yard, on its way, adds 9.
    yard = Station(id="yard", x=0, y=0, fill_time=9)
    farmsim.save_scenario(replace(farmsim.load_scenario(farm), stations=[yard]), farm)
    assert {fleet.tankers for fleet in fleets_around(farmsim.load_scenario(farm), [], [], [])} == {
        0,
        1,
        2,
    }
    done = cli("fleet", farm, "--tankers", "0,1", "--solver", "sectors")
    assert "No tanker: 7.0 more (20.6%)" in done.stdout


def test_an_overbooked_day_keeps_its_end_and_pays_for_what_is_left(cli, farm):
    day = farmsim.load_scenario(farm)
    farmsim.save_scenario(replace(day, sites=[replace(s, skip_cost=100) for s in day.sites]), farm)
    done = cli("fleet", farm, "--sprayers", "1,2", "--solver", "sectors", "--json")
    rows = json.loads(done.stdout)["fleets"]
    assert [(row["value"], row["metrics"]["skipped"]) for row in rows] == [(116, 1), (16, 0)]


@pytest.fixture
def unlike(example):
    machines = [Machine(name="big", capacity=10), Machine(name="small", pace=2, driver="D")]
    pins = [["small"], ["big"], ["big", "small"], None]
    return replace(
        example,
        sprayers=replace(example.sprayers, machines=machines, reserve=1),
        tankers=replace(example.tankers, machines=[Machine(capacity=7)]),
        sites=[replace(site, allowed=pin) for site, pin in zip(example.sites, pins, strict=True)],
    )


def test_an_added_machine_is_like_the_last_and_takes_no_pinned_site(unlike):
    day = with_fleet(unlike, Fleet(3, 2, 20))
    layout = tables(day)
    assert [(each.capacity, each.pace) for each in layout.sprayers] == [(20, 1), (10, 2), (10, 2)]
    assert [each.capacity for each in layout.tankers] == [7, 7]
    assert [site.allowed for site in day.sites] == [("small",), ("big",), None, None]


def test_a_site_pinned_to_a_sprayer_that_is_gone_is_freed_and_named(unlike):
    fewer = Fleet(1, 0, 10)
    assert [site.allowed for site in with_fleet(unlike, fewer).sites] == [
        None,
        ("big",),
        None,
        None,
    ]
    assert freed_sites(unlike, fewer) == ["A"]


def test_a_tank_that_holds_only_the_reserve_is_refused(unlike):
    with pytest.raises(farmsim.InputError, match="--tank 2 leaves a sprayer nothing"):
        fleets_around(unlike, [], [], [2])


def test_a_solver_that_lacks_a_rule_is_refused_before_any_run(cli):
    done = cli("fleet", "W-24-S2-a", "--solver", "practice")
    assert (done.exit_code, done.stdout) == (2, "")
    assert '"divisible"' in done.stderr
