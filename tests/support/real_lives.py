"""Draws what becomes of whole lives between two valuations, and writes up the census and ledger.

`drawn` follows the assumptions through the literal model, which shares nothing with the engine.
`shaken` follows nothing: it is there to put every kind of change in the way of any plan.
"""

import random
from dataclasses import dataclass, replace
from datetime import date, timedelta

import polars as pl

import forecast
from tests.reference_model.literal_model import Active, Basis, Provisions
from tests.support.random_plans import FIRST_YEAR, RandomPlan
from tests.support.renewal_chain import by_calendar_year, moved_on

LIVING = ("active", "deferred", "retired", "disabled", "survivor")
_LISTS = {"inflation", "interest_credit", "certain_take_up", "lump_sum_take_up"}


@dataclass
class Story:
    old: RandomPlan
    new: RandomPlan
    ledger: list
    years: int

    def scenarios(self, folder, **overrides):
        (folder / "new").mkdir(exist_ok=True)
        later = {"valuation_date": f"{FIRST_YEAR + self.years}-01-01", **overrides}
        return self.old.scenario(folder), self.new.scenario(folder / "new", **later)

    @property
    def returns(self):
        """The fund earns its interest."""
        basis = Basis(Provisions(self.old.plan), self.old.assumptions)
        return [1 / basis.discount(year) - 1 for year in range(self.years)]

    def entries(self, with_ids=True):
        entries = pl.DataFrame(self.ledger, infer_schema_length=None)
        return entries if with_ids else entries.drop("id", strict=False)

    def gains(self, folder, with_ids=True, **overrides):
        return forecast.gains(*self.scenarios(folder, **overrides), self.entries(with_ids))


def by_source(gains, column="gain"):
    table = gains.table if column == "gain" else gains.rate_changes
    return dict(table.select("source", column).rows())


def with_ids(case, copies=1):
    """Whole lives, on rates that a later valuation can share."""
    rows = [row | {"count": None} for row in case.census * copies]
    case.census = [row | {"id": f"{number:05}"} for number, row in enumerate(rows)]
    if "member_contributions" in case.plan:
        case.plan["member_contributions"] = {"rate": 0.05, "interest": 0.03}
    for keys in (case.plan, case.assumptions):
        for key in _LISTS & keys.keys():
            keys[key] = keys[key][-1] if isinstance(keys[key], list) else keys[key]
    return by_calendar_year(case)


def _later(case, census, years, wages, assets):
    keys = {name: moved_on(getattr(case, name), years, wages) for name in ("plan", "assumptions")}
    events = [event for event in case.events if int(event["date"][:4]) > FIRST_YEAR + years]
    funding = case.funding | {"assets": max(assets, 0.0)}
    return replace(case, census=census, funding=funding, events=events, **keys)


class Chance:
    """Each thing happens as often as is assumed."""

    def __init__(self, seed):
        self.random = random.Random(seed)

    def fate(self, name, chances):
        return self.random.choices(list(chances), list(chances.values()))[0]

    def pay(self, name):
        return self.random.uniform(0.99, 1.01)

    def hires(self, expected):
        return int(expected + self.random.random())


class Script(Chance):
    """Nothing happens that need not, but for these fates and raises by id, and these hires."""

    def __init__(self, fates=(), raises=(), hires=0):
        super().__init__(0)
        self._fates, self._raises, self._hires = dict(fates), dict(raises), hires

    def fate(self, name, chances):
        return self._fates.get(name) or next(fate for fate in chances if chances[fate] > 0)

    def pay(self, name):
        return self._raises.get(name, 1.0)

    def hires(self, expected):
        return self._hires


def drawn(case, years, luck):
    """The fund earns its interest, and is paid enough that it never runs dry."""
    world = _World(case, luck)
    for year in range(years):
        world.live(year)
    census = [world.row(name, life) for name, life in world.lives.items()]
    return Story(case, _later(case, census, years, world.wages, world.assets), world.ledger, years)


class _World:
    def __init__(self, case, luck):
        self.case, self.luck, self.provisions = case, luck, Provisions(case.plan)
        self.basis = Basis(self.provisions, case.assumptions)
        self.wages, self.assets, self.ledger = 1.0, case.funding["assets"], []
        self.lives = {row["id"]: self._opening(row) for row in case.census}

    def _opening(self, row):
        member = Active(row["sex"], row["age"], row["service"], row["pay"] or 0.0, row["benefit"])
        past = self.basis.pay_back(member, 0, self.case.plan.get("average_years", 0))[1:]
        return self._started(row["status"], replace(member, past_pay=tuple(past)))

    def _started(self, status, member):
        is_due = status == "deferred" and member.age >= self.provisions.deferred_to(member.service)
        return "retired" if is_due else status, member

    def _left(self, member, wages):
        if not self.provisions.is_entitled(member):
            return "quit", member
        start_age, share = self.provisions.terms(member)
        pension = share * self.provisions.accrued(member, wages)
        return "retired" if start_age <= member.age else "deferred", replace(
            member, benefit=pension
        )

    def _enter(self, year, kind, amount, name=None):
        day = date(FIRST_YEAR + year, 1, 1)
        self.ledger.append({"date": day, "kind": kind, "amount": amount, "id": name})
        return amount if kind == "contribution" else -amount

    def live(self, year):
        headcount, self.at_end = self._headcount(), 0.0
        self.assets += self._enter(year, "contribution", 9e4 * len(self.lives))
        self.lives = {name: self._a_year_on(name, *life, year) for name, life in self.lives.items()}
        self.assets = self.assets / self.basis.discount(year) + self.at_end
        self.wages *= 1 + self.basis.rate("wage_growth", year)
        growth = self.basis.rate("headcount_growth", year)
        wanted = 0 if growth == "closed" else headcount * (1 + growth) - self._headcount()
        profile = self.case.assumptions["entrants"]
        for number in range(self.luck.hires(max(wanted, 0))):
            (row,) = self.luck.random.choices(profile, [row["share"] for row in profile])
            hired = Active(row["sex"], row["age"], 0.0, row.get("pay", 0.0) * self.wages)
            self.lives[f"hired-{year}-{number}"] = ("active", hired)

    def _headcount(self):
        return sum(status == "active" for status, _ in self.lives.values())

    def _a_year_on(self, name, status, member, year):
        basis = self.basis
        if status == "active" and member.age >= basis.keys["retirement_age"]:
            status, member = self._left(member, self.wages)
        if status == "active":
            older, leaving, staying = basis.work_a_year(member, year, self.wages)
            chances = {"stays": staying, "leaves": leaving, "dies": max(0, 1 - staying - leaving)}
            return {
                "stays": lambda: (status, replace(older, pay=older.pay * self.luck.pay(name))),
                "leaves": lambda: self._left(
                    older, self.wages * (1 + basis.rate("wage_growth", year))
                ),
                "dies": lambda: ("died", older),
            }[self.luck.fate(name, chances)]()
        if status not in LIVING:
            return status, member
        is_paid, older = status == "retired", replace(member, age=member.age + 1)
        survival = basis.survival(year, member.sex, member.age, is_paid)
        lives = self.luck.fate(name, {"stays": survival, "dies": 1 - survival}) == "stays"
        if is_paid:
            self.assets += self._enter(
                year, "benefit", member.benefit * (1 - basis.late_share), name
            )
            self.at_end += self._enter(
                year + 1, "benefit", member.benefit * basis.late_share * lives, name
            )
            older = replace(older, benefit=member.benefit * basis.cola(year))
        return self._started(status, older) if lives else ("died", older)

    def row(self, name, life):
        status, member = life
        if status not in LIVING:
            return {"id": name, "status": status}
        row = {"id": name, "status": status, "sex": member.sex, "age": member.age}
        row |= {"service": float(member.service), "benefit": float(member.benefit)}
        if status != "active" or not member.pay:
            return row
        past = member.past_pay[: self.case.plan.get("average_years", 0)]
        return row | {"pay": member.pay} | {f"prior_pay_{n}": pay for n, pay in enumerate(past, 1)}


def shaken(case, years, seed):
    draw = random.Random(f"shaken {seed}")
    census = [row for old in case.census for row in _shaken_rows(old, years, draw)]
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
    later = _later(case, census, years, draw.uniform(1, 1.1), draw.uniform(0, 3e5))
    return Story(case, later, ledger, years)


def _shaken_rows(old, years, draw):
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
