import zipfile

import openpyxl
import pytest

from farmsim import InputError
from farmsim._files.text import decode

CLEAN = "id,name,lat,lon,area_ha\n007,Süd,50.01,11.02,2.5\n012,Höhe,50.025,10.99,25\n"
SAME = {
    "semicolons": "ID;Name;Lat;Lon;Fläche (ha)\n007;Süd;50,01;11,02;2,5\n012;Höhe;50,025;10,99;25",
    "tabs": CLEAN.replace(",", "\t"),
    "old Mac lines": CLEAN.replace("\n", "\r"),
    "title, gaps and total": "Spray list, May\n\n,,,,\n" + CLEAN + ",,,,\nTotal,,,,27.5\nby JS\n",
    "unlabelled total": CLEAN + ",,,,27.5\n",
    "total in other words": CLEAN + "2 fields,,,,27.5\nprinted today\n",
    "total with coordinates": CLEAN + "Total:,,100.035,22.01,27.5\n",
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "thousands": 'Field No.,Field Name,LATITUDE,Long,Area (m²)\n="007",Süd,50.01,11.02,"25,000"\n'
    '012,Höhe,50.025,10.99,"250,000"',
    "spaced thousands": "id;name;lat;lon;m2\n007;Süd;50,01;11,02;25 000\n"
    "012;Höhe;50,025;10,99;250.000,0",
    "degrees": "id;name;lat;lon;ha\n007;Süd;50°0'36\"N;11° 1.2' E;2.5\n"
    "012;Höhe;N 50 01 30;10:59:24;25",
    "units row": "id,name,lat,lon,area\n,,deg,deg,ha\n" + CLEAN.split("\n", 1)[1],
    "units in cells": CLEAN.replace("area_ha", "size")
    .replace("2.5", "2.5 ha")
    .replace(",25", ",250000 m2"),
    "one column": 'id,name,GPS,ha\n007,Süd,"50.01, 11.02",2.5\n012,Höhe,"50.025, 10.99",25',
}


def rows(scenario):
    return [
        (s.id, s.name, round(s.x, 9), round(s.y, 9), round(s.demand, 6)) for s in scenario.sites
    ]


EXPECTED = [("007", "Süd", 11.02, 50.01, 250)] + [
    (f"012#{part}", "Höhe", 10.99, 50.025, 833.333333) for part in (1, 2, 3)
]


@pytest.mark.parametrize("form", SAME)
def test_a_list_reads_the_same_however_it_is_laid_out(save, load, form):
    assert rows(load(save("f.csv", SAME[form]))) == EXPECTED


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_list_reads_the_same_in_any_encoding(save, load, encoding):
    assert rows(load(save("f.csv", CLEAN, encoding))) == EXPECTED


@pytest.mark.parametrize(
    ("text", "page"),
    [
        ("Talhão São João, 3 m²", "cp1252"),
        ("Łąka Źródło pod lasem Duża", "cp1250"),
        ("Поле Северное Большое", "cp1251"),
        ("Müller Süd, Große Fläche", "mac_roman"),
        ("Müller Süd, Große Fläche", "cp850"),
        ("北の畑 南の畑 山田ソバ", "cp932"),
    ],
)
def test_a_code_page_is_detected_and_announced(text, page, caplog):
    assert decode(text.encode(page), "f.csv", "") == text
    assert "--encoding" in caplog.text


def test_one_stray_byte_does_not_garble_a_utf8_file(caplog):
    assert decode("Süd Höhe\nGroße Fläche".encode() + b"\xe9", "f").startswith("Süd Höhe")
    assert "line 2" in caplog.text


def test_a_given_encoding_is_obeyed(save, load):
    path = save("f.csv", "name,lat,lon,ha\nPolę,50,11,1", "cp1250")
    assert load(path, encoding="cp1250").sites[0].name == "Polę"


def test_us_units_give_gallons_miles_and_minutes(save, load):
    day = load(
        save("f.csv", "lat,lon,Acres\n50.01,11,65"),
        rate="15 gal/ac",
        tank="1,200 gallons",
        work_rate="130 acres per hour",
        speed="30 MPH",
        hours=10,
    )
    assert [(s.demand, s.service_time, s.area) for s in day.sites] == [(487.5, 15, 32.5)] * 2
    assert (day.sprayers.capacity, day.sprayers.speed, day.horizon) == (1200, 0.5, 600)
    assert (day.units.volume, day.units.distance, day.objective) == ("gal", "mi", "total")
    assert day.distances[0, 1] == pytest.approx(1.1123 / 1.609344, rel=1e-3)


def test_half_a_tank_exactly_is_not_split_and_no_hours_means_makespan(save, load):
    day = load(save("f.csv", "lat,lon,ha\n50,11,10"))
    assert (len(day.sites), day.objective, day.horizon) == (1, "makespan", None)


def test_x_and_y_with_demands_lie_on_a_plane(save, load):
    path = save("f.csv", "id,x (m),y (m),demand\ndepot,0,0,0\nA,3000,4000,600")
    day = load(path, depot=None, rate=None, speed="30 km/h", work_rate="50 L/min")
    assert [(s.id, s.demand, s.service_time) for s in day.sites] == [("A", 600, 12)]
    assert day.distances[0, 1] / day.sprayers.speed == pytest.approx(10)


def test_x_and_y_with_no_unit_are_never_guessed_silently(save, load, caplog):
    day = load(save("f.csv", "x,y,ha\n3,4,1\n6,8,1"), depot="0,0")
    assert day.units.distance == "km"
    assert "--xy-unit" in caplog.text


def test_projected_x_and_y_become_degrees(save, load):
    # UTM zone 31 has its false easting on the meridian of 3 degrees east.
    day = load(save("f.csv", "Easting,Northing,ha\n500000,0,1"), crs="EPSG:32631", depot="0,3")
    assert (day.sites[0].x, day.sites[0].y) == pytest.approx((3, 0), abs=1e-9)


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ("CROP=Wheat", "a"),
        (["crop=wheat", "crop=oats"], "ab"),
        (["crop!=wheat", "ha>=3"], "c"),
        ("ha=2", "b"),
    ],
)
def test_where_keeps_the_matching_rows(save, load, where, kept):
    text = "id,crop,lat,lon,ha\na,wheat,50,11,1\nb,oats,50,11,2.0\nc,rye,50,11,3"
    assert "".join(s.id for s in load(save("f.csv", text), where=where).sites) == kept


def test_repeated_names_and_part_ids_never_collide(save, load):
    text = "name,lat,lon,ha\nA,50,11,1\nA,50,11,2\nB,50,11,15\nB#1,50,11,1"
    ids = [s.id for s in load(save("f.csv", text)).sites]
    assert ids == ["A (1)", "A (2)", "B#1'", "B#2", "B#1"]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("lat,lon,area\n50,11,3", {}, "has no unit; give --area-unit"),
        ("lat,lon,ha\n50,11,3", {"area_unit": "ac"}, 'column "ha" is in ha'),
        ("lat,lon,ha,acres\n50,11,3,3", {}, "choose with --area-column"),
        ("lat,lon,ha\n50,11,3\n50,11,n/a", {}, 'row 3: ha "n/a" is not a number'),
        ("lat,lon,ha\n50,11,-3", {}, "row 2.*negative"),
        ("id,lat,lon,ha\na,,,3\nb,50,11,1", {}, "row 2: lon is empty"),
        ("lat,lon,ha\n50,11,3,5", {}, "row 2: has 4 cells"),
        ("lat;lon;ha\n50;11;1,250", {}, "--decimal"),
        ("lat,lon,ha\n11,50,3", {}, "swapped.*--swap-axes"),
        ("lat,lon,ha\n-103,35,3", {}, "swapped.*--swap-axes"),
        ("lat,lon,ha\n50,-11,3", {}, "minus sign"),
        ("lat,lon,ha\n53,11,3", {}, "334 km.*--max-distance"),
        ("lat,lon,ha\n50,11,3\n0,0,3", {}, "row 3.*km from the depot"),
        ("x,y,ha\n11.0123,50.0123,3", {"depot": "11,50"}, "--crs EPSG:4326"),
        ("x (m),y (m),ha\n400-,3,3", {}, "not a plain number"),
        ("a,b,ha\n50,11,3", {}, "--lat-column"),
        ("lat,lon,ha\n50,11,3", {"depot": None}, "--depot=LAT,LON"),
        ("lat,lon,ha\n50,11,3", {"rate": None}, "give --rate"),
        ("lat,lon,ha\n50,11,3", {"rate": "15"}, "has no unit"),
        ("lat,lon,ha\n50,11,3", {"tank": "3 ha"}, "not a unit of volume"),
        ("lat,lon,ha\n50,11,3", {"tank": "4.500 L"}, "could be 4.5 or 4500"),
        ("lat,lon,ha\n50,11,3", {"sprayers": 0}, "--sprayers"),
        ("lat,lon,ha\n50,11,3", {"where": "ha=4"}, 'one of "3"'),
        ("lat,lon,ha\n50,11,3", {"area_column": "hb"}, 'no column "hb"'),
        ("lat,lon,ha\n50,11,60000", {}, "6,000 sites"),
        ('lat,lon,ha,note\n50,11,3,"wet\n50,11,4,dry', {}, "row 2: a quote is not closed"),
        ("id,lat,lon,ha\na,50,11,1\nb,50,11,1\nc,,,3", {}, "row 4: lon is empty"),
        ("lat,lon,ha\n", {}, "no rows"),
    ],
)
def test_a_doubt_names_its_cause_and_cure(save, load, text, options, message):
    with pytest.raises(InputError, match=message):
        load(save("f.csv", text), **options)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("lat,lon,area\n50,11,1.25", {"area_unit": "ha"}),
        ("lat;lon;ha\n50;11;1,250", {"decimal": "comma"}),
        ("lat,lon,ha\n11,50,1.25", {"swap_axes": True}),
        ("lat,lon,ha\n50,11,1.25", {"depot": (53, 11), "max_distance": "400 km"}),
        ("a,b,c\n50,11,1.25 ha", {"lat_column": "a", "lon_column": "b", "area_column": "c"}),
        ("x,y,ha\n11,50,1.25", {"crs": "EPSG:4326"}),
    ],
)
def test_the_named_flag_settles_the_doubt(save, load, text, options):
    (site,) = load(save("f.csv", text), **options).sites
    assert (site.x, site.y, site.demand) == (11, 50, 125)


def test_a_workbook_is_read_from_the_sheet_that_lists_fields(tmp_path, load):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the area"])
    sheet = book.create_sheet("May")
    for row in (["Spray list"], [], ["ID", "Name", "Lat", "Lon", "Area (ha)"]):
        sheet.append(row)
    sheet.append([7, "Süd", 50.01, 11.02, 2.5])
    sheet.append(["012", "Höhe", "50,025", 10.99, 25])
    sheet.append(["Total", None, None, None, "=SUM(E4:E5)"])
    sheet["A4"].number_format = "000"
    book.save(path := tmp_path / "f.xlsx")
    assert rows(load(path)) == EXPECTED
    book.copy_worksheet(sheet).title = "June"
    book.save(path)
    with pytest.raises(InputError, match=r"May, June.*--layer"):
        load(path)
    assert rows(load(path, layer="june")) == EXPECTED


@pytest.mark.parametrize("name", ["f.csv", "f.xlsx", "f.geojson", "f.zip", "f.gpkg", "f.kml"])
def test_a_file_past_the_size_limit_is_refused(tmp_path, load, name):
    with (path := tmp_path / name).open("wb") as file:
        file.truncate(2**28)
    with pytest.raises(InputError, match="larger than the limit"):
        load(path)


@pytest.mark.parametrize("name", ["f.xlsx", "f.zip", "f.kmz"])
def test_an_archive_that_unpacks_past_the_limit_is_refused(tmp_path, load, name):
    with zipfile.ZipFile(path := tmp_path / name, "w") as archive:
        archive.writestr("doc.kml", "x")
        archive.getinfo("doc.kml").file_size = 2**30
    with pytest.raises(InputError, match="unpacks to 1,024 MB"):
        load(path)


@pytest.mark.parametrize(
    "suffix", ["csv", "xlsx", "zip", "shp", "gpkg", "kml", "json", "vrp", "xls"]
)
def test_a_damaged_file_is_bad_input(save, load, suffix):
    with pytest.raises(InputError, match=f"f.{suffix}"):
        load(save(f"f.{suffix}", bytes(range(1, 256)) + b"\0"))
