"""The census's columns: which members require each, and which do not use it."""

from math import nan

import pytest

from tests.support.member_reading import Reader, plan


def test_a_plain_census_has_only_the_fixed_columns_and_five_statuses(tmp_path):
    reader = Reader(tmp_path)
    census = reader.census(
        "status,age,service,benefit,tier\nactive,40,5,,x\ndeferred,50,,1,\nretired,70,,1,\n"
        "disabled,50,n/a,1,\nsurvivor,60,n/a,1,"
    )
    assert " ".join(census.columns[1:]) == "status tier sex age service pay benefit count"
    assert census["status"].to_list() == [0, 1, 2, 3, 4]
    assert census["tier"].to_list() == [0] * 5
    assert "not used: tier" in reader.said


def test_values_that_mean_nothing_for_a_status_are_blanked(tmp_path):
    reader = Reader(tmp_path)
    census = reader.census(
        "status,age,benefit,account,survivor_share,spouse_age,certain_years,original_benefit\n"
        "deferred,50,,900,1,50,5,7\nretired,70,10,paid,50%,66.6,2.5,8\nsurvivor,60,5,,1,60,2.4,"
    )
    for name, expected in {
        "benefit": [0, 10, 5],
        "account": [900, nan, nan],
        "survivor_share": [nan, 0.5, nan],
        "spouse_age": [nan, 67, nan],
        "certain_years": [nan, 3, 2],
        "original_benefit": [nan, 8, nan],
    }.items():
        assert census[name].to_list() == pytest.approx(expected, nan_ok=True)
    assert "row 3: account is not used: the status is not active or deferred" in reader.said
    assert "row 3: certain_years 2.5 is rounded" in reader.said


@pytest.mark.parametrize(
    ("column", "value", "words"),
    [
        ("survivor_share", 50, "for 50%, write 0.5"),
        ("certain_years", 120, "certain_years 120 is too high"),
        ("spouse_age", 1950, "spouse_age 1950 is too high"),
        ("total_benefit", 7, "no column count, and total_benefit is shared"),
    ],
)
def test_a_bad_value(tmp_path, column, value, words):
    assert words in Reader(tmp_path).refusal(f"status,age,benefit,{column}\nretired,70,1,{value}")


@pytest.mark.parametrize(
    ("second", "row", "words"),
    [
        (plan("career_average"), "active,40,5,b,,", "benefit is blank, and a career average"),
        (plan(frozen=True), "active,40,5,b,,", "benefit is blank, and a frozen plan"),
        (plan("cash_balance", frozen=True), "active,40,5,b,1,", "balance is blank"),
        (plan("cash_balance"), "deferred,40,5,b,,", "Or give the member's balance"),
        (plan("cash_balance"), "deferred,40,5,a,,9", "give the member's account"),
        (plan("cash_balance"), "disabled,40,,b,,9", "needs a yearly pension"),
    ],
)
def test_a_row_needs_what_its_own_tier_starts_from(tmp_path, second, row, words):
    reader = Reader(tmp_path, {"a": (), "b": ()}, plans=(plan(), second))
    good = "status,age,service,tier,benefit,balance\nactive,40,5,a,,\nactive,40,0,b,,\n"
    reader.census(good)
    message = reader.refusal(good + row)
    assert "row 4: " in message
    assert words in message


def test_a_deferred_cash_balance_needs_no_benefit(tmp_path):
    reader = Reader(tmp_path, plans=(plan("cash_balance"),))
    census = reader.census("status,age,balance\ndeferred,40,900")
    assert census.select("benefit", "balance").rows() == [(0, 900)]


@pytest.mark.parametrize("frozen", [False, True])
def test_an_actives_benefit_is_noted_only_where_it_is_not_used(tmp_path, frozen):
    reader = Reader(tmp_path, plans=(plan(frozen=frozen),))
    reader.census("status,age,service,benefit\nactive,40,5,100")
    assert ("`benefit` is not used" in reader.said) != frozen


def test_a_row_with_no_sex_is_split(tmp_path):
    text = "status,age,benefit,count,sex\nretired,70,9,8,\nretired,71,5,1,M"
    reader = Reader(tmp_path, sex=True, male_share=0.25)
    split = reader.census(text).select("sex", "age", "benefit", "count")
    assert split.rows() == [(0, 70, 9, 2), (1, 70, 9, 6), (0, 71, 5, 1)]
    assert "row 2: sex is blank, so the row is taken as 25% male" in reader.said
    assert reader.entrants("age,share\n30,1").select("sex", "share").rows() == [
        (0, 0.25),
        (1, 0.75),
    ]
    assert Reader(tmp_path, sex=True, male_share=0).census(text)["sex"].to_list() == [1, 0]
    assert len(Reader(tmp_path, male_share=0.25).census(text)) == 2
    assert "data.male_share" in Reader(tmp_path, sex=True).refusal("status,age\nretired,70")
