"""Checks that a plan's provisions fit each other, and have the assumptions that they need."""

from collections.abc import Iterator

from forecast.scenario.schema.origin import Origin
from forecast.scenario.schema.plan import (
    ACTUARIAL,
    FORMULA_KEYS,
    INFLATION,
    Plan,
    keys_of_other_formulas,
)
from forecast.scenario.schema.provisions import Indexed
from forecast.scenario.schema.scenario import Assumptions

Fault = tuple[str, str]  # a dotted key, and what is wrong with it

_FORMS = {"joint_and_survivor": "joint_take_up", "certain_and_life": "certain_take_up"}


def review_plan(plan: Plan, bases: dict[str, Assumptions], origin: Origin) -> None:
    """`bases` holds each basis under the name of its table."""
    faults = [*_missing_keys(plan), *_contradictions(plan), *_death_faults(plan)]
    for table, basis in bases.items():
        faults += _needs_of_plan(plan, basis, table)
        faults += _needs_of_basis(plan, basis, table)
    for key, message in faults:
        raise origin.error(key, message)
    if idle := sorted(plan.model_fields_set & keys_of_other_formulas(plan.formula)):
        listed = ", ".join(origin.as_written(f"plan.{key}") for key in idle)
        origin.warnings.append(f'formula = "{plan.formula}" makes no use of {listed}.')


def _missing_keys(plan: Plan) -> Iterator[Fault]:
    for key in FORMULA_KEYS[plan.formula][0]:
        # Nothing is earned in a frozen plan, but a balance still earns interest.
        if getattr(plan, key) is None and (key == "interest_credit" or not plan.frozen):
            yield f"plan.{key}", f'formula = "{plan.formula}" needs this key. Add it.'
    if plan.uses_pay and plan.excess_accrual and plan.integration_level is None:
        mend = "Add the pay above which the excess accrues."
        yield "plan.integration_level", f"`excess_accrual` needs it. {mend}"


def _first_amount(limit: float | Indexed) -> float:
    return limit.amount if isinstance(limit, Indexed) else limit


def _contradictions(plan: Plan) -> Iterator[Fault]:
    least, most = plan.minimum_pension, plan.maximum_pension
    if least is not None and most is not None and _first_amount(least) > _first_amount(most):
        yield "plan.minimum_pension", "it is above `maximum_pension`. Correct one of the two."
    if plan.vesting and plan.vesting_years is not None:
        yield "plan.vesting", "it stands in place of `vesting_years`. Keep one of the two."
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
                'with formula = "cash_balance", the pension is whatever the balance buys. '
                "Remove this key; in a tier or an event, set it to false.",
            )


def _death_faults(plan: Plan) -> Iterator[Fault]:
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


def _needs_of_plan(plan: Plan, basis: Assumptions, table: str) -> Iterator[Fault]:
    """The assumptions that a provision cannot do without."""
    needs = {take_up: f"plan.{form}" for form, take_up in _FORMS.items() if getattr(plan, form)}
    if plan.joint_and_survivor:
        needs["spouse_age_gap"] = "plan.joint_and_survivor"
    if any(benefit.spouse_share for benefit in plan.death):
        needs |= dict.fromkeys(("married_share", "spouse_age_gap"), "a spouse's pension")
    for index in filter(plan.follows, (INFLATION, "wage_growth")):
        needs[index] = "a provision that follows it"
    if basis.select_termination is not None:
        needs["select_years"] = "`select_termination`"
    for key, user in needs.items():
        if getattr(basis, key) is None:
            yield f"{table}.{key}", f"this key has no default, and {user} needs it. Add it."


def _needs_of_basis(plan: Plan, basis: Assumptions, table: str) -> Iterator[Fault]:
    """The provisions that an assumption cannot do without."""
    for form, take_up in _FORMS.items():
        if getattr(basis, take_up) and not getattr(plan, form):
            yield f"{table}.{take_up}", f"the plan has no `{form}`. Add it, or remove this key."
    if basis.refund_take_up and not plan.has_refunds:
        mend = "Set `refund = true`" if plan.member_contributions else "Add `member_contributions`"
        mend += ", or remove this key."
        yield f"{table}.refund_take_up", f"the plan refunds no contributions. {mend}"
    if plan.equivalence is None and (user := _converts(plan, basis)):
        yield (
            "plan.equivalence",
            f"{user} needs a basis of actuarial equivalence. Add its interest and mortality, as "
            "in equivalence = { interest = 0.05 }; what it leaves out is as assumed.",
        )


def _converts(plan: Plan, basis: Assumptions) -> str | None:
    """Something that turns one benefit into another."""
    forms = [getattr(plan, form) for form in _FORMS]
    users = {
        "a cash balance": plan.is_cash_balance,
        "the early reduction": ACTUARIAL in plan.reductions,
        "an optional form": any(form and form.factor == ACTUARIAL for form in forms),
        "a reduced spouse's pension": any(benefit.reduced for benefit in plan.death),
        "a lump sum": bool(basis.lump_sum_take_up or basis.cash_out_take_up),
    }
    return next(filter(users.get, users), None)
