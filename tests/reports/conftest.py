"""A small farm on roads, whose day can be worked out by hand.

The roads form a one-way ring through the junctions 0, 1, 2, 3, each stretch 1 km long. The depot
is at 0, A at 1 and B at 3. At 0.5 km/min the sprayer reaches A at 2 and finishes it at 32. It is
refilled from 32 to 38, passes junction 2 at 40, sprays B from 42 to 62 and is home at 64.
"""

from dataclasses import replace

import pytest

from farmsim import (
    Depot,
    Fill,
    Plan,
    Refill,
    Scenario,
    Site,
    SprayerPlan,
    Sprayers,
    TankerPlan,
    Tankers,
    Travel,
    Units,
)
from farmsim._files.formats import scenario_from_dict
from farmsim._model.geography import Map, Roads
from farmsim._model.scenario import Start, Underway
from support import make_plan

JUNCTIONS = [(11.0, 50.0), (11.014, 50.0), (11.014, 50.009), (11.0, 50.009)]


def square(x, y, half):
    return [(x - half, y - half), (x - half, y + half), (x + half, y + half), (x + half, y - half)]


@pytest.fixture
def farm():
    (ax, ay), (bx, by) = JUNCTIONS[1], JUNCTIONS[3]
    pond_field = [[square(ax, ay, 0.002), square(ax + 0.001, ay, 0.0005)]]
    return Scenario(
        name="Ring <b>farm</b> $x^$",
        depot=Depot(x=11, y=50),
        sites=[
            Site(
                id="A",
                name="<script>alert(1)</script>",
                x=ax,
                y=ay,
                demand=3000,
                service_time=30,
                area=20,
                boundary=pond_field,
            ),
            Site(id="B", name="=SUM(A1)", x=bx, y=by, demand=2250, service_time=20, area=15),
        ],
        sprayers=Sprayers(count=1, capacity=4000, speed=0.5),
        tankers=Tankers(count=1, capacity=9000, speed=0.5, refill_time=6, reload_time=20),
        units=Units(distance="km", time="min", volume="L", area="ha"),
        day_start="7:30",
        travel=Travel(metric="matrix", distances=[[0, 1, 3], [3, 0, 2], [1, 2, 0]]),
        map=Map(
            geographic=True,
            attribution="Roads by <i>somebody</i>",
            roads=Roads(
                nodes=JUNCTIONS, edges=[(i, (i + 1) % 4, 1) for i in range(4)], access=[0, 1, 3]
            ),
        ),
    )


@pytest.fixture
def farm_plan():
    return make_plan(["AB"], [[("A", 1250)]])


@pytest.fixture
def afternoon(farm):
    """The farm at minute 32, with A finished. Its plan is make_plan(["B"], [[("A", 1250)]])."""
    a, b = farm.sites
    return replace(
        farm,
        sites=[b],
        travel=Travel(metric="matrix", distances=[[0, 3, 1], [1, 0, 2], [3, 2, 0]]),
        map=replace(farm.map, roads=replace(farm.map.roads, access=[0, 3, 1])),
        underway=Underway(
            time=32,
            sprayers=[Start(time=32, level=1000, at="A", refillable=True)],
            tankers=[Start(time=32, level=9000, at="A")],
            finished=[a],
        ),
    )


@pytest.fixture
def jobs():
    """The working day's worked example, in minutes from 06:00, with the columns of a job list.

    "big" sprays 8 of A from 3 to 7, is refilled, ends A at 10, cleans out until 15, is refilled,
    idles at B from 20 to 25 and is home at 32. "small" stops in C at 5 to fill at the well.
    """
    a = {"id": "A", "x": 3, "y": 0, "demand": 12, "service_time": 6, "divisible": True}
    b = {"id": "B", "x": 3, "y": 4, "demand": 4, "service_time": 2, "window": [25, 30]}
    c = {"id": "C", "x": 0, "y": -4, "demand": 8, "service_time": 4, "divisible": True}
    small = {"name": "small", "capacity": 5, "speed": 2, "pace": 1.5}
    return scenario_from_dict(
        {
            "format": "farmsim-scenario/1",
            "date": "2027-05-03",
            "depot": {"x": 0, "y": 0},
            "sites": [
                a | {"product": "P", "area": 6, "customer": "=Hall & <b>", "notes": "@bees"},
                b | {"product": "Q"},
                c | {"allowed": ["small"]},
                {"id": "D", "x": 40, "y": 0, "demand": 1, "service_time": 1, "skip_cost": 7},
            ],
            "stations": [{"id": "well", "x": 0, "y": -6, "fill_time": 3}],
            "sprayers": {
                "count": 2,
                "capacity": 9,
                "reserve": 1,
                "cleanout_time": 5,
                "machines": [{"name": "big", "driver": "Driver A"}, small],
            },
            "tankers": {"count": 1, "capacity": 20, "refill_time": 1, "reload_time": 2},
            "units": {"distance": "km", "time": "min", "volume": "L", "area": "ha"},
        }
    )


@pytest.fixture
def jobs_plan():
    fill = Fill(site="C", after=4, station="well", amount=4)
    trip = [Refill(site="A", after=8, amount=4), Refill(site="A", amount=5)]
    return Plan(
        sprayers=[SprayerPlan(route=["A", "B"]), SprayerPlan(route=["C"], fills=[fill])],
        tankers=[TankerPlan(trips=[trip])],
    )


@pytest.fixture
def mapped_jobs(jobs):
    """The same day near (0, 0) on the globe, a unit to a thousandth of a degree."""

    def moved(places):
        return [replace(place, x=place.x / 1000, y=place.y / 1000) for place in places]

    return replace(
        jobs,
        sites=moved(jobs.sites),
        stations=moved(jobs.stations),
        travel=Travel(metric="matrix", distances=jobs.distances),
        map=Map(geographic=True),
    )
