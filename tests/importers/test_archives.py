"""Folders, archives and layers: each file is used, or named as left out."""

import shutil

import pytest
import shapely

from farmsim import InputError

LIST = "name,lat,lon,ha\nA,50,11,1\nB,50,11.01,2"


def left_out(found):
    return sorted(name for each in found["left_out"] for name in each["names"])


def link(path, target):
    try:
        path.symlink_to(target)
    except OSError:
        pytest.skip("this account may not make links")


def test_fields_in_nested_archives_take_the_names_of_their_files(
    gis, save, zipped, volumes, plot, tmp_path
):
    inner = {}
    for i, (name, crs) in enumerate([("Süd", "EPSG:25832"), ("Höhe 2", "EPSG:4326")]):
        gis(f"{i}/boundary.shp", [plot(i, i + 1, crs)], crs, id=[1])
        files = {file.name.upper(): file.read_bytes() for file in (tmp_path / str(i)).iterdir()}
        inner[f"Hof\\{name}.zip"] = zipped(files)
    path = save("f.zip", zipped({"download.zip": zipped(inner)}))
    assert volumes(path) == {"Süd": 100, "Höhe 2": 200}


def test_every_file_is_used_or_named(gis, save, summary, plot, tmp_path):
    gis("in/fields.shp", [plot(0, 1), plot(1, 2)], Schlag=["A", "B"])
    gis("in/more/Pachtland.gpkg", [plot(2, 3, "EPSG:3857")], "EPSG:3857", name=["C"])
    gis("in/Gebäude.shp", [plot(3, 1)], Typ=["Halle"])
    gis("in/wells.geojson", [plot(0, 1).centroid], depth=[30])
    others = ["._fields.shp", "map.pdf", "meta.json", "old.rar", "prices.csv", "readme.txt"]
    others.append("invoice.xlsx")
    for name in others:
        save(f"in/{name}", LIST if name.endswith("csv") else "{}")
    found = summary(tmp_path / "in")
    assert found["volume"] == pytest.approx(600, rel=1e-3)
    assert left_out(found) == sorted([*others, "Gebäude.shp", "wells.geojson"])


def test_a_damaged_file_among_good_ones_is_an_error(gis, save, load, plot, tmp_path):
    gis("in/a.geojson", [plot(0, 1)])
    save("in/b.geojson", '{"features": [')
    with pytest.raises(InputError, match=r"b\.geojson, line 1"):
        load(tmp_path / "in")


def test_copies_in_two_formats_and_systems_count_once(gis, volumes, plot, tmp_path):
    gis(
        "in/a.kml",
        [plot(0, 1), plot(1, 2), plot(2, 3)],
        options={"driver": "KML"},
        Name=list("ABC"),
    )
    gis("in/b.gpkg", [plot(i, i + 1, "EPSG:25832") for i in (0, 1)], "EPSG:25832", Feld=["A", "B"])
    assert volumes(tmp_path / "in") == {"A": 100, "B": 200, "C": 300}


def test_the_layer_that_is_plainly_the_fields_is_chosen(gis, summary, plot):
    for layer, shapes in {
        "Natura 2000": [plot(0, 9), plot(3, 1)],
        "Parcelles_2027": [plot(0, 1), plot(1, 2)],
        "chemins": [shapely.LineString(plot(i, 1).exterior.coords) for i in (2, 4)],
    }.items():
        path = gis("f.gpkg", shapes, options={"layer": layer}, nom=["A", "B"])
    found = summary(path)
    assert found["volume"] == pytest.approx(300, rel=1e-3)
    assert left_out(found) == ["Natura 2000", "chemins"]


def test_the_layer_with_the_named_column_is_chosen(gis, volumes, plot, tmp_path):
    gis("in/fields.shp", [plot(0, 1), plot(1, 2)], Name=["A", "B"])
    gis("in/rx.shp", [plot(0, 1), plot(1, 2)], Name=["A", "B"], Dose=[50, 200])
    assert volumes(tmp_path / "in", rate_column="Dose", rate_unit="L/ha") == {"A": 50, "B": 400}


def test_two_seasons_in_two_files_need_a_choice(gis, load, volumes, plot, tmp_path):
    for year in (2026, 2027):
        gis(f"in/{year}/fields.shp", [plot(0, year - 2025), plot(1, 2)], Name=["A", "B"])
    with pytest.raises(InputError, match=r"2026/fields.shp, 2027/fields.shp.*--layer"):
        load(tmp_path / "in")
    assert volumes(tmp_path / "in", layer="2027") == {"A": 200, "B": 200}


def test_lists_are_joined_unless_they_repeat_a_place(save, zipped, load, volumes):
    more = "Field;Latitude;Longitude;Area (ha)\nC;50,01;11;2,5"
    members = {"a/one.csv": LIST, "b/two.CSV": more, "Read me.txt": "Field list, May"}
    assert volumes(save("f.zip", zipped(members))) == {"A": 100, "B": 200, "C": 250}
    with pytest.raises(InputError, match="--layer"):
        load(save("f.zip", zipped(members | {"three.csv": LIST})))


def test_an_error_names_the_file_within_the_archive(save, zipped, load):
    members = {"one.csv": LIST, "two.csv": "name,lat,lon,ha\nC,50.01,11,n/a"}
    with pytest.raises(InputError, match=r"two\.csv, row 2"):
        load(save("f.zip", zipped(members)))


def test_nesting_has_a_limit(save, zipped, load, volumes):
    data = zipped({"f.csv": LIST})
    for _ in range(3):
        data = zipped({"inner.zip": data})
    assert volumes(save("f.zip", data)) == {"A": 100, "B": 200}
    with pytest.raises(InputError, match="limit of 4 deep"):
        load(save("f.zip", zipped({"inner.zip": data})))


def test_nested_archives_share_one_limit_of_size(save, zipped, load, monkeypatch):
    monkeypatch.setattr("farmsim._importers.archives.MAX_UNPACKED_BYTES", 2**20)
    inner = zipped({"padding.bin": bytes(400_000)})
    with pytest.raises(InputError, match="limit of 1 MB"):
        load(save("f.zip", zipped({f"{i}.zip": inner for i in range(3)})))


def test_an_archive_unpacks_only_into_its_own_folder(save, zipped, volumes, tmp_path, monkeypatch):
    (scratch := tmp_path / "a" / "b").mkdir(parents=True)
    monkeypatch.setattr("tempfile.tempdir", str(scratch))
    members = {"../../../up.csv": LIST, f"{tmp_path}/absolute.txt": "x"}
    assert volumes(save("f.zip", zipped(members))) == {"A": 100, "B": 200}
    assert [file.name for file in tmp_path.rglob("*") if file.is_file()] == ["f.zip"]


def test_links_out_of_the_folder_are_not_followed(gis, summary, load, plot, tmp_path):
    outside = gis("out/fields.shp", [plot(1, 2)], Name=["Secret"])
    inside = gis("in/fields.shp", [plot(0, 1)], Name=["A"])
    inside.with_suffix(".dbf").unlink()
    link(inside.with_suffix(".dbf"), outside.with_suffix(".dbf"))
    link(tmp_path / "in" / "more", outside.parent)
    link(tmp_path / "in" / "b.geojson", gis("out/b.geojson", [plot(2, 3)]))
    assert left_out(summary(inside.parent)) == ["b.geojson", "fields.dbf", "more"]
    for given in (inside, inside.parent):
        assert [site.id for site in load(given).sites] == ["1"]


def test_a_geodatabase_may_be_zipped_without_its_folder(gis, volumes, plot, tmp_path):
    folder = gis("f.gdb", [plot(0, 1)], options={"driver": "OpenFileGDB"}, Name=["A"])
    assert volumes(shutil.make_archive(tmp_path / "f", "zip", folder)) == {"A": 100}
