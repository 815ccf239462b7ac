"""A plan as the actions of v1."""

from collections import deque
from itertools import pairwise, takewhile

from farmsim._kernel import steps
from farmsim._kernel.records import Record
from farmsim._model.fields import TOLERANCE
from farmsim._model.outcome import Outcome
from farmsim._model.plan import Plan
from farmsim._model.scenario import Scenario
from farmsim._sim.day import Day
from farmsim._sim.follower import END, Follower, Stop
from farmsim.env._actions import ActionV1
from farmsim.env._core.state import CALLING, FIRST_PLACE
from farmsim.env._setup import Setup

REFILL, WAIT, RELOAD, LESS, MORE, HOME = map(int, ActionV1)

_CLOSE = 2e-9  # The dial is turned until it is this close, so that errors cannot add up.
_SAME = 1e-7

Points = set[tuple[int, float]]
"""Sites, each with a volume that is sprayed of it."""


def stops_on_arrival(outcome: Outcome, node_of: dict[str, int]) -> Points:
    """The points in mid-field that a sprayer and its tanker reach at the same moment."""
    arrivals = {
        (line.index, step.start)
        for line in outcome.timelines
        for before, step in pairwise(line.activities)
        if line.vehicle == "tanker" and (before.kind, step.kind) == ("drive", "refill")
    }
    return {
        (node_of[step.site], step.after)
        for line in outcome.timelines
        for before, step in pairwise(line.activities)
        if (before.kind, step.kind) == ("spray", "refill") and step.site and step.after
        if (step.partner, step.start) in arrivals
    }


class Script:
    """Call it for the next action of one episode. It reads the copy's records, as the masks do.

    At the points `on_arrival` it leaves it to the tanker to stop the sprayer, and it gives more
    than the planned amount where that should do no harm. With None, it does neither. `_asked` has
    the stop that each sprayer waits for, and `_past` those that are made or given up.
    """

    def __init__(
        self, setup: Setup, scenario: Scenario, plan: Plan, on_arrival: Points | None
    ) -> None:
        follower = Follower(day := Day(scenario), plan)
        self._routes, self._starts, self._trips = follower.routes, follower.starts, follower.stops
        self._loads = [sprayer.level for sprayer in day.sprayers]
        self._ahead = {node: deque(stops) for node, stops in follower.supplies.items()}
        self._past = {stop for stops in self._ahead.values() for stop in stops if not stop.amount}
        self._asked: dict[int, Stop] = {}
        self._on_arrival, self._to_the_letter = on_arrival or set(), on_arrival is None
        self._setup = setup

    def __call__(self) -> int:
        batch = self._setup.batch
        self._farm, self._day, self._mask = batch.farms[0], batch.days[0], batch.masks[0]
        self._vehicles, self._nodes, self._claims = (
            batch.vehicles[0],
            batch.nodes[0],
            batch.claims[0],
        )
        if (k := int(self._day["turn"])) < 0:
            return HOME
        decide = self._sprayer if k < len(self._routes) else self._tanker
        return decide(k, self._vehicles[k])

    def _turn(self, whole: float, least: float, most: float) -> int | None:
        """The turn of the dial that brings its share of `whole` nearer to this range, if any."""
        share, slack = self._day["dial"] * whole, _CLOSE if self._day["turns"] else _SAME
        turn = LESS if share > most + slack else MORE if share < least - slack else None
        return turn if turn and self._mask[turn] else None

    def _first_legal(self, *wishes: int) -> int:
        orders = [each for each in self._mask.nonzero()[0].tolist() if each not in (LESS, MORE)]
        return next((wish for wish in wishes if self._mask[wish]), orders[-1])

    def _pending(self, node: int) -> list[Stop]:
        return [stop for stop in self._ahead.get(node, ()) if stop not in self._past]

    def _sprayer(self, k: int, me: Record) -> int:
        route = self._routes[k]
        while route and self._claims[route[0]]:
            route.popleft()
        if route and not (me["at"] or me["used"]) and (action := self._set_out(k, me)) is not None:
            return action
        own = int(me["site"] if me["infield"] else me["next"])
        node = own or (route[0] if route else 0)
        can_go = bool(node and self._mask[FIRST_PLACE + node])
        if can_go and steps.must_clean(me["product"], self._nodes["product"][node]):
            return FIRST_PLACE + node
        if me["refillable"] and (action := self._planned_supply(k, me)) is not None:
            return action
        if can_go:
            return self._stop_short(me, node) or FIRST_PLACE + node
        stations = range(self._farm["nodes"] - self._farm["stations"], self._farm["nodes"])
        supplies = [REFILL, *(FIRST_PLACE + each for each in stations)]
        if node and me["refillable"] and self._mask[supplies].any():
            return self._first_legal(*supplies)
        for dropped in route:
            self._past.update(self._pending(dropped))
        route.clear()
        return self._first_legal(HOME)

    def _set_out(self, k: int, me: Record) -> int | None:
        """Start late, or with less than a full tank."""
        delay = self._starts[k] - self._day["now"]
        if delay > _SAME and self._mask[WAIT]:
            return self._turn(self._farm["delay"], delay, delay) or WAIT
        if not me["loaded"] and self._loads[k] < me["level"] - _SAME and self._level_matters(k):
            turn = self._turn(me["level"], self._loads[k], self._loads[k])
            return turn or (REFILL if self._mask[REFILL] else None)
        return None

    def _level_matters(self, k: int, besides: Stop | None = None) -> bool:
        """Whether a sprayer's level still decides where it stops. If not, more does no harm."""
        nodes = [int(self._vehicles["site"][k]), int(self._vehicles["next"][k]), *self._routes[k]]
        stops = (stop for node in nodes for stop in self._pending(node))
        in_a_field = any(stop.after != END and stop != besides for stop in stops)
        return in_a_field or self._to_the_letter

    def _planned_supply(self, k: int, me: Record) -> int | None:
        while stops := self._pending(int(me["at"])):
            stop = stops[0]
            action = FIRST_PLACE + stop.station if stop.station else REFILL
            if not self._mask[action] or (len(stops) > 1 and not me["infield"]):
                self._past.add(stop)
            elif not stop.station:
                self._asked[k] = stop
                return REFILL
            elif turn := self._portion(k, stop, me["capacity"] - me["level"], END):
                return turn
            else:
                self._past.add(stop)
                return action
        return None

    def _portion(self, k: int, stop: Stop, whole: float, spare: float) -> int | None:
        """The turn towards a stop's amount, or up to what is `spare` if that is as good."""
        if self._farm["demand_noise"]:
            return None
        most = stop.amount if self._level_matters(k, stop) else max(stop.amount, spare)
        return self._turn(whole, stop.amount, most)

    def _stop_short(self, me: Record, node: int) -> int | None:
        """The turn towards the next planned stop in a field."""
        stops, demand = self._pending(node), self._nodes["demand"][node]
        if not stops or stops[0].after == END or stops[0][:2] in self._on_arrival:
            return None
        need, thirst = (me["need"], me["thirst"]) if me["infield"] else (demand, 1.0)
        volume = need - (demand - stops[0].after) * thirst
        return self._turn(min(need, me["level"] - self._farm["reserve"]), volume, volume)

    def _tanker(self, k: int, me: Record) -> int:
        trip, sprayers = self._trips[k - len(self._routes)], self._vehicles[: len(self._routes)]
        while trip and not self._is_ahead(trip[0]):
            trip.popleft()
        calls = {int(sprayers["at"][i]): i for i in (sprayers["activity"] == CALLING).nonzero()[0]}
        stop = trip[0] if trip else None
        if stop and not stop.node:
            trip.popleft()
            return RELOAD
        due = stop is not None and self._asked.get(calls.get(stop.node, -1)) == stop
        surprises = [node for node, i in calls.items() if i not in self._asked]
        if surprises and not due:
            return self._answer(me, calls, surprises)
        if stop and min(stop.amount, me["capacity"]) > me["level"] + TOLERANCE:
            return self._first_legal(RELOAD)
        if stop and stop.node == me["at"] and self._mask[REFILL]:
            on_arrival = stop.node not in calls and stop[:2] in self._on_arrival
            if due or (on_arrival and self._pending(stop.node)[0] == stop):
                return self._serve(me, trip)
        wishes = (
            [FIRST_PLACE + stop.node, WAIT] if stop else [HOME, RELOAD if me["at"] else WAIT, WAIT]
        )
        if self._mask[wishes].any() or not calls:
            return self._first_legal(*wishes)
        return self._answer(me, calls, list(calls))

    def _is_ahead(self, stop: Stop) -> bool:
        """Whether a tanker's stop can still be made."""
        if not stop.node:
            return bool(self._mask[RELOAD])
        sprayers = self._vehicles[: len(self._routes)]
        there = (sprayers["at"] == stop.node) | (sprayers["site"] == stop.node)
        awaited = not self._claims[stop.node] or (there | (sprayers["next"] == stop.node)).any()
        return bool(awaited) and stop not in self._past

    def _serve(self, me: Record, trip: deque[Stop]) -> int:
        stop, *later = takewhile(lambda each: each.node, trip)
        k = int(self._claims[stop.node]) - 1
        k = k if k >= 0 else next(i for i, each in self._asked.items() if each == stop)
        sprayer = self._vehicles[k]
        level = sprayer["level"]
        if k not in self._asked:  # It is still spraying.
            level -= sprayer["volume"] * (self._day["now"] - sprayer["since"]) / sprayer["planned"]
        spare = me["level"] - sum(each.amount for each in later if each not in self._past)
        if turn := self._portion(k, stop, min(me["level"], sprayer["capacity"] - level), spare):
            return turn
        self._past.add(stop)
        self._asked.pop(k, None)
        return REFILL

    def _answer(self, me: Record, calls: dict[int, int], nodes: list[int]) -> int:
        """Serve a call out of turn, as the day has left the plan."""
        here = int(me["at"])
        if here in calls and self._mask[REFILL]:
            if stop := self._asked.pop(calls[here], None):
                self._past.add(stop)
            return REFILL
        drives = [] if here in calls else [FIRST_PLACE + node for node in nodes]
        return self._first_legal(*drives, RELOAD, WAIT)
