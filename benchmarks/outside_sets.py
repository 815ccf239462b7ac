"""Other people's routing instances as scenarios, with their best-known values."""

import csv
import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import vrplib

import farmsim
from farmsim import Depot, Machine, Scenario, Site, Sprayers, Tankers, Travel


def imported(folder: Path, name: str) -> Scenario:
    """A VRPLIB file, just as `farmsim import` reads it."""
    return farmsim.import_scenario(folder / f"{name}.vrp")


def min_max(folder: Path, name: str) -> Scenario:
    """NAME_m is the points of NAME.tsp, shared among m sprayers that all work."""
    file, count = name.rsplit("_", 1)
    day = farmsim.import_scenario(
        folder / f"{file}.tsp",
        name=name,
        sprayers=int(count),
        objective="makespan",
        rounding="none",
    )
    return replace(day, sprayers=replace(day.sprayers, use_all=True), travel=Travel())


def mixed_fleet(folder: Path, name: str) -> Scenario:
    """Taillard's layout. A vehicle's cost per distance becomes its slowness."""
    text = (folder / f"{name}.txt").read_text("utf-8")
    lines = (line.split() for line in text.splitlines() if "//" not in line)
    header, *rows = [[float(word) for word in line] for line in lines if line]
    kinds, (depot, *sites) = rows[: int(header[1])], rows[int(header[1]) :]
    if header[2] < 999_999 or any(fixed for _, _, fixed, _ in kinds):
        raise SystemExit(f"{name}: a scenario has nothing for a range or for fixed costs")
    machines = tuple(
        Machine(capacity=capacity, speed=1 / cost)
        for count, capacity, _, cost in kinds
        for _ in range(int(count))
    )
    return Scenario(
        name=name,
        depot=Depot(x=depot[0], y=depot[1]),
        sites=tuple(
            Site(id=str(i), x=x, y=y, demand=demand, service_time=0)
            for i, (x, y, demand) in enumerate(sites, 1)
        ),
        sprayers=Sprayers(count=len(machines), capacity=kinds[0][1], machines=machines),
        tankers=Tankers(count=0),
        objective="travel",
    )


class Set(NamedTuple):
    """A set's subfolder, its reader, and the threads that `alns` gets."""

    folder: str
    read: Callable[[Path, str], Scenario]
    threads: int = 1
    solutions: str = ""
    """The .sol files that hold its values; without them, values.csv does."""
    free_fleet: bool = False
    """Its files state no fleet."""


SETS = {
    "X": Set("vrplib", imported, solutions="X-*.sol", free_fleet=True),
    "vrptw": Set("vrptw", imported),
    "mixed-fleet": Set("mixed-fleet", mixed_fleet),
    "prize-tw": Set("prize-tw", imported),
    "minmax-mtsp": Set("minmax-mtsp", min_max, threads=2),
    "pr1002": Set("vrplib", imported, solutions="pr1002.sol"),
}


def best_known(root: Path, name: str) -> dict[str, float]:
    """The value of each instance of a set; nothing if the set is not under `root`."""
    folder, pattern = root / SETS[name].folder, SETS[name].solutions
    if pattern:
        paths = sorted(folder.glob(pattern))
        return {path.stem: float(vrplib.read_solution(path)["cost"]) for path in paths}
    if not (folder / "values.csv").is_file():
        return {}
    with (folder / "values.csv").open(encoding="utf-8-sig") as file:
        return {row["instance"]: float(row["value"]) for row in csv.DictReader(file)}


def load(root: Path, name: str, instance: str) -> Scenario:
    """One instance of a set."""
    return SETS[name].read(root / SETS[name].folder, instance)


def disguised(day: Scenario, seed: int) -> Scenario:
    """The same problem, with sites and machines shuffled and the map turned about the depot."""
    rng = np.random.default_rng(seed)
    order, angle = rng.permutation(len(day.sites)), rng.uniform(0, math.tau)
    centre, turn = complex(day.depot.x, day.depot.y), complex(math.cos(angle), math.sin(angle))
    sites = []
    for number, site in enumerate((day.sites[i] for i in order), 1):
        point = centre + turn * (complex(site.x, site.y) - centre)
        sites.append(replace(site, id=str(number), x=point.real, y=point.imag))
    travel, sprayers = day.travel, day.sprayers
    if travel.distances is not None:
        nodes = [0, *(order + 1), *range(len(order) + 1, len(travel.distances))]
        travel = replace(travel, distances=travel.distances[np.ix_(nodes, nodes)])
    if (machines := sprayers.machines) and not any(site.allowed for site in sites):
        mixed = tuple(machines[k] for k in rng.permutation(len(machines)))
        sprayers = replace(sprayers, machines=mixed)
    return replace(day, sites=tuple(sites), travel=travel, sprayers=sprayers)
