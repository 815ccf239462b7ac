import csv
import json
from dataclasses import replace
from datetime import time
from xml.etree import ElementTree

import openpyxl
import pyogrio.raw
import pytest
import shapely

from farmsim import InputError, Units
from farmsim._reports.export import write_export
from support import SAMPLES, make_plan

RING = [(11.0, 50.0), (11.014, 50.0), (11.014, 50.009), (11.0, 50.009), (11.0, 50.0)]
SCRIPT, FORMULA = "<script>alert(1)</script>", "=SUM(A1)"
EXAMPLE = SAMPLES / "scenario-1.json", SAMPLES / "plan-1.json"


def read_layer(path, layer=None):
    """The features as GDAL reads them, with lower-case keys and a `shape`."""
    meta, _, shapes, columns = pyogrio.raw.read(path, layer=layer)
    keys = [key.lower() for key in meta["fields"]]
    rows = zip(shapely.from_wkb(shapes), *columns, strict=True)
    return [dict(zip(["shape", *keys], row, strict=True)) for row in rows]


def corners(shape):
    points = [tuple(point) for point in shapely.get_coordinates(shape).tolist()]
    return [point for i, point in enumerate(points) if not i or point != points[i - 1]]


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_csv_has_each_activity_in_clock_times(farm, farm_plan, tmp_path):
    write_export(farm, farm_plan, tmp_path / "day.csv")
    rows = [row for row in read_csv(tmp_path / "day.csv") if row["Vehicle"] == "Sprayer 1"]
    assert [(r["Start"], r["End"], r["Task"], r["Site"], r["Amount (L)"]) for r in rows] == [
        ("07:30", "07:32", "drive", "A", ""),
        ("07:32", "08:02", "spray", "A", "3000.0"),
        ("08:02", "08:08", "refill", "A", "1250.0"),
        ("08:08", "08:12", "drive", "B", ""),
        ("08:12", "08:32", "spray", "B", "2250.0"),
        ("08:32", "08:34", "drive", "", ""),
    ]
    assert (rows[1]["Latitude"], rows[1]["Longitude"]) == ("50.0", "11.014")
    assert (rows[1]["Name"], rows[4]["Name"]) == (SCRIPT, f"'{FORMULA}")


@pytest.mark.parametrize("name", ["+1+1", "-2+3", "@SUM(A1)", "\t=1+1", " =1+1"])
def test_csv_defuses_every_way_to_start_a_formula(farm, farm_plan, tmp_path, name):
    sites = [replace(farm.sites[0], name=name), farm.sites[1]]
    write_export(replace(farm, sites=sites), farm_plan, tmp_path / "day.csv")
    assert read_csv(tmp_path / "day.csv")[0]["Name"].startswith("'")


@pytest.mark.parametrize(
    ("unit", "start", "home"),
    [("min", "23:50", "00:16 +1d"), ("h", None, "08:00 +1d"), (None, None, "26.0")],
)
def test_the_clock_follows_the_unit_and_passes_midnight(
    example, example_plan, tmp_path, unit, start, home
):
    scenario = replace(example, units=Units(time=unit))
    write_export(scenario, example_plan, tmp_path / "day.csv", day_start=start)
    rows = [row for row in read_csv(tmp_path / "day.csv") if row["Vehicle"] == "Sprayer 2"]
    assert rows[-1]["End"] == home


def test_xlsx_has_a_sheet_for_each_driver_and_no_formula(farm, farm_plan, tmp_path):
    write_export(replace(farm, name="=1+1"), farm_plan, tmp_path / "day.xlsx")
    book = openpyxl.load_workbook(tmp_path / "day.xlsx")
    assert book.sheetnames == ["Summary", "Sprayer 1", "Tanker 1"]
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    header, *values = book["Sprayer 1"].values
    rows = [dict(zip(header, row, strict=True)) for row in values]
    assert [
        (row["Name"], row["Start"], row["Amount (L)"], row["Latitude"], row["Longitude"])
        for row in rows
        if row["Task"] == "spray"
    ] == [(SCRIPT, time(7, 32), 3000, 50, 11.014), (FORMULA, time(8, 12), 2250, 50.009, 11)]


def test_geojson_follows_the_one_way_roads_and_keeps_the_amounts(farm, farm_plan, tmp_path):
    write_export(farm, farm_plan, tmp_path / "day.geojson")
    features = read_layer(tmp_path / "day.geojson")
    routes = {f["vehicle"]: corners(f["shape"]) for f in features if f["kind"] == "route"}
    assert routes == {"Sprayer 1": RING, "Tanker 1": RING}
    assert [
        (f["kind"], f["name"], f["amount"], *corners(f["shape"]))
        for f in features
        if f["kind"] in ("site", "refill")
    ] == [
        ("site", SCRIPT, 3000, RING[1]),
        ("site", FORMULA, 2250, RING[3]),
        ("refill", SCRIPT, 1250, RING[1]),
    ]
    (field,) = next(f["shape"] for f in features if f["kind"] == "boundary").geoms
    assert field.area == pytest.approx(0.004**2 - 0.001**2)
    assert field.exterior.is_ccw and not field.interiors[0].is_ccw


def test_of_two_parallel_roads_the_shorter_counts(farm, farm_plan, tmp_path):
    shortcut = replace(farm.map.roads, edges=[*farm.map.roads.edges, (1, 3, 1.5), (1, 3, 5)])
    scenario = replace(farm, map=replace(farm.map, roads=shortcut))
    write_export(scenario, farm_plan, tmp_path / "day.geojson")
    route = read_layer(tmp_path / "day.geojson")[1]
    assert corners(route["shape"]) == [RING[0], RING[1], RING[3], RING[0]]


def test_kml_opens_again_and_its_descriptions_hold_no_markup(farm, farm_plan, tmp_path):
    write_export(farm, farm_plan, tmp_path / "day.kml")
    marks = read_layer(tmp_path / "day.kml", "Sprayer 1")
    assert [(mark["name"], corners(mark["shape"])) for mark in marks] == [
        ("Sprayer 1", RING),
        (SCRIPT, [RING[1]]),
        (f"Refill at {SCRIPT}", [RING[1]]),
        (FORMULA, [RING[3]]),
    ]
    assert "3,000 L" in marks[1]["description"] and "1,250 L" in marks[2]["description"]
    notes = [
        note.text for note in ElementTree.parse(tmp_path / "day.kml").iterfind(".//{*}description")
    ]
    assert notes[0] == "Roads by &lt;i&gt;somebody&lt;/i&gt;"
    assert not any("<" in note for note in notes)
    (field,) = read_layer(tmp_path / "day.kml", "Fields")
    assert field["shape"].area == pytest.approx(0.004**2 - 0.001**2)


def test_gpx_has_waypoints_a_route_of_stops_and_a_track_on_the_roads(farm, farm_plan, tmp_path):
    write_export(farm, farm_plan, path := tmp_path / "day.gpx")
    sites = [point for point in read_layer(path, "waypoints") if point["type"] == "site"]
    assert [(site["name"], *corners(site["shape"])) for site in sites] == [
        (SCRIPT, RING[1]),
        (FORMULA, RING[3]),
    ]
    assert sites[1]["desc"] == "Sprayer 1, stop 2, 08:12 to 08:32: 2,250 L on 15 ha"
    assert corners(read_layer(path, "routes")[0]["shape"]) == [RING[i] for i in (0, 1, 3, 4)]
    assert corners(read_layer(path, "tracks")[0]["shape"]) == RING


def test_characters_that_xml_forbids_are_spelled_out(farm, farm_plan, tmp_path):
    scenario = replace(farm, sites=[replace(farm.sites[0], name="Süd\x07\uffff"), farm.sites[1]])
    for suffix in ("gpx", "xlsx"):
        write_export(scenario, farm_plan, tmp_path / f"day.{suffix}")
    assert read_layer(tmp_path / "day.gpx", "waypoints")[1]["name"] == "Süd\\x07\ufffd"
    assert (
        openpyxl.load_workbook(tmp_path / "day.xlsx")["Sprayer 1"]["G2"].value == "Süd\\x07\ufffd"
    )


def test_a_day_underway_starts_where_the_vehicles_are(afternoon, tmp_path):
    write_export(afternoon, make_plan(["B"], [[("A", 1250)]]), tmp_path / "day.geojson")
    features = read_layer(tmp_path / "day.geojson")
    assert corners(features[1]["shape"]) == RING[1:]
    assert {f["site"]: f["status"] for f in features if f["kind"] == "site"} == {
        "A": "finished",
        "B": "planned",
    }


def test_geojson_of_a_flat_scenario_says_that_it_is_not_on_the_globe(cli, tmp_path):
    result = cli("export", *EXAMPLE, "--out", "day.geojson")
    assert result.exit_code == 0 and "no longitudes and latitudes" in result.stderr
    assert corners(read_layer("day.geojson")[1]["shape"]) == [(0, 0), (3, 0), (3, 4), (0, 0)]
    assert "Scenario coordinates" in pyogrio.read_info("day.geojson")["crs"]
    assert json.loads((tmp_path / "day.geojson").read_text())["type"] == "FeatureCollection"


@pytest.mark.parametrize(
    ("name", "cause"),
    [("day.kml", "needs longitudes"), ("day.gpx", "needs longitudes"), ("day.shp", ".geojson")],
)
def test_a_format_that_cannot_be_written_leaves_the_old_file(cli, tmp_path, name, cause):
    (tmp_path / name).write_text("yesterday")
    result = cli("export", *EXAMPLE, "--out", name)
    assert result.exit_code == 2 and cause in result.stderr
    assert (tmp_path / name).read_text() == "yesterday"


def test_an_infeasible_plan_is_exported_with_its_violations(farm, tmp_path):
    assert not write_export(farm, make_plan(["A"]), tmp_path / "day.xlsx").feasible
    summary = [row[0] for row in openpyxl.load_workbook(tmp_path / "day.xlsx")["Summary"].values]
    assert 'Site "B" is on no route.' in summary


def test_a_day_start_needs_a_clock_and_a_time(example, example_plan, tmp_path):
    for start, cause in (("06:30", "in minutes"), ("25:00", "24-hour")):
        with pytest.raises(InputError, match=cause):
            write_export(example, example_plan, tmp_path / "day.csv", day_start=start)
