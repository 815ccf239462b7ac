"""Hidden rows, merged cells and times, in each kind of workbook."""

import datetime

import openpyxl
import pytest
import xlwt

from farmsim import InputError

HEADER = ["Schlag", "Breite", "Länge", "Fläche (ha)", "Rate (L/ha)"]
ROWS = [HEADER, ["A", 50, 11, 1, 200], ["B", 50, 11.01, 2, None], ["C", 50, 11.02, 3, 50]]
ODS = (
    '<office:document-content xmlns:office="urn:oasis:names:tc:opendocument:xmlns:office:1.0" '
    'xmlns:table="urn:oasis:names:tc:opendocument:xmlns:table:1.0" '
    'xmlns:text="urn:oasis:names:tc:opendocument:xmlns:text:1.0"><office:body><office:spreadsheet>'
    '<table:table table:name="Mai">{}</table:table></office:spreadsheet></office:body>'
    "</office:document-content>"
)


def ods_cell(value, span):
    if value is None:
        return "<table:covered-table-cell/>"
    kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
    return (
        f'<table:table-cell table:number-rows-spanned="{span}" office:value-type={kind}>'
        f"<text:p>{value}</text:p></table:table-cell>"
    )


@pytest.fixture
def ods(save, zipped):
    def write(content):
        kind = "application/vnd.oasis.opendocument.spreadsheet"
        members = {"mimetype": kind, "META-INF/manifest.xml": "<m/>", "content.xml": content}
        return save("f.ods", zipped(members))

    return write


@pytest.fixture(params=["xlsx", "xls", "ods"])
def workbook(request, tmp_path, ods):
    """Rows and columns count from 0. `merged` is the upper of two cells."""

    def xlsx(rows, hidden=None, merged=None):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        if hidden:
            book.active.row_dimensions[hidden + 1].hidden = True
        if merged:
            row, column = merged[0] + 1, merged[1] + 1
            book.active.merge_cells(None, row, column, row + 1, column)
        book.save(path := tmp_path / "f.xlsx")
        return path

    def xls(rows, hidden=None, merged=None):
        book = xlwt.Workbook()
        sheet = book.add_sheet("Mai", cell_overwrite_ok=True)
        if merged:
            sheet.merge(merged[0], merged[0] + 1, merged[1], merged[1])
        for i, row in enumerate(rows):
            for j, value in enumerate(row):
                sheet.write(i, j, value)
            sheet.row(i).hidden = i == hidden
        book.save(path := tmp_path / "f.xls")
        return path

    def open_document(rows, hidden=None, merged=None):
        lines = [
            f'<table:table-row table:visibility="{"filter" if i == hidden else "visible"}">'
            + "".join(ods_cell(value, 1 + ((i, j) == merged)) for j, value in enumerate(row))
            + "</table:table-row>"
            for i, row in enumerate(rows)
        ]
        return ods(ODS.format("".join(lines)))

    return {"xlsx": xlsx, "xls": xls, "ods": open_document}[request.param]


def test_a_hidden_row_is_left_out_and_reported(workbook, summary):
    found = summary(workbook(ROWS, hidden=2))
    assert found["volume"] == 400
    assert [(each["rows"], "hidden" in each["reason"]) for each in found["skipped"]] == [
        ([3], True)
    ]


def test_a_merged_rate_holds_for_each_of_its_rows(workbook, volumes):
    path = workbook(ROWS, merged=(1, 4))
    assert volumes(path, rate_column=HEADER[4]) == {"A": 200, "B": 400, "C": 150}


def test_a_merged_cell_keeps_its_value_when_its_first_row_is_hidden(workbook, volumes):
    path = workbook(ROWS, hidden=1, merged=(1, 4))
    assert volumes(path, rate_column=HEADER[4]) == {"B": 400, "C": 150}


def test_an_area_that_is_merged_over_two_fields_is_refused(workbook, load):
    rows = [HEADER[:4], ["A", 50, 11, 3], ["B", 50, 11.01, None]]
    with pytest.raises(InputError, match=r"row 2.*merged cell down to row 3"):
        load(workbook(rows, merged=(1, 3)))


def test_a_header_of_two_rows_is_read(workbook, volumes):
    rows = [["Field", "Position", None, "Size"], [None, "Lat", "Lon", "ha"], ["A", 50, 11, 2]]
    assert volumes(workbook(rows, merged=(0, 0))) == {"A": 200}


def test_cells_formatted_as_times_are_durations(tmp_path, load):
    book = openpyxl.Workbook()
    book.active.append(["lat", "lon", "ha", "Duration"])
    book.active.append([50, 11, 1, datetime.time(0, 25)])
    book.active.append([50, 11.01, 1, datetime.timedelta(hours=25)])
    book.save(path := tmp_path / "f.xlsx")
    assert [site.service_time for site in load(path).sites] == [25, 1500]


def test_text_that_is_called_xls_is_read_as_text(save, volumes):
    assert volumes(save("f.xls", "name\tlat\tlon\tha\nA\t50\t11\t2")) == {"A": 200}


def test_an_ods_cell_that_stands_for_billions_is_refused(ods, load):
    cell = ods_cell(1, 1).replace('rows-spanned="1', 'columns-repeated="16000')
    row = f'<table:table-row table:number-rows-repeated="200000">{cell}</table:table-row>'
    with pytest.raises(InputError, match="limit"):
        load(ods(ODS.format(row)))


def test_entities_in_a_workbook_are_refused(ods, load):
    with pytest.raises(InputError, match="entities"):
        load(ods('<!DOCTYPE a [<!ENTITY a "b">]>' + ODS.format("")))
