"""Assignment of members to tiers. The valuation date is 2024-08-31."""

import pytest

from tests.support.member_reading import Reader

BY_HIRE = {"new": "others", "Old": {"hired_before": "2007-09-01"}}
IN_PAYMENT = {"status": ["retired", "disabled", "survivor"]}
INACTIVES = "id,status,age,service,hire_date,benefit\n"


def tiers(folder, rules, text):
    return Reader(folder, rules).census(text)["tier"].to_list()


def test_a_name_wins_then_a_rule_then_others(tmp_path):
    text = "status,age,service,tier\nactive,50,1,OLD\nactive,50,30,New\nactive,50,30,\nactive,50,1,"
    assert tiers(tmp_path, BY_HIRE, text) == [1, 0, 1, 0]
    overlapping = {"a": {"age_from": 55}, "b": {"age_from": 40}}
    assert tiers(tmp_path, overlapping, "status,age,service\nactive,55,1\nactive,54,1") == [0, 1]


def test_the_boundary_of_a_hire_date(tmp_path):
    text = (
        "status,age,service,hire_date\nactive,50,17,\nactive,50,16.997,\n"
        "active,50,,2007-08-31\nactive,50,,2007-09-01\nactive,50,3,2000-01-01"
    )
    assert tiers(tmp_path, BY_HIRE, text) == [1, 0, 1, 0, 1]
    since = {"a": {"hired_from": "2007-08-31"}, "b": "others"}
    assert tiers(tmp_path, since, "status,age,service\nactive,50,17\nactive,50,17.003") == [0, 1]


@pytest.mark.parametrize(
    ("part", "fits", "misses"),
    [
        ({"age_from": 50}, "69,19", "68,19"),
        ({"age_from": 50}, "69,19", "69,18.9"),  # not yet hired
        ({"age_from": 50}, "69,19", "68.6,19"),  # 69 only at the nearest birthday
        ({"age_below": 50}, "68,19", "69,19"),
        ({"service_from": 25}, "64,44", "64,43.9"),
        ({"service_below": 5}, "64,23.9", "64,24"),
        ({"points_from": 70}, "68,40", "68,39.9"),
    ],
)
def test_a_rule_is_rolled_back_19_years(tmp_path, part, fits, misses):
    rules = {"a": {"on": "2005-08-31", **part}, "b": "others"}
    assert tiers(tmp_path, rules, f"status,age,service\nactive,{fits}\nactive,{misses}") == [0, 1]


def test_a_birthday_on_the_rules_date_counts(tmp_path):
    rules = {"a": {"on": "2005-03-15", "age_from": 50}, "b": "others"}
    text = "status,birth_date,service\nactive,1955-03-15,30\nactive,1955-03-16,30"
    assert tiers(tmp_path, rules, text) == [0, 1]


@pytest.mark.parametrize(
    ("rule", "row"),
    [
        ({"hired_before": "2007-09-01"}, "deferred,50,30,"),
        ({"service_from": 10}, "retired,70,,1990-01-01"),
        ({"on": "2014-08-31", "service_from": 5}, "deferred,50,8,2000-01-01"),
    ],
)
def test_an_inactive_members_tier_is_not_guessed(tmp_path, rule, row):
    message = Reader(tmp_path, {"a": rule, "b": "others"}).refusal(f"{INACTIVES}x7,{row},1")
    assert "row 2: this member (id x7) is not active" in message
    assert f'{{ status = ["{row.split(",")[0]}"] }}' in message


@pytest.mark.parametrize(
    ("rule", "row", "tier"),
    [
        ({"hired_before": "2007-09-01"}, "retired,70,,1990-01-01", 0),
        ({"hired_from": "2024-08-31"}, "retired,70,,", 1),
        ({"hired_before": "2007-09-01", "age_from": 80}, "retired,70,,", 1),
        ({"service_from": 10}, "retired,70,12,", 0),
        ({"points_from": 70}, "retired,70,,", 0),
        ({"on": "2014-08-31", "service_from": 5}, "deferred,50,15,2000-01-01", 0),
        ({"on": "2014-08-31", "service_from": 5}, "deferred,50,4,", 1),
    ],
)
def test_an_inactive_member_is_assigned_where_the_row_determines_the_tier(
    tmp_path, rule, row, tier
):
    assert tiers(tmp_path, {"a": rule, "b": "others"}, f"{INACTIVES}1,{row},1") == [tier]


def test_a_status_rule_decides_wherever_it_stands(tmp_path):
    text = f"{INACTIVES}1,retired,70,,,1\n2,retired,70,,1990-01-01,1"
    assert tiers(tmp_path, BY_HIRE | {"paid": IN_PAYMENT}, text) == [2, 1]
    assert tiers(tmp_path, {"only": BY_HIRE["Old"]}, text) == [0, 0]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("olde,", 'tier "olde" is not one of the scenario\'s tiers. Did you mean Old?'),
        (",", "this member (id 9), aged 40 with service of 5, fits no tier"),
        (",2030-01-01", "hire_date 2030-01-01 is after the valuation date"),
    ],
)
def test_a_member_who_fits_no_tier(tmp_path, row, words):
    reader = Reader(tmp_path, {"Old": BY_HIRE["Old"]})
    assert words in reader.refusal(f"id,status,age,service,tier,hire_date\n9,active,40,5,{row}")
