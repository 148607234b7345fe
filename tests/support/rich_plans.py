"""Seeded random mixes of every provision, with tiers, exit timings and events."""

import random
from dataclasses import replace

from tests.support.random_plans import FIRST_YEAR, Table, random_plan

TIMINGS = ("start", "middle", "end")
CAUSES = ("death", "disability", "termination", "retirement")
KINDS = (
    *("amendment", "freeze", "closing", "increase"),
    *("assumptions", "acquisition", "divestiture", "layoff"),
)
TRANSFERS = ("acquisition", "divestiture")


def rich_plan(seed, members=10, with_experience=False):
    case, draw = random_plan(seed, members, with_experience), random.Random(f"rich {seed}")
    for row in (*case.census, *case.assumptions["entrants"], *case.experience.get("entrants", ())):
        row["pay"] = row.get("pay") or draw.uniform(2e4, 9e4)
    case.assumptions |= {"inflation": [0.01, 0.06, -0.01, 0.025], "spouse_age_gap": 3}
    case.plan["equivalence"] = draw.choice([{}, {"interest": 0.045, "mortality": "GAM-83"}])
    for add in (_formula, _vesting, _cola, _contributions, _disability, _death, _forms, _exits):
        if draw.random() < 0.7:
            add(case, draw)
    if draw.random() < 0.6:
        _tiers(case, draw)
    case.census = [_with_details(row, case, draw) for row in case.census]
    if with_experience:
        case.experience |= {"inflation": 0.04, "exits": draw.choice(TIMINGS)}
    return case


def with_events(case, seed, kinds=KINDS, foreseen=True):
    draw = random.Random(f"events {seed}")
    chosen = [kinds[seed % len(kinds)], *draw.sample(kinds, min(2, len(kinds) - 1))]
    events = [
        {"kind": kind, "date": f"{FIRST_YEAR + draw.choice([1, 3, 3, 6])}-01-01"}
        | {"foreseen": foreseen, **_event(kind, case, draw)}
        for kind in dict.fromkeys(chosen)
    ]
    return replace(case, events=events)


def _event(kind, case, draw):
    tiers = {"tiers": "old"} if case.tiers and draw.random() < 0.3 else {}
    if kind == "amendment":
        return tiers | _amendment(draw)
    if kind == "assumptions":
        return {"assumptions": {"interest": 0.09, "wage_growth": 0.01, "termination": 0.04}}
    if kind == "acquisition":
        acquired = [
            row | {"benefit": row["benefit"] or 0, "balance": 3e4, "account": 1e4}
            for row in case.census[:4]
        ]
        return {"census": acquired, "assets": 5e4}
    return {
        "increase": {"rate": 0.1, "statuses": ["retired", "survivor", "deferred"], **tiers},
        "divestiture": {"share": 0.3, "assets": 2e3, "statuses": ["active", "retired"], **tiers},
        "layoff": {"share": 0.25, **tiers},
        "freeze": tiers,
        "closing": {},
    }[kind]


def _amendment(draw):
    reach = draw.choice(["all_service", "future_service"])
    final = {"formula": "final_average", "accrual": 0.011, "average_years": 4, "frozen": False}
    balance = {
        "formula": "cash_balance",
        "pay_credit": 0.06,
        "interest_credit": 0.03,
        "frozen": False,
    }
    balance |= dict.fromkeys(("early_reduction", "minimum_pension", "maximum_pension"), False)
    return draw.choice(
        [
            {"plan": final, "applies_to": reach},
            {"plan": {"formula": "flat", "amount": 700, "frozen": False}, "applies_to": reach},
            {"plan": {"formula": "career_average", "accrual": 0.02, "frozen": False}},
            {"plan": balance | {"early_retirement": {"age": 55}}},
            {"plan": {"cola": 0.04, "normal_retirement": {"age": 61, "service": 3.3}}},
        ]
    )


def _formula(case, draw):
    plan, bands = case.plan, [{"years": 7.5, "rate": 0.01}, {"years": 20, "rate": 0.02}]
    if draw.random() < 0.35:
        for key in ("accrual", "excess_accrual", "integration_level", "average_years"):
            plan.pop(key, None)
        for key in ("max_pay_share", "amount", "early_reduction"):
            plan.pop(key, None)
        plan |= {"formula": "cash_balance", "pay_credit": bands, "interest_credit": [0.02, 0.05]}
    else:
        plan |= {"accrual": bands} if "accrual" in plan else {}
        plan |= {"minimum_pension": 3000, "maximum_pension": {"amount": 3e4, "growth": "inflation"}}
        if "early_retirement" in plan:
            own = {"service": 25, "reduction": "actuarial", "unreduced_age": 60}
            plan["early_retirement"] = [*plan["early_retirement"], own]
    plan["pay_cap"] = draw.choice([7e4, {"amount": 6e4, "growth": "wage_growth"}])
    plan["frozen"] = draw.random() < 0.15


def _vesting(case, draw):
    case.plan.pop("vesting_years", None)
    case.plan["vesting"] = [{"service": 1.25, "share": 0.3}, {"service": 6, "share": 1.0}]


def _cola(case, draw):
    case.plan |= draw.choice([{"cola": 0.03}, {"cola": "inflation", "cola_cap": 0.03}])
    case.plan["cola_type"] = draw.choice(["simple", "compound"])


def _contributions(case, draw):
    case.plan["member_contributions"] = {"rate": [0.02, 0.06], "interest": [0.02, 0.04]}
    case.assumptions |= draw.choice([{}, {"refund_take_up": 0.4}])


def _disability(case, draw):
    case.plan["disability"] = {"service": 4.75, "minimum_pay_share": 0.2, "share": 0.9}
    case.assumptions["disability"] = Table({"age": range(30, 60)}, lambda age: age / 4000)
    for basis in (case.assumptions, case.experience):
        if "mortality" in basis:
            ages = {"age": range(20, 101), "sex": "MF"}
            basis["mortality"]["disabled"] = Table(ages, lambda age, sex: 0.03 + age / 1000)


def _death(case, draw):
    spouse = {"service": 3.5, "spouse_share": 0.5, "reduced": draw.random() < 0.5}
    lump_sum = {"pay_multiple": 1, "amount": 5000, "maximum": 6e4}
    lump_sum |= {"refund_multiple": 1.5} if "member_contributions" in case.plan else {}
    case.plan |= {"death": [spouse, lump_sum], "pensioner_death_benefit": draw.choice([0, 4000])}
    case.assumptions |= {"married_share": 0.7, "spouse_age_gap": draw.choice([-2, 0, 4])}


def _forms(case, draw):
    case.plan["joint_and_survivor"] = {
        "survivor_share": 0.6,
        "factor": draw.choice(["actuarial", 1]),
    }
    case.plan["certain_and_life"] = {"years": 8, "factor": draw.choice(["actuarial", 0.97])}
    case.assumptions |= {"joint_take_up": 0.4, "certain_take_up": [0.3, 0.1]}
    case.assumptions |= draw.choice([{}, {"lump_sum_take_up": [0.1, 0.5], "cash_out_take_up": 0.3}])


def _exits(case, draw):
    by_cause = {cause: draw.choice(TIMINGS) for cause in CAUSES}
    case.assumptions["exits"] = draw.choice(["start", "middle", by_cause, by_cause])
    case.assumptions |= {"early_retirement": 0.04, "select_termination": 0.2, "select_years": 2}
    countdown = Table(
        {"years_to_retirement": range(1, 20)}, lambda years_to_retirement: years_to_retirement / 300
    )
    case.assumptions |= draw.choice([{}, {"termination": countdown}])


def _tiers(case, draw):
    new = {"plan": {"normal_retirement": {"age": 66}}, "assumptions": {"retirement": 0.2}}
    case.tiers = {
        "old": {"members": [{"hired_before": "2012-01-01"}, {"status": ["deferred", "disabled"]}]},
        "new": {"members": {"hired_from": "2029-01-01"}, **new},
        "between": {
            "members": [{"status": ["active", "retired", "survivor"]}],
            "plan": {"cola": 0.01},
        },
    }


def _with_details(row, case, draw):
    if row["status"] == "retired":
        status = draw.choice(["retired", "retired", "disabled", "survivor"])
        joint = {"survivor_share": 0.5, "spouse_age": draw.choice([None, row["age"] - 12])}
        form = draw.choice([{}, joint, {"certain_years": 4}])
        return row | {"status": status, "original_benefit": 0.8 * row["benefit"], **form}
    amounts = {"account": 2000 * row["service"]}
    if draw.random() < 0.5 and not case.plan.get("frozen"):
        amounts["account"] = None
    return row | amounts | ({"balance": 2500 * row["service"]} if "pay_credit" in case.plan else {})
