"""KML and GPX: what is drawn is read, whichever way it was drawn."""

from zlib import crc32

import pytest
import shapely

from farmsim import InputError


def coordinates(shape, points=None):
    xy = shapely.get_coordinates(shape)[:points]
    return f"<coordinates>{' '.join(f'{x:.8f},{y:.8f},0' for x, y in xy)}</coordinates>"


def ring(shape):
    return f"<LinearRing>{coordinates(shape)}</LinearRing>"


def polygon(shape, *holes):
    inner = f"<innerBoundaryIs>{''.join(map(ring, holes))}</innerBoundaryIs>"
    return f"<Polygon><outerBoundaryIs>{ring(shape)}</outerBoundaryIs>{inner}</Polygon>"


def line(shape, points=None):
    return f"<LineString>{coordinates(shape, points)}</LineString>"


def mark(name, *content):
    body = "".join(content)
    return f'<Placemark id="{crc32(body.encode()):X}"><name>{name}</name>{body}</Placemark>'


def folder(name, *content):
    return f"<Folder><name>{name}</name>{''.join(content)}</Folder>"


def kml(*content):
    body = "\n".join(content)
    return f'<?xml version="1.0"?>\n<kml><Document><name>Hof</name>{body}</Document></kml>'


def test_every_hole_and_every_loose_shape_counts(save, volumes, plot):
    ponds = [plot(0, 4, within=(x, 0.1, x + 0.1, 0.6)) for x in (0.1, 0.3, 0.5)]
    nested = f"<MultiGeometry><MultiGeometry>{polygon(plot(2, 2))}</MultiGeometry></MultiGeometry>"
    text = kml(mark("A", polygon(plot(0, 4), *ponds)), mark("B", polygon(plot(1, 1)), nested))
    assert volumes(save("f.kml", text)) == {"A": 340, "B": 300}


def test_closed_and_nearly_closed_lines_are_fields_and_open_ones_are_not(save, summary, plot):
    walked = shapely.segmentize(plot(1, 2), 0.0002)
    marks = [line(plot(0, 4)), line(walked, -1), ring(plot(2, 1)), line(plot(3, 4), 3)]
    found = summary(save("f.kml", kml(*map(mark, "ABCD", marks), mark("E", polygon(plot(4, 3))))))
    assert found["volume"] == pytest.approx(1000, rel=5e-3)
    assert [each["rows"] for each in found["skipped"]] == [[4]]


def test_a_track_around_drawn_fields_is_not_a_field(save, volumes, plot):
    around = line(plot(0, 4, within=(-0.2, -0.2, 1.2, 1.2)))
    text = kml(mark("A", polygon(plot(0, 4))), mark("Ring road", around))
    assert volumes(save("f.kml", text)) == {"A": 400}


def test_pictures_and_links_are_reported_and_not_read(save, summary, plot):
    save("other.kml", kml(mark("B", polygon(plot(1, 1)))))
    picture = (
        "<GroundOverlay><name>Drone</name><LatLonBox><north>50.1</north><south>50</south>"
        "<east>11.1</east><west>11</west></LatLonBox></GroundOverlay>"
    )
    link = "<NetworkLink><name>More</name><Link><href>other.kml</href></Link></NetworkLink>"
    found = summary(save("f.kml", kml(picture, link, mark("A", polygon(plot(0, 4))))))
    assert found["volume"] == pytest.approx(400, rel=1e-3)
    assert [each["names"] for each in found["left_out"]] == [["Drone"], ["More"]]
    with pytest.raises(InputError, match="link"):
        summary(save("f.kml", kml(link)))


@pytest.mark.parametrize(
    "unnamed",
    ["", "Unbenanntes Polygon", "Polygone sans titre", "Polígono sem título", "Polygon 1"],
)
def test_a_shape_with_no_name_takes_that_of_its_folder(save, volumes, plot, unnamed):
    fields = [
        folder(n, mark(unnamed, polygon(plot(i, i + 1)))) for i, n in enumerate(["Süd", "Pond"])
    ]
    assert volumes(save("f.kml", kml(folder("2027", *fields)))) == {"Süd": 100, "Pond": 200}


def test_folders_are_joined_or_chosen_and_one_of_gates_gives_gates(save, load, volumes, plot):
    corner = shapely.Point(plot(0, 1).exterior.coords[1])
    text = kml(
        folder("Weizen", folder("Früh", mark("A", polygon(plot(0, 1))))),
        folder("Raps", mark("B", polygon(plot(1, 2))), mark("C", polygon(plot(2, 3)))),
        folder("Buildings", mark("Barn", polygon(plot(3, 1)))),
        folder("Einfahrten", mark("A", f"<Point>{coordinates(corner)}</Point>")),
    )
    path = save("f.kml", text)
    assert volumes(path) == {"A": 100, "B": 200, "C": 300}
    assert volumes(path, layer="weizen") == {"A": 100}
    site = load(path, fields="whole").sites[0]
    assert (site.x, site.y) == pytest.approx((corner.x, corner.y))


def test_bare_ampersands_and_raw_html_stay_text(save, volumes, plot):
    notes = "<description><p>wet<br>pH < 6 &nbsp;<a href=x?a=1&b=2>map</description>"
    first = mark("Müller & S&ouml;hne &amp; Co", notes, "<gx:a/>", polygon(plot(0, 1)))
    second = mark("<![CDATA[R&D &amp; <b>]]>", polygon(plot(1, 2)))
    assert volumes(save("f.kml", kml(first, second))) == {
        "Müller & Söhne & Co": 100,
        "R&D &amp; <b>": 200,
    }


@pytest.mark.parametrize(
    "data",
    [
        '<ExtendedData><Data name="Rate"><value>150</value></Data></ExtendedData>',
        '<ExtendedData><SchemaData><SimpleData name="Rate">150</SimpleData>'
        "</SchemaData></ExtendedData>",
        "<description><![CDATA[<table><tr><td>Rate</td>\n<td>150</td></tr></table>]]></description>",
    ],
)
def test_a_placemarks_data_are_columns(save, volumes, plot, data):
    path = save("f.kml", kml(mark("A", data, polygon(plot(0, 2)))))
    assert volumes(path, rate_column="Rate", rate_unit="L/ha") == {"A": 300}


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:-40], "line 2: is not valid XML"),
        (lambda text: text.replace(",0 ", ",0,"), "placemark A: its coordinates"),
        (lambda text: text.replace("<kml>", '<!DOCTYPE kml [<!ENTITY a "b">]><kml>'), "entities"),
        (lambda text: text.replace("<Document>", "<Folder>" * 999), "limit of 200"),
        (lambda text: "<!DOCTYPE html><html>Sign in</html>", "web page"),
    ],
)
def test_a_damaged_file_is_never_read_in_part(save, load, plot, damage, message):
    with pytest.raises(InputError, match=message):
        load(save("f.kml", damage(kml(mark("A", polygon(plot(0, 1)))))))


def test_kml_and_kmz_may_have_each_others_names(save, zipped, volumes, plot):
    text = kml(mark("A", polygon(plot(0, 1))))
    assert volumes(save("f.kmz", text)) == {"A": 100}
    assert volumes(save("f.kml", zipped({"doc.kml": text}))) == {"A": 100}


def test_open_lines_alone_are_refused_as_such(save, load, plot):
    with pytest.raises(InputError, match="only lines"):
        load(save("f.kml", kml(mark("A", line(plot(0, 4), 3)))))


def test_gpx_tracks_and_routes_around_fields_are_fields(save, load, volumes, plot):
    def points(tag, shape, part=slice(None)):
        xy = shapely.get_coordinates(shape)[part]
        return "".join(f'<{tag} lat="{y}" lon="{x}"/>' for x, y in xy)

    halves = [points("trkpt", plot(0, 4), part) for part in (slice(2), slice(2, 5))]
    text = (
        '<gpx><wpt lat="50.01" lon="11.01"><name>Yard</name></wpt>'
        f"<trk><name>A & B</name><trkseg>{'</trkseg><trkseg>'.join(halves)}</trkseg></trk>"
        f"<rte><name>C</name>{points('rtept', plot(1, 2))}</rte></gpx>"
    )
    assert volumes(path := save("f.gpx", text)) == {"A & B": 400, "C": 200}
    assert load(path, depot=None).depot.y == 50.01


def test_damaged_kml_is_imported_or_refused(fuzz, plot):
    pond = plot(0, 4, within=(0.2, 0.2, 0.4, 0.4))
    first = folder("X", mark("A", polygon(plot(0, 4), pond)))
    fuzz("f.kml", kml(first, folder("Y", mark("B", line(plot(1, 2))), mark("C", ring(plot(2, 1))))))
