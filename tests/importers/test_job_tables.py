"""The farm file's [[job]] tables."""

import pytest

import farmsim

LIST = """Field,Lat,Lon,Area (ha),Product,Priority,Deadline,Sprayer
North,52.11,11.30,10,Mix A,high,10:00,2
North,52.11,11.30,10,Mix B,,,
South,52.10,11.32,10,Mix A,low,,
"""
FARM = 'depot = "52.1, 11.3"\nrate = "100 L/ha"\ntank = "4000 L"\nsprayers = 2\nuntil = "18:00"\n'


@pytest.fixture
def files(tmp_path):
    def write(*tables):
        (tmp_path / "list.csv").write_text(LIST)
        (tmp_path / "farm.toml").write_text(FARM + "".join(f"[[job]]\n{t}\n" for t in tables))
        return {"file": tmp_path / "list.csv", "farm": tmp_path / "farm.toml"}

    return write


def sites(files):
    return {site.id: site for site in farmsim.import_scenario(**files).sites}


def test_a_name_means_every_job_on_the_field_and_an_id_means_one(files):
    assert list(sites(files('field = "north"\ninclude = false'))) == ["South"]
    one = 'field = "North (Mix B)"\ninclude = true'
    assert list(sites(files('field = "North"\ninclude = false', one))) == ["North (Mix B)", "South"]


def test_a_blank_lifts_what_the_list_says_and_the_rest_stays(files):
    north = sites(files('field = "North (Mix A)"\ndeadline = ""\nsprayer = ""'))["North (Mix A)"]
    assert (north.window, north.allowed) == (None, None)
    assert (north.product, north.priority) == ("Mix A", "high")


def test_a_priority_is_ranked_among_the_lists(files):
    before, after = sites(files()), sites(files('field = "South"\npriority = "urgent"'))
    assert before["South"].skip_cost < before["North (Mix B)"].skip_cost
    assert after["North (Mix B)"].skip_cost < after["South"].skip_cost


def test_a_pinned_job_comes_before_all_that_may_be_left_out(files):
    def dearest(*tables):
        day = farmsim.plan_work(**files(*tables), solver="sectors").days[0].scenario
        return max(day.sites, key=lambda site: site.skip_cost).id

    assert dearest() == "North (Mix A)"
    assert dearest('field = "South"\nsprayer = 1') == "South"


def test_a_table_for_no_job_gets_a_warning(files, caplog):
    assert len(sites(files('field = "East"\ninclude = false'))) == 3
    assert 'no job "East"' in caplog.text


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ('rate = "1 L/ha"', "needs field"),
        ('field = "South"\nrate = 5', "has no unit"),
        ('field = "South"\nsprayer = "Blue"', "is no sprayer"),
        ('field = "South"\ncolour = "red"', 'unknown key "colour"'),
    ],
)
def test_a_wrong_table_is_refused(files, table, cause):
    with pytest.raises(farmsim.InputError, match=f"farm.toml.*{cause}"):
        sites(files(table))
