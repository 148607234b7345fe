"""Amortization, by hand. The liability is 1,200, and its interest is paid out as benefits."""

from pathlib import Path

import pytest

import forecast
from tests.support.helpers import assert_close, flows, funding

HALF_IS_LOST = {"experience__returns": [-0.5, 0.0]}


@pytest.fixture
def amortized(small):
    def run(interest=0.0, payroll=(1000,), other=(), **keys):
        benefits = 1200 * interest / (1 + interest)
        given = flows(small, 40, liability_accrued=[1200], benefits=[benefits], payroll=payroll)
        other = {"assumptions__interest": interest, **dict(other)}
        return small.run(**given, **funding("unit_credit", **keys), **other)

    return run


def assert_paid(result, expected):
    assert_close(result.table["contributions"], expected, 1200)


def test_level_dollars_carry_interest(amortized):
    assert_paid(amortized(0.25, amortization_years=2), [1200 / 1.8] * 2 + [0] * 4)


def test_interest_only(amortized):
    result = amortized(0.25, assets=200, amortization_years="interest_only")
    assert_paid(result, [200] * 6)
    assert "plus interest" not in " ".join(result.warnings)


def test_a_closed_period_takes_in_a_loss_and_then_takes_any_at_once(amortized):
    returns = {"experience__returns": [-0.5, 0, 0, -0.25, 0]}
    assert_paid(amortized(other=returns, amortization_years=3), [400, 500, 500, 0, 300, 0])


def test_a_rolling_period_never_ends(amortized):
    result = amortized(amortization_years=2, amortization="rolling")
    assert_paid(result, [600, 300, 150, 75, 37.5, 18.75])


def test_each_loss_has_a_layer_of_its_own(amortized):
    result = amortized(other=HALF_IS_LOST, amortization_years=4, amortization="layered")
    assert_paid(result, [300, 337.5, 337.5, 337.5, 37.5, 0])
    assert result.layers.filter(year=2027).drop("year").rows() == [
        ("initial", 2026, 2029, 900, 300),
        ("investment", 2027, 2030, 150, 37.5),
    ]


def test_a_loss_taken_at_once(amortized):
    result = amortized(other=HALF_IS_LOST, amortization_years=4, gain_years=1)
    assert_paid(result, [300, 450, 300, 300, 0, 0])


def test_each_source_has_its_own_years(small):
    """In year 1, half of the 3,000 required is paid, a fifth is lost, and 200 is overspent."""
    years = {"investment": 2, "contributions": 3, "members": 4}
    result = small.run(
        **funding("initial", amortization_years=1, gain_years=years, paid_share=[0.5, 1]),
        experience__expenses=[200, 0],
        experience__returns=[-0.2, 0],
    )
    assert result.layers.filter(year=2027).select("source", "balance", "last_year").rows() == [
        ("investment", pytest.approx(260), 2028),
        ("contributions", 1500, 2029),
        ("members", pytest.approx(200), 2030),
    ]


def test_opening_layers_keep_their_terms_and_the_rest_is_a_new_one(amortized):
    layers = [{"name": "2019", "balance": 900, "years": 3}, {"balance": -100, "years": 1}]
    result = amortized(amortization_years=2, layers=layers)
    assert_paid(result, [400, 500, 300, 0, 0, 0])
    assert result.layers["source"][:3].to_list() == ["2019", "opening", "initial"]


def test_opening_layers_are_the_whole_frozen_liability(small):
    keys = funding("frozen_initial", amortization_years=9, layers={"balance": 500, "years": 1})
    assert_close(small.table(**keys)["contributions"], [1000, 500, 500, 500, 500, 0], 3000)


def test_a_level_percent_of_the_projected_payroll(amortized):
    keys = {"amortization_years": 3, "amortization_pattern": "level_percent"}
    assert_paid(amortized(payroll=[1000, 2000, 3000], **keys), [200, 400, 600, 0, 0, 0])


def test_a_level_percent_of_a_payroll_that_is_taken_to_grow(amortized):
    keys = {"amortization_years": 2, "amortization_pattern": "level_percent"}
    assert_paid(amortized(amortization_growth=0.4, **keys), [500, 700, 0, 0, 0, 0])


def test_a_level_percent_of_too_little_payroll_is_level_dollars(amortized):
    keys = {"amortization_years": 3, "amortization_pattern": "level_percent"}
    assert_paid(amortized(payroll=[10, 0], **keys), [400, 400, 400, 0, 0, 0])


def test_a_fixed_share_is_paid_until_nothing_is_left(amortized):
    assert_paid(amortized(0.25, amortization_share=0.5), [600, 600, 187.5, 0, 0, 0])


def test_a_share_and_a_number_of_years_replace_each_other(small):
    scenario = small.load(**funding("unit_credit", amortization_years=5, amortization_share=0.1))
    assert (scenario.funding.amortization_years, scenario.funding.amortization_share) == (None, 0.1)


def test_layers_are_written_with_their_names_as_text_and_never_left_stale(amortized, small):
    layers = [{"name": "=1+1", "balance": 1200, "years": 1}]
    forecast.write(amortized(amortization_years=2, layers=layers), "out")
    assert Path("out/layers.csv").read_text().splitlines()[1:] == [
        "2026,'=1+1,2026,2026,1200.0,1200.0"
    ]
    forecast.write(small.run(), "out")
    assert len(Path("out/layers.csv").read_text().splitlines()) == 1
