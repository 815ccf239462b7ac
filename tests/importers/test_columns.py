"""Whatever a header, a cell or a column of units says of a number is understood or refused."""

import pytest
from pyproj import Transformer

from farmsim import InputError

GALLON, ACRE = 3.785411784, 0.40468564224


@pytest.fixture
def one(save, load):
    """The site of a list of one field, with these further headers and cells."""

    def run(headers, cells, **options):
        path = save("f.csv", f"name;lat;lon;{headers}\nA;50.01;11.02;{cells}")
        (site,) = load(path, **({"tank": "1000000 L"} | options)).sites
        return site

    return run


@pytest.mark.parametrize(
    ("header", "hectares"),
    [
        ("Fläche (1000 m²)", 0.2),
        ("Fläche in 1.000 qm", 0.2),
        ("area_1000m2", 0.2),
        ("Area (m2 x 1,000)", 0.2),
        ("Area (10³ m²)", 0.2),
        ("Fläche (Tsd. m²)", 0.2),
        ("Area (100 m2)", 0.02),
        ("Fläche (Ar)", 0.02),
        ("Oppervlakte (are)", 0.02),
        ("Alan (dekar)", 0.2),
        ("Alan (dönüm)", 0.2),
        ("Areal (daa)", 0.2),
        ("Superficie (mq)", 0.0002),
        ("Superficie (ettari)", 2),
        ("Área (alqueires mineiros)", 9.68),
        ("Area (ha) 2027", 2),
        ("Area \uff081000 m2\uff09", 0.2),
        ("Area/ha", 2),
        ("Alan (da)", 0.2),
        ("Area (cropped ha)", 2),
        ("Plocha (tis. m2)", 0.2),
        ("Acres (FSA)", 2 * ACRE),
        ("Area (000 acres)", 2000 * ACRE),
        ("Abgerechnete ha", 2),
    ],
)
def test_an_area_is_in_the_unit_and_scale_of_its_header(one, header, hectares):
    assert one(header, "2").demand == pytest.approx(100 * hectares)


@pytest.mark.parametrize(
    ("header", "litres"),
    [
        ("Volume ('000 L)", 2000),
        ("Volume (000s)", 2000),
        ("Volume in thousands (gal)", 2000 * GALLON),
        ("Volume (thousand gallons)", 2000 * GALLON),
        ("Volume (kgal)", 2000 * GALLON),
        ("Menge (1000 l)", 2000),
        ("Volume (milliers de litres)", 2000),
        ("Volumen (miles de litros)", 2000),
        ("Volume (kL)", 2000),
        ("Volume (hl)", 200),
        ("Demand (2027)", 2),
        ("Amount", 2),
    ],
)
def test_a_volume_is_in_the_unit_and_scale_of_its_header(one, header, litres):
    assert one(header, "2").demand == pytest.approx(litres)


def test_a_scale_below_the_stroke_divides(one):
    assert one("ha;Rate (L/1000 m2)", "2;15", rate_column="Rate (L/1000 m2)").demand == 300


@pytest.mark.parametrize(
    ("headers", "cells", "options", "message"),
    [
        ("Fläche (Morgen)", "2", {}, "morgen.*region.*--area-unit"),
        ("Fläche in Morgen", "2", {"area_unit": "ha"}, "morgen.*region"),
        ("Area (a)", "2", {}, "acres or ares"),
        ("Area (0.1 ha)", "2", {}, "0.1 ha"),
        ("Area (亩)", "2", {}, "亩"),
        ("Volume (bbl)", "2", {}, "bbl.*--demand-unit"),
        ("Volume (mil L)", "2", {}, "mil L"),
        ("Volume (tuhat L)", "2", {}, "tuhat"),
        ("Volume ha", "2", {}, "--area-column"),
        ("Volume (kg)", "2", {}, "concentrate"),
        ("Amount ($)", "2", {}, "money"),
        ("Amount", "€ 2", {}, "money"),
        ("Preis;Menge", "9;2", {}, "money.*--demand-column"),
        ("Product;Quantity (L)", "Roundup;2", {}, "concentrate.*--demand-column"),
        ("Volume (fl oz)", "2", {}, "concentrate"),
        ("ha;Volume (L)", "10;15", {"rate": None}, "concentrate"),
        ("ha;Rate ($/ac)", "2;9", {"rate_column": "Rate ($/ac)"}, "money"),
        ("ha;Rate (L/a)", "2;9", {"rate_column": "Rate (L/a)"}, "ambiguous"),
        ("Volume;Unit", "2;drums", {}, "row 2.*drums"),
        ("Size;Einheit", "2;Morgen", {"area_unit": "ha"}, "region"),
        ("ha", "2", {"rate": "1 L/a"}, "ambiguous"),
        ("ha", "2", {"rate": "20 gal/ac", "tank": "1000 imp gal"}, "ambiguous.*US gal"),
        ("ha", "2", {"rate": "20 UK gal/ac", "tanker": "6000 gal"}, "ambiguous"),
        ("Volume (gal)", "2", {"tank": "1000 imperial gallons"}, "ambiguous"),
        ("ha;Duration (shifts)", "2;1", {}, "shifts"),
        ("ha;Duration (min)", "2;25:30", {}, "h:mm or mm:ss"),
    ],
)
def test_what_is_not_understood_is_refused(one, headers, cells, options, message):
    with pytest.raises(InputError, match=message):
        one(headers, cells, **options)


@pytest.mark.parametrize(
    ("headers", "cells", "options", "demand"),
    [
        ("Fläche (Morgen)", "2", {"area_unit": "0.25 ha"}, 50),
        ("Área (alqueires)", "2", {"area_unit": "alqueire paulista"}, 484),
        ("Area (x1000)", "2", {"area_unit": "m2"}, 20),
        ("Volume (bbl)", "2", {"demand_unit": "159 L"}, 318),
        ("Price;Amount", "9;2", {"demand_column": "Amount"}, 2),
        ("Charged acres;Price;Amount", "2;9;18", {}, 200 * ACRE),
        ("Size;Unit", "2;North", {"area_unit": "ha"}, 200),
        ("Area (ha);Dose;Unit", "2;1.5;L", {}, 200),
        ("ac", "2", {"rate": "20 imp gal/ac", "tank": "1000 imp gal"}, 40),
        ("ac", "2", {"rate": "20 US gal/ac", "tank": "1000 imp gal"}, 40 * GALLON / 4.54609),
        ("ac", "2", {"rate": "20 gal/A", "tank": "1000 gal"}, 40),
        ("Volume (gal)", "2", {"tank": "1000 imp gal", "demand_unit": "imp gal"}, 2),
    ],
)
def test_a_doubt_is_settled_by_a_flag_or_another_column(one, headers, cells, options, demand):
    assert one(headers, cells, **options).demand == pytest.approx(demand)


def test_a_farm_file_does_not_settle_an_unknown_unit(one, save):
    with pytest.raises(InputError, match="vergées"):
        one("Surface (vergées)", "2", farm=save("farm.toml", 'area_unit = "ha"'))


@pytest.mark.parametrize("header", ["Einheit", "Unidade de medida", "Area UOM", "", "ME"])
def test_each_row_may_have_its_own_unit(save, volumes, header):
    text = f"name,lat,lon,Fläche,{header}\nA,50,11,2,ha\nB,50,11.01,30,Ar\nC,50,11.02,5000,m²"
    assert volumes(save("f.csv", text)) == {"A": 200, "B": 30, "C": 50}


def test_a_row_without_its_unit_is_not_given_that_of_the_tank(save, load):
    with pytest.raises(InputError, match=r"row 3.*no unit"):
        load(save("f.csv", "lat,lon,Volume,Unit\n50,11,2,gal\n50,11.01,3,"))


def test_a_thousands_mark_among_whole_numbers_is_not_taken_for_a_decimal_one(save, load):
    with pytest.raises(InputError, match="--decimal"):
        load(save("f.csv", "lat;lon;ares\n50,01;11;852\n50,02;11;1,029"))


def test_a_scale_in_a_row_of_units_counts(save, volumes):
    text = "name,lat,lon,Area\n,deg,deg,1000 m2\nA,50,11,2"
    assert volumes(save("f.csv", text)) == {"A": 20}


@pytest.mark.parametrize(
    ("header", "cells", "minutes"),
    [
        ("Spray time", ("630", "1415"), None),
        ("Application time (hh:mm)", ("06:30", "14:15"), None),
        ("Spritzzeit", ("06.30", "14.15"), None),
        ("Application time", ("6:30 AM", "2:15 pm"), None),
        ("Application time", ("6.30", "14.15"), None),
        ("Service time", ("06:30", "14:15"), None),
        ("Tempo de aplicação (h:mm)", ("0:25", "1:10"), (25, 70)),
        ("Spray time", ("25", "70"), (25, 70)),
        ("Spray time", ("0:25", "5:10"), (25, 310)),
        ("Dauer (hh:mm:ss)", ("04:25:30", "05:10:00"), (265.5, 310)),
        ("Durée", ("0h25", "1 h 10 min"), (25, 70)),
        ("Duration (mm:ss)", ("25:30", "70:00"), (25.5, 70)),
        ("service_time", ("630", "1415"), (630, 1415)),
        ("Spray time (h)", ("0.5", "1:15"), (30, 75)),
    ],
)
def test_durations_are_read_and_clock_times_are_not(save, load, header, cells, minutes):
    text = f"lat,lon,ha,{header}\n50,11,1,{cells[0]}\n50,11.01,2,{cells[1]}"
    sites = load(save("f.csv", text), work_rate="6 ha/h").sites
    assert [site.service_time for site in sites] == pytest.approx(minutes or (10, 20))


def test_a_trailing_minus_is_a_minus(save, load):
    (site,) = load(save("f.csv", "lat;lon;ha\n12,42-;45,83 -;1"), depot="-12.4,-45.8").sites
    assert (site.x, site.y) == (-45.83, -12.42)


def test_nan_is_not_an_id(save, volumes):
    text = "id,name,lat,lon,ha\n7,A,50,11,1\nnan,B,50,11.01,2\n9,Nan,50,11.02,3"
    assert volumes(save("f.csv", text)) == {"7": 100, "B": 200, "9": 300}


def test_x_and_y_are_degrees_where_the_depot_shows_it(save, load):
    (site,) = load(save("f.csv", "X,Y,ha\n11.0123,50.0123,3")).sites
    assert (site.x, site.y) == (11.0123, 50.0123)


@pytest.mark.parametrize("northing_first", [True, False])
@pytest.mark.parametrize(
    ("crs", "lat", "lon"),
    [("EPSG:2180", 52.0, 19.7), ("EPSG:31468", 50, 11), ("EPSG:3006", 58, 14)],
)
def test_x_may_be_the_northing(save, load, crs, lat, lon, northing_first):
    east, north = Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform(lon, lat)
    x, y = (north, east) if northing_first else (east, north)
    path = save("f.csv", f"X,Y,ha\n{x},{y},1")
    (site,) = load(path, crs=crs, depot=(lat + 0.02, lon)).sites
    assert (site.x, site.y) == pytest.approx((lon, lat), abs=1e-4)


def test_with_nothing_to_tell_the_axes_apart_the_user_must(save, load):
    path = save("f.csv", "name,X,Y,ha\nYard,460000,507000,\nA,460500,507500,1")
    with pytest.raises(InputError, match=r"northing.*--swap-axes"):
        load(path, crs="EPSG:2180", depot=None)
    north = load(path, crs="EPSG:2180", depot=None, swap_axes=True).depot.y
    east = load(path, crs="EPSG:2180", depot=None, lon_column="X", lat_column="Y").depot.y
    assert east - north == pytest.approx(47 / 111.2, abs=0.01)
