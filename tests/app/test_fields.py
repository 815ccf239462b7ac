"""From dropped files to a day that can be planned, and the folder that this leaves."""

import json
import re
import shutil
import tomllib
from concurrent.futures import ThreadPoolExecutor
from io import BytesIO

import openpyxl
import pytest

import farmsim
from farmsim._app.folder import Folder
from farmsim._app.uploads import EXAMPLE
from support import SAMPLES

HEAD = "Field,Lat,Lon,Area (ha)"
LIST = f"{HEAD}\nNorth,52.11,11.30,4\nSouth,52.10,11.32,6\n"
YARD = "52.105, 11.31"


def day_of(folder, name):
    """What the command line makes of the folder."""
    return farmsim.import_scenario(folder / "files" / name, farm=folder / "farm.toml")


def square(name, x, y, size=0.002, **more):
    ring = [[x, y], [x + size, y], [x + size, y + size], [x, y + size], [x, y]]
    geometry = {"type": "Polygon", "coordinates": [ring]}
    return {"type": "Feature", "properties": {"name": name, **more}, "geometry": geometry}


def drawing(*features):
    return json.dumps({"type": "FeatureCollection", "features": features})


def two_sheets():
    book, data = openpyxl.Workbook(), BytesIO()
    book.active.title = "Monday"
    for sheet, area in ((book.active, 10), (book.create_sheet("Tuesday"), 7)):
        sheet.append(HEAD.split(","))
        sheet.append(["North", 52.11, 11.3, area])
    book.save(data)
    return data.getvalue()


SEASONS = drawing(square("A", 11.3, 52.1, year=2026), square("B", 11.3, 52.1, year=2027))
QUESTIONS = {
    "unit": (
        "a.csv",
        "Field,Lat,Lon,Area\nA,52.1,11.3,10",
        "In what unit",
        {"choice": "ac"},
        4.047,
    ),
    "size": (
        "a.csv",
        "Field,Lat,Lon,Area (Morgen)\nA,52.1,11.3,8",
        "unit",
        {"value": "0.25 ha"},
        2,
    ),
    "sheet": ("a.xlsx", two_sheets(), "Which layer or sheet", {"choice": "Tuesday"}, 7),
    "column": (
        *("a.csv", f"{HEAD},Size (ha)\nA,52.1,11.3,10,12", "Which column holds the area"),
        *({"choice": "Size (ha)"}, 12),
    ),
    "decimal": (
        *("a.csv", 'Field;Lat;Lon;Area (ha)\nA;52;11;"1,250"\nB;52;11;300', "Which number"),
        *({"choice": "1.25"}, 301.25),
    ),
    "date": ("a.csv", f"{HEAD},Due\nA,52.1,11.3,3,03/04/2099", "first", {"choice": "The day"}, 3),
    "season": ("a.geojson", SEASONS, 'once for each "year"', {"choice": "2027"}, 3.05),
    "system": (
        *("a.csv", "Field,Lat,Lon,Area (ha)\nA,111.3,52.1,4", "Which coordinate system"),
        *({"choice": "Degrees, with latitude and longitude swapped"}, 4),
    ),
}


@pytest.mark.parametrize("case", QUESTIONS)
def test_an_ambiguous_file_gets_a_question_and_no_flag(user, folder, case):
    name, content, question, answer, hectares = QUESTIONS[case]
    user.do("upload", files={name: content})
    asked = user.reads("/fields")
    assert question in asked and "--" not in asked
    user.do("answer", **answer)
    assert "Where is the yard?" in user.reads("/fields")
    user.do("place", tool="yard", x=0, y=0)
    day = day_of(folder, name)
    area = sum(site.area for site in day.sites) * {"ha": 1, "ac": 0.404686}[day.units.area]
    assert area == pytest.approx(hectares, rel=0.002)


def test_a_click_on_a_field_is_that_fields_position(user, folder):
    user.do("upload", files={"a.csv": LIST})
    spots = re.findall(r'class="name" transform="translate\((\S+) (\S+)\)', user.page("/fields"))
    user.do("place", tool="yard", x=spots[0][0], y=spots[0][1])
    user.do("place", tool="station", x=spots[1][0], y=spots[1][1])
    user.do("station", number=0, value="20 min")
    user.do("place", tool="gate", value="52.101, 11.321")
    day = day_of(folder, "a.csv")
    well, south = day.stations[1], day.sites[1]
    assert (day.depot.x, day.depot.y) == pytest.approx((11.30, 52.11), abs=1e-5)
    assert (well.x, well.y, well.fill_time) == pytest.approx((11.32, 52.10, 20), abs=1e-5)
    assert (south.x, south.y) == (11.321, 52.101)
    assert "km from the field" in user.refusal("place", tool="gate", value="52.5, 11.3")


def test_the_form_and_the_job_table_reach_the_command_line(user, folder):
    user.do("upload", files={"a.csv": LIST + "West,52.10,11.28,5\n"})
    user.do("place", tool="yard", value=YARD)
    user.do("machine", kind="sprayer", key="add")
    user.do("machine", kind="sprayer", number=2, key="tank", value="2500 L")
    user.do("machine", kind="tender", number=0, key="remove")
    user.do("job", find="", key="product", value="Mix A")
    user.do("job", job="West", key="include", value="false")
    for key, value in {"rate": "200", "deadline": "9:30", "sprayer": "Sprayer 3"}.items():
        user.do("job", job="South", key=key, value=value)
    user.do("machine", kind="sprayer", number=2, key="name", value="Old red")
    day = day_of(folder, "a.csv")
    assert [(s.id, s.product, s.demand, s.window, s.allowed) for s in day.sites] == [
        ("North", "Mix A", 600, None, None),
        ("South", "Mix A", 1200, (None, 210), ("Old red",)),
    ]
    assert (day.sprayers.count, day.tankers.count) == (3, 0)
    assert day.sprayers.machines[2].capacity == 2500
    user.do("units", value="US")
    assert day_of(folder, "a.csv").sprayers.capacity == 1200


def test_a_wrong_value_is_refused_in_the_pages_words_and_not_saved(user, folder):
    user.do("example")
    before = (folder / "farm.toml").read_bytes()
    refusals = [
        user.refusal("machine", kind="sprayer", number=1, key="tank", value="lots"),
        user.refusal("setting", key="until", value="04:00"),
        user.refusal("job", job="Glebe", key="deadline", value="soonish"),
    ]
    assert refusals[0] == 'Sprayer 2, tank "lots": must start with a number.'
    assert refusals[1].startswith('Home by "04:00": is not after') and "--" not in refusals[1]
    assert refusals[2].startswith('Glebe: deadline "soonish" is not a date')
    assert (folder / "farm.toml").read_bytes() == before


def test_a_folder_made_by_hand_opens_and_keeps_its_comments(user, folder):
    shutil.copytree(EXAMPLE, folder, dirs_exist_ok=True)
    before = (folder / "farm.toml").read_text()
    assert "Fields 21 Area 247 ha" in user.reads("/fields")
    user.do("setting", key="until", value="12:00")
    after = (folder / "farm.toml").read_text()
    assert tomllib.loads(after) == tomllib.loads(before) | {"until": "12:00"}
    assert set(before.splitlines()) < set(after.splitlines())
    user.do("undo")
    assert (folder / "farm.toml").read_text() == before
    user.do("redo")
    assert (folder / "farm.toml").read_text() == after


def test_other_fields_keep_the_machines_but_not_a_far_yard(user, folder):
    user.do("example")
    user.do("job", job="Glebe", key="include", value="false")
    user.do("upload", files={"fields.geojson": drawing(square("A", 11.3, 52.1))})
    farm = tomllib.loads((folder / "farm.toml").read_text())
    assert len(farm["sprayer"]) == 2 and not {"depot", "roads", "jobs", "job"} & farm.keys()
    user.do("undo")
    assert "Fields 20" in user.reads("/fields")


def test_swapped_axes_are_asked_about_where_the_yard_shows_them(user, folder):
    user.do("upload", files={"a.csv": LIST})
    user.do("place", tool="yard", value=YARD)
    user.do("upload", files={"a.csv": f"{HEAD}\nNorth,11.3,52.11,4\n"})
    assert "Is the yard really" in user.reads("/fields")
    user.do("answer", choice="No, the file has latitude and longitude swapped")
    assert day_of(folder, "2/a.csv").sites[0].y == 52.11
    assert (folder / "files" / "a.csv").read_text() == LIST


def test_a_broken_farm_file_is_named_and_can_be_undone(user, folder):
    user.do("example")
    user.do("setting", key="until", value="12:00")
    (folder / "farm.toml").write_text("[[[")
    assert "farm.toml: not valid TOML" in user.reads("/jobs")
    user.do("undo")
    assert "21 jobs" in user.reads("/jobs")


def test_a_routing_instance_brings_its_own_machines(user):
    nodes = "NODE_COORD_SECTION\n1 0 0\n2 3 4\n3 6 0\nEOF\n"
    user.do(
        "upload", files={"a.tsp": f"TYPE: TSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\n{nodes}"}
    )
    assert user.page("/fields").count('class="plot"') == 2
    assert re.search("brings its own depot.*Plan the day", user.reads("/jobs"))


def test_of_two_tabs_that_change_the_same_folder_one_is_told_to_look_again(user, folder):
    user.do("upload", files={"a.csv": LIST})
    seen = user.status()["revision"]

    def remove_the_first(_):
        return user.send("machine", kind="sprayer", number=0, key="remove", **seen).status

    with ThreadPoolExecutor(4) as tabs:
        assert sorted(tabs.map(remove_the_first, range(4))) == [200, 409, 409, 409]
    farm = tomllib.loads((folder / "farm.toml").read_text())
    assert [each["name"] for each in farm["sprayer"]] == ["Sprayer 2"]


def test_the_released_journal_is_read(tmp_path):
    (tmp_path / ".app").mkdir()
    shutil.copy(SAMPLES / "app-1.json", tmp_path / ".app" / "journal.json")
    journal = Folder(tmp_path).journal()
    assert journal.fields == "files/fields.geojson" and journal.planned.earlier
    assert journal.undo[-1].label == "replanning at 09:00"
