"""Grouped data. Each expected value follows by hand from the method in docs/data.md."""

import numpy as np
import polars as pl
import pytest

from forecast.tabular.cells import ROW
from tests.support.member_reading import Reader

ACTIVES = "status,age_min,age_max,service_min,service_max,count,pay\n"
RETIRED = "status,age_min,age_max,count,total_benefit\n"


def cells(census, row, *names):
    found = census.filter(pl.col(ROW) == row)
    return found[names[0]].to_numpy() if len(names) == 1 else found.select(names).rows()


def test_a_band_of_one_year_is_the_plain_row(tmp_path):
    reader = Reader(tmp_path, service_bands="whole_years")
    plain = reader.census("status,age,service,count,pay\nactive,40,5,3,100\nactive,41,5,9,200")
    assert reader.census(ACTIVES + "active,40,40,5,5,3,100\nactive,41,41,5,5,9,200").equals(plain)


def test_bands_exact_values_and_plain_rows_share_a_file(tmp_path):
    reader = Reader(tmp_path)
    census = reader.census(
        "status,age,age_min,age_max,service,service_min,service_max,count,account,benefit\n"
        "active,40,,,,,1,4,100,10\nactive,,50,51,7.25,,,2,60,6\nactive,33,,,2.1,,,1,5,1\n"
        "active,,20,24,,30,34,0,,"
    )
    assert census.select("age", "service", "count", "account", "benefit").rows() == [
        (40, 0.5, 2, 50, 5),
        (40, 1.5, 2, 150, 15),
        (50, 7.25, 1, 60, 6),
        (51, 7.25, 1, 60, 6),
        (33, 2.1, 1, 5, 1),
    ]
    assert "7 members, mean age 42.0, mean service 2.9" in reader.said  # 294 / 7 and 20.6 / 7


def test_counts_and_pay_follow_the_trend_of_the_neighbors(tmp_path):
    rows = "active,30,34,5,5,50,100\nactive,35,39,5,5,70,150\nactive,40,44,5,5,200,200"
    census = Reader(tmp_path).census(ACTIVES + rows + "\nactive,40,44,20,20,9000,900")
    counts, pay = cells(census, 3, "count"), cells(census, 3, "pay")
    assert counts[1:] / counts[:-1] == pytest.approx(4**0.1)
    low, high = (
        np.average(cells(census, row, "age"), weights=cells(census, row, "count")) for row in (2, 4)
    )
    assert pay[1:] / pay[:-1] == pytest.approx(2 ** (1 / (high - low)))
    first = cells(census, 2, "count")
    assert first[1:] / first[:-1] == pytest.approx(1.4**0.2)


def test_open_bands_tail_off_in_a_straight_line(tmp_path):
    reader = Reader(tmp_path)
    census = reader.census(RETIRED + "retired,,59,40,4\nretired,60,64,50,5\nretired,65,,40,400")
    line = 7.6 - 0.8 * np.arange(10)
    assert cells(census, 4, "age", "benefit") == [(age, 10) for age in range(65, 75)]
    assert cells(census, 4, "count") == pytest.approx(line)
    assert cells(census, 2, "age").tolist() == list(range(50, 60))
    assert cells(census, 2, "count") == pytest.approx(line[::-1])
    assert "62% of the retired members are in bands of age that are open" in reader.said


def test_plain_rows_can_show_an_open_bands_tail(tmp_path):
    # From 9 a year at half a year before the edge, a line that ends 4 years past it holds 16.
    text = "status,age,age_min,count,benefit\nretired,89,,9,1\nretired,,90,16,1"
    assert cells(Reader(tmp_path).census(text), 3, "count") == pytest.approx([7, 5, 3, 1])


def test_no_cell_is_impossible_unless_the_band_is(tmp_path):
    census = Reader(tmp_path, ages=(62,), service_bands="whole_years").census(
        ACTIVES + "active,20,24,5,9,3,1\nactive,25,29,14,19,1,1\nactive,60,64,1,1,2,1\n"
        "active,70,71,9,9,2,1"
    )
    assert cells(census, 2, "age", "service") == [(23, 5), (24, 5), (24, 6)]
    assert cells(census, 3, "age", "service") == [(29, 14)]
    assert cells(census, 4, "age").tolist() == [60, 61]
    assert cells(census, 5, "age").tolist() == [70, 71]


def test_a_band_straddles_two_tiers_each_with_its_retirement_age(tmp_path):
    rules = {"old": {"hired_before": "2007-09-01"}, "new": "others"}
    census = Reader(tmp_path, rules, ages=(61, 75)).census(ACTIVES + "active,60,61,16,17,4,1")
    assert census.select("age", "service", "tier", "count").rows() == [
        (60, 16.5, 1, 1),
        (60, 17.5, 0, 2),
        (61, 16.5, 1, 1),
    ]


def test_a_spouse_keeps_the_same_gap_in_age(tmp_path):
    text = "status,age_min,age_max,benefit,spouse_age\nretired,70,72,1,68"
    assert Reader(tmp_path).census(text)["spouse_age"].to_list() == [67, 68, 69]


@pytest.mark.parametrize("seed", range(5))
def test_every_row_keeps_its_count_and_totals(tmp_path, seed):
    random = np.random.default_rng(seed)
    ages = [("", 29), (30, 39), (40, 44), (45, 59), (60, "")]
    services = [(0, 0), (1, 4), (5, 9), (10, "")]
    bounds = [(*age, *service) for age in ages for service in services]
    values = random.integers(1, 1000, (len(bounds), 4))
    text = "status,age_min,age_max,service_min,service_max,count,total_pay,account,prior_pay_1"
    for band, row in zip(bounds, values, strict=True):
        text += "\nactive," + ",".join(map(str, (*band, *row)))
    rules = {"a": {"service_from": 7}, "b": "others"}
    census = Reader(tmp_path, rules, ages=(63, 70), sex=True, male_share=0.3).census(text)
    row, lives = census[ROW].to_numpy() - 2, census["count"].to_numpy()
    count, payroll, account, prior = values.T
    assert np.bincount(row, lives) == pytest.approx(count, rel=1e-12)
    for name, total in {
        "pay": payroll,
        "account": count * account,
        "prior_pay_1": count * prior,
    }.items():
        assert np.bincount(row, lives * census[name].to_numpy()) == pytest.approx(total, rel=1e-12)
    assert (census["age"] - census["service"]).min() >= 18


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (ACTIVES + "active,44,40,1,1,1,1", "row 2: age_min 44 is above age_max"),
        (ACTIVES + "active,40,44.5,1,1,1,1", "age_max 44.5 is not a whole number"),
        (ACTIVES + "active,40,44,1,1,,1", "count is blank, and a band needs one"),
        (ACTIVES + "active,40,44,1,1,0,1", "count is 0 in every row"),
        (ACTIVES + "active,40,44,1,1,1,1\nactive,,,1,1,1,1", "row 3: the row gives no age"),
        ("status,age,service_mn,service_max\nactive,40,5,9", 'If "service_mn" is that column'),
        (ACTIVES + "active,20,24,20,24,1,1", "service of 20.5 years at age 24 is longer"),
        (ACTIVES + "active,50,54,20,,1,1", "Give service_max"),
        (RETIRED + "retired,65,,9,9", "no closed band below it shows how it tails off"),
        (RETIRED + "retired,65,69,0,9", "total_benefit is 9, but count is 0"),
        (RETIRED + "retired,65,69,3,", "row 2: total_benefit is blank"),
        (
            "status,age,age_min,age_max,benefit\nretired,67,65,69,1",
            "age is given, and so is a band",
        ),
        ("status,age,count,benefit,total_benefit\nretired,67,2,10,30", "not count times benefit"),
    ],
)
def test_a_bad_band(tmp_path, text, words):
    message = Reader(tmp_path).refusal(text)
    assert words in message
    assert "Also row" not in message
