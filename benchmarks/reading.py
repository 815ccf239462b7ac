"""Reading large files: an OpenStreetMap extract, an ISOXML grid, and input that is past a limit."""

import argparse
import json
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import numpy as np
import osmium

FLAGS = ("--depot=50,11", "--tank=20000L", "--json")
FIELDS = "name,lat,lon,ha\nA,50.01,11.01,5\nB,49.98,11.03,8\n"
NODES_A_MEGABYTE = 220_000
STEP = 0.001
"""Degrees between the nodes of the made-up roads."""

# The command, and then its peak memory: in kB on Linux and in bytes on macOS.
PROGRAM = """
import resource, runpy, sys
try:
    runpy.run_module("farmsim", run_name="__main__")
finally:
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, file=sys.stderr)
"""


def measure(what: str, status: int, *arguments: object) -> None:
    """Run `farmsim import` in a new process, and print a row of the table."""
    began = time.perf_counter()
    command = [sys.executable, "-c", PROGRAM, "import", *map(str, arguments), *FLAGS]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    seconds = time.perf_counter() - began
    if done.returncode != status:
        raise SystemExit(f"{what}: exit status {done.returncode}\n{done.stderr}")
    peak = int(done.stderr.split()[-1]) / (2**20 if sys.platform == "darwin" else 2**10)
    result = "Refused"
    if status == 0:
        found = json.loads(done.stdout)
        roads = found["understood"].get("Roads", "").split(" of ")[0]
        result = f"{roads or format(found['volume'], ',.0f') + ' L'}, in {peak:,.0f} MB"
    print(f"| {what} | {seconds:.1f} s | {result} |", flush=True)


def write_roads(path: Path, megabytes: float) -> None:
    """A square of nodes around the farm. Every tenth row and column of it is a road."""
    side = int((megabytes * NODES_A_MEGABYTE) ** 0.5)
    dice = np.random.default_rng(0)
    with osmium.SimpleWriter(str(path)) as writer:
        for row in range(side):
            lons = 11 + (np.arange(side) - side / 2 + dice.random(side) / 2) * STEP
            lats = 50 + (row - side / 2 + dice.random(side) / 2) * STEP
            for column, place in enumerate(zip(lons.tolist(), lats.tolist(), strict=True)):
                writer.add_node(osmium.osm.mutable.Node(id=row * side + column + 1, location=place))
        ids = np.arange(1, side * side + 1).reshape(side, side)
        number = 0
        for index, line in [*enumerate(ids), *list(enumerate(ids.T))[::10]]:
            tags = {"barrier": "hedge"} if index % 10 else {"highway": "track"}
            for start in range(0, side - 1, 10):
                number += 1
                nodes = line[start : start + 11].tolist()
                writer.add_way(osmium.osm.mutable.Way(id=number, nodes=nodes, tags=tags))


def write_grid(path: Path, side: int, stated: int) -> None:
    """A task with a type 2 grid over a field of about 80 ha."""
    corners = [(11, 50), (11.01, 50), (11.01, 50.01), (11, 50.01)]
    points = "".join(f'<PNT A="10" C="{y}" D="{x}"/>' for x, y in corners)
    cells = f'C="{0.01 / side}" D="{0.01 / side}" E="{stated}" F="{stated}"'
    text = (
        f'<ISO11783_TaskData><PFD A="PFD1" C="A"><PLN A="1"><LSG A="1">{points}</LSG></PLN></PFD>'
        '<TSK A="TSK1" E="PFD1" G="1"><TZN A="1"><PDV A="0001" B="0"/></TZN>'
        f'<GRD A="50" B="11" {cells} G="GRD00001" I="2" J="1"/></TSK></ISO11783_TaskData>'
    )
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("TASKDATA.XML", text)
        archive.writestr("GRD00001.BIN", np.full(side * side, 1_000_000, "<i4").tobytes())


def refusals(folder: Path) -> None:
    """Input past each limit."""
    write_grid(grid := folder / "huge.zip", 2, 80_000)
    measure("A grid of 6.4 billion cells", 2, grid)
    data = FIELDS.encode()
    for level in range(20):
        with zipfile.ZipFile(nested := folder / "nested.zip", "w") as archive:
            archive.writestr("inner.zip" if level else "fields.csv", data)
        data = nested.read_bytes()
    measure("Archives nested 20 deep", 2, nested)
    entities = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(9))
    text = f'<!DOCTYPE kml [<!ENTITY e0 "x">{entities}]><kml>&e9;</kml>'
    (kml := folder / "entities.kml").write_text(text, encoding="utf-8")
    measure("XML entities that stand for 1 GB", 2, kml)


def main() -> None:
    """Print the table of docs/files.md."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=float, default=50, help="the size of the .osm.pbf")
    megabytes = parser.parse_args().megabytes
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (fields := folder / "fields.csv").write_text(FIELDS, encoding="utf-8")
        write_roads(roads := folder / "roads.osm.pbf", megabytes)
        print("| Input | Time | Result |\n|---|--:|---|")
        what = f"Roads from a {roads.stat().st_size / 1e6:.0f} MB .osm.pbf"
        measure(what, 0, fields, "--rate=100L/ha", "--roads", roads)
        write_grid(grid := folder / "grid.zip", 2_000, 2_000)
        measure("An ISOXML grid of 4 million cells", 0, grid)
        refusals(folder)


if __name__ == "__main__":
    main()
