"""A dispatcher's orders, by name."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import farmsim
from farmsim import InputError, Machine, Site, Sprayers
from farmsim._replan.names import find_field, find_machine

FARM = Path(__file__).parents[2] / "examples" / "farm"
FIELDS, SETTINGS = FARM / "fields.geojson", FARM / "farm.toml"
QUICK = {"iterations": 2000, "threads": 1}


def site(own_id, name, x, **keys):
    return Site(id=own_id, name=name, x=x, y=0, demand=1, service_time=1, **keys)


SITES = [
    site("Große Wiese#1", "Große Wiese", 1),
    site("Große Wiese#2", "Große Wiese", 2),
    site("North (P)", "North", 3, product="P"),
    site("North (Q)", "North", 3, product="Q"),
    site("17", "Home", 4, customer="Hill Farm"),
    site("18", "Home", 5, customer="Vale Farm"),
    site("19", "Côte d'Or", 6),
]
FLEET = Sprayers(
    count=3,
    capacity=1,
    machines=[Machine(name="Rig 3", driver="Early shift"), Machine(driver="Late shift"), Machine()],
)


@pytest.mark.parametrize(
    ("name", "found"),
    [
        (" grosse  WIESE", [0, 1]),
        ("Große Wiese#2", [1]),
        ("north", [2, 3]),
        ("North/Q", [3]),
        ("vale farm home", [5]),
        ("17", [4]),
        ("cote dor", [6]),
    ],
)
def test_a_name_finds_the_whole_field_however_it_is_typed(name, found):
    assert find_field(name, SITES, "--drop") == [SITES[i] for i in found]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("Home", r'2 fields; give the id of one: "17" \(Hill Farm\), "18" \(Vale Farm\)'),
        ("Nroth", 'did you mean "North"'),
        ("wiese", 'did you mean "Große Wiese"'),
        ("", "no field"),
    ],
)
def test_an_unknown_or_ambiguous_field_is_refused(name, message):
    with pytest.raises(InputError, match=message):
        find_field(name, SITES, "--drop")


@pytest.mark.parametrize(
    ("name", "index"), [("rig 3", 0), ("3", 2), (2, 1), ("sprayer 1", 0), ("LATE", 1)]
)
def test_a_machine_is_found_by_name_number_or_driver(name, index):
    assert find_machine(name, FLEET, "--pin") == index


@pytest.mark.parametrize(
    ("name", "message"),
    [("shift", "could be 2"), ("4", "from 1 to 3"), ("-1", "from 1 to 3"), ("Rog 3", '"Rig 3"')],
)
def test_an_unknown_or_ambiguous_machine_is_refused(name, message):
    with pytest.raises(InputError, match=message):
        find_machine(name, FLEET, "--pin")


@pytest.fixture(scope="module")
def monday():
    return farmsim.plan_work(FIELDS, farm=SETTINGS, **QUICK).days[0]


def test_plan_obeys_every_order_even_on_a_full_day():
    orders = {"pin": {"clay pits": "Driver B"}, "drop": ["WINDMILL"], "add": ["horse paddock"]}
    work = farmsim.plan_work(
        FIELDS, farm=SETTINGS, until="10:00", lose_tankers=[1], **orders, **QUICK
    )
    (day,) = work.days
    first, second = (each.route for each in day.result.plan.sprayers)
    assert day.result.feasible and day.scenario.tankers.count == 0
    assert "Clay Pits" in second and "Horse Paddock" in first + second
    assert "Windmill" not in {site.id for site in day.scenario.sites}
    assert len(work.left_out) == len(day.scenario.sites) - len(first + second) > 0


def test_plan_leaves_out_what_only_a_lost_sprayer_may_take():
    work = farmsim.plan_work(FIELDS, farm=SETTINGS, lose_sprayers=["self-propelled"], **QUICK)
    assert work.days[0].result.feasible
    assert [(each["site"], each["kind"]) for each in work.left_out] == [("Gallows Hill", "pin")]


def test_replan_adds_a_field_with_its_true_distances_by_road(cli, monday):
    dropped = farmsim.plan_work(FIELDS, farm=SETTINGS, drop=["Glebe"], **QUICK).days[0]
    farmsim.save_scenario(dropped.scenario, "day.json")
    farmsim.save_plan(dropped.result.plan, "plan.json")
    flags = "--at", "06:30", "--add", "glebe", "--iterations", 500, "--json"
    assert "needs --from" in cli("replan", "day.json", "plan.json", *flags).stderr
    done = cli("replan", "day.json", "plan.json", *flags, "--from", FIELDS, "--farm", SETTINGS)
    assert any("Glebe" in each["route"] for each in json.loads(done.stdout)["plan"]["sprayers"])
    rest = farmsim.replan(
        dropped.scenario, dropped.result.plan, at=0, add="Glebe", add_from=monday.scenario, **QUICK
    ).scenario
    order = [0] + [1 + [s.id for s in monday.scenario.sites].index(s.id) for s in rest.sites]
    assert (
        rest.distances[len(order) - 1, :-1] == monday.scenario.distances[order[-1], order]
    ).all()


def test_replan_moves_a_field_to_the_sprayer_that_it_is_pinned_to(monday):
    field = monday.result.plan.sprayers[1].route[-1]
    rest = farmsim.replan(monday.scenario, monday.result.plan, at="8:00", pin={field: 1}, **QUICK)
    assert field in rest.result.plan.sprayers[0].route and rest.result.feasible


def test_an_earlier_end_keeps_the_most_urgent_work(monday):
    sites = [
        replace(s, priority="urgent" if s.id == "Clay Pits" else None)
        for s in monday.scenario.sites
    ]
    day = replace(monday.scenario, sites=sites)
    rest = farmsim.replan(day, monday.result.plan, at=0, until="8:30 am", **QUICK)
    done = {site for each in rest.result.plan.sprayers for site in each.route}
    assert rest.result.feasible and rest.scenario.horizon == 120
    assert {"Clay Pits", "Church Field"} <= done and rest.result.metrics.skipped > 5


@pytest.mark.parametrize(
    ("orders", "message"),
    [
        ({"pin": {"Glebe": 1}, "drop": ["glebe"]}, "choose one"),
        ({"pin": {"Glebe": 1}, "lose_sprayers": [1]}, "is lost"),
        ({"drop": ["Church Field"]}, "finished"),
        ({"until": "10:00"}, "has passed"),
        ({"until": "soon"}, "must be a time"),
        ({"lose_tankers": [2]}, "from 1 to 1"),
        ({"min_gain": -1}, "0 or more"),
    ],
)
def test_orders_that_cannot_be_obeyed_are_refused(monday, orders, message):
    with pytest.raises(InputError, match=message):
        farmsim.replan(monday.scenario, monday.result.plan, at="10:30", **orders, **QUICK)
