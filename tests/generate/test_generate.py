import pytest

import farmsim
from farmsim._generate.kinds import generate
from farmsim._generate.witness import witness
from farmsim._model.rules import rules_of

SIZES = [(1, 1, 1), (5, 5, 3), (24, 2, 1), (44, 8, 3), (30, 4, 0), (100, 3, 1)]


@pytest.mark.parametrize(("fields", "sprayers", "tankers"), SIZES)
def test_a_day_of_jobs_has_a_plan_that_does_them_all(fields, sprayers, tankers):
    for seed in range(4):
        day = generate(fields, sprayers, tankers=tankers, seed=seed, kind="jobs")
        outcome = farmsim.simulate(day, witness(day))
        assert outcome.violations == ()
        assert outcome.metrics.skipped == 0


def test_a_day_of_jobs_uses_the_rules_of_the_bundled_ones():
    day = generate(60, 4, tankers=2, kind="jobs")
    assert rules_of(day) == rules_of(farmsim.load_scenario("J-60-S4-T2-a"))


def test_parts_are_the_whole_farm_cut_to_half_a_tank():
    whole, parts = (generate(30, 3, seed=2, kind=kind) for kind in ("whole", "parts"))
    assert (rules_of(whole), rules_of(parts)) == (["divisible"], [])
    assert max(site.demand for site in parts.sites) <= parts.sprayers.capacity / 2
    for field in whole.sites:
        cut = [site for site in parts.sites if site.id.startswith(f"{field.id}#")]
        assert sum(site.demand for site in cut) == pytest.approx(field.demand, abs=0.01)
        assert {(site.x, site.y) for site in cut} == {(field.x, field.y)}


def test_an_overbooked_day_cannot_hold_its_jobs_and_need_not():
    day = generate(45, 4, tankers=2, kind="overbooked")
    assert (day.name, len(day.sites)) == ("O-45-S4-T2-seed0", 45)
    spraying = sum(site.service_time for site in day.sites)
    refills = sum(site.demand for site in day.sites) / day.sprayers.capacity - 4
    assert spraying + refills * day.tankers.refill_time > 4 * day.horizon
    assert all(site.skip_cost > 0 for site in day.sites)


def test_too_many_parts_are_refused():
    with pytest.raises(farmsim.InputError, match="parts, above the limit"):
        generate(5000, 500, kind="parts")
