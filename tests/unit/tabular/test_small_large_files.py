"""A small file that would fill memory is read, or refused, under a cap."""

import io
import re
import sys
from datetime import date, datetime
from pathlib import Path

import numpy as np
import polars as pl
import pyarrow as pa
import pytest
import xlsxwriter
import xlwt
from pyarrow import feather, parquet

from forecast.core.diagnostics import Diagnostics
from forecast.tabular.formats import long_text, workbook, xlsx_package
from forecast.tabular.formats.columnar import read_columnar
from forecast.tabular.formats.opening import open_cells
from forecast.tabular.source import Source
from tests.support.helpers import python
from tests.support.workbooks import edit_part, xlsx

SHEET, STRINGS = "xl/worksheets/sheet1.xml", "xl/sharedStrings.xml"
LONG = "long text " * 3000
HEADINGS = ["status", "age", "benefit", "note"]
CORNERS = {"xls": (65_535, 255, "IV65536"), "xlsx": (1_048_575, 16_383, "XFD1048576")}
# The pensions are paid twice and there is no interest, so the liability is twice their sum.
UNDER_A_CAP = """
import resource, sys, forecast, pyarrow.parquet
def value(census):
    result = forecast.run(forecast.load("plan.toml", {"census": census}))
    return f"pensions of {result.table['liability_accrued'][0] / 2:g}. {result.warnings}"
value("good.xlsx"), value("good.parquet")
held = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (held + 2**29,) * 2)
for census in sys.argv[1:]:
    try:
        print(value(census))
    except forecast.InputError as error:
        print(error.args)
"""


def census(size=2, note="a"):
    """Return the cells, by row and column, of retirees who each have a pension of 10."""
    rows = [HEADINGS, *[["retired", 65, 10, note]] * size]
    return {(row, column): one for row, line in enumerate(rows) for column, one in enumerate(line)}


def book(name, *sheets):
    """Write an xls or xlsx file. A cell may be (value, number format)."""
    is_xls = name.endswith("xls")
    file = xlwt.Workbook() if is_xls else xlsxwriter.Workbook(name)
    for number, cells in enumerate(sheets):
        sheet = (file.add_sheet if is_xls else file.add_worksheet)(f"s{number}")
        for place, cell in cells.items():
            if not isinstance(cell, tuple):
                sheet.write(*place, cell)
            elif is_xls:
                sheet.write(*place, cell[0], xlwt.easyxf(num_format_str=cell[1]))
            else:
                sheet.write(*place, cell[0], file.add_format({"num_format": cell[1]}))
    file.save(name) if is_xls else file.close()
    return name


def read(name):
    return workbook.Workbook(Path(name).read_bytes(), Source(name, "")).read_cells(len)


def columnar_files(size):
    plain = {"status": ["retired"] * size, "age": [65] * size, "benefit": [10] * size}
    coded = pa.table(plain | {"note": pa.DictionaryArray.from_arrays([0] * size, [LONG])})
    copied = pa.table(plain | {"note": pa.chunked_array([[LONG] * 100] * (size // 100))})
    runs = {
        length: pa.table(
            {
                name: pa.RunEndEncodedArray.from_arrays([length], [value])
                for name, value in zip(HEADINGS, ["retired", 65, 10, LONG], strict=True)
            }
        )
        for length in (size, 19_000_000)
    }
    parquet.write_table(coded, "coded.parquet", store_schema=False)
    parquet.write_table(copied, "plain.parquet", use_dictionary=False, compression="zstd")
    delta = {"use_dictionary": False, "column_encoding": {"note": "DELTA_BYTE_ARRAY"}}
    parquet.write_table(copied, "delta.parquet", **delta)
    pl.select(age=pl.repeat(65, 19_000_000, dtype=pl.Int8)).write_parquet("runs.parquet")
    feather.write_feather(coded, "coded.arrow")
    feather.write_feather(copied, "packed.arrow", compression="zstd")
    feather.write_feather(runs[size], "runs.arrow")
    feather.write_feather(runs[19_000_000], "long_runs.arrow")
    notes = pa.DictionaryArray.from_arrays([0] * size, [LONG[:250]])
    wide = pa.table(plain | {f"note {number}": notes for number in range(300)})
    parquet.write_table(wide, "wide.parquet", store_schema=False)
    read = ["coded.parquet", "plain.parquet", "delta.parquet", "coded.arrow", "runs.arrow"]
    return dict.fromkeys(read, f"pensions of {10 * size}.") | {
        "wide.parquet": "its text unpacks to more than the limit",
        "runs.parquet": "nearly all are repeats",
        "long_runs.arrow": "nearly all are repeats",
        "packed.arrow": "more than the limit of 100 times its size",
    }


@pytest.mark.skipif(sys.platform != "linux", reason="the cap is set through /proc")
def test_under_a_memory_cap(small):
    book("good.xlsx", census())
    pl.DataFrame({"status": "retired", "age": 65, "benefit": 1}).write_parquet("good.parquet")
    files, size = {}, 15_000
    for kind, (row, column, corner) in CORNERS.items():
        far = {(row, column): 1}
        files |= {
            book(f"far.{kind}", census() | far): f'pensions of 20. .*{corner} .*"1".* left out',
            book(f"other.{kind}", census(), {(0, 0): 1} | far): "pensions of 20.",
            book(f"format.{kind}", census() | {(row, column): (None, "0%")}): "pensions of 20.",
        }
    scattered = census() | {(row, row % 250): 1 for row in range(5, 9000)}
    files[book("scattered.xls", scattered)] = "scattered over .* out to IP9000. Delete"
    files[book("long.xls", census(size, LONG))] = f"pensions of {10 * size}."
    files[book("long.xlsx", census(size, "note?"))] = f"pensions of {10 * size}."
    edit_part("long.xlsx", STRINGS, lambda xml: xml.replace(b"note?", LONG.encode()))
    files |= columnar_files(size)
    ran = python("-c", UNDER_A_CAP, *files, MALLOC_ARENA_MAX=1)
    assert ran.returncode == 0, ran.stderr
    for line, (name, pattern) in zip(ran.stdout.splitlines(), files.items(), strict=True):
        assert re.search(pattern, line), name


@pytest.mark.parametrize("kind", CORNERS)
def test_a_far_cell_changes_no_other(small, kind):
    values = [1 / 3, 1e20, -3, True, " 12", (0.05, "0%"), (date(2020, 2, 29), "d/m/yy")]
    values += [(datetime(1950, 1, 2, 3, 4, 5), "d/m/yy h:mm"), (30, "d/m/yy"), (0.5, "h:mm")]
    cells = {
        (row + number, column): value
        for row, column in [(1, 1), (50, 30)]
        for number, value in enumerate(values)
    }
    near, far = (
        read(book(f"a.{kind}", cells)),
        read(book(f"b.{kind}", cells | {CORNERS[kind][:2]: 1})),
    )
    assert far.rows.height < 40
    for ours, theirs in [(far.rows, near.rows), (far.numbers, near.numbers)]:
        filled = pl.col("B").is_not_null() | pl.col("AE").is_not_null()
        kept = [one.filter(filled).select("<row>", "B", "AE").rows() for one in (ours, theirs)]
        assert kept[0] == kept[1]


@pytest.mark.parametrize("kind", CORNERS)
def test_a_far_record_is_read_and_keeps_its_row_number(small, kind):
    far = {(0, 255): "x", (60_000, 0): "retired", (60_000, 1): 65}
    name = book(f"a.{kind}", census() | far | {(60_000, 2): 5})
    assert small.table(census=name)["liability_accrued"][0] == 2 * 25
    name = book(f"b.{kind}", census() | far | {(60_000, 2): "five"})
    assert 'row 60001: benefit "five"' in small.faults(census=name)[0]


@pytest.mark.parametrize("kind", CORNERS)
def test_a_range_far_from_all_else(small, kind):
    moved = {(row + 50_000, column + 200): one for (row, column), one in census(3).items()}
    written = {"file": book(f"a.{kind}", census() | moved), "range": "GS50001:GV"}
    result = small.run(census=written)
    assert result.table["liability_accrued"][0] == 2 * 30
    assert "left out" not in str(result.warnings)


@pytest.mark.parametrize("write", [pl.DataFrame.write_parquet, pl.DataFrame.write_ipc])
def test_a_type_that_only_polars_knows(small, write):
    write(pl.select(status=pl.lit("retired"), age=65, benefit=pl.lit(10, pl.Int128)), "a.data")
    assert small.table(census="a.data")["liability_accrued"][0] == 2 * 10


@pytest.mark.parametrize(("place", "name"), [((3, 255), "IV4"), ((500, 60), "BI501")])
def test_a_stray_cell_just_below_the_table_and_far_to_its_right(small, place, name):
    result = small.run(census=book("a.xls", census() | {place: 7}))
    assert result.table["liability_accrued"][0] == 2 * 20
    assert f'{name} ("7") is left out' in str(result.warnings)


@pytest.mark.parametrize("write", [pl.DataFrame.write_parquet, pl.DataFrame.write_ipc])
def test_a_million_lives_who_are_alike_are_not_too_tightly_packed(write):
    columns = {"status": "retired", "sex": "F", "tier": "a", "age": 65, "benefit": 10, "count": 1}
    lives = pl.select(**{name: pl.repeat(value, 10**6) for name, value in columns.items()})
    write(lives.cast({pl.Int32: pl.Int64}), file := io.BytesIO(), compression="zstd")
    assert read_columnar(file.getvalue(), "a").rows.height == 10**6


@pytest.mark.parametrize("kind", ["xls", "xlsx", "csv", "parquet"])
def test_long_notes_cut_no_id_and_no_title(small, monkeypatch, kind):
    monkeypatch.setattr(long_text, "MAX_LONG_TEXT_BYTES", 0)
    ids = [f"{'https://example.org/members/' * 5}{number}" for number in range(3)]
    title = "Retired members of the Example County Retirement Plan, with benefits in thousands"
    rows = [["id", *HEADINGS], *[[one, "retired", 65, 10, LONG] for one in ids]]
    if kind in CORNERS:
        lines = enumerate([[title], *rows])
        book(f"a.{kind}", {(row, at): one for row, line in lines for at, one in enumerate(line)})
    else:
        getattr(pl.DataFrame(rows[1:], rows[0], orient="row"), f"write_{kind}")(f"a.{kind}")
    cells = open_cells(Source(f"a.{kind}", ""), len, Diagnostics()).rows
    assert cells["A"].to_list()[-3:] == ids
    assert cells["E"][-1] == LONG[:60] + "…"
    assert kind not in CORNERS or cells["A"][0] == title


@pytest.mark.parametrize("note", ["x" * 250, "x" * 250 + " " * 100, "漢" * 300])
@pytest.mark.parametrize("kind", ["xls", "xlsx", "parquet", "plain", "arrow"])
def test_too_much_text_is_refused_even_if_no_cell_can_be_cut_more(small, monkeypatch, kind, note):
    """The 300 notes leave 75,000 or 54,900 bytes, and the 1,204 cells allow 14,448 more."""
    monkeypatch.setattr(long_text, "MAX_LONG_TEXT_BYTES", 0)
    monkeypatch.setattr(long_text, "TEXT_BYTES_PER_FILE_BYTE", 0)
    name, table = (
        f"a.{kind}",
        pl.DataFrame([["retired", 65, 10, note]] * 300, HEADINGS, orient="row"),
    )
    if kind in CORNERS:
        book(name, census(300, note))
    elif kind == "arrow":
        table.write_ipc(name)
    else:
        parquet.write_table(table.to_arrow(), name, use_dictionary=kind == "parquet")
    monkeypatch.setattr(long_text, "MAX_TEXT_BYTES", 30_000)
    assert "its text unpacks to more than the limit" in small.faults(census=name)[0]
    table.write_csv("a.csv")  # as the message advises
    assert small.table(census="a.csv")["liability_accrued"][0] == 2 * 10 * 300
    monkeypatch.setattr(long_text, "MAX_TEXT_BYTES", 90_000)
    assert small.table(census=name)["liability_accrued"][0] == 2 * 10 * 300


def test_a_stray_cell_below_a_column_of_a_csv_file(small):
    result = small.run("status,age,benefit\nretired,65,10" + "\n,," * 2000 + "7")
    assert result.table["liability_accrued"][0] == 2 * 10
    assert 'census.csv: C2002 ("7") is left out' in str(result.warnings)


def test_cells_with_no_references_keep_their_columns(small):
    def add(row):
        cells = f'<row r="{row}">{"<c/>" * 200}<c><v>1</v></c></row></sheetData>'.encode()
        return lambda xml: re.sub(rb'<c r="\w+"', b"<c", xml).replace(b"</sheetData>", cells)

    assert read(edit_part(book("a.xlsx", census()), SHEET, add(900))).rows["GS"][-1] == "1"
    far = edit_part(book("b.xlsx", census()), SHEET, add(1_000_000))
    assert "out to GS1000000" in small.faults(census=far)[0]


@pytest.mark.parametrize("is_inline", [False, True])
def test_a_cell_that_is_cut_is_marked_and_padding_does_not_count(small, monkeypatch, is_inline):
    monkeypatch.setattr(long_text, "MAX_LONG_TEXT_BYTES", 0)
    monkeypatch.setattr(xlsx_package, "_CHUNK_BYTES", 2**11)
    rows = [["<é&>" * 100, "1" * 900, "retired" + " " * 300, 1 / 3]] * 20
    expected = ("<é&>" * 15 + "…", "1" * 60 + "…", "retired")
    cells = read(xlsx("a.xlsx", options={"constant_memory": is_inline}, a=rows))
    assert cells.rows.select("A", "B", "C").rows() == [expected] * 20
    assert np.array_equal(cells.numbers["D"], [1 / 3] * 20)
    assert tuple(long_text.cut_column(pl.Series(rows[0][:3]))) == expected
