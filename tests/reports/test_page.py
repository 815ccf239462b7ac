"""The page in headless Chromium."""

from dataclasses import replace
from functools import partial

import pytest

from farmsim import Units, write_export
from farmsim._reports.report import write_report
from support import make_plan


@pytest.fixture
def show(browser, tmp_path):
    """Open a report. The test fails on any console message, script error, dialog or request."""
    page, file, events = browser.new_page(), tmp_path / "report.html", []
    page.on("console", lambda message: events.append(message.text))
    page.on("pageerror", lambda error: events.append(str(error)))
    page.on("dialog", lambda dialog: (events.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: events.append(request.url))

    def open_report(scenario, plan, width=1280, write=None, **options):
        (write or partial(write_report, practice=False))(scenario, plan, file, **options)
        page.set_viewport_size({"width": width, "height": 900})
        page.goto(file.as_uri())
        return page

    yield open_report
    page.close()
    assert events == [file.as_uri()]


def slide(page, time):
    page.locator("#slider").fill(str(time))


def position(page, selector, index=0):
    script = "g => { const m = g.transform.baseVal.getItem(0).matrix; return [m.e, m.f]; }"
    return page.locator(f"#map {selector}").nth(index).evaluate(script)


def test_the_slider_moves_a_vehicle_along_the_road(show, farm, farm_plan):
    page = show(farm, farm_plan)
    depot, a, b = position(page, ".depot"), position(page, ".site"), position(page, ".site", 1)
    junction = [a[0], b[1]]
    assert a[0] > depot[0] and b[1] < depot[1]  # east is right and north is up
    halfway = [(depot[0] + a[0]) / 2, a[1]]
    for time, place in ((1, halfway), (17, a), (40, junction), (50, b), (64, depot)):
        slide(page, time)
        assert position(page, ".vehicle") == pytest.approx(place, abs=1)
    slide(page, 17)
    assert page.inner_text("#clock") == "07:47"
    assert page.inner_text(".status .level") == "2,500 L"


def test_play_advances_the_clock_and_pause_stops_it(show, farm, farm_plan):
    page = show(farm, farm_plan)
    page.click("#play")
    page.wait_for_function("document.getElementById('slider').valueAsNumber > 0")
    page.click("#play")
    paused = page.input_value("#slider")
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    assert page.input_value("#slider") == paused


def test_users_text_stays_text(show, farm, farm_plan):
    unit = '"><img src=x onerror=alert(2)>'
    page = show(replace(farm, units=Units(volume=unit, area=unit, time="min")), farm_plan)
    slide(page, 17)
    assert page.inner_text("h1") == page.title() == "Ring <b>farm</b> $x^$"
    assert "at <script>alert(1)</script>" in page.text_content(".status .doing")
    places = page.locator("#sheet-S1 .line-spray .where").all_inner_texts()
    assert places == ["<script>alert(1)</script>", "=SUM(A1)"]
    assert "Roads by <i>somebody</i>" in page.inner_text("#routes")
    assert (page.locator("script").count(), page.locator("img").count()) == (2, 0)


def test_waiting_is_drawn_where_it_happens_and_taller_than_the_rest(show, example, example_plan):
    page = show(example, example_plan)
    wait, spray, refill = (
        page.locator(f"#timeline .of-S2 .bar.{kind}").first.bounding_box()
        for kind in ("wait", "spray", "refill")
    )
    assert wait["width"] / spray["width"] == pytest.approx(9 / 2, rel=0.01)
    assert wait["x"] + wait["width"] == pytest.approx(refill["x"], abs=0.5)
    assert wait["height"] > spray["height"]
    slide(page, 10)
    assert page.locator(".status.wait strong").all_inner_texts() == ["Sprayer 2"]


def test_a_phone_needs_no_sideways_scrolling(show, farm, farm_plan):
    wordy = replace(farm, sites=[replace(site, name="Long" * 40) for site in farm.sites])
    page = show(wordy, farm_plan, width=360, noise="demand=0.2", runs=20)
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_zooming_enlarges_the_land_but_not_the_pins(show, farm, farm_plan):
    page = show(farm, farm_plan)

    def widths():
        script = "shape => shape.getBoundingClientRect().width"
        return [page.eval_on_selector(f"#map {part}", script) for part in ("#roads", ".depot")]

    roads, pin = widths()
    page.click("#zoom-in")
    assert widths() == pytest.approx([1.8 * roads, pin], rel=0.02)


def test_one_drivers_sheet_prints_alone(show, example, example_plan):
    page = show(example, example_plan)
    page.evaluate("window.print = () => {}; null")
    page.click("#sheet-S2 button")
    page.emulate_media(media="print")
    assert page.locator(".sheet:visible").evaluate_all("all => all.map(s => s.id)") == ["sheet-S2"]
    assert not page.is_visible("#map")


def test_a_day_underway_greys_finished_sites_and_explains_the_missing_rule(show, afternoon):
    page = show(afternoon, make_plan(["B"], [[("A", 1250)]]), practice=True)
    assert position(page, ".vehicle") == position(page, ".site.finished")
    assert page.inner_text("#clock") == "08:02"
    assert "this one is underway" in page.inner_text("#headline")
    assert not page.locator(".card small").count()


def test_a_deadlocked_plan_shows_its_violations(show, example):
    page = show(example, make_plan(["AB", "C"], [[("B", 2), ("A", 3)]]))
    slide(page, 6)
    assert 'Site "D" is on no route.' in page.inner_text("#violations")
    assert "deadlock" in page.inner_text("#violations")
    assert page.inner_text(".status .doing") == "Stuck, waiting"


def test_picking_a_vehicle_dims_the_others_and_zooms_to_its_route(show, example, example_plan):
    page = show(example, example_plan)
    whole = page.get_attribute("#map", "viewBox")
    page.click(".status[data-tag=S1]")
    opacity = "route => getComputedStyle(route).opacity"
    assert page.eval_on_selector("#map .route.of-S1", opacity) == "1"
    assert float(page.eval_on_selector("#map .route.of-S2", opacity)) < 0.2
    assert page.get_attribute("#map", "viewBox") != whole


def test_the_replay_takes_a_sprayer_to_a_station_and_back(show, jobs, jobs_plan):
    page = show(jobs, jobs_plan)
    for time, place in ((7, position(page, ".station")), (11, position(page, ".site", 2))):
        slide(page, time)
        assert position(page, ".vehicle", 1) == pytest.approx(place, abs=1)
    assert page.inner_text(".status .doing") == "Clean out at A"
    assert "cheaper to leave out" in page.inner_text("#left")


def test_sheets_keep_the_tank_on_a_phone_and_the_record_on_paper(show, mapped_jobs, jobs_plan):
    page = show(mapped_jobs, jobs_plan, width=340, write=write_export)
    job = page.locator("#sheet-S1 .line-spray").first
    assert page.evaluate("document.documentElement.scrollWidth") == 340
    assert page.locator("#sheet-S1 .line-refill .tank:visible").all_inner_texts() == ["5 L"] * 2
    assert "=Hall & <b>" in job.inner_text() and not page.locator("script").count()
    assert job.locator("a").get_attribute("href").endswith("destination=0.00000%2C0.00300")
    page.emulate_media(media="print")
    assert job.locator(".record:visible").all_inner_texts() == [""] * 5


def test_a_badge_leaves_a_small_field_in_sight(show, farm, farm_plan):
    x, y, half = farm.sites[0].x, farm.sites[0].y, 0.0002
    patch = [[[(x - half, y - half), (x + half, y - half), (x, y + half)]]]
    page = show(
        replace(farm, sites=[replace(farm.sites[0], boundary=patch), farm.sites[1]]), farm_plan
    )
    a, b = (page.locator(part).first.bounding_box() for part in ("#field-1", "#map .badge circle"))
    gaps = [
        abs(a[at] + a[size] / 2 - b[at] - b[size] / 2) - (a[size] + b[size]) / 2
        for at, size in (("x", "width"), ("y", "height"))
    ]
    assert max(gaps) > -2  # the boxes include the strokes
