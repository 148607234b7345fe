"""Spot curves as their publishers lay them out."""

import re
from datetime import date

import polars as pl
import pytest

import forecast
from tests.support.fund_reading import FundFiles
from tests.support.helpers import assert_close
from tests.support.workbooks import xlsx

BY_DATE = "Date,6M,1Y,2Y\n01/02/2026,9%,9%,9%\n12/31/2025,3%,4%,5%\n12/30/2025,1%,1%,1%"
BY_MONTH = """Corporate bond curve
Monthly average spot rates; percent

Maturity,,2025,,2026
,,Nov,Dec,Jan

0.5,,1.1,3.5,9.1
1.0,,1.2,4.0,9.2
1.5,,1.3,4.5,9.3
2.0,,1.4,5.0,9.4""".replace(";", "")


@pytest.mark.parametrize(
    "text",
    [
        "Term,Rate\n0,\n1,4%\n2,5%",
        "Term,Rate\n2,5%\n1,4%\n0,0",
        "Tenor,Zero Rate\nON,1%\n1W,1%\n6M,3%\n1Y,4%\n1Y6M,4.4%\n24M,5%",
        "Maturity,Spot\n1 Mo,1%\n1.5 Month,1%\n1 Yr,4%\n2-year,5%",
        "Term (months),Rate\n1,1%\n12,4%\n18,4.2%\n24,5%",
        "Months,Rate\n12,4%\n24,5%",
        "Year,Spot rate (%)\n1,4\n2,5",
        "Term;Rate\n0,5;3,5%\n1,0;4,0%\n1,5;4,5%\n2,0;5,0%",
        "Percent\nMaturity,Yield,Maturity,Yield\n0.5,3.5,1.5,4.5\n1.0,4,2.0,5",
        "Term,Rate\nUnder 2,4%\n2+,5%",
        "Term,Par Yield,Spot Rate\n1,1%,4%\n2,1%,5%",
        "Term,1,2\nRate,4%,5%",
        "1Y,2Y\n0.04,0.05",
        ",0.5,1,2\nSpot,0.03,0.04,0.05",
        "Term,1,2\nPar yield,1%,1%\nSpot rate,4%,5%\nForward rate,1%,1%",
        "Date;6M;1Y;2Y\n31.12.2025;3,1%;4,0%;5,0%",
        "Date,3 Mo,4 Mo,1 Yr,2 Yr\n2025-12-31,3%,N/A,4%,5%\n\nSource: a central bank",
        "Date,2 Yr Spot (%),1 Yr Spot (%)\n2025-12-31,5,4",
        "Date,Year 1,Year 2\n2025-12-31,4%,5%",
        "Pension curve\n,12/31/2025,11/30/2025\n0.5,3%,1%\n1,4%,1%\n2,5%,1%",
        "Tenor,Rate,Tenor,Rate\n6M,3%,18M,4.5%\n1Y,4%,2Y,5%",
        "2Y,1Y,Date\n1%,1%,2025-12-30\n5%,4%,2025-12-31",
        "Date,1Y*,2Y+\n,%,%\n2025-12-31,4%,5%",
        "Month,1,2\nDec 2025,4%,5%",
        "Years,Months,Rate\n1,12,4%\n2,24,5%",
        BY_DATE,
        BY_MONTH,
        "Term,2025-11-30,2025-12-31\n1,1%,4%\n2,1%,5%",
        "Date,Term,Rate\n2025-11-30,1,1%\n2025-11-30,2,1%\n2025-12-31,1,4%\n2025-12-31,2,5%",
        ",Nominal spot curve (%)\n\n,Maturity\nyears:,0.5,1,1.5,2\n#VALUE!\n"
        "30 Dec 25,1,1,1,1\n31 Dec 25,,4,4.5,5\n01 Jan 26,,,,",
        ",Spot curve (%)\nmonths:,6,12,24\nyears:,0.5,1,2\n31 Dec 25,3,4,5",
    ],
)
def test_a_layout(small, text):
    files = FundFiles(small)
    assert_close(files.curve(text), [0.04, 0.05])
    assert not re.sub(r"f.csv: these columns are not used.*", "", files.warnings)


def test_a_workbook_by_date(small):
    rows = [["Date", 0.5, 1, 2], [date(2025, 6, 30), 0.01, 0.01, 0.01]]
    rows.append([date(2025, 12, 31), 0.03, 0.04 + 1e-11, 0.05])
    xlsx("c.xlsx", Notes=[["Read me first"]], Curve=rows)
    assert_close(FundFiles(small).curve("c.xlsx") - 0.04, [1e-11, 0.01], 1e-5)
    assert_close(FundFiles(small, date(2025, 7, 1)).curve("c.xlsx"), 0.01)


def test_a_frame_with_its_terms_as_column_names(small):
    frame = pl.DataFrame({"date": [date(2025, 12, 31)], "1Y": [0.04], "2Y": [0.05]})
    table = small.table("status,age,benefit\ndeferred,64,1", assumptions__interest={"spot": frame})
    assert_close(table["pv_benefits"][0], 1.04**-1 + 1.05**-2)


@pytest.mark.parametrize(
    ("fill", "rates"),
    [
        ("linear", [0.02, 0.04, 0.05]),
        ("step", [0.01, 0.03, 0.05]),
        ("geometric", [3**0.5 / 100, 15**0.5 / 100, 0.05]),
    ],
)
def test_whole_terms_are_filled_from_fractional_ones(small, fill, rates):
    text = "Term,Rate\n0.5,1%\n1.5,3%\n2.5,5%"
    assert_close(FundFiles(small).curve(text, 3, fill=fill), rates)


def test_a_column_or_a_row_can_be_chosen(small):
    files = FundFiles(small, date(2030, 1, 1))
    assert_close(files.curve(BY_MONTH, columns={"rate": "D"}), [0.04, 0.05])
    assert_close(files.curve(BY_DATE, range="A1:D1,A3:D3"), [0.04, 0.05])
    assert "over a year from the valuation date" in files.warnings


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Date,1Y,2Y\n2025-06-30,4%,5%\n2026-06-30,4%,5%", 'range = "A1:C1,A3:C3"'),
        ("Term,Jun 2025,Jun 2026\n1,4%,4%", 'columns = { rate = "C" }'),
        ("Date,1Y,2Y\n2025-12-31,4%,x", 'row 2, column C: rate "x" is not a number'),
        ("Date,1Y,2Y\n2025-12-31,4,5", 'units.rate = "percent"'),
        ("Term,Rate\n1,400\n2,500", "units.rate = 0.0001"),
        ("Term,Par Yield\n1,4%", "must first be converted"),
        ("Term,Discount\n1,0.96\n2,0.91", "If they are discount factors"),
        ("Term,Rate\n12,4%\n24,5%", 'units.term = "months"'),
        ("Term,Rate\n12,4%\n360,5%", 'units.term = "months"'),
        ("Year,Rate\n2026,4%\n2027,5%", "Count the years from the valuation date"),
        ("Term,Rate\n12M,4%\n1Y,5%", "the same term"),
        ("Term,Rate\n0,4%", "no rate for a term above 0"),
        ("Term,Rate", "no rows below the header"),
        ("Date,1Y,2Y,3Y\n2025-12-31,4%,-,5%", "no rate for term 2"),
        ("Tenor,Par,Forward\n1,4,5\n2,5,6", "must first be converted"),
        ("Tenor,Par\n6M,4\n1Y,5", "must first be converted"),
        ("Maturity,2025,2026\n1,4%,5%", "there is no column rate"),
        ("Term,Rate\nShort,4%", "row 2"),
        ("T,Z\n1,4.2\n2,4.5", "needs the column term"),
    ],
)
def test_a_curve_is_refused(small, text, words):
    with pytest.raises(forecast.InputError, match=re.escape(words)):
        FundFiles(small).curve(text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Daily par yield curve\nDate,1Y,2Y\n2025-12-31,4%,5%", 'described as "par"'),
        ("Date,Short,2Y,3Y\n2025-12-31,4%,5%,5%", "not used: Short"),
        ("Term,Rate\n1,4%\n2,-", "a dash is read as a rate of 0"),
        ("Term,1,2\nForward rate,4%,5%", 'described as "forward"'),
        ("Real spot curve\nTerm,Rate\n1,1%", 'described as "real"'),
        ("Continuously compounded\nTerm,Spot\n1,1%", "effective annual"),
        ("Semi-annual compounding\nTerm,Spot\n1,1%", "effective annual"),
        ("Date,1 Mo,1 Yr,10 Yr\n12/31/2025,4%,4%,5%", "often of par yields"),
        ("Term,Rate\n12,4%\n24,5%", 'units.term = "months"'),
        ("Term,Rate\n1,0.25\n2,0.3", 'units.rate = "percent"'),
    ],
)
def test_a_curve_gets_a_warning(small, text, words):
    files = FundFiles(small)
    files.curve(text, fill="linear")
    assert words in files.warnings


def test_the_rates_of_a_high_inflation_currency_are_read(small):
    files, text = FundFiles(small), "Term,Rate\n1,0.65\n2,0.55"
    assert_close(files.curve(text), [0.65, 0.55])
    assert 'units.rate = "decimal"' in files.warnings
    assert_close(files.curve(text, units={"rate": "decimal"}), [0.65, 0.55])
    assert not files.warnings


@pytest.mark.parametrize(
    "text",
    [
        "Acme Real Estate Plan: the curve going forward\nDuration,Rate\n1,4%\n2,5%",
        "Date,Term,Rate\n2025-12-30,1,3%\n2025-12-31,1,4%\n2025-12-31,2,5%",
    ],
)
def test_an_ordinary_curve_gets_no_warning(small, text):
    files = FundFiles(small)
    assert_close(files.curve(text), [0.04, 0.05])
    assert not files.warnings
