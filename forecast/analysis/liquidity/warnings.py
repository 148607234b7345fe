"""Warnings and notes on a liquidity analysis."""

import json

import numpy as np

from forecast.analysis.liquidity.cases import Case
from forecast.analysis.liquidity.inputs import MIX_KEYS, LiquidityInputs
from forecast.analysis.liquidity.mix import AssetMix
from forecast.analysis.liquidity.stresses import Schedule, Shock
from forecast.analysis.study import Study
from forecast.analysis.warnings import report_unused_keys, warn_of_fund
from forecast.scenario.schema.liquidity import EXPECTED

_DEFAULTED_KEYS = ("horizon_years", "buffer_months")
_HALF_POINT = 0.005
_COMPARED = ("benefits", "contributions", "assets", "investment_income", "distributions")


def check_cases(study: Study, inputs: LiquidityInputs, cases: dict[str, Case], rows: int) -> None:
    """Record the warnings and notes on the inputs, the expected fund and every stress."""
    scenario, diagnostics, expected = study.scenario, study.diagnostics, cases[EXPECTED].yearly
    report_unused_keys(scenario, diagnostics)
    warn_of_fund(scenario, {name: values[:rows] for name, values in expected.items()}, diagnostics)
    _note_defaults(study, inputs)
    if inputs.mix:
        _check_mix(study, inputs.mix)
    _check_projection_length(study, inputs, len(expected["assets"]))
    for name, case in cases.items():
        if name != EXPECTED:
            _describe_stress(
                study, name, inputs.shocks[name], _has_no_effect(case, cases[EXPECTED])
            )
            _check_fund_return(study, name, inputs, case)
        if not case.capacity.is_one_range:
            diagnostics.warn(
                f'Under "{name}", coverage does not simply fall as the illiquid share rises. The '
                "largest share is the top of the lowest range in which the floor holds."
            )


def _check_projection_length(study: Study, inputs: LiquidityInputs, rows_projected: int) -> None:
    policy = study.scenario.liquidity
    ahead = max(-(-policy.buffer_months // 12), policy.coverage_years if inputs.mix else 1) - 1
    last_year = study.first_year + rows_projected - 1
    message = f"The projection is too short to follow the fund past {last_year}"
    if rows_projected < max(policy.calendar_years, policy.horizon_years + ahead):
        study.diagnostics.warn(f"{message}, so the calendar and the answers look no further.")
    elif rows_projected <= study.scenario.years and (inputs.mix or ahead):
        study.diagnostics.note(f"{message}, so a figure that would look further is left empty.")


def _note_defaults(study: Study, inputs: LiquidityInputs) -> None:
    policy, timing = study.scenario.liquidity, study.scenario.funding.timing
    keys = (*_DEFAULTED_KEYS, *(MIX_KEYS if inputs.mix else ()))
    omitted = [key for key in keys if key not in {*policy.model_fields_set, "sale_order"}]
    if listing := ", ".join(f"{key} = {json.dumps(getattr(policy, key))}" for key in omitted):
        study.diagnostics.note(f"Defaults used in [liquidity]: {listing}.")
    if policy.employer_contribution_months is None:
        when = {"start": "in its first month", "middle": "evenly", "end": "in its last month"}
        study.diagnostics.note(
            f"By funding.timing, a year's contributions arrive {when[timing]}. For other dates, "
            "set liquidity.employer_contribution_months."
        )


def _check_mix(study: Study, mix: AssetMix) -> None:
    study.diagnostics.note(
        f"Sold in this order: {', '.join(mix.names[index] for index in mix.sale_order)}."
    )
    assert study.scenario.portfolio is not None
    if any(
        asset_class.volatility is None for asset_class in study.scenario.portfolio.classes.values()
    ):
        study.diagnostics.note(
            "Not every class has a volatility, so all share equally in the fund's losses, except "
            "any whose volatility is 0."
        )
    _check_mix_return(study, mix)


def _check_mix_return(study: Study, mix: AssetMix) -> None:
    """Warn if the fund's long-run return is far from what its classes are expected to earn."""
    scenario = study.scenario
    assert scenario.portfolio is not None
    average = mix.weights[0] @ mix.compound_rates
    # A list's early entries are often a deliberate boom or fall, so only the last is compared.
    returns = study.returns(scenario.years + 1)
    message = "The fund earns the scenario's return, as in `run`, regardless of the mix."
    if abs(average - returns[-1]) > _HALF_POINT:
        stated = (
            key for key in ("returns", "interest") if getattr(scenario.experience, key) is not None
        )
        key = next((f"experience.{key}" for key in stated), "assumptions.interest")
        when = " in the long run" * bool(np.ptp(returns))
        converted = ", each reduced for its volatility to a compound rate," * (
            scenario.portfolio.means == "arithmetic"
        )
        study.diagnostics.warn(
            f"{message} That is {returns[-1]:.2%}{when}, from {key}. The classes' expected "
            f"returns{converted} average {average:.2%} at their weights, so each class's `return` "
            f"is moved to make up the difference. To plan on the mix's own return, set "
            f"experience.returns = {average:.6g}."
        )
    else:
        study.diagnostics.note(message)


def _check_fund_return(study: Study, name: str, inputs: LiquidityInputs, case: Case) -> None:
    """Check a stress's return for the whole fund, and note how it is allocated to classes."""
    stressed, diagnostics = inputs.shocks[name].returns, study.diagnostics
    if not stressed.values or stressed.row >= len(case.yearly["assets"]):
        return
    year, key = study.first_year + stressed.row, f"liquidity.stresses.{name}.returns"
    if stressed.values[0] > (usual := study.returns(study.scenario.years + 1)[stressed.row]):
        diagnostics.warn(
            f'Under "{name}" the fund earns more in {year} than the {usual:.1%} that is expected. '
            f"Check {key}."
        )
    if inputs.mix:
        returns = case.classes["return"][stressed.row]
        listing = ", ".join(
            f"{asset_class} {rate:z.1%}"
            for asset_class, rate in zip(inputs.mix.names, returns, strict=True)
        )
        message = f'Under "{name}", the fund\'s return in {year} is allocated as: {listing}.'
        if (returns == -1).any():
            diagnostics.warn(
                f"{message} That is more than the risky classes can lose. Give {key} by class."
            )
        else:
            diagnostics.note(message)


def _has_no_effect(case: Case, expected: Case) -> bool:
    tolerance = expected.yearly["tolerance"]
    gaps = (np.abs(case.yearly[name] - expected.yearly[name]) for name in _COMPARED)
    return not any((gap > tolerance).any() for gap in gaps)


def _describe_stress(study: Study, name: str, shock: Shock, has_no_effect: bool) -> None:
    """Note what a stress does, and warn if it is past the horizon or changes nothing."""

    def format_schedule(schedule: Schedule) -> str:
        years = zip(schedule.values, schedule.rows, strict=True)
        return ", ".join(f"{100 * value:g}% in {study.first_year + row}" for value, row in years)

    has_funds = study.scenario.portfolio and any(
        asset_class.commitments for asset_class in study.scenario.portfolio.classes.values()
    )
    effects = [
        ("the fund earns", shock.returns),
        *(
            (f"the return on {asset_class} is", schedule)
            for asset_class, schedule in shock.class_returns.items()
        ),
        ("distributions are cut to", shock.distribution_share if has_funds else Schedule()),
        ("the employer pays", shock.paid_share),
        ("extra retirements, of those eligible, are", shock.retirement_share),
    ]
    parts = [
        f"{wording} {format_schedule(schedule)}" for wording, schedule in effects if schedule.values
    ]
    if shock.closing_row is not None:
        parts.append(f"nobody is hired from {study.first_year + shock.closing_row}")
    message = f'Stress "{name}": {"; ".join(parts) or "it has no keys"}.'
    rows = [schedule.row for _, schedule in effects if schedule.values]
    rows += [] if shock.closing_row is None else [shock.closing_row]
    if max(rows, default=0) >= study.scenario.liquidity.horizon_years:
        advice = "Raise liquidity.horizon_years."
        study.diagnostics.warn(
            f"{message} That is too late for the buffer and coverage to reflect. {advice}"
        )
    elif not has_no_effect:
        study.diagnostics.note(message)
    else:
        is_user_defined = name in study.scenario.liquidity.stresses
        (study.diagnostics.warn if is_user_defined else study.diagnostics.note)(
            f"{message} It changes nothing here."
        )
