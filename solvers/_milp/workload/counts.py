"""The rows that need no arcs: who sprays what, how often they are supplied, and the time for it."""

import math

import numpy as np

from solvers._milp.workload.day import CUTOFF, Day, whole
from solvers._milp.workload.ground import Bools, Floats, Ints
from solvers._milp.workload.linear import Linear, Term

_WINDOW_ROWS = 8


class Counts:
    """Every plan within the cutoff gives these columns values that keep all the rows.

    | By site | |
    |---|---|
    | `done`, `missed`, `shares` | whether it is sprayed, or not, and by which kind |
    | `refills`, `given` | the refills at it, and the volume that they give |
    | `fills`, `onward` | the fills in the middle of it, and the one on the way from it |

    | By kind | |
    |---|---|
    | `used`, `supplies` | the sprayers that work, and their refills and fills |
    | `driven`, `paused` | their distance, and the time in which they neither drive nor spray |

    `finish` is the makespan. `hauled` is the tankers' time for driving and reloading, until each
    one's last refill. `driving` is a distance that the routes are known to cover without fills.
    With `groups`, the rows by site are added up to at most that many, which is quicker to solve.
    """

    def __init__(self, day: Day, driving: float = 0.0, groups: int | None = None) -> None:
        self.day, self.lp, self._groups = day, Linear(), groups or day.sites
        self.each, self.kinds = np.arange(day.sites), np.arange(len(day.count))
        self._add_site_columns()
        self._add_fleet_columns()
        self._count_supplies()
        self._count_driving(driving)
        self._count_pauses()
        self._meet_deadlines()
        if day.end < math.inf:
            self._count_sprayers_time()
        if day.counts_tankers:
            self._count_tankers_time()

    def _add_site_columns(self) -> None:
        """More supplies at a site than `enough` give nothing more, so they need not be counted."""
        day, lp, each = self.day, self.lp, self.each
        self.missed = lp.columns(~day.required, day.skip_cost)
        self.shares = lp.columns(day.able)
        self.done = self.shares[0]
        if len(self.kinds) > 1:
            self.done = lp.columns(day.possible)
            lp.rows(day.sites, (each, self.done, 1), (each, self.shares, -1), equal=True)
        self._by_site(day.required, (self.done, 1), low=1)
        optional = np.flatnonzero(~day.required)
        fates = (each[: len(optional)], np.array([self.done, self.missed])[:, optional], 1)
        lp.rows(len(optional), fates, low=1, equal=True)
        enough = np.ceil(day.demand / day.tank.min()) + 1
        most = np.where(day.divisible, day.most_refills if day.counts_tankers else enough, 1)
        self.refills = lp.columns(most * day.possible * bool(day.tankers))
        self.given = lp.columns((day.demand + 1) * day.possible * bool(day.tankers))
        self.fills = lp.columns(enough * day.divisible * day.possible * bool(day.stations))
        self.onward = lp.columns(day.possible * bool(day.stations))

    def _add_fleet_columns(self) -> None:
        day, lp = self.day, self.lp
        timed, by_makespan = day.end < math.inf, day.objective == "makespan"
        self.finish = lp.columns(day.end if timed else 0.0, by_makespan)
        self.used = lp.columns(day.count)
        most = lp.upper[[self.refills, self.fills, self.onward]].sum()
        self.supplies = lp.columns(np.full(len(day.count), most))
        longest = (CUTOFF + day.slack) * (day.count if by_makespan else 1)
        self.driven = lp.columns(longest / day.slowness, day.slowness * (not by_makespan))
        pause = day.longest_pause if day.longest_pause < math.inf else 0.0
        self.paused = lp.columns(day.count * pause, day.objective == "total")
        if day.ground.problem.day.use_all:
            lp.rows(len(self.kinds), (self.kinds, self.used, 1), low=day.count)

    def _count_supplies(self) -> None:
        """A sprayer sets out with a tankful, and each supply gives at most another."""
        day, lp, kinds = self.day, self.lp, self.kinds
        refills, fills, onward, done = self.refills, self.fills, self.onward, self.done
        lp.row((refills, 1), (fills, 1), (onward, 1), (self.supplies, -1))
        lp.rows(
            len(kinds),
            (kinds, self.used, day.tank),
            (kinds, self.supplies, day.tank),
            (kinds[:, None], self.shares, -day.demand),
        )
        tankfuls = whole(np.bincount(day.product, day.demand * day.required)).sum()
        lp.row((self.used, 1), (self.supplies, 1), low=tankfuls)
        sources = (self.given, 1), (fills, 1), (onward, 1), (self.used, day.tank)
        lp.row(*sources, (done, -day.demand))
        self._by_site(day.stops > 0, (refills, 1), (fills, 1), (done, -day.stops))
        self._by_site(day.demand > 1, (self.given, 1), (fills, 1), (done, 1 - day.demand))
        if day.tankers:
            self._by_site(day.possible, (refills, 1), (self.given, -1))
            self._by_site(~day.required, (done, day.demand + 1), (self.given, -1))
        if day.stations or not day.required.all():
            self._by_site(~day.divisible, (done, 1), (refills, -1), (onward, -1))

    def _by_site(self, chosen: Bools, *terms: tuple[Ints, Floats | float], low: int = 0) -> None:
        """Add a row for each chosen site. A term has a column and a coefficient for every site."""
        sites = np.flatnonzero(chosen)
        sites, count = sites[np.argsort(self.day.depth[sites])], min(len(sites), self._groups)
        rows = np.arange(len(sites)) * count // max(1, len(sites))
        picked = ((rows, *(np.broadcast_to(x, chosen.shape)[sites] for x in t)) for t in terms)
        self.lp.rows(count, *picked, low=low * np.bincount(rows))  # type: ignore[arg-type]

    def _count_driving(self, driving: float) -> None:
        """Each site is left, and liquid gets to its depth only in a tanker or a climbing sprayer.

        Routes climb for at most half their length.
        """
        day, lp, kinds = self.day, self.lp, self.kinds
        detours = (self.fills, -day.round_trip)
        lp.row((self.driven, 1), detours, low=driving / day.distance_unit)
        further = (self.onward, np.minimum(0, day.nearest - day.to_station))
        first = (self.used, -day.depth.min(where=day.possible, initial=CUTOFF))
        lp.row((self.driven, 1), (self.done, -day.nearest), detours, further, first)
        lp.rows(len(kinds), (kinds, self.driven, 1), (kinds[:, None], self.shares, -day.nearest))
        station = min(day.ground.deepest_station / day.distance_unit, day.depth.max())
        lp.row(
            (self.driven, day.tank / 2),
            (self.given, day.depth),
            (self.fills, station),
            (self.onward, station),
            (self.done, -day.demand * day.depth),
        )

    def _count_pauses(self) -> None:
        """Supplies take time, and so does a clean-out for each product that begins no route."""
        day, lp, kinds = self.day, self.lp, self.kinds
        lp.rows(len(kinds), (kinds, self.paused, 1), (kinds, self.supplies, -day.supply_time))
        products = len(np.unique(day.product[day.required]))
        lp.row(*self.spare_pause)
        lp.row(*self.spare_pause, (self.used, day.cleanout_time), low=day.cleanout_time * products)

    @property
    def spare_pause(self) -> list[tuple[Ints, float]]:
        """The pauses less the supplies' time."""
        day = self.day
        fills = [(self.fills, -day.fill_time), (self.onward, -day.fill_time)]
        return [(self.paused, 1), (self.refills, -day.refill_time), *fills]

    def _meet_deadlines(self) -> None:
        """The sites that are due by a time are sprayed by then."""
        day = self.day
        for due in _spread(day.latest[day.latest < day.end]):
            self._fit(day.latest <= due, 0, -day.count * due)

    def _count_sprayers_time(self) -> None:
        day, lp, kinds = self.day, self.lp, self.kinds
        busy: list[Term] = [
            (kinds, self.driven, -day.slowness),
            (kinds, self.paused, -1.0),
            (kinds[:, None], self.shares, -day.spraying),
        ]
        lp.rows(len(kinds), (kinds, self.finish, day.count), *busy)
        lp.rows(len(kinds), (kinds, self.used, day.end), *busy)
        lp.row((self.finish, 1), low=day.home_alone.max(where=day.required, initial=0))
        self._by_site(~day.required, (self.finish, 1), (self.done, -day.home_alone))
        for opens in _spread(day.earliest[day.required & day.possible & (day.earliest > 0)]):
            self._fit(day.earliest >= opens, day.count, day.count * opens)
        if day.objective == "total" and not day.waits_free:
            # Some sprayer is out until the finish, and whatever holds it up is in the total.
            slowest = day.ground.problem.sprayers["pace"].max() / day.unit
            service = slowest * day.ground.problem.nodes["service_time"][day.ground.sites]
            effort = (self.driven, day.slowness), (self.paused, 1), (self.done, service)
            lp.row(*effort, (self.finish, -1), low=-day.slack)

    def _fit(self, sites: Bools, finishes: Floats | float, low: Floats) -> None:
        """For each kind, `finishes` times the finish less its time in the sites is at least low."""
        day, kinds = self.day, self.kinds
        times = (day.spraying + day.stops * day.supply_time) * sites
        work = (kinds[:, None], self.shares, -times)
        self.lp.rows(len(kinds), (kinds, self.finish, finishes), work, low=low)

    def _count_tankers_time(self) -> None:
        """A tanker's work ends with a refill, after which that sprayer still has to drive home.

        A trip goes out to its deepest refill and back, which is no less than the mean depth of
        its load. `returns` is the sprayers' drives home from the tankers' last refills.
        """
        day, lp = self.day, self.lp
        whole_time = day.tankers * day.end
        self.hauled, self.returns = lp.columns(whole_time), lp.columns(whole_time)
        self.stays = lp.columns(whole_time * day.possible)
        self.trips = lp.columns(day.most_refills)
        lp.row((self.trips, day.load), (self.given, -1))
        if not day.stations:
            lacking = day.demand @ day.required - day.count @ day.tank
            lp.row((self.trips, 1), low=float(whole(lacking / day.load)))
        slowness = day.distance_unit / day.haul_unit
        there_and_back = day.depth * (slowness + min(slowness, 1)) / day.load
        tanker_time = (self.hauled, 1), (self.returns, 1), (self.given, -there_and_back)
        lp.row(*tanker_time)
        lp.row(*tanker_time, (self.trips, -day.reload_time), low=-day.tankers * day.reload_time)
        self.tanker_work = (self.hauled, -1), (self.refills, -day.refill_time), (self.stays, -1)
        lp.row((self.finish, day.tankers), (self.returns, -1), *self.tanker_work)


def _spread(times: Floats) -> Floats:
    """A few of the times, from the first to the last."""
    times = np.unique(times)
    places = np.linspace(0, len(times) - 1, min(len(times), _WINDOW_ROWS))
    return np.asarray(times[places.astype(int)])
