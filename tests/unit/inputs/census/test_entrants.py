"""Entrants, from a table or from recent hires. Year 1 begins on 2025-08-31."""

import pytest

from tests.support.member_reading import Reader

LATER = {"now": "others", "later": {"hired_from": "2027-08-31"}}


def last_tiers(table):
    return table.filter(table["year"] == table["year"].max())["tier"].to_list()


def test_counts_stand_for_shares(tmp_path):
    table = Reader(tmp_path).entrants("age,count,pay\n25,30,10\n35,10,20\n99,0,0")
    assert table.columns == ["year", "money_year", "tier", "sex", "age", "pay", "share"]
    assert table.rows() == [(0, 0, 0, 0, 25, 10, 0.75), (0, 0, 0, 0, 35, 20, 0.25)]


def test_the_last_profile_runs_on_in_its_own_money_until_the_rules_settle(tmp_path):
    table = Reader(tmp_path, LATER).entrants("year,age,share\n2025,30,1\n2026,40,5")
    assert table.select("year", "money_year", "tier", "age", "share").rows() == [
        (1, 1, 0, 30, 1),
        (2, 2, 0, 40, 1),
        (3, 2, 1, 40, 1),
        (4, 2, 1, 40, 1),
    ]


def test_an_entrants_tier_by_name_or_age_but_not_by_a_past_date(tmp_path):
    rules = {"past": {"on": "2005-08-31", "age_from": 0}, "old": {"age_from": 40}, "b": "others"}
    table = Reader(tmp_path, rules).entrants("age,share,tier\n39,1,\n40,1,\n40,1,Past")
    assert table.select("year", "tier").rows() == [(0, 2), (0, 1), (0, 0)]


def test_a_band_of_entrants_stops_short_of_its_tiers_retirement_age(tmp_path):
    reader = Reader(tmp_path, {"a": "others", "b": ()}, ages=(62, 75))
    table = reader.entrants("age_min,age_max,count\n15,19,1\n60,64,1")
    assert table.select("age", "share").rows() == [(age, 0.25) for age in (18, 19, 60, 61)]


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        (LATER, "row 2: age 60 is not below the retirement_age of tier later, 60"),
        ({"a": {"hired_before": "2026-01-01"}, "b": ()}, "hired on 2026-08-31 at age 60 fits no"),
    ],
)
def test_an_entrant_who_cannot_join(tmp_path, rules, words):
    assert words in Reader(tmp_path, rules, ages=(65, 60)).refusal("age,share\n60,1", "entrants")


def test_recent_hires(tmp_path):
    reader = Reader(tmp_path, sex=True)
    table = reader.recent_hires(
        "status,sex,age,service,pay,count\nactive,F,30,0.4,100,6\nactive,F,33,2.5,200,2\n"
        "active,M,41,1,300,2\nactive,M,50,3,900,50\nactive,M,80,1,900,1"
    )
    assert table.rows() == [(0, 0, 0, 0, 40, 300, 0.2), (0, 0, 0, 1, 30, 125, 0.8)]
    assert (
        "10 members with under 3 years of service: mean entry age 32.0, mean pay 160" in reader.said
    )


def test_the_window_widens_until_there_are_enough(tmp_path):
    reader = Reader(tmp_path)
    text = "status,age,service,count\nactive,30,1,2\nactive,30,5,8\nactive,30,6,90"
    assert reader.recent_hires(text).select("age", "share").rows() == [(25, 0.8), (29, 0.2)]
    assert "modeled on those with under 6" in reader.said


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ({"a": (), "b": ()}, [0, 1]),
        ({"a": (), "b": "others"}, [0, 1]),
        ({"a": {"hired_before": "2025-01-01"}, "b": "others"}, [1]),
        ({"a": (), "b": (), "c": {"hired_from": "2030-01-01"}}, [2]),
    ],
)
def test_the_tiers_of_those_modeled_on_recent_hires(tmp_path, rules, expected):
    text = "status,age,service,tier\nactive,30,1,a\nactive,30,1,b"
    assert last_tiers(Reader(tmp_path, rules).recent_hires(text)) == expected


@pytest.mark.parametrize(
    ("row", "words"),
    [("retired,70,,1", "has no actives"), ("active,80,1,", "all joined at or past")],
)
def test_nobody_to_model_entrants_on(tmp_path, row, words):
    assert words in Reader(tmp_path).refusal(f"status,age,service,benefit\n{row}", "recent_hires")
