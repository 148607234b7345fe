"""Simulated experience between two valuations: the later census, and the ledger of cash flows.

`drawn` takes whole lives through the assumptions with the reference model, which shares no code
with the engine; it handles plans with a life pension alone. `shaken` follows no assumptions: it
puts every kind of census change to any plan.
"""

import random
from dataclasses import dataclass, replace
from datetime import date, timedelta

import polars as pl

import forecast
from tests.reference_model.annuities import cola_rate
from tests.reference_model.assumptions import Basis, Economy
from tests.reference_model.benefits import vested_pension
from tests.reference_model.census import read_member
from tests.reference_model.decrements import expected_decrements
from tests.reference_model.members import Active
from tests.reference_model.tiers import Tier
from tests.support.random_plans import FIRST_YEAR, RandomPlan
from tests.support.renewal_chain import by_calendar_year, moved_on

LIVING = ("active", "deferred", "retired", "disabled", "survivor")
_LISTS = {"inflation", "interest_credit", "certain_take_up", "lump_sum_take_up"}


@dataclass
class Story:
    """A plan at two valuations that are `years` apart, and the ledger between them."""

    old: RandomPlan
    new: RandomPlan
    ledger: list
    years: int

    def scenarios(self, folder, **overrides):
        """Return the old and the new scenario. `overrides` apply to the new one."""
        (folder / "new").mkdir(exist_ok=True)
        later = {"valuation_date": f"{FIRST_YEAR + self.years}-01-01", **overrides}
        return self.old.scenario(folder), self.new.scenario(folder / "new", **later)

    @property
    def returns(self):
        """Each year's investment return, which is the assumed interest."""
        basis = Basis(self.old.assumptions)
        return [1 / basis.discount(year) - 1 for year in range(self.years)]

    def entries(self, with_ids=True):
        """Return the ledger as a table."""
        entries = pl.DataFrame(self.ledger, infer_schema_length=None)
        return entries if with_ids else entries.drop("id", strict=False)

    def gains(self, folder, with_ids=True, **overrides):
        """Return the gain and loss analysis between the two valuations."""
        return forecast.gains(*self.scenarios(folder, **overrides), self.entries(with_ids))


def by_source(gains, column="gain"):
    """Return each source's `gain` or `rate_change`."""
    table = gains.table if column == "gain" else gains.rate_changes
    return dict(table.select("source", column).rows())


def with_ids(case, copies=1):
    """Give a plan whole lives with ids, and rates that a later valuation can share."""
    rows = [row | {"count": None} for row in case.census * copies]
    case.census = [row | {"id": f"{number:05}"} for number, row in enumerate(rows)]
    if "member_contributions" in case.plan:
        case.plan["member_contributions"] = {"rate": 0.05, "interest": 0.03}
    for keys in (case.plan, case.assumptions):
        for key in _LISTS & keys.keys():
            keys[key] = keys[key][-1] if isinstance(keys[key], list) else keys[key]
    return by_calendar_year(case)


def _advance_plan(case, census, years, wages, assets):
    """Return the plan at the later valuation."""
    keys = {name: moved_on(getattr(case, name), years, wages) for name in ("plan", "assumptions")}
    events = [event for event in case.events if int(event["date"][:4]) > FIRST_YEAR + years]
    funding = case.funding | {"assets": max(assets, 0.0)}
    return replace(case, census=census, funding=funding, events=events, **keys)


class RandomExperience:
    """Random experience, in which each outcome has its assumed probability."""

    def __init__(self, seed):
        self.random = random.Random(seed)

    def outcome(self, member_id, probabilities):
        """Return what happens to a member in a year: "stays", "leaves" or "dies"."""
        return self.random.choices(list(probabilities), list(probabilities.values()))[0]

    def pay_ratio(self, member_id):
        """Return a member's actual pay next year over the expected pay."""
        return self.random.uniform(0.99, 1.01)

    def hires(self, expected):
        """Return a whole number of new entrants."""
        return int(expected + self.random.random())


class ScriptedExperience(RandomExperience):
    """Scripted experience: these outcomes and raises by id, these hires, and no other decrement."""

    def __init__(self, outcomes=(), raises=(), hires=0):
        super().__init__(0)
        self._outcomes, self._raises, self._hires = dict(outcomes), dict(raises), hires

    def outcome(self, member_id, probabilities):
        possible = (outcome for outcome, probability in probabilities.items() if probability > 0)
        return self._outcomes.get(member_id) or next(possible)

    def pay_ratio(self, member_id):
        return self._raises.get(member_id, 1.0)

    def hires(self, expected):
        return self._hires


def simulate_lives(case, years, experience):
    """Simulate a plan's lives for some years, under random or scripted experience.

    The fund earns the assumed interest, and contributions are high enough that it is not depleted.
    """
    simulation = _Simulation(case, experience)
    for _ in range(years):
        simulation.run_year()
    census = [simulation.census_row(member_id) for member_id in simulation.lives]
    later = _advance_plan(case, census, years, simulation.economy.wages, simulation.assets)
    return Story(case, later, simulation.ledger, years)


class _Simulation:
    """The fund, and each life's status and record by id. An inactive's pension is its `benefit`."""

    def __init__(self, case, experience):
        self.case, self.experience = case, experience
        self.tier = Tier(case.plan, case.assumptions)
        self.basis, self.economy = self.tier.assumed, Economy()
        self.assets, self.ledger = case.funding["assets"], []
        self.lives = {
            row["id"]: self._commence(row["status"], self._read(row)) for row in case.census
        }

    def run_year(self):
        year, headcount, self.year_end_flow = self.economy.year, self._count_actives(), 0.0
        self.assets += self._post(year, "contribution", 9e4 * len(self.lives))
        self.lives = {key: self._advance(key, *life) for key, life in self.lives.items()}
        self.assets = self.assets / self.basis.discount(year) + self.year_end_flow
        self.economy = self.basis.advance(self.economy)
        growth = self.basis.rate("headcount_growth", year)
        shortfall = 0 if growth == "closed" else headcount * (1 + growth) - self._count_actives()
        profile = self.case.assumptions["entrants"]
        for number in range(self.experience.hires(max(shortfall, 0))):
            (row,) = self.experience.random.choices(profile, [row["share"] for row in profile])
            entrant = Active(row["sex"], row["age"], 0.0, row.get("pay", 0.0) * self.economy.wages)
            self.lives[f"hired-{year}-{number}"] = ("active", entrant)

    def census_row(self, member_id):
        status, member = self.lives[member_id]
        if status not in LIVING:
            return {"id": member_id, "status": status}
        row = {"id": member_id, "status": status, "sex": member.sex, "age": member.age}
        row |= {"service": float(member.service), "benefit": float(member.benefit)}
        if status != "active" or not member.pay:
            return row
        past = member.past_pay[: self.case.plan.get("average_years", 0)]
        return row | {"pay": member.pay} | {f"prior_pay_{n}": pay for n, pay in enumerate(past, 1)}

    def _read(self, row):
        if row["status"] == "active":
            return read_member(self.tier, row)
        return Active(row["sex"], row["age"], row["service"], pay=0.0, benefit=row["benefit"])

    def _count_actives(self):
        return sum(status == "active" for status, _ in self.lives.values())

    def _post(self, year, kind, amount, member_id=None):
        """Post an entry on the first day of a year, and return its effect on the fund."""
        day = date(FIRST_YEAR + year, 1, 1)
        self.ledger.append({"date": day, "kind": kind, "amount": amount, "id": member_id})
        return amount if kind == "contribution" else -amount

    def _commence(self, status, member):
        start_age = self.tier.eligibility.deferred_age(member.service)
        return "retired" if status == "deferred" and member.age >= start_age else status, member

    def _terminate(self, member, economy):
        vested = self.tier.eligibility.vested_share(member.age, member.service)
        if not vested:
            return "quit", member
        benefit = vested_pension(self.tier, member, economy, vested)
        status = "retired" if benefit.start_age <= member.age else "deferred"
        return status, member._replace(benefit=benefit.pension)

    def _advance(self, member_id, status, member):
        """Return a life's status and record a year later."""
        if status == "active" and member.age >= self.basis.keys["retirement_age"]:
            status, member = self._terminate(member, self.economy)
        if status == "active":
            return self._advance_active(member_id, member)
        if status in LIVING:
            return self._advance_inactive(member_id, status, member)
        return status, member

    def _advance_active(self, member_id, member):
        basis, economy = self.basis, self.economy
        older = self.tier.accrual.work_year(member, economy, basis)
        shares = expected_decrements(member, economy.year, basis, self.tier.eligibility)
        leaving = shares.at_end["termination"] + shares.at_end["retirement"]
        probabilities = {"stays": shares.staying, "leaves": leaving, "dies": shares.at_end["death"]}
        outcome = self.experience.outcome(member_id, probabilities)
        if outcome == "stays":
            return "active", older._replace(pay=older.pay * self.experience.pay_ratio(member_id))
        if outcome == "leaves":
            return self._terminate(older, basis.advance(economy))
        return "died", older

    def _advance_inactive(self, member_id, status, member):
        basis, year, in_payment = self.basis, self.economy.year, status == "retired"
        dying = basis.mortality(year, member.sex, member.age, "retired" if in_payment else "active")
        outcome = self.experience.outcome(member_id, {"stays": 1 - dying, "dies": dying})
        survives, pension = outcome == "stays", member.benefit
        if in_payment:
            at_start, at_end = pension * (1 - basis.year_end_share), pension * basis.year_end_share
            self.assets += self._post(year, "benefit", at_start, member_id)
            self.year_end_flow += self._post(year + 1, "benefit", at_end * survives, member_id)
            pension *= 1 + cola_rate(self.case.plan, basis, year)
        older = member._replace(age=member.age + 1, benefit=pension)
        return self._commence(status, older) if survives else ("died", older)


def scramble_lives(case, years, seed):
    """Change a plan's census and write its ledger at random, with no regard to the assumptions."""
    draw = random.Random(f"shaken {seed}")
    census = [row for old in case.census for row in _scramble_row(old, years, draw)]
    model = next(row for row in census + case.census if row["status"] == "active")
    census += [
        model
        | {"id": f"hired-{seed}-{number}", "age": draw.randint(25, 50), "service": draw.random()}
        for number in range(draw.randint(0, 4))
    ]
    ledger = [
        {
            "date": date(FIRST_YEAR, 1, 1) + timedelta(draw.randrange(365 * years)),
            "kind": kind,
            "amount": round(draw.uniform(0, 2e4), 2),
            "id": draw.choice(census)["id"] if kind == "benefit" and draw.random() < 0.9 else None,
        }
        for kind in ["benefit"] * 12 + ["contribution"] * 4 + ["expense", "income", "dividend"]
    ]
    later = _advance_plan(case, census, years, draw.uniform(1, 1.1), draw.uniform(0, 3e5))
    return Story(case, later, ledger, years)


def _scramble_row(old, years, draw):
    """Yield a member's later row, if any, and perhaps a surviving spouse's."""
    status = old["status"]
    if draw.random() < 0.45:
        status = draw.choice([*LIVING, "died", "died", "quit", "cashed_out", None])
    if status not in LIVING:
        yield from [{"id": old["id"], "status": status}] if status else []
        if status == "died" and draw.random() < 0.6:
            widow = {"id": f"{old['id']}-S", "status": "survivor", "sex": draw.choice("MF")}
            yield widow | {"age": old["age"], "benefit": old["benefit"] / 2 + 1}
        return
    row = old | {"status": status, "age": old["age"] + years + draw.choice([0, 0, 0, 0, 1])}
    row["benefit"] = old["benefit"] * draw.choice([1, 1.02, 1.5]) + 1
    if status == "active":
        row["service"] = old["service"] + years * draw.choice([1, 1, 0.5])
        row["pay"] = (old["pay"] or 4e4) * draw.uniform(0.9, 1.2)
        row |= {"account": 2100 * row["service"], "balance": 2600 * row["service"]}
    if draw.random() < 0.3:
        row["survivor_share"] = None
    yield row
