"""Ultimate growth rates: how the group grows once every assumption has its last value."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Final

from forecast.inputs.basis import TierInputs
from forecast.inputs.census.columns import EARLIEST_HIRE
from forecast.inputs.members import MemberInputs
from forecast.scenario.schema.plan import INFLATION
from forecast.scenario.schema.provisions import Indexed
from forecast.scenario.schema.values import CLOSED
from forecast.valuation.totals import COUNTS

_COUNTS: Final = (*COUNTS, "vacancies", "pv_actives")
_PAY: Final = ("payroll", "pv_payroll", "employee_contributions")
_ROUNDING: Final = 1e-12
_FAR_OFF: Final = 200  # years, after which benefits that do not all grow alike are taken to do so


@dataclass(frozen=True)
class LongRun:
    """Yearly factors, such as 1.06, that hold from `year` on."""

    year: int
    career: int  # nobody works for longer
    interest: float
    headcount: float  # 0 where hiring has stopped
    wages: float
    follows_pay: bool  # one entrant's benefits, beside last year's, move with wages or not at all
    is_exact: bool  # whether all of them do move so

    def growth_factor(self, name: str) -> float:
        """Return the ultimate annual growth factor of a field or column."""
        if name in _COUNTS:
            return self.headcount
        return self.headcount * (self.wages if name in _PAY or self.follows_pay else 1.0)

    def diverges(self, name: str) -> bool:
        """Return whether this flow has no finite present value in perpetuity."""
        return self.growth_factor(name) > self.interest - _ROUNDING

    def rows_to_settle(self, year: int) -> int:
        """Return the rows from `year` until every active was hired at the ultimate rates."""
        return max(self.year - year, 0) + self.career + 2


def find_long_run(inputs: MemberInputs, row: int) -> LongRun:
    """Return the ultimate growth factors, as the valuation in `row` sees them."""
    last_event, stage = inputs.timeline.anticipated_stages(row)[-1]
    tiers = list(inputs.stages[stage])
    basis = tiers[0].assumed
    changes = (rate.first_year + len(rate.values) for tier in tiers for rate in tier.rates)
    year = max(1, last_event + 1, *changes)
    career = max(0, *(tier.assumed.retirement_age - EARLIEST_HIRE for tier in tiers))
    if basis.keys.headcount_growth != CLOSED:
        entrants = inputs.entrants[basis.keys.entrants]
        year = max(year, last := max(entrants["year"]))
        tiers = [tiers[number] for number in set(entrants.filter(year=last)["tier"])]
    interest, headcount, wages = (
        1 + float(rate.by_year(year, year + 1)[0])
        for rate in (basis.interest, basis.headcount_growth, basis.wage_growth)
    )
    growths = {growth for tier in tiers for growth in _growths(tier, wages, year)}
    on_pay = any(tier.plan.uses_pay or tier.plan.has_ancillary_on_pay for tier in tiers)
    is_exact = growths <= {wages if on_pay else 1.0} or not headcount
    year = year if is_exact else max(year, _FAR_OFF)
    return LongRun(year, career, interest, headcount, wages, on_pay, is_exact)


def _growths(tier: TierInputs, wages: float, year: int) -> Iterator[float]:
    """Yield the growth factor of each amount that an entrant's benefits depend on."""
    plan = tier.plan
    if plan.uses_pay or plan.has_ancillary_on_pay:
        yield wages
    in_money = [benefit.amount or benefit.maximum for benefit in plan.death]
    in_money += [plan.pensioner_death_benefit]
    in_money += [plan.disability.minimum_pension] if plan.disability else []
    if any(in_money) or not (plan.uses_pay or plan.frozen):
        yield 1.0
    prices = 1 + float(tier.assumed.inflation.by_year(year, year + 1)[0])
    for limit in plan.limits.values():
        growth = limit.growth if isinstance(limit, Indexed) else 0.0
        yield 1 + growth if isinstance(growth, float) else prices if growth == INFLATION else wages
