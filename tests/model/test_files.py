import json
from dataclasses import replace

import pytest

import farmsim
from farmsim._files.atomic import replacing
from support import SAMPLES

TEXT = (SAMPLES / "scenario-1.json").read_text()


def load(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "farm.json"
    path.write_text(text, encoding=encoding)
    return farmsim.load_scenario(path)


def with_travel(travel):
    return ('"horizon": 30', f'"travel": {json.dumps(travel)}')


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (('"horizon": 30', '"horizon": 30,'), r"line 1\d, column \d+: not valid JSON"),
        (('"x": 3, "y": 0', '"x": NaN, "y": 0'), r'sites\[0\].x \(site "A"\): must be a finite'),
        (('4, "demand": 5', '4, "demand": -5'), r"sites\[1\].demand.*greater than or equal to 0"),
        (('"id": "C"', '"id": "A"'), r'sites\[2\]: duplicate id "A"'),
        (('"horizon"', '"horizn"'), 'unknown key "horizn"; did you mean "horizon"'),
        (('"service_time"', '"service"'), 'did you mean "service_time"'),
        (('"count": 2', '"count": true'), "sprayers.count: must be a number"),
        (('"count": 2', '"count": 2, "count": 3'), '"count" stands twice'),
        ((', "refill_time": 1', ""), 'tankers: "refill_time" is missing'),
        (("scenario/1", "scenario/2"), "upgrade farmsim"),
        (("scenario/1", "plan/1"), "is this the right file"),
        (with_travel({"metric": "matrix", "distances": [[0, 1], [1]]}), "row 1 has 1 entries"),
        (with_travel({"metric": "matrix", "distances": [[0, 1], [1, 0]]}), "4 sites need 5"),
        (with_travel({"metric": "matrix", "distances": [[0, -1], [1, 0]]}), "row 0, column 1"),
        (with_travel({"metric": "matrix", "distances": [[0, None], [1, 0]]}), "not a number"),
    ],
)
def test_a_bad_scenario_names_the_file_the_place_and_the_cause(tmp_path, edit, message):
    with pytest.raises(farmsim.InputError, match=rf"farm\.json.*{message}"):
        load(tmp_path, TEXT.replace(*edit))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_the_encoding_does_not_matter(tmp_path, example, encoding):
    assert load(tmp_path, TEXT.replace("example", "Höfe"), encoding) == replace(
        example, name="Höfe"
    )


def test_a_number_is_read_as_an_id(tmp_path):
    assert load(tmp_path, TEXT.replace('"A"', "7")).sites[0].id == "7"


def test_too_many_sites_are_refused(tmp_path):
    data = json.loads(TEXT) | {"sites": [{}] * 5001}
    with pytest.raises(farmsim.InputError, match="5,001 sites are more than the limit of 5,000"):
        load(tmp_path, json.dumps(data))


def test_an_unknown_name_suggests_a_bundled_one():
    with pytest.raises(farmsim.InputError, match='did you mean "I-30-S2-a"'):
        farmsim.load_scenario("i-30-s2")


def test_a_geodesic_degree_of_the_equator_is_111_km(example):
    site = replace(example.sites[0], x=1, y=0)
    travel = farmsim.Travel(metric="geodesic", detour=2)
    scenario = replace(example, sites=[site], travel=travel)
    assert scenario.distances[0, 1] == pytest.approx(2 * 111.3194908)
    miles = replace(scenario, units=farmsim.Units(distance="mi"))
    assert miles.distances[1, 0] == pytest.approx(2 * 69.1707247)


@pytest.mark.parametrize("sample", ["scenario-1.json", "scenario-1-every-key.json"])
def test_a_scenario_survives_saving(tmp_path, sample):
    scenario = farmsim.load_scenario(SAMPLES / sample)
    farmsim.save_scenario(scenario, tmp_path / "again.json")
    assert farmsim.load_scenario(tmp_path / "again.json") == scenario


def test_every_key_of_format_1_is_kept(tmp_path):
    sample = SAMPLES / "scenario-1-every-key.json"
    farmsim.save_scenario(farmsim.load_scenario(sample), tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == json.loads(sample.read_text())


def test_a_plan_survives_saving(tmp_path, example_plan):
    farmsim.save_plan(example_plan, tmp_path / "new" / "plan.json")
    assert farmsim.load_plan(tmp_path / "new" / "plan.json") == example_plan


def test_a_failed_write_leaves_the_earlier_file(tmp_path):
    path = tmp_path / "plan.json"
    path.write_text("earlier")
    with pytest.raises(KeyboardInterrupt), replacing(path) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [
        (path.name, "earlier")
    ]


def test_the_generator_is_seeded_and_like_the_benchmark():
    scenario, bundled = farmsim.generate(60, 3, seed=4), farmsim.load_scenario("I-60-S3-a")
    assert scenario == farmsim.generate(60, 3, seed=4) != farmsim.generate(60, 3, seed=5)
    for part in ("depot", "sprayers", "tankers"):
        assert getattr(scenario, part) == getattr(bundled, part)
    assert scenario.horizon == pytest.approx(bundled.horizon, rel=0.03)
    assert {site.demand for site in scenario.sites} == {2, 3, 4, 5}
