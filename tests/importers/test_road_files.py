"""Tags and OpenStreetMap files, on the equator, where 0.01 degrees east are 1.113 km."""

import numpy as np
import osmium
import pytest
from shapely import LineString

from farmsim import InputError
from farmsim._importers.ways import read_ways

SHORT, LONG = 1.113195, 1.113195 + 2 * 1.105743
NODES = {1: (0, 0), 2: (0, 0.01), 3: (0.01, 0.01), 4: (0.01, 0), 5: (1, 1), 6: (1, 1.01)}
AROUND = ([1, 2, 3, 4], {"highway": "track"})
FAR = ([5, 6], {"highway": "track"})


@pytest.fixture(params=["geojson", "osm", "osm.pbf"])
def roads(request, tmp_path, save, collection):
    def write(*ways):
        if request.param == "geojson":
            lines = [(LineString([NODES[n] for n in nodes]), tags) for nodes, tags in ways]
            return save("r.geojson", collection(*lines))
        with osmium.SimpleWriter(str(path := tmp_path / f"r.{request.param}")) as writer:
            for number, place in NODES.items():
                writer.add_node(osmium.osm.mutable.Node(id=number, location=place))
            for number, (nodes, tags) in enumerate(ways, 1):
                writer.add_way(osmium.osm.mutable.Way(id=number, nodes=nodes, tags=tags))
        return path

    return write


@pytest.mark.parametrize(
    ("tags", "there", "back"),
    [
        ({"natural": "tree_row"}, LONG, LONG),
        ({"route": "ferry"}, LONG, LONG),
        ({"highway": "track", "maxwidth": "6'6\""}, LONG, LONG),
        ({"highway": "track", "maxwidth": "9 ft", "maxheight": "default"}, SHORT, SHORT),
        ({"highway": "track", "maxheight": "2.8"}, LONG, LONG),
        ({"highway": "track", "maxheight": "14'"}, SHORT, SHORT),
        ({"highway": "track", "oneway": "yes"}, SHORT, LONG),
        ({"highway": "track", "oneway": "yes", "oneway:agricultural": "no"}, SHORT, SHORT),
        ({"highway": "path", "agricultural": "yes"}, SHORT, SHORT),
        ({"highway": "cycleway", "motor_vehicle": "agricultural"}, SHORT, SHORT),
        ({"highway": "steps", "agricultural": "yes"}, LONG, LONG),
    ],
)
def test_a_short_cut_is_driven_only_as_its_tags_allow(roads, save, load, tags, there, back):
    fields = save("f.csv", "lon,lat,ha\n0.01,0,1")
    distances = load(fields, depot="0,0", roads=roads(AROUND, ([1, 4], tags))).distances
    assert (distances[0, 1], distances[1, 0]) == pytest.approx((there, back), abs=1e-3)


def test_in_a_file_with_no_tags_every_line_is_a_road(save, collection):
    path = save("r.geojson", collection((LineString([NODES[1], NODES[4]]), {"name": "Lane"})))
    assert read_ways(path, "").kept == 1


@pytest.mark.parametrize("roads", ["osm", "osm.pbf"], indirect=True)
def test_openstreetmap_is_cut_to_the_surroundings_and_credited(roads):
    ways = read_ways(path := roads(AROUND, FAR), "", np.array([(0.0, 0.0), (0.01, 0.0)]))
    assert (ways.kept, ways.attribution) == (1, "© OpenStreetMap contributors")
    with pytest.raises(InputError, match="within 20 km"):
        read_ways(path, "", np.array([(9.0, 9.0)]))


def test_an_editors_file_with_unsorted_ids_is_read(save):
    nodes = "<node id='-3' lat='0' lon='0'/><node id='-9' lat='0' lon='0.01'/>"
    way = "<way id='-1'><nd ref='-3'/><nd ref='-9'/><tag k='highway' v='track'/></way>"
    path = save("r.osm", f"<?xml version='1.0'?>\n<osm version='0.6'>{nodes}{way}</osm>")
    assert read_ways(path, "").lengths.sum() == pytest.approx(1000 * SHORT, abs=1)
