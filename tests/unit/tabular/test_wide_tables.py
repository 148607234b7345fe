"""Tables as reports print them give what the same tidy table does."""

import numpy as np
import pytest

from forecast.core.enums import Status
from tests.support.helpers import OUTSIDE, assert_same_tables, said
from tests.support.rate_reading import FEMALE, MALE, Reading, at
from tests.support.workbooks import xlsx

BY_SEX = "age,sex,rate\n60,M,0.1\n61,M,0.2\n60,F,0.3\n61,F,0.4"
BY_SERVICE = "age,service,rate\n" + "\n".join(
    f"{age},{service},{(0.1 if age < 25 else 0.3) + (0.1 if service else 0):.1f}"
    for age in range(20, 30)
    for service in (0, 1)
)
needs_outside = pytest.mark.skipif(not OUTSIDE.exists(), reason="../shared/outside is absent")


@pytest.mark.parametrize(
    ("wide", "tidy"),
    [
        ("Age,Male,Female\n60,0.1,0.3\n61,0.2,0.4", BY_SEX),
        ("Age,qx (F),qx (M)\n60,0.3,0.1\n61,0.4,0.2", BY_SEX),
        ("Age,Males (%),Females (%)\n60,10,30\n61,20,40", BY_SEX),
        ("Age,Rate (%),\n,Men,Women\n60,10,30\n61,20,40", BY_SEX),
        ("Age,Male,Female,,Age,Male,Female\n60,0.1,0.3,,61,0.2,0.4", BY_SEX),
        ("Male,,Female,\nAge,Rate,Age,Rate\n60,0.1,60,0.3\n61,0.2,61,0.4", BY_SEX),
        ("Age,Rate,Age,Rate\n60,0.1,62,0.3\n61,0.2,,", "age,rate\n60,0.1\n61,0.2\n62,0.3"),
        ("Age,0,1+\nUnder 25,0.1,0.2\n25 & over,0.3,0.4", BY_SERVICE),
        (",Under 1,1 to 4\n20-24,0.1,0.2\n25 to 29,0.3,0.4", BY_SERVICE),
        ("Age,Years of service,\n,0,1\n20-25,0.1,0.2\n25-30,0.3,0.4", BY_SERVICE),
        ("Service,<25,25+\n0,0.1,0.3\n1+,0.2,0.4", BY_SERVICE),
        ("age,service,rate\n<25,0,0.1\n<25,1+,0.2\n25+,0,0.3\n25+,1+,0.4", BY_SERVICE),
    ],
)
def test_a_table_of_rates(small, wide, tidy):
    reading = Reading(small)
    read, meant = (
        reading.termination(small.file(name, text)).values
        for name, text in (("wide.csv", wide), ("tidy.csv", tidy))
    )
    assert np.array_equal(read[..., :2], meant[..., :2])
    assert not reading.diagnostics.warnings


def test_a_scale_with_years_along_the_top(small):
    small.file("q.csv", "age,rate\n60,0.5\n119 and over,0.5")
    scale = small.file("s.csv", "Scale\n,2026,2027+\n\u2264 60,0.1,0.2\n61,0,0")
    written = {"table": "q.csv", "fill": "step", "improvement": scale, "base_year": 2025}
    assert at(Reading(small).mortality(written), 60, year=2028) == pytest.approx(0.5 * 0.9 * 0.64)


def test_sex_over_status(small):
    rows = [["Title"], [None, "Males", None, "Females"], ["Age", *["Employee", "Retiree"] * 2]]
    rows += [[59, 0.1, None, 0.2], ["60+", 0.3, 0.4, 0.5, 0.6]]
    book, reading = xlsx("a.xlsx", a=rows), Reading(small)
    active, retired = (
        reading.mortality(book, status) for status in (Status.ACTIVE, Status.RETIRED)
    )
    assert [at(one, 59, sex) for one in (active, retired) for sex in (0, 1)] == [0.1, 0.2, 0.4, 0.6]
    assert at(retired, 110, FEMALE) == 0.6


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("Age,Male,Female\n60,0.1,x\n61,0.1,0.1", 't.csv, row 2, column C: rate "x" is not'),
        ("Age,Male,Female\n60,0,0\n61,,0\n62,0,0", "no rate for age 61 (male)"),
        ("Age,Tier,\n,1,2\n30,0.1,0.2", "are not ages, service or years"),
        (",,Male,,Female\nAge,Active,Retired,Active,Retired\n60,0,0,0,0", "does not name a sex"),
        ("age,rate\n20-29,0.1\n25-34,0.1", "row 3: an earlier row has the same age"),
        ("age,rate\n20-24,0.1\n30-34,0.1", "no rate for age 25"),
        ("service,rate\n0,0.1\n4-Jan,0.1", "Excel turns a band"),
        ("Age,0,4-Jan,5-9\n60,0.1,0.1,0.1", 'column C, "4-Jan", is not a number or a band'),
        ("age,service,rate\nAll,0,0.2\n30,1,0.1", 'row 2: age "All" is not a number'),
        ("age,rate\n60,0.1\nAge 61 and all later,0.1", "row 3: age"),
    ],
)
def test_a_bad_table_of_rates(small, table, words):
    assert words in small.faults(assumptions__termination=small.file("t.csv", table))[0]


def test_headings_that_may_be_ages_at_entry(small):
    table = small.file("t.csv", "Age,20,25\n60,0.1,0.2")
    check = small.check(assumptions__termination={"table": table, "fill": "step"})
    assert "Check that they are not ages" in " ".join(check.warnings)


TIDY = """status,age_min,age_max,service_min,service_max,count,pay
active,,29,0,0,10,30000
active,,29,1,4,5,35000
active,30,34,0,0,8,40000
active,30,34,1,4,20,45000
active,30,34,5,,4,50000"""
TOP = "Age,Under 1,1-4,5+,Total\n"
COUNTS = "Under 30,10,5,-,15\n30 to 34,8,20,4,32\nTotal,18,25,4,47\n"
PAY = 'Under 30,"$30,000",35000,,31667\n30 to 34,40000,45000,50000,44375\n'
BY_ITEM = """Age,,0,1-4,5 & over
Under 30,Count,10,5,0
,Avg. pay,30000,35000,0
30-34,Count,8,20,4
,Avg. pay,40000,45000,50000
Total,Count,18,25,4
,Avg. pay,34444,43000,50000"""


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        (TOP + COUNTS + "\nMean pay\n" + TOP + PAY, {"range": "A1:E4", "grids": {"pay": "A6:E"}}),
        (TOP + COUNTS + PAY, {"range": "A1:E4", "grids": {"pay": "A5:E6"}}),
        (TOP + COUNTS, {"grids": {"pay": {"file": "pay.csv"}}}),
        (TOP + "x,x,x\n" + COUNTS, {"range": "A1:D1,A3:D4", "grids": {"pay": {"file": "pay.csv"}}}),
        (BY_ITEM, {}),
        (
            "Age,Service,Number,Average Salary\n<30,<1,10,30000\n<30,1-4,5,35000\n30-34,0,8,40000\n"
            "30-34,1-4,20,45000\n30-34,5+,4,50000\nAll ages,,47,40319",
            {},
        ),
    ],
)
def test_a_grouped_census(small, text, settings):
    small.file("pay.csv", TOP + PAY)
    clean = small.run(TIDY)
    result = small.run(census={"file": small.file("g.csv", text), "status": "active", **settings})
    assert_same_tables(result.table, clean.table)
    assert len(result.warnings) == len(clean.warnings)


def test_counts_and_pensions_by_sex(small):
    text = "Age,Male,,Female,\n,Number,Total benefit,Number,Total benefit\n60-64,1,10,2,60"
    census = {"file": small.file("g.csv", text), "status": "retired"}
    result = small.run(
        census=census, assumptions__mortality={"male": 1.0, "female": "mortality.csv"}
    )
    assert result.table["benefits"][:2].to_list() == pytest.approx([70, 60])


def test_a_grid_of_pay_is_not_taken_for_more_counts(small):
    census = {"file": small.file("g.csv", TOP + COUNTS + PAY), "status": "active"}
    assert "row 5, column B: an earlier cell has the same age" in small.faults(census=census)[0]


def test_grids_are_checked_against_their_totals_and_each_other(small):
    text = TOP + COUNTS.replace("10,5", "0,5") + PAY
    census = {"file": small.file("g.csv", text), "range": "A1:E4", "grids": {"pay": "A5:E6"}}
    warnings = " ".join(small.check(census=census | {"status": "active"}).warnings)
    assert 'row 4: the total under "Under 1" is 18, but the rows add up to 8' in warnings
    assert 'row 2: the row does not add up to the total under "Total"' in warnings
    assert "row 5, column B: there is pay, but nobody" in warnings


@needs_outside
@pytest.mark.parametrize(
    ("actives", "retirees"),
    [
        (
            {"sheet": "actives", "range": "F8:P19", "grids": {"pay": "F20:P30"}},
            {"sheet": "retirees", "range": "D6:G16"}
            | {"columns": {"count": "n_retirees", "total_benefit": "benefit_tot"}},
        ),
        (
            {"sheet": "actives", "range": "C6:P6,C9:P19", "grids": {"pay": "C20:P30"}},
            {"sheet": "retirees_raw", "columns": {"total_benefit": "Annual Benefit"}},
        ),
        (
            {"sheet": "actives_raw", "range": "B6:L17", "grids": {"pay": "B20:L30"}}
            | {
                "columns": {"age": "B", "0": "C", "1-4": "D", "40+": "L"}
                | {f"{5 * at}-{5 * at + 4}": letter for at, letter in enumerate("EFGHIJK", 1)}
            },
            {"sheet": "retirees_raw", "range": "C11:E22", "columns": {"total_benefit": "E"}},
        ),
    ],
)
def test_the_city_plans_workbook(small, actives, retirees):
    book = OUTSIDE / "workbooks" / "Data_SJFC_Demographics_20200630.xlsx"
    parts = {"active": actives, "retired": retirees}
    check = small.check(census=[{"file": book, "status": key, **parts[key]} for key in parts])
    # The totals in that folder's README. Its $221,574,789 is the printed one, and the ten rows,
    # each rounded, add up to a dollar more.
    assert check.table["members"].to_list() == pytest.approx([3742, 4441], abs=1e-6)
    assert check.table["total_benefit"][1] == pytest.approx(221_574_789 + 1, abs=1e-3)
    # SUMPRODUCT(G9:P19, G20:P30) on the sheet of actives.
    assert check.table["total_pay"][0] == pytest.approx(341_552_162, abs=1e-3)
    assert "add up" not in said(check)


@needs_outside
@pytest.mark.parametrize(
    ("sheet", "ids"),
    [
        (
            "PubT-2010",
            {
                Status.ACTIVE: 3387,
                Status.RETIRED: 3389,
                Status.DISABLED: 3401,
                Status.SURVIVOR: 3403,
            },
        ),
        (
            "PubS-2010",
            {
                Status.ACTIVE: 3391,
                Status.RETIRED: 3393,
                Status.DISABLED: 3395,
                Status.SURVIVOR: 3403,
            },
        ),
        (
            "PubG-2010",
            {
                Status.ACTIVE: 3397,
                Status.RETIRED: 3399,
                Status.DISABLED: 3401,
                Status.SURVIVOR: 3403,
            },
        ),
    ],
)
def test_the_soas_workbook_has_the_rates_of_its_table_ids(small, sheet, ids):
    reading = Reading(small)
    book = {"table": OUTSIDE / "workbooks" / "pub-2010-amount-mort-rates.xlsx", "sheet": sheet}
    for status, female in ids.items():
        published = reading.mortality(
            {"female": f"soa:{female}", "male": f"soa:{female + 1}"}, status
        )
        assert np.array_equal(reading.mortality(book, status).values, published.values)
    column = reading.mortality(book | {"range": "B5:L108", "columns": {"rate": "L"}})
    assert np.array_equal(column.values[:, MALE], published.values[:, MALE])
