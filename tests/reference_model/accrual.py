"""What service earns: the pension, the cash balance and the account (docs/provisions.md)."""

import math
from datetime import date
from functools import cache

from tests.reference_model.assumptions import read_rate
from tests.reference_model.members import Active, round_service
from tests.support.random_plans import FIRST_YEAR


def sum_bands(bands, years):
    """Return the total of a rate, or of graded rates, over the first so many years."""
    if not isinstance(bands, list):
        return bands * years
    total = 0.0
    for band in bands:
        within = min(years, band.get("years", years))
        total, years = total + within * band["rate"], years - within
    return total


def years_since(day, year):
    """Return the years from a date to a plan year's start, counted as service is."""
    start = date(FIRST_YEAR + year, 1, 1)
    completed = start.year - day.year - ((day.month, day.day) > (1, 1))
    last, following = (day.replace(year=day.year + completed + n) for n in (0, 1))
    return completed + (start - last).days / (following - last).days


class Accrual:
    """A plan's benefit formula, limits and member contributions."""

    def __init__(self, plan, eligibility):
        self.plan, self.eligibility = plan, eligibility
        self.is_frozen = plan.get("frozen", False)
        self.is_cash_balance = plan["formula"] == "cash_balance"
        self.contributions = plan.get("member_contributions", {})
        self.interest_credit = cache(self._interest_credit)

    def limit(self, key, economy, default):
        """Return a fixed or indexed limit for the year that starts."""
        limit = self.plan.get(key, default)
        if not isinstance(limit, dict):
            return limit
        reached = next((past for past in economy.history if past.year == economy.year), economy)
        indexes = {"inflation": reached.prices, "wage_growth": reached.wages}
        growth = limit["growth"]
        index = indexes[growth] if growth in indexes else (1 + growth) ** economy.year
        return limit["amount"] * index

    def capped_pay(self, pay, economy):
        return min(pay, self.limit("pay_cap", economy, math.inf))

    def last_pay(self, member, economy):
        """Return last year's pay, or the first year's for someone just hired."""
        # Convention: a member is "just hired" while rounded service is zero.
        if round_service(member.service) == 0:
            return self.capped_pay(member.pay, economy)
        return member.past_pay[0]

    def accrued_pension(self, member, economy):
        """Return the yearly pension before vesting and early reduction; not for a cash balance."""
        if self.is_frozen:
            return member.benefit
        return self._limited(self._formula(member, economy), member.service, economy)

    def attributed_pension(self, member, year, later, economy):
        """Return a final average pension for the service of `member` in `year`, on `later` pay."""
        pension = self._final_average(member.service, year, later, economy)
        return self._limited(pension, member.service, economy)

    def _limited(self, pension, service, economy):
        if service:
            pension = max(pension, self.limit("minimum_pension", economy, 0.0))
        return min(pension, self.limit("maximum_pension", economy, math.inf))

    def _formula(self, member, economy):
        formula, service = self.plan["formula"], member.service
        if formula == "career_average":
            return member.benefit
        if service == 0:
            return 0.0
        if formula == "flat":
            return self.plan["amount"] * service
        if formula == "fixed":
            to_come = self.eligibility.years_to_normal(member.age, service)
            return self.plan["amount"] * service / (service + to_come)
        return self._final_average(service, economy.year, member, economy)

    def _final_average(self, service, year, member, economy):
        years = min(self.plan["average_years"], max(1, round_service(member.service)))
        mean = sum(member.past_pay[:years]) / years
        pension = mean * self._total_accrual(service, year)
        pension += self._excess_credit(mean, economy) * service
        return min(pension, self.plan.get("max_pay_share", math.inf) * mean)

    def _total_accrual(self, service, year):
        """Return the share of final average pay that all service has earned."""
        total = counted = 0.0
        for past in self.plan.get("past_accrual", []):
            before = max(0.0, service - year - years_since(past["before"], 0))
            total, counted = total + past["rate"] * (before - counted), before
        accrual = self.plan["accrual"]
        return total + sum_bands(accrual, service) - sum_bands(accrual, counted)

    def _excess_credit(self, pay, economy):
        level = self.plan.get("integration_level", 0) * economy.wages
        return self.plan.get("excess_accrual", 0) * max(0, pay - level)

    def _year_rate(self, key, service):
        """Return what the year of service that starts now earns under a graded rate."""
        bands = self.plan.get(key, 0.0)
        return sum_bands(bands, service + 1) - sum_bands(bands, service)

    def contribution(self, member, economy):
        """Return what a member who works the year pays in."""
        if self.is_frozen or not self.contributions:
            return 0.0
        life = (member.sex, member.age, member.service)
        rate = read_rate(self.contributions["rate"], economy.year, *life)
        return rate * self.capped_pay(member.pay, economy)

    def account_interest(self, year):
        return read_rate(self.contributions.get("interest", 0.0), year)

    def _interest_credit(self, year):
        return read_rate(self.plan.get("interest_credit", 0.0), year)

    def work_year(self, member, economy, basis):
        """Return the member a year later, with the year's pay, service and credits."""
        year, service = economy.year, member.service
        pay = self.capped_pay(member.pay, economy)
        earning = 0.0 if self.is_frozen else 1.0
        credit = self._year_rate("accrual", service) * pay + self._excess_credit(pay, economy)
        interest = self.account_interest(year)
        return Active(
            sex=member.sex,
            age=member.age + 1,
            service=service + 1,
            pay=member.pay * basis.pay_growth(year, member.sex, member.age, service),
            benefit=member.benefit + earning * credit,
            past_pay=(pay, *member.past_pay)[: self.plan.get("average_years", 1)],
            balance=member.balance * (1 + self.interest_credit(year))
            + earning * self._year_rate("pay_credit", service) * pay,
            account=member.account * (1 + interest)
            + self.contribution(member, economy) * (1 + interest / 2),
        )


def run_back(member, economy, basis):
    """Return a member's age, service and pay a year earlier, and the economy then."""
    age, service = member.age - 1, member.service - 1
    pay = member.pay / basis.pay_growth(economy.year - 1, member.sex, age, service)
    return Active(member.sex, age, service, pay), basis.run_back(economy)
