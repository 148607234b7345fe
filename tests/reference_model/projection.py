"""The open group, a year at a time: it moves by experience, and is valued on the assumptions."""

from collections import Counter
from typing import NamedTuple

from tests.reference_model.annuities import cola_rate
from tests.reference_model.assumptions import Economy
from tests.reference_model.benefits import decrement_benefits
from tests.reference_model.census import drop_unread_pay, split_row
from tests.reference_model.decrements import expected_decrements
from tests.reference_model.members import Active, Annuitant, Deferred, LumpSum, other_sex
from tests.reference_model.optional_forms import elect_forms
from tests.reference_model.tiers import assign_tier, build_tiers
from tests.reference_model.valuation import MEASURES
from tests.support.random_plans import FIRST_YEAR


class Cohort(NamedTuple):
    """Like lives. For an annuitant, `lives` is their number when the pension was first seen."""

    member: Active | Deferred | Annuitant | LumpSum
    lives: float
    tier: str | None
    is_existing: bool  # goes back to the census


def project(case):
    """Return a row for each year: for each tier's name, its figures by output column."""
    group = Group(case)
    return [group.run_year() for _ in range(case.years + 1)]


class Group:
    """All members, at a year's start."""

    def __init__(self, case):
        self.case, self.tiers = case, build_tiers(case)
        self.shared = next(iter(self.tiers.values()))  # for the rates that no tier can change
        self.objective = f"liability_{case.funding['objective']}"
        self.economies, self.cohorts = (Economy(),), []
        self.next_row = {name: Counter() for name in self.tiers}
        for row in drop_unread_pay(case.census, self.tiers.values()):
            name = assign_tier(case, row)
            for share, member in split_row(self.tiers[name], row):
                self.cohorts.append(Cohort(member, share * row["count"], name, is_existing=True))

    def run_year(self):
        """Value the members, take them through the year, and return its row."""
        self.row, self.next_row = self.next_row, {name: Counter() for name in self.tiers}
        self.so_far, self.economy = self.economies, self.economies[-1]
        self.economies += (self.shared.actual.advance(self.economy),)
        opening, self.cohorts, self.vacancies = self.cohorts, [], 0.0
        for cohort in opening:
            self._value(cohort)
            self._advance(cohort)
        self._value_replacements(opening)
        self._hire(_count_actives(opening))
        return self.row

    def _record(self, cohort, column, each):
        row = self.row[cohort.tier]
        row[column] += cohort.lives * each
        row[f"{column}_existing"] += cohort.lives * each * cohort.is_existing

    def _value(self, cohort):
        member, valuation = cohort.member, self.tiers[cohort.tier].valuation
        if isinstance(member, Active):
            figures = {"actives": 1.0, **valuation.value_active(member, self.so_far)}
            figures["liability_active"] = figures[self.objective]
            figures["normal_cost"] = valuation.normal_cost(member, self.so_far, self.objective)
        else:
            figures = _count_inactive(member)
            status = "deferred" if "deferred" in figures else "retired"
            columns = ("pv_benefits", *(f"liability_{name}" for name in (*MEASURES, status)))
            value = sum(valuation.value_payment(member, self.economy.year))
            figures |= dict.fromkeys(columns, value)
        figures["liability"] = figures[self.objective]
        for column, each in figures.items():
            self._record(cohort, column, each)

    def _pay(self, cohort, amount, at_end, is_lump_sum=False):
        self._record(cohort, "benefits", amount)
        self._record(cohort, "benefits_year_end", amount * at_end)
        self._record(cohort, "lump_sums", amount * is_lump_sum)

    def _place(self, cohort, share, member, at_end):
        """Make a share of a cohort into `member`, at the year's start or at its end."""
        cohort = cohort._replace(member=member, lives=cohort.lives * share)
        if not cohort.lives:
            return
        if not at_end:
            self._advance(cohort)
        elif not self._settle(cohort, at_end):
            self.cohorts.append(cohort)

    def _settle(self, cohort, at_end):
        """Pay a lump sum, or start a pension that is due. Return whether there was either."""
        member, tier = cohort.member, self.tiers[cohort.tier]
        if isinstance(member, LumpSum):
            self._pay(cohort, member.amount, at_end, is_lump_sum=True)
        elif isinstance(member, Deferred) and member.age >= member.start_age:
            for share, form in elect_forms(tier, member, self.economy.year + at_end, tier.actual):
                self._place(cohort, share, form, at_end)
        else:
            return False
        return True

    def _advance(self, cohort):
        """Take a cohort from the year's start to its end."""
        if self._settle(cohort, at_end=False):
            return
        steps = {Active: self._work, Deferred: self._defer, Annuitant: self._pay_pension}
        steps[type(cohort.member)](cohort, self.tiers[cohort.tier])

    def _work(self, cohort, tier, is_replacement=False):
        member, basis, economy = cohort.member, tier.actual, self.economy
        if member.age >= basis.keys["retirement_age"]:
            self._leave(cohort, member, {"retirement": 1.0}, at_end=False)
            return
        shares = expected_decrements(member, economy.year, basis, tier.eligibility, is_replacement)
        self._leave(cohort, member, shares.at_start, at_end=False)
        self.vacancies += cohort.lives * sum(shares.at_start.values())
        self._record(cohort, "payroll", shares.working * member.pay)
        contribution = tier.accrual.contribution(member, economy)
        self._record(cohort, "employee_contributions", shares.working * contribution)
        older = tier.accrual.work_year(member, economy, basis)
        self._leave(cohort, older, shares.at_end, at_end=True)
        self._place(cohort, shares.staying, older, at_end=True)

    def _leave(self, cohort, member, probabilities, at_end):
        tier, economy = self.tiers[cohort.tier], self.economies[self.economy.year + at_end]
        for cause, probability in probabilities.items():
            if not probability:
                continue
            for benefit in decrement_benefits(tier, cause, member, economy, tier.actual):
                self._place(cohort, probability * benefit.share, benefit.payment, at_end)

    def _defer(self, cohort, tier):
        member = cohort.member
        dying = tier.actual.mortality(self.economy.year, member.sex, member.age, "active")
        self._place(cohort, 1 - dying, member._replace(age=member.age + 1), at_end=True)

    def _pay_pension(self, cohort, tier):
        now, basis, year = cohort.member, tier.actual, self.economy.year
        dying = basis.mortality(year, now.sex, now.age, now.status)
        spouse_dying = basis.mortality(year, other_sex(now.sex), now.spouse_age, "survivor")
        base = now.original if tier.plan.get("cola_type") == "simple" else now.pension
        later = now._replace(
            age=now.age + 1,
            spouse_age=now.spouse_age + 1,
            pension=now.pension + base * cola_rate(tier.plan, basis, year),
            certain_years=max(0, now.certain_years - 1),
            alive=now.alive * (1 - dying),
            spouse_alive=now.spouse_alive * (1 - spouse_dying),
        )
        at_start, at_end = (1.0, 1.0) if now.certain_years else (_payable(now), _payable(later))
        self._pay(cohort, now.pension * (1 - basis.year_end_share) * at_start, at_end=False)
        self._pay(cohort, now.pension * basis.year_end_share * at_end, at_end=True)
        if now.status != "survivor":
            on_death = tier.plan.get("pensioner_death_benefit", 0) * now.alive * dying
            self._pay(cohort, on_death, at_end=True, is_lump_sum=True)
        self._place(cohort, 1.0, later, at_end=True)

    def _value_replacements(self, opening):
        """Add the normal cost of the replacements whom the assumptions expect this year."""
        # Convention: their number and profile are the assumed ones, whoever is really hired.
        year, vacancies = self.economy.year, 0.0
        growth = self.shared.assumed.rate("headcount_growth", year)
        if growth == "closed":
            return
        for member, lives, name, _ in opening:
            tier = self.tiers[name]
            if isinstance(member, Active) and member.age < tier.assumed.keys["retirement_age"]:
                shares = expected_decrements(member, year, tier.assumed, tier.eligibility)
                vacancies += lives * sum(shares.at_start.values())
        vacancies += min(growth, 0) * _count_actives(opening)
        for cohort in self._entrants(vacancies, year, self.shared.assumed):
            valuation = self.tiers[cohort.tier].valuation
            cost = valuation.normal_cost(
                cohort.member, self.so_far, self.objective, is_replacement=True
            )
            self._record(cohort, "normal_cost", cost)

    def _hire(self, headcount):
        """Replace those who left at the year's start, and make up next year's headcount."""
        year, basis = self.economy.year, self.shared.actual
        growth = basis.rate("headcount_growth", year)
        if growth == "closed":
            return
        replacements = self._entrants(self.vacancies + min(growth, 0) * headcount, year, basis)
        for cohort in replacements:
            self._work(cohort, self.tiers[cohort.tier], is_replacement=True)
        shortfall = headcount * (1 + growth) - _count_actives(self.cohorts)
        entrants = self._entrants(shortfall, year + 1, basis)
        self.cohorts += entrants
        for cohort in replacements + entrants:
            self.next_row[cohort.tier]["entrants"] += cohort.lives

    def _entrants(self, lives, year, basis):
        """Return so many entrants of a basis's profile, hired at the start of `year`."""
        if lives <= 0:
            return []
        table = basis.keys["entrants"]
        years = [row.get("year", FIRST_YEAR) - FIRST_YEAR for row in table]
        chosen = min(max(year, min(years)), max(years))
        profile = [row for row, its_year in zip(table, years, strict=True) if its_year == chosen]
        economies, cohorts = (*self.so_far, basis.advance(self.economy)), []
        for row in profile:
            pay = row.get("pay", 0) * economies[year].wages / economies[chosen].wages
            share = row["share"] / sum(other["share"] for other in profile)
            name = assign_tier(self.case, row | {"status": "active", "service": 0.0}, year)
            member = Active(row["sex"], row["age"], 0.0, pay)
            cohorts.append(Cohort(member, lives * share, name, is_existing=False))
        return cohorts


def _count_actives(cohorts):
    return sum(cohort.lives for cohort in cohorts if isinstance(cohort.member, Active))


def _count_inactive(member):
    """Return the lives, by output column, that stand for one who is not active."""
    if isinstance(member, LumpSum):
        return {"deferred": float(member.is_refund_due)}
    if isinstance(member, Deferred):
        return {"deferred": 1.0}
    has_spouse = member.spouse_alive if member.survivor_share else 0.0
    bereaved = (1 - member.alive) * (1.0 if member.certain_years else has_spouse)
    return {
        "retired": member.alive + bereaved,
        "disabled": member.alive * (member.status == "disabled"),
        "survivors": member.alive * (member.status == "survivor") + bereaved,
    }


def _payable(annuitant):
    """Return the expected share of a pension that is due to its annuitant or their spouse."""
    widowed = (1 - annuitant.alive) * annuitant.spouse_alive
    return annuitant.alive + annuitant.survivor_share * widowed
