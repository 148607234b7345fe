"""Who may retire, when a pension is unreduced, and what is vested (docs/provisions.md)."""

from functools import cache
from itertools import count


def meets_rule(rule, age, service):
    """Return whether every part of a retirement rule holds."""
    return (
        age >= rule.get("age", 0)
        and service >= rule.get("service", 0)
        and age + service >= rule.get("points", 0)
    )


class Eligibility:
    """A plan's retirement and vesting rules."""

    def __init__(self, plan, retirement_age):
        self.normal, self.early = plan["normal_retirement"], plan.get("early_retirement", [])
        self.vesting = plan.get("vesting", [])
        if "vesting_years" in plan:
            self.vesting = [{"service": plan["vesting_years"], "share": 1.0}]
        named_ages = [rule["age"] for rule in self.normal if "age" in rule]
        self.fallback_age = max(named_ages, default=retirement_age)
        self.meets_normal_rule = cache(self._meets_normal_rule)
        self.can_retire = cache(self._can_retire)
        self.unreduced_age = cache(self._unreduced_age)
        self.years_to_normal = cache(self._years_to_normal)

    def _meets_normal_rule(self, age, service):
        return any(meets_rule(rule, age, service) for rule in self.normal)

    def _can_retire(self, age, service):
        return any(meets_rule(rule, age, service) for rule in self.normal + self.early)

    def _unreduced_age(self, service):
        """Return the first age at which a normal rule holds with no more service."""
        ages = (age for age in range(130) if self.meets_normal_rule(age, service))
        return next(ages, self.fallback_age)

    def _years_to_normal(self, age, service):
        """Return the whole years of further service until a normal rule holds."""
        return next(n for n in count() if self.meets_normal_rule(age + n, service + n))

    def deferred_age(self, service):
        """Return the age at which a deferred pension starts."""
        first_vesting = self.vesting[0]["service"] if self.vesting else 0
        return self.unreduced_age(max(service, first_vesting))

    def vested_share(self, age, service):
        """Return the share of the accrued pension that a member keeps on leaving."""
        if self.can_retire(age, service):
            return 1.0
        return max((s["share"] for s in self.vesting if service >= s["service"]), default=0.0)
