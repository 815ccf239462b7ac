"""Farms in kilometres, minutes and litres. The ranges are those of the bundled W set."""

import math
from dataclasses import replace

import numpy as np

from farmsim._generate.witness import witness
from farmsim._model.errors import InputError
from farmsim._model.fleet import Machine, Sprayers, Station, Tankers
from farmsim._model.scenario import MAX_SITES, Depot, Scenario, Site, Units
from farmsim._sim.replay import simulate

UNITS = Units(distance="km", time="min", volume="L")
SETUP_TIME = 3.0
YARD_FILL_TIME = 15.0
_RESERVE = 200.0
_CLEANOUT_TIME = 35.0
_SEARCHED = 0.8
"""About how long a good plan takes, as a share of the simple one."""


def whole(
    rng: np.random.Generator, fields: int, sprayers: int, tankers: int, name: str
) -> Scenario:
    """Clustered fields of lognormal size, each a divisible site."""
    return _farm(rng, fields, fields, sprayers, tankers, name)


def parts(
    rng: np.random.Generator, fields: int, sprayers: int, tankers: int, name: str
) -> Scenario:
    """The same farm, with each field cut into equal parts of at most half a tank."""
    farm = whole(rng, fields, sprayers, tankers, name)
    cuts = [math.ceil(site.demand / (farm.sprayers.capacity / 2)) for site in farm.sites]
    if sum(cuts) > MAX_SITES:
        raise InputError(
            f"{fields:,} fields make {sum(cuts):,} parts, above the limit of {MAX_SITES:,} sites; "
            "ask for fewer sites"
        )
    sites = (
        Site(
            id=f"{site.id}#{part + 1}",
            x=site.x,
            y=site.y,
            demand=round(site.demand / count, 3),
            service_time=round(site.service_time / count, 4),
        )
        for site, count in zip(farm.sites, cuts, strict=True)
        for part in range(count)
    )
    return replace(farm, sites=tuple(sites))


def jobs(rng: np.random.Generator, fields: int, sprayers: int, tankers: int, name: str) -> Scenario:
    """The same farm with windows, products, pins and optional jobs, laid around a simple plan.

    That plan keeps every one of them, so the day is feasible. It is no good plan.
    """
    farm = whole(rng, fields, sprayers, tankers, name)
    names = [f"S{k + 1}" for k in range(sprayers)]
    fleet = replace(
        farm.sprayers,
        capacity=farm.sprayers.capacity + _RESERVE,
        reserve=_RESERVE,
        cleanout_time=_CLEANOUT_TIME,
        machines=tuple(Machine(name=each) for each in names),
    )
    farm = replace(farm, sprayers=fleet, stations=(_yard(farm.depot),))
    timelines = simulate(farm, witness(farm)).timelines
    spraying: dict[str | None, tuple[int, float, float]] = {}
    for line in timelines[:sprayers]:
        for step in line.activities:
            if step.kind == "spray":
                begun = spraying[step.site][1] if step.site in spraying else step.start
                spraying[step.site] = (line.index, begun, step.end)
    last_home = max(step.end for line in timelines for step in line.activities)
    sites = tuple(_job(rng, site, names, *spraying[site.id]) for site in farm.sites)
    return replace(farm, sites=sites, horizon=math.ceil(last_home))


def overbooked(
    rng: np.random.Generator, fields: int, sprayers: int, tankers: int, name: str
) -> Scenario:
    """A day long enough for about two thirds of its fields, every one of which is optional."""
    fitting = max(1, round(fields / 1.5))
    farm = _farm(rng, fields, fitting, sprayers, tankers, name)
    day = replace(farm, sites=farm.sites[:fitting])
    urgency = rng.choice([1, 2, 4, 8], fields).tolist()
    sites = (
        replace(site, skip_cost=round(weight * site.service_time))
        for site, weight in zip(farm.sites, urgency, strict=True)
    )
    horizon = math.ceil(_SEARCHED * simulate(day, witness(day)).metrics.makespan)
    return replace(farm, sites=tuple(sites), horizon=horizon)


def _farm(
    rng: np.random.Generator, fields: int, in_a_day: int, sprayers: int, tankers: int, name: str
) -> Scenario:
    """A farm whose sprayers need about a day for `in_a_day` of its fields."""
    side = min(45.0, math.sqrt(in_a_day) * rng.uniform(1.5, 4.0))
    centres = rng.uniform(0, side, (max(4, in_a_day // 7), 2))
    places = rng.normal(centres[rng.integers(len(centres), size=fields)], side / 16).round(2)
    x, y = (side * rng.uniform(0.25, 0.75, 2)).round(2).tolist()
    depot = Depot(x=x, y=y)
    litres_a_minute = rng.uniform(60, 140)
    share = rng.uniform(450, 750) * litres_a_minute
    sizes = rng.lognormal(0, rng.uniform(0.5, 1.4), fields)
    mean = np.clip(share * sprayers / in_a_day - SETUP_TIME * litres_a_minute, 500, 8000)
    demands = np.clip(sizes * mean / sizes.mean(), 20, 0.4 * share).round()
    speed = round((25 if side < 10 else 30 if side < 15 else 40) / 60, 4)
    large_tanker = float(rng.choice([20000, 22700, 25000]))
    return Scenario(
        name=name,
        objective="makespan",
        units=UNITS,
        depot=depot,
        sprayers=Sprayers(
            count=sprayers, capacity=float(rng.choice([4000, 4500, 5000])), speed=speed
        ),
        tankers=Tankers(
            count=tankers,
            capacity=12000 if side < 10 and sprayers <= 2 * tankers else large_tanker,
            speed=speed,
            refill_time=7,
            reload_time=30,
        ),
        stations=() if tankers else (_yard(depot),),
        sites=tuple(
            Site(
                id=str(i + 1),
                x=x,
                y=y,
                demand=demand,
                service_time=round(SETUP_TIME + demand / litres_a_minute, 2),
                divisible=True,
            )
            for i, ((x, y), demand) in enumerate(
                zip(places.tolist(), demands.tolist(), strict=True)
            )
        ),
    )


def _yard(depot: Depot) -> Station:
    return Station(id="yard", x=depot.x, y=depot.y, fill_time=YARD_FILL_TIME)


def _job(
    rng: np.random.Generator, site: Site, names: list[str], sprayer: int, begin: float, end: float
) -> Site:
    """A field as a job that `sprayer` may do from `begin` to `end`."""
    before, after = rng.uniform(15, 120, 2)
    earliest, latest = max(0, math.floor(_SEARCHED * begin - before)), math.ceil(end + after)
    window = [(earliest, latest), (earliest, None), (None, latest)][rng.integers(3)]
    allowed = tuple(name for k, name in enumerate(names) if k == sprayer or rng.random() < 0.3)
    return replace(
        site,
        product="ABC"[sprayer % (2 if len(names) < 4 else 3)],
        window=window if rng.random() < 0.3 else None,
        allowed=allowed if rng.random() < 0.1 else None,
        skip_cost=round(3 * site.service_time) if rng.random() < 0.2 else None,
    )
