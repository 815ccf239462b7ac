import io
import re
from dataclasses import replace

import matplotlib.image
import numpy as np
import pytest
from matplotlib.figure import Figure

import farmsim
from farmsim import Depot, InputError, Plan, Travel, plot
from farmsim._reports.ground import Ground
from farmsim._reports.headline import problems
from farmsim._reports.report import write_report
from farmsim._reports.view import View
from farmsim._uncertainty.days import simulate_days
from support import SAMPLES, make_plan

EXAMPLE = SAMPLES / "scenario-1.json", SAMPLES / "plan-1.json"


@pytest.fixture
def ax():
    return Figure().add_subplot()


def labelled(artists, label):
    return next(artist for artist in artists if artist.get_label() == label)


def test_the_pdf_has_a_page_for_each_driver_after_the_overview(farm, farm_plan, tmp_path):
    def pages(plan):
        write_report(farm, plan, tmp_path / "day.PDF", practice=False)
        return len(re.findall(rb"/Type /Page\b", (tmp_path / "day.PDF").read_bytes()))

    assert (pages(farm_plan), pages(Plan(sprayers=[]))) == (2 + 2, 1)


def test_the_picture_has_red_only_where_a_sprayer_waits(example, example_plan, tmp_path):
    def red_pixels(scenario):
        write_report(scenario, example_plan, tmp_path / "day.png", practice=False)
        red, green, blue, _ = matplotlib.image.imread(tmp_path / "day.png").T
        return np.sum((red > 0.7) & (green < 0.2) & (blue < 0.25))

    endless = replace(example, horizon=None)
    quick = replace(example.tankers, speed=100, refill_time=0, reload_time=0)
    legend = red_pixels(replace(endless, tankers=quick))
    assert red_pixels(endless) > 5 * legend


def test_an_infeasible_plan_is_reported_with_exit_status_1(cli, tmp_path):
    farmsim.save_plan(make_plan(["AB"]), "plan.json")
    result = cli("report", EXAMPLE[0], "plan.json", "--no-practice", "--noise", "demand=0.1")
    assert result.exit_code == 1 and "runs dry" in result.stderr
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "This plan is not feasible" in page and "No uncertain days were run" in page


def test_the_page_gives_the_chance_of_overtime_that_the_simulator_finds(cli, tmp_path):
    rate = simulate_days(*EXAMPLE, "travel=0.4", runs=50, seed=3).overtime_rate
    flags = "--noise", "travel=0.4", "--runs", 50, "--seed", 3, "--no-practice"
    assert cli("report", *EXAMPLE, *flags).exit_code == 0
    assert 0 < rate < 1
    assert f"On {rate:.0%} of days" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--out", "day.docx"], ".html, .png or .pdf"),
        (["--runs", "5"], "--runs needs --noise"),
        (["--noise", "demand=0.1", "--runs", "0"], "runs must be"),
        (["--day-start", "dawn"], "24-hour"),
    ],
)
def test_a_bad_flag_is_refused_and_nothing_is_written(cli, tmp_path, flags, cause):
    result = cli("report", *EXAMPLE, *flags)
    assert result.exit_code == 2 and cause in result.stderr
    assert not list(tmp_path.iterdir())


def test_plot_routes_draws_in_the_scenarios_coordinates(ax):
    assert plot.routes(*EXAMPLE, ax=ax) is ax
    assert labelled(ax.lines, "Sprayer 2").get_xydata().tolist() == [
        [0, 0],
        [0, 4],
        [-3, 4],
        [0, 0],
    ]


def test_a_farm_is_drawn_in_km_even_across_the_date_line(farm, farm_plan, ax):
    sites = [replace(site, x=-179.995, y=60, boundary=None) for site in farm.sites]
    scenario = replace(
        farm, depot=Depot(x=179.995, y=60), sites=sites, map=replace(farm.map, roads=None)
    )
    plot.routes(scenario, farm_plan, ax=ax)
    # A degree of longitude at 60 degrees north is 55.8 km.
    assert labelled(ax.lines, "Sprayer 1").get_xydata()[1] == pytest.approx([0.558, 0], abs=0.005)


def test_names_with_dollar_signs_are_not_read_as_formulas(farm, farm_plan, ax):
    sites = [replace(site, name=f"${site.id}^$") for site in farm.sites]
    plot.routes(replace(farm, sites=sites), farm_plan, ax=ax).figure.savefig(io.BytesIO())
    assert "$A^$" in [text.get_text() for text in ax.texts]


def test_plot_timeline_has_the_wait_of_the_worked_example(ax):
    plot.timeline(*EXAMPLE, ax=ax)
    (wait,) = labelled(ax.collections, "Sprayer 2: Waiting for a tanker").get_paths()
    assert wait.get_extents().intervalx.tolist() == [6, 15]


def test_plot_tank_levels_scales_each_tank_to_its_lane_under_clock_times(farm, farm_plan, ax):
    plot.tank_levels(farm, farm_plan, ax=ax, day_start="05:55")
    times, heights = labelled(ax.lines, "Sprayer 1").get_data()
    full, empty = heights[0], heights[-1]
    assert (np.interp(32, times, heights) - empty) / (full - empty) == pytest.approx(1000 / 4000)
    assert (ax.get_xticks()[0], ax.get_xticklabels()[0].get_text()) == (5, "06:00")


def test_plot_distribution_splits_the_days_at_the_horizon(ax):
    days = simulate_days(*EXAMPLE, "travel=0.4", runs=50).days
    plot.distribution(*EXAMPLE, "travel=0.4", runs=50, ax=ax)
    assert sum(bar.get_height() for bar in ax.patches) == pytest.approx(1)
    late = sum(bar.get_height() for bar in ax.patches if bar.get_x() >= 30)
    assert 0 < late == pytest.approx(sum(day.makespan > 30 for day in days) / 50)
    with pytest.raises(InputError, match="makespan"):
        plot.distribution(*EXAMPLE, "travel=0.4", metric="makespam", ax=ax)


def test_a_matrix_with_no_positions_is_sketched_from_its_distances(example):
    sites = [replace(site, x=0, y=0) for site in example.sites]
    travel = Travel(metric="matrix", distances=example.distances)
    points = Ground(replace(example, sites=sites, travel=travel)).points
    assert np.linalg.norm(points[:, None] - points, axis=2) == pytest.approx(example.distances)


def test_lateness_is_told_in_clock_times(farm, farm_plan):
    assert problems(View(replace(farm, horizon=60), farm_plan)) == [
        "Sprayer 1 is back at 08:34, 4 min after the horizon of 08:30."
    ]
