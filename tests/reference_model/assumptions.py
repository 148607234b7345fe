"""A basis: the rates of `[assumptions]`, `[experience]` or `equivalence` (docs/rates.md)."""

import math
from functools import cache
from typing import NamedTuple

from tests.support.random_plans import FIRST_YEAR, Table, by_year

# The share of a year's pension that is paid at the year's end.
YEAR_END_SHARE = {"annual": 0.0, "monthly": 11 / 24, "monthly_in_arrears": 13 / 24}
ULTIMATE_IN_THE_PAST = ("pay_increase", "wage_growth", "inflation")


class Economy(NamedTuple):
    """A year's start, and the wage and price indexes then; both are 1 on the valuation date."""

    year: int = 0
    wages: float = 1.0
    prices: float = 1.0
    # In a career that is run back from a row: the economies that the years before it really had.
    history: tuple = ()


def read_rate(rate, year, sex="M", age=0, service=0, status="active", **columns):
    """Return a rate that is written as a number, a list by year, a table, or by sex or status."""
    if isinstance(rate, Table):
        return rate(
            year=FIRST_YEAR + year, sex=sex, age=age, service=math.floor(service), **columns
        )
    if isinstance(rate, dict):
        return read_rate(select_part(rate, sex, status), year, sex, age, service, status, **columns)
    return by_year(rate, year)


def select_part(rate, sex, status):
    """Return the part of a rate by sex or by status that applies to a life."""
    if "male" in rate:
        return rate["male" if sex == "M" else "female"]
    return rate.get(status, rate["retired"])


class Basis:
    """One set of rates. `assumed` is the valuation's basis, where this one is experience."""

    def __init__(self, keys, assumed=None):
        self.keys, self.assumed = keys, assumed or self
        self.year_end_share = YEAR_END_SHARE[keys.get("payments", "monthly")]
        # Here and elsewhere in the model, remembering an answer changes no arithmetic.
        self.rate, self.mortality = cache(self._rate), cache(self._mortality)

    def _rate(self, key, year, *life, **columns):
        """Return the rate of a key, which is zero if the key is left out."""
        rate = self.keys.get(key, 0.0)
        if year < 0 and isinstance(rate, list) and key in ULTIMATE_IN_THE_PAST:
            return rate[-1]
        return read_rate(rate, year, *life, **columns)

    def discount(self, year):
        """Return the value at a year's start of 1 at its end."""
        return 1 / (1 + self.rate("interest", year))

    def _mortality(self, year, sex, age, status):
        """Return the probability of death within a year: 1 after the table's last age."""
        table = self.keys["mortality"]
        while isinstance(table, dict):
            table = select_part(table, sex, status)
        return 1.0 if age > table.axes["age"][-1] else read_rate(table, year, sex, age)

    def spouse(self, sex, age):
        """Return the sex and age of a member's spouse."""
        gap = self.keys["spouse_age_gap"]
        return ("F", age - gap) if sex == "M" else ("M", age + gap)

    def timing(self, cause):
        """Return when in the year a decrement falls: "start", "middle" or "end"."""
        exits = self.keys.get("exits", "end")
        return exits.get(cause, "end") if isinstance(exits, dict) else exits

    def terminates(self, age_and_service, eligibility):
        """Return whether termination rates apply at an age and service."""
        if self.assumed.keys.get("termination_until") == "normal_retirement":
            return not eligibility.meets_normal_rule(*age_and_service)
        return not eligibility.can_retire(*age_and_service)

    def pay_growth(self, year, sex, age, service):
        """Return the ratio of a member's pay next year to this year's."""
        increase = self.rate("pay_increase", year, sex, age, service)
        return (1 + increase) * self._inflation_passed_on(year)

    def advance(self, economy):
        """Return the economy a year later."""
        year, wages, prices, history = economy
        wages *= (1 + self.rate("wage_growth", year)) * self._inflation_passed_on(year)
        return Economy(year + 1, wages, prices * (1 + self.rate("inflation", year)), history)

    def run_back(self, economy):
        """Return the economy a year earlier."""
        year = economy.year - 1
        wages = economy.wages / (1 + self.rate("wage_growth", year))
        return Economy(year, wages, economy.prices / (1 + self.rate("inflation", year)))

    def _inflation_passed_on(self, year):
        actual, assumed = self.rate("inflation", year), self.assumed.rate("inflation", year)
        return 1 + self.keys.get("pay_follows_inflation", 0) * ((1 + actual) / (1 + assumed) - 1)
