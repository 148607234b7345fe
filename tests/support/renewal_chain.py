"""Writes out a forecast's real members year by year, as the censuses of real renewals."""

from dataclasses import replace

import numpy as np

from forecast.analysis.study import Study
from forecast.inputs.members import read_members
from forecast.plan.eligibility import deferral_ages
from forecast.plan.indexes import History
from forecast.projection.census import census_members
from forecast.projection.experience import advance
from forecast.projection.model import Models
from forecast.valuation.attribution import Request
from forecast.valuation.members import Arrival, Group
from tests.support.random_plans import FIRST_YEAR, Table

_TABLES = ("plan", "assumptions", "experience")


def by_calendar_year(case):
    """A list starts at each scenario's own first row, so a chain needs tables by year instead."""
    for keys in (case.plan, case.assumptions, case.experience):
        for key, value in keys.items():
            if key in ("cola", "interest", "wage_growth", "pay_increase") and type(value) is list:
                keys[key] = _table_of(value)
        if "entrants" in keys:
            keys["entrants"] = keys["entrants"][:2]
            for row in keys["entrants"]:
                row.pop("year", None)
    return case


def _table_of(rates):
    years = range(FIRST_YEAR, FIRST_YEAR + len(rates))
    return Table({"year": years}, lambda year: rates[year - FIRST_YEAR])


def later_plans(case, folder):
    """The plan as its actuary would set it up in each year, from the first."""
    study = Study(case.scenario(folder), "run")
    inputs = read_members(study.scenario, study.timeline, study.reader, study.diagnostics)
    models = Models(inputs, case.years + 1, Request())
    assumed, history = models.of(()), History()
    group = Group(
        census_members(inputs.census, models, assumed.tiers, Arrival(0, 0), study.diagnostics),
        history,
    )
    for year in range(case.years + 1):
        (wages, _), (members,) = group.history.rows[-1], group.tiers
        yield replace(
            case,
            census=[*_actives(members.actives), *_pensioners(members.pensions, assumed.tiers[0])],
            **{name: moved_on(getattr(case, name), year, wages) for name in _TABLES},
        )
        _, group = advance(group, models, study.diagnostics)


def moved_on(keys, years, wages):
    moved = dict(keys)
    for key in {"headcount_growth", "returns"} & keys.keys():
        if isinstance(keys[key], list):
            moved[key] = keys[key][min(years, len(keys[key]) - 1) :]
    if "integration_level" in keys:
        moved["integration_level"] *= wages
    if "entrants" in keys:
        moved["entrants"] = [row | {"pay": row.get("pay", 0) * wages} for row in keys["entrants"]]
    return moved


def _rows(columns):
    return map(columns._make, zip(*columns, strict=True))


def _actives(actives):
    for member in _rows(actives):
        figures = {"service": member.service, "count": member.lives, "pay": member.pay}
        figures["benefit"] = member.accrued_pension
        figures |= {f"prior_pay_{back}": pay for back, pay in enumerate(member.past_pay, start=1)}
        yield {"status": "active", "sex": "MF"[member.sex], "age": int(member.age)} | {
            name: float(value) for name, value in figures.items()
        }


def _pensioners(pensions, terms):
    """A census gives a deferred pension's start only through the service that earned it."""
    services = np.arange(0, 60, 0.125)
    starts = deferral_ages(terms.provisions.eligibility, services)
    for pool in _rows(pensions):
        sex, age, start_age, lives = pool.sex, pool.age, pool.start_age, pool.lives
        row = {"status": "retired", "sex": "MF"[sex], "age": int(age), "count": float(lives)}
        if start_age > age:
            row |= {"status": "deferred", "service": float(services[starts == start_age][0])}
        yield row | {"benefit": float(pool.pension / lives)}
