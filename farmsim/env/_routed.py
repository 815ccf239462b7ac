"""What the policies whose sprayers keep to routes have in common."""

from abc import abstractmethod
from collections import deque

from farmsim._sim.vehicle import Vehicle
from farmsim.env._core.observation import MEETING
from farmsim.env._core.state import HOME, REFILL, RELOAD, WAIT
from farmsim.env._policies import NearestPolicy, go_to


class Routed(NearestPolicy):
    """`_routes` holds the sites that each sprayer has yet to pick."""

    _routes: list[deque[int]]

    @abstractmethod
    def _expected(self, node: int) -> bool:
        """Whether a tanker means to refill at this node."""

    def _sprayer(self, sprayer: Vehicle) -> int:
        route = self._routes[sprayer.index]
        while route and self._claims[route[0]]:
            route.popleft()
        if self._mask[REFILL] and self._expected(sprayer.at):
            return REFILL
        if route and self._mask[go_to(route[0])]:
            return go_to(route.popleft())
        if route and self._mask[REFILL]:
            return REFILL
        # The route is finished or out of reach: take a site that is left over, or go home.
        route.clear()
        unowned = self._claims == 0
        unowned[[node for other in self._routes for node in other]] = False
        if nearest := self._nearest(sprayer, unowned & self._legal_nodes()):
            return nearest
        if unowned.any() and self._mask[REFILL]:
            return REFILL
        return HOME if self._mask[HOME] else super()._sprayer(sprayer)

    def _has_sprayer(self, node: int) -> bool:
        """Whether a sprayer that may be refilled there is at a node, or on its way."""
        return bool(node and self._env._episode.seen.sites[0, node - 1, MEETING])

    def _is_ahead(self, node: int) -> bool:
        """Whether a refill can still happen at a node."""
        return not self._claims[node] or self._has_sprayer(node)

    def _surprises(self) -> list[int]:
        """The nodes of the calls that no tanker means to answer."""
        return [node for node in self._day.calls if not self._expected(node)]

    def _wish(self, tanker: Vehicle, *wishes: int | None) -> int:
        """The first legal wish. With none, every sprayer is waiting, so answer a call."""
        legal = [wish for wish in wishes if wish is not None and self._mask[wish]]
        return legal[0] if legal else super()._tanker(tanker)

    def _retire(self, tanker: Vehicle) -> int:
        """Go home or, while a sprayer could still run dry, stand by at the depot."""
        return self._wish(tanker, HOME, RELOAD if tanker.at else None, WAIT)
