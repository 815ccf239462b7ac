"""Searching, replanning and handing out. One server does for all, since its search loads slowly."""

import shutil
import zipfile
from io import BytesIO

import pytest

import farmsim
from dispatcher import Dispatcher
from farmsim._app.server import Server

pytestmark = pytest.mark.xdist_group("app")


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("farm"), 0) as server:
        yield server


@pytest.fixture
def folder(server):
    return server.desk.path


@pytest.fixture
def user(server, folder):
    """A dispatcher with the example farm, and no plan."""
    shutil.rmtree(folder / "files", ignore_errors=True)
    for path in [*folder.glob("[!.]*.*"), *folder.glob(".app/journal.json")]:
        path.unlink()
    user = Dispatcher(server.address)
    user.do("example")
    return user


def plan_briefly(user):
    user.do("plan", effort="600")
    user.wait_for_a_plan()
    user.do("stop")
    user.wait()


def saved(folder):
    return farmsim.load_scenario(folder / "scenario.json"), farmsim.load_plan(folder / "plan.json")


def test_the_page_answers_during_a_search_and_a_stop_keeps_the_best(user, folder):
    user.do("plan", effort="600")
    assert "the last sprayer is home at" in user.wait_for_a_plan()["text"]
    assert "21 jobs" in user.reads("/jobs")
    assert "search is running" in user.refusal("plan")
    user.do("job", job="Glebe", key="include", value="false")
    user.do("stop")
    user.wait()
    assert farmsim.simulate(*saved(folder)).feasible
    shown = user.reads("/plan")
    assert "Stopped early" in shown and "Changed since this plan" in shown


def test_a_change_shows_its_cost_and_is_undone_with_its_plan(user, folder):
    plan_briefly(user)
    before = {name: (folder / name).read_bytes() for name in ("farm.toml", "plan.json")}
    user.do("job", job="Glebe", key="include", value="false")
    plan_briefly(user)
    shown = user.reads("/plan")
    assert "Glebe dropped." in shown and "Sprayed 9.44 ha less" in shown
    assert 'data-steps="2"' in user.page("/plan")
    user.do("undo", steps=2)
    assert before == {name: (folder / name).read_bytes() for name in before}
    assert "Changed since" not in user.reads("/plan")


def test_a_day_with_no_plan_says_why_and_keeps_the_old_one(user, folder):
    plan_briefly(user)
    before = (folder / "plan.json").read_bytes()
    user.do("job", job="Heath Top", key="deadline", value="06:35")
    user.do("plan")
    user.wait()
    assert "No new plan" in user.reads("/plan")
    assert (folder / "plan.json").read_bytes() == before


def test_midday_takes_ticks_a_lost_machine_and_a_new_end(user, folder):
    plan_briefly(user)
    scenario, plan = saved(folder)
    nodes = {site.id: node for node, site in enumerate(scenario.sites, 1)}
    first, second = plan.sprayers[0].route[:2]
    assert f'name="done-{nodes[first]}"' in user.page("/midday?at=07:30")
    told = {f"done-{nodes[first]}": "on", f"part-{nodes[second]}": "25", "level-S1": "900"}
    user.do("midday", at="07:30", until="11:00", **told, **{"out-S2": "on"})
    user.wait()
    rest, new = saved(folder)
    assert [site.id for site in rest.underway.finished] == [first]
    assert (rest.underway.time, rest.horizon, rest.underway.sprayers[0].level) == (60, 270, 900)
    left = next(site.demand for site in rest.sites if site.id == second)
    assert left == pytest.approx(0.75 * scenario.sites[nodes[second] - 1].demand)
    assert new.sprayers[0].route and not new.sprayers[1].route
    assert "Left out (" in user.reads("/plan")
    user.do("overrule", job=(last := new.sprayers[0].route[-1]), key="include", value="false")
    user.wait()
    assert last not in {site.id for site in saved(folder)[0].sites}
    assert "before this plan begins" in user.reads("/midday?at=07:00")


def test_the_command_line_takes_the_folder_over_and_hands_it_back(user, folder, cli, monkeypatch):
    user.do("job", job="Glebe", key="sprayer", value="Trailed")
    plan_briefly(user)
    ours = saved(folder)[0]
    monkeypatch.chdir(folder)
    command = user.reads("/sheets").partition("with: farmsim ")[2].split()[:6]
    assert cli(*command, "--solver", "sectors").exit_code == 0
    scenario, plan = saved(folder)
    assert scenario == ours and "Glebe" in plan.sprayers[1].route
    minutes = round(390 + farmsim.simulate(scenario, plan).metrics.makespan)
    shown = user.reads("/plan")
    assert f"Last sprayer home {minutes // 60}:{minutes % 60:02d}" in shown
    assert "Changed since" not in shown
    user.do("job", job="Spinney", key="include", value="false")
    plan_briefly(user)
    assert not (folder / "drivers.pdf").exists()  # It showed the plan before.


def test_the_downloads_are_the_reports_own(user, folder):
    plan_briefly(user)
    farmsim.write_export(*saved(folder), folder / "own.gpx")
    assert user.request("GET", "/download/routes.gpx").body == (folder / "own.gpx").read_bytes()
    tasks = zipfile.ZipFile(BytesIO(user.request("GET", "/download/TASKDATA.zip").body))
    assert tasks.read(tasks.namelist()[0]).count(b"<TSK ") == 21
    assert user.request("GET", "/download/drivers.xlsx").body.startswith(b"PK")
    for name in ("farm.toml", "..%2Ffarm.toml"):
        assert user.request("GET", f"/download/{name}").status == 404
