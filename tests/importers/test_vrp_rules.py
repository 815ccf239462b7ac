"""VRPLIB files with windows, prizes and unlike vehicles. Every instance is invented."""

import numpy as np
import pytest
import pyvrp
from pyvrp.stop import MaxIterations

from farmsim import Fill, InputError, Plan, SprayerPlan, import_scenario, simulate

BASE = """NAME : made-up
DIMENSION : 3
VEHICLES : 2
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 3 4
3 2 2
DEMAND_SECTION
1 0
2 6
3 7
"""
TANK = "CAPACITY : 10\n"
WINDOWS = "TIME_WINDOW_SECTION\n1 0 50\n2 10 20\n3 0 4\n"
SOLOMON = """made-up

VEHICLE
NUMBER     CAPACITY
  2         10

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      0         0          0          0        50          0
    1      3         4          6         10        20          1.5
    2      2         2          7          0         4          1.5
"""


@pytest.fixture
def read(save):
    def imported(more, **options):
        tank = "" if "CAPACITY" in more else TANK
        return import_scenario(save("t.vrp", BASE + tank + more), **options)

    return imported


def plan(*routes):
    return Plan(sprayers=[SprayerPlan(route=route) for route in routes])


def test_a_window_bounds_the_start_of_service_and_the_depot_gives_the_horizon(read):
    day = read("SERVICE_TIME : 3\n" + WINDOWS)
    assert ([site.window for site in day.sites], day.horizon) == ([(10, 23), (0, 7)], 50)


def test_times_count_from_the_opening_of_the_depot(read):
    day = read("TIME_WINDOW_SECTION\n1 8 50\n2 10 20\n3 0 14\n")
    assert ([site.window for site in day.sites], day.horizon) == ([(2, 12), (0, 6)], 42)


@pytest.mark.parametrize(
    ("more", "rounding", "distance"),
    [
        ("", None, 3),
        (WINDOWS, None, 2.8),
        (WINDOWS, "nearest", 3),
        ("", "down", 2),
        ("", "up", 3),
        ("", "dimacs", 2.8),
        ("", "none", 8**0.5),
    ],
)
def test_rounding_follows_the_kind_of_file_unless_chosen(read, more, rounding, distance):
    assert read(more, rounding=rounding).distances[0, 2] == pytest.approx(distance)


def test_a_rounding_that_is_unknown_or_has_no_use_is_refused(read, save):
    with pytest.raises(InputError, match="dimacs"):
        read("", rounding="dimac")
    with pytest.raises(InputError, match="only to a VRPLIB file"):
        import_scenario(save("fields.csv", "lat,lon,ha\n1,1,1\n"), rounding="none")


def test_a_prize_is_the_cost_of_skipping_and_a_site_without_one_is_required(read):
    assert [site.skip_cost for site in read("PRIZE_SECTION\n1 0\n2 4.5\n3 0").sites] == [4.5, None]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_solomons_layout_is_the_same_day_as_its_vrplib_form(read, tmp_path, encoding):
    (path := tmp_path / "C101.TXT").write_text(SOLOMON, encoding, newline="\r\n")
    assert import_scenario(path) == read("SERVICE_TIME : 1.5\n" + WINDOWS)


def test_rows_are_placed_by_their_numbers(read):
    assert read("TIME_WINDOW_SECTION\n3 0 4\n1 0 50\n2 10 20\n") == read(WINDOWS)


def test_without_a_fleet_each_site_with_a_window_may_have_its_own_vehicle(save):
    rows = "".join(f"{node} 1 1\n" for node in range(1, 10))
    text = f"TYPE: VRPTW\nDIMENSION: 9\n{TANK}EDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n{rows}"
    text += f"TIME_WINDOW_SECTION\n{rows}DEMAND_SECTION\n{rows.replace(' 1 1', ' 0')}"
    assert import_scenario(save("t.vrp", text)).sprayers.count == 8


def test_vehicles_keep_their_own_capacity_cost_and_clients(read):
    day = read(
        "CAPACITY_SECTION\n1 6\n2 20\nVEHICLES_UNIT_DISTANCE_COST_SECTION\n1 1\n2 2.5\n"
        "VEHICLES_ALLOWED_CLIENTS_SECTION\n1 2 3\n2 3\n"
    )
    good, swapped = simulate(day, plan(["1"], ["2"])), simulate(day, plan(["2"], ["1"]))
    assert good.feasible
    assert good.metrics.travel == pytest.approx(10 + 2.5 * 6)
    assert {each.kind for each in swapped.violations} == {"tank_dry", "sprayer_not_allowed"}


def test_a_reload_at_the_depot_is_a_fill_there(read):
    day = read("VEHICLES_RELOAD_DEPOT_SECTION\n1 1\n2 1\n")
    route = SprayerPlan(route=["1", "2"], fills=[Fill(site="1", station="depot", amount=6)])
    outcome = simulate(day, Plan(sprayers=[route]))
    assert (outcome.feasible, outcome.metrics.travel) == (True, 16)


def test_keys_that_change_nothing_are_accepted(read):
    idle = "VEHICLES_FIXED_COST : 0\nVEHICLES_MAX_DURATION : 50\nBACKHAUL_SECTION\n1 0\n2 0\n3 0\n"
    assert read(WINDOWS + idle + "VEHICLES_DEPOT_SECTION\n1 1\n2 1\n") == read(WINDOWS)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("RELEASE_TIME_SECTION\n1 0\n2 5\n3 0", "RELEASE_TIME_SECTION"),
        ("BACKHAUL_SECTION\n1 0\n2 5\n3 0", "BACKHAUL_SECTION"),
        ("VEHICLES_FIXED_COST : 9", "VEHICLES_FIXED_COST"),
        ("MUTUALLY_EXCLUSIVE_GROUP_SECTION\n1 2 3", "MUTUALLY_EXCLUSIVE_GROUP_SECTION"),
        *[(f"TYPE : {kind}", f"TYPE {kind}") for kind in ("OVRP", "CCVRP", "SDVRP", "TOP")],
        ("TYPE : VRPTW", "TIME_WINDOW_SECTION is missing"),
        ("VEHICLES_MAX_DURATION : 30\n" + WINDOWS, "MAX_DURATION beside time windows"),
        ("VEHICLES_MAX_DISTANCE : 30\nSERVICE_TIME : 1", "MAX_DISTANCE beside service times"),
        ("VEHICLES_MAX_DURATION_SECTION\n1 30\n2 40", "differs between vehicles"),
        ("VEHICLES_UNIT_DISTANCE_COST : 2\n" + WINDOWS, "DISTANCE_COST beside windows"),
        ("VEHICLES_RELOAD_DEPOT_SECTION\n1 1\n2", "for every vehicle"),
        ("VEHICLES_RELOAD_DEPOT_SECTION\n1 1\n2 1\nVEHICLES_MAX_RELOADS : 0", "MAX_RELOADS"),
        ("VEHICLES_ALLOWED_CLIENTS_SECTION\n1 2\n2 4", "has no node 4"),
        ("VEHICLES_DEPOT_SECTION\n1 1\n2 2", "the one depot"),
        ("SERVICE_TIME_SECTION\n1 2\n2 2\n3 2\n" + WINDOWS, "SERVICE_TIME at the depot"),
        ("CAPACITY_SECTION\n1 9 9\n2 9 9", "vehicle 1: has 2 numbers"),
        ("CAPACITY_SECTION\n1 9", "1 rows, but VEHICLES is 2"),
        (WINDOWS.replace("10 20", "20 10"), "node 2: closes before"),
        (WINDOWS.replace("3 0 4", "2 0 4"), "node 2: each row"),
        (WINDOWS.replace("3 0 4", "4 0 4"), "no row for node 3"),
        (WINDOWS + WINDOWS, "TIME_WINDOW stands twice"),
    ],
)
def test_what_a_scenario_cannot_express_is_refused_by_name(read, more, message):
    with pytest.raises(InputError, match=message):
        read(more)


def test_pyvrps_solution_of_a_file_replays_to_its_cost(save):
    rng, size = np.random.default_rng(0), 25
    opens = rng.integers(0, 200, size)
    tables = {
        "NODE_COORD": rng.integers(0, 60, (size, 2)),
        "DEMAND": rng.integers(1, 9, (size, 1)),
        "SERVICE_TIME": rng.integers(1, 9, (size, 1)),
        "PRIZE": rng.integers(1, 30, (size, 1)),
        "TIME_WINDOW": np.c_[opens, opens + 40],
    }
    text = f"DIMENSION: {size}\nVEHICLES: 4\nCAPACITY: 30\nEDGE_WEIGHT_TYPE: EUC_2D\n"
    for key, rows in tables.items():
        rows[0] = {"NODE_COORD": 30, "TIME_WINDOW": (0, 300)}.get(key, 0)
        lines = (" ".join(map(str, [node, *row])) for node, row in enumerate(rows, 1))
        text += "\n".join([f"{key}_SECTION", *lines, ""])
    path = save("t.vrp", text)
    found = pyvrp.solve(pyvrp.read(path, "dimacs"), MaxIterations(200), collect_stats=False)
    routes = [[str(v.idx + 1) for v in route if v.is_client()] for route in found.best.routes()]
    outcome = simulate(import_scenario(path), plan(*routes))
    assert outcome.feasible
    assert 0 < outcome.metrics.skipped < size - 1
    assert outcome.metrics.travel + outcome.metrics.skip_cost == pytest.approx(found.cost() / 10)
