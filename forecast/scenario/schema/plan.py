"""The keys of [plan], and what follows from them. See docs/provisions.md."""

from typing import Annotated, Final, Literal

from pydantic import BeforeValidator, Discriminator, Field, Tag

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
from forecast.scenario.schema.values import Money, OneGrowth, Service, Share, Switch, Whole, listed

ACTUARIAL: Final = "actuarial"
INFLATION: Final = "inflation"
LONGEST_AVERAGE: Final = 50

# For each formula: the keys that it needs, then those that it may have.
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
# These say what a year of service earns.
EARNING_KEYS: Final = ("formula", "accrual", "excess_accrual", "amount", "pay_credit", "frozen")

Formula = Literal["final_average", "career_average", "flat", "fixed", "cash_balance"]
Cola = Annotated[
    Annotated[Literal["inflation"], Tag("<word>")] | Annotated[Growth, Tag("<rate>")],
    Discriminator(lambda value: "<word>" if value == INFLATION else "<rate>"),
]


def keys_of_other_formulas(formula: str) -> set[str]:
    """Those that this formula does not read."""
    keys = {name: {*needed, *optional} for name, (needed, optional) in FORMULA_KEYS.items()}
    return set().union(*keys.values()) - keys[formula]


class Plan(Section):
    formula: Formula
    """The benefit formula. It decides which other keys are needed."""
    accrual: Graded | None = None
    """The yearly pension that a year of service earns, as a share of pay. Bands grade it by
    service."""
    past_accrual: PastAccruals = ()
    """In a final average, the other rates that service earned before past dates, the earliest
    first."""
    excess_accrual: Share | None = None
    """What a year of service earns on the pay above `integration_level`, on top of `accrual`."""
    integration_level: Money | None = None
    """The yearly pay above which `excess_accrual` applies, on the valuation date. It grows with
    `wage_growth`. Default: required with `excess_accrual`."""
    average_years: Annotated[Whole, Field(ge=1, le=LONGEST_AVERAGE)] | None = None
    """The last years of pay that a final average is taken over."""
    max_pay_share: PayShare | None = None
    """Caps a final average pension at this share of the average pay."""
    amount: Money | None = None
    """With `"flat"`, the yearly pension for each year of service. With `"fixed"`, the whole yearly
    pension at normal retirement."""
    pay_credit: Graded | None = None
    """The share of a year's pay that is added to a cash balance at the year's end. Bands grade it
    by service."""
    interest_credit: Growth | None = None
    """What a cash balance earns at each year's end, before that year's pay credit."""
    frozen: Switch = False
    """Nothing more is earned, and member contributions stop. Service still counts for vesting and
    retirement, and the minimum and maximum no longer apply."""
    minimum_pension: Limit | None = None
    """The least yearly pension at exit, before vesting and any early reduction. A member with no
    service has no minimum."""
    maximum_pension: Limit | None = None
    """The most yearly pension at exit, before vesting and any early reduction."""
    pay_cap: Limit | None = None
    """The most of each year's pay, past years included, that counts for any benefit or member
    contribution. `payroll` is not capped."""

    normal_retirement: Annotated[tuple[Rule, ...], BeforeValidator(listed), Field(min_length=1)]
    """The rules for a full pension. Any one is enough."""
    early_retirement: Annotated[tuple[EarlyRule, ...], BeforeValidator(listed)] = ()
    """The rules for a reduced pension that starts at once. Any one is enough."""
    early_reduction: Reduction = ()
    """How an early pension is reduced: by bands that run back from the unreduced age, by a table's
    `factor`, or to its actuarial equivalent. Default: no reduction."""
    vesting_years: Service | None = None
    """The service that vests the pension in full. With neither this nor `vesting`, nothing vests
    before retirement."""
    vesting: VestingSteps = ()
    """In place of `vesting_years`: graded vesting, in steps of rising service."""

    cola: Cola = 0.0
    """The cost-of-living increase in a pension after each year of payment. There is none during
    deferral."""
    cola_type: Literal["compound", "simple"] = "compound"
    """Whether an increase is on the pension as it stands, or with `"simple"` on the pension as it
    started."""
    cola_share: PayShare = 1.0
    """With `cola = "inflation"`: the share of that year's inflation that is given."""
    cola_floor: OneGrowth = 0.0
    """With `cola = "inflation"`: the least that a year's increase can be, after `cola_share`."""
    cola_cap: OneGrowth | None = None
    """With `cola = "inflation"`: the most that a year's increase can be, after `cola_share`."""

    member_contributions: MemberContributions | None = None
    """What members pay in, and whether a leaver can take it back."""
    disability: DisabilityPension | None = None
    """The pension of a member who is disabled in service. It starts at once, with no reduction."""
    death: Annotated[tuple[DeathBenefit, ...], BeforeValidator(listed)] = ()
    """The benefits on a death in service. The most valuable one whose conditions hold is paid."""
    pensioner_death_benefit: Money = 0.0
    """A sum that is paid at the end of the year in which a retired or disabled member dies."""
    joint_and_survivor: JointAndSurvivor | None = None
    """An optional form of pension, which goes on to a spouse. `joint_take_up` says who chooses
    it."""
    certain_and_life: CertainAndLife | None = None
    """An optional form of pension, for life and in any case for some years. `certain_take_up` says
    who chooses it."""
    equivalence: Equivalence | None = None
    """The basis that prices lump sums, actuarial reductions and factors, a reduced spouse's pension
    and a cash balance's pension. Default: required where one is priced."""

    @property
    def uses_pay(self) -> bool:
        """Whether the pension that is yet to be earned depends on pay."""
        return self.formula not in ("flat", "fixed") and not self.frozen

    @property
    def has_extras_on_pay(self) -> bool:
        """Whether anything but the pension depends on pay."""
        on_death = any(benefit.pay_multiple for benefit in self.death)
        on_disability = self.disability is not None and self.disability.minimum_pay_share > 0
        return on_death or on_disability or (bool(self.member_contributions) and not self.frozen)

    @property
    def is_cash_balance(self) -> bool:
        return self.formula == "cash_balance"

    @property
    def builds_up(self) -> bool:
        """Whether the pension goes on from what was earned, and is not worked out from service."""
        return self.frozen or self.formula in ("career_average", "cash_balance")

    @property
    def is_individual(self) -> bool:
        """Whether some benefit is not in proportion to the accrued pension."""
        on_death = self.death or self.pensioner_death_benefit
        return bool(self.member_contributions or self.disability or on_death)

    @property
    def has_refunds(self) -> bool:
        return self.member_contributions is not None and self.member_contributions.refund

    @property
    def pays_accounts(self) -> bool:
        return self.has_refunds or any(benefit.refund_multiple for benefit in self.death)

    @property
    def has_spouses(self) -> bool:
        return bool(self.joint_and_survivor) or any(benefit.spouse_share for benefit in self.death)

    @property
    def years_averaged(self) -> int:
        is_averaged = self.formula == "final_average" and not self.frozen
        return (self.average_years or 0) if is_averaged else 0

    @property
    def pay_history(self) -> int:
        """The years of past pay that any benefit looks at."""
        return max(self.years_averaged, int(self.has_extras_on_pay))

    @property
    def highest_normal_age(self) -> int | None:
        """The highest age that a normal retirement rule names, if any does."""
        return max(
            (rule.age for rule in self.normal_retirement if rule.age is not None), default=None
        )

    @property
    def vesting_steps(self) -> list[tuple[float, float]]:
        """Service and the share that it vests, however the plan words that."""
        if self.vesting_years is not None:
            return [(self.vesting_years, 1.0)]
        return [(step.service, step.share) for step in self.vesting]

    @property
    def reductions(self) -> list[Reduction]:
        """One for each early retirement rule."""
        return [
            self.early_reduction if rule.reduction is None else rule.reduction
            for rule in self.early_retirement
        ]

    @property
    def limits(self) -> dict[str, float | Indexed]:
        names = ("minimum_pension", "maximum_pension", "pay_cap")
        return {name: limit for name in names if (limit := getattr(self, name)) is not None}

    def earns_unlike(self, other: "Plan") -> bool:
        return any(getattr(self, key) != getattr(other, key) for key in EARNING_KEYS)

    def follows(self, index: str) -> bool:
        """Whether any provision moves with "inflation", or with "wage_growth"."""
        return self.cola == index or self.has_limits_on(index)

    def has_limits_on(self, index: str) -> bool:
        return any(isinstance(one, Indexed) and one.growth == index for one in self.limits.values())
