"""The dispatcher's page with many fields, in headless Chromium: wall times as a user sees them."""

import argparse
import json
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from playwright.sync_api import Page, sync_playwright

QUIET = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync"),
]
PAINTED = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"
FARM = """fields = "whole"
depot = "52.1, 11.4"
rate = "150 L/ha"
until = "20:00"
tank = "4000 L"
work_rate = "25 ha/h"
speed = "25 km/h"
sprayers = 12
tankers = 4
tanker = "12000 L"
"""

Line = tuple[str, float, float | None]
"""What was measured, its seconds, and the most that it may take."""


def write_farm(folder: Path, count: int) -> list[Path]:
    """Fields of a few hectares and 24 corners each, on a jittered grid, and a farm file."""
    rng, side = np.random.default_rng(0), int(np.ceil(np.sqrt(count)))
    angles, features = np.linspace(0, 2 * np.pi, 24, endpoint=False), []
    for k in range(count):
        cell = np.array(divmod(k, side)) - side / 2 + rng.random(2) / 4
        middle = cell * (0.006, 0.004) + (11.4, 52.1)
        reach = rng.uniform(0.6, 1.2) * rng.uniform(0.9, 1.1, (24, 1)) * (0.0016, 0.001)
        ring = (middle + reach * np.column_stack([np.cos(angles), np.sin(angles)])).round(6)
        geometry = {"type": "Polygon", "coordinates": [[*ring.tolist(), ring[0].tolist()]]}
        properties = {"name": f"Plot {k + 1}"}
        features.append({"type": "Feature", "properties": properties, "geometry": geometry})
    fields, farm = folder / "fields.geojson", folder / "farm.toml"
    fields.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    farm.write_text(FARM)
    return [fields, farm]


def timed(page: Page, act: Callable[[], object], shows: str) -> float:
    """The seconds from an action until something is on the screen."""
    began = time.perf_counter()
    act()
    page.wait_for_selector(shows)
    page.evaluate(PAINTED)
    return time.perf_counter() - began


def measure(page: Page, address: str, files: list[Path], repeats: int) -> Iterator[Line]:
    """Go through the steps. A page that is opened several times gives its median."""

    def opening(step: str, shows: str) -> float:
        return statistics.median(
            timed(page, lambda: page.goto(address + step), shows) for _ in range(repeats)
        )

    def press(name: str) -> Callable[[], None]:
        return lambda: page.get_by_role("button", name=name).click()

    page.goto(address)
    drawn = ".live #map"
    upload = timed(page, lambda: page.set_input_files("#pick-any", files), drawn)
    yield "From the upload to the map, with the import", upload, None
    yield "The map of the fields", opening("fields", drawn), 2
    yield "The job table", opening("jobs", "#jobs"), None
    edit = timed(page, lambda: page.uncheck("#job0"), "#saved:has-text('Saved')")
    yield "A change to a job, saved", edit, None
    page.goto(address + "plan")
    page.select_option("#effort", "600")
    press("Plan the day")()
    page.wait_for_selector("#progress[value]")
    yield "The map of the fields, while a search runs", opening("fields", drawn), 2
    page.goto(address + "plan")
    yield "From Stop to the plan's map", timed(page, press("Stop"), drawn), None
    yield "The map of the plan", opening("plan", drawn), 2


def main() -> None:
    """Print a table, and exit with 1 if a time is over its limit."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fields", type=int, default=1000)
    parser.add_argument("--repeats", type=int, default=3)
    given = parser.parse_args()
    # Compile first, so that the page has the machine to itself.
    subprocess.run([sys.executable, "-m", "farmsim", "solve", "I-15-S2-a"], capture_output=True)
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        files = write_farm(Path(scratch), given.fields)
        command = [sys.executable, "-m", "farmsim", "app", f"{scratch}/farm", "--no-browser"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(300_000)
        with subprocess.Popen([*command, "--port", "0"], stdout=subprocess.PIPE, text=True) as app:
            try:
                assert app.stdout is not None
                lines = list(measure(page, app.stdout.readline().strip(), files, given.repeats))
            finally:
                app.kill()
    print(f"| With {given.fields:,} fields | Time |\n|---|--:|")
    for what, seconds, _ in lines:
        print(f"| {what} | {seconds:.1f} s |")
    sys.exit(any(limit and seconds > limit for _, seconds, limit in lines))


if __name__ == "__main__":
    main()
