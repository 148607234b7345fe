"""The number, date and band parsers: each round-trips, and any text gives a value or our error."""

import random
from datetime import date, timedelta
from math import inf, isnan

import polars as pl
import pytest

from forecast import InputError
from forecast.tabular.bands import parse_bands
from forecast.tabular.dates import parse_dates
from forecast.tabular.numbers import parse_numbers, strip_number_formatting
from tests.support.member_reading import Reader

TODAY = date(2026, 1, 1)
PIECES = [
    *"0123456789" * 3,
    *".,-+/:%$€()' \"e*<>&#=\\{}\t\u00a0\u2013\uff15\u0663²½\0",
    *("1980", "00", "to", "under", "over", " and up", "Mar", "T", "inf", "nan", "9" * 30, "e999"),
]


def numbers(cells, mark="."):
    return parse_numbers(strip_number_formatting(pl.Series(cells)), mark).to_list()


def bands(*cells):
    low, high, _ = parse_bands(pl.Series(cells))
    return [None if isnan(one) else (one, other) for one, other in zip(low, high, strict=True)]


def noise(seed, size):
    draw = random.Random(seed)
    return ["".join(draw.choices(PIECES, k=draw.randint(1, 7))) for _ in range(size)]


@pytest.mark.parametrize(("mark", "gaps"), [(".", ", '\u202f"), (",", ". '\u00a0")])
def test_numbers_round_trip(mark, gaps):
    draw, written, meant = random.Random(1), [], []
    for _ in range(2000):
        cents = draw.randrange(10 ** draw.randint(1, 12))
        whole = f"{cents // 100:,}".replace(",", draw.choice([*gaps, ""]))
        figure = f"{whole}{mark}{cents % 100:02}"
        money = draw.choice(["{}", "${}", "$ {}", "{} €", "USD {}", "£{}", " {} "])
        form, sign, power = draw.choice(
            [
                *((money, "", 2), ("{}%", "", 4), ("{} %", "", 4), ("({}%)", "-", 4)),
                *(
                    (one, "-", 2)
                    for one in (f"({money})", "$({})", "-${}", "$-{}", "{}-", "\u2212{}")
                ),
            ]
        )
        written.append(form.format(figure))
        meant.append(float(f"{sign}{cents}e-{power}"))
    assert numbers(written, mark) == meant


@pytest.mark.parametrize(
    "text",
    ["52,00", "1,2,3", "1.2.3", "5 2", "52000¹", "52k", "--5", "(-5)", "1e999", "0x1f", "5-9", "$"],
)
def test_what_is_not_a_number(text):
    assert numbers([text]) == [None]


def test_accounting_dashes_are_zero():
    assert numbers(["-", " $-   ", "\u2013", "- €", "--", "1,23,456"]) == [0] * 5 + [123456]


@pytest.mark.parametrize(
    ("order", "forms"),
    [
        ("day_first", ["%d/%m/%Y", "%d.%m.%y", "%d-%m-%Y %H:%M", "%d. %m. %Y"]),
        ("month_first", ["%m/%d/%Y", "%m/%d/%y", "%m-%d-%Y 12:00:00 AM"]),
        ("day_first", ["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%Y-%m-%dT00:00:00.000Z", "%Y-%b-%d"]),
        (
            "month_first",
            ["%d %B %Y", "%d-%b-%y", "%B %d, %Y", "%b. %d %Y", "%d%b%Y", "%a, %d %b %Y"],
        ),
        ("year_first", ["%y-%m-%d", "%Y.%m.%d"]),
    ],
)
def test_dates_round_trip(order, forms):
    draw = random.Random(2)
    days = [TODAY - timedelta(draw.randrange(36_500)) for _ in range(1000)]
    written = [day.strftime(draw.choice(forms)) for day in days]
    assert parse_dates(pl.Series(written), TODAY)[order].to_list() == days


def test_serials_are_excels():
    # Microsoft's own example is that 1 January 2008 is 39448.
    read = parse_dates(pl.Series(["39448", "39448.75", "9133", "1960", "394480"]), TODAY)
    assert read["day_first"].to_list() == [*[date(2008, 1, 1)] * 2, date(1925, 1, 1), None, None]
    assert parse_dates(pl.Series(["9133"]), TODAY)["day_first"].to_list() == [None]


def test_a_short_year_is_never_after_the_latest_day():
    read = parse_dates(pl.Series(["1/1/26", "2/1/26", "29/2/00"]), TODAY)["day_first"]
    assert read.to_list() == [date(2026, 1, 1), date(1926, 1, 2), date(2000, 2, 29)]


def test_bands_round_trip():
    draw = random.Random(3)
    forms = {
        "closed": [
            "{l}-{h}",
            "{l} \u2013 {h}",
            "{l} to {h}",
            "Ages {l} thru {h}",
            "{l}-{h}.99 yrs",
        ],
        "below": ["Under {n}", "<{n}", "less than {n} years", "{h} & under", "\u2264 {h}"],
        "above": ["{l}+", "{l} & over", "{l} and up", ">= {l}", "{l} years or more", "Over {p}"],
    }
    forms["closed"] += ["{l} but less than {n}", "{l} to under {n}"]
    for _ in range(25):
        first, second = sorted(draw.sample(range(2, 100), 2))
        meant = {"below": (-inf, first - 1), "closed": (first, second), "above": (second + 1, inf)}
        written = [
            draw.choice(forms[kind]).format(l=low, h=high, n=high + 1, p=low - 1)
            for kind, (low, high) in meant.items()
        ]
        assert bands(*written) == list(meant.values()), written


def test_bands_settle_each_others_ends():
    assert bands("0-5", "5-10", "10+") == [(0, 4), (5, 9), (10, inf)]
    assert bands("0-1", "1-4", "5-9") == [(0, 0), (1, 4), (5, 9)]
    assert bands("65-69", "Over 70") == [(65, 69), (70, inf)]
    assert bands("66-70", "Over 70") == [(66, 70), (71, inf)]
    assert bands("29-25", "25", "25-", "total", "25.5-29") == [None] * 5


def test_any_text_gives_a_value_or_nothing():
    cells = noise(4, 20_000)
    for mark in ".,":
        assert all(one is None or abs(one) < inf for one in numbers(cells, mark))
    assert all(one is None or one[0] <= one[1] for one in bands(*cells))
    days = parse_dates(pl.Series(cells), TODAY)["day_first"].drop_nulls()
    assert days.is_between(date(1800, 1, 1), date(2999, 12, 31)).all()


@pytest.mark.parametrize("column", ["age", "service", "pay", "birth_date", "hire_date", "count"])
def test_any_text_in_a_census_gives_a_value_or_our_error(tmp_path, column):
    row = {"status": "active", "birth_date": "1980-01-01", "hire_date": "2000-01-01", "pay": "9"}
    refused = 0
    for seed, delimiter in enumerate(",;\t" * 3):
        rows = pl.DataFrame([row | {column: text} for text in noise(seed, 1 + 10 * seed)])
        try:
            assert len(Reader(tmp_path).census(rows.write_csv(separator=delimiter)))
        except InputError as error:
            refused += all(message.startswith(str(tmp_path)) for message in error.args)
    assert refused
