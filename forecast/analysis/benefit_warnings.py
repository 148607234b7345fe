"""Warnings that the benefits which are valued may not be those that the plan pays."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Final

from forecast.core.diagnostics import Diagnostics
from forecast.funding.validation import drop_unused_keys
from forecast.projection.result import ValuationCheck
from forecast.scenario.schema.plan import ACTUARIAL, Plan
from forecast.scenario.schema.scenario import Scenario, scenario_origin
from forecast.scenario.timeline import build_timeline
from forecast.scenario.variants import get_variant, tier_names

_FEW_RETIREMENTS: Final = 0.01  # of those expected
_FEW_UNVESTED: Final = 0.1  # of the members. Any plan has some who were hired too late to vest
_SMALL_EXCESS: Final = 0.001  # of the present value of benefits


def warn_of_unstated_benefits(tier: Scenario, diagnostics: Diagnostics) -> None:
    """Warn of one tier's deaths and disabilities whose benefit is left to a default."""
    place, plan, assumed = scenario_origin(tier).place, tier.plan, tier.assumptions
    assert plan is not None
    what, part = (
        ("balance", "balance_share") if plan.is_cash_balance else ("account", "refund_multiple")
    )
    if not plan.death and (plan.has_refunds or plan.is_cash_balance):
        # A tier or an event that brings the balance or the account must bring this benefit too.
        cause = "plan.formula" if plan.is_cash_balance else "plan.member_contributions"
        table = scenario_origin(tier).as_written(cause).rpartition(".")[0]
        where = f" to {table}" * (table != "plan")
        diagnostics.warn(
            f"{place('plan.death')} is omitted, so a member who dies in service forfeits the "
            f"{what}. To pay it, add death = {{ {part} = 1 }}{where}."
        )
    is_refunded = any(benefit.refund_multiple for benefit in plan.death)
    can_defer = bool(plan.vesting_steps) and assumed.refund_take_up != 1
    if plan.is_cash_balance or (is_refunded and can_defer):
        diagnostics.warn(
            f"A vested terminee who dies before commencement forfeits the {what}: plan.death "
            "covers only deaths in service. If the plan pays it, the liability is understated."
        )
    if (assumed.disability or tier.experience.disability) and not plan.disability:
        diagnostics.warn(
            f"{place('plan.disability')} is omitted, but there are disability rates. A member who "
            "becomes disabled is valued as one who retires if eligible, with that pension, and "
            "otherwise as one who terminates. If the plan has a disability pension, add it. If it "
            "pays such members nothing, the liability is overstated.",
            subject="no disability benefit",
        )


def find_retirement_warnings(scenario: Scenario, checks: Sequence[ValuationCheck]) -> Iterator[str]:
    """Yield the warnings of retirements on little or nothing, each for the tier most affected."""

    def get_plan(check: ValuationCheck) -> Plan:
        plan = _get_tier(scenario, check).plan
        assert plan is not None
        return plan

    if check := _find_worst(checks, "on_little", _FEW_RETIREMENTS):
        yield (
            f"Of {name_members(scenario, check)} who retire, {check.on_little:.0%} do so early on "
            f"little or nothing: a quarter of the accrued pension or less ({_explain(check)}). "
            f"{_advise_on_early_retirement(scenario, check)}"
        )
    accruing = (one for one in checks if not get_plan(one).frozen)
    if check := _find_worst(accruing, "on_no_accrual", _FEW_RETIREMENTS):
        yield (
            f"Of {name_members(scenario, check)} who retire, {check.on_no_accrual:.0%} do so with "
            f"no accrued pension ({_explain(check)}). Check their pay, and the plan's formula."
        )
    if check := _find_worst(checks, "unvested", _FEW_UNVESTED):
        yield (
            f"Of {name_members(scenario, check)}, {check.unvested:.0%} reach the retirement_age "
            f"neither eligible to retire nor vested, and leave with no pension "
            f"({_explain(check)}). Check the retirement_age against the plan's rules."
        )
    refundable = (one for one in checks if get_plan(one).pays_accounts and not one.is_actual)
    if check := _find_worst(refundable, "account_excess", _SMALL_EXCESS):
        yield (
            f"Some of {name_members(scenario, check)} retire on a pension that is worth less than "
            "their contribution account, and the excess is not paid. If the plan guarantees "
            "members their own contributions, that excess, discounted, adds about "
            f"{check.account_excess:.1%} to the present value of these members' benefits "
            f"({_explain(check)})."
        )


def report_early_pensions_on_termination(
    scenario: Scenario, checks: Sequence[ValuationCheck], diagnostics: Diagnostics
) -> None:
    """Report members whom a layoff or a plan termination would retire on little or nothing."""

    def loses_value(check: ValuationCheck) -> bool:
        plan = _get_tier(scenario, check).plan
        return plan is not None and any(one != ACTUARIAL for one in plan.reductions)

    found = (one for one in checks if one.eligible_on_little and loses_value(one))
    if check := _find_worst(found, "eligible_on_little", _FEW_RETIREMENTS):
        has_layoff = any(event.kind == "layoff" for event in scenario.events)
        is_funded = drop_unused_keys(scenario.funding).objective == "termination"
        (diagnostics.warn if has_layoff or is_funded else diagnostics.note)(
            f"Of {name_members(scenario, check)}, {check.eligible_on_little:.0%} could retire at "
            f"once on a quarter of the accrued pension or less (from {name_records(check)}). "
            "liability_termination and any layoff give them that pension, and so are understated "
            "if they would defer. To defer them, give plan.early_retirement an `age`."
        )


def name_members(scenario: Scenario, check: ValuationCheck) -> str:
    """Return the words for the members that a check covers."""
    members = "the new entrants" if check.is_entrants else "the active members"
    if scenario.tiers:
        members += f' of tier "{tier_names(scenario)[check.tier]}"'
    year = scenario.valuation_date.year + check.row
    return f"{members} after the events of {year}" if check.row else members


def name_records(check: ValuationCheck) -> str:
    """Return the words for the records from which a check's figures were made."""
    return f"a sample of {check.records:,} records" if check.is_sample else "each record"


def _explain(check: ValuationCheck) -> str:
    basis = "[experience]" if check.is_actual else "the assumptions"
    return f"from projecting {name_records(check)} on {basis}"


def _get_tier(scenario: Scenario, check: ValuationCheck) -> Scenario:
    stage = build_timeline(scenario).stage_at(check.row)
    return get_variant(scenario, tier_names(scenario)[check.tier], stage)


def _find_worst(
    checks: Iterable[ValuationCheck], name: str, threshold: float
) -> ValuationCheck | None:
    """Return the check with the highest figure, among the first in priority to qualify."""
    found = (check for check in checks if getattr(check, name) >= threshold)
    return max(found, key=lambda one: (one.priority, getattr(one, name)), default=None)


def _advise_on_early_retirement(scenario: Scenario, check: ValuationCheck) -> str:
    tier = _get_tier(scenario, check)

    def locate(key: str) -> str:
        """Return the key where it is set, or else in the tier, so that no other is changed."""
        written = scenario_origin(tier).as_written(key)
        is_inherited = scenario.tiers and written == key
        return f"tiers.{tier_names(scenario)[check.tier]}.{key}" if is_inherited else written

    rates = locate(f"{'experience' if check.is_actual else 'assumptions'}.early_retirement")
    advice = f"Give {rates} rates that are zero at those ages"
    if tier.assumptions.termination_until != "normal_retirement":
        advice += (
            f', and set {locate("assumptions.termination_until")} = "normal_retirement", since '
            "termination rates otherwise stop once a member can retire early"
        )
    assert tier.plan is not None
    has_rates = tier.assumptions.disability or (check.is_actual and tier.experience.disability)
    if has_rates and (tier.plan.disability is None or tier.plan.disability.service):
        advice += (
            ". Those disabled with no disability pension retire early too, unless "
            "plan.early_retirement has an `age` that keeps them from it"
        )
    return f"{advice}."
