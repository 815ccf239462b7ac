"""The page in headless Chromium."""

import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from playwright.sync_api import expect

import farmsim
import solvers
from dispatcher import PATIENCE, Dispatcher
from farmsim._app.server import Server
from farmsim._app.uploads import EXAMPLE

pytestmark = pytest.mark.xdist_group("app")
expect.set_options(timeout=60_000)


@pytest.fixture
def visit(browser):
    """Open a tab. The test fails on an error, a dialog, or a request to any other address."""
    context, events = browser.new_context(viewport={"width": 1366, "height": 768}), []
    context.set_default_timeout(PATIENCE * 1000)

    def open_tab(address):
        page, own = context.new_page(), (address, f"blob:{address}")
        page.on("pageerror", lambda error: events.append(str(error)))
        page.on("console", lambda m: "Security Policy" in m.text and events.append(m.text))
        page.on("dialog", lambda dialog: (events.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda sent: sent.url.startswith(own) or events.append(sent.url))
        page.goto(address)
        return page

    yield open_tab
    context.close()
    assert not events


@pytest.fixture
def command(folder):
    """`farmsim app`, as a process of its own."""
    words = [sys.executable, "-m", "farmsim", "app", folder, "--port", "0", "--no-browser"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as process:
        yield process
        process.kill()


def downloaded(page, name):
    with page.expect_download() as download:
        page.get_by_role("link", name=name).click()
    return Path(download.value.path()).read_bytes()


def test_from_an_empty_folder_to_sheets_that_show_a_pin_and_past_a_kill(visit, command, folder):
    address = command.stdout.readline().strip()
    page = visit(address)
    page.get_by_label("Choose files").set_input_files(sorted(EXAMPLE.iterdir()))
    page.get_by_role("radio", name="The yard").check()
    page.locator("#map .plot", has_text="Glebe").click()
    expect(page.locator("#saved")).to_contain_text("Saved")
    page.get_by_role("link", name="Next").click()
    page.get_by_role("button", name="Plan the day").click()
    page.wait_for_selector("#figure-makespan")

    scenario = farmsim.load_scenario(folder / "scenario.json")
    node, glebe = next((n, s) for n, s in enumerate(scenario.sites, 1) if s.id == "Glebe")
    assert (scenario.depot.x, scenario.depot.y) == pytest.approx((glebe.x, glebe.y), abs=0.005)
    first = "Glebe" in farmsim.load_plan(folder / "plan.json").sprayers[0].route
    had, gets = ("Self-propelled", "Trailed")[:: 1 if first else -1]
    page.locator(f'#map .site[data-node="{node}"] .badge > circle').click(force=True)
    page.get_by_role("button", name=f"Give it to {gets}").click()
    expect(page.locator("#state")).to_contain_text(f"Glebe given to {gets}")
    page.get_by_role("button", name="Plan again").click()
    assert "Last sprayer home" in page.inner_text("#cost")

    page.locator("#onward").get_by_role("link", name="Hand out").click()
    assert b'<span class="where">Glebe<' in downloaded(page, f"the page for {gets}")
    assert b'<span class="where">Glebe<' not in downloaded(page, f"the page for {had}")
    assert downloaded(page, "the PDF").startswith(b"%PDF")

    before, user = (folder / "plan.json").read_bytes(), Dispatcher(address)
    with page.expect_event("load"):  # The tab reloads on seeing the search; let it finish.
        user.do("plan", effort="600")
    user.wait_for_a_plan()
    helpers = psutil.Process(command.pid).children(recursive=True)
    command.kill()
    expect(page.locator("#toast")).to_contain_text("not running")
    assert helpers and all(map(has_ended, helpers))
    with Server(folder, 0) as again:
        assert f"Glebe given to {gets}" in Dispatcher(again.address).reads("/plan")
    assert (folder / "plan.json").read_bytes() == before


def has_ended(process):
    for _ in range(600):
        try:
            if process.status() == psutil.STATUS_ZOMBIE or process.wait(0.1) is None:
                return True
        except psutil.TimeoutExpired:
            continue
        except psutil.NoSuchProcess:
            return True
    return False


def test_the_keyboard_will_do_names_stay_text_and_a_second_tab_follows(visit, user, folder):
    name = "<img src=x onerror=alert(1)></script>'{{7*7}}"
    rows = f"Field,Lat,Lon,Area (ha),Notes\n{name},52.11,11.3,10,{name}\nB,52.1,11.32,20,\n"
    user.do("upload", files={"<b>list.csv": rows})
    page = visit(f"http://{user.host}/")
    page.locator("#map").focus()
    for key in ("ArrowRight", "Enter"):
        page.keyboard.press(key)
    page.wait_for_selector("#marks .depot")
    page.get_by_role("link", name="Next").press("Enter")
    page.get_by_label("Sprayer 1: Name").fill(name)
    for key in ("Tab", "Tab", *"abc", "Tab"):
        page.keyboard.press(key)
    expect(page.locator("#toast")).to_contain_text('tank "abc": must start with a number')
    expect(page.locator("#sprayer0-tank")).to_have_value("4000")
    page.get_by_label("Include B", exact=True).press("Space")
    expect(page.locator("#onward")).to_contain_text("1 job")
    expect(page.locator(".jobs th[scope=row]").nth(1)).to_have_text(name * 2)

    day = farmsim.import_scenario(folder / "files" / "_b_list.csv", farm=folder / "farm.toml")
    farmsim.save_scenario(day, folder / "scenario.json")
    farmsim.save_plan(solvers.solve(day, "sectors").plan, folder / "plan.json")
    other = visit(f"http://{user.host}/")
    other.get_by_label("Field to change").press("ArrowDown")
    other.get_by_role("button", name=f"Give it to {name}").press("Enter")
    expect(page.locator("#job0-sprayer")).to_have_value(name)
    for step in ("fields", "plan", "midday", "sheets"):
        assert "<img" not in user.page(f"/{step}") and "{{7*7}}" in user.reads(f"/{step}")
