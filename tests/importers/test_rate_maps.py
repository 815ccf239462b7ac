"""Rate maps. A cell of 20 m x 20 m at 100 L/ha needs 4 L."""

import pytest
import shapely
from shapely import affinity

from farmsim import InputError
from field_shapes import demands, on_globe, plot


def grid(x, tags=dict, rates=(50, 150), turn=0, gap=0):
    """10 x 10 cells from x eastward, whose columns take the rates in turn: 400 L on 4 ha."""
    boxes = [
        (shapely.box(x + 20 * i, 20 * j, x + 20 * i + 20 - gap, 20 * j + 20 - gap), i)
        for i in range(10)
        for j in range(10)
    ]
    return [
        (on_globe(affinity.rotate(box, turn, (0, 0))), {"Rate": rates[i % len(rates)]} | tags())
        for box, i in boxes
    ]


@pytest.fixture
def summed(save, load, collection):
    def run(features, **options):
        usual = {"rate": None, "rate_column": "Rate", "rate_unit": "L/ha", "tank": "9000 L"}
        return load(save("rx.geojson", collection(*features)), **(usual | options))

    return run


def test_cells_are_summed_by_their_fields_name_even_where_fields_touch(summed):
    day = summed(grid(0, lambda: {"Field": "A"}) + grid(200, lambda: {"Field": "B"}, (200,)))
    assert demands(day) == pytest.approx({"A": 400, "B": 800}, rel=1e-4)
    assert [site.area for site in day.sites] == pytest.approx([4, 4], rel=1e-4)
    assert all(len(site.boundary) == 1 and len(site.boundary[0][0]) < 9 for site in day.sites)


@pytest.mark.parametrize("shape", [{}, {"turn": 30}, {"gap": 0.01}])
def test_cells_with_no_name_are_summed_by_patch(summed, shape):
    ids = iter(range(999))
    cells = [cell for x in (0, 206) for cell in grid(x, lambda: {"id": next(ids)}, **shape)]
    assert demands(summed(cells)) == pytest.approx({"Field 1": 400, "Field 2": 400}, rel=2e-3)


def test_a_column_in_any_language_names_the_patches(summed):
    day = summed(grid(0, lambda: {"Skifte": "Nord"}) + grid(300, lambda: {"Skifte": "Syd"}))
    assert list(demands(day)) == ["Nord", "Syd"]


def test_the_names_of_zones_are_not_those_of_fields(summed):
    cells = [(cell, tags | {"Name": f"Zone {tags['Rate']}"}) for cell, tags in grid(0)]
    assert demands(summed(cells)) == pytest.approx({"Field 1": 400}, rel=1e-4)


def test_cells_at_no_rate_join_a_field_but_need_nothing(summed):
    stray = (plot(240, 0, 20, 20), {"Rate": 100})
    (site,) = summed([*grid(0, rates=(0, 100)), stray]).sites
    assert (site.demand, site.area) == pytest.approx((204, 2.04), rel=1e-4)


def test_scattered_spots_are_one_field_for_each_cloud(summed):
    spots = [cell for x in (0, 900) for i, cell in enumerate(grid(x)) if i % 2 == i // 10 % 2 == 0]
    assert demands(summed(spots)) == pytest.approx({"Field 1": 50, "Field 2": 50}, rel=1e-4)


def test_two_products_are_two_jobs_but_one_map_twice_is_refused(summed):
    cells = [cell for p in "XY" for cell in grid(0, lambda p=p: {"Field": "A", "Product": p})]
    day = summed(cells, fields="whole")
    assert demands(day) == pytest.approx({"A (X)": 400, "A (Y)": 400}, rel=1e-4)
    with pytest.raises(InputError, match=r"overlap.*2\.00 times"):
        summed(grid(0) + grid(0))


def test_a_few_zones_are_one_whole_field_but_stay_sites_in_parts(summed):
    zones = [(plot(200 * i, 0, 200, 200), {"Zone": i, "Rate": 100 * (i + 1)}) for i in range(2)]
    assert demands(summed(zones, fields="whole")) == pytest.approx({"Field 1": 1200}, rel=1e-4)
    assert len(summed(zones).sites) == 2


@pytest.mark.parametrize(
    ("header", "stem", "sites"), [("Field", "", 100), ("Name", "F", 100), ("Name", "Cell ", 1)]
)
def test_small_neighbours_with_names_of_their_own_stay_fields(summed, header, stem, sites):
    names = iter(range(999))
    assert len(summed(grid(0, lambda: {header: f"{stem}{next(names)}"})).sites) == sites


def test_copies_of_neighbouring_fields_are_no_zones(summed):
    fields = [(plot(200 * i, 0, 200, 200), {"Field": "AB"[i], "Rate": 100}) for i in range(2)]
    day = summed(fields * 2, fields="whole")
    assert demands(day) == pytest.approx({"A": 400, "B": 400}, rel=1e-4)
