"""The workbook, as another library reads it back."""

from pathlib import Path
from zipfile import ZipFile

import openpyxl
import pytest

import forecast
from forecast.report.workbook import frames
from tests.support.helpers import assert_close
from tests.support.reported import HOSTILE, KINDS, MARKUP, build_results

pytestmark = pytest.mark.xdist_group("workbook")
MAIN_SHEETS = dict(
    zip(
        KINDS,
        ("Forecast", "Comparison", "Percentiles", "By year", "Gains", "Long run"),
        strict=True,
    )
)


@pytest.fixture(scope="module")
def by_kind(tmp_path_factory):
    return build_results(tmp_path_factory.mktemp("inputs"))


def write_and_read(result, folder):
    (path,) = (path for path in forecast.write(result, folder, "xlsx") if path.suffix == ".xlsx")
    return openpyxl.load_workbook(path)


@pytest.mark.parametrize("kind", KINDS)
def test_it_has_real_numbers_frozen_headers_native_charts_and_no_formula(by_kind, kind, tmp_path):
    result = by_kind[kind]
    book = write_and_read(result, tmp_path)
    sheet = book[MAIN_SHEETS[kind]]
    assert sheet.freeze_panes.endswith("2")
    for cells, column in zip(sheet.iter_cols(min_row=2), result.table, strict=True):
        if column.dtype.is_float():
            assert_close([cell.value for cell in cells], column)
        else:
            assert [cell.value for cell in cells] == column.to_list()
    assert len(book["Charts"]._charts) == len(forecast.charts(result))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    assert book["Summary"]["A1"].value.startswith(MARKUP)
    with ZipFile(tmp_path / f"{kind}.xlsx") as parts:
        charts = [parts.read(name) for name in parts.namelist() if "charts/chart" in name]
    assert not any(b"<c:f>1+1" in chart or b"<img" in chart for chart in charts)


def test_a_hostile_name_is_text_in_the_workbook_and_the_csv(by_kind, tmp_path):
    book = write_and_read(by_kind["comparison"], tmp_path)
    assert [cell.value for cell in book["Scenarios"]["A"][1:]] == list(HOSTILE)
    for kind, file in (
        ("comparison", "comparison"),
        ("forecast", "tiers"),
        ("gains", "gains_by_member"),
    ):
        forecast.write(by_kind[kind], tmp_path, "csv")
        text = (tmp_path / f"{file}.csv").read_text()
        assert text.count("=1+1") == text.count("'=1+1") > 0


@pytest.mark.parametrize("name", ["<r><t>x</r>", "{=1+1}", "http://127.0.0.1/x"])
def test_text_that_the_writer_would_act_on(small, name):
    cell = write_and_read(small.run(name=name), "out")["Summary"]["A1"]
    assert (cell.value.strip(), cell.data_type, cell.hyperlink) == (name, "s", None)


@pytest.mark.parametrize(
    ("base", "rate", "style"), [("payroll", 0.1, "0.00%"), ("members", 9, "#,##0.00")]
)
def test_formats_and_assumptions(small, base, rate, style):
    book = write_and_read(small.run(funding__base=base, funding__rate=rate), "out")
    styles = {head.value: cell.number_format for head, cell, *_ in book["Forecast"].iter_cols()}
    names = ("Year", "Assets", "Contribution rate", "Funded ratio")
    assert [styles[name] for name in names] == ["0", "#,##0", style, "0.0%"]
    assumed = dict(book["Assumptions"].values)
    assert (assumed["funding.rate"], assumed["assumptions.exits"]) == (rate, "end")
    assert rate in [row[1] for row in book["Summary"].values]
    assert "census.csv" in dict(book["Inputs"].values)


def test_a_waterfalls_bars_add_up_to_the_total(by_kind, tmp_path):
    gains = by_kind["gains"].table
    rows = write_and_read(by_kind["gains"], tmp_path)["Chart data"].iter_rows(
        3, max_col=4, values_only=True
    )
    bars = {name: above - below for name, _, above, below in rows if name}
    for source in ("pay", "terminations", "total"):
        assert_close(bars[source.title()], abs(gains.filter(source=source)["gain"].item()))


def test_a_chart_that_leaves_something_out_says_so(small):
    comparison = forecast.compare("plan.toml", {"funding.assets": range(9000, 9029)})
    cut = "Only the first 28 of the 29 scenarios are drawn."
    assert cut in write_and_read(comparison, "out")["Charts"]["A20"].value
    assert cut in forecast.charts(comparison)["assets"].layout.title.subtitle.text


def test_a_sheet_that_is_cut_short_says_so(small, monkeypatch):
    monkeypatch.setattr(frames, "MAX_ROWS", 4)
    book = write_and_read(small.run(), "out")
    assert book["Forecast"].max_row == 5
    assert any("the first 4 of 6 rows" in str(cell.value) for cell in book["Summary"]["A"])


def test_our_workbook_is_kept_up_to_date_and_one_that_was_saved_is_never_lost(small):
    path = Path("out/forecast.xlsx")
    forecast.write(small.run(), "out", "xlsx")
    forecast.write(small.run(years=1), "out")
    book = openpyxl.load_workbook(path)
    assert book["Forecast"].max_row == 3
    book.properties.lastModifiedBy = "the user"
    book.save(path)
    saved = path.read_bytes()
    assert (path in forecast.write(small.run(), "out"), path.read_bytes()) == (False, saved)
    forecast.write(small.run(), "out", "xlsx")
    assert Path("out/forecast-kept-1.xlsx").read_bytes() == saved != path.read_bytes()
