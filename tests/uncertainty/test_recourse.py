from dataclasses import asdict, replace

import pytest

import farmsim
from farmsim import Noise, Plan, Refill, SprayerPlan, TankerPlan
from farmsim._files.bundled import best_known_plan_path, best_known_rows
from farmsim._model.fleet import Station
from farmsim._model.noise import DEMAND, factor, key_of
from farmsim._model.tables import tables
from farmsim._sim.day import Day
from farmsim._sim.recourse import Recourse
from farmsim._sim.verdict import outcome_of
from farmsim._uncertainty.days import run_day, simulate_days
from noisy_cases import random_case
from support import conformance_lines, make_plan


def assert_keeps_figures(scenario, plan):
    day = Day(scenario)
    Recourse(day, plan).run()
    outcome, planned = outcome_of(day), farmsim.simulate(scenario, plan)
    assert outcome.feasible
    assert asdict(outcome.metrics) == pytest.approx(asdict(planned.metrics), abs=1e-6)


def test_recourse_without_noise_keeps_every_figure_under_any_rules():
    for line in conformance_lines():
        if line.metrics:
            assert_keeps_figures(line.scenario, line.plan)


@pytest.mark.parametrize("row", best_known_rows(), ids=lambda r: r["scenario"] + r["objective"])
def test_recourse_without_noise_keeps_every_figure(row):
    scenario = farmsim.load_scenario(row["scenario"])
    plan = farmsim.load_plan(best_known_plan_path(row["scenario"], row["objective"]))
    assert_keeps_figures(scenario, plan)


def test_zero_noise_gives_the_deterministic_figures(example, example_plan):
    days = simulate_days(example, example_plan, "demand=0", runs=3)
    assert days.mean == days.p90 == asdict(farmsim.simulate(example, example_plan).metrics)
    assert set(days.ci95.values()) == {0} and days.overtime_rate == 0 and not days.risks


@pytest.mark.parametrize("batch", range(4))
def test_every_run_ends_and_conserves_volume(batch):
    rescues = 0
    for seed in range(150 * batch, 150 * batch + 150):
        scenario, plan, noise = random_case(seed, shuffle=True)
        outcome = run_day(scenario, plan, noise, seed)
        assert {each.kind for each in outcome.violations} <= {"overtime", "window_missed"}, seed
        sprayed = {site: 0.0 for sprayer in plan.sprayers for site in sprayer.route}
        transferred = 0.0
        for timeline in outcome.timelines:
            tank = getattr(tables(scenario), timeline.vehicle + "s")[timeline.index].capacity
            for step in timeline.activities:
                change = step.level_after - step.level_before
                assert 0 <= step.level_after <= tank + 1e-6
                if step.kind == "spray":
                    sprayed[step.site] -= change
                elif step.kind == "refill":
                    transferred += change
                elif step.kind not in ("fill", "cleanout"):
                    assert change == 0 or (step.kind, step.site) == ("reload", None)
        assert transferred == pytest.approx(0, abs=1e-5)
        for site in (site for site in scenario.sites if site.id in sprayed):
            true = site.demand * factor(noise.demand, key_of(seed), DEMAND, key_of(site.id), 0)
            assert sprayed[site.id] == pytest.approx(true, abs=1e-5)
        rescues += outcome.metrics.refills > sum(len(t) for k in plan.tankers for t in k.trips)
    assert rescues > 30


def test_a_rescue_takes_the_place_of_the_planned_refill(example):
    # A needs 5 and the tank holds 4: dry at 3 + 1.6, where the tanker idles. The rescue lasts until
    # 5.6 and leaves 3 for B's 1, so the refill at A is dropped: B at 10, done at 12, home at 17.
    a, b, *_ = example.sites
    scenario = replace(
        example,
        sites=[a, replace(b, demand=1)],
        sprayers=replace(example.sprayers, count=1, capacity=4),
    )
    metrics = run_day(scenario, make_plan(["AB"], [[("A", 1)]]), Noise(demand=1e-9), 0).metrics
    assert (metrics.refills, metrics.waiting, metrics.makespan) == (1, 0, pytest.approx(17))


def test_a_tanker_on_call_rescues_from_the_depot(example):
    # Dry on reaching B at 9. The tanker drives 5, refills until 15; B is done at 17, home at 22.
    scenario = replace(
        example, sites=example.sites[:2], sprayers=replace(example.sprayers, count=1)
    )
    days = simulate_days(scenario, make_plan(["AB"]), "service=1e-9", runs=2)
    assert (days.mean["waiting"], days.mean["makespan"]) == pytest.approx((5, 22))
    (risk,) = days.risks
    assert (risk.sprayer, risk.site, risk.dry_rate, risk.failure_rate) == (0, None, 1, 1)
    assert risk.extra_waiting == pytest.approx(5)


def whole_fields(example, monkeypatch, thirst, demands, reserve=0, **changes):
    """One sprayer with a tank of 10, and fields A and B that take `thirst` times their plan."""
    factors = dict(enumerate(thirst, 1))
    monkeypatch.setattr(Day, "draw", lambda day, cv, stream, a, b=None: factors[a] if cv else 1)
    sites = [
        replace(site, demand=demand, service_time=10, divisible=True)
        for site, demand in zip(example.sites, demands, strict=False)
    ]
    sprayers = replace(example.sprayers, count=1, capacity=10, reserve=reserve)
    tankers = replace(example.tankers, capacity=30)
    fields = {"sites": sites, "sprayers": sprayers, "tankers": tankers, "horizon": None}
    return replace(example, **fields | changes)


def with_refill(route, site, after, amount):
    trips = [[Refill(site=site, after=after, amount=amount)]]
    return Plan(sprayers=[SprayerPlan(route=tuple(route))], tankers=[TankerPlan(trips=trips)])


def supplies(scenario, plan):
    """Where, when, and from and to what level the sprayer is supplied."""
    steps = run_day(scenario, plan, Noise(demand=0.01), 0).timelines[0].activities
    return [
        (s.site or s.station, *(round(x, 6) for x in (s.start, s.level_before, s.level_after)))
        for s in steps
        if s.kind in ("refill", "fill")
    ]


@pytest.mark.parametrize(
    ("thirst", "supply"),
    [
        (1.25, ("A", 8, 0, 10)),  # 10 of 20 are sprayed at 3 + 5, and 10 more are needed
        (0.8, ("A", 3 + 10 * 10 / 12.8, 0, 2.8)),  # past the planned point; the last load is 2.8
    ],
)
def test_a_sprayer_stops_when_its_tank_says_so(example, monkeypatch, thirst, supply):
    scenario = whole_fields(example, monkeypatch, [thirst], [16])
    assert supplies(scenario, with_refill("A", "A", 10, 6)) == [pytest.approx(supply)]


def test_the_reserve_finishes_a_field_and_reaches_the_planned_refill(example, monkeypatch):
    # A takes 9.6 for 8, so the refill at B's gate, at 17, finds 0.4. B's 5 and the reserve make 7.
    scenario = whole_fields(example, monkeypatch, [1.2, 1], [8, 5], reserve=2)
    assert supplies(scenario, with_refill("AB", "B", 0, 5)) == [("B", 17, 0.4, 7)]


def test_a_refill_moves_to_the_field_in_which_the_tank_runs_out(example, monkeypatch):
    # A takes 12.5, which shows at 3. The tanker is at B at 5 and at A at 9, before the stop at 11.
    scenario = whole_fields(example, monkeypatch, [1.25, 1], [10, 5])
    plan = with_refill("AB", "B", 0, 5)
    assert supplies(scenario, plan) == [("A", 11, 0, 2.5 + 5 + 3 * 0.01 * 5)]
    (risk,) = simulate_days(scenario, plan, "demand=0.01", runs=1).risks
    assert (risk.site, risk.after, risk.dry_rate) == ("B", 0, 1)


def test_a_refill_that_the_field_does_not_need_is_dropped(example, monkeypatch):
    scenario = whole_fields(example, monkeypatch, [0.8], [11])
    assert supplies(scenario, with_refill("A", "A", 10, 1)) == []


@pytest.mark.parametrize(("tankers", "supply"), [(1, ("A", 11, 0, 2.5)), (0, ("well", 12, 0, 2.5))])
def test_a_dry_sprayer_takes_the_quicker_help(example, monkeypatch, tankers, supply):
    # Warned at 3, a tanker stands by when the tank is empty at 11. The well is 1 away.
    stations = [Station(id="well", x=4, y=0, fill_time=1)]
    fleet = replace(example.tankers, count=tankers)
    scenario = whole_fields(example, monkeypatch, [1.25], [10], stations=stations, tankers=fleet)
    assert supplies(scenario, make_plan(["A"])) == [supply]


def test_missed_windows_and_the_value_are_reported(example, monkeypatch):
    # The rescue takes 1, so A ends at 14 in place of 13, and the day at 17. B is left out for 7.
    scenario = whole_fields(example, monkeypatch, [1.25], [10, 1], objective="makespan")
    a, b = scenario.sites
    scenario = replace(scenario, sites=[replace(a, window=(None, 13.25)), replace(b, skip_cost=7)])
    days = simulate_days(scenario, make_plan(["A"]), "demand=0.01", runs=2)
    (window,) = days.windows
    assert (window.site, window.miss_rate, window.mean_late) == ("A", 1, pytest.approx(0.75))
    assert (days.window_miss_rate, days.mean_value) == pytest.approx((1, 24))
