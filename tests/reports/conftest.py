"""A small farm on roads, whose day can be worked out by hand.

The roads form a one-way ring through the junctions 0, 1, 2, 3, each stretch 1 km long. The depot
is at 0, A at 1 and B at 3. At 0.5 km/min the sprayer reaches A at 2 and finishes it at 32. It is
refilled from 32 to 38, passes junction 2 at 40, sprays B from 42 to 62 and is home at 64.
"""

from dataclasses import replace

import pytest

from farmsim import Depot, Scenario, Site, Sprayers, Tankers, Travel, Units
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
