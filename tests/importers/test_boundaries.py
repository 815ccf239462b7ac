import json
import math
import shutil
import zipfile

import numpy as np
import pytest
import shapely
from pyogrio import raw
from pyproj import Transformer
from shapely import LineString, Point, Polygon, box

from farmsim import InputError

# In an equal-area projection, so that the true areas are known: 4 ha, and a 27 ha horseshoe.
LAEA = "+proj=laea +lat_0=50 +lon_0=11 +datum=WGS84"
SQUARE = box(1000, 0, 1200, 200)
HORSESHOE = box(0, 0, 700, 700).difference(box(150, 150, 550, 700))


def moved(shape, crs="EPSG:4326"):
    change = Transformer.from_crs(LAEA, crs, always_xy=True)
    return shapely.transform(shape, change.transform, interleaved=False)


def write(path, crs="EPSG:4326", shapes=(SQUARE, HORSESHOE), **options):
    raw.write(
        path,
        shapely.to_wkb([moved(shape, crs) for shape in shapes]),
        [np.array(["Süd", "Hufeisen"], dtype=object)],
        ["Name"],
        geometry_type=shapes[0].geom_type,
        crs=crs,
        **options,
    )
    return path


def outline(site):
    return shapely.MultiPolygon([(rings[0], rings[1:]) for rings in site.boundary])


def check(day):
    assert [site.name for site in day.sites] == ["Süd"] + ["Hufeisen"] * 3
    assert [site.demand for site in day.sites] == pytest.approx([400, 900, 900, 900], rel=2e-4)


@pytest.mark.parametrize(
    ("name", "crs", "driver"),
    [
        ("f.geojson", "EPSG:4326", "GeoJSON"),
        ("f.geojson", "EPSG:25832", "GeoJSON"),
        ("f.shp", "EPSG:32632", "ESRI Shapefile"),
        ("f.gpkg", "EPSG:3857", "GPKG"),
        ("f.kml", "EPSG:4326", "KML"),
        ("f.gdb", "EPSG:3035", "OpenFileGDB"),
    ],
)
def test_every_format_and_crs_gives_the_true_areas_loose_or_zipped(
    tmp_path, load, name, crs, driver
):
    (folder := tmp_path / "in" / "nested").mkdir(parents=True)
    check(load(write(folder / name, crs, driver=driver)))
    check(load(shutil.make_archive(tmp_path / "f", "zip", tmp_path / "in")))


def test_a_kmz_with_a_pin_for_the_yard_needs_no_depot(tmp_path, load):
    text = write(tmp_path / "f.kml", driver="KML").read_text(encoding="utf-8")
    pin = "<Placemark><name>Yard</name><Point><coordinates>11.01,50.02</coordinates></Point>"
    with zipfile.ZipFile(tmp_path / "f.kmz", "w") as archive:
        archive.writestr("doc.kml", text.replace("</Folder>", pin + "</Placemark></Folder>"))
    check(day := load(tmp_path / "f.kmz", depot=None))
    assert (day.depot.x, day.depot.y) == (11.01, 50.02)


def test_the_pieces_of_a_field_tile_it_and_hold_their_sites(save, load, collection):
    field = moved(HORSESHOE.difference(box(30, 30, 130, 130)))
    day = load(save("f.geojson", collection((field, {}))), tank="800 L")
    pieces = [outline(site) for site in day.sites]
    assert len(pieces) == math.ceil(26 / 4)
    assert shapely.union_all(pieces).symmetric_difference(field).area < field.area * 1e-3
    for site, piece in zip(day.sites, pieces, strict=True):
        assert piece.is_valid
        assert piece.area == pytest.approx(field.area / 7, rel=1e-3)
        assert piece.contains(Point(site.x, site.y))


def test_a_site_lies_in_its_field_when_the_centroid_does_not(save, load, collection):
    field = moved(HORSESHOE)
    (site,) = load(save("f.geojson", collection((field, {}))), tank="9000 L").sites
    assert not field.contains(field.centroid)
    assert field.contains(Point(site.x, site.y))


def test_a_bow_tie_keeps_both_halves(save, load, collection):
    tie = moved(Polygon([(0, 0), (200, 200), (200, 0), (0, 200)]))
    (site,) = load(save("f.geojson", collection((tie, {})))).sites
    assert site.area == pytest.approx(2, rel=1e-3)


def test_a_prescription_skips_zero_rates_and_says_so(save, collection, cli):
    zones = [(moved(SQUARE), {"Rate": 150}), (moved(HORSESHOE), {"Rate": 0})]
    others = [(None, {"Rate": 1}), (LineString([(11, 50), (11.1, 50)]), {"Rate": 1})]
    path = save("rx.geojson", collection(*zones, *others))
    command = ("import", path, "--depot=50,11", "--tank", "2000 L", "--rate-column", "rate")
    assert "--rate-unit" in cli(*command).stderr
    summary = json.loads(cli(*command, "--rate-unit", "L/ha", "--json").stdout)
    assert summary["volume"] == pytest.approx(600, rel=2e-4)
    assert [each["rows"] for each in summary["skipped"]] == [[2], [3, 4]]


def test_a_shapefile_with_no_crs_or_code_page_is_read_once_told(tmp_path, load):
    path = write(tmp_path / "f.shp", "EPSG:32632", encoding="cp1252")
    for suffix in (".prj", ".cpg"):
        path.with_suffix(suffix).unlink()
    with pytest.raises(InputError, match="--crs"):
        load(path)
    check(load(path, crs="EPSG:32632"))


def test_layers_of_fields_need_a_choice_but_one_of_lines_does_not(tmp_path, load):
    path = write(tmp_path / "f.gpkg", layer="north")
    write(path, shapes=[LineString([(0, 0), (9, 9)])] * 2, layer="tracks")
    check(load(path))
    write(path, layer="south")
    with pytest.raises(InputError, match=r"north, south.*--layer"):
        load(path)
    check(load(path, layer="South"))
    check(load(path, layer="*"))
    assert len(load(path, layer="*", overlaps="keep").sites) == 8


def test_hand_edited_geojson_in_utf16_is_read(save, load, collection):
    data = collection((moved(SQUARE), {"name": "Süd"}), (moved(HORSESHOE), {"name": "Hufeisen"}))
    text = "// May\n" + json.dumps(data | {"attribution": "http://a.example, ]"})[:-1] + ",}"
    check(day := load(save("f.geojson", text, "utf-16")))
    assert day.map.attribution == "http://a.example, ]"


def test_a_csv_may_hold_boundaries_as_wkt(save, load):
    text = f'name,WKT\nSüd,"{moved(SQUARE).wkt}"\nHufeisen,"{moved(HORSESHOE).wkt}"'
    check(load(save("f.csv", text), crs="EPSG:4326"))


def test_an_open_ring_is_closed_and_one_with_no_inside_is_skipped(save, load, collection):
    data = collection((moved(SQUARE), {}), (moved(SQUARE), {}))
    for feature, points in zip(data["features"], (4, 2), strict=True):
        feature["geometry"]["coordinates"] = [feature["geometry"]["coordinates"][0][:points]]
    (site,) = load(save("f.geojson", data)).sites
    assert site.area == pytest.approx(4, rel=1e-3)
