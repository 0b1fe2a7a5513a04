"""Tables with any columns, workbooks, and numbers."""

import datetime

import openpyxl
import pytest

from pyiso import InputError
from pyiso.inputs.numbers import number_style, read_number
from pyiso.inputs.tables import read_table

BODY = "x;1,5;2\ny;3,25;4\nz;5,5;6\n"


@pytest.mark.parametrize(
    ("top", "first"),
    [
        ("id;a;b\n", "id"),
        ("Doses, in mg\nBy Ann, March\n\nid;a;b\n", "id"),
        ("Doses;;\n;;\nid;a;b\n", "id"),
        ("Made on;Monday\nid;a;b\n", "id"),
        ("# made by;a;script\n#id;a;b\n", "#id"),
        ("# made by;a;script\nid;a;b\n", "id"),
        (";a;b\n", ""),
        ('"a";"b"\n', ""),
    ],
)
def test_the_header_is_found_without_knowing_its_names(tmp_path, top, first):
    (tmp_path / "table").write_text(top + BODY)
    table = read_table(tmp_path / "table")
    assert table.columns == [first, "a", "b"]
    assert [row.cells for row in table.rows()] == [line.split(";") for line in BODY.split()]


def test_a_title_above_two_columns_and_a_short_row(tmp_path):
    (tmp_path / "table").write_text("Doses in March\nid;Dose\nx;1,5\ny\n")
    table = read_table(tmp_path / "table")
    assert table.columns == ["id", "Dose"]
    assert [(row.line, row.cells) for row in table.rows()] == [(3, ["x", "1,5"]), (4, ["y", ""])]


def test_a_workbook(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
    book.active.append(["Notes on the samples"])
    sheet = book.create_sheet("Data")
    for row in (["Title"], [], [None, "Sample", "day", "dose", "done"]):
        sheet.append(row)
    sheet.append([None, 1, datetime.datetime(2024, 3, 1), 0.25, True])
    sheet.append([None, " 1e5 ", None, 2.0])
    sheet["B4"].number_format = "000"
    book.save(path)
    assert [(row.line, row.cells) for row in read_table(path, ["sample", "dose"]).rows()] == [
        (4, ["001", "2024-03-01", "0.25", "TRUE"]),
        (5, ["1e5", "", "2", ""]),
    ]
    copy = book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(InputError, match="sheets 'Data' and 'Data Copy' could each be"):
        read_table(path)
    copy.sheet_state = "hidden"
    book.save(path)
    assert read_table(path).columns == ["Sample", "day", "dose", "done"]
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(InputError, match="damaged"):
        read_table(path)


def numbers(cells):
    return [read_number(cell, number_style(cells)) for cell in cells]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1.234", "2", "-.5", "1E-3"], [1.234, 2, -0.5, 0.001]),
        (["1,234", "0,5", "\u22121,5e2"], [1.234, 0.5, -150]),
        (["1.234", "5.678"], [1.234, 5.678]),
        (["1,234.5", "1,234,567", "1'234"], [1234.5, 1234567, 1234]),
        (["369.720", "1.000.000", "12"], [369720, 1e6, 12]),
        (["\uff11\uff0e\uff15"], [1.5]),
        (["1.234,5", "1\xa0234,5"], [1234.5, 1234.5]),
    ],
)
def test_numbers(cells, expected):
    assert numbers(cells) == expected


@pytest.mark.parametrize(
    "cells",
    [["1,234"], ["1,234", "0.5"], ["1.234", "0,5"], ["1.234", "950"], ["1,5", "1.5"], ["5%"]],
)
def test_a_number_that_could_be_read_in_two_ways_is_refused(cells):
    with pytest.raises(InputError, match="not plainly a number"):
        numbers(cells)
