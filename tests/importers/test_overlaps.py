"""Ground is sprayed once. At 100 L/ha, a plot of 200 m x 200 m needs 400 L."""

import json

import pytest

from farmsim import InputError
from field_shapes import demands, plot, spot

A, B = plot(0, 0, 200, 200), plot(300, 0, 200, 200)
AROUND = plot(-100, -100, 700, 400)


@pytest.fixture
def sprayed(save, load, collection):
    """sprayed((shape, name, other columns)...) is the volume of each site."""

    def run(*rows, **options):
        features = [(shape, {"name": name} | dict(*more)) for shape, name, *more in rows]
        day = load(save("f.geojson", collection(*features)), tank="9000 L", **options)
        return pytest.approx(demands(day), rel=1e-3)

    return run


@pytest.mark.parametrize("name", ["Whole farm", "Fazenda Sul", "Betriebsgrenze"])
def test_a_farms_outline_is_left_out(sprayed, name):
    assert sprayed((AROUND, name), (A, "A"), (B, "B")) == {"A": 400, "B": 400}


def test_an_outline_that_its_fields_fill_needs_no_telling_name(sprayed):
    assert sprayed((plot(0, 0, 400, 200), "X"), (A, "A"), (plot(205, 0, 195, 200), "B")) == {
        "A": 400,
        "B": 390,
    }


def test_a_shape_that_may_be_an_outline_or_a_field_needs_a_choice(sprayed):
    rows = (AROUND, "X"), (A, "A"), (B, "B")
    with pytest.raises(InputError, match=r'feature 1: "X" contains "A", "B".*--overlaps inner'):
        sprayed(*rows)
    assert sprayed(*rows, overlaps="inner") == {"A": 400, "B": 400}
    assert sprayed(*rows, overlaps="once") == {"X": 2800}
    assert sprayed(*rows, overlaps="keep") == {"X": 2800, "A": 400, "B": 400}


def test_a_block_in_a_field_is_part_of_it_unless_it_has_its_own_rate(sprayed):
    rows = (A, "A", {"rate": 100}), (plot(50, 50, 100, 100), "Trial", {"rate": 300})
    assert sprayed(*rows) == {"A": 400}
    assert sprayed(*rows, rate_column="rate", rate_unit="L/ha") == {"A": 300, "Trial": 300}


def test_shared_ground_stays_in_the_larger_field_but_a_sliver_in_both(sprayed):
    assert sprayed((plot(150, 0, 100, 200), "B"), (A, "A")) == {"A": 400, "B": 100}
    assert sprayed((plot(199, 0, 200, 200), "B"), (A, "A")) == {"A": 400, "B": 400}


def test_a_copy_is_dropped_but_another_product_or_pass_is_another_job(sprayed):
    assert sprayed((A, "A"), (plot(1, 0, 200, 200), "A"), (A, "Copy")) == {"A": 400}
    mixes = (A, "A", {"Product": "X"}), (A, "A", {"Product": "Y"})
    assert sprayed(*mixes) == {"A (1)": 400, "A (2)": 400}
    passes = [(A, "A", {"Product": "X", "Due": f"2027-05-{day}"}) for day in (10, 20)]
    assert sprayed(*passes, date="2027-05-03") == {"A (1)": 400, "A (2)": 400}


def test_the_ground_that_only_a_near_copy_has_is_not_lost(sprayed):
    assert sprayed((A, "A"), (plot(3, 0, 200, 200), "B")) == {"A": 406}


def test_a_copy_at_another_rate_is_refused(sprayed):
    with pytest.raises(InputError, match=r"feature 2: .*same ground as feature 1 at another rate"):
        sprayed((A, "A", {"r": 90}), (A, "A", {"r": 120}), rate_column="r", rate_unit="L/ha")


def test_a_fields_label_with_its_area_is_no_second_field(sprayed):
    assert sprayed((spot(50, 50), "A", {"ha": 4}), (A, "A", {"ha": 4})) == {"A": 400}


@pytest.mark.parametrize(("header", "old", "new"), [("Safra", "23/24", "24/25"), ("S", 2024, 2025)])
def test_two_seasons_need_a_choice_even_if_they_were_drawn_anew(sprayed, header, old, new):
    rows = [(A, "A", {header: old}), (B, "B", {header: old})]
    rows += [(plot(0, 0, 180, 200), "A", {header: new}), (B, "B", {header: new})]
    with pytest.raises(InputError, match=f'--where "{header}={new}"'):
        sprayed(*rows)
    assert sprayed(*rows, where=f"{header}={new}") == {"A": 360, "B": 400}


def test_every_row_is_a_site_or_is_reported(save, collection, cli):
    rows = [(AROUND, "Farm"), (A, "A"), (B, "B"), (A, "A"), (plot(9, 9, 50, 50), "Plot")]
    file = save("f.geojson", collection(*((shape, {"name": name}) for shape, name in rows)))
    result = cli("import", file, "--depot=50,11", "--rate=100 L/ha", "--tank=2000 L", "--json")
    summary = json.loads(result.stdout)
    assert summary["fields"] == 2
    assert sorted(each["rows"] for each in summary["skipped"]) == [[1], [4], [5]]
    assert '"Plot" lies inside "A"' in result.stderr


def test_a_row_that_stands_twice_in_a_list_is_sprayed_once(save, load):
    text = "name,lat,lon,ha\nA,50,11,4\nA,50,11,4\nB,50,11,4\n"
    assert demands(load(save("f.csv", text))) == {"A": 400, "B": 400}


def corners(name, x, order=(0, 1, 2, 3)):
    square = [spot(x, 0), spot(x + 200, 0), spot(x + 200, 200), spot(x, 200)]
    return [(name, i + 1, square[i].y, square[i].x) for i in order]


@pytest.mark.parametrize(
    ("headers", "line", "order"),
    [
        ("Field,Corner,Lat,Lon,ha", "{0},{1},{2},{3},4", (2, 0, 1, 3)),
        ("Field,Lat,Lon,ha", "{0},{2},{3},4", (0, 1, 2, 3, 0)),
        ("Schlag,Punkt,Breite,Länge", "{0},{1},{2},{3}", (0, 1, 2, 3)),
        ("Field,Lat,Lon,Volume (L)", "{0},{2},{3},400", (0, 1, 3, 2)),
    ],
)
def test_rows_that_are_corners_make_one_field(save, load, headers, line, order):
    rows = [line.format(*row) for row in corners("A", 0, order) + corners("B", 500, order)]
    day = load(save("f.csv", "\n".join([headers, *rows])))
    assert demands(day) == pytest.approx({"A": 400, "B": 400}, rel=1e-3)


def test_corners_may_give_the_name_and_the_area_only_once_and_lie_on_a_plane(save, load):
    text = "Field,x (m),y (m),ha\nA,0,0,4\n,200,0,\n,200,200,\n,0,200,\n"
    (site,) = load(save("f.csv", text), depot="0,0").sites
    assert (site.id, site.x, site.y, site.demand) == ("A", 100, 100, 400)


def test_namesakes_that_enclose_no_such_area_are_separate_fields(save, load):
    text = "Field,Lat,Lon,ha\nPivot,50,11,5\nPivot,50.02,11,5\nPivot,50,11.03,5\n"
    assert len(load(save("f.csv", text)).sites) == 3
