"""Importing: real field files end to end, growth with the number of fields, rate maps, refusals."""

import argparse
import json
import subprocess
import sys
import tempfile
import time
import tracemalloc
import zipfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import numpy as np
import openpyxl
import shapely
from pyogrio import raw

from farmsim._importers.importing import import_scenario

Line = tuple[str, str, str, bool]
"""What was measured, its target, its value, and whether that meets the target."""


class Case(NamedTuple):
    """`volume` is the area that the data's source gives, times the rate."""

    file: str
    volume: float
    flags: str


US = "--rate=15gal/ac --tank=1200gal --tanker=6000gal"
METRIC = "--rate=100L/ha --tank=4500L --tanker=20000L"
NEW_MEXICO = f"--depot=35.83,-103.41 {US} --sprayers=3 --hours=10"
BAHIA = f"--depot=-12.2,-45.95 {METRIC} --sprayers=8 --tankers=3"
COOK = "--depot=46.78,-117.09 --sprayers=2"
CASES = {
    "New Mexico list": Case("us_nm_csb_field_list.csv", 1672.92 * 15, NEW_MEXICO),
    "New Mexico geodatabase": Case("us_nm_csb_fields_gdb.zip", 1672.92 * 15, NEW_MEXICO),
    "Bahia": Case("br_bahia_lem_fields.zip", 8996.6 * 100, BAHIA),
    "Bahia soybeans": Case(
        "br_bahia_lem_fields.zip", 5425.8 * 100, f"{BAHIA} --where=Jan_2020=Soybean"
    ),
    "Cook strips": Case("us_cook_farm_strips.zip", 59.18 * 100, f"{COOK} {METRIC}"),
    "Cook prescription": Case(
        "us_cook_rx_2019.zip",
        32.09 * 150 + 6.23 * 100,
        f"{COOK} --rate-column=Rate --rate-unit=L/ha --tank=1500L",
    ),
    "Bayreuth on roads": Case(
        "de_bayreuth_farmland.geojson",
        598.7 * 100,
        f"--depot=49.99,11.57 {METRIC} --sprayers=3 --roads=de_bayreuth_roads.geojson",
    ),
}


def run(folder: Path, *arguments: object) -> tuple[subprocess.CompletedProcess[str], float]:
    """Run farmsim in a new process, and time it."""
    began = time.perf_counter()
    command = [sys.executable, "-m", "farmsim", *map(str, arguments)]
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    return result, time.perf_counter() - began


def real_files(folder: Path, scratch: Path, only: str, limit: float) -> Iterator[Line]:
    """Import, solve and report each real file."""
    for name, case in CASES.items():
        if only.lower() not in name.lower():
            continue
        flags, out = case.flags.split(), scratch / name
        result, seconds = run(
            folder, "import", case.file, *flags, "--json", "--out", out / "s.json"
        )
        if result.returncode:
            yield f"{name}: import", "exit 0", result.stderr.strip(), False
            continue
        summary = json.loads(result.stdout)
        error = summary["volume"] / case.volume - 1
        volume = f"{summary['volume']:,.1f} {summary['volume_unit']} ({error:+.3%})"
        yield f"{name}: volume", f"{case.volume:,.1f} ± 0.5%", volume, abs(error) <= 0.005
        yield (
            f"{name}: import of {summary['sites']} sites",
            "< 10 s",
            f"{seconds:.1f} s",
            seconds < 10,
        )
        result, _ = run(folder, "plan", case.file, *flags, "--time-limit", limit, "--out", out)
        good = result.returncode == 0 and (out / "report.html").exists()
        yield f"{name}: plan and report", "exit 0", f"exit {result.returncode}", good


def write_fields(path: Path, count: int) -> Path:
    """A grid of round fields of about 3 ha, as points in a table or as polygons."""
    lon, lat = (
        origin + step * 0.004
        for origin, step in zip((11, 50), np.divmod(np.arange(count), 70), strict=True)
    )
    table = [("id", "lat", "lon", "ha"), *((i, lat[i], lon[i], 3) for i in range(count))]
    if path.suffix == ".csv":
        path.write_text("\n".join(",".join(map(str, row)) for row in table))
    elif path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        for row in table:
            book.active.append(row)
        book.save(path)
    else:
        shapes = shapely.to_wkb(shapely.buffer(shapely.points(lon, lat), 0.0011, quad_segs=5))
        raw.write(
            path, shapes, [np.arange(count)], ["no"], geometry_type="Polygon", crs="EPSG:4326"
        )
    return path


def cost(path: Path) -> tuple[float, int]:
    """The least CPU time of two imports, and the peak of Python's and NumPy's memory in a third."""

    def once() -> float:
        began = time.process_time()
        import_scenario(path, depot="50,11", rate="100 L/ha", tank="4500 L")
        return time.process_time() - began

    seconds = min(once(), once())
    tracemalloc.start()
    once()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak


def scaling(scratch: Path) -> Iterator[Line]:
    """Compare 4,000 fields with 400."""
    for suffix in ("csv", "xlsx", "geojson", "shp"):
        few, many = (cost(write_fields(scratch / f"{n}.{suffix}", n)) for n in (400, 4000))
        slower, larger = many[0] / few[0], many[1] / few[1]
        what = f"10 x the fields, {suffix}"
        yield f"{what}: time", "<= 13 x", f"{slower:.1f} x ({many[0]:.2f} s)", slower <= 13
        yield f"{what}: memory", "<= 13 x", f"{larger:.1f} x ({many[1] / 1e6:.0f} MB)", larger <= 13


def write_rate_map(path: Path, count: int, named: bool) -> float:
    """Twenty fields of 10 m cells in UTM, at random rates. Returns the litres that they need."""
    field, cell = np.divmod(np.arange(count), count // 20)
    across, up = np.divmod(cell, 50)
    x, y = 500_000 + 10 * across, 5_540_000 + 600 * field + 10 * up
    rates = np.random.default_rng(0).choice([0, 80, 100, 120], count)
    columns = {"Rate": rates} | ({"Field": np.char.add("F", field.astype(str))} if named else {})
    cells = shapely.box(x, y, x + 10, y + 10)
    values = [each.astype(object) if each.dtype.kind == "U" else each for each in columns.values()]
    raw.write(
        path,
        shapely.to_wkb(cells),
        values,
        list(columns),
        geometry_type="Polygon",
        crs="EPSG:32632",
    )
    return float(rates.sum()) / 100 / 0.9996**2


def import_rate_map(path: Path) -> tuple[int, float, float, float]:
    """The sites, their volume, the CPU seconds, and this process's peak memory in MB."""
    import resource

    began = time.process_time()
    day = import_scenario(
        path, depot="50,9", rate_column="Rate", rate_unit="L/ha", tank="4500 L", fields="whole"
    )
    seconds = time.process_time() - began
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
    return len(day.sites), sum(site.demand for site in day.sites), seconds, megabytes


def rate_maps(scratch: Path) -> Iterator[Line]:
    """Import 200,000 cells and 20,000, each in a new process. Needs Linux or macOS."""
    for suffix, named in (("shp", True), ("shp", False), ("geojson", True)):
        what, times = f"rate map, {suffix}, {'named' if named else 'unnamed'}", []
        for count in (20_000, 200_000):
            path = scratch / f"{count}-{named}.{suffix}"
            with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
                litres = pool.submit(write_rate_map, path, count, named).result()
                sites, volume, seconds, memory = pool.submit(import_rate_map, path).result()
            times.append(seconds)
        error = volume / litres - 1
        right = sites == 20 and abs(error) < 0.005
        yield f"{what}: result", "20 sites, ± 0.5%", f"{sites} sites, {error:+.3%}", right
        yield f"{what}: time", "< 20 s", f"{seconds:.1f} s", seconds < 20
        yield f"{what}: memory", "< 1,500 MB", f"{memory:,.0f} MB", memory < 1500
        growth = times[1] / times[0]
        yield f"{what}: 10 x the cells", "<= 13 x", f"{growth:.1f} x", growth <= 13


def refusals(scratch: Path) -> Iterator[Line]:
    """Time the whole command on input that is past a limit."""
    for name in ("1 GB.csv", "1 GB.geojson", "1 GB.gpkg"):
        with (scratch / name).open("wb") as file:
            file.truncate(2**30)
    with (
        zipfile.ZipFile(scratch / "300 MB unpacked.zip", "w", zipfile.ZIP_DEFLATED) as archive,
        archive.open("fields.geojson", "w") as member,
    ):
        for _ in range(300):
            member.write(b" " * 2**20)
    for count in (100_000, 1_000_000):
        (scratch / f"{count} rows.csv").write_text("lat,lon,ha\n" + "50,11,3\n" * count)
    for path in sorted(scratch.iterdir()):
        result, seconds = run(scratch, "import", path, "--depot=50,11", *METRIC.split())
        good = result.returncode == 2 and "limit" in result.stderr and seconds < 2
        yield (
            f"refuse {path.name}",
            "exit 2, < 2 s",
            f"exit {result.returncode}, {seconds:.1f} s",
            good,
        )


def main() -> None:
    """Print a table of targets and measured values, and exit with 1 if one is missed."""
    parts = ["real", "scaling", "rate-maps", "refusals"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="the folder of real field files")
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    parser.add_argument("--only", default="", help="only the real files whose name has this text")
    parser.add_argument("--time-limit", type=float, default=3, help="seconds to solve each")
    options = parser.parse_args()
    if "real" in options.parts and not options.folder:
        parser.error("the part `real` needs the folder")
    print("| Measure | Target | Measured | Met |\n|---|---|---|---|")
    missed = False
    for part in options.parts:
        with tempfile.TemporaryDirectory() as scratch:
            if part == "real":
                lines = real_files(options.folder, Path(scratch), options.only, options.time_limit)
            else:
                lines = {"scaling": scaling, "rate-maps": rate_maps, "refusals": refusals}[part](
                    Path(scratch)
                )
            for what, target, value, met in lines:
                print(f"| {what} | {target} | {value} | {'yes' if met else 'NO'} |", flush=True)
                missed |= not met
    sys.exit(missed)


if __name__ == "__main__":
    main()
