"""The saving over the simple rule is claimed only where it is one."""

from dataclasses import replace

from farmsim._reports.baseline import against, simple_rule
from farmsim._reports.headline import cards, footnote
from farmsim._reports.saving import saving_of
from farmsim._reports.view import View
from support import make_plan

# B first takes two turns of the ring, 16 min, and is home at 72. A first is home at 64.
LONG_WAY = make_plan(["BA"], [[("B", 1250)]])


def shown(view, baseline):
    return {card.key: card[2:] for card in cards(view, baseline)}


def test_the_headline_compares_with_sectors(farm):
    view = View(farm, LONG_WAY)
    figures = shown(view, simple_rule(view))
    assert figures["makespan"] == ("08:42", "08:34", "8 min later", "worse")
    assert figures["refills"] == ("1", "1", "the same", "same")
    assert not {"overtime", "skipped", "fills"} & figures.keys()
    saving = saving_of(replace(farm, objective="makespan"), LONG_WAY)
    assert saving.to_dict()["saved"] == -8 and "08:42 against 08:34 (8 min later)" in saving.line


def test_a_rule_that_runs_late_is_said_to_be_infeasible(farm, farm_plan):
    day = replace(farm, horizon=65)
    view = View(day, farm_plan)
    baseline = against(view, View(day, LONG_WAY))
    assert shown(view, baseline)["overtime"] == ("0 min", "7 min", "7 min less", "better")
    assert "not feasible: it ends 7 min late" in baseline.note


def test_a_rule_that_misses_a_window_is_not_compared(farm, farm_plan):
    day = replace(farm, sites=[farm.sites[0], replace(farm.sites[1], window=(0, 30))])
    view = View(day, LONG_WAY)
    baseline = against(view, View(day, farm_plan))
    assert view.outcome.feasible and "misses 1 window" in baseline.note
    assert {card.change for card in cards(view, baseline)} == {""}


def test_an_infeasible_plan_claims_no_saving(farm):
    view = View(farm, make_plan(["A"]))
    assert {card.change for card in cards(view, simple_rule(view))} == {""}
    assert saving_of(farm, make_plan(["A"])).saved is None


def test_a_plan_that_does_less_is_not_called_quicker(farm, farm_plan):
    day = replace(farm, sites=[farm.sites[0], replace(farm.sites[1], skip_cost=500)])
    view = View(day, make_plan(["A"]))
    baseline = against(view, View(day, farm_plan))
    figures = shown(view, baseline)
    assert figures["makespan"] == ("08:08", "08:34", "", "same")
    assert figures["done"] == ("20 ha", "35 ha", "15 ha less", "worse")
    assert figures["skipped"] == ("1 field", "0 fields", "1 more", "worse")
    assert "value is 508 (simple rule: 14)" in footnote(view, baseline)


def test_a_day_with_no_plan_by_the_rule_says_why(farm, farm_plan):
    baseline = simple_rule(
        View(replace(farm, sprayers=replace(farm.sprayers, capacity=10)), farm_plan)
    )
    assert baseline.day is None and "it has no plan for this day" in baseline.note
