"""More work than a day holds."""

import datetime as dt
import json
import os
import random
from pathlib import Path

import pytest

import farmsim
from farmsim import InputError

FARM = {
    "depot": "0,0",
    "xy_unit": "km",
    "rate": "100 L/ha",
    "tank": "100000 L",
    "tankers": 0,
    "work_rate": "60 ha/h",
    "speed": "60 km/h",
    "until": "08:00",
    "date": "2027-05-03",
}
"""A hectare and a kilometre each take a minute, and a day has 120."""
QUICK = {"iterations": 5000, "threads": 1}
FLAGS = [f"--{key.replace('_', '-')}={value}" for key, value in (FARM | QUICK).items()]


@pytest.fixture
def jobs(tmp_path):
    def write(*rows, columns=""):
        lines = [f"Field,x,y,Area (ha){columns}", *(",".join(map(str, row)) for row in rows)]
        (tmp_path / "jobs.csv").write_text("\n".join(lines), "utf-8")
        return tmp_path / "jobs.csv"

    return write


def fields_by_day(work):
    return {day.scenario.date.day: {site.name for site in day.scenario.sites} for day in work.days}


def test_a_deadline_beats_a_priority_and_nothing_begins_too_early(jobs):
    rows = [
        ("Due1", 1, 0, 100, "low", "", "2027-05-04"),
        ("Due2", 1, 1, 100, "low", "", "2027-05-04"),
        ("Rush", 2, 0, 100, "high", "", ""),
        ("Wet", 2, 1, 10, "high", "2027-05-06", ""),
        ("June", 2, 2, 10, "high", "2027-06-01", ""),
    ]
    work = farmsim.plan_work(
        jobs(*rows, columns=",Priority,Earliest,Deadline"), days=5, **FARM, **QUICK
    )
    days = fields_by_day(work)
    assert days.pop(3) | days.pop(4) == {"Due1", "Due2"} and days == {5: {"Rush"}, 6: {"Wet"}}
    assert work.to_dict()["deadlines_missed"] == []
    assert [(each["site"], each["kind"]) for each in work.left_out] == [("June", "window")]


def test_a_job_that_misses_its_deadline_is_done_next_and_reported(jobs):
    rows = [(name, 1, y, 100, "2027-05-03") for y, name in enumerate("AB")] + [("C", 1, 2, 100, "")]
    work = farmsim.plan_work(jobs(*rows, columns=",Deadline"), days=2, **FARM, **QUICK)
    assert set(work.to_dict()["deadlines_missed"]) == fields_by_day(work)[4] < {"A", "B"}


def test_the_first_day_does_not_take_the_near_fields_and_strand_the_far_ones(jobs):
    # A far field fills a day but for one near field. All the near ones together would fill a day.
    far = [("East", 30, 0, 20), ("West", -30, 0, 20), ("North", 0, 30, 20)]
    near = [(f"Near {i}", 0.1 * i, 0, 38) for i in (1, 2, 3)]
    work = farmsim.plan_work(jobs(*far, *near), days=3, **FARM, **QUICK)
    assert work.left_out == []


def test_a_field_too_large_for_a_day_is_continued_on_the_next(jobs):
    work = farmsim.plan_work(jobs(("Prairie", 10, 0, 250)), days=4, **FARM, **QUICK)
    areas = [sum(site.area for site in day.scenario.sites) for day in work.days]
    assert len(areas) == 3 and sum(areas) == pytest.approx(250) and work.left_out == []
    assert all(farmsim.simulate(day.scenario, day.result.plan).feasible for day in work.days)


def test_a_field_that_cannot_be_finished_in_its_window_is_begun(jobs):
    file = jobs(("Prairie", 10, 0, 90, "07:00"), columns=",Finish by")
    (day,) = farmsim.plan_work(file, **FARM, **QUICK).days
    (route,) = (each.route for each in day.result.plan.sprayers)
    assert 45 <= sum(site.area for site in day.scenario.sites if site.id in route) <= 50
    assert day.result.feasible and sum(s.area for s in day.scenario.sites) == pytest.approx(90)


@pytest.mark.parametrize("seed", range(3))
def test_no_deadline_is_missed_that_the_simple_rule_keeps_however_short_the_search(jobs, seed):
    rng = random.Random(seed)
    dates = ["", "2027-05-03", "2027-05-04 07:00", "2027-05-04", "2027-05-05 07:30"]
    rows = [
        (f"F{i}", rng.uniform(-9, 9), rng.uniform(-9, 9), rng.randint(5, 40), rng.choice(dates))
        for i in range(30)
    ]
    file, options = jobs(*rows, columns=",Deadline"), FARM | {"sprayers": 2, "days": 3}
    ours = farmsim.plan_work(file, iterations=1, threads=1, **options)
    theirs = farmsim.plan_work(file, solver="sectors", **options)

    def kept(work):
        ends = {}
        for day in work.days:
            start = dt.datetime.combine(day.scenario.date, dt.time(6))
            for timeline in farmsim.simulate(day.scenario, day.result.plan).timelines:
                sprays = (step for step in timeline.activities if step.kind == "spray")
                ends |= {step.site: start + dt.timedelta(minutes=step.end) for step in sprays}
        due = {row[0]: (row[4] + " 23:59")[:16] for row in rows if row[4]}
        return {name for name in due.keys() & ends if f"{ends[name]:%Y-%m-%d %H:%M}" <= due[name]}

    assert kept(ours) >= kept(theirs) > set()


def test_a_day_of_over_16_hours_names_the_flag_that_ends_it(cli, jobs):
    flags = [flag for flag in FLAGS if not flag.startswith("--until")]
    done = cli("plan", jobs(("Far", 140, 0, 700)), *flags, "--json")
    assert "warning: this day lasts 16.3 h; --until" in done.stderr
    assert json.loads(done.stdout)["simple_rule"]["saved"] == pytest.approx(0)


@pytest.fixture
def week(jobs):
    file = jobs(("<b>A</b>", 1, 0, 100), ("B", 2, 0, 100))
    return lambda **options: farmsim.plan_work(file, solver="sectors", **FARM | options)


def listing(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


def test_a_new_plan_removes_our_stale_files_and_nobody_elses(week, tmp_path):
    out = tmp_path / "out"
    week(days=2).write(out)
    assert (
        "<b>A" not in (page := (out / "overview.html").read_text("utf-8")) and "&lt;b&gt;A" in page
    )
    (out / "2027-05-03" / "notes.txt").write_text("mine")
    record = out / "2027-05-03" / "drivers.xlsx"
    os.utime(record, (record.stat().st_atime, record.stat().st_mtime + 3600))  # filled in later
    fresh = {path.name for path in week().write(out)}
    assert listing(out) == fresh | {"2027-05-03/notes.txt", "2027-05-03/drivers.xlsx"}
    assert not (out / "2027-05-04").exists()
    week(days=1, date="2027-05-10").write(out)
    assert not fresh & listing(out)


def test_a_file_that_is_open_elsewhere_leaves_the_whole_folder_as_it_was(
    week, tmp_path, monkeypatch
):
    out = tmp_path / "out"
    before = {path: path.read_bytes() for path in week().write(out)}
    move = Path.replace

    def locked(path, target):  # as Windows treats a file that is open in Excel
        if Path(target).name == "drivers.xlsx":
            raise PermissionError(13, "Permission denied")
        return move(path, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(InputError, match=r"drivers\.xlsx is open"):
        week(drop=["B"]).write(out)
    assert {path: path.read_bytes() for path in out.iterdir()} == before
