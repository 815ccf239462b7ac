"""What a day's log of orders gives: its plan, and the same day in the simulator."""

from collections.abc import Sequence
from dataclasses import replace

from farmsim._kernel.plans import Supply, build_plan
from farmsim._model.noise import SERVICE, Noise
from farmsim._model.plan import Plan
from farmsim._model.scenario import Scenario
from farmsim._model.tables import Tables, tables
from farmsim._sim.day import Day
from farmsim._sim.vehicle import Order, Process, Vehicle, Verb
from farmsim.env._core.state import NO_FLOOR, Array
from farmsim.env._redraw import Redraw

_VERBS = tuple(Verb)


def plan_of(scenario: Scenario, orders: Array) -> Plan:
    """The decisions in a log, but for the rescues of dry sprayers, which no plan has."""
    sprayers = tables(scenario).sprayers
    routes: list[list[int]] = [[] for _ in sprayers]
    starts, loads = [0.0] * len(sprayers), {}
    supplies: list[Supply] = []
    served: set[int] = set()
    reloaded: set[int] = set()  # the tankers whose next refill begins a new trip
    for amount, _, _, after, k, verb, node, rescue in orders.tolist():
        if verb == Verb.SPRAY and routes[k][-1:] != [node]:
            routes[k].append(node)
        elif verb == Verb.HOLD:
            starts[k] = amount
        elif verb == Verb.LOAD:
            loads[k] = amount
        elif verb == Verb.FILL:
            site = routes[k][-1] if routes[k] else sprayers[k].node
            supplies.append(Supply(site, amount, after=after, station=node))
        elif verb == Verb.SERVE and not rescue:
            supplies.append(Supply(node, amount, k - len(sprayers), k in reloaded, after))
            served.add(k)
            reloaded.discard(k)
        elif verb == Verb.RELOAD and (scenario.underway or k in served):
            reloaded.add(k)
    plan = build_plan(scenario, routes, supplies, starts, full_tanks=True)
    loaded = (replace(each, load=loads.get(k)) for k, each in enumerate(plan.sprayers))
    return replace(plan, sprayers=tuple(loaded)) if loads else plan


class Replay(Day):
    """The simulator's day, given the orders of a log and the noise that its forks drew."""

    def __init__(
        self, scenario: Scenario, noise: Noise, key: int, redraws: Sequence[Redraw], layout: Tables
    ) -> None:
        super().__init__(scenario, noise, layout=layout)
        self.given, self._key = 0, key
        self.vehicles = self.sprayers + self.tankers
        self._new_keys = {each.orders: each.key for each in redraws}
        self._pins = {pin: factor for each in redraws for pin, factor in each.pins.items()}
        self.next_free()

    def follow(self, orders: Array) -> None:
        """Give these orders, and run until the next is due."""
        for amount, least, floor, _, k, verb, node, _ in orders.tolist():
            self._key = self._new_keys.get(self.given, self._key)
            self.given += 1
            vehicle, floor = self.vehicles[k], None if floor == NO_FLOOR else floor
            self.give(vehicle, Order(_VERBS[verb], node, amount, least, floor=floor))
            if verb == Verb.HOME and vehicle.kind == "tanker":
                self.wake_tankers()  # one of them may have been counting on this one
            self.next_free()

    def drive(self, vehicle: Vehicle, node: int, least: float = 0.0) -> Process:
        """Drive, noting who does for the sake of `draw`."""
        self._driver = self.vehicles.index(vehicle)
        yield from super().drive(vehicle, node, least)

    def draw(self, variation: float, stream: int, a: int, b: int | None = None) -> float:
        """The factor that a fork drew, or else this day's."""
        pinned = self._pins.get(a) if stream == SERVICE else None
        if b is not None:
            pinned = self._pins.get((self._driver, a, b, self.now))
        return pinned or super().draw(variation, stream, a, b)
