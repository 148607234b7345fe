"""Annuity factors: sums over future years of payment, probability and discount."""

from functools import cache

from tests.reference_model.assumptions import read_rate
from tests.reference_model.members import other_sex

YEARS = 110  # longer than any pension is paid


def cola_rate(plan, basis, year):
    """Return the increase that follows a year of payment."""
    cola = plan.get("cola", 0.0)
    if cola != "inflation":
        return read_rate(cola, year)
    increase = plan.get("cola_share", 1) * basis.rate("inflation", year)
    return min(max(increase, plan.get("cola_floor", 0)), plan.get("cola_cap", 1))


class Annuities:
    """A plan's annuity factors on one basis, each as of the start of `year`."""

    def __init__(self, plan, basis):
        self.plan, self.basis = plan, basis
        self.is_simple = plan.get("cola_type") == "simple"
        self.survival = cache(self._survival)
        self.discounts, self.increases = cache(self._discounts), cache(self._increases)
        self.factor, self.insurance = cache(self._factor), cache(self._insurance)

    def _survival(self, year, sex, age, status):
        """Return the probability of living 0, 1, 2, ... years, as far as the first zero."""
        living = 1 - self.basis.mortality(year, sex, age, status)
        later = self.survival(year + 1, sex, age + 1, status) if living else [0.0]
        return [1.0, *[living * probability for probability in later]]

    def _discounts(self, year):
        """Return the value of 1 that is due in 0, 1, 2, ... years."""
        values = [1.0]
        for later in range(year, year + YEARS):
            values.append(values[-1] * self.basis.discount(later))
        return values

    def _increases(self, year):
        """Return what COLAs have added to a pension of 1 after 0, 1, 2, ... years."""
        added = [0.0]
        for later in range(year, year + YEARS):
            base = 1.0 if self.is_simple else 1 + added[-1]
            added.append(added[-1] + base * cola_rate(self.plan, self.basis, later))
        return added

    def _factor(
        self,
        year,
        sex,
        age,
        status="retired",
        certain_years=0,
        survivor_share=0.0,
        spouse_age=0,
        alive=1.0,
        spouse_alive=1.0,
        original=1.0,
    ):
        """Return the value of a pension of 1 a year that is in payment, with its increases."""
        payable = [alive * living for living in self.survival(year, sex, age, status)]
        if survivor_share:
            spouse = self.survival(year, other_sex(sex), spouse_age, "survivor")
            payable += [0.0] * (len(spouse) - len(payable))
            for t, living in enumerate(spouse):
                payable[t] += survivor_share * spouse_alive * living * (1 - payable[t])
        payable += [0.0] * (certain_years + 1 - len(payable))
        discounts, increases = self.discounts(year), self.increases(year)
        late, base = self.basis.year_end_share, original if self.is_simple else 1.0
        value = 0.0
        for t in range(len(payable) - 1):
            at_start, at_end = (1.0, 1.0) if t < certain_years else (payable[t], payable[t + 1])
            payments = (1 - late) * at_start * discounts[t] + late * at_end * discounts[t + 1]
            value += (1 + base * increases[t]) * payments
        return value

    def _insurance(self, year, sex, age, status):
        """Return the value of 1 at the end of the year of death."""
        living, discounts = self.survival(year, sex, age, status), self.discounts(year)
        return sum((living[t] - living[t + 1]) * discounts[t + 1] for t in range(len(living) - 1))

    def pure_endowment(self, year, sex, age, years):
        """Return the value of 1 to a deferred member who is alive in so many years."""
        return self.survival(year, sex, age, "active")[years] * self.discounts(year)[years]

    def deferred_factor(self, year, sex, age, start_age):
        """Return the value of a life pension of 1 from `start_age`, or at once if that is past."""
        years = max(0, start_age - age)
        factor = self.factor(year + years, sex, age + years)
        return self.pure_endowment(year, sex, age, years) * factor
