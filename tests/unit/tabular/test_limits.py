"""Past a limit, the refusal is clear, and comes before memory is spent."""

import struct
import sys
from pathlib import Path

import polars as pl
import pytest

from forecast.core import limits
from forecast.core.cell_ranges import column_letters
from tests.support.helpers import SMALL_PLAN, python
from tests.support.workbooks import edit_part, xlsx

SHEET = "xl/worksheets/sheet1.xml"
ROWS = [["status", "age", "benefit"], ["retired", 65, 1]]
ENTITIES = b'<!DOCTYPE a [<!ENTITY b "bb"><!ENTITY c "&b;&b;">]>'
# The cap leaves room for little more than what is mapped already, and far less than any file needs.
UNDER_A_CAP = """
import resource, sys, forecast
forecast.check(forecast.load("plan.toml", {"census": "good.xlsx"}))
held = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (held + 2**29,) * 2)
for census in sys.argv[1:]:
    try:
        forecast.check(forecast.load("plan.toml", {"census": census}))
    except forecast.InputError as error:
        print(error)
"""


def sparse(name, size, start=b""):
    with Path(name).open("wb") as file:
        file.write(start)
        file.truncate(size)
    return name


def claiming(book, size):
    """With every part's unpacked size set to this in the directory."""
    content, at = bytearray(Path(book).read_bytes()), 0
    while at := content.find(b"PK\x01\x02", at) + 1:
        struct.pack_into("<I", content, at + 23, size)
    Path(book).write_bytes(content)
    return book


def scattered(name, rows, columns):
    """A workbook with one value in each row, along diagonals."""
    cells = "".join(
        f'<row r="{row}"><c r="{column_letters(row % columns)}{row}"><v>1</v></c></row>'
        for row in range(3, rows)
    )
    end = f"{cells}</sheetData>".encode()
    return edit_part(xlsx(name, a=ROWS), SHEET, lambda xml: xml.replace(b"</sheetData>", end))


@pytest.mark.skipif(sys.platform != "linux", reason="the cap is set through /proc")
def test_each_limit_under_a_memory_cap(small):
    xlsx("good.xlsx", a=ROWS)
    too_many = limits.MAX_ROWS + 1
    pl.select(age=pl.repeat(1, too_many, dtype=pl.Int8)).write_parquet("long.parquet")
    files = {
        sparse("large.csv", limits.MAX_DATA_FILE_BYTES + 1): "limit of 2,048 MiB",
        small.file("long.csv", b"status,age\n" + b"\n" * too_many): "20,000,000 rows",
        sparse("both.csv", 2**30, b"\n" * too_many): "20,000,000 rows",
        "long.parquet": "20,000,000 rows",
        small.file("wide.csv", "status,age" + ",x" * 1000): "1,000 columns",
        small.file("cells.csv", "status,age" + "," * 900 + "\n" * 500_000): "400,000,000 cells",
        scattered("far.xlsx", 40_000, 900): "30,000,000 cells, out to",
        claiming(xlsx("packed.xlsx", a=ROWS), 2**30): "unpacked, it is larger than the limit",
        claiming(xlsx("false.xlsx", a=ROWS), 9): "damaged",
        small.file(
            "bands.csv", "status,age,service,count,pay" + "\nactive,0-125,0-125,1,1" * 2000
        ): "spread over more than the limit",
    }
    ran = python("-c", UNDER_A_CAP, *files, MALLOC_ARENA_MAX=1)
    assert ran.returncode == 0, ran.stderr
    for line, (name, words) in zip(ran.stdout.splitlines(), files.items(), strict=True):
        assert name in line
        assert words in line


@pytest.mark.parametrize("part", [SHEET, "xl/sharedStrings.xml", "xl/workbook.xml"])
def test_entities_in_a_workbook_are_not_expanded(small, part):
    book = edit_part(xlsx("a.xlsx", a=ROWS), part, lambda xml: xml.replace(b"?>", b"?>" + ENTITIES))
    assert "DOCTYPE" in small.faults(census=book)[0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_entities_in_a_table_are_not_expanded(small, encoding):
    table = small.file("t.xml", (ENTITIES.decode() + "<XTbML>&c;</XTbML>").encode(encoding))
    assert "DOCTYPE" in small.faults(assumptions__mortality=table)[0]


def test_a_table_of_rates_that_spans_too_much(small):
    table = small.file("t.csv", "year,age,service,rate\n1800,0,0,0\n2999,150,150,0")
    written = {"table": table, "fill": "linear"}
    assert "limit of 5,000,000 rates" in small.faults(assumptions__termination=written)[0]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda text: text + "#" * limits.MAX_TEXT_FILE_BYTES, "limit of 16 MiB"),
        (lambda text: "a = " + "[" * 5000 + "]" * 5000 + text, "nested too deeply"),
        (lambda text: text.replace("years = 5", "years = 501"), "at most 500"),
        (lambda text: text.replace("years = 5", "years = " + "9" * 5000), "not valid TOML"),
    ],
)
def test_a_scenario_file(small, change, words):
    small.file("plan.toml", change(SMALL_PLAN))
    assert words in small.faults()[0]


def test_the_depth_of_extends(small):
    small.file("1.toml", SMALL_PLAN)
    for depth in range(2, 51):
        small.file(f"{depth}.toml", f'extends = "{depth - 1}.toml"')
    small.file("plan.toml", 'extends = "49.toml"')
    assert small.load().years == 5
    small.file("plan.toml", 'extends = "50.toml"')
    assert "more than 50 files are chained" in small.faults()[0]
