"""Whole fields: gates, sections, fill points and unlike machines. 100 L/ha is 1 L on 100 m2."""

import json

import pytest
from shapely import LineString

import farmsim
from farmsim import InputError
from field_shapes import in_metres, on_globe, plot, spot

LIST = "name,lat,lon,ha\nA,50.01,11,30\nB,50,11.02,12\n"
MACHINES = """
[[sprayer]]
name = "Big"
driver = "North"
tank = "4000 L"
work_rate = "30 ha/h"

[[sprayer]]
name = "Small"
tank = "20 hL"
work_rate = "20 ha/h"
speed = "15 km/h"

[[tender]]
tank = "9 m3"
"""


@pytest.fixture
def square(save, collection):
    """square(more features) is a file with a field from (1000, 100) to (1400, 500)."""
    return lambda *more, **tags: save(
        "f.geojson", collection((plot(1000, 100, 400, 400), {"name": "A"} | tags), *more)
    )


@pytest.fixture
def lane(save, collection):
    """A road north from the yard, and then east past the square's far corner."""
    line = on_globe(LineString([(0, 0), (0, 900), (1400, 510), (2000, 900)]))
    return save("roads.geojson", collection((line, {"highway": "track"})))


def test_a_whole_field_is_one_divisible_site_entered_nearest_the_yard(load, square):
    (site,) = load(square(), fields="whole", tank="500 L").sites
    assert site.divisible
    assert site.demand == pytest.approx(1600, rel=1e-3)
    assert in_metres(site) == pytest.approx((1000, 100), abs=1)


def test_with_roads_the_gate_is_nearest_a_road(load, square, lane):
    day = load(square(), fields="whole", roads=lane)
    assert in_metres(day.sites[0]) == pytest.approx((1400, 500), abs=1)
    assert day.distances[0, 1] == pytest.approx(0.9 + 1.453 + 0.010, abs=0.01)


def test_a_given_gate_comes_first(load, save, square, lane, collection):
    gate, decoy = spot(1200, 95), spot(5000, 0)
    layer = save("g.geojson", collection((decoy, {}), (gate, {})))
    cases = [
        (lambda: square(gate_lat=gate.y, gate_lon=gate.x), {}),
        (lambda: square(Entrance=f"{gate.y}, {gate.x}"), {}),
        (lambda: square((gate, {"name": "A gate"})), {}),
        (lambda: square((gate, {"kind": "entrance"})), {"where": "name=A"}),
        (square, {"gates": layer}),
    ]
    for file, options in cases:
        (site,) = load(file(), fields="whole", roads=lane, **options).sites
        assert in_metres(site) == pytest.approx((1200, 95), abs=0.1)


def test_a_gate_serves_the_field_that_it_names_rather_than_the_nearest(load, square):
    file = square((plot(1500, 100, 400, 400), {"name": "B"}), (spot(1490, 300), {"name": "A gate"}))
    a, b = load(file, fields="whole").sites
    assert in_metres(a) + in_metres(b) == pytest.approx((1490, 300, 1500, 100), abs=1)


def test_a_list_may_give_gates_beside_or_in_place_of_positions(load, save):
    both = "name,lat,lon,ha,Gate Lat,Gate Lon\nA,50.01,11,3,50.009,11.001\nB,50,11.02,2,,\n"
    only = "name,ha,Gate Lat,Gate Lon\nA,3,50.009,11.001\nB,2,50,11.02\n"
    for text in (both, only):
        day = load(save("f.csv", text), fields="whole")
        assert [(site.y, site.x) for site in day.sites] == [(50.009, 11.001), (50, 11.02)]
    with pytest.raises(InputError, match=r"row 2: the gate is .* km from"):
        load(save("f.csv", both.replace("50.009", "50.9")), fields="whole")


def test_gates_in_a_national_grid_follow_the_fields_axes(load, save):
    # In Poland's grid x is the northing, and 19 E is the easting 500,000.
    text = "name,x,y,ha,gate_x,gate_y\nA,459309,500300,3,459309,500000\n"
    (site,) = load(save("f.csv", text), fields="whole", crs="EPSG:2180", depot="52,19").sites
    assert (site.y, site.x) == pytest.approx((52, 19), abs=1e-4)


def test_only_a_field_over_half_a_share_is_cut_into_the_fewest_sections(save, collection, cli):
    # 360 ha for three sprayers: half a share is 60 ha, so 160 ha need three sections.
    small = [(plot(0, 600 * i, 1000, 500), {"name": f"S{i}"}) for i in range(1, 5)]
    file = save("f.geojson", collection((plot(2000, 0, 2000, 800), {"name": "Big"}), *small))
    flags = ("--depot=50,11", "--rate=100 L/ha", "--tank=2000 L", "--sprayers=3", "--out=s.json")
    result = cli("import", file, *flags, "--setup-time=2 min", "--work-rate=60 ha/h")
    sites = farmsim.load_scenario("s.json").sites
    assert [site.id for site in sites] == ["Big#1", "Big#2", "Big#3", "S1", "S2", "S3", "S4"]
    assert [s.service_time for s in sites] == pytest.approx([160 / 3 + 2] * 3 + [52] * 4, rel=1e-3)
    assert "Big in 3" in result.stdout
    for site in sites[:3]:  # on the field's own edge, and not on a cut
        assert in_metres(site)[1] == pytest.approx(0, abs=1)


def test_one_sprayer_keeps_a_field_whole_unless_it_outlasts_the_day(load, save):
    file, quick = save("f.csv", "name,lat,lon,ha\nA,50,11,100\n"), {"tank": "20000 L"}
    assert len(load(file, fields="whole", work_rate="10 ha/h", **quick).sites) == 1
    assert len(load(file, until="10:00", work_rate="10 ha/h", **quick).sites) == 3


def test_hours_keep_the_drivers_even_only_with_whole_fields(load, save):
    file = save("f.csv", LIST)
    assert load(file, hours=10).objective == "total"
    day = load(file, hours=10, fields="whole")
    assert (day.objective, day.horizon) == ("makespan", 600)


@pytest.mark.parametrize(
    "option",
    [
        {"setup_time": "3 min"},
        {"reserve": "0 L"},
        {"yard_fill": "10 min"},
        {"station": "50,11.01,10 min"},
        {"cleanout_time": "30 min"},
        {"until": "18:00"},
        {"date": "2027-05-03"},
    ],
)
def test_each_flag_of_the_working_day_implies_whole_fields(load, save, option):
    file = save("f.csv", LIST)
    assert [site.divisible for site in load(file, **option).sites] == [True, True]
    with pytest.raises(InputError, match="needs whole fields"):
        load(file, fields="parts", **option)


def test_without_them_fields_come_in_parts_with_a_hint(cli, save):
    command = ("import", save("f.csv", LIST), "--depot=50,11", "--rate=100 L/ha", "--tank=2000 L")
    result = cli(*command, "--json")
    assert json.loads(result.stdout)["sites"] == 5
    assert result.stderr.count("--fields whole") == 1
    assert "--fields whole" not in cli(*command, "--fields=parts").stderr


def test_a_farm_with_no_tanker_fills_at_the_yard_and_at_stations(load, save):
    stations = ["50.01,11.01,0.2 h", "50°01'N, 11°01'E, 5 min"]
    day = load(save("f.csv", LIST), tankers=0, yard_fill="15 min", station=stations, reserve="5%")
    assert (day.tankers.count, day.sprayers.reserve) == (0, 100)
    assert [(s.y, s.x, s.fill_time) for s in day.stations] == [
        (50, 11, 15),
        (50.01, 11.01, 12),
        pytest.approx((50 + 1 / 60, 11 + 1 / 60, 5)),
    ]


def test_a_station_on_a_plane_is_given_as_x_and_y(load, save):
    day = load(save("f.csv", "x (km),y (km),ha\n1,2,3\n"), depot="0,0", station="1,-2,5 min")
    assert [(each.x, each.y, each.fill_time) for each in day.stations] == [(1, -2, 5)]


def test_stations_come_last_in_the_road_matrix_and_need_a_road(load, square, lane):
    well, lost = spot(0, 600), spot(3000, -2000)
    day = load(square(), roads=lane, yard_fill="9 min", station=f"{well.y},{well.x},5 min")
    assert day.distances[0, 2:] == pytest.approx([0, 0.6], abs=1e-3)
    with pytest.raises(InputError, match=r"--station .*no road reaches"):
        load(square(), roads=lane, station=f"{lost.y},{lost.x},5 min")


def test_tables_describe_unlike_machines(load, save):
    farm = save("farm.toml", 'reserve = "5%"\nspeed = "30 km/h"\n' + MACHINES)
    day = load(save("f.csv", LIST), tank=None, farm=farm)
    big, small = day.sprayers.machines
    assert (big.name, big.driver, big.capacity, big.pace) == ("Big", "North", 4000, 1)
    assert (small.capacity, small.pace, small.speed, day.sprayers.speed) == (2000, 1.5, 0.25, 0.5)
    assert (day.sprayers.reserve, day.tankers.count, day.tankers.capacity) == (100, 1, 9000)
    assert sum(site.service_time for site in day.sites) == pytest.approx(42 / 30 * 60)
    fewer = load(save("f.csv", LIST), farm=farm, sprayers=1, tankers=0)
    assert (len(fewer.sprayers.machines), fewer.tankers.count) == (1, 0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('reserve = "2000 L"' + MACHINES, 'reserve "2000 L": leaves nothing .* 2,000 L'),
        ('reserve = "100%"' + MACHINES, "leaves nothing"),
        ("reserve = 5" + MACHINES, "has no unit"),
        ("sprayers = 3" + MACHINES, 'sprayers "3": .* has 2'),
        ("sprayers = 1" + MACHINES, 'sprayers "1": .* has 2'),
        (MACHINES + 'rate = "1 L/ha"', r"\[\[tender\]\] 1: .*above the first table"),
        (MACHINES.replace("Small", "big"), "1 and 2 are both called"),
        (MACHINES.replace("20 hL", "20"), r'\[\[sprayer\]\] 2, tank "20": has no unit'),
        (MACHINES.replace("20 ha/h", "90 L/min"), "cannot be compared"),
        (MACHINES.replace("4000 L", "900 gal").replace("20 hL", "500 imp gal"), "two gallons"),
        ('station = "50,11"', "LAT,LON and a fill time"),
        ('station = "50.1,11.1,15"', "has no unit"),
        ('station = "11,50,5 min"', "km from the yard"),
        ('until = "5:00"', "not after the day's start"),
        ('until = "18:00"\nhours = 9', "both set"),
        ('date = "03/04/2027"', "YYYY-MM-DD"),
        ("days = 3", "give --until"),
    ],
)
def test_a_bad_farm_is_refused_with_the_place_and_the_cause(load, save, text, message):
    with pytest.raises(InputError, match=message) as refusal:
        load(save("f.csv", LIST), farm=save("farm.toml", text))
    assert "farm.toml" in str(refusal.value) or "gallons" in message
