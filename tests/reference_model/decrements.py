"""The probabilities of leaving active service in a year (docs/model.md)."""

from typing import NamedTuple

# Where the rates would pass 1, the last of these gives way first.
CAUSES = ("death", "disability", "termination", "retirement")
START_SHARE = {"start": 1.0, "middle": 0.5, "end": 0.0}


class Decrements(NamedTuple):
    """Shares of the members at a year's start. The first two are by cause."""

    at_start: dict
    at_end: dict
    working: float  # earn the year's pay
    staying: float  # are still active a year later


def decrement_rates(member, year, basis, eligibility):
    """Return the year's probability of each cause."""
    life = (member.sex, member.age, member.service)
    rates = dict.fromkeys(CAUSES, 0.0)
    rates["death"] = basis.mortality(year, member.sex, member.age, "active")
    rates["disability"] = basis.rate("disability", year, *life)

    def tested_at(cause):
        ahead = basis.timing(cause) == "end"
        return member.age + ahead, member.service + ahead

    # Convention: each of the two rates tests eligibility by its own timing. If the timings differ,
    # both rates or neither apply in the year in which the member becomes eligible.
    age, service = tested_at("retirement")
    if eligibility.can_retire(age, service):
        is_early = not eligibility.meets_normal_rule(age, service)
        key = "early_retirement" if is_early and "early_retirement" in basis.keys else "retirement"
        rates["retirement"] = basis.rate(key, year, member.sex, age, service)
    if basis.terminates(tested_at("termination"), eligibility):
        is_select = member.service < basis.keys.get("select_years", 0)
        key = "select_termination" if is_select else "termination"
        to_come = eligibility.years_to_normal(member.age, member.service)
        rates["termination"] = basis.rate(key, year, *life, years_to_retirement=to_come)

    remaining = 1.0
    for cause in CAUSES:
        rates[cause] = min(rates[cause], remaining)
        remaining -= rates[cause]
    return rates, remaining


def expected_decrements(member, year, basis, eligibility, is_replacement=False):
    """Return who leaves at each end of the year, for a member below `retirement_age`."""
    rates, staying = decrement_rates(member, year, basis, eligibility)
    at_start = {cause: rate * START_SHARE[basis.timing(cause)] for cause, rate in rates.items()}
    at_end = {cause: rate - at_start[cause] for cause, rate in rates.items()}
    if is_replacement:
        at_start, staying = {}, staying + sum(at_start.values())
    working = staying + sum(at_end.values())
    if member.age + 1 >= basis.keys["retirement_age"]:
        at_end["retirement"], staying = at_end["retirement"] + staying, 0.0
    return Decrements(at_start, at_end, working, staying)
