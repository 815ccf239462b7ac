"""ISOXML, in and out. On the equator, a square of 0.001 degrees has 1.2309 ha."""

import io

import numpy as np
import pytest
import shapely
from isoxml.util.isoxml_io import isoxml_from_zip
from pyproj import Geod

import farmsim
import solvers
from farmsim import InputError

SQUARE = 1.113195 * 1.105743
NAMES = '<CTR A="CTR1" B="Huber" C="Anna"/><PDT A="PDT1" B="Alpha"/><PDT A="PDT2" B="Beta"/>'


def ring(west, south, east, north, kind=1):
    corners = [(west, south), (east, south), (east, north), (west, north)]
    points = "".join(f'<PNT A="2" C="{y / 1000}" D="{x / 1000}"/>' for x, y in corners)
    return f'<LSG A="{kind}">{points}</LSG>'


def polygon(*rings, kind=1):
    return f'<PLN A="{kind}">{"".join(rings)}</PLN>'


def field(*content, number=1):
    return f'<PFD A="PFD{number}" B="00{number}" C="Feld {number}" D="1">{"".join(content)}</PFD>'


def value(litres, product="PDT1", quantity="0001"):
    return f'<PDV A="{quantity}" B="{litres * 10_000}" C="{product}"/>'


def zone(code, *content):
    return f'<TZN A="{code}">{"".join(content)}</TZN>'


def task(*content, more='E="PFD1" G="1"'):
    return f'<TSK A="TSK1" B="Job" C="CTR1" {more}>{"".join(content)}</TSK>'


def grid(kind, columns=2, rows=2, name="GRD00001"):
    cells = f'C="0.001" D="0.001" E="{columns}" F="{rows}"'
    return f'<GRD A="0" B="0" {cells} G="{name}" I="{kind}" J="1"/>'


def document(*content):
    return f'<ISO11783_TaskData VersionMajor="4">{NAMES}{"".join(content)}</ISO11783_TaskData>'


FOUR = field(polygon(ring(0, 0, 2, 2)))
OPTIONS = {"depot": "0,0", "rate": None, "tank": "20000 L"}


@pytest.fixture
def sites(save, load, zipped):
    def run(*content, files=None, **options):
        members = {"TASKDATA/TaskData.xml": document(*content)}
        members |= {f"TASKDATA/{name}": data for name, data in (files or {}).items()}
        return load(save("f.zip", zipped(members)), **(OPTIONS | options)).sites

    return run


@pytest.fixture
def litres(sites):
    """The whole volume, per square."""
    return lambda *content, **options: pytest.approx(
        sum(site.demand for site in sites(*content, **options)) / SQUARE, rel=1e-4
    )


@pytest.mark.parametrize(
    ("polygons", "squares"),
    [
        ([polygon(ring(0, 0, 3, 3), ring(1, 1, 2, 2, kind=2))], 8),
        ([polygon(ring(0, 0, 3, 3)), polygon(ring(1, 1, 2, 2, kind=2))], 8),
        ([polygon(ring(0, 0, 3, 3)), polygon(ring(1, 1, 2, 2), kind=3)], 8),
        ([polygon(ring(0, 0, 3, 3)), polygon(ring(1, 1, 2, 2), kind=9)], 9),
        ([polygon(ring(0, 0, 1, 1), ring(2, 0, 5, 3), ring(3, 1, 4, 2, kind=2))], 9),
        ([polygon(ring(0, 0, 5, 5), ring(1, 1, 4, 4, kind=2)), polygon(ring(2, 2, 3, 3))], 17),
    ],
)
def test_a_field_is_its_boundaries_less_its_holes(litres, polygons, squares):
    assert litres(field(*polygons), rate="100 L/ha") == 100 * squares


def test_fields_and_tasks_may_stand_in_external_files(litres):
    files = {
        "pfd00001.xml": f"<XFC>{FOUR}</XFC>",
        "TSK00001.XML": f"<XFC>{task(zone(1, value(150)))}</XFC>",
    }
    assert litres('<XFR A="PFD00001" B="1"/><XFR A="TSK00001" B="1"/>', files=files) == 600


def test_a_type_1_grid_starts_in_the_south_west_and_is_cut_to_the_boundary(litres):
    zones = [zone(code, value(rate)) for code, rate in ((0, 0), (1, 100), (2, 200), (7, 400))]
    half = field(polygon(ring(0, 0, 1.5, 1.25)))
    files = {"GRD00001.BIN": bytes([1, 2, 7, 0])}
    assert litres(half, task(*zones, grid(1)), files=files) == 100 + 200 / 2 + 400 / 4


def test_of_several_values_in_a_cell_the_liquids_add_up(sites):
    values = value(0, "", "0006") + value(0, "PDT1") + value(0, "PDT2")
    cells = np.array([[999, 100, 10], [999, 200, 20], [999, 0, 0], [999, 50, 0]], "<i4") * 10_000
    files = {"GRD00001.bin": cells.tobytes()}
    (site,) = sites(FOUR, task(zone(1, values), grid(2)), files=files, fields="whole")
    assert site.demand == pytest.approx(380 * SQUARE, rel=1e-4)
    assert (site.name, site.customer, site.product) == ("Feld 1", "Anna Huber", "Alpha + Beta")


def test_a_grid_with_no_field_gives_the_ground_that_it_sprays(sites):
    job = task(zone(1, value(100)), grid(1), more='G="1"')
    (site,) = sites(job, files={"GRD00001.BIN": bytes([1, 1, 0, 1])})
    assert (site.area, site.demand) == pytest.approx((3 * SQUARE, 300 * SQUARE), rel=1e-4)


def test_a_farm_files_rate_adds_no_field_to_the_tasks(litres, save):
    other = field(polygon(ring(5, 0, 6, 1)), number=2)
    farm = save("farm.toml", 'rate = "50 L/ha"')
    assert litres(FOUR, other, task(zone(1, value(100))), farm=farm) == 400
    assert litres(FOUR, other, farm=farm) == 250


def test_drawn_zones_have_their_rates_and_the_rest_the_default(litres):
    zones = zone(1, value(100)) + zone(2, value(300), polygon(ring(1, 1, 9, 9), kind=2))
    assert litres(FOUR, task(zones, more='E="PFD1" G="1" H="1"')) == 600


def test_what_is_not_to_be_sprayed_is_named(save, summary):
    others = [field(polygon(ring(3 * n, 0, 3 * n + 1, 1)), number=n) for n in (2, 3)]
    text = document(
        *(FOUR, *others, field(number=4), task(zone(1, value(100)))),
        task(zone(1, value(100)), more='E="PFD2" G="4"'),
        task(zone(1, value(100, quantity="0006")), more='E="PFD3" G="1"'),
    )
    found = summary(path := save("TASKDATA.XML", text), **OPTIONS)
    assert found["volume"] == pytest.approx(400 * SQUARE, rel=1e-4)
    assert {each["reason"]: each["names"] for each in found["left_out"]} == {
        "a task with no rate of liquid": ["Job"],
        "a task that is completed": ["Job"],
        "a field with no task; --rate would spray it": ["Feld 2", "Feld 3"],
        "a field with no boundary": ["Feld 4"],
    }
    found = summary(path, **(OPTIONS | {"rate": "50 L/ha"}))
    assert found["volume"] == pytest.approx(500 * SQUARE, rel=1e-4)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (task(zone(1, value(1)), grid(1, name="GRD00002")), "GRD00002.BIN.*missing"),
        (task(zone(1, value(1)), grid(2)), "has 4 bytes, but its cells need 16"),
        (task(zone(1, value(1)), grid(1)), "zone 9"),
        (task(zone(1, value(1)), grid(1, 80_000, 80_000)), "limit of 16,000,000 cells"),
        (task(zone(1, value(1)), zone(2, value(2))), "several rates"),
        (task(zone(1, value(1)), more='E="PFD7"'), "PFD7"),
        (task(zone(1, value(1)), grid(1, name="../OUT")), "OUT.BIN in its own folder"),
        ('<XFR A="../OUT" B="1"/>', "OUT.XML in its own folder"),
    ],
)
def test_an_incomplete_set_is_refused_and_nothing_outside_is_read(save, load, content, message):
    save("OUT.BIN", bytes([1, 1, 1, 1]))
    save("OUT.XML", f"<XFC>{task(zone(1, value(1)))}</XFC>")
    save("in/GRD00001.BIN", bytes([1, 1, 9, 1]))
    with pytest.raises(InputError, match=message):
        load(save("in/TASKDATA.XML", document(FOUR, content)), **OPTIONS)


def test_damaged_task_data_is_imported_or_refused(fuzz, save):
    save("GRD00001.BIN", bytes([1, 1, 0, 1]))
    second = field(polygon(ring(3, 0, 6, 3), ring(4, 1, 5, 2, kind=2)), number=2)
    zones = zone(1, value(100)) + zone(2, value(300), polygon(ring(3, 0, 4, 1), kind=2))
    tasks = task(zone(1, value(100)), grid(1)) + task(zones, more='E="PFD2" G="1" H="1"')
    fuzz("TASKDATA.XML", document(FOUR, second, tasks), **OPTIONS)


@pytest.fixture
def farm(save, collection, plot):
    """Three jobs on two fields, one of which has a pond and a very long name."""
    south = plot(0, 30).difference(plot(0, 30, within=(0.2, 0.2, 0.4, 0.4)))
    jobs = [
        (south, "Süd & <Ost>, hinter der alten Mühle am Bach", "Alpha", 150),
        (plot(1, 4), "Höhe", "Alpha", 100),
        (plot(1, 4), "Höhe", "Beta", 200),
    ]
    keys = ("Name", "Product", "Rate (L/ha)")
    features = [(s, dict(zip(keys, job, strict=True), Customer="Huber")) for s, *job in jobs]
    return save("farm.geojson", collection(*features))


def exported(day, path):
    plan = solvers.solve(day, solver="sectors").plan
    farmsim.write_export(day, plan, path)
    by_id = {site.id: site for site in day.sites}
    return [by_id[stop] for sprayer in plan.sprayers for stop in sprayer.route]


@pytest.mark.parametrize(
    "options",
    [
        {"fields": "whole"},
        {"where": "Product=Alpha", "rate_column": "Rate (L/ha)", "tank": "500 gal"},
    ],
)
def test_an_exported_day_is_read_back_by_both_readers(farm, load, tmp_path, options):
    day = load(farm, sprayers=2, **options)
    planned = exported(day, path := tmp_path / "TASKDATA.zip")
    back = load(
        path, **(options | {"rate": None, "where": None, "rate_column": None, "sprayers": 1})
    )
    again = load(path, rate=None, fields="whole", tank=f"99999 {day.units.volume}").sites
    assert sum(s.demand for s in back.sites) == pytest.approx(
        sum(s.demand for s in planned), rel=1e-5
    )
    assert [(s.product, s.customer) for s in again] == [(s.product, s.customer) for s in planned]
    for key in ("area", "demand"):
        assert [getattr(s, key) for s in again] == pytest.approx(
            [getattr(s, key) for s in planned], rel=5e-4
        )

    data = isoxml_from_zip(io.BytesIO(path.read_bytes()))[0]
    fields, products = ({x.id: x for x in each} for each in (data.partfields, data.products))
    hectare, litre = (1, 1) if day.units.volume == "L" else (0.40468564224, 3.785411784)
    assert len(data.workers) == 2
    for job, site in zip(data.tasks, planned, strict=True):
        ground = fields[job.partfield_id_ref]
        (rate,) = job.treatment_zones[0].process_data_variables
        rings = [r for p in ground.polygons for r in p.line_strings]
        outlines = [shapely.Polygon([(p.east, p.north) for p in r.points]) for r in rings]
        drawn = sum(Geod(ellps="WGS84").geometry_area_perimeter(o)[0] for o in outlines)
        assert (ground.area, drawn) == pytest.approx((site.area * hectare * 1e4,) * 2, rel=5e-4)
        assert rate.process_data_ddi == b"\0\1"
        assert rate.process_data_value * 1e-8 * drawn == pytest.approx(
            site.demand * litre, rel=5e-4
        )
        assert site.product == (rate.product_id_ref and products[rate.product_id_ref].designator)
        assert max(len(job.designator), len(ground.designator)) <= 32


def test_fields_that_are_only_points_keep_their_areas_and_places(save, load, tmp_path):
    day = load(save("f.csv", "name,lat,lon,ha\nA,50.01,11,2.5\nB,50.02,11,14"))
    planned = exported(day, tmp_path / "TASKDATA.zip")
    back = load(tmp_path / "TASKDATA.zip", rate=None).sites
    assert [(s.id, s.y, s.area, s.demand) for s in back] == [
        (s.id, s.y, s.area, s.demand) for s in planned
    ]


def test_a_day_on_a_plane_cannot_be_exported(example, example_plan, tmp_path):
    with pytest.raises(InputError, match="longitudes and latitudes"):
        farmsim.write_export(example, example_plan, tmp_path / "TASKDATA.zip")
    assert not list(tmp_path.iterdir())
