import json
from pathlib import Path

import openpyxl
import pytest

import farmsim
from farmsim._cli.commands.import_ import _FLAGS
from farmsim._importers.importing import import_scenario
from farmsim._importers.settings import DEFAULTS, KEYS
from support import SAMPLES

ROOT = Path(__file__).parents[2]
FARM = SAMPLES / "farm-1.toml"


@pytest.fixture
def fields(save):
    return save("f.csv", "name,lat,lon,ha\nA,50.01,11,4\nB,50,11.02,12\n")


def test_a_farm_file_gives_the_machines_and_flags_override_it(cli, fields):
    result = cli("import", fields, "--farm", FARM, "--sprayers", 3, "--out", "s.json")
    day = farmsim.load_scenario("s.json")
    assert (day.sprayers.count, day.sprayers.speed, day.horizon) == (3, 0.5, 570)
    assert (day.tankers.capacity, day.tankers.reload_time, day.day_start) == (10_000, 30, "06:30")
    for fact in ("2, as 3 sites", "16.00 ha", "1,600.0 L", "0.8 tank loads", 'column "ha"'):
        assert fact in result.stdout


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"2000 L"', "\u201c2000 L\u201d"),
        ('"2000 L"', "2000 litres  # the new one"),
        ("work_rate", "Work-Rate"),
        ("9.5", "9,5"),
        ('"50.0, 11.0"', "[50, 11]"),
        ('"50.0, 11.0"', "{lon = 11, lat = 50}"),
        ('"50.0, 11.0"', "50.0, 11.0"),
        ('"06:30"', "06:30:00"),
        ('"06:30"', '"6:30 am"'),
    ],
)
def test_a_hand_edited_farm_file_gives_the_same_scenario(save, fields, old, new):
    edited = save("farm.toml", FARM.read_text().replace(old, new).replace("\n", "\r\n"), "utf-16")
    assert import_scenario(fields, farm=edited) == import_scenario(fields, farm=FARM)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("sprayers", "sprayer", 'did you mean "sprayers"'),
        ("2000 L", "2000", 'farm.toml, tank "2000": has no unit'),
        ("hours", "rate", "line 11"),
        ("farm/1", "farm/2", "farmsim-farm/1"),
    ],
)
def test_a_bad_farm_file_exits_with_2_and_keeps_the_old_output(
    cli, save, fields, old, new, message
):
    out = save("s.json", "earlier")
    farm = save("farm.toml", FARM.read_text().replace(old, new))
    result = cli("import", fields, "--farm", farm, "--out", out)
    assert (result.exit_code, out.read_text()) == (2, "earlier")
    assert message in result.stderr


def test_the_input_is_never_the_output(cli, fields):
    assert cli("import", fields, "--farm", FARM, "--out", fields).exit_code == 2


def test_control_codes_in_a_file_do_not_reach_the_terminal(cli, save):
    path = save("f.csv", "lat,lon,\x1b[2Jx\n50,11,4 ha")
    result = cli("import", path, "--farm", FARM, "--area-column", "\x1b[2Jx")
    assert "\\x1b[2Jx" in result.stdout


def test_flags_keywords_and_docs_agree():
    assert tuple(_FLAGS) == KEYS
    assert all(f"[default: {value}]" in _FLAGS[key][1] for key, value in DEFAULTS.items())
    page = (ROOT / "docs" / "import.md").read_text(encoding="utf-8")
    assert [key for key in KEYS if f"--{key.replace('_', '-')}" not in page] == []


def test_plan_takes_the_bundled_farm_to_a_page_and_driver_sheets(cli):
    farm = ROOT / "examples" / "farm"
    limits = ("--iterations", 2000, "--threads", 1)
    result = cli("plan", farm / "fields.geojson", "--farm", farm / "farm.toml", *limits, "--json")
    outcome = farmsim.simulate(
        farmsim.load_scenario("plan/scenario.json"), farmsim.load_plan("plan/plan.json")
    )
    assert outcome.feasible
    assert json.loads(result.stdout)["metrics"]["makespan"] == outcome.metrics.makespan
    assert "Pond Field" in Path("plan/report.html").read_text(encoding="utf-8")
    book = openpyxl.load_workbook("plan/drivers.xlsx")
    assert any("Pond Field" in str(row) for sheet in book for row in sheet.values)


@pytest.mark.parametrize("date", ["2020-02-29", "2099-12-31"])
def test_the_bundled_farm_has_two_products_and_a_deadline_on_any_date(date):
    farm = ROOT / "examples" / "farm"
    day = import_scenario(farm / "fields.geojson", farm=farm / "farm.toml", date=date)
    assert (len(day.sites), len({site.product for site in day.sites})) == (21, 2)
    assert [site.window for site in day.sites if site.window] == [(None, 210)]


def test_an_impossible_day_exits_with_1_and_keeps_the_earlier_plan(cli, fields):
    Path("plan").mkdir()
    Path("plan/plan.json").write_text("earlier")
    result = cli("plan", fields, "--farm", FARM, "--hours", 0.1)
    assert result.exit_code == 1
    assert [path.read_text() for path in Path("plan").iterdir()] == ["earlier"]
