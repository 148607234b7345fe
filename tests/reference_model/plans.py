"""Seeded random plans that mix every provision, decrement timing and kind of tier."""

import random
from datetime import date

from tests.reference_model.decrements import CAUSES
from tests.reference_model.tiers import FORMULA_KEYS
from tests.reference_model.valuation import MEASURES
from tests.support.random_plans import FIRST_YEAR, OTHER_CONVENTIONS, Table, random_plan

TIMINGS = ("start", "middle", "end")
YEARS = 6


class FactorTable(Table):
    """A table of early retirement factors."""

    def write(self, path):
        path.write_text(self.text.replace(",rate\n", ",factor\n", 1))
        return path


def draw_plan(seed, features=None, more=()):
    """Return a plain random plan with these `FEATURES` added, or else a random mix of them.

    `more` are added in either case.
    An odd seed's plan has experience. The seeds take turns at the measure of liability.
    """
    case = random_plan(seed // 2, members=6, with_experience=seed % 2)
    case.years, case.funding["objective"] = YEARS, MEASURES[seed % len(MEASURES)]
    _prepare(case, random.Random(f"prepare {seed}"))
    if features is None:
        draw = random.Random(f"mix {seed}")
        features = [name for name, (_, share) in FEATURES.items() if draw.random() < share]
    for name, (add, _) in FEATURES.items():
        if name in (*features, *more):
            add(case, random.Random(f"{name} {seed}"))
    return case


def _some(draw, **keys):
    """Return each key with even odds."""
    return {key: value for key, value in keys.items() if draw.random() < 0.5}


def _mortality(level, last_age, years=range(FIRST_YEAR, FIRST_YEAR + 1)):
    def rate(age, sex, year):
        improvement = 0.99 ** (year - FIRST_YEAR)
        return min(0.9, level * 1.08 ** (age - 65) * (0.8 if sex == "F" else 1) * improvement)

    return Table({"age": range(10, last_age + 1), "sex": "MF", "year": years}, rate)


def _take_up(draw, most, by_status=False):
    """Return a share of members, written in one of the ways that a member rate can be."""

    def share():
        return draw.uniform(0.05, most)

    top = share()
    ways = [
        share(),
        [share() for _ in range(4)],
        {"male": share(), "female": share()},
        Table({"age": range(30, 71)}, lambda age: top * age / 70),
    ]
    if by_status:
        ways.append({"active": 0.0, "retired": share(), "disabled": share()})
    else:
        ways.append(Table({"service": range(20)}, lambda service: top / (1 + service / 10)))
    return draw.choice(ways)


def _set_rates(case, draw, rates):
    """Assume `rates()`, and have some of another such draw happen, if there is experience."""
    case.assumptions |= (assumed := rates())
    if case.experience:
        case.experience |= _some(draw, **{k: v for k, v in rates().items() if k in assumed})


def _prepare(case, draw):
    """Give everyone pay, add members at each stage of a career, and set what features share."""
    for status, age, service in [
        ("active", draw.randint(23, 45), draw.choice([0, 0.375, 1.5, 3])),
        ("active", draw.randint(52, 60), draw.randint(80, 240) / 8),
        ("deferred", draw.randint(56, 64), draw.randint(3, 20)),
    ]:
        row = {"status": status, "sex": draw.choice("MF"), "age": age, "service": float(service)}
        case.census.append(row | {"benefit": 400.0 * service, "count": 3.0})
    actives = [row for row in case.census if row["status"] == "active"]
    for row in (*actives, *case.assumptions["entrants"], *case.experience.get("entrants", ())):
        row["pay"] = row.get("pay") or draw.uniform(2e4, 9e4)
    case.assumptions["spouse_age_gap"] = draw.choice([-2, 0, 3])
    _set_rates(case, draw, lambda: {"inflation": [draw.uniform(-0.02, 0.08) for _ in range(5)]})
    case.plan["equivalence"] = {}


def _add_equivalence(case, draw):
    table = _mortality(0.012, 108, range(FIRST_YEAR, FIRST_YEAR + draw.choice([1, 8])))
    by_status = {"active": _mortality(0.005, 100), "retired": table}
    by_status |= {"disabled": _mortality(0.03, 100), "survivor": _mortality(0.015, 102)}
    case.plan["equivalence"] = draw.choice(
        [
            {"interest": 0.045, "mortality": table},
            {"interest": [0.07, 0.02, 0.05], "mortality": by_status},
            {"interest": 0.03},
            {"mortality": table},
        ]
    )


def _bands(draw, rate):
    last = {"rate": 1.5 * rate, **_some(draw, years=15)}
    return [{"years": draw.choice([3, 7.5]), "rate": rate}, last]


def _cash_balance(draw):
    return {
        "formula": "cash_balance",
        "pay_credit": draw.choice([0.07, _bands(draw, 0.05)]),
        "interest_credit": draw.choice([0.04, [0.02, 0.07, 0.05]]),
    }


def _give_balances(case, draw):
    for row in case.census:
        if row["status"] == "active" or (row["status"] == "deferred" and draw.random() < 0.7):
            row["balance"] = draw.uniform(1500, 5000) * row["service"]


def _add_cash_balance(case, draw):
    dropped = FORMULA_KEYS | {"early_reduction"}
    case.plan = {key: value for key, value in case.plan.items() if key not in dropped}
    case.plan |= _cash_balance(draw)
    _give_balances(case, draw)


def _add_graded_accrual(case, draw):
    if "accrual" in case.plan:
        case.plan["accrual"] = _bands(draw, 0.012)


def _add_past_accrual(case, draw):
    if case.plan["formula"] == "final_average":
        past = [(date(2008, 1, 1), 0.025), (date(2021, draw.choice([1, 7]), 1), 0.008)]
        case.plan["past_accrual"] = [{"before": day, "rate": rate} for day, rate in past]


def _add_prior_pay(case, draw):
    for row in case.census:
        if row["status"] == "active":
            row |= _some(draw, prior_pay_1=0.9 * row["pay"], prior_pay_2=1.05 * row["pay"])


def _limit(draw, amount):
    growth = draw.choice([None, 0.02, "inflation", "wage_growth"])
    return {"amount": amount, "growth": growth} if growth else amount


def _add_limits(case, draw):
    case.plan["pay_cap"] = _limit(draw, 6e4)
    if case.plan["formula"] != "cash_balance":
        case.plan |= {"minimum_pension": _limit(draw, 3e3), "maximum_pension": _limit(draw, 2e4)}


def _add_early_reductions(case, draw):
    if case.plan["formula"] == "cash_balance":
        return
    by_age = FactorTable(
        {"age": range(40, 66), "service": range(31)},
        lambda age, service: 1 - (65 - age) * (0.03 - service / 3000),
    )
    by_years = FactorTable({"years_early": range(16)}, lambda years_early: 0.95**years_early)
    reductions = ["actuarial", by_age, by_years, [{"years": 4, "rate": 0.05}]]
    case.plan["early_reduction"], own = draw.sample(reductions, 2)
    case.plan["early_retirement"] = [
        {"age": 54, "service": 4},
        {"service": 22, "reduction": own, **_some(draw, unreduced_age=59)},
    ]


def _add_graded_vesting(case, draw):
    case.plan.pop("vesting_years", None)
    steps = [(draw.choice([1.25, 2]), 0.3), (4, 0.6), (draw.choice([6, 12]), 1.0)]
    case.plan["vesting"] = [{"service": service, "share": share} for service, share in steps]


def _add_cola(case, draw):
    linked = {"cola": "inflation", **_some(draw, cola_share=0.7, cola_floor=0.01, cola_cap=0.03)}
    case.plan |= draw.choice([{"cola": [0.03, 0.01, 0.02]}, linked, linked])
    case.plan["cola_type"] = draw.choice(["simple", "compound"])
    for row in case.census:
        if row["status"] == "retired":
            row["original_benefit"] = 0.8 * row["benefit"]


def _add_payment_timing(case, draw):
    case.assumptions["payments"] = "monthly_in_arrears"
    if case.experience:
        case.experience |= {"inflation": 0.06, "pay_follows_inflation": draw.choice([True, 0.5])}


def _add_contributions(case, draw):
    by_age = Table({"age": range(20, 61)}, lambda age: age / 700)
    terms = {"rate": draw.choice([0.07, [0.03, 0.09], by_age])}
    terms |= draw.choice([{}, {"interest": 0.03}, {"interest": [0.06, 0.01, 0.04]}])
    terms |= {"refund": False} if draw.random() < 0.15 else {}
    case.plan["member_contributions"] = terms
    for row in case.census:
        if row["status"] in ("active", "deferred") and draw.random() < 0.6:
            row["account"] = draw.uniform(500, 6000) * row["service"]
    if terms.get("refund", True):
        refund_due = {"status": "deferred", "sex": "F", "age": 33, "service": 2.0, "count": 2.0}
        case.census.append(refund_due | {"account": 7000.0})
        if draw.random() < 0.5:
            _set_rates(case, draw, lambda: {"refund_take_up": _take_up(draw, 0.7)})


def _add_freeze(case, draw):
    case.plan["frozen"] = True
    for row in case.census:
        if row["status"] == "active" and "member_contributions" in case.plan:
            row.setdefault("account", 2000 * row["service"])


def _add_mortality(case, status, level, last_age):
    for scale, basis in ((1.0, case.assumptions), (1.3, case.experience)):
        if "mortality" in basis:
            basis["mortality"][status] = _mortality(scale * level, last_age)


def _add_pensioner(case, draw, status, **form):
    row = {"status": status, "sex": draw.choice("MF"), "age": draw.randint(50, 99), "count": 2.0}
    case.census.append(row | {"service": 12.0, "benefit": draw.uniform(4e3, 3e4), **form})


def _add_disability(case, draw):
    def rates():
        level = draw.uniform(1e-4, 6e-4)
        return {"disability": Table({"age": range(25, 63)}, lambda age: level * age)}

    _set_rates(case, draw, rates)
    if draw.random() < 0.9:
        case.plan["disability"] = _some(
            draw, service=4.75, share=0.9, minimum_pay_share=0.2, minimum_pension=6000
        )
    if draw.random() < 0.8:
        _add_mortality(case, "disabled", 0.04, 100)
    _add_pensioner(case, draw, "disabled")


def _add_death_benefits(case, draw):
    lump_sum = {"amount": 8000, **_some(draw, pay_multiple=1.5, maximum=7e4, service=1.5)}
    spouse = {"spouse_share": 0.5, **_some(draw, reduced=True, service=3.5, amount=2000)}
    by_eligibility = {"eligible_to_retire": draw.random() < 0.5}
    by_eligibility |= draw.choice([{"spouse_share": 0.8, "reduced": True}, {"pay_multiple": 2}])
    if "member_contributions" in case.plan:
        draw.choice([lump_sum, lump_sum, spouse])["refund_multiple"] = draw.choice([1, 2])
    if case.plan["formula"] == "cash_balance":
        draw.choice([lump_sum, by_eligibility])["balance_share"] = 0.9
    case.plan["death"] = [spouse, lump_sum, by_eligibility]
    _set_rates(case, draw, lambda: {"married_share": draw.uniform(0.4, 0.95)})
    if draw.random() < 0.8:
        _add_mortality(case, "survivor", 0.013, 106)
    _add_pensioner(case, draw, "survivor")


def _add_pensioner_death_benefit(case, draw):
    case.plan["pensioner_death_benefit"] = draw.uniform(2000, 9000)


def _add_joint_and_survivor(case, draw):
    option = {"survivor_share": draw.choice([0.5, 0.75, 1])}
    case.plan["joint_and_survivor"] = option | {"factor": draw.choice(["actuarial", 0.9])}
    _set_rates(case, draw, lambda: {"joint_take_up": _take_up(draw, 0.6, by_status=True)})
    spouse = _some(draw, spouse_age=draw.randint(45, 90))
    _add_pensioner(case, draw, draw.choice(["retired", "disabled"]), survivor_share=0.6, **spouse)


def _add_spouse_experience(case, draw):
    if case.experience:
        case.experience["spouse_age_gap"] = 6


def _add_certain_and_life(case, draw):
    option = {"years": draw.choice([3, 10]), "factor": draw.choice(["actuarial", 0.97])}
    case.plan["certain_and_life"] = option
    _set_rates(case, draw, lambda: {"certain_take_up": _take_up(draw, 0.4, by_status=True)})
    for status in (draw.choice(["retired", "disabled"]), "survivor"):
        _add_pensioner(case, draw, status, certain_years=draw.randint(1, 9))


def _add_lump_sums(case, draw):
    _set_rates(case, draw, lambda: {"lump_sum_take_up": _take_up(draw, 0.6, by_status=True)})


def _add_cash_outs(case, draw):
    if "vesting" not in case.plan:
        case.plan.setdefault("vesting_years", 3)
    _set_rates(case, draw, lambda: {"cash_out_take_up": _take_up(draw, 0.6)})


def _add_decrement_rates(case, draw):
    countdown = Table(
        {"years_to_retirement": range(1, 20)}, lambda years_to_retirement: years_to_retirement / 300
    )
    case.assumptions |= {"select_termination": 0.2, "select_years": draw.randint(1, 3)}
    case.assumptions |= _some(draw, termination=countdown)
    if "early_retirement" in case.plan:
        _set_rates(case, draw, lambda: {"early_retirement": draw.uniform(0.02, 0.1)})


def _add_decrement_timing(case, draw):
    def timing():
        by_cause = {cause: draw.choice(TIMINGS) for cause in draw.sample(CAUSES, 3)}
        return {"exits": draw.choice(["start", "middle", "middle", by_cause, by_cause])}

    _set_rates(case, draw, timing)


def _add_other_conventions(case, draw):
    case.assumptions |= OTHER_CONVENTIONS
    case.plan.setdefault("early_retirement", [{"service": 4}])
    _set_rates(case, draw, lambda: {"termination": draw.uniform(0.02, 0.1)})


def _add_tiers(case, draw):
    on = date(2020, 1, 1)
    grandfathered = [
        {"status": ["active"], "on": on, "age_from": 50, "service_below": 25},
        {"status": ["active"], "on": on, "points_from": 70},
        {"status": ["disabled", "survivor"]},
    ]
    legacy = [{"hired_before": date(2012, 7, 1)}, {"status": ["active"], "service_from": 9}]
    recent = [{"status": ["active"], "hired_from": date(2028, 1, 1), "age_below": 45}]
    new_plan = {"normal_retirement": [{"age": 66, "service": 3}], "cola": 0.01}
    new_plan |= dict.fromkeys({"cola_share", "cola_floor", "cola_cap"} & set(case.plan), False)
    if case.plan["formula"] != "cash_balance":
        dropped = {"early_reduction", "minimum_pension", "maximum_pension"} & set(case.plan)
        balance = _cash_balance(draw) | dict.fromkeys(dropped, False)
        balance["early_retirement"] = [{"age": 57}]
        new_plan |= balance if draw.random() < 0.5 else {}
        _give_balances(case, draw)
    legacy_plan = {"vesting_years": 4, **_some(draw, disability={"minimum_pay_share": 0.35})}
    legacy_plan |= dict.fromkeys({"death", "pensioner_death_benefit"} & set(case.plan), False)
    case.tiers = {
        "grandfathered": {"members": grandfathered, "plan": {"pay_cap": 8e4}},
        "current": {"members": "others"},
        "legacy": {"members": legacy, "plan": legacy_plan, "assumptions": {"exits": "end"}},
        "recent": {"members": recent, "plan": new_plan, "assumptions": {"retirement": 0.2}},
        "named": {"assumptions": {"pay_increase": 0.05, "retirement_age": 64}},
    }
    if case.experience:
        case.tiers["legacy"]["experience"] = {"termination": 0.02, "retirement": 0.35}
    for row in case.census:
        if row["status"] != "active":
            row["hire_date"] = date(FIRST_YEAR - row["age"] + draw.randint(20, 30), 3, 1)
        if draw.random() < 0.25:
            row["tier"] = draw.choice(["Named", "recent"])
    if draw.random() < 0.5:
        case.assumptions["entrants"][-1]["tier"] = "named"
    if "disability" in case.plan and draw.random() < 0.5:
        case.tiers["grandfathered"]["plan"]["disability"] = False


# Each with the share of plans that draw it. A later one may read what an earlier one has set.
FEATURES = {
    "equivalence": (_add_equivalence, 0.7),
    "cash_balance": (_add_cash_balance, 0.4),
    "graded_accrual": (_add_graded_accrual, 0.5),
    "past_accrual": (_add_past_accrual, 0.7),
    "prior_pay": (_add_prior_pay, 0.4),
    "limits": (_add_limits, 0.5),
    "early_reductions": (_add_early_reductions, 0.6),
    "graded_vesting": (_add_graded_vesting, 0.5),
    "cola": (_add_cola, 0.6),
    "payment_timing": (_add_payment_timing, 0.3),
    "contributions": (_add_contributions, 0.65),
    "freeze": (_add_freeze, 0.12),
    "disability": (_add_disability, 0.7),
    "death_benefits": (_add_death_benefits, 0.7),
    "pensioner_death_benefit": (_add_pensioner_death_benefit, 0.4),
    "joint_and_survivor": (_add_joint_and_survivor, 0.6),
    "spouse_experience": (_add_spouse_experience, 0.5),
    "certain_and_life": (_add_certain_and_life, 0.6),
    "lump_sums": (_add_lump_sums, 0.5),
    "cash_outs": (_add_cash_outs, 0.5),
    "decrement_rates": (_add_decrement_rates, 0.5),
    "decrement_timing": (_add_decrement_timing, 0.8),
    "other_conventions": (_add_other_conventions, 0.0),
    "tiers": (_add_tiers, 0.45),
}

# The features that make up each of the provisions that a plain plan lacks.
PROVISIONS = {
    "disability": ["disability"],
    "death_benefits": ["death_benefits", "pensioner_death_benefit"],
    "refunds": ["contributions"],
    "optional_forms": [
        *("equivalence", "joint_and_survivor", "certain_and_life", "lump_sums", "cash_outs")
    ],
    "cash_balance": ["equivalence", "cash_balance"],
    "tiers": ["tiers"],
    "mid_year_decrements": ["decrement_timing"],
}

# `test_plans.py` shows that these seeds give each provision a material effect.
SEEDS_ALONE = {
    "disability": (2, 9),
    "death_benefits": (4, 1),
    "refunds": (8, 3),
    "optional_forms": (6, 11),
    "cash_balance": (12, 5),
    "tiers": (10, 3),
    "mid_year_decrements": (0, 13),
}
SEEDS_MIXED = range(25)
SEEDS_WITH_ALL = (107, 108, 110, 111, 129)


def draw_plan_with_all(seed):
    """Return a plan that has all the `PROVISIONS` at once."""
    return draw_plan(seed, {feature for features in PROVISIONS.values() for feature in features})
