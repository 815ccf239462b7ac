import pytest

from farmsim import InputError
from farmsim._importers.importing import import_scenario

TINY = """NAME : tiny
TYPE : CVRP
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
1 2.5 0
2 0 0
3 1 1
DEMAND_SECTION
1 7
2 0
3 9
DEPOT_SECTION
2
-1
EOF
"""
TOUR = "TYPE: TSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: {}\nEOF"


def test_an_instance_keeps_its_demands_and_rounds_halves_up(save):
    day = import_scenario(save("t.vrp", TINY))
    assert day.distances.tolist() == [[0, 3, 1], [3, 0, 2], [1, 2, 0]]
    assert [(site.id, site.demand) for site in day.sites] == [("1", 7), ("2", 9)]
    assert (day.sprayers.count, day.tankers.count, day.objective) == (2, 0, "travel")


def test_the_fleet_and_route_limit_come_from_the_file_unless_overridden(save):
    path = save("t.vrp", "VEHICLES : 5\nDISTANCE : 40\nSERVICE_TIME : 2\n" + TINY)
    day = import_scenario(path)
    assert (day.sprayers.count, day.horizon, day.sites[0].service_time) == (5, 40, 2)
    day = import_scenario(path, sprayers=1, tanker="30", refill_time="1", reload_time="4")
    assert (day.sprayers.count, day.tankers.count, day.tankers.reload_time) == (1, 1, 4)


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        ("FULL_MATRIX", "0 3 4 3\n0 5 4 5 0"),
        ("UPPER_ROW", "3 4\n5"),
        ("LOWER_DIAG_ROW", "0 3 0 4 5 0"),
    ],
)
def test_a_tour_with_explicit_weights_is_one_sprayer_with_nothing_to_spray(save, layout, numbers):
    text = TOUR.format(f"EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{numbers}")
    day = import_scenario(save("t.tsp", text))
    assert day.distances.tolist() == [[0, 3, 4], [3, 0, 5], [4, 5, 0]]
    assert (day.sprayers.count, [site.demand for site in day.sites]) == (1, [0, 0])


@pytest.mark.parametrize(("kind", "distance"), [("ATT", 4), ("GEO", 1169), ("CEIL_2D", 11)])
def test_other_metrics_follow_tsplib(save, kind, distance):
    # For GEO, 10.30 is 10.5 degrees of 111.32 km, plus one, rounded down.
    text = TOUR.format(f"{kind}\nNODE_COORD_SECTION\n1 0 0\n2 0 10.30\n3 1 1")
    assert import_scenario(save("t.tsp", text)).distances[0, 1] == distance


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2\n-1", "1\n2\n-1", "one depot"),
        ("3 1 1\n", "", "has 2 rows"),
        ("3 1 1", "3 1 x", "node 3"),
        ("3 9", "3 -9", "demand"),
        ("DIMENSION : 3", "DIMENSION : 30000", "limit of 5,000"),
    ],
)
def test_what_cannot_be_represented_is_refused(save, old, new, message):
    with pytest.raises(InputError, match=message):
        import_scenario(save("t.vrp", TINY.replace(old, new)))
