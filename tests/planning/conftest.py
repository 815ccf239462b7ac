import pytest

from farmsim import (
    Depot,
    Fill,
    Machine,
    Plan,
    Refill,
    Scenario,
    Site,
    SprayerPlan,
    Sprayers,
    Station,
    TankerPlan,
    Tankers,
)


@pytest.fixture
def working_day():
    """The working day's example of docs/model.md, with drivers."""
    big = Machine(name="big", driver="Driver Ä")
    small = Machine(name="small", driver="Driver B", capacity=5, speed=2, pace=1.5)
    return Scenario(
        depot=Depot(x=0, y=0),
        sites=[
            Site(id="A", x=3, y=0, demand=12, service_time=6, divisible=True, product="P"),
            Site(id="B", x=3, y=4, demand=4, service_time=2, product="Q", window=(25, 30)),
            Site(id="C", x=0, y=-4, demand=8, service_time=4, divisible=True, allowed=["small"]),
            Site(id="D", x=40, y=0, demand=1, service_time=1, skip_cost=7),
        ],
        stations=[Station(id="well", x=0, y=-6, fill_time=3)],
        sprayers=Sprayers(count=2, capacity=9, reserve=1, cleanout_time=5, machines=[big, small]),
        tankers=Tankers(count=1, capacity=20, refill_time=1, reload_time=2),
    )


@pytest.fixture
def working_plan():
    """`big` sprays A from 3 to 7 and 8 to 10, cleans out until 15, and sprays B from 25 to 27.

    `small` sprays C from 2 to 5, fills at the well from 6 to 9, and sprays again from 10 to 13.
    """
    fill = Fill(site="C", after=4, station="well", amount=4)
    trip = Refill(site="A", after=8, amount=4), Refill(site="A", amount=5)
    return Plan(
        sprayers=[SprayerPlan(route=["A", "B"]), SprayerPlan(route=["C"], fills=[fill])],
        tankers=[TankerPlan(trips=[trip])],
    )
