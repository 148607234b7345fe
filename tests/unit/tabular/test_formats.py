"""Workbooks, Parquet, Arrow and frames give what the same CSV file does."""

import json
import re
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path

import pandas as pd
import polars as pl
import pytest

import forecast
from tests.support.helpers import flows, said
from tests.support.workbooks import edit_part, xls, xlsx

SHEET = "xl/worksheets/sheet1.xml"
HEADER = ["id", "status", "birth_date", "hire_date", "pay", "benefit"]
ROWS = [
    ["007", "active", date(1966, 3, 4), date(2001, 2, 3), 52000 + 1 / 8192, None],
    ["7", "retired", date(1961, 3, 4), None, None, 12000],
]
FRAME = pl.DataFrame(ROWS, HEADER, orient="row")


def written(path, write):
    write(path)
    return path


@pytest.fixture
def clean(small):
    return small.table(FRAME.write_csv())


SOURCES = {
    "xlsx": lambda: xlsx("a.xlsx", members=[HEADER, *ROWS]),
    "xls": lambda: xls("a.xls", members=[HEADER, *ROWS]),
    "dates from 1904": lambda: xlsx("a.xlsx", options={"date_1904": True}, a=[HEADER, *ROWS]),
    "a workbook called csv": lambda: xlsx("a.csv", members=[HEADER, *ROWS]),
    "text called xls": lambda: written("a.xls", lambda path: FRAME.write_csv(path, separator="\t")),
    "notes first": lambda: xlsx("a.xlsx", notes=[["Status"], ["Final"]], b=[HEADER, *ROWS], c=[]),
    "a hidden copy": lambda: xlsx("a.xlsx", ["old"], new=[HEADER, *ROWS], old=[HEADER, ROWS[0]]),
    "away from A1": lambda: xlsx("a.xlsx", a=[[], *([None, *row] for row in (HEADER, *ROWS))]),
    "a named sheet": lambda: {
        "file": xlsx("a.xlsx", old=[HEADER, ROWS[0]], New=[HEADER, *ROWS]),
        "sheet": "new",
    },
    "a range": lambda: {
        "file": xlsx("a.xlsx", a=[[], *([None, *row, 1] for row in (HEADER, *ROWS, ROWS[0]))]),
        "range": "$B$2:$G$4",
    },
    "letters, and no header": lambda: {
        "file": xlsx("a.xlsx", a=[["Members"], [], *ROWS]),
        "columns": dict(zip(HEADER, "ABCDEF", strict=True)),
    },
    "parquet": lambda: written("a.parquet", FRAME.write_parquet),
    "arrow": lambda: written("a.arrow", FRAME.write_ipc),
    "an arrow stream": lambda: written("a.arrows", FRAME.write_ipc_stream),
    "polars": lambda: FRAME,
    "a lazy frame": FRAME.lazy,
    "other types": lambda: FRAME.cast(
        {"status": pl.Categorical, "birth_date": pl.Datetime, "benefit": pl.Decimal(12, 2)}
    ).with_columns(extra=pl.lit([1, 2])),
    "a frame of text": lambda: FRAME.cast(pl.String),
    "pandas": FRAME.to_pandas,
    "pandas with an index": lambda: FRAME.to_pandas().set_index("status"),
    "pandas objects": lambda: pd.DataFrame(
        [[*ROWS[0][:2], datetime(1966, 3, 4), *ROWS[0][3:]], [*ROWS[1][:5], Decimal(12000)]],
        columns=HEADER,
        dtype=object,
    ),
}


@pytest.mark.parametrize("name", SOURCES)
def test_a_census(small, clean, name):
    result = small.run(census=SOURCES[name]())
    assert result.table.equals(clean)
    assert "earlier row" not in said(result)  # ids stay text


def test_a_census_in_several_sheets_and_files(small, clean):
    book = xlsx("a.xlsx", Actives=[HEADER[2:5], ROWS[0][2:5]], Other=[["age"], [1]])
    retirees = small.file("r.csv", "Age;Pension (monthly)\n65;1000")
    census = [
        {"file": book, "sheet": "Actives", "status": "active"},
        {"file": retirees, "status": "retired"},
    ]
    assert small.table(census=census).equals(clean)
    small.file("r.csv", "Age;Pension\n65;1\n165;1")
    assert small.faults(census=census)[0].startswith("r.csv, row 3: age 165 is too high")
    small.file("r.csv", "Age\n65")
    assert small.faults(census=census)[0].startswith("r.csv: there is no column benefit")
    assert "census[3] is listed twice" in small.faults(census=[*census, census[0]])[0]


def test_an_id_in_two_files(small):
    files = [
        small.file(name, "id,status,age,benefit\n1,retired,65,1") for name in ("a.csv", "b.csv")
    ]
    assert "b.csv, row 2: id 1 is also on an earlier row" in said(small.check(census=files))


def test_text_far_down_a_column_of_numbers(small):
    rows = [["status", "age", "benefit"], *[["retired", 65, 1]] * 1500, ["retired", 65, "52,000"]]
    assert small.check(census=xlsx("a.xlsx", a=rows)).table["total_benefit"][0] == 53_500


def test_a_workbooks_numbers_do_not_follow_the_decimal_mark_of_its_text(small):
    rows = [["status", "age", "benefit"], *(["r", 65, one] for one in (1.125, "1.125", "0,5"))]
    assert small.check(census=xlsx("a.xlsx", a=rows)).table["total_benefit"][0] == 1126.625


@pytest.mark.parametrize("cell", ["#N/A", "#REF!", "#DIV/0!", True])
def test_a_spreadsheets_error_is_not_a_blank(small, cell):
    rows = [[], [None, "status", "age", "benefit", "count"], [None, "retired", 65, 1, cell]]
    (fault,) = small.faults(census=xlsx("a.xlsx", Members=rows))
    assert fault.lower().startswith(f'a.xlsx, sheet "members", row 3: count "{cell}"'.lower())


def test_a_formula_with_no_value_is_not_a_blank(small):
    book = xlsx("a.xlsx", a=[["status", "age", "benefit", "count"], ["retired", 65, 1, "=1+1"]])
    edit_part(book, SHEET, lambda xml: xml.replace(b"</f><v>0</v>", b"</f><v></v>"))
    assert "saved with no value" in small.faults(census=book)[0]


def test_serials_in_a_workbook_that_counts_from_1904(small):
    rows = [
        ["status", "DOB", "benefit"],
        ["retired", (date(1961, 1, 1) - date(1904, 1, 1)).days, 1],
    ]
    book = xlsx("a.xlsx", options={"date_1904": True}, a=rows)
    assert small.check(census=book).table["mean_age"][0] == 65


def test_dates_that_excel_has_half_swapped(small):
    births = [date(1960, 1, 2), date(1960, 11, 3), date(1960, 4, 12), "25/03/1960"]
    rows = [["status", "DOB", "benefit"], *(["retired", born, 1] for born in births)]
    assert "swaps day and month" in said(small.check(census=xlsx("a.xlsx", a=rows)))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({}, 'on the sheet "Actives" or "Retirees". Say which, as in { file = "a.xlsx", sheet ='),
        ({"sheet": "Active"}, 'no sheet "Active". Did you mean "Actives"?'),
        ({"sheet": "Actives", "range": "Z1:AB9"}, "there is nothing in Z1:AB9"),
        ({"sheet": "Actives", "range": "Actives!A1:B2"}, "is not a range of cells"),
        ({"sheet": "Actives", "range": "C9:A1"}, "runs backward"),
        ({"shet": "Actives"}, "census.shet: unknown key. Did you mean sheet?"),
        ({"file": "census.csv", "sheet": "Actives"}, "Remove `sheet`"),
        ({"file": FRAME, "range": "A1:B2"}, "Remove `range`"),
    ],
)
def test_a_bad_place(small, settings, words):
    book = xlsx("a.xlsx", Actives=[HEADER, *ROWS], Retirees=[HEADER, *ROWS])
    assert words in small.faults(census={"file": book} | settings)[0]


@pytest.mark.parametrize("name", ["xlsx", "xls", "parquet", "arrow", "an arrow stream"])
def test_a_file_that_is_cut_short(small, name):
    path = Path(SOURCES[name]())
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    assert "damaged" in small.faults(census=path)[0]


def test_an_arrow_stream_whose_text_points_nowhere(small):
    frame = FRAME.with_columns(id=pl.lit("a name that is not held inline"))
    content = frame.write_ipc_stream(None).getvalue()
    damaged = content.replace(b"a na" + bytes(8), b"a na" + bytes(4) + b"\xff\xff\xff\x7f")
    assert damaged != content
    assert "damaged" in small.faults(census=small.file("a.arrows", damaged))[0]


def test_a_web_page_called_xls(small):
    page = small.file("a.xls", "<html><table><tr><td>status</td></tr></table></html>")
    assert "this is a web page" in small.faults(census=page)[0]


def test_every_kind_of_table_has_the_one_reader(small):
    tables = {
        "termination": [["age", "rate"], [60, 1.23456789012e-7]],
        "entrants": [["age", "share", "pay"], [30, 1, 50_000]],
        "returns": [["year", "rate"], [2026, -0.2], [2027, 1 / 3]],
    }
    book = xlsx("a.xlsx", **tables)

    def table(source):
        return small.table(
            assumptions__headcount_growth=0.0,
            assumptions__wage_growth=0.0,
            assumptions__termination=source("termination", "table"),
            assumptions__entrants=source("entrants", "file"),
            experience__returns=source("returns", "table"),
        )

    frames = {name: pl.DataFrame(rows[1:], rows[0], orient="row") for name, rows in tables.items()}
    clean = table(lambda name, _: small.file(f"{name}.csv", frames[name].write_csv()))
    assert table(lambda name, key: {key: book, "sheet": name}).equals(clean)
    assert table(lambda name, _: frames[name]).equals(clean)


def test_a_projection_in_thousands(small):
    clean = small.table(**flows(small, payroll=[52_500], benefits=[1_100]))
    rows = [["Plan Year", "Payroll ($000)", "Benefit payments (in thousands)", "liability_accrued"]]
    rows += [[2026 + year, 52.5, 1.1, 0] for year in range(12)]
    assert small.table(projection=xlsx("a.xlsx", a=rows)).equals(clean)


def test_a_run_from_a_frame_is_recorded_and_can_be_renewed(small):
    first = small.run(census=FRAME)
    forecast.write(first, "out")
    recorded = json.loads(Path("out/run.json").read_text())["scenario"]
    assert re.fullmatch(r"<frame \w{12}>", recorded["census"])
    with pytest.raises(forecast.InputError, match="this was a data frame"):
        forecast.run(forecast.load(recorded))
    later = forecast.renew(small.load(census=FRAME.clone(), valuation_date="2027-01-01"), "out")
    assert "the same file that was valued" in said(later)
