"""The exports and figures of a day with fills, clean-outs, windows and work left out."""

import csv
import datetime
import json
from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
from matplotlib.figure import Figure

from farmsim import Fill, Machine, Plan, SprayerPlan, Station, Travel, plot, write_export
from farmsim._reports import badges
from farmsim._reports.figures.typeset import width_of, wrap
from farmsim._reports.view import View

CUSTOMER = "=Hall & <b>"
TO_A = "https://www.google.com/maps/dir/?api=1&destination=0.00000%2C0.00300"


def test_csv_has_a_row_for_each_stretch_supply_and_site_left_out(jobs, jobs_plan, tmp_path):
    write_export(jobs, jobs_plan, tmp_path / "day.csv")
    rows = list(csv.DictReader((tmp_path / "day.csv").read_text("utf-8-sig").splitlines()))
    keys = "Vehicle", "Task", "Name", "Amount (L)", "Area (ha)", "Product", "Field done (%)"
    assert [[row[key] for key in keys] for row in rows if row["Task"] != "drive"] == [
        ["big", "spray", "A", "8.0", "4.0", "P", "66.7"],
        ["big", "refill", "A", "4.0", "", "P", "66.7"],
        ["big", "spray", "A", "4.0", "2.0", "P", "100.0"],
        ["big", "clean-out", "A", "", "", "P", ""],
        ["big", "refill", "A", "5.0", "", "Q", "100.0"],
        ["big", "idle", "B", "", "", "", ""],
        ["big", "spray", "B", "4.0", "", "Q", "100.0"],
        ["small", "spray", "C", "4.0", "", "", "50.0"],
        ["small", "fill", "well", "4.0", "", "", "50.0"],
        ["small", "spray", "C", "4.0", "", "", "100.0"],
        ["Tanker 1", "stand by", "A", "", "", "", ""],
        ["Tanker 1", "refill", "A", "4.0", "", "P", "66.7"],
        ["Tanker 1", "stand by", "A", "", "", "", ""],
        ["Tanker 1", "refill", "A", "5.0", "", "Q", "100.0"],
        ["", "left out", "D", "1.0", "", "", ""],
    ]
    job = [rows[1][key] for key in ("Date", "Driver", "Customer", "Notes", "Rate (L/ha)", "Wind")]
    assert job == ["2027-05-03", "Driver A", f"'{CUSTOMER}", "'@bees", "2.0", ""]


def test_the_workbook_has_sheets_to_hand_out_and_no_formula(mapped_jobs, jobs_plan, tmp_path):
    write_export(mapped_jobs, jobs_plan, tmp_path / "day.xlsx")
    book = openpyxl.load_workbook(tmp_path / "day.xlsx")
    assert book.sheetnames == [
        *("Summary", "big sheet", "small sheet", "Tanker 1 sheet", "Load tickets", "Left out"),
        *("big", "small", "Tanker 1"),
    ]
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    job = {
        head.value: cell
        for head, cell in zip(book["big sheet"][8], book["big sheet"][10], strict=True)
    }
    assert job["Details"].value.startswith(f"{CUSTOMER} · P · 2 L/ha · 6 ha\nNote: @bees")
    assert (job["Navigate"].hyperlink.target, job["Signature"].value) == (TO_A, None)
    assert [row[3:7] for row in list(book["Load tickets"].values)[1:]] == [
        (1, datetime.time(6), "P", 4),
        (1, datetime.time(6), "Q", 5),
    ]


@pytest.mark.parametrize(
    ("names", "titles"),
    [
        (("Summary", "a/b: [c]?"), ["Summary (2)", "a-b- -c--"]),
        (("x" * 40, "X" * 41), ["x" * 31, "X" * 27 + " (2)"]),
        (("'", "History"), ["Machine", "History (2)"]),
    ],
)
def test_any_machines_name_makes_a_title_that_excel_takes(jobs, jobs_plan, tmp_path, names, titles):
    sprayers = replace(jobs.sprayers, machines=[Machine(name=name) for name in names])
    day = replace(jobs, sprayers=sprayers, sites=[replace(s, allowed=None) for s in jobs.sites])
    write_export(day, jobs_plan, tmp_path / "day.xlsx")
    assert openpyxl.load_workbook(tmp_path / "day.xlsx").sheetnames[-3:-1] == titles


def test_map_files_have_stations_fills_and_what_is_left_out(mapped_jobs, jobs_plan, tmp_path):
    for suffix in ("geojson", "gpx", "kml"):
        write_export(mapped_jobs, jobs_plan, tmp_path / f"day.{suffix}")
    features = json.loads((tmp_path / "day.geojson").read_text("utf-8"))["features"]
    found = {(f["properties"]["kind"], f["properties"]["name"]): f for f in features}
    fill, site = found["fill", "well"], found["site", "A"]["properties"]
    assert fill["geometry"]["coordinates"] == [0, -0.006]
    assert [fill["properties"][key] for key in ("site", "amount", "done")] == ["C", 4, 0.5]
    assert (site["start"], site["end"], site["customer"]) == (3, 10, CUSTOMER)
    assert found["site", "D"]["properties"]["status"] == "skipped" and ("station", "well") in found
    gpx = ElementTree.parse(tmp_path / "day.gpx")
    stops = gpx.findall("{*}rte")[1].iterfind("{*}rtept/{*}name")
    assert [name.text for name in stops] == ["Depot", "C", "well", "C", "Depot"]
    kml = ElementTree.parse(tmp_path / "day.kml")
    assert {"Left out", "Stations"} < {name.text for name in kml.iterfind(".//{*}Folder/{*}name")}
    assert any("Hall &amp; &lt;b&gt;" in note.text for note in kml.iterfind(".//{*}description"))


def test_the_way_to_a_station_follows_the_roads(farm, tmp_path):
    ring = [0, 1, 3, 2]  # the junctions of the depot, A, B and the well
    day = replace(
        farm,
        stations=[Station(id="well", x=11.014, y=50.009, fill_time=5)],
        travel=Travel(metric="matrix", distances=[[(b - a) % 4 for b in ring] for a in ring]),
        map=replace(farm.map, roads=replace(farm.map.roads, access=ring)),
    )
    fill = Fill(site="B", station="well", amount=1250)
    view = View(day, Plan(sprayers=[SprayerPlan(route=["B", "A"], fills=[fill])]))
    junctions = [farm.map.roads.nodes.index(tuple(point)) for point in view.route(view.drivers[0])]
    passed = [b for a, b in zip([None, *junctions], junctions, strict=False) if a != b]
    assert view.outcome.feasible and passed == [0, 1, 2, 3] * 3 + [0]


def test_the_pdf_of_sheets_has_a_link_to_each_gate(mapped_jobs, jobs_plan, tmp_path):
    write_export(mapped_jobs, jobs_plan, tmp_path / "day.pdf")
    assert TO_A.encode() in (tmp_path / "day.pdf").read_bytes()


def test_the_figures_show_clean_outs_idle_time_and_each_machines_own_tank(jobs, jobs_plan):
    ax = plot.timeline(jobs, jobs_plan, ax=Figure().add_subplot())
    spans = {
        bars.get_label(): bars.get_paths()[0].get_extents().intervalx for bars in ax.collections
    }
    wanted = "big: Clean-out", "big: Early for a window", "small: Fill at a station"
    assert [spans[label].tolist() for label in wanted] == [[10, 15], [20, 25], [6, 9]]
    ax = plot.tank_levels(jobs, jobs_plan, ax=Figure().add_subplot())
    assert [line.get_ydata()[0] for line in ax.lines[:2]] == pytest.approx([-0.4, 0.6])


def test_no_two_labels_of_a_map_overlap(jobs):
    names = [f"WWW Meadow {'W' * (i % 7)}" for i in range(24)]
    sites = [
        replace(jobs.sites[2], id=f"{name}{i}", x=i % 6, y=i // 6, allowed=None)
        for i, name in enumerate(names)
    ]
    plan = Plan(sprayers=[SprayerPlan(route=[site.id for site in sites])])
    ax = plot.routes(replace(jobs, sites=sites), plan, ax=Figure(figsize=(7, 7)).add_subplot())
    ax.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts if text.get_text()]
    assert len(boxes) > 24 + 8
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


@pytest.mark.parametrize(("points_per_km", "aside"), [(40, True), (400, False)])
def test_a_badge_stands_beside_a_small_field_and_on_a_large_one(
    farm, farm_plan, points_per_km, aside
):
    view = View(farm, farm_plan)  # A's field is 0.29 by 0.44 km, around its point
    space = badges.Space(np.full(2, 2000))
    shift, _ = badges.place(
        view, badges.badges_of(view), space, lambda xy: xy * points_per_km + 500
    )
    clear = abs(shift) >= [
        0.143 * points_per_km + badges.RADIUS,
        0.222 * points_per_km + badges.RADIUS,
    ]
    assert (clear.any(), shift.any()) == (aside, aside)


def test_wrapped_lines_fit_and_lose_nothing():
    text = "Keep 5 m from the ditch " + "W" * 60 + " and ring first"
    lines = wrap(text, 8, 1.5)
    assert "".join(lines).replace(" ", "") == text.replace(" ", "")
    assert max(width_of(line.strip(), 8) for line in lines) <= 1.5
