"""The lists of keys that are derived from the schema's marks, and the words for the enums' members.

The expected lists are those of release 0.1.0. A new key that carries a mark is added here.
"""

from typing import get_args

import pytest

from forecast.core import enums
from forecast.scenario.loading import overlay
from forecast.scenario.schema.files import MemberStatus
from forecast.scenario.schema.plan import ACCRUAL_KEYS
from forecast.scenario.schema.rates import BySex, ByStatus
from forecast.scenario.schema.scenario import EXPENSE_KEYS, ExitsByCause
from forecast.scenario.schema.values import RATE_STATUSES, SEX_WORDS
from forecast.scenario.validation.changes import SHARED_BY_TIERS, UNCHANGED_BY_EVENTS
from forecast.scenario.validation.warnings import USUAL_HIGHEST

BASIS_RATES = (
    "interest pay_increase wage_growth mortality disability termination select_termination "
    "retirement early_retirement refund_take_up cash_out_take_up lump_sum_take_up joint_take_up "
    "certain_take_up headcount_growth inflation expenses expense_growth expense_rate"
)
DATA_FILES = (
    "census projection assumptions.entrants experience.entrants portfolio.correlations "
    "simulation.history simulation.paths liquidity.match.bonds"
)
FUND_ASSUMPTIONS = "age_basis returns pay_follows_inflation expenses expense_growth expense_rate"


def expand(pattern, names):
    return " ".join(pattern.format(name) for name in names.split())


LISTS = {
    "rates": (
        overlay.RATE_KEYS,
        "plan.cola plan.interest_credit plan.member_contributions.rate "
        "plan.member_contributions.interest plan.equivalence.interest plan.equivalence.mortality "
        "funding.rate funding.paid_share liquidity.match.curve experience.returns "
        + expand("assumptions.{0} experience.{0}", BASIS_RATES),
    ),
    "data files": (overlay.DATA_FILE_KEYS, DATA_FILES),
    "paths": (
        overlay.PATH_KEYS,
        " ".join(
            [
                expand("{0} {0}.file", DATA_FILES),
                expand(
                    "census.grids.{}.file", "pay total_pay benefit total_benefit account balance"
                ),
                expand("{0} {0}.table", "plan.early_reduction plan.early_retirement.reduction"),
            ]
        ),
    ),
    "words": (overlay.WORD_KEYS, "fill sex status"),
    "cell settings": (overlay.CELL_SETTINGS, "columns axes codes units date_order decimal_mark"),
    "accrual": (ACCRUAL_KEYS, "formula accrual excess_accrual amount pay_credit frozen"),
    "unchanged by events": (UNCHANGED_BY_EVENTS, FUND_ASSUMPTIONS),
    "shared by tiers": (
        SHARED_BY_TIERS,
        f"{FUND_ASSUMPTIONS} interest inflation wage_growth headcount_growth entrants",
    ),
}


@pytest.mark.parametrize("name", LISTS)
def test_a_derived_list_has_the_released_keys(name):
    derived, released = LISTS[name]
    assert sorted(derived) == sorted(released.split())


def test_expenses_and_limits_keep_their_order(small):
    assert EXPENSE_KEYS == ("expenses", "expense_growth", "expense_rate")
    plan = small.load(plan__pay_cap=3, plan__maximum_pension=2, plan__minimum_pension=1).plan
    assert list(plan.limits) == ["minimum_pension", "maximum_pension", "pay_cap"]


def test_the_alternative_keys():
    assert overlay.ALTERNATIVES == {
        "": ("census", "projection"),
        "plan": ("vesting_years", "vesting"),
        "simulation": ("history", "paths"),
        "funding": ("amortization_years", "amortization_share"),
        "liquidity.match": ("bonds", "curve"),
    }


def test_the_rates_above_which_a_warning_is_given():
    growth = "interest pay_increase wage_growth headcount_growth inflation expense_growth"
    basis = dict.fromkeys(growth.split(), 0.2) | {"expense_rate": 0.1}
    plan = {"accrual": 0.1, "excess_accrual": 0.1, "pay_credit": 0.4, "interest_credit": 0.2}
    tables = {
        "plan": plan | {"cola": 0.15, "cola_floor": 0.15, "cola_cap": 0.15},
        "assumptions": basis,
        "experience": basis | {"returns": 0.45},
        "funding": {"amortization_growth": 0.2, "corridor": 0.5},
    }
    expected = {(table, key): rate for table in tables for key, rate in tables[table].items()}
    assert expected == USUAL_HIGHEST


def test_the_words_for_sex_are_the_enums_in_its_order():
    """A word's position is used as the index of an array by sex."""
    assert [enums.Sex.named(word) for word in SEX_WORDS] == [0, 1] == list(enums.Sex)
    assert set(SEX_WORDS) <= BySex.model_fields.keys()


def test_the_words_for_status_are_the_enums():
    valued = tuple(status.word for status in enums.VALUED_STATUSES)
    assert get_args(MemberStatus) == valued
    # A vested terminee has the rates of an active member.
    assert tuple(word for word in valued if word != "deferred") == RATE_STATUSES
    assert set(RATE_STATUSES) <= ByStatus.model_fields.keys()


def test_each_decrement_has_a_timing():
    assert ExitsByCause.model_fields.keys() == {cause.word for cause in enums.Decrement}
