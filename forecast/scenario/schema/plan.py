"""The keys of [plan], and the properties that follow from them. See docs/provisions.md."""

from typing import Annotated, Final, Literal

from pydantic import BeforeValidator, Discriminator, Field, Tag

from forecast.scenario.schema.marks import (
    GrowsWith,
    Replaces,
    Synonyms,
    Trait,
    WarnAbove,
    find_keys,
)
from forecast.scenario.schema.provisions import (
    CertainAndLife,
    DeathBenefit,
    DisabilityPension,
    EarlyRule,
    Equivalence,
    Graded,
    Indexed,
    JointAndSurvivor,
    Limit,
    MemberContributions,
    PastAccruals,
    PayShare,
    Reduction,
    Rule,
    VestingSteps,
)
from forecast.scenario.schema.rates import Growth
from forecast.scenario.schema.section import Section
from forecast.scenario.schema.values import Money, OneGrowth, Service, Share, Switch, Whole, as_list

ACTUARIAL: Final = "actuarial"
INFLATION: Final = "inflation"
MAX_AVERAGE_YEARS: Final = 50

# For each formula: its required keys, then its optional ones.
FORMULA_KEYS: Final = {
    "final_average": (
        ("accrual", "average_years"),
        ("excess_accrual", "integration_level", "max_pay_share", "past_accrual"),
    ),
    "career_average": (("accrual",), ("excess_accrual", "integration_level")),
    "flat": (("amount",), ()),
    "fixed": (("amount",), ()),
    "cash_balance": (("pay_credit", "interest_credit"), ()),
}

Formula = Literal["final_average", "career_average", "flat", "fixed", "cash_balance"]
Cola = Annotated[
    Annotated[Literal["inflation"], Tag("<word>")] | Annotated[Growth, Tag("<rate>")],
    Discriminator(lambda value: "<word>" if value == INFLATION else "<rate>"),
]


def find_other_formula_keys(formula: str) -> set[str]:
    """Return the keys that only other benefit formulas read."""
    keys = {name: {*required, *optional} for name, (required, optional) in FORMULA_KEYS.items()}
    return set().union(*keys.values()) - keys[formula]


class Plan(Section):
    """The keys of [plan]: the benefit provisions."""

    formula: Annotated[Formula, Trait.ACCRUAL, Synonyms("benefit formula, plan type")]
    """The benefit formula. It determines which other keys are required."""
    accrual: Annotated[
        Graded | None,
        Trait.ACCRUAL,
        WarnAbove(0.1),
        Synonyms(
            "benefit multiplier, multiplier, accrual rate, benefit accrual, benefit factor, "
            "benefit percent"
        ),
    ] = None
    """The benefit multiplier: the annual pension that a year of service earns, as a share of pay.
    Bands grade it by service."""
    past_accrual: Annotated[
        PastAccruals, Synonyms("past service multiplier, prior accrual rate")
    ] = ()
    """In a final average formula, the other accrual rates that applied to service before past
    dates, the earliest first."""
    excess_accrual: Annotated[
        Share | None,
        Trait.ACCRUAL,
        WarnAbove(0.1),
        Synonyms(
            "excess multiplier, excess benefit percent",
            note="is added to `accrual`, not used in its place",
        ),
    ] = None
    """What a year of service earns on the pay above `integration_level`, in addition to
    `accrual`."""
    integration_level: Annotated[
        Money | None,
        GrowsWith("wage_growth"),
        Synonyms(
            "covered compensation, breakpoint, wage base",
            note="is one annual amount for all members",
        ),
    ] = None
    """The annual pay above which `excess_accrual` applies, on the valuation date. It grows with
    `wage_growth`. Default: required with `excess_accrual`."""
    average_years: Annotated[
        Annotated[Whole, Field(ge=1, le=MAX_AVERAGE_YEARS)] | None,
        Synonyms(
            "final average salary, final average pay, final average earnings, "
            "final average compensation, average final compensation, FAS, FAS years, FAS period, "
            "FAE, final average years, final average period, averaging period",
            note="is the averaging period in years, not an amount of pay",
        ),
    ] = None
    """The number of final years of pay that are averaged."""
    max_pay_share: Annotated[
        PayShare | None, Synonyms("maximum percent of pay, maximum replacement ratio")
    ] = None
    """Caps a final average pension at this share of the average pay."""
    amount: Annotated[
        Money | None,
        Trait.ACCRUAL,
        Synonyms(
            "flat benefit, dollar multiplier, benefit per year of service",
            note="is an annual pension, not a monthly one",
        ),
    ] = None
    """With `"flat"`, the annual pension for each year of service. With `"fixed"`, the whole annual
    pension at normal retirement."""
    pay_credit: Annotated[
        Graded | None,
        Trait.ACCRUAL,
        WarnAbove(0.4),
        Synonyms("compensation credit, contribution credit"),
    ] = None
    """The share of a year's pay that is credited to a cash balance at the year's end. Bands grade
    it by service."""
    interest_credit: Annotated[
        Growth | None,
        WarnAbove(0.2),
        Synonyms(
            "interest crediting rate, crediting rate, ICR",
            note="is for a cash balance; member accounts earn `member_contributions.interest`",
        ),
    ] = None
    """The rate that is credited to a cash balance at each year's end, before that year's pay
    credit."""
    frozen: Annotated[Switch, Trait.ACCRUAL, Synonyms("plan freeze, hard freeze, freeze")] = False
    """Accruals and member contributions stop. Service still counts for vesting and retirement, and
    the minimum and maximum no longer apply."""
    minimum_pension: Annotated[
        Limit | None,
        Synonyms("minimum benefit, benefit floor", note="is an annual amount of money"),
    ] = None
    """The minimum annual pension at decrement, before vesting and any early reduction. A member
    with no service has no minimum."""
    maximum_pension: Annotated[
        Limit | None,
        Synonyms(
            "maximum benefit, benefit cap, benefit limit",
            note="is an annual amount of money; a share of pay is `max_pay_share`",
        ),
        Synonyms(
            "415 limit", note="is one annual amount, with no adjustment for age or form of payment"
        ),
    ] = None
    """The maximum annual pension at decrement, before vesting and any early reduction."""
    pay_cap: Annotated[
        Limit | None,
        Synonyms(
            "salary cap, maximum pay, maximum salary, compensation limit, pay limit, "
            "401(a)(17) limit"
        ),
    ] = None
    """The limit on each year's pay, past years included, that counts for any benefit or member
    contribution. `payroll` is not capped."""

    normal_retirement: Annotated[
        tuple[Rule, ...],
        BeforeValidator(as_list),
        Field(min_length=1),
        Synonyms("normal retirement eligibility, retirement eligibility, unreduced retirement"),
        Synonyms("normal retirement age, retirement age, NRA", part="age"),
        Synonyms("rule of 75, rule of 80, rule of 85, rule of 90", part="points"),
    ]
    """The eligibility rules for an unreduced pension. Any one is enough."""
    early_retirement: Annotated[
        tuple[EarlyRule, ...],
        BeforeValidator(as_list),
        Synonyms("early retirement eligibility"),
        Synonyms("early retirement age", part="age"),
    ] = ()
    """The eligibility rules for a reduced, immediate pension. Any one is enough."""
    early_reduction: Annotated[
        Reduction,
        Synonyms(
            "early retirement reduction, early retirement factors, ERF, reduction factors, "
            "actuarial reduction",
            note="takes reductions per year (not per month), or a table of factors payable",
        ),
    ] = ()
    """How an early pension is reduced: by bands that run back from the unreduced age, by a table's
    `factor`, or to its actuarial equivalent. Default: no reduction."""
    vesting_years: Annotated[
        Service | None, Synonyms("vesting period, vesting service, cliff vesting")
    ] = None
    """The service that vests the pension in full. With neither this nor `vesting`, nothing vests
    before retirement."""
    vesting: Annotated[
        VestingSteps, Replaces("vesting_years"), Synonyms("vesting schedule, graded vesting")
    ] = ()
    """In place of `vesting_years`: graded vesting, in steps of increasing service."""

    cola: Annotated[
        Cola,
        WarnAbove(0.15),
        Synonyms(
            "cost of living, cost-of-living adjustment, cost-of-living increase, "
            "pension increase, post-retirement increase, indexation"
        ),
    ] = 0.0
    """The cost-of-living adjustment to a pension after each year of payment. There is none during
    deferral."""
    cola_type: Annotated[
        Literal["compound", "simple"],
        Synonyms(
            "COLA compounding, simple COLA, compound COLA",
            note="says whether increases compound; their rate is `cola`",
        ),
    ] = "compound"
    """Whether an increase applies to the current pension, or with `"simple"` to the pension at
    commencement."""
    cola_share: Annotated[PayShare, Synonyms("percent of CPI")] = 1.0
    """With `cola = "inflation"`: the share of that year's inflation that is granted."""
    cola_floor: Annotated[OneGrowth, WarnAbove(0.15), Synonyms("minimum COLA, COLA minimum")] = 0.0
    """With `cola = "inflation"`: the minimum increase in a year, after `cola_share`."""
    cola_cap: Annotated[
        OneGrowth | None, WarnAbove(0.15), Synonyms("maximum COLA, COLA maximum")
    ] = None
    """With `cola = "inflation"`: the maximum increase in a year, after `cola_share`."""

    member_contributions: Annotated[
        MemberContributions | None,
        Synonyms("employee contributions"),
        Synonyms(
            "employee contribution rate, member contribution rate, employee rate, "
            "contribution rate",
            part="rate",
        ),
    ] = None
    """What members contribute, and whether it is refundable on termination."""
    disability: Annotated[
        DisabilityPension | None,
        Synonyms("disability benefit, disability pension, disability retirement"),
    ] = None
    """The pension of a member who becomes disabled in service. It commences immediately, with no
    reduction."""
    death: Annotated[
        tuple[DeathBenefit, ...],
        BeforeValidator(as_list),
        Synonyms(
            "death benefit, pre-retirement death benefit, death in service, survivor benefit, QPSA"
        ),
    ] = ()
    """The benefits on death in service. The most valuable one whose conditions are met is paid."""
    pensioner_death_benefit: Annotated[
        Money, Synonyms("post-retirement death benefit, retiree death benefit, burial benefit")
    ] = 0.0
    """A lump sum that is paid at the end of the year in which a retired or disabled member dies."""
    joint_and_survivor: Annotated[
        JointAndSurvivor | None,
        Synonyms("J&S, QJSA, joint and survivor annuity, contingent annuity"),
    ] = None
    """An optional form of payment that continues to a spouse. `joint_take_up` says who elects
    it."""
    certain_and_life: Annotated[
        CertainAndLife | None,
        Synonyms("certain and continuous, period certain, life with period certain"),
    ] = None
    """An optional form of payment, for life with a guarantee period. `certain_take_up` says who
    elects it."""
    equivalence: Annotated[
        Equivalence | None, Synonyms("actuarial equivalence, conversion basis, lump sum basis")
    ] = None
    """The basis of actuarial equivalence, which prices lump sums, actuarial reductions and factors,
    a reduced spouse's pension and a cash balance's pension.
    Default: required where one is priced."""

    @property
    def uses_pay(self) -> bool:
        """Whether future accruals depend on pay."""
        return self.formula not in ("flat", "fixed") and not self.frozen

    @property
    def has_ancillary_on_pay(self) -> bool:
        """Whether an ancillary benefit or a member contribution depends on pay."""
        on_death = any(benefit.pay_multiple for benefit in self.death)
        on_disability = self.disability is not None and self.disability.minimum_pay_share > 0
        return on_death or on_disability or (bool(self.member_contributions) and not self.frozen)

    @property
    def is_cash_balance(self) -> bool:
        """Whether the formula is a cash balance."""
        return self.formula == "cash_balance"

    @property
    def builds_up(self) -> bool:
        """Whether the pension accumulates from the accrued benefit, rather than from service."""
        return self.frozen or self.formula in ("career_average", "cash_balance")

    @property
    def is_individual(self) -> bool:
        """Whether some benefit is not proportional to the accrued pension."""
        on_death = self.death or self.pensioner_death_benefit
        return bool(self.member_contributions or self.disability or on_death)

    @property
    def has_refunds(self) -> bool:
        """Whether a member who terminates can take a refund of contributions."""
        return self.member_contributions is not None and self.member_contributions.refund

    @property
    def pays_accounts(self) -> bool:
        """Whether member contribution accounts are paid out, on termination or on death."""
        return self.has_refunds or any(benefit.refund_multiple for benefit in self.death)

    @property
    def has_spouses(self) -> bool:
        """Whether a pension can be paid to a spouse."""
        return bool(self.joint_and_survivor) or any(benefit.spouse_share for benefit in self.death)

    @property
    def years_averaged(self) -> int:
        """The years in the final average, or 0 if the plan is frozen or has another formula."""
        is_averaged = self.formula == "final_average" and not self.frozen
        return (self.average_years or 0) if is_averaged else 0

    @property
    def pay_history(self) -> int:
        """The years of past pay that any benefit depends on."""
        return max(self.years_averaged, int(self.has_ancillary_on_pay))

    @property
    def highest_normal_age(self) -> int | None:
        """The highest age that a normal retirement rule names, if any does."""
        return max(
            (rule.age for rule in self.normal_retirement if rule.age is not None), default=None
        )

    @property
    def vesting_steps(self) -> list[tuple[float, float]]:
        """The vesting schedule as pairs of service and vested share, whether cliff or graded."""
        if self.vesting_years is not None:
            return [(self.vesting_years, 1.0)]
        return [(step.service, step.share) for step in self.vesting]

    @property
    def reductions(self) -> list[Reduction]:
        """The early reduction under each early retirement rule."""
        return [
            self.early_reduction if rule.reduction is None else rule.reduction
            for rule in self.early_retirement
        ]

    @property
    def limits(self) -> dict[str, float | Indexed]:
        """The limits on pay and on the pension that are set, by key."""
        return {name: limit for name in _LIMIT_KEYS if (limit := getattr(self, name)) is not None}

    def accrues_differently(self, other: "Plan") -> bool:
        """Return whether a year of service earns something different under `other`."""
        return any(getattr(self, key) != getattr(other, key) for key in ACCRUAL_KEYS)

    def follows(self, index: str) -> bool:
        """Return whether any provision is indexed to `index`: "inflation" or "wage_growth"."""
        return self.cola == index or self.has_limits_on(index)

    def has_limits_on(self, index: str) -> bool:
        """Return whether any limit is indexed to `index`."""
        return any(isinstance(one, Indexed) and one.growth == index for one in self.limits.values())


ACCRUAL_KEYS: Final = find_keys(Trait.ACCRUAL, Plan)
_LIMIT_KEYS: Final = find_keys(Trait.LIMIT, Plan)
