"""A file with known values, in an awkward form, is read rightly or says how to make it so.

Each case is read with no settings. While a message gives an example of settings, those are used
in place of the last, as a user would paste them. No message may come twice.
"""

from datetime import date

import numpy as np
import pytest

import forecast
from tests.support.fund_reading import FundFiles, find_advised_settings
from tests.support.helpers import assert_close

SEEDS = range(40)
YEAR_FORMS = (
    "{0}",
    "{0}-12-31",
    "12/31/{0}",
    "31 Dec {0}",
    "Dec {0}",
    "FY{0}",
    "{0}/{1}",
    "{0}-{1}",
    "FY {0}-{2:02}",
)


def follow_advice(files, read, text):
    """Return what is read once all advice, in errors and in warnings, has been taken."""
    settings, seen = {}, set()
    while True:
        try:
            value, message = read(text, **settings), files.warnings
            if find_advised_settings(message) is None:
                return value
        except forecast.InputError as error:
            message = str(error)
        assert message not in seen, text
        seen.add(message)
        settings = find_advised_settings(message)
        assert settings is not None, f"{message}\n{text}"


def pick(random, *choices):
    return choices[random.integers(len(choices))]


def write_rates(random, rates, units=("decimal", "percent", "signed", "headed")):
    """Return a heading's suffix, and the rates as text, in one of their units."""
    unit = pick(random, *units)
    factor = {"decimal": 1, "points": 1e4, "headed points": 1e4}.get(unit, 100)
    suffix = {"headed": " (%)", "headed points": " (bps)"}.get(unit, "")
    return suffix, [f"{rate * factor:.10g}{'%' * (unit == 'signed')}" for rate in rates]


def write_table(random, rows):
    delimiter = pick(random, ",", "\t", ";")
    text = "\n".join(delimiter.join(map(str, row)) for row in rows)
    return text.replace(".", ",") if delimiter == ";" else text


@pytest.mark.parametrize("seed", SEEDS)
def test_a_curve(small, seed):
    random, files = np.random.default_rng(seed), FundFiles(small)
    months = np.arange(pick(random, 0, 6, 12), 12 * pick(random, 3, 30) + 1, pick(random, 3, 6))
    rates = (pick(random, 0.002, 0.04) + 0.02 * (1 - np.exp(-months / 50))).round(4)
    heading, terms = pick(
        random,
        ("Maturity", [f"{term / 12:g}" for term in months]),
        ("Term (months)", months),
        ("Tenor", [f"{term}M" if term % 12 else f"{term // 12} Yr" for term in months]),
        ("Term", months) if months[-1] > 150 else ("Months", months),
    )
    units = ("decimal", "percent", "signed", "headed", "points", "headed points")
    suffix, cells = write_rates(random, rates, units)
    rows = [[heading, *terms], [f"Spot rate{suffix}", *cells]]
    text = write_table(random, pick(random, rows, list(zip(*rows, strict=True))))
    read = follow_advice(files, lambda text, **keys: files.curve(text, 3, **keys), text)
    assert_close(read, rates[np.isin(months, [12, 24, 36])])


@pytest.mark.parametrize("seed", SEEDS)
def test_a_history(small, seed):
    random, files = np.random.default_rng(seed), FundFiles(small)
    first, size, form = random.integers(1930, 1990), pick(random, 5, 30), pick(random, *YEAR_FORMS)
    years = [form.format(year, year + 1, (year + 1) % 100) for year in range(first, first + size)]
    returns, inflation = random.normal([[0.07], [0.03]], [[0.12], [0.015]], (2, size)).round(4)
    suffix, cells = write_rates(random, returns)
    is_index = pick(random, False, True)
    index = (pick(random, 1, 40, 100, 250) * np.cumprod([1, *(1 + inflation[1:])])).round(4)
    prices = ("", index) if is_index else write_rates(random, inflation)
    rows = [*zip(years, cells, prices[1], strict=True)][:: pick(random, 1, -1)]
    below = pick(random, [], [["Median", cells[0]]], [[], [f"{first}-{first + 4}", cells[0]]])
    text = write_table(random, [["Year", f"Return{suffix}", f"CPI{prices[0]}"], *rows, *below])
    history = follow_advice(files, files.history, text)
    assert history.first_year == first
    assert_close(history.series["return"], returns)
    if is_index:
        assert "inflation" not in history.series
    else:
        assert_close(history.series["inflation"], inflation)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_list_of_bonds(small, seed):
    random, files = np.random.default_rng(seed), FundFiles(small)
    coupons = random.permutation([0.00125, 0.01, 0.0425, *random.integers(0, 48, 3) / 800])
    terms = random.integers(1, 20, len(coupons))
    prices = (100 * (1 + (coupons - 0.04) * (1 - 1.04**-terms) / 0.04)).round(2)
    suffix, cells = write_rates(random, coupons)
    heading, maturities = pick(
        random,
        ("Maturity", [date(2026 + term, 1, 1) for term in terms]),
        ("Maturity", [f"{term}Y" for term in terms]),
        ("Term (months)", 12 * terms),
    )
    quotes = [f"{price:.10g}" for price in prices * pick(random, 0.01, 1, 10)]
    rows = zip(maturities, cells, quotes, strict=True)
    text = write_table(random, [[heading, f"Coupon{suffix}", "Price"], *rows])
    bonds = follow_advice(files, files.bonds, text)
    assert [bond.maturity for bond in bonds] == [date(2026 + term, 1, 1) for term in terms]
    assert_close([(bond.coupon, bond.price) for bond in bonds], np.transpose([coupons, prices]))


@pytest.mark.parametrize("seed", range(10))
def test_one_slip_never_has_its_whole_column_rescaled(small, seed):
    random, files = np.random.default_rng(seed), FundFiles(small)
    rates = random.uniform(0.02, 0.05, pick(random, 3, 20)).round(4)
    rates[random.integers(len(rates))] *= 100
    text = "Year,Return,Inflation\n" + "\n".join(
        f"{year},0.05,{rate:g}" for year, rate in enumerate(rates, 2000)
    )
    with pytest.raises(forecast.InputError, match=f"write {rates.max() / 100:g}") as caught:
        files.history(text)
    assert find_advised_settings(str(caught.value)) is None


@pytest.mark.parametrize(
    ("title", "heading", "factor"),
    [
        ("", "Benefits", -1),
        ("", "Benefits ($M)", 1e6),
        ("", "Benefits (k)", 1e3),
        ("In thousands\n", "Benefits", 1e3),
        ("Cash flows ($m)\n", "Benefits", 1e6),
        ("", "Benefits ($000)", -1e3),
        ("In thousands\n", "Benefits", -1e3),
    ],
)
def test_cash_flows(small, title, heading, factor):
    files = FundFiles(small)
    text = f"{title}Year,{heading}\n2026,{3e6 / factor:.0f}\n2027,{2e6 / factor:.0f}"
    assert_close(follow_advice(files, files.cash_flows, text)["benefits"], [3e6, 2e6])
