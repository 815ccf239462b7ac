"""What the drivers are told, on days worked by hand and on every conformance line."""

import re
from dataclasses import replace

import pytest

import farmsim
from farmsim import Plan, Refill, TankerPlan
from farmsim._model.figures import figure
from farmsim._reports import captions, loads, sheets
from farmsim._reports.headline import problems
from farmsim._reports.view import View
from support import conformance_lines, make_plan


def sheet(view, label):
    return sheets.lines(view, next(each for each in view.drivers if each.label == label))


def test_a_sprayers_sheet_follows_the_worked_example(jobs, jobs_plan):
    lines = sheet(View(jobs, jobs_plan), "big")
    assert [(line.start, line.stop, line.title, line.amount, line.tank) for line in lines] == [
        (0, None, "Load at the yard and leave", 9, 9),
        (3, 1, "A", 12, None),
        (7, None, "Refill from Tanker 1", 4, 5),
        (10, None, "Finish A", None, 1),
        (10, None, "Clean out for Q", None, 0),
        (15, None, "Refill from Tanker 1", 5, 5),
        (20, None, "Wait 5 min for the window at B", None, None),
        (25, 2, "B", 4, 1),
        (32, None, "Back at the yard", None, 1),
    ]
    assert (lines[1].end, lines[1].facts) == (10, ("=Hall & <b>", "P", "2 L/ha", "6 ha"))
    assert lines[2].facts == ("At the gate of A", "P", "67% done (4 of 6 ha)")
    assert lines[5].facts == ("At the gate of A", "Q", "after the field is finished")
    assert lines[7].facts == ("Q", "spray 06:25 to 06:30")
    assert [remark for line in lines for remark in line.remarks] == [
        "Note: @bees",
        "Last load of P: just what is needed, with the reserve.",
        "Left over: 1 L of P.",
        "Last load of Q: just what is needed, with the reserve.",
        "Left over: 1 L of Q.",
    ]


def test_a_fill_says_where_to_go_and_how_much_of_the_field_is_done(jobs, jobs_plan):
    fill = sheet(View(jobs, jobs_plan), "small")[2]
    assert (fill.title, fill.start, fill.amount, fill.drive) == ("Fill at well", 6, 4, "Drive 2 km")
    assert fill.facts == ("50% of C done (4 of 8 L)",)


def test_the_head_has_the_date_and_leaves_an_unknown_driver_blank(jobs, jobs_plan):
    view = View(jobs, jobs_plan)
    big, small = (dict(sheets.particulars(view, each)) for each in view.sprayers)
    assert (big["Date"], big["Driver"], small["Driver"]) == ("Monday 3 May 2027", "Driver A", "")
    assert small["Tank"] == "5 L, reserve 1 L"


def test_each_trip_has_a_ticket_by_product(jobs, jobs_plan):
    def tickets(plan):
        lines = sheet(View(jobs, plan), "Tanker 1")
        return [line.remarks for line in lines if line.kind == "ticket"]

    spare = "To deliver: {} L. The other {} L in the tank is spare.".format
    assert tickets(jobs_plan) == [("P: 4 L, for 2 ha", "Q: 5 L", spare(9, 11))]
    first, second = jobs_plan.tankers[0].trips[0]
    assert tickets(replace(jobs_plan, tankers=[TankerPlan(trips=[[first], [second]])])) == [
        ("P: 4 L, for 2 ha", spare(4, 16)),
        ("Q: 5 L", spare(5, 15)),
    ]


def test_a_last_load_that_is_too_large_says_what_is_needed(jobs, jobs_plan):
    trip = [Refill(site="A", after=8, amount=7), Refill(site="A", amount=5)]
    lines = sheet(View(jobs, replace(jobs_plan, tankers=[TankerPlan(trips=[trip])])), "big")
    assert lines[2].remarks[0].startswith("Last load of P: only 4 L of it is needed.")
    assert lines[4].remarks == ("Left over: 4 L of P.",)


def test_a_part_load_is_what_is_loaded_at_the_yard(jobs):
    plan = Plan(sprayers=[farmsim.SprayerPlan(route=["B"], load=5)])
    first = sheet(View(jobs, plan), "big")[0]
    assert (first.amount, first.facts) == (5, ("Q",))
    assert "just what is needed" in first.remarks[0]


@pytest.mark.parametrize(("late", "told"), [(1 / 60, False), (3, True)])
def test_a_wait_of_seconds_is_neither_told_nor_red(farm, farm_plan, late, told):
    view = View(replace(farm, tankers=replace(farm.tankers, speed=1 / (32 + late))), farm_plan)
    assert view.outcome.metrics.waiting == pytest.approx(late)
    sprayer = view.sprayers[0]
    words = str(sheets.lines(view, sprayer)) + str(captions.summary(view, sprayer))
    assert ("wait" in words, "wait" in view.activities, view.has_waits) == (told,) * 3


def test_what_rounding_leaves_in_a_tank_reads_as_nothing(farm, tmp_path):
    farmsim.write_export(farm, make_plan(["AB"], [[("A", 1250.00002)]]), tmp_path / "day.csv")
    assert ",0.00002," in (tmp_path / "day.csv").read_text("utf-8")
    view = View(farm, make_plan(["AB"], [[("A", 1250.00002)]]))
    last = sheet(view, "Sprayer 1")[-1]
    assert (view.write.volume(last.tank), last.remarks) == ("0 L", ("Nothing is left over.",))


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (2.273737e-13, "0"),
        (-1e-9, "0"),
        (2e-5, "0.00002"),
        (1e9, "1000000000"),
        (1 / 3, "0.333333"),
    ],
)
def test_a_figure_in_a_message_has_no_exponent(value, text):
    assert figure(value) == text


def test_a_missed_window_is_told_in_clock_times(jobs, jobs_plan):
    sites = [replace(site, window=(None, 8)) if site.id == "A" else site for site in jobs.sites]
    assert problems(View(replace(jobs, sites=sites), jobs_plan)) == [
        "big finishes A at 06:10, 2 min after its window ends at 06:08."
    ]


def test_on_every_conformance_line_the_sheets_add_up():
    for number, scenario, plan, metrics, _ in conformance_lines():
        view = View(scenario, plan)
        lines = {each.tag: sheets.lines(view, each) for each in view.drivers}
        assert not re.search(r"\de[+-]\d", " ".join(problems(view))), number
        if metrics is None:
            continue
        for driver in view.sprayers:
            own, route = lines[driver.tag], plan.sprayers[int(driver.tag[1:]) - 1].route
            jobs = [line for line in own if line.kind == "spray"]
            assert [view.sites[line.goal].id for line in jobs] == list(route), number
            loaded = sum(line.amount or 0 for line in own if line.kind != "spray")
            used = sum(line.amount for line in jobs) + sum(r.leftover for r in loads.runs(driver))
            assert loaded == pytest.approx(used, abs=1e-4), number
        tickets = [x.amount for each in lines.values() for x in each if x.kind == "ticket"]
        planned = [sum(r.amount for r in trip) for t in plan.tankers for trip in t.trips if trip]
        assert tickets == pytest.approx(planned, abs=1e-4), number


def test_the_terminal_shows_fills_clean_outs_and_what_is_left_out(cli, jobs, jobs_plan):
    farmsim.save_scenario(jobs, "day.json")
    farmsim.save_plan(jobs_plan, "plan.json")
    rows = [
        " ".join(row.split()) for row in cli("simulate", "day.json", "plan.json").stdout.split("\n")
    ]
    assert {
        "refill, tanker 1 A, 67% done P 06:07 06:08 +4.0 5.0",
        "clean-out A P 06:10 06:15 -1.0 0.0",
        "idle until the window B 06:20 06:25 5.0",
        "fill well, 50% of C done 06:06 06:09 +4.0 5.0",
        "D The plan counts it cheaper to leave out than to do.",
        "value (total + skip cost) 40.00",
    } <= set(rows)
