"""GML, GeoParquet, Esri JSON, WKT and shapefiles, in several coordinate systems."""

import json

import pyarrow
import pyarrow.parquet
import pytest
import shapely
from pyproj import CRS

from farmsim import InputError

BOTH = {"Süd": 400, "Höhe": 200}
SYSTEMS = ["EPSG:4326", "EPSG:25832", "EPSG:31468"]


@pytest.fixture
def shapes(plot):
    """Süd has 5 ha less a pond of 1 ha."""

    def make(crs="EPSG:4326"):
        pond = plot(0, 5, crs, within=(0.1, 0.1, 0.6, 0.5))
        return [plot(0, 5, crs).difference(pond), plot(1, 2, crs)]

    return make


@pytest.mark.parametrize("version", ["GML2", "GML3.2"])
@pytest.mark.parametrize("crs", SYSTEMS)
def test_gml_is_read_in_the_axis_order_of_its_system(gis, volumes, shapes, crs, version):
    options = {"dataset_options": {"FORMAT": version}}
    assert volumes(gis("f.gml", shapes(crs), crs, options, Name=list(BOTH))) == BOTH


def test_gml_reads_no_file_that_it_refers_to(gis, save, load, volumes, shapes):
    outside = gis("outside.geojson", shapes(), Name=list(BOTH))
    layer = f'<OGRVRTLayer name="outside"><SrcDataSource>{outside}</SrcDataSource></OGRVRTLayer>'
    text = f'<OGRVRTDataSource xmlns:gml="http://www.opengis.net/gml">{layer}</OGRVRTDataSource>'
    for name in ("v.gml", "v.shp", "v.gpkg", "v.fgb"):
        with pytest.raises(InputError, match="is not a real"):
            load(save(name, text))
    # A schema that GDAL obeyed would hide the names.
    path = gis("in/f.gml", shapes(), Name=list(BOTH))
    schema = path.with_suffix(".xsd")
    schema.write_text(schema.read_text("utf-8").replace('"Name"', '"Other"'), "utf-8")
    path.write_text(path.read_text("utf-8").replace(" f.xsd", f" {schema}"), "utf-8")
    assert volumes(path) == BOTH


@pytest.mark.parametrize("crs", SYSTEMS)
def test_geoparquet_is_read(tmp_path, volumes, shapes, crs):
    about = {"encoding": "WKB"} | ({} if crs == SYSTEMS[0] else {"crs": CRS(crs).to_json_dict()})
    table = pyarrow.table({"name": list(BOTH), "shape": shapely.to_wkb(shapes(crs))})
    geo = json.dumps({"primary_column": "shape", "columns": {"shape": about}})
    pyarrow.parquet.write_table(table.replace_schema_metadata({"geo": geo}), tmp_path / "f.parquet")
    assert volumes(tmp_path / "f.parquet") == BOTH


@pytest.mark.parametrize("clockwise", [True, False])
@pytest.mark.parametrize(("crs", "code"), [("EPSG:3857", 102100), ("EPSG:25832", 25832)])
def test_esri_json_is_read_with_its_holes(save, load, volumes, shapes, crs, code, clockwise):
    outlines = shapely.orient_polygons(shapes(crs), exterior_cw=clockwise)
    features = [
        {
            "attributes": {"OBJECTID": len(name), "NAME": name},
            "geometry": {"rings": s.__geo_interface__["coordinates"][::-1]},
        }
        for name, s in zip(BOTH, outlines, strict=True)
    ]
    data = {"spatialReference": {"wkid": code}, "features": features}
    assert volumes(save("f.json", data)) == BOTH
    with pytest.raises(InputError, match="cut it short"):
        load(save("f.json", data | {"exceededTransferLimit": True}))


@pytest.mark.parametrize(
    ("crs", "write"),
    [
        ("EPSG:4326", lambda shape: shapely.segmentize(shape, 1e-6).wkt),
        ("EPSG:25832", lambda shape: f'"SRID=25832;{shape.wkt}"'),
        (
            "EPSG:25832",
            lambda s: shapely.to_wkb(shapely.set_srid(s, 25832), True, include_srid=True),
        ),
    ],
)
def test_a_column_of_shapes_is_known_by_its_content(save, volumes, shapes, crs, write):
    rows = [f"{name};{write(shape)}" for name, shape in zip(BOTH, shapes(crs), strict=True)]
    assert volumes(save("f.csv", "\n".join(["Schlag;Umriss", *rows]))) == BOTH


def test_with_no_stated_system_only_degrees_are_read(gis, load, volumes, shapes, caplog):
    gis("f.shp", shapes(), Name=list(BOTH)).with_suffix(".prj").unlink()
    path = gis("g.shp", shapes("EPSG:32632"), "EPSG:32632")
    path.with_suffix(".prj").unlink()
    assert volumes(path.with_name("f.shp")) == BOTH
    assert "--crs" in caplog.text
    with pytest.raises(InputError, match=r"not degrees.*EPSG:32632"):
        load(path)


def test_a_prj_in_a_code_page_is_read(gis, volumes, shapes):
    path = gis("f.shp", shapes("EPSG:31468"), "EPSG:31468", Name=list(BOTH))
    text = path.with_suffix(".prj").read_text("ascii").replace('PROJCS["', 'PROJCS["Gauß-Krüger ')
    path.with_suffix(".prj").write_text(text, "cp1252")
    assert volumes(path) == BOTH


def test_a_system_that_names_another_file_is_not_used(save, load, collection, shapes):
    definitions = save("mine", "<1> +proj=utm +zone=32 +datum=WGS84 <>")
    data = collection((shapes("EPSG:32632")[1], {})) | {"crs": f"+init={definitions}:1"}
    with pytest.raises(InputError, match="--crs"):
        load(save("f.geojson", data))


@pytest.mark.parametrize(
    ("name", "page", "number"),
    [
        ("Dvůr", "cp1250", 0xC8),
        ("Łąka", "cp852", 0x64),
        ("Луг", "cp866", 0x65),
        ("Süd", "utf-8", 3),
    ],
)
def test_a_dbf_is_read_in_the_code_page_that_it_names(gis, volumes, plot, name, page, number):
    path = gis("f.shp", [plot(0, 1)], options={"encoding": page}, Name=[name])
    path.with_suffix(".cpg").unlink()
    data = path.with_suffix(".dbf").read_bytes()
    path.with_suffix(".dbf").write_bytes(data[:29] + bytes([number]) + data[30:])
    assert volumes(path) == {name: 100}
