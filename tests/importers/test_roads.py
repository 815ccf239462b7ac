"""A grid on the equator, where a step of 0.01 degrees is 1.113 km east and 1.106 km north."""

import networkx
import pytest
from shapely import LineString, box

from farmsim import InputError

EAST, NORTH = 1.113195, 1.105743


def way(*steps, **tags):
    return LineString([(x / 100, y / 100) for x, y in steps]), {"highway": "track"} | tags


AROUND = way((0, 0), (0, 1), (1, 1), (1, 0))
LONG_WAY = EAST + 2 * NORTH


@pytest.fixture
def drive(save, load, collection):
    """The scenario for a yard at (0, 0) and one field."""

    def run(*ways, field=(1, 0), roads=None):
        fields = save("f.csv", f"name,lon,lat,ha\nA,{field[0] / 100},{field[1] / 100},1")
        return load(fields, depot="0,0", roads=roads or save("r.geojson", collection(*ways)))

    return run


@pytest.mark.parametrize(
    ("tags", "there", "back"),
    [
        ({}, EAST, EAST),
        ({"oneway": "yes"}, EAST, LONG_WAY),
        ({"oneway": "-1"}, LONG_WAY, EAST),
        ({"junction": "roundabout"}, EAST, LONG_WAY),
        ({"highway": "motorway"}, LONG_WAY, LONG_WAY),
        ({"highway": "footway"}, LONG_WAY, LONG_WAY),
        ({"width": "1,5"}, LONG_WAY, LONG_WAY),
        ({"access": "no"}, LONG_WAY, LONG_WAY),
        ({"access": "no", "agricultural": "yes"}, EAST, EAST),
    ],
)
def test_a_short_cut_is_used_only_as_its_tags_allow(drive, tags, there, back):
    distances = drive(AROUND, way((0, 0), (1, 0), **tags)).distances
    assert (distances[0, 1], distances[1, 0]) == pytest.approx((there, back), abs=1e-3)


def test_lines_join_at_a_shared_vertex_and_a_field_joins_mid_stretch(drive):
    day = drive(way((0, 0), (1, 0), (2, 0)), way((1, -1), (1, 0), (1, 1)), field=(1.1, 0.5))
    assert day.distances[0, 1] == pytest.approx(1.1 * EAST + 0.5 * NORTH, abs=1e-3)


def test_a_field_beside_an_island_joins_the_connected_network_with_a_warning(drive, caplog):
    day = drive(way((0, 0), (2, 0)), way((0.9, 1), (1.1, 1)), field=(1, 1))
    assert day.distances[0, 1] == pytest.approx(EAST + NORTH, abs=1e-3)
    assert '"A" (1,1' in caplog.text


def test_the_map_keeps_just_the_roads_that_are_driven(drive):
    roads = drive(AROUND, way((0, 1), (0, 5))).map.roads
    graph = networkx.DiGraph()
    graph.add_weighted_edges_from(roads.edges)
    path = [roads.nodes[node] for node in networkx.dijkstra_path(graph, *roads.access)]
    assert path == [(0, 0), (0, 0.01), (0.01, 0.01), (0.01, 0)]
    assert len(roads.nodes) == 4


def test_the_parts_of_a_field_are_reached_across_the_field(save, load, collection):
    fields = save("f.geojson", collection((box(0.002, 0.004, 0.008, 0.006), {})))
    day = load(fields, depot="0,0", roads=save("r.geojson", collection(AROUND)))
    assert day.distances[1, 2] == pytest.approx(0.3 * EAST, abs=1e-3)


def test_osmnx_graphml_keeps_its_directions_and_bends(drive, tmp_path):
    graph = networkx.MultiDiGraph(crs="epsg:4326", created_with="OSMnx 2.0")
    graph.add_node(1, x="0", y="0")
    graph.add_node(2, x="0.01", y="0")
    graph.add_edge(1, 2, highway="['track', 'service']", oneway="True")
    graph.add_edge(2, 1, highway="track", geometry=AROUND[0].reverse().wkt)
    graph.add_edge(2, 1, highway="['track', 'steps']")
    networkx.write_graphml(graph, tmp_path / "r.graphml")
    day = drive(roads=tmp_path / "r.graphml")
    assert (day.distances[0, 1], day.distances[1, 0]) == pytest.approx((EAST, LONG_WAY), abs=1e-3)
    assert "OpenStreetMap" in day.map.attribution


@pytest.mark.parametrize(
    ("only", "message"),
    [
        (way((900, 900), (901, 900)), "no road within 20 km"),
        (way((0, 0), (1, 0), highway="steps"), "no line that a sprayer may drive"),
        (way((0, 0), (1, 0), oneway="yes"), "no round trip"),
    ],
)
def test_useless_roads_are_refused(drive, only, message):
    with pytest.raises(InputError, match=message):
        drive(only)
