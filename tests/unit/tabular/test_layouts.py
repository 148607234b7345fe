"""A grid's axes, aligned text, margins and several tables on a sheet."""

import pytest

from forecast import InputError
from tests.support.fund_reading import find_advised_settings
from tests.support.rate_reading import FEMALE, Reading, at
from tests.support.workbooks import xlsx

BY_ENTRY_AGE = "entry_age,service,rate\n20,0,0.2\n30,0,0.1\n20,10,0.06\n30,10,0.04"
PAIRS = "Service,Male,Female,Male,Female\n10,0.06,0.1,0.04,0.1"
COUNTS = "Age,0-4,5-9\n30-34,10,5\n35-39,8,12\n"


def read(small, text, **settings):
    reading = Reading(small)
    rates = reading.termination({"table": small.file("t.txt", text), **settings})
    return rates, " ".join(reading.diagnostics.warnings)


@pytest.mark.parametrize(
    ("text", "settings", "age", "service", "rate"),
    [
        (BY_ENTRY_AGE, {}, 30, 5, 0.1),  # hired at 25: the mean of all four
        (BY_ENTRY_AGE, {}, 60, 35, 0.05),  # past the last service, entry age still counts
        (BY_ENTRY_AGE, {}, 60, 10, 0.04),
        (BY_ENTRY_AGE, {"setback": 5}, 40, 10, 0.05),
        ("Age at hire,Rate\n20,0.2\n30,0.1", {}, 64, 40, 0.16),
        ("Age,Entry age,\n,20,30\n30,0.2,0.3\n40,0.1,0.2", {}, 35, 10, 0.2),
        ("Age,Entry age,\n,20,30\n30,0.2,0.3\n40,0.1,0.2", {}, 55, 30, 0.15),
        (",,Service,\n,,0,10\nEntry Age,20,0.2,0.06\n,30,0.1,0.04", {}, 40, 10, 0.04),
        ("Service,Hired at 20,Hired at 30\n0,0.2,0.1\n10,0.06,0.04", {}, 30, 10, 0.06),
        (
            "Anything,20,30\n0,0.2,0.1\n10,0.06,0.04",
            {"axes": {"rows": "service", "columns": "entry_age"}},
            30,
            10,
            0.06,
        ),
        ("Service/Entry age,20.0,30.0\n0,0.2,0.1\n10,0.06,0.04", {}, 30, 10, 0.06),
        ("Service retirement by age and entry age\nAge,20,30\n55,0.2,0.1", {}, 55, 30, 0.15),
        (",Age when hired,\nService,20,30\n0,0.2,0.1\n10,0.06,0.04", {}, 40, 10, 0.04),
        (",Age at date of membership,\nService,20,30\n10,0.06,0.04", {}, 35, 10, 0.05),
        ("Entry Age\n\nService,20,30\n10,0.06,0.04", {}, 35, 10, 0.05),
        ("Entry Age Rates\nService,20,30\n10,0.06,0.04", {}, 35, 10, 0.05),
        ("Table 3,Entry Age\nService,20,30\n10,0.06,0.04", {"range": "A2:C"}, 35, 10, 0.05),
        (",Entry age,,,\n,20,,30,\n" + PAIRS, {}, 35, 10, 0.05),
        ("Entry age,20,,30,\n" + PAIRS, {}, 35, 10, 0.05),
        ("Exits by entry age\n\n,20,,30,\n" + PAIRS, {}, 35, 10, 0.05),
        ("Exits by years of employment / age\nService,20,40\n10,0.06,0.04", {}, 30, 10, 0.05),
        ("Joining,Service,\nAge,0,10\n20,0.2,0.06\n30,0.1,0.04", {}, 35, 10, 0.05),
        ("Service,Age at hire,Rate\n0,All,0.2\n10,All,0.04", {}, 35, 10, 0.04),
        ("age,service,entry_age,rate\n30,0,30,0.1\n30,1,29,0.2", {}, 50, 1, 0.2),
    ],
)
def test_rates_by_entry_age(small, text, settings, age, service, rate):
    rates, _ = read(small, text, fill="linear", **settings)
    assert at(rates, age, service=service) == pytest.approx(rate)


def test_bands_in_two_columns_and_rows_for_both_sexes(small):
    rows = "both,,,0,4,0.2\nM,,39,5,,0.1\nF,,39,5,,0.12\nall,40,,5,9,0.05\nall,40,,10,,0.03"
    header = "sex,age_min,age_max,service_min,service_max,rate\n"
    rates, warnings = read(small, header + rows + "\nF,60,60,10,,0.5")
    points = [(50, 4), (39, 12), (40, 9), (60, 30)]
    assert [at(rates, age, service=years) for age, years in points] == [0.2, 0.1, 0.05, 0.03]
    assert [at(rates, age, FEMALE, service=years) for age, years in points] == [
        0.2,
        0.12,
        0.05,
        0.5,
    ]
    assert not warnings


def test_an_open_band_is_not_a_gap(small):
    rates, _ = read(small, "age,service,rate\n40,0-9,0.1\n41,0+,0.3\n42,0-9,0.1")
    assert at(rates, 41, service=5) == 0.3


@pytest.mark.parametrize(
    "text",
    [
        "Age Male Female\n25 0.1 0.2\n26 0.3 0.4",
        '"age" "male" "female"\n"1" 25 0.1 0.2\n"2" 26 0.3 0.4',
        "Rates, 2026\n\n Age    Male  Female\n---  -----  -----\n  25    0,10    0,20\nNote: a, b",
        "Age        Male   Female\nUnder 25          0.9\n25 to 39   0.10   0.2",
        "Sex,Age,\n,25,26\nM,0.1,0.3\nF,0.2,0.4",
        "# rates of exit\n# age  male  female\n  25   0.1  0.2\n  26   0.3  0.4",
        ",Male,,Female,\n,Service,,Service,\nAge,0-4,5+,0-4,5+\n25,0.1,0,0.2,0",
        "Age,0-4,,5+,\n,Male,Female,Male,Female\n25,0.1,0.2,0,0",
        "20-25,,,26-30,,\nAge,Male,Female,Age,Male,Female\n25,0.1,0.2,26,0,0",
        "age,male_0_4,male_5_plus,female_0_4,female_5_plus\n25,0.1,0,0.2,0",
    ],
)
def test_spaces_underscores_and_sexes_down_the_side(small, text):
    rates, _ = read(small, text)
    assert [at(rates, 25), at(rates, 25, FEMALE)] == [0.1, 0.2]


@pytest.mark.parametrize(
    ("text", "settings", "words"),
    [
        ("Service,0,1\n25,0.1,0.2", {}, "may be the other way round"),
        ("Entry age,30,31\n25,0.1,0.2", {}, "could be attained ages or service"),
        ("Age,Year of hire,\n,2000,2001\n25,0.1,0.2", {}, 'under "year of hire"'),
        ("Age/Duration,1,2\n25,0.1,0.2", {}, "Service is in completed years, from 0"),
        ("Age,Rate\n25,0.1", {"axes": {"columns": "service"}}, "no numbers or bands for headings"),
        ("Age,0,1\n25,0.1,0.2", {"axes": {"rows": "years_early"}}, "cannot be by years_early"),
        ("Tier,1,,2,\nAge,Male,Female,Male,Female\n25,0.1,0.2,0.3,0.4", {}, 'under "tier"'),
        ("Age,Male\n25,0.1", {}, 'add sex = "male"'),
        ("age_min,age_max,rate\n20,30,0.1\n30,40,0.2", {}, "A band includes its age_max"),
        ("Fiscal year,Rate\n2026,0.1\n2027,0.2", {}, 'year = "Fiscal year"'),
        ("Age Low,Age High,Rate\n20,29,0.1\n30,39,0.2", {}, 'age_max = "Age High"'),
        ("Age,Now,New\n25,0.1,0.2", {"setback": 2}, 'setback = 2, columns = { rate = "Now" }'),
        ("age,rate\n60,100000\n61,99000\n62,97900", {}, "looks like numbers of lives"),
        ("age_min,age_max,rate\n30,20,0.1", {}, "30 is above age_max"),
    ],
)
def test_a_doubtful_layout_is_refused(small, text, settings, words):
    with pytest.raises(InputError, match=words):
        read(small, text, **settings)


@pytest.mark.parametrize(
    ("text", "settings", "words"),
    [
        ("Service,20,30\n10,0.06,0.04\n20,0.03,0.02", {"fill": "step"}, 'columns = "entry_age"'),
        ("Males\nAge,Rate\n25,0.1", {"range": "A2:B"}, "are read for female members too"),
        (",Starting age,\nService,30-39,40-49\n0,0.2,0.1", {}, '"Starting age" may mean'),
        ("Service,30-39,40-49\n0,0.2,0.1\nNote: by age at hire", {}, "mentions age at entry"),
        ("Age,Lives,,Service,Rate\n25,9,,0,0.2\n25,9,,1,0.1", {}, "read as one table"),
        ("service_year,rate\n1,0.1", {"columns": {"service": "A"}}, "subtract 1"),
        ("Quits,,,Retirements,\nAge,Rate,,Age,Rate\n54,0.1,,55,0.3", {}, "different captions"),
    ],
)
def test_a_doubtful_layout_gets_a_warning(small, text, settings, words):
    assert words in read(small, text, **settings)[1]


@pytest.mark.parametrize(
    ("above", "is_doubtful"),
    [
        ("Funding method,Entry age\n", False),
        ("Cost method: Entry Age\n", False),
        (",Age at termination,", False),
        (",Age at beginning of year,", False),
        ("Maximum entry age\n", True),
        ("Entry age,25\n", True),
        ("Basis,Entry age\n", True),
    ],
)
def test_other_words_about_age_leave_a_grid_by_attained_age(small, above, is_doubtful):
    rates, warnings = read(small, above + "\nService,30-39,40-49\n0-9,0.2,0.1\n10+,0.06,0.04")
    assert (at(rates, 42, service=12), bool(warnings)) == (0.04, is_doubtful)


def test_a_title_says_what_a_blank_corner_is(small):
    rates, warnings = read(small, "Exits by years of service\n,Male,Female\n0,0.1,0.2\n1,0.3,0.4")
    assert (at(rates, 40, service=1), warnings) == (0.3, "")


def test_one_sexs_sheet_serves_both_only_on_request(small):
    book = xlsx("a.xlsx", Males=[["Age", "Rate"], [25, 0.1]])
    for written, count in (({"table": book}, 1), ({"table": book, "sex": "male"}, 0)):
        reading = Reading(small)
        reading.termination(written)
        assert len(reading.diagnostics.warnings) == count


@pytest.mark.parametrize(
    ("text", "shared"),
    [
        ("Age,Male,Female,Average rate\n25,0.1,0.2,0.15", 0.15),
        ("Age,Rate,Female rate\n25,0.1,0.2", 0.1),
    ],
)
def test_a_column_for_both_sexes_beside_their_own_has_both_readings_named(small, text, shared):
    _, warning = read(small, text)
    for words, expected in (("If each sex", [0.1, 0.2]), ("If that column", [shared, shared])):
        rates, warnings = read(small, text, **find_advised_settings(warning.split(words)[1]))
        assert ([at(rates, 25), at(rates, 25, FEMALE)], warnings) == (expected, "")


@pytest.mark.parametrize("caption", ["Age range", "Age on July 1", "Membership age and service"])
def test_ordinary_words_do_not_suggest_entry_ages(small, caption):
    above = f"{caption},," if "service" in caption else f",{caption},"
    rates, warnings = read(small, f"{above}\nService,30-39,40-49\n0-9,0.1,0.2")
    assert (at(rates, 40, service=5), warnings) == (0.2, "")


def test_mapping_one_of_several_numbered_columns_keeps_the_header(small):
    text = "Service,EA 20,EA 30,EA 40\n0,0.2,0.15,0.1\n1,0.1,0.08,0.06"
    assert at(read(small, text, columns={"rate": "EA 30"})[0], 40, service=1) == 0.08


def test_the_range_that_leaves_out_a_longer_side_table_is_given(small):
    text = "age,service,pay,,Grade,Minimum\n30,3,40000,,1,30000\n40,9,50000,,2,35000\n,,,,3,40000"
    with pytest.raises(InputError, match="belongs to another table") as caught:
        check_actives(small, text)
    check = check_actives(small, text, **find_advised_settings(str(caught.value)))
    assert check.table["total_pay"][0] == 90_000


def check_actives(small, text, **settings):
    return small.check(census={"file": small.file("g.txt", text), "status": "active", **settings})


@pytest.mark.parametrize(
    ("text", "settings", "pay"),
    [
        (COUNTS + "Average Salary,40000,50000\nAverage Age,33,36", {}, 18 * 4e4 + 17 * 5e4),
        (COUNTS + "Mean,40000,50000", {"codes": {"age": {"Mean": "Average pay"}}}, 1.57e6),
        (
            "Age,0-4,5-9\n30-34,10,5\n,40000,46000\n35-39,8,12\n,45000,50000",
            {"codes": {"age": {"": "Average pay"}}},
            1.59e6,
        ),
        (
            "Age,0-4,5-9,Count,Avg Age,Avg Pay\n30-34,10,5,15,32,40000\n35-39,8,12,20,37,50000\n"
            "Total,18,17,35,35,45714\nAvg Pay,44444,47059,,,",
            {},
            15 * 4e4 + 20 * 5e4,
        ),
        (
            "Years,30-34,35-39,Average pay\n0-4,10,8,40000\n5-9,5,12,50000",
            {"axes": {"rows": "service"}},
            1.57e6,
        ),
        (
            "Age,0-4,,5-9,,Total,\n,No.,Avg Pay,No.,Avg Pay,No.,Avg Pay\n"
            "30-34,10,40000,5,46000,15,42000\n35-39,8,45000,12,50000,20,48000",
            {},
            1.59e6,
        ),
        ("age,2,17,Average pay\n22,15,0,40000\n52,8,12,50000", {}, 1.6e6),
    ],
)
def test_amounts_in_the_margin_of_a_grid(small, text, settings, pay):
    check = check_actives(small, text, **settings)
    assert (check.table["members"][0], check.table["total_pay"][0]) == pytest.approx((35, pay))
    assert not check.warnings


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (COUNTS + "Salary,720000,850000", "could be each member's or the total"),
        ("Age,Heads,Avg pay\n25-29,4,1\n30-34,9,1\n35-39,5,1", 'count = "Heads"'),
        (",0-4,5-9,,,0-4,5-9\n30-34,1,2,,30-34,7,8", 'range = "A1:C2", grids.pay = "E1:G2"'),
        (COUNTS.replace("Age", "Entry Age"), "seems to be by entry_age"),
        ("Age,0-4,15-19,Avg pay\n20-24,10,5,1\n35-39,8,12,1", "longer than a working life"),
        ("Age,Service,,Dept,Count\n30,1,,Ops,20\n31,2", "more than one table, in A1:B3 and D1:E2"),
    ],
)
def test_a_doubtful_census_is_refused(small, text, words):
    with pytest.raises(InputError, match=words):
        check_actives(small, text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "Step,1,2,3\n1,30,31,32\n2,33,34,35\n3,36,37,38\n\nage,service,pay\n30,3,40000\n40,9,50000",
            "there is another in A1:D4",
        ),
        ("age,service,pay,,Count\n30,3,40000,,1\n40,9,50000", "belongs to another table"),
    ],
)
def test_a_list_beside_another_table_is_read_with_a_warning(small, text, words):
    check = check_actives(small, text)
    assert check.table["total_pay"][0] == 90_000
    assert words in " ".join(check.warnings)


@pytest.mark.parametrize(("cells", "is_short"), [("A1:D2", True), ("A1:D3", False)])
def test_a_range_that_cuts_a_grid_short_gets_a_warning(small, cells, is_short):
    text = "Age,0-4,5-9,Average pay\n30-34,10,5,42000\n35-39,8,12,48000\n30-34,1,1,40000"
    warnings = " ".join(check_actives(small, text, range=cells).warnings)
    assert ("ends just above the row" in warnings) == is_short


def test_three_members_in_bands_are_not_a_summary(small):
    text = "age,benefit,year_retired\n60-64,20000,2022\n65-69,18000,2018\n70-74,16000,2013"
    check = check_actives(small, text, status="retired")
    assert check.table["total_benefit"][0] == pytest.approx(54_000)
    assert "count = false" in " ".join(check.warnings)


def test_a_members_total_compensation_needs_no_count(small):
    text = "age,benefit,Total Compensation\n60-64,20000,50000\n65-69,18000,60000"
    check = check_actives(small, text, status="retired")
    assert check.table["total_benefit"][0] == pytest.approx(38_000)


def test_bands_whose_amounts_follow_an_unknown_column_are_a_summary(small):
    text = "age,Payees,benefit\n60-64,10,200000\n65-69,40,720000\n70-74,15,240000"
    with pytest.raises(InputError, match='count = "Payees"'):
        check_actives(small, text, status="retired")


@pytest.mark.parametrize(
    ("counts", "pay", "steps"),
    [
        ("n_actives", "Average pay", []),
        ("x", "y", [{"range": "A1:D1,A4:D5", "grids": {"pay": "A6:D7"}}]),
    ],
)
def test_the_ranges_for_a_grid_with_further_headings(small, counts, pay, steps):
    text = (
        f"Age,,0-4,5-9\n,mid,2,7\n,band,0-4,5-9\n30-34,{counts},10,5\n35-39,{counts},8,12\n"
        f"30-34,{pay},40000,46000\n35-39,{pay},45000,50000"
    )
    settings = {}
    for advised in [{"range": "A1:D1,A4:D7"}, *steps]:
        with pytest.raises(InputError, match=f'range = "{advised["range"]}"'):
            check_actives(small, text, **settings)
        settings = advised
    assert check_actives(small, text, **settings).table["total_pay"][0] == pytest.approx(1.59e6)


def test_the_settings_for_grids_with_no_headings(small):
    text = "30-34,10,5,0\n35-39,8,12,0\n\n30-34,40000,46000,0\n35-39,45000,50000,0"
    with pytest.raises(InputError, match=r'"service in D" = "D".*"A1:D2".*grids.pay = "A4:D5"'):
        check_actives(small, text)
    columns = {"age": "A", "0-4": "B", "5-9": "C", "10-14": "D"}
    check = check_actives(small, text, columns=columns, range="A1:D2", grids={"pay": "A4:D5"})
    assert check.table["total_pay"][0] == pytest.approx(1.59e6)


def test_service_beyond_a_members_age_is_cut(small):
    text = "age,2,32,Average pay\n22,100,1,40000\n52,100,50,50000"
    result = small.run(census={"file": small.file("g.csv", text), "status": "active"})
    assert result.table["actives"][0] == 251
    assert "service cut to a year less than age" in " ".join(result.warnings)
