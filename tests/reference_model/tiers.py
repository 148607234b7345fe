"""Each tier's terms, and who is in it (docs/tiers.md)."""

from functools import cached_property

from tests.reference_model.accrual import Accrual, years_since
from tests.reference_model.annuities import Annuities
from tests.reference_model.assumptions import Basis
from tests.reference_model.eligibility import Eligibility
from tests.reference_model.valuation import Valuation

FORMULA_KEYS = {
    *("accrual", "past_accrual", "excess_accrual", "integration_level", "average_years"),
    *("max_pay_share", "amount", "pay_credit", "interest_credit"),
}
RIVAL_KEYS = {"vesting": "vesting_years", "vesting_years": "vesting"}
SWITCHES = ("frozen", "refund")  # `false` is their value, and takes nothing away


class Tier:
    """A plan with its three bases: assumed, actual and that of actuarial equivalence."""

    def __init__(self, plan, assumptions, experience=None):
        self.plan = plan
        self.assumed = Basis(assumptions)
        self.actual = Basis(assumptions | (experience or {}), self.assumed)
        self.equivalence = Annuities(plan, Basis(assumptions | plan.get("equivalence", {})))
        self.eligibility = Eligibility(plan, assumptions["retirement_age"])
        self.accrual = Accrual(plan, self.eligibility)
        self.valuation = Valuation(self)

    @cached_property
    def entry_age_valuation(self):
        """The valuation of a whole career, which is on today's accrual rate."""
        if "past_accrual" not in self.plan:
            return self.valuation
        return Tier(self.plan | {"past_accrual": []}, self.assumed.keys).valuation


def overlay(base, changes):
    """Return `changes` laid over `base`, table by table and key by key."""
    dropped = {RIVAL_KEYS[key] for key in changes if key in RIVAL_KEYS}
    if changes.get("formula", base.get("formula")) != base.get("formula"):
        dropped |= FORMULA_KEYS
    merged = {key: value for key, value in base.items() if key not in dropped}
    for key, value in changes.items():
        if value is False and key not in SWITCHES:
            merged.pop(key, None)
        elif isinstance(value, dict) and isinstance(merged.get(key), dict):
            merged[key] = overlay(merged[key], value)
        else:
            merged[key] = value
    return merged


def build_tiers(case):
    """Return the tiers by name. A plan with none has one, named None."""
    parts = ("plan", "assumptions", "experience")
    return {
        name: Tier(*(overlay(getattr(case, part), own.get(part, {})) for part in parts))
        for name, own in (case.tiers or {None: {}}).items()
    }


def assign_tier(case, row, year=0):
    """Return the name of the tier of a census row, or of an entrant who is hired in `year`."""
    if not case.tiers:
        return None
    if row.get("tier"):
        return row["tier"].lower()
    rules = {name: tier.get("members", []) for name, tier in case.tiers.items()}
    for name, members in rules.items():
        if members != "others" and any(_fits(rule, row, year) for rule in members):
            return name
    return next(name for name, members in rules.items() if members == "others")


def _fits(rule, row, year):
    """Return whether every part of a membership rule holds."""
    if row["status"] not in rule.get("status", [row["status"]]):
        return False
    if set(rule) == {"status"}:
        return True
    employed = years_since(row["hire_date"], year) if row.get("hire_date") else row["service"]
    back = years_since(rule["on"], year) if "on" in rule else 0
    age, service = row["age"] - back, row["service"] - back
    tests = {
        "status": lambda _: True,
        "on": lambda _: employed >= back,
        "hired_from": lambda day: employed <= years_since(day, year),
        "hired_before": lambda day: employed > years_since(day, year),
        "age_from": lambda bound: age >= bound,
        "age_below": lambda bound: age < bound,
        "service_from": lambda bound: service >= bound,
        "service_below": lambda bound: service < bound,
        "points_from": lambda bound: age + service >= bound,
    }
    return all(tests[part](bound) for part, bound in rule.items())
