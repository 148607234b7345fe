"""Validation that a plan's provisions fit each other, and have the assumptions they need."""

from collections.abc import Iterator

from forecast.scenario.schema.origin import Origin
from forecast.scenario.schema.plan import (
    ACTUARIAL,
    FORMULA_KEYS,
    INFLATION,
    Plan,
    find_other_formula_keys,
)
from forecast.scenario.schema.provisions import Indexed
from forecast.scenario.schema.scenario import Assumptions

_Problem = tuple[str, str]  # a dotted key, and what is wrong with it

# Each optional form, with the assumption of how many elect it.
_FORMS = {"joint_and_survivor": "joint_take_up", "certain_and_life": "certain_take_up"}


def validate_plan(plan: Plan, bases: dict[str, Assumptions], origin: Origin) -> None:
    """Raise InputError at the first inconsistency, and warn of keys that the formula ignores.

    `bases` holds the assumptions and the experience basis, each under the name of its table.
    """
    problems = [
        *_find_missing_keys(plan),
        *_find_contradictions(plan),
        *_find_death_benefit_problems(plan),
    ]
    for table, basis in bases.items():
        problems += _find_missing_assumptions(plan, basis, table)
        problems += _find_missing_provisions(plan, basis, table)
    for key, message in problems:
        raise origin.error(key, message)
    if unused := sorted(plan.model_fields_set & find_other_formula_keys(plan.formula)):
        names = ", ".join(origin.as_written(f"plan.{key}") for key in unused)
        origin.warnings.append(f'formula = "{plan.formula}" does not use {names}.')


def _find_missing_keys(plan: Plan) -> Iterator[_Problem]:
    for key in FORMULA_KEYS[plan.formula][0]:
        # Nothing accrues in a frozen plan, but a balance still earns interest.
        if getattr(plan, key) is None and (key == "interest_credit" or not plan.frozen):
            yield f"plan.{key}", f'formula = "{plan.formula}" needs this key. Add it.'
    if plan.uses_pay and plan.excess_accrual and plan.integration_level is None:
        advice = "Add the pay above which the excess accrues."
        yield "plan.integration_level", f"`excess_accrual` needs it. {advice}"


def _get_initial_amount(limit: float | Indexed) -> float:
    return limit.amount if isinstance(limit, Indexed) else limit


def _find_contradictions(plan: Plan) -> Iterator[_Problem]:
    minimum, maximum = plan.minimum_pension, plan.maximum_pension
    if (
        minimum is not None
        and maximum is not None
        and _get_initial_amount(minimum) > _get_initial_amount(maximum)
    ):
        yield "plan.minimum_pension", "it is above `maximum_pension`. Correct one of the two."
    if plan.vesting and plan.vesting_years is not None:
        yield "plan.vesting", "it is an alternative to `vesting_years`. Keep one of the two."
    if plan.cola_cap is not None and plan.cola_floor > plan.cola_cap:
        yield "plan.cola_floor", "it is above `cola_cap`. Correct one of the two."
    if plan.is_cash_balance:
        given = {key: getattr(plan, key) for key in ("minimum_pension", "maximum_pension")}
        given["early_reduction"] = plan.early_retirement and plan.early_reduction
        for number, rule in enumerate(plan.early_retirement, start=1):
            given[f"early_retirement[{number}].reduction"] = rule.reduction
        for key in filter(given.get, given):
            yield (
                f"plan.{key}",
                'with formula = "cash_balance", the pension is the annuitized balance. '
                "Remove this key; in a tier or an event, set it to false.",
            )


def _find_death_benefit_problems(plan: Plan) -> Iterator[_Problem]:
    for number, benefit in enumerate(plan.death, start=1):
        key = f"plan.death[{number}]"
        if benefit.refund_multiple and not plan.member_contributions:
            yield f"{key}.refund_multiple", "there are no `member_contributions`. Add them."
        if benefit.balance_share and not plan.is_cash_balance:
            yield f"{key}.balance_share", 'only formula = "cash_balance" has a balance. Remove it.'
        if benefit.maximum is not None and not (benefit.amount or benefit.pay_multiple):
            yield f"{key}.maximum", "it caps `amount` and `pay_multiple`. Add one, or remove it."
        if benefit.reduced and not benefit.spouse_share:
            yield f"{key}.reduced", "it applies to `spouse_share`. Add that, or remove it."


def _find_missing_assumptions(plan: Plan, basis: Assumptions, table: str) -> Iterator[_Problem]:
    """Yield each assumption that a provision requires and that is missing."""
    needs = {take_up: f"plan.{form}" for form, take_up in _FORMS.items() if getattr(plan, form)}
    if plan.joint_and_survivor:
        needs["spouse_age_gap"] = "plan.joint_and_survivor"
    if any(benefit.spouse_share for benefit in plan.death):
        needs |= dict.fromkeys(("married_share", "spouse_age_gap"), "a spouse's pension")
    for index in filter(plan.follows, (INFLATION, "wage_growth")):
        needs[index] = "a provision that is indexed to it"
    if basis.select_termination is not None:
        needs["select_years"] = "`select_termination`"
    for key, provision in needs.items():
        if getattr(basis, key) is None:
            yield f"{table}.{key}", f"this key has no default, and {provision} needs it. Add it."


def _find_missing_provisions(plan: Plan, basis: Assumptions, table: str) -> Iterator[_Problem]:
    """Yield each provision that an assumption requires and that is missing."""
    for form, take_up in _FORMS.items():
        if getattr(basis, take_up) and not getattr(plan, form):
            yield f"{table}.{take_up}", f"the plan has no `{form}`. Add it, or remove this key."
    if basis.refund_take_up and not plan.has_refunds:
        advice = (
            "Set `refund = true`" if plan.member_contributions else "Add `member_contributions`"
        )
        advice += ", or remove this key."
        yield f"{table}.refund_take_up", f"the plan refunds no contributions. {advice}"
    if plan.equivalence is None and (provision := _find_conversion(plan, basis)):
        yield (
            "plan.equivalence",
            f"{provision} needs a basis of actuarial equivalence. Add its interest and mortality, "
            "as in equivalence = { interest = 0.05 }; either one defaults to the assumption.",
        )


def _find_conversion(plan: Plan, basis: Assumptions) -> str | None:
    """Return the name of a provision that needs actuarial equivalence, if there is one."""
    forms = [getattr(plan, form) for form in _FORMS]
    conversions = {
        "a cash balance": plan.is_cash_balance,
        "the early reduction": ACTUARIAL in plan.reductions,
        "an optional form": any(form and form.factor == ACTUARIAL for form in forms),
        "a reduced spouse's pension": any(benefit.reduced for benefit in plan.death),
        "a lump sum": bool(basis.lump_sum_take_up or basis.cash_out_take_up),
    }
    return next(filter(conversions.get, conversions), None)
