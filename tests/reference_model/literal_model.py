"""docs/model.md read word for word: one member at a time, every value summed forwards.

It is far too slow to use, and shares no code and no short cut with the engine.
"""

import math
from collections import Counter
from dataclasses import dataclass, replace
from functools import cache

from tests.support.random_plans import FIRST_YEAR, LAST_AGE, Table, by_year


@dataclass(frozen=True)
class Active:
    sex: str
    age: int
    service: float
    pay: float
    benefit: float = 0.0
    past_pay: tuple = ()


def rounded(service):
    return math.floor(service + 0.5)


def holds(rules, age, service):
    return any(
        age >= rule.get("age", 0)
        and service >= rule.get("service", 0)
        and age + service >= rule.get("points", 0)
        for rule in rules
    )


class Provisions:
    def __init__(self, plan):
        self.plan = plan
        self.normal = plan["normal_retirement"]
        self.normal_age = cache(self._normal_age)

    def _normal_age(self, service):
        ages = (age for age in range(130) if holds(self.normal, age, service))
        return next(ages, max(rule.get("age", 0) for rule in self.normal))

    def is_eligible(self, member):
        rules = self.normal + self.plan.get("early_retirement", [])
        return holds(rules, member.age, member.service)

    def is_entitled(self, member):
        vesting = self.plan.get("vesting_years", math.inf)
        return self.is_eligible(member) or member.service >= vesting

    def deferred_to(self, service):
        return self.normal_age(max(service, self.plan.get("vesting_years", 0)))

    def terms(self, member):
        """The age at which a leaver's pension starts, and the share of it that is paid."""
        if not self.is_eligible(member):
            return self.deferred_to(member.service), 1.0
        early, share = max(0, self.normal_age(member.service) - member.age), 1.0
        for band in self.plan.get("early_reduction", []):
            years = min(early, band.get("years", early))
            early, share = early - years, share - years * band["rate"]
        return member.age, max(share, 0.0)

    def credit(self, pay, wages):
        excess = max(0, pay - self.plan.get("integration_level", 0) * wages)
        return self.plan.get("accrual", 0) * pay + self.plan.get("excess_accrual", 0) * excess

    def accrued(self, member, wages):
        formula, service = self.plan["formula"], member.service
        if formula == "career_average":
            return member.benefit
        if service == 0:
            return 0.0
        if formula == "flat":
            return self.plan["amount"] * service
        if formula == "fixed":
            left = next(n for n in range(99) if holds(self.normal, member.age + n, service + n))
            return self.plan["amount"] * service / (service + left)
        years = min(self.plan["average_years"], max(1, rounded(service)))
        mean = sum(member.past_pay[:years]) / years
        return min(self.credit(mean, wages) * service, self.plan.get("max_pay_share", 99) * mean)


class Basis:
    def __init__(self, provisions, keys):
        self.provisions, self.keys = provisions, keys
        self.late_share = 11 / 24 if keys["payments"] == "monthly" else 0.0
        self.annuity = cache(self._annuity)

    def rate(self, key, year, sex="M", age=0, service=0):
        rate = self.keys[key]
        if isinstance(rate, Table):
            return rate(year=FIRST_YEAR + year, sex=sex, age=age, service=math.floor(service))
        return by_year(rate, year)

    def survival(self, year, sex, age, is_paid=False):
        table = self.keys["mortality"]["retired" if is_paid else "active"]
        return 0.0 if age > LAST_AGE else 1 - table(year=FIRST_YEAR + year, sex=sex, age=age)

    def discount(self, year):
        return 1 / (1 + self.rate("interest", year))

    def cola(self, year):
        cola = self.provisions.plan["cola"]
        return 1 + (
            cola(year=FIRST_YEAR + year) if isinstance(cola, Table) else by_year(cola, year)
        )

    def _annuity(self, year, sex, age, start_age):
        value, weight = 0.0, 1.0
        while weight:
            is_paid = age >= start_age
            carried = self.survival(year, sex, age, is_paid) * self.discount(year)
            if is_paid:
                value += weight * (1 - self.late_share + self.late_share * carried)
            weight *= carried * (self.cola(year) if is_paid else 1)
            year, age = year + 1, age + 1
        return value

    def value_on_exit(self, member, year):
        start_age, share = self.provisions.terms(member)
        return share * self.annuity(year, member.sex, member.age, start_age)

    def pay_back(self, member, year, years):
        """Pay in each earlier year, on the assumed scale."""
        pays = [member.pay]
        for back in range(1, years + 1):
            where = (year - back, member.sex, member.age - back, member.service - back)
            pays.append(pays[-1] / (1 + self.rate("pay_increase", *where)))
        return pays

    def work_a_year(self, member, year, wages):
        """The member a year on, and the chances of leaving and of staying."""
        where = (year, member.sex, member.age, member.service)
        older = Active(
            member.sex,
            member.age + 1,
            member.service + 1,
            member.pay * (1 + self.rate("pay_increase", *where)),
            member.benefit + self.provisions.credit(member.pay, wages),
            (member.pay, *member.past_pay),
        )
        if older.age >= self.keys["retirement_age"]:
            leaving = 1.0
        elif self.provisions.is_eligible(older):
            leaving = self.rate("retirement", year, older.sex, older.age, older.service)
        else:
            leaving = self.rate("termination", *where)
        surviving = self.survival(year, member.sex, member.age)
        return older, min(leaving, surviving), surviving - min(leaving, surviving)

    def future(self, member, year, wages):
        """Each exit as (present value of 1 of pension, pension, service); pay; years of work."""
        exits, pv_pay, pv_years, weight = [], 0.0, 0.0, 1.0
        is_overdue = member.age >= self.keys["retirement_age"]
        leaving = 1.0
        while is_overdue or member.age < self.keys["retirement_age"]:
            staying = 0.0
            if not is_overdue:
                pv_pay, pv_years = pv_pay + weight * member.pay, pv_years + weight
                member, leaving, staying = self.work_a_year(member, year, wages)
                weight *= self.discount(year)
                wages, year = wages * (1 + self.rate("wage_growth", year)), year + 1
            if self.provisions.is_entitled(member):
                value = weight * leaving * self.value_on_exit(member, year)
                exits.append((value, self.provisions.accrued(member, wages), member.service))
            weight, is_overdue = weight * staying, False
        return exits, pv_pay, pv_years

    def entry_age_costs(self, member, year, wages):
        """The present value of the member's future normal costs."""
        _, pv_pay, pv_years = self.future(member, year, wages)
        if not pv_years:
            return 0.0
        served = rounded(member.service)
        for back in range(1, served + 1):
            wages /= 1 + self.rate("wage_growth", year - back)
        pay = self.pay_back(member, year, served)[-1]
        entrant = Active(member.sex, member.age - served, 0.0, pay)
        exits, entry_pay, entry_years = self.future(entrant, year - served, wages)
        cost = sum(value * pension for value, pension, _ in exits)
        return cost * (pv_pay / entry_pay if member.pay else pv_years / entry_years)

    def value(self, member, year, wages):
        exits, pv_pay, _ = self.future(member, year, wages)
        pension = self.provisions.accrued(member, wages)
        pv_benefits = sum(value * final for value, final, _ in exits)
        accrued = pension * sum(value for value, _, _ in exits)
        return {
            "pv_benefits": pv_benefits,
            "pv_payroll": pv_pay,
            "liability_accrued": accrued,
            "liability_vested": accrued * self.provisions.is_entitled(member),
            "liability_termination": pension * self.value_on_exit(member, year),
            "liability_projected_unit": sum(
                value * final * member.service / served for value, final, served in exits if served
            ),
            "liability_entry_age": pv_benefits - self.entry_age_costs(member, year, wages),
        }


@dataclass(frozen=True)
class Pensioner:
    sex: str
    age: int
    start_age: int
    lives: float
    pension: float  # for each life
    is_existing: bool


class Group:
    """Moves by experience, and is valued on the assumptions."""

    def __init__(self, case):
        self.provisions = Provisions(case.plan)
        self.assumed = Basis(self.provisions, case.assumptions)
        self.actual = Basis(self.provisions, case.assumptions | case.experience)
        self.year, self.wages, self.hired = 0, [1.0], 0.0
        self.actives, self.pensioners = [], []
        for row in case.census:
            sex, age, service, lives = row["sex"], row["age"], row["service"], row["count"]
            if row["status"] == "active":
                member = Active(sex, age, service, row["pay"] or 0.0, row["benefit"])
                past_pay = tuple(self.assumed.pay_back(member, 0, 10)[1:])
                self.actives.append((replace(member, past_pay=past_pay), lives, True))
            else:
                start = age if row["status"] == "retired" else self.provisions.deferred_to(service)
                self.pensioners.append(Pensioner(sex, age, start, lives, row["benefit"], True))

    def next_row(self):
        row = Counter(entrants=self.hired)
        self._value(row)
        self._move(row)
        return row

    def _value(self, row):
        for member, lives, is_existing in self.actives:
            _add(row, "actives", lives, is_existing)
            for name, value in self.assumed.value(member, self.year, self.wages[-1]).items():
                row[name] += lives * value
        for one in self.pensioners:
            status = "retired" if one.age >= one.start_age else "deferred"
            _add(row, status, one.lives, one.is_existing)
            annuity = self.assumed.annuity(self.year, one.sex, one.age, one.start_age)
            measures = ("accrued", "vested", "termination", "projected_unit", "entry_age", status)
            for name in ("pv_benefits", *(f"liability_{measure}" for measure in measures)):
                row[name] += one.lives * one.pension * annuity

    def _leave(self, member, lives, is_existing):
        if self.provisions.is_entitled(member):
            start_age, share = self.provisions.terms(member)
            pension = share * self.provisions.accrued(member, self.wages[-1])
            leaver = Pensioner(member.sex, member.age, start_age, lives, pension, is_existing)
            self.pensioners.append(leaver)

    def _move(self, row):
        basis, year, wages = self.actual, self.year, self.wages[-1]
        last_age = basis.keys["retirement_age"]
        working = [entry for entry in self.actives if entry[0].age < last_age]
        for entry in self.actives:
            if entry[0].age >= last_age:
                self._leave(*entry)
        self.pensioners = [self._pay(row, one) for one in self.pensioners if one.lives]
        self.wages.append(wages * (1 + basis.rate("wage_growth", year)))
        self.year, self.actives = year + 1, []
        for member, lives, is_existing in working:
            _add(row, "payroll", lives * member.pay, is_existing)
            older, leaving, staying = basis.work_a_year(member, year, wages)
            self._leave(older, lives * leaving, is_existing)
            if staying:
                self.actives.append((older, lives * staying, is_existing))
        self._hire(row["actives"], basis.rate("headcount_growth", year))

    def _pay(self, row, one):
        is_paid, late = one.age >= one.start_age, self.actual.late_share
        survival = self.actual.survival(self.year, one.sex, one.age, is_paid)
        due = one.lives * one.pension * is_paid
        _add(row, "benefits", due * (1 - late + late * survival), one.is_existing)
        row["benefits_year_end"] += due * late * survival
        pension = one.pension * (self.actual.cola(self.year) if is_paid else 1)
        return replace(one, age=one.age + 1, lives=one.lives * survival, pension=pension)

    def _hire(self, headcount, growth):
        staying = sum(lives for _, lives, _ in self.actives)
        self.hired = 0 if growth == "closed" else max(0, headcount * (1 + growth) - staying)
        table = self.actual.keys["entrants"]
        years = [row.get("year", FIRST_YEAR) - FIRST_YEAR for row in table]
        chosen = min(self.year, max(years))
        profile = [row for row, year in zip(table, years, strict=True) if year == chosen]
        for row in profile if self.hired else []:
            pay = row.get("pay", 0) * self.wages[-1] / self.wages[chosen]
            lives = self.hired * row["share"] / sum(other["share"] for other in profile)
            self.actives.append((Active(row["sex"], row["age"], 0.0, pay), lives, False))


def _add(row, name, value, is_existing):
    row[name] += value
    row[f"{name}_existing"] += value * is_existing


def project(case):
    group = Group(case)
    return [group.next_row() for _ in range(case.years + 1)]
