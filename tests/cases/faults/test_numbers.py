"""Liabilities that were wrong, or unguarded, each against a hand calculation.

In most of these plans a pension is ten annual payments from 65, and nobody dies before then.
"""

import pytest

import forecast
from tests.support.faults import copy_fault
from tests.support.helpers import assert_close, dotted


def annuity_due(years, growth=0.0):
    return sum(((1 + growth) / 1.05) ** year for year in range(years))


PENSION = annuity_due(10)


@pytest.fixture
def run(tmp_path):
    def run(name, **overrides):
        return forecast.run(forecast.load(copy_fault(name, tmp_path), dotted(overrides)))

    return run


def first_row(result):
    return result.table.row(0, named=True)


def warning_about(text, result):
    (warning,) = (warning for warning in result.warnings if text in warning)
    return warning


def test_pay_list_runs_backwards(run):
    row = first_row(run("pay-list-runs-backwards"))
    past_pay = sum(100_000 / 1.03**back for back in (1, 2, 3)) / 3
    assert_close(row["liability_accrued"], 0.4 * past_pay * PENSION / 1.05**10)
    assert [round(row["liability_entry_age"]), round(row["normal_cost"])] == [285_651, 11_600]


def test_spot_curve_entry_age(run):
    """Next year's pay is discounted at its own spot rate, 3%, and all other amounts at 5%."""
    row = first_row(run("spot-curve-entry-age"))
    future_pay = 100_000 * (annuity_due(10, 0.03) + 1.03 / 1.03 - 1.03 / 1.05)
    past_pay = sum(100_000 * (1.05 / 1.03) ** back for back in range(1, 21))
    rate = row["pv_benefits"] / (past_pay + future_pay)
    assert round(row["pv_benefits"]) == 378_431
    assert_close(row["normal_cost"], rate * 100_000)
    assert_close(row["liability_entry_age"], row["pv_benefits"] - rate * future_pay)


def test_projected_unit_ignores_formula(run):
    whole = 50_000 * PENSION / 1.05**15
    prorated = run("projected-unit-ignores-formula")
    assert_close(first_row(prorated)["liability"], whole * 25 / 40)
    assert "about 60% higher" in warning_about('"benefit_formula"', prorated)
    by_formula = run(
        "projected-unit-ignores-formula", assumptions__projected_unit_attribution="benefit_formula"
    )
    assert_close(by_formula.table.select("liability", "normal_cost").row(0), [whole, 0], whole)
    assert not by_formula.warnings


def test_individual_level_raise(run):
    first = 30_000 * PENSION / 1.05**30 / annuity_due(30)
    second = 3_000 * PENSION / 1.05**15 / annuity_due(15)
    assert round(first + second) == 4_560
    result = run("individual-level-raise", funding__benefit_increases="new_premium")
    assert_close(result.table["employer_contributions"], [first] * 15 + [first + second] * 6)
    as_a_loss = run("individual-level-raise")
    assert round(as_a_loss.table["employer_contributions"][15]) == 11_735
    assert warning_about('benefit_increases = "new_premium"', as_a_loss)


def test_early_retirement_on_no_pension(run):
    warning = warning_about("little or nothing", run("early-retirement-on-no-pension"))
    assert 'termination_until = "normal_retirement"' in warning
    advised = run(
        "early-retirement-on-no-pension",
        assumptions__termination_until="normal_retirement",
        assumptions__early_retirement=0,
    )
    no_early_rule = run(
        "early-retirement-on-no-pension", plan__early_retirement=None, plan__early_reduction=None
    )
    assert_close(advised.table["pv_benefits"], no_early_rule.table["pv_benefits"])
    assert round(first_row(advised)["pv_benefits"]) == 58_489
    assert not advised.warnings


def test_account_above_pension(run):
    result = run("account-above-pension")
    excess = 90_000 / first_row(result)["pv_benefits"] - 1
    assert f"{excess:.1%}" in warning_about("worth less than their contribution account", result)


def test_cash_balance_deferred_death(run):
    result = run("cash-balance-deferred-death")
    assert "understated" in warning_about("before commencement forfeits the balance", result)


def test_disabled_with_no_benefit(run):
    assert "overstated" in warning_about(
        "plan.disability is omitted", run("disabled-with-no-benefit")
    )
