"""Histories, paths, cash flows and rates by year: their years, summaries and levels."""

import re
from datetime import date

import pytest

import forecast
from tests.support.fund_reading import FundFiles, find_advised_settings
from tests.support.helpers import assert_close, funding, said
from tests.support.workbooks import xlsx

RATES = [0.1, -0.05, 0.07]
JULY = date(2026, 7, 1)


def by_year(years, heading="Year,Return", values=RATES):
    rows = zip(years.split("|"), values, strict=False)
    return "\n".join([heading, *(f"{year},{value}" for year, value in rows)])


HISTORY = by_year("2021|2022|2023")


@pytest.mark.parametrize(
    "years",
    [
        "2021-06-30|2022-06-30|2023-06-30",
        "12/31/21|12/30/22|12/29/23",
        "01/07/2021|01/07/2022|01/07/2023",
        "Dec-21|Dec-22|Dec-23",
        "2021-12|2022-12|2023-12",
        "202112|202212|202312",
        "44561|44926|45291",
        "2021-22|2022-23|2023-24",
        "2021/2022|2022/2023|2023/2024",
        "2021-2022|2022-2023|2023-2024",
        "2021\u201322|2022 - 23|2023/24",
        "21-22|22-23|23-24",
        "FY2021|FY 2022|FY23",
        "FY 2021-22|FY22/23|FY2023-2024",
        "2021|CY2022|2023*",
        "2021 (a)|2022 (est.)|2023E",
        "7/1/2021 - 6/30/2022|7/1/2022 - 6/30/2023|7/1/2023 - 6/30/2024",
    ],
)
@pytest.mark.parametrize("heading", ["Year", "Fiscal Year Ending", "Year Ended June 30"])
def test_a_history_keeps_the_years_that_it_names(small, years, heading):
    files = FundFiles(small, JULY)
    first, series = files.history(by_year(years, f"{heading},Return"))
    assert (first, series["return"].tolist(), files.warnings) == (2021, RATES, "")


def test_years_that_could_be_months(small):
    for years in ("2010-11|2011-12|2012-13", "2010-12|2011-12|2012-12"):
        assert FundFiles(small).history(by_year(years)).first_year == 2010
    assert FundFiles(small).history(by_year("1998-99|1999-00|2000-01")).first_year == 1998


def test_a_workbook_of_dates(small):
    rows = [[date(2021 + at, 12, 31), rate] for at, rate in enumerate(RATES)]
    xlsx("h.xlsx", Returns=[["Date", "Total Return"], *rows])
    assert FundFiles(small).history("h.xlsx").first_year == 2021


@pytest.mark.parametrize(
    ("today", "years"),
    [
        (date(2026, 1, 1), "2026-12-31|2027-12-31|2028-12-31"),
        (date(2026, 1, 1), "FY2026|FY2027|FY2028"),
        (date(2025, 12, 31), "2026-12-31|2027-12-31|2028-12-31"),
        (date(2025, 12, 31), "FY2026|FY2027|FY2028"),
        (JULY, "2026-07-01|2027-07-01|2028-07-01"),
        (JULY, "2027-06-30|2028-06-30|2029-06-30"),
        (JULY, "2026/2027|2027/2028|2028/2029"),
        (JULY, "FY27|FY28|FY29"),
        (JULY, "7/1/2026 - 6/30/2027|7/1/2027 - 6/30/2028|7/1/2028 - 6/30/2029"),
        (JULY, "Jul 2026 to Jun 2027|Jul 2027 to Jun 2028|Jul 2028 to Jun 2029"),
        (date(2026, 2, 28), "2027-02-28|2028-02-29|2029-02-28"),
        (date(2026, 6, 30), "6/30/2027|6/30/2028|6/30/2029"),
    ],
)
def test_other_tables_are_by_plan_year(small, today, years):
    files = FundFiles(small, today)
    assert_close(files.yearly(by_year(years, "Year,Rate")), RATES)
    paths = files.paths(by_year(years, "Year,Return,Trial", [f"{rate},1" for rate in RATES]))
    assert_close(paths.series["return"][0], RATES)
    assert ("ends in 2027" in files.warnings) == years.startswith("FY27")
    flows = small.file("flows.csv", by_year(years, "Year,Benefits", [3, 2, 1]))
    table = small.table(projection=flows, valuation_date=today, years=2)
    assert_close(table["benefits"], [3, 2, 1])


def test_a_heading_can_say_that_years_are_named_by_their_end(small):
    flows = small.file("f.csv", by_year("2026|2027|2028", "Year Ending,Pensions", [3, 2, 1]))
    assert_close(small.table(projection=flows, valuation_date=JULY, years=1)["benefits"], [2, 1])


JUNE, APRIL = date(2026, 6, 30), date(2026, 4, 6)


@pytest.mark.parametrize(
    ("today", "heading", "years", "warning"),
    [
        (JUNE, "Fiscal Year Ending June 30", "2027|2028", ""),
        (JULY, "Plan Year Beginning July 1", "2026|2027", ""),
        (JULY, "Year beginning", "2026-06-30|2027-06-30", ""),
        (JUNE, "Valuation Date", "2026-06-30|2027-06-30", ""),
        (APRIL, "Year ending", "Apr 2027|Apr 2028", ""),
        (JUNE, "Year", "2026-06|2027-06", "starts on the valuation date"),
        (JULY, "Year", "2026-06|2027-06", "starts on the valuation date"),
        (JULY, "Year ending", "2027-06|2028-06", ""),
        (JULY, "Year", "2027-03|2028-03", ""),
        (date(2026, 1, 1), "Year Ended June 30", "2026|2027", "do not run from the valuation"),
        (date(2026, 1, 1), "Year ending", "2026-06-30|2027-06-30", "do not run from the valuation"),
    ],
)
def test_the_first_plan_year_under_each_heading(small, today, heading, years, warning):
    flows = small.file("f.csv", by_year(years, f"{heading},Benefits", [3, 2]))
    result = small.run(projection=flows, valuation_date=today, years=1)
    assert_close(result.table["benefits"], [3, 2])
    warnings = [one for one in result.warnings if "f.csv, year" in one]
    assert [warning in one for one in warnings] == [True] * bool(warning)


def test_a_month_that_falls_in_the_year_before_gets_a_warning(small):
    files = FundFiles(small, JULY)
    assert_close(files.yearly(by_year("2026-03|2027-03|2028-03", "Year,Rate"), 2), RATES[1:])
    assert "write the years alone, from 2026" in files.warnings


@pytest.mark.parametrize("years", ["1|2|3", "Year 1|Year 2|Year 3"])
def test_cash_flows_can_count_their_years_from_one(small, years):
    flows = small.file("f.csv", by_year(years, "Year,Benefits", [3, 2, 1]))
    assert_close(small.table(projection=flows, years=2)["benefits"], [3, 2, 1])


def test_bands_of_years_are_not_spans(small):
    for years in ("2026-2027|2028-2029", "2026-28|2029-30"):
        rates = FundFiles(small).yearly(by_year(years, "Year,Rate"), 4)
        assert_close(rates[[0, 1, 3]], [0.1, 0.1, -0.05])


@pytest.mark.parametrize(
    "below",
    [
        "Average,0.04\nStandard deviation,0.08\nBest,0.1",
        "\n,0.04",
        "2021-2023,0.04",
        "\nArithmetic average,\n2021-23,0.04\n\nGeometric average,\n2021 to 2023,0.03",
        "\n1-Year,0.07\n3-Year,0.04\n5 Years,0.05",
        "\nAverages,\n2021-23,0.04\n2022-23,0.01",
        "3-year annualized,0.03\nSince 2021,0.03\nSharpe ratio,n/m",
    ],
)
def test_a_summary_below_a_history_is_left_out(small, below):
    files = FundFiles(small)
    assert files.history(f"{HISTORY}\n{below}").series["return"].tolist() == RATES
    assert not files.warnings


def test_a_summary_below_a_rate_table_is_left_out(small):
    text = by_year("2026|2027|2028", "Year,Rate") + "\nGeometric mean,0.3\n\n2026-2028,0.04"
    assert_close(FundFiles(small).yearly(text, 4), [*RATES, 0.07])
    with pytest.raises(forecast.InputError, match=r"Average thereafter.* Give the first year"):
        FundFiles(small).yearly(text + "\nAverage thereafter,0.05")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (by_year("2021-11-30|2021-12-31|2022-01-31"), "less than a year after"),
        (by_year("2021-12|2022-01"), "less than a year after"),
        (by_year("Dec 2021|Dec 2022|Mar 2023"), 'row 4: year "Mar 2023" is less than a year'),
        (by_year("2021|2021|2021"), "compound them"),
        (HISTORY + "\n2024-2028,0.05", '"2024-2028" covers more than one year'),
        (HISTORY + "\n2024 YTD,0.05", "row 5"),
        (HISTORY + "\n2O24,0.05", "row 5"),
        (HISTORY + "\n\n224,0.05", "row 6"),
        (HISTORY + "\n\n2023,0.05", "also on an earlier row"),
        (HISTORY + "\n7/1/2024 - 6/30/2029,0.05", "row 5"),
        ("Year,2021,2022,2023\nReturn,0.1,0.2,0.3", "put them down the side"),
        (HISTORY + "\n,0.05", "row 5: year is blank"),
    ],
)
def test_rows_that_are_not_years_are_refused(small, text, words):
    with pytest.raises(forecast.InputError, match=re.escape(words)):
        FundFiles(small).history(text)


@pytest.mark.parametrize(
    "levels",
    [[250, 260, 265.2], [100, 110, 104.5], [38.8, 40.5, 41.8], [1.1, 0.95, 1.07], [1, 1.08, 1.19]],
)
def test_a_level_is_never_said_to_be_in_percent(small, levels):
    files = FundFiles(small)
    for read, column in [(files.history, "Return"), (files.yearly, "Rate")]:
        with pytest.raises(forecast.InputError, match="looks like an index") as caught:
            read(by_year("2026|2027|2028", f"Year,{column}", levels))
        assert "percent" not in str(caught.value)


def test_an_index_that_was_given_as_percent_is_named(small):
    with pytest.raises(forecast.InputError, match="looks like an index"):
        FundFiles(small).history(
            by_year("2021|2022", values=[100, 110]), units={"return": "percent"}
        )


def test_a_long_index_that_starts_low_is_named(small):
    rows = [f"{1900 + at},0.05,{3 * 1.03**at:.1f}" for at in range(125)]
    with pytest.raises(forecast.InputError, match="looks like an index"):
        FundFiles(small).history("\n".join(["Year,Return,CPI", *rows]))


@pytest.mark.parametrize(
    ("rows", "settings"),
    [
        ("2020,,250\n2021,0.1,260\n2022,-0.05,265.2", {}),
        ("2022,-0.05,10.608\n2021,0.1,10.4\n2020,0.3,10\nAverage,0.1,10.3", {}),
        ("2020,0,250\n2021,0.1,260\n2022,-0.05,265.2", {"units": {"inflation": "percent"}}),
    ],
)
def test_the_advice_on_a_price_index_gives_its_inflation(small, rows, settings):
    files, text = FundFiles(small), f"Year,Return,CPI\n{rows}"
    with pytest.raises(forecast.InputError) as caught:
        files.history(text, **settings)
    advice = find_advised_settings(str(caught.value).split("worked out")[1])
    first, series = files.history(text, **advice)
    assert (first, series["return"].tolist(), files.warnings) == (2021, RATES[:2], "")
    assert_close(series["inflation"], [0.04, 0.02])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Year,Return,P\n2020,0,100", "the year before"),
        ("Year,Return,P\n2020,0,100\n2022,0,104", "no row for 2021"),
        ("Year,Return,P\n2020,0,100\n2021,0,", "price_index is blank"),
        ("Year,Return,P\n2020,0,0\n2021,0,104", "not above 0"),
        ("Year,Return,P\n2020,0,100\n2021,0,1040", "on one base"),
        ("Year,Return,P,Inflation\n2020,0,100,0\n2021,0,104,0", "inflation = false"),
    ],
)
def test_a_price_index_that_gives_no_inflation_is_refused(small, text, words):
    with pytest.raises(forecast.InputError, match=words):
        FundFiles(small).history(text, columns={"price_index": "P"})


def test_a_price_index_is_read_only_on_request(small):
    history = FundFiles(small).history("Year,Return,Price index\n2020,0.1,3756")
    assert (history.first_year, list(history.series)) == (2020, ["return"])


def test_an_unknown_heading_of_prices_has_both_readings_named(small):
    files, text = FundFiles(small), "Year,Return,CPI-U\n2020,0.1,250\n2021,0.1,260"
    files.history(text)
    assert 'columns = { inflation = "CPI-U" }' in files.warnings
    advice = find_advised_settings(files.warnings.split("if it has the index")[1])
    assert_close(files.history(text, **advice).series["inflation"], [0.04])


def test_a_row_for_all_later_years_is_not_moved_to_one_year(small):
    with pytest.raises(forecast.InputError, match="one row for each whole year"):
        FundFiles(small).history("Year,Return\n2020,0.1\nThereafter,0.1\n2021,0.1")


def test_a_low_index_has_both_readings_named(small):
    with pytest.raises(forecast.InputError, match=r"percent.*levels of an index"):
        FundFiles(small).history(by_year("1928|1929|1930", values=[17.1, 17.2, 16.7]))


@pytest.mark.parametrize("heading", ["Cumulative return", "Real return", "10-year yield"])
def test_a_figure_that_is_not_a_years_return_gets_a_warning(small, heading):
    files = FundFiles(small)
    files.history(by_year("2021", f"Year,{heading}"), columns={"return": heading})
    assert "described as" in files.warnings


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"funding__rate": 0.1}, "`funding.rate` depends on it"),
        (funding("target", objective="accrued", period=1), 'funding by "target" depends on it'),
        ({"assumptions__expense_rate": 0.01}, "`expense_rate` is a share of it"),
    ],
)
def test_payroll_is_required_where_funding_depends_on_it(small, keys, words):
    flows = small.file("f.csv", "year,benefits\n2026,1")
    assert f"no column payroll, and {words}" in small.faults(projection=flows, years=0, **keys)[0]


def test_a_closed_plan_is_funded_with_no_payroll(small):
    flows = small.file(
        "f.csv", "year,benefits,liability_accrued\n2026,60,100\n2027,40,40\n2028,0,0"
    )
    result = small.run(projection=flows, years=1, **funding("unit_credit", amortization_years=1))
    assert_close(result.table["employer_contributions"], [100, 0])
    assert "there is no column payroll" in said(result)


def test_a_title_does_not_make_yearly_flows_monthly(small):
    flows = small.file("f.csv", "Pensions are paid monthly\nyear,benefits\n2026,1")
    assert "a title" not in said(small.check(projection=flows, years=0))
