"""What each operator does, on cases small enough to work by hand."""

import math
from itertools import combinations

import numpy as np
import pytest

import farmsim
from workbench import Workbench, farm

ROW = {name: (x, 0) for x, name in enumerate("ABCDEF", 1)}
SPIKE = ROW | {"C": (3, 9)}  # The drives to and from C are 18.1, at B and D 10.1, at F 7.


def test_strings_takes_neighbouring_sites_of_a_route():
    taken = Workbench(farm(ROW), ["ABCDEF"], fewest=3, most=3).removals("strings", 500)
    assert {"ABC", "BCD", "CDE", "DEF"} <= taken
    assert "ACE" not in taken


def test_strings_takes_all_the_parts_of_a_field_more_often_than_not():
    bench = Workbench(farm(dict.fromkeys("ABCD", (1, 0))), ["ABCD"], fewest=1, most=1)
    assert sum(bench.removals("strings", 1) == {"ABCD"} for _ in range(100)) > 60


def test_random_takes_any_sites():
    pairs = {"".join(pair) for pair in combinations("ABCDEF", 2)}
    assert Workbench(farm(ROW), ["ABCDEF"]).removals("random") == pairs


def test_long_distance_takes_the_site_with_the_longest_drives():
    assert Workbench(farm(SPIKE), ["ABCDEF"], fewest=1, most=1).removals("long_distance") == {"C"}


@pytest.fixture
def slow_tanker():
    """The only refill is at C, where the sprayer is at time 3 and the tanker at time 30."""
    return Workbench(farm(ROW, tank=3, tankers=1), ["ABCDEF"], fewest=1, most=1)


def test_waiting_takes_the_site_with_the_longest_wait(slow_tanker):
    assert slow_tanker.removals("waiting") == {"C"}


def test_worst_order_takes_the_site_before_the_wait(slow_tanker):
    assert slow_tanker.removals("worst_order") == {"B"}


def test_refill_position_takes_the_sites_with_a_refill():
    bench = Workbench(farm(ROW, tank=2, tankers=1), ["ABCDEF"])
    assert bench.removals("refill_position") == {"BD"}


def test_historical_takes_the_site_that_once_was_far_cheaper():
    bench = Workbench(farm(ROW), ["ABCDEF"], fewest=1, most=1)
    bench.removals("historical", 1)
    bench.set_routes(["BCDAEF"])  # A's drives go from 2 to 7; no other site's gain more than 3.
    assert bench.removals("historical") == {"A"}


def test_route_takes_one_sprayers_sites():
    assert Workbench(farm(ROW, 2), ["ACE", "BDF"]).removals("route") == {"ACE", "BDF"}


def test_zone_takes_the_sites_around_a_point():
    taken = Workbench(farm(ROW, 2), ["ACE", "BDF"], zone_radius=1).removals("zone")
    assert taken == {"AB", "BC", "CD", "DE", "EF"}


def test_proximity_takes_two_sites_on_either_side_of_one():
    taken = Workbench(farm(ROW), ["ABCDEF"]).removals("proximity")
    assert taken == {"ABC", "ABCD", "ABCDE", "BCDEF", "CDEF", "DEF"}


SQUARE = {"A": (0, 2), "B": (2, 2), "C": (2, 0)}


@pytest.mark.parametrize("name", ["blinking", "greedy", "regret"])
def test_a_repair_puts_a_site_where_the_detour_is_least(name):
    assert Workbench(farm(SQUARE), ["BAC"]).repairs(name, "B") == {"ABC"}


@pytest.mark.parametrize("name", ["blinking", "greedy", "regret"])
def test_a_repair_keeps_windows_and_pins(name):
    early = farm(SQUARE, B={"window": (0, 3)})
    assert Workbench(early, ["ABC"]).repairs(name, "B") == {"BAC"}
    pinned = farm(SQUARE, 2, B={"allowed": ["Sprayer 2"]})
    assert Workbench(pinned, ["AC", "B"]).repairs(name, "B") == {"AC|B"}


@pytest.mark.parametrize(("skip_cost", "route"), [(1.1, "AC"), (1.2, "ABC")])
def test_a_repair_leaves_out_a_site_that_costs_more_than_it_saves(skip_cost, route):
    bench = Workbench(farm(SQUARE, B={"skip_cost": skip_cost}), ["AC"])  # B adds 4 - sqrt(8).
    assert bench.repairs("greedy", "B") == {route}


def test_blinking_sometimes_skips_the_best_place():
    assert len(Workbench(farm(SQUARE), ["ABC"], blink=0.5).repairs("blinking", "A")) > 1


@pytest.mark.parametrize(("name", "routes"), [("greedy", "AX"), ("regret", "AY")])
def test_regret_gives_the_last_room_to_the_site_that_needs_it_most(name, routes):
    # A's route has room for one more. X adds 0 there and 2 to B's; Y adds 4 there and 12 to B's.
    # A's window leaves no second place on its own route.
    places = {"A": (4, 0), "B": (-4, 0), "X": (1, 0), "Y": (6, 0)}
    scenario = farm(places, 2, tank=4, demand=2, A={"window": (0, 4)}, X={"window": (5, None)})
    found = Workbench(scenario, ["AX", "BY"], wait=0).repairs(name, "XY")
    assert {each.split("|")[0] for each in found} == {routes}


FOUR = {name: ROW[name] for name in "ABCD"}


def test_two_opt_reverses_a_run_of_a_route():
    reversals = {"BACD", "ACBD", "ABDC", "CBAD", "ADCB", "DCBA"}
    assert Workbench(farm(FOUR), ["ABCD"]).moves("two_opt") == reversals


def test_two_opt_exchanges_the_ends_of_two_routes():
    made = Workbench(farm(FOUR, 2), ["AB", "CD"]).moves("two_opt")
    assert {"AD|CB", "AC|BD", "ABCD|"} <= made


def test_relocate_moves_a_run():
    made = Workbench(farm({name: ROW[name] for name in "ABC"}, 2), ["AB", "C"]).moves("relocate")
    one_site = {"BA|C", "B|AC", "B|CA", "A|BC", "A|CB", "CAB|", "ACB|", "ABC|"}
    assert made == one_site | {"|ABC", "|BAC", "|CAB", "|CBA"}


def test_swap_exchanges_runs_of_two_routes():
    made = Workbench(farm({name: ROW[name] for name in "ABC"}, 2), ["AB", "C"]).moves("swap")
    assert made == {"CB|A", "AC|B", "C|AB", "C|BA"}


def test_turn_enters_a_loop_elsewhere_or_drives_it_backwards():
    forwards = {"ABCD", "BCDA", "CDAB", "DABC"}
    made = Workbench(farm(FOUR), ["ABCD"]).moves("turn")
    assert made == forwards | {route[::-1] for route in forwards}


def test_trade_exchanges_whole_routes():
    made = Workbench(farm(FOUR, 2), ["AB", "CD"]).moves("trade")
    assert made == {"CD|AB", "DC|AB", "CD|BA", "DC|BA"}


def test_remark_reaches_every_refill_site_that_the_tank_allows():
    # With a tank of 4, one refill must be at B, C or D; more may be added anywhere.
    engine = Workbench(farm(ROW, tank=4, tankers=1), ["ABCDEF"], idle_marks=1).engine
    engine.searches[0].operators["share"] = [each.name == "remark" for each in engine.operators]
    seen = set()
    for _ in range(400):
        engine.advance(0, np.zeros(1, np.int64), math.inf, 7)
        plan = engine.plan_of(0)
        assert plan.sprayers[0].route == tuple("ABCDEF")
        if farmsim.simulate(engine.scenario, plan).feasible:
            seen.add("".join(refill.site for trip in plan.tankers[0].trips for refill in trip))
    assert {sites for sites in seen if len(sites) == 1} == set("BCD")
    assert "AE" in seen
