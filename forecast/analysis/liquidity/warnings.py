"""What a reader should be told about the cases."""

import json

import numpy as np

from forecast.analysis.liquidity.cases import Case
from forecast.analysis.liquidity.inputs import KEYS_OF_THE_MIX, Brief
from forecast.analysis.liquidity.mix import Mix
from forecast.analysis.liquidity.stresses import Shock, Spell
from forecast.analysis.study import Study
from forecast.analysis.warnings import remark_on_fund, remark_on_policy
from forecast.scenario.schema.liquidity import EXPECTED

_CONVENTIONS = ("horizon_years", "buffer_months")
_HALF_A_POINT = 0.005
_COMPARED = ("benefits", "contributions", "assets", "investment_income", "distributions")


def remark_on_cases(study: Study, brief: Brief, cases: dict[str, Case], rows: int) -> None:
    scenario, diagnostics, expected = study.scenario, study.diagnostics, cases[EXPECTED].yearly
    remark_on_policy(scenario, diagnostics)
    remark_on_fund(
        scenario, {name: values[:rows] for name, values in expected.items()}, diagnostics
    )
    _note_defaults(study, brief)
    if brief.mix:
        _remark_on_mix(study, brief.mix)
    _remark_on_reach(study, brief, len(expected["assets"]))
    for name, case in cases.items():
        if name != EXPECTED:
            _remark_on_stress(study, name, brief.shocks[name], _is_idle(case, cases[EXPECTED]))
            _remark_on_fall(study, name, brief, case)
        if not case.capacity.is_one_range:
            diagnostics.warn(
                f'Under "{name}", coverage does not simply fall as the illiquid share rises. The '
                "largest share is the top of the lowest range in which the floor holds."
            )


def _remark_on_reach(study: Study, brief: Brief, reached: int) -> None:
    policy = study.scenario.liquidity
    ahead = max(-(-policy.buffer_months // 12), policy.coverage_years if brief.mix else 1) - 1
    message = (
        f"The projection is too short to follow the fund past {study.first_year + reached - 1}"
    )
    if reached < max(policy.calendar_years, policy.horizon_years + ahead):
        study.diagnostics.warn(f"{message}, so the calendar and the answers look no further.")
    elif reached <= study.scenario.years and (brief.mix or ahead):
        study.diagnostics.note(f"{message}, so a figure that would look further is left empty.")


def _note_defaults(study: Study, brief: Brief) -> None:
    policy, timing = study.scenario.liquidity, study.scenario.funding.timing
    keys = (*_CONVENTIONS, *(KEYS_OF_THE_MIX if brief.mix else ()))
    unsaid = [key for key in keys if key not in {*policy.model_fields_set, "sale_order"}]
    if listed := ", ".join(f"{key} = {json.dumps(getattr(policy, key))}" for key in unsaid):
        study.diagnostics.note(f"Defaults taken in [liquidity]: {listed}.")
    if policy.employer_contribution_months is None:
        when = {"start": "in its first month", "middle": "evenly", "end": "in its last month"}
        study.diagnostics.note(
            f"By funding.timing, a year's contributions arrive {when[timing]}. For other dates, "
            "set liquidity.employer_contribution_months."
        )


def _remark_on_mix(study: Study, mix: Mix) -> None:
    study.diagnostics.note(
        f"Sold in this order: {', '.join(mix.names[at] for at in mix.sale_order)}."
    )
    assert study.scenario.portfolio is not None
    if any(one.volatility is None for one in study.scenario.portfolio.classes.values()):
        study.diagnostics.note(
            "Not every class has a volatility, so all share alike in the fund's falls, but for "
            "any whose volatility is 0."
        )
    own, interest = mix.weights[0] @ mix.compound_rates, study.interest.by_year(0, 1)[0]
    message = "The fund earns the scenario's return, as in `run`, whatever the mix."
    if abs(own - interest) > _HALF_A_POINT:
        study.diagnostics.warn(
            f"{message} Its classes' compound rates average {own:.2%}, against interest of "
            f"{interest:.2%}. To plan on another return, set experience.returns."
        )
    else:
        study.diagnostics.note(message)


def _remark_on_fall(study: Study, name: str, brief: Brief, case: Case) -> None:
    """Of a return that is given for the whole fund."""
    fall, diagnostics = brief.shocks[name].returns, study.diagnostics
    if not fall.values or fall.row >= len(case.yearly["assets"]):
        return
    year, mend = study.first_year + fall.row, f"liquidity.stresses.{name}.returns"
    if fall.values[0] > (usual := study.returns(study.scenario.years + 1)[fall.row]):
        diagnostics.warn(
            f'Under "{name}" the fund earns more in {year} than the {usual:.1%} that is expected. '
            f"Check {mend}."
        )
    if brief.mix:
        returns = case.classes["return"][fall.row]
        listed = ", ".join(
            f"{one} {own:z.1%}" for one, own in zip(brief.mix.names, returns, strict=True)
        )
        message = f'Under "{name}", the fund\'s return in {year} is shared out as: {listed}.'
        if (returns == -1).any():
            diagnostics.warn(
                f"{message} That is more than the risky classes can lose. Give {mend} by class."
            )
        else:
            diagnostics.note(message)


def _is_idle(case: Case, expected: Case) -> bool:
    nil = expected.yearly["nil"]
    gaps = (np.abs(case.yearly[name] - expected.yearly[name]) for name in _COMPARED)
    return not any((gap > nil).any() for gap in gaps)


def _remark_on_stress(study: Study, name: str, shock: Shock, is_idle: bool) -> None:
    def told(spell: Spell) -> str:
        years = zip(spell.values, spell.rows, strict=True)
        return ", ".join(f"{100 * value:g}% in {study.first_year + row}" for value, row in years)

    has_funds = study.scenario.portfolio and any(
        one.commitments for one in study.scenario.portfolio.classes.values()
    )
    wordings = [
        ("the fund earns", shock.returns),
        *((f"the return on {each} is", spell) for each, spell in shock.class_returns.items()),
        ("distributions are cut to", shock.distribution_share if has_funds else Spell()),
        ("the employer pays", shock.paid_share),
        ("extra retirements, of those eligible, are", shock.retirement_share),
    ]
    parts = [f"{wording} {told(spell)}" for wording, spell in wordings if spell.values]
    if shock.closing_row is not None:
        parts.append(f"nobody is hired from {study.first_year + shock.closing_row}")
    message = f'Stress "{name}": {"; ".join(parts) or "it has no keys"}.'
    rows = [spell.row for _, spell in wordings if spell.values]
    rows += [] if shock.closing_row is None else [shock.closing_row]
    if max(rows, default=0) >= study.scenario.liquidity.horizon_years:
        mend = "Raise liquidity.horizon_years."
        study.diagnostics.warn(
            f"{message} That is too late for the buffer and coverage to see. {mend}"
        )
    elif not is_idle:
        study.diagnostics.note(message)
    else:
        is_own = name in study.scenario.liquidity.stresses
        (study.diagnostics.warn if is_own else study.diagnostics.note)(
            f"{message} It changes nothing here."
        )
