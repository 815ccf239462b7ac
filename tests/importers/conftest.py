import io
import json
import random
import re
import zipfile
from functools import cache

import numpy as np
import pytest
import shapely
from pyogrio import raw
from pyproj import Transformer

from farmsim import InputError
from farmsim._importers.farm import gather
from farmsim._importers.importing import import_scenario, read


@pytest.fixture
def save(tmp_path):
    """save(name, content) writes text, bytes or JSON data, and returns the path."""

    def write(name, content, encoding="utf-8"):
        if not isinstance(content, str | bytes):
            content = json.dumps(content, ensure_ascii=False)
        (path := tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write


@pytest.fixture
def load():
    """Import with a yard at 50 N, 11 E, where half a tank covers 10 ha."""
    usual = {"depot": "50,11", "rate": "100 L/ha", "tank": "2000 L"}
    return lambda path, **options: import_scenario(path, **(usual | options))


@pytest.fixture
def collection():
    """collection((geometry, properties), ...) is a GeoJSON document."""
    return lambda *features: {
        "type": "FeatureCollection",
        "features": [
            {"type": "Feature", "geometry": shape and shape.__geo_interface__, "properties": tags}
            for shape, tags in features
        ],
    }


@pytest.fixture
def summary():
    """Import as `load` does, and give the document of --json."""
    usual = {"depot": "50,11", "rate": "100 L/ha", "tank": "20000 L"}
    return lambda path, **options: read(path, gather(None, usual | options)).to_dict()


@pytest.fixture
def volumes(load):
    """Litres by field, to a thousandth. A tank is large enough to keep each field whole."""

    def run(path, **options):
        sites = load(path, **({"tank": "20000 L"} | options)).sites
        return pytest.approx({site.id: site.demand for site in sites}, rel=1e-3)

    return run


@pytest.fixture
def plot():
    """plot(i, ha) is a field of that true area, the i-th to the east of the yard."""

    def make(i, hectares, crs="EPSG:4326", within=(0, 0, 1, 1)):
        west, south, east, north = np.multiply(within, [200, hectares * 50] * 2)
        shape = shapely.box(300 * i + west, 100 + south, 300 * i + east, 100 + north)
        return shapely.transform(shape, _from_equal_area(crs).transform, interleaved=False)

    return make


@cache
def _from_equal_area(crs):
    return Transformer.from_crs("+proj=laea +lat_0=50 +lon_0=11 +datum=WGS84", crs, always_xy=True)


@pytest.fixture
def gis(tmp_path):
    """gis(name, shapes, COLUMN=values) writes a layer with GDAL, and returns its path."""

    def write(file, shapes, crs="EPSG:4326", options=None, **columns):
        (path := tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
        values = [np.array(v, object if isinstance(v[0], str) else None) for v in columns.values()]
        kind = shapes[0].geom_type
        wkb = shapely.to_wkb(shapes)
        raw.write(path, wkb, values, list(columns), geometry_type=kind, crs=crs, **options or {})
        return path

    return write


@pytest.fixture
def zipped():
    """zipped({name: text or bytes}) gives the bytes of an archive."""

    def pack(members):
        with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(name, content)
        return data.getvalue()

    return pack


@pytest.fixture
def fuzz(save, load):
    """Damage a text in seeded ways. Each copy must be imported or refused, and some of both."""
    junk = [
        "",
        "-1",
        "0",
        "1e999",
        "nan",
        "99999999999",
        "<",
        "&",
        '"',
        "\0",
        "é",
        "../x",
        " ",
        "7",
    ]

    def run(name, text, runs=120, **options):
        dice, outcomes = random.Random(0), set()
        for _ in range(runs):
            parts = re.findall(r"[\w.]+|\W", text)
            for _ in range(dice.randint(1, 3)):
                i = dice.choice([i for i, p in enumerate(parts) if p[-1:].isdigit() or i % 9 == 0])
                parts[i : i + dice.choice([1, 1, 1, 12])] = [dice.choice([*junk, *parts[::40]])]
            try:
                outcomes.add(bool(load(save(name, "".join(parts)), **options).sites))
            except InputError:
                outcomes.add(False)
        assert outcomes == {True, False}

    return run
