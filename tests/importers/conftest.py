import json

import pytest

from farmsim._importers.importing import import_scenario


@pytest.fixture
def save(tmp_path):
    """save(name, content) writes text, bytes or JSON data, and returns the path."""

    def write(name, content, encoding="utf-8"):
        if not isinstance(content, str | bytes):
            content = json.dumps(content, ensure_ascii=False)
        path = tmp_path / name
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
