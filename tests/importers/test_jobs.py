"""Job columns, dates, and what is left out of a day that cannot hold everything."""

import datetime as dt
import itertools
import json
import random

import openpyxl
import pytest

import solvers
from farmsim import InputError, Site
from farmsim._importers.dates import AmbiguousDateError, parse_moment
from farmsim._importers.urgency import skip_costs
from field_shapes import plot

MONDAY = "2027-05-03"
CREW = '[[sprayer]]\nname = "Big"\ndriver = "North Crew"\n[[sprayer]]\nname = "Small"\n'


@pytest.fixture
def jobs(save, load):
    """jobs(headers, cells of each row...) imports fields F0, F1... of 10 ha for Monday."""

    def run(headers, *rows, **options):
        lines = [f"F{i},50.0{i},11,10,{row}" for i, row in enumerate(rows)]
        file = save("jobs.csv", "\n".join([f"Field,Lat,Lon,ha,{headers}", *lines]))
        return load(file, **({"date": MONDAY} | options))

    return run


@pytest.mark.parametrize(
    "headers",
    [
        "Customer,Product,Rate (L/ha),Priority,Earliest,Finish by,Driver,Notes",
        "Client Name,Tank Mix,Rate l/ha,PRIO,not_before,DueDate,Assigned to,Comments",
        "Kunde,Mittel,Rate (L/ha),Priorität,Frühestens,Termin,Fahrer,Bemerkung",
    ],
)
def test_job_columns_are_read_under_their_usual_names(jobs, save, headers):
    row = "=Hill,Mix 1,150,high,07:30,2027-05-03 14:00,north,Bees"
    first, second = jobs(headers, row, ",mix  1,,,,,,", farm=save("farm.toml", CREW)).sites
    assert (first.customer, first.product, first.priority) == ("=Hill", "Mix 1", "high")
    assert (first.demand, first.window, first.allowed) == (1500, (90, 480), ("Big",))
    assert (first.notes, second.product, second.demand, second.window) == (
        "Bees",
        "Mix 1",
        1000,
        None,
    )


def test_flags_name_other_columns_and_the_summary_lists_every_column(save, cli):
    file = save("f.csv", "Field,Lat,Lon,ha,Brew,Soil,Customer\nA,50,11,4,X,clay,Hill\n")
    command = ("import", file, "--depot=50,11", "--rate=100 L/ha", "--tank=2000 L", "--json")
    told = json.loads(cli(*command, "--product-column=brew").stdout)["understood"]
    assert told["Job columns"] == 'customer "Customer", product "Brew"'
    assert told["Ignored columns"] == '"Soil"'
    assert 'job columns "Customer" are ignored' in cli(*command).stderr


def test_drivers_whom_no_farm_file_names_take_a_sprayer_each(jobs):
    day = jobs("Driver", "North", "South", "south or North", "", sprayers=3, work_rate="90 ha/h")
    assert [machine.driver for machine in day.sprayers.machines] == ["North", "South", None]
    one, two = "Sprayer 1", "Sprayer 2"
    assert [site.allowed for site in day.sites] == [(one,), (two,), (one, two), None]
    with pytest.raises(InputError, match="raise --sprayers"):
        jobs("Driver", "North", "South")


def test_a_workbook_of_jobs_may_hold_real_dates_and_times(tmp_path, save, load):
    book = openpyxl.Workbook()
    book.active.append(["Field", "Product", "Earliest", "Deadline"])
    book.active.append(["A", "X", dt.time(9), dt.date(2027, 5, 3)])
    book.active.append(["A", "Y", dt.date(2027, 5, 3), dt.datetime(2027, 5, 3, 12, 30)])
    book.save(tmp_path / "j.xlsx")
    fields = save("f.csv", "Field,Lat,Lon,ha\nA,50,11,4\n")
    day = load(fields, jobs=tmp_path / "j.xlsx", date=MONDAY)
    assert [site.window for site in day.sites] == [(180, 1080), (None, 390)]


def test_a_dose_of_concentrate_is_not_taken_for_the_rate(jobs):
    assert jobs("Product,Rate (L/ha)", "X,1.5").sites[0].demand == 1000


def test_a_field_may_have_two_jobs_at_one_gate(save, load, collection):
    field = plot(500, 0, 200, 200)
    rows = [(field, {"name": "A", "product": product}) for product in "XY"]
    day = load(save("f.geojson", collection(*rows)), cleanout_time="30 min")
    assert [(site.id, site.name) for site in day.sites] == [("A (X)", "A"), ("A (Y)", "A")]
    assert (day.distances[1, 2], day.sprayers.cleanout_time) == (0, 30)


def test_a_job_list_is_joined_to_the_fields_that_it_names(save, load, collection):
    rows = [(plot(500 * i, 0, 200, 200), {"name": name}) for i, name in enumerate(("Top", "Low"))]
    fields = save("f.geojson", collection(*rows))
    day = load(fields, jobs=save("j.csv", "No;Field;Product;Rate (L/ha)\n7;low;X;50\n8;Low;Y;\n"))
    assert [(site.name, site.product) for site in day.sites] == [("Low", "X"), ("Low", "Y")]
    assert [site.demand for site in day.sites] == pytest.approx([200, 400], rel=1e-3)
    with pytest.raises(InputError, match=r'j.csv, row 3: .*no field "Lov"; did you mean "Low"'):
        load(fields, jobs=save("j.csv", "Field,Product\nTop,X\nLov,X\n"))


@pytest.mark.parametrize(
    ("text", "date", "time"),
    [
        ("2027-05-03T14:30:00", "2027-05-03", "14:30"),
        ("2027-05-03T14:30:00+02:00", "2027-05-03", "14:30"),
        ("2027/5/3", "2027-05-03", None),
        ("20270503", "2027-05-03", None),
        ("13/05/27 2 pm", "2027-05-13", "14:00"),
        ("5/13/2027 12:15 AM", "2027-05-13", "00:15"),
        ("5/5/2027", "2027-05-05", None),
        ("3.5.2027 14 Uhr", "2027-05-03", "14:00"),
        ("Mon, May 3rd, 2027", "2027-05-03", None),
        ("03-May-27", "2027-05-03", None),
        ("3. März 2027", "2027-03-03", None),
        ("3 de maio de 2027 14h30", "2027-05-03", "14:30"),
        ("2 Jan", "2027-01-02", None),
        ("28 Dec", "2026-12-28", None),
        ("46510.5", "2027-05-03", "12:00"),
        ("0630", None, "06:30"),
        ("by noon", None, "12:00"),
    ],
)
def test_dates_and_times_are_read_as_people_write_them(text, date, time):
    found = parse_moment(text, None, dt.date(2027, 5, 1))
    assert found == (date and dt.date.fromisoformat(date), time and dt.time.fromisoformat(time))


@pytest.mark.parametrize("text", ["03/04/2027", "3-4-27", "3/4 14:00"])
def test_a_date_that_could_be_two_days_is_not_guessed(text):
    with pytest.raises(AmbiguousDateError):
        parse_moment(text, None, dt.date(2027, 5, 1))


def test_the_order_of_a_date_comes_from_the_flag_or_from_a_plain_one(jobs):
    with pytest.raises(InputError, match=r'row 2: Due "05/04/2027" is ambiguous.*--date-order'):
        jobs("Due", "05/04/2027")
    end_of_tuesday = (None, 2 * 1440 - 360)
    assert jobs("Due", "05/04/2027", date_order="mdy").sites[0].window == end_of_tuesday
    assert jobs("Due", "04/05/2027", "13/05/2027").sites[0].window == end_of_tuesday
    with pytest.raises(InputError, match="ambiguous"):
        jobs("Due", "04/05/2027", "13/05/2027", "05/13/2027")


@pytest.mark.parametrize(
    ("headers", "row", "message"),
    [
        ("Deadline", "Friday", "is not a date or a time"),
        ("Deadline", "\u0437\u0430\u0432\u0442\u0440\u0430", "is not a date or a time"),
        ("Deadline", "31/02/2027", "is not a date or a time"),
        ("Earliest,Deadline", "14:00,09:00", "not after the earliest"),
        ("Priority", "purple", "is not a priority"),
        ("Sprayer", "Bigg", 'did you mean "Big"'),
        ("Sprayer,Driver", "Small,North Crew", "does not drive"),
    ],
)
def test_a_cell_that_cannot_be_read_is_refused_unless_its_column_is_ignored(
    jobs, save, headers, row, message
):
    farm = save("farm.toml", CREW)
    with pytest.raises(InputError, match=f"jobs.csv, row 2: .*{message}"):
        jobs(headers, row, farm=farm)
    assert jobs(headers, row, farm=farm, ignore_column=headers.split(",")).sites[0].window is None


def test_a_header_of_doubtful_meaning_counts_only_if_its_cells_fit(jobs):
    (site,) = jobs("Operator,Start,End", "Farms Ltd,north side,16:00").sites
    assert (site.allowed, site.window) == (None, (None, 600))


def test_windows_count_from_the_days_start_even_through_midnight(jobs):
    day = jobs("Start,Due date,Due time", "22:00,2027-05-04,03:00", day_start="20:00", until="4:00")
    assert (day.horizon, day.sites[0].window) == (480, (120, 420))
    assert (day.date, day.day_start) == (dt.date(2027, 5, 3), "20:00")


def test_a_job_for_a_later_day_keeps_nobody_waiting(jobs):
    assert [site.id for site in jobs("Earliest", "2027-05-02", "2027-05-04").sites] == ["F0"]
    later = jobs("Earliest", "2027-05-02", "2027-05-04", until="18:00").sites[1]
    assert (later.window, later.skip_cost is None) == ((1080, None), False)


def test_what_is_due_or_overdue_comes_first_then_priority_then_the_nearer_deadline(jobs):
    rows = ["3,2027-04-01", "1,", "2,2027-05-05", "2,2027-05-09", "2,", ","]
    day = jobs("Priority,Deadline", *rows, until="18:00")
    costs = [site.skip_cost for site in day.sites]
    assert all(dearer > cheaper for dearer, cheaper in itertools.pairwise(costs))
    assert (day.sites[0].window, day.objective, day.horizon) == (None, "makespan", 720)


def test_among_words_no_priority_is_a_normal_one(jobs):
    low, none, normal, high = jobs("Priority", "Low", "", "normal", "HIGH", until="9:00").sites
    assert low.skip_cost < none.skip_cost == normal.skip_cost < high.skip_cost


def sites_of(areas):
    return [Site(id=i, x=0, y=0, demand=a, service_time=a, area=a) for i, a in enumerate(areas)]


@pytest.mark.parametrize("seed", range(20))
def test_the_cheapest_day_gives_up_no_job_for_those_of_a_lower_priority(seed):
    dice = random.Random(seed)
    areas, ranks = [dice.randint(1, 4) * 30 for _ in range(9)], dice.choices(range(3), k=9)
    costs = skip_costs(sites_of(areas), ranks, 300)
    subsets = (each for n in range(10) for each in itertools.combinations(range(9), n))
    days = [each for each in subsets if sum(areas[i] for i in each) <= 300]

    def done(day):
        return [sum(areas[i] for i in day if ranks[i] == rank) for rank in range(3)]

    best = max(days, key=lambda day: sum(costs[i] - areas[i] for i in day))
    for rank in range(3):
        ahead = sum(areas[i] for i in best if ranks[i] <= rank)
        assert all(ahead + areas[i] > 300 for i in range(9) if ranks[i] == rank and i not in best)
    assert done(best)[min(ranks)] >= max(map(done, days))[min(ranks)] - 30


def test_skip_costs_stay_within_six_orders_of_magnitude_and_in_order():
    dice = random.Random(0)
    areas, ranks = [dice.lognormvariate(3, 2) for _ in range(300)], dice.choices(range(40), k=300)
    costs = skip_costs(sites_of(areas), ranks, 720)
    assert min(costs) >= 2 * 720
    assert max(costs) <= 1.0001e6 * min(costs)
    tiers = [[c for c, r in zip(costs, ranks, strict=True) if r == rank] for rank in set(ranks)]
    assert all(min(above) > max(below) for above, below in itertools.pairwise(tiers))


def test_a_short_day_takes_the_urgent_job_over_a_nearer_one(jobs):
    day = jobs("Priority", "2", "2", "1", work_rate="10 ha/h", until="07:30")
    assert solvers.solve(day, solver="sectors").plan.sprayers[0].route == ("F2",)
