"""The identities of Bowers, Hickman and Nesbitt (Transactions of the Society of Actuaries, 1976).

Each function gives the largest relative gap between an identity's two sides. The plain plan has a
constant force of exit, so all its integrals can be done by hand. The rough plan has none that can.
"""

import math
from functools import cache
from itertools import pairwise

import numpy as np

import forecast

ENTRY, RETIREMENT, LAST = 30, 65, 100
CAREER, RETIRED = RETIREMENT - ENTRY, LAST - RETIREMENT
EXIT, MERIT, SHARE = 0.03, 0.015, 0.6
RETIRING, FINAL_PAY = 200, 50_000
INTEREST, MEMBERS, PAY, INCREASE = 0.06, 0.01, 0.025, 0.02
GROWTH = MEMBERS + PAY
NEW_PENSIONS = RETIRING * FINAL_PAY * SHARE
TOLERANCE = 1e-9


def stepped(age):
    """A tenth at entry, three tenths at 47.5, a fifth at retirement, and the rest from 40 to 60."""
    if age >= RETIREMENT:
        return 1
    return 0.1 + (0.3 if age >= 47.5 else 0) + 0.4 * min(max(age - 40, 0) / 20, 1)


SPREAD = ("terminal", "unit_credit", "entry_age", stepped)
ACCRUALS = (*SPREAD, "initial", "pay_as_you_go")

PLAIN = {
    "entry_age": ENTRY,
    "retirement_age": RETIREMENT,
    "last_age": LAST,
    "survivorship": lambda age: RETIRING * math.exp(-EXIT * (age - RETIREMENT)),
    "pay_scale": lambda age: FINAL_PAY * math.exp(MERIT * (age - RETIREMENT)),
    "pension_share": SHARE,
    "force_of_interest": INTEREST,
    "force_of_member_growth": MEMBERS,
    "force_of_pay_growth": PAY,
    "force_of_pension_increase": INCREASE,
}


@cache
def plain(accrual="entry_age", **changes):
    return forecast.ContinuousModel(**{**PLAIN, "accrual": accrual, **changes})


def _rough_lives(age):
    turnover = 0.05 * max(45 - age, 0)
    return 1000 * math.exp(turnover - 0.0005 * (1.09**age - 1.09**RETIREMENT))


@cache
def rough(accrual):
    """Immature, with Gompertz deaths, yearly raises and hiring waves. Kinks are at half years."""
    return plain(
        accrual,
        survivorship=_rough_lives,
        pay_scale=lambda age: 30_000 + 900 * (min(age, 52) - ENTRY),
        member_index=lambda time: 0 if time < 0 else 1 + 0.3 * math.sin(time / 4),
        pay_index=lambda time: 1.01 ** math.floor(time + 0.5),
        pension_index=lambda age: 1 if age < 66.5 else 1.1,
    )


def annuity(years, force):
    return -math.expm1(-force * years) / force if force else years


def life_annuity(force):
    """From retirement, with increases."""
    return annuity(RETIRED, force + EXIT - INCREASE)


def accumulated_pay(force):
    """The s-bar of (82) and (83)."""
    return annuity(CAREER, MERIT - EXIT - force)


def accrual_integral(accrual, force):
    """Of exp(force * (x - entry age)) dM(x)."""
    if accrual is stepped:
        jumps = 0.1 + 0.3 * math.exp(17.5 * force) + 0.2 * math.exp(CAREER * force)
        return jumps + 0.02 * math.exp(10 * force) * annuity(20, -force)
    if accrual in ("initial", "terminal"):
        return math.exp(force * CAREER) if accrual == "terminal" else 1
    slope = MERIT + PAY - (INTEREST + EXIT if accrual == "entry_age" else 0)
    return annuity(CAREER, -slope - force) / annuity(CAREER, -slope)


def mean_annuity(accrual):
    """The line before (85)."""
    return (1 - 1 / accrual_integral(accrual, INTEREST - GROWTH)) / (INTEREST - GROWTH)


def gap(ours, theirs):
    ours, theirs = np.asarray(ours, dtype=float), np.asarray(theirs, dtype=float)
    # A NaN must not be lost in a later max().
    return float(np.nan_to_num(np.abs(ours / theirs - 1), nan=np.inf).max())


class Stretch:
    """A model from time 0 to `years`, for identities that are stated as derivatives."""

    def __init__(self, model, years=3):
        nodes, weights = np.polynomial.legendre.leggauss(6)
        halves = list(pairwise(np.arange(0, years + 0.1, 0.5)))
        self._weights = np.tile(weights / 4, len(halves))
        self.during = model.values(np.concatenate([a + (nodes + 1) / 4 for a, _ in halves]))
        self.ends = model.values([0, years])

    def integral(self, flow):
        return float(self._weights @ flow.to_numpy())

    def roll_forward_gap(self, name, net_inflow):
        opening, closing = self.ends[name]
        return gap(opening + self.integral(net_inflow + INTEREST * self.during[name]), closing)


@cache
def stretch(accrual):
    return Stretch(rough(accrual))


def definitions():
    """(4), (26), (28) and (33), against the integrals done by hand."""
    net = INTEREST - GROWTH
    value = NEW_PENSIONS * life_annuity(INTEREST)
    found = []
    for accrual in (*SPREAD, "initial"):
        row = plain(accrual).values(0).row(0, named=True)
        by_hand = {
            "payroll": RETIRING * FINAL_PAY * accumulated_pay(MEMBERS),
            "benefits": NEW_PENSIONS * life_annuity(GROWTH),
            "pv_benefits_active": value * annuity(CAREER, net),
            "pv_benefits_retired": (NEW_PENSIONS * life_annuity(GROWTH) - value) / net,
            "normal_cost": value * math.exp(-net * CAREER) * accrual_integral(accrual, net),
        }
        found += [gap(row[name], amount) for name, amount in by_hand.items()]
    return max(found)


def liability_growth():
    def one(span):
        inflow = span.during["normal_cost"] - span.during["benefits"]
        return span.roll_forward_gap("liability", inflow)

    return max(one(stretch(accrual)) for accrual in (*SPREAD, "initial"))


def future_normal_costs():
    tables = [stretch(accrual).during for accrual in ACCRUALS]
    return max(gap(at["pv_normal_costs"] + at["liability"], at["pv_benefits"]) for at in tables)


def interest_only():
    fund = rough(stepped).fund(
        [0, 1.3, 4], assets=1e6, contributions="normal_cost", amortization_years="interest_only"
    )
    return gap(fund["unfunded"], fund["liability"][0] - 1e6)


def _decay(span):
    return math.exp(-span.integral(1 / span.during["mean_temporary_annuity"] - INTEREST))


def aggregate_decay():
    def one(accrual):
        unfunded = rough(accrual).fund([0, 3], assets=1e6, contributions="aggregate")["unfunded"]
        return gap(unfunded[1], unfunded[0] * _decay(stretch(accrual)))

    return max(map(one, SPREAD))


def modified_aggregate():
    debt = rough("unit_credit").values(0)["liability"][0] / 2
    fund = rough("entry_age").fund(
        [0, 3], assets=1e6, contributions="aggregate", initial_liability=debt, amortization_years=20
    )
    left = debt * annuity(17, INTEREST) / annuity(20, INTEREST)
    spread = (fund["liability"][0] - debt - 1e6) * _decay(stretch("entry_age"))
    return gap(fund["assets"][1], fund["liability"][1] - left - spread)


def fixed_ratios():
    names = ("benefits", "pv_benefits", "normal_cost", "liability", "pv_normal_costs")
    tables = [plain(accrual).values([0, -20, 7.3, 150]) for accrual in SPREAD]
    ratios = [table[name] / table["payroll"] for table in tables for name in names]
    return max(gap(ratio, ratio[0]) for ratio in ratios)


def outgo_ratio():
    table = plain().values([0, 40])
    expected = SHARE * life_annuity(GROWTH) / accumulated_pay(MEMBERS)
    return gap(table["benefits"] / table["payroll"], expected)


def normal_cost_ratio():
    """The M(x) of (83) does not foresee the growth of pay."""
    force = INTEREST + EXIT - MERIT
    table = plain(lambda age: annuity(age - ENTRY, force) / annuity(CAREER, force)).values([0, 40])
    rate = SHARE * life_annuity(INTEREST) / accumulated_pay(INTEREST)
    expected = rate * accumulated_pay(GROWTH) / accumulated_pay(MEMBERS)
    return gap(table["normal_cost"] / table["payroll"], expected)


def exponential_decay():
    def one(accrual):
        fund = plain(accrual).fund([0, 2.7, 5], assets=0, contributions="aggregate")
        decay = np.exp(-(1 / mean_annuity(accrual) - INTEREST) * fund["time"].to_numpy())
        return max(
            gap(fund["mean_temporary_annuity"], mean_annuity(accrual)),
            gap(fund["unfunded"], fund["liability"][0] * decay),
        )

    return max(map(one, SPREAD))


def equilibrium():
    tables = [plain(accrual).values([0, 12.5]) for accrual in ACCRUALS]
    net = INTEREST - GROWTH
    return max(gap(at["normal_cost"] + net * at["liability"], at["benefits"]) for at in tables)


def interest_equals_growth():
    tables = [plain(accrual, force_of_interest=GROWTH).values([0, 12.5]) for accrual in ACCRUALS]
    return max(gap(table["normal_cost"], table["benefits"]) for table in tables)


def crossover_values():
    row = plain(stepped, force_of_interest=GROWTH).values(8).row(0, named=True)
    force = GROWTH + EXIT - INCREASE
    level = life_annuity(GROWTH)
    increasing = (level - RETIRED * math.exp(-force * RETIRED)) / force
    mean_age = 0.1 * ENTRY + 0.3 * 47.5 + 0.4 * 50 + 0.2 * RETIREMENT
    new = NEW_PENSIONS * math.exp(8 * GROWTH)
    return max(
        gap(row["pv_benefits"], new * (level * CAREER + increasing)),
        gap(row["liability"], new * (level * (RETIREMENT - mean_age) + increasing)),
        gap(row["pv_normal_costs"], new * level * (mean_age - ENTRY)),
        gap(row["mean_temporary_annuity"], mean_age - ENTRY),
    )


def active_and_retired():
    """What passes from one part to the other is the normal cost of terminal funding."""
    passing = stretch("terminal").during["normal_cost"]
    return max(
        max(
            span.roll_forward_gap("liability_active", span.during["normal_cost"] - passing),
            span.roll_forward_gap("liability_retired", passing - span.during["benefits"]),
        )
        for span in map(stretch, ("unit_credit", "entry_age", stepped, "initial"))
    )


def constant_dollars():
    """Kischuk's (c), in the authors' shorter form. Inflation drops out."""

    def one(inflation, real=0.025):
        table = plain(
            force_of_interest=real + inflation,
            force_of_member_growth=0,
            force_of_pay_growth=inflation,
            force_of_pension_increase=inflation,
        ).values([0, 30])
        deflated = table["pv_benefits_active"] / (inflation * table["time"]).exp()
        return gap(deflated, NEW_PENSIONS * annuity(CAREER, real) * annuity(RETIRED, real + EXIT))

    return max(map(one, (0, 0.04, 0.12)))


IDENTITIES = {
    "(4), (26), (28), (33): the totals, against closed forms": definitions,
    "(40): liability growth": liability_growth,
    "(46): future normal costs": future_normal_costs,
    "(55): interest alone holds the unfunded liability": interest_only,
    "(63): its decay under aggregate funding": aggregate_decay,
    "(70): the fund under modified aggregate funding": modified_aggregate,
    "(81): fixed ratios": fixed_ratios,
    "(82): outgo to payroll": outgo_ratio,
    "(83): normal cost to payroll": normal_cost_ratio,
    "(85), (86): the decay under steady growth": exponential_decay,
    "(87): liability growth under steady growth": equilibrium,
    "(88): normal cost is outgo when interest is growth": interest_equals_growth,
    "(89) to (93): present values when interest is growth": crossover_values,
    "Kischuk: the active and retired parts": active_and_retired,
    "Kischuk: constant dollars": constant_dollars,
}


def gaps():
    """(identity, largest relative gap, tolerance), for docs/validation.md."""
    return [(label, measure(), TOLERANCE) for label, measure in IDENTITIES.items()]
