"""The rules of the working day, which a solver or a command must know or else refuse."""

from collections.abc import Collection

from farmsim._model.errors import InputError
from farmsim._model.fleet import machine_names
from farmsim._model.scenario import Scenario

RULES = {
    "divisible": "whole fields",
    "stations": "fill stations",
    "machines": "unlike machines",
    "reserve": "a tank reserve",
    "window": "time windows",
    "product": "several products",
    "allowed": "sites that only some sprayers may take",
    "skip_cost": "sites that may be left out",
}
"""Each rule beyond the paper's day: its key in a scenario file, and what it is in plain words."""


def rules_of(scenario: Scenario) -> list[str]:
    """The rules that a scenario uses. A key that changes nothing, as one product, is no rule."""
    sites, sprayers = scenario.sites, scenario.sprayers
    starts = scenario.underway.sprayers if scenario.underway else ()
    products = {site.product or "" for site in sites}
    products.update(start.product for start in starts if start.product is not None)
    pins = {site.allowed for site in sites if site.allowed is not None}
    used = {
        "divisible": any(site.divisible for site in sites),
        "stations": bool(scenario.stations),
        "machines": any(
            each.capacity not in (None, fleet.capacity)
            or each.speed not in (None, fleet.speed)
            or each.pace not in (None, 1)
            for fleet in (sprayers, scenario.tankers)
            for each in fleet.machines or ()
        ),
        "reserve": sprayers.reserve > 0,
        "window": any(site.window not in (None, (None, None)) for site in sites),
        "product": len(products) > 1,
        "allowed": any(set(machine_names(sprayers)).difference(allowed) for allowed in pins),
        "skip_cost": any(site.skip_cost is not None for site in sites),
    }
    return [rule for rule in RULES if used[rule]]


def refuse_unknown_rules(scenario: Scenario, known: Collection[str], who: str, cure: str) -> None:
    """Raise InputError if the scenario uses a rule that is not among the `known`."""
    if unknown := [rule for rule in rules_of(scenario) if rule not in known]:
        named = ", ".join(f'"{rule}" ({RULES[rule]})' for rule in unknown)
        noun = "rules" if len(unknown) > 1 else "rule"
        raise InputError(f"{who} does not know the {noun} {named} of this scenario; {cure}")
