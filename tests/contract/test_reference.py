"""The scenario's keys and choices are a promise to users, and docs/reference.md describes each.

A new key or choice is added to the lists here. None is ever renamed or removed.
"""

import re

from docs.generate import reference_page
from docs.generate.reference_page import PAGE, TABLES, anchor
from docs.generate.schema_reading import description, get_fields, iter_choices, iter_tables
from forecast.scenario.schema import files, rates
from forecast.scenario.schema.plan import ACTUARIAL
from forecast.scenario.schema.scenario import Scenario

# These can be written in many places, and some inside themselves, so each is pinned once.
SHAPES = {
    files.DataFile: "<file>",
    files.CensusFile: "<census file>",
    rates.Filled: "<table>",
    rates.SpotCurve: "<curve>",
    rates.Adjusted: "<adjusted>",
    rates.BySex: "<by sex>",
    rates.ByStatus: "<by status>",
    rates.Blend: "<blend>",
    rates.AdjustedScale: "<scale>",
    rates.ScaleBySex: "<scale by sex>",
}
SETTINGS = "sheet range columns axes codes units date_order decimal_mark encoding"
ADJUSTMENTS = "sex status fill setback multiplier improvement base_year projected_to minimum"
EITHER_BASIS = (
    "interest payments exits pay_increase wage_growth mortality disability termination "
    "select_termination select_years retirement early_retirement retirement_age refund_take_up "
    "cash_out_take_up lump_sum_take_up joint_take_up certain_take_up married_share spouse_age_gap "
    "headcount_growth entrants inflation expenses expense_growth expense_rate"
)
CAUSES = "death disability termination retirement"
# By where each table is written, without list positions or the user's own names.
KEYS = {
    "": (
        "format name description valuation_date years census projection data plan tiers "
        "assumptions experience events funding portfolio simulation liquidity"
    ),
    "data": "male_share pay service_bands",
    "plan": (
        "formula accrual past_accrual excess_accrual integration_level average_years "
        "max_pay_share amount pay_credit interest_credit frozen minimum_pension maximum_pension "
        "pay_cap normal_retirement early_retirement early_reduction vesting_years vesting cola "
        "cola_type cola_share cola_floor cola_cap member_contributions disability death "
        "pensioner_death_benefit joint_and_survivor certain_and_life equivalence"
    ),
    "plan.accrual": "years rate",
    "plan.past_accrual": "before rate",
    "plan.pay_credit": "years rate",
    "plan.minimum_pension": "amount growth",
    "plan.maximum_pension": "amount growth",
    "plan.pay_cap": "amount growth",
    "plan.normal_retirement": "age service points",
    "plan.early_retirement": "age service points reduction unreduced_age",
    "plan.early_retirement.reduction": "years rate",
    "plan.early_reduction": "years rate",
    "plan.vesting": "service share",
    "plan.member_contributions": "rate interest refund",
    "plan.disability": "service share minimum_pay_share minimum_pension",
    "plan.death": (
        "service eligible_to_retire amount pay_multiple maximum refund_multiple balance_share "
        "spouse_share reduced"
    ),
    "plan.joint_and_survivor": "survivor_share factor",
    "plan.certain_and_life": "years factor",
    "plan.equivalence": "interest mortality",
    "tiers": "members plan assumptions experience",
    "tiers.members": (
        "status hired_from hired_before on age_from age_below service_from service_below "
        "points_from"
    ),
    "assumptions": (
        f"{EITHER_BASIS} age_basis termination_until entry_age_basis projected_unit_attribution"
    ),
    "assumptions.exits": CAUSES,
    "experience": f"{EITHER_BASIS} returns pay_follows_inflation",
    "experience.exits": CAUSES,
    "events": (
        "kind date foreseen tiers statuses plan applies_to assumptions rate share census assets"
    ),
    "funding": (
        "method assets base timing rate objective period valuation_interval spread_rule "
        "spread_years spread_bound waiting_years instalments amortization_years "
        "amortization_share amortization amortization_pattern amortization_growth gain_years "
        "layers smoothing_years corridor deferred_gains minimum_rate maximum_rate maximum_change "
        "current_rate lag_years paid_share benefit_increases"
    ),
    "funding.gain_years": "investment members contributions",
    "funding.layers": "name balance years",
    "portfolio": "classes means correlations",
    "portfolio.classes": "weight expected_return volatility income_yield days_to_sell commitments",
    "portfolio.classes.commitments": "yearly uncalled vintages call_rates life_years bow",
    "portfolio.classes.commitments.vintages": "year value uncalled",
    "simulation": (
        "trials seed inflation history sampling block_years paths percentiles funded_below "
        "rate_above rate_jump"
    ),
    "simulation.inflation": "volatility persistence mean last_year",
    "liquidity": (
        "employer_contribution_months employee_contribution_months calendar_years horizon_years "
        "buffer_months liquid_days sale_order rebalance coverage_years coverage_floor stresses "
        "match"
    ),
    "liquidity.stresses": (
        "year returns distribution_share paid_share retirement_share closed combines"
    ),
    "liquidity.match": "years bonds curve reinvestment_rate monthly stress",
    "<file>": f"file {SETTINGS}",
    "<census file>": f"file status sex tier grids {SETTINGS}",
    "<census file>.grids": "file sheet range axes",
    "<table>": f"table fill {SETTINGS}",
    "<curve>": f"spot fill {SETTINGS}",
    "<adjusted>": f"table {ADJUSTMENTS} {SETTINGS}",
    "<by sex>": f"male female {ADJUSTMENTS}",
    "<by status>": f"active retired disabled survivor {ADJUSTMENTS}",
    "<blend>": f"blend {ADJUSTMENTS}",
    "<blend>.blend": f"weight table {ADJUSTMENTS} {SETTINGS}",
    "<scale>": f"table fill multiplier {SETTINGS}",
    "<scale by sex>": "male female",
}
KEYS |= {f"{place}.axes": "rows columns" for place, keys in KEYS.items() if "axes" in keys.split()}

TIMINGS = "start middle end"
AXES = "age entry_age service year years_to_retirement years_early"
STATUSES = "active deferred retired disabled survivor"
MONTHS = (
    "monthly january february march april may june july august september october november december"
)
# By the end of a key's dotted name. The longest ending that matches applies.
CHOICES = {
    "format": "1",
    "data.pay": "coming_year last_year",
    "data.service_bands": "completed_years whole_years",
    "plan.formula": "final_average career_average flat fixed cash_balance",
    "plan.cola": "inflation",
    "plan.cola_type": "compound simple",
    "growth": "inflation wage_growth",
    "factor": "actuarial",
    "tiers.members": "others",
    "tiers.members.status": STATUSES,
    "headcount_growth": "closed",
    "payments": "annual monthly monthly_in_arrears",
    "exits": TIMINGS,
    **{f"exits.{cause}": TIMINGS for cause in CAUSES.split()},
    "assumptions.age_basis": "nearest last",
    "assumptions.termination_until": "early_retirement normal_retirement",
    "assumptions.entry_age_basis": "rounded interpolated",
    "assumptions.projected_unit_attribution": "service_prorate benefit_formula",
    "events.kind": "amendment freeze closing increase assumptions acquisition divestiture layoff",
    "events.statuses": STATUSES,
    "events.applies_to": "all_service future_service",
    "funding.method": (
        "target pay_as_you_go terminal unit_credit projected_unit entry_age individual_level "
        "aggregate attained_age frozen_initial initial complete open_aggregate fixed_rate"
    ),
    "funding.base": "payroll members",
    "funding.timing": TIMINGS,
    "funding.objective": "accrued termination vested projected_unit entry_age",
    "funding.spread_rule": "fixed at_least remaining compromise",
    "funding.amortization_years": "interest_only",
    "funding.amortization": "closed rolling layered",
    "funding.amortization_pattern": "level_dollar level_percent",
    "funding.benefit_increases": "loss new_premium",
    "portfolio.means": "arithmetic geometric",
    "simulation.sampling": "bootstrap replay",
    "liquidity.employer_contribution_months": MONTHS,
    "liquidity.employee_contribution_months": MONTHS,
    "liquidity.coverage_years": "1 3 5",
    "liquidity.stresses": "false",
    "<census file>.status": STATUSES,
    "<census file>.grids": "pay total_pay benefit total_benefit account balance",
    "status": "active retired disabled survivor",
    "sex": "male female",
    "fill": "step linear geometric",
    "columns": "false",
    "axes.rows": AXES,
    "axes.columns": AXES,
    "codes": "false",
    "date_order": "day_first month_first year_first",
    "decimal_mark": ". ,",
}


def walk_tables(table, place):
    yield place, table
    for name, field in get_fields(table).items():
        for inner in set(iter_tables(field.annotation)) - SHAPES.keys():
            yield from walk_tables(inner, f"{place}.{name}".lstrip("."))


def list_tables():
    roots = {Scenario: "", **SHAPES}
    return [pair for table, place in roots.items() for pair in walk_tables(table, place)]


def find_pinned_choices(key):
    endings = [ending for ending in CHOICES if f".{key}".endswith(f".{ending}")]
    return set(CHOICES[max(endings, key=len)].split()) if endings else set()


def test_the_keys_are_pinned():
    found = {place: set(get_fields(table)) for place, table in list_tables()}
    assert len(found) == len(list_tables()), "Two tables share a place. Add one of them to SHAPES."
    assert found == {place: set(keys.split()) for place, keys in KEYS.items()}


def test_the_choices_are_pinned():
    found = {
        f"{place}.{name}": {str(one).lower() for one in iter_choices(field.rebuild_annotation())}
        for place, table in list_tables()
        for name, field in get_fields(table).items()
    }
    assert found == {key: find_pinned_choices(key) for key in found}


def test_the_words_that_no_type_lists_are_pinned():
    assert ACTUARIAL == "actuarial"
    assert " ".join(files.UNITS) == (
        "yearly quarterly monthly semimonthly biweekly weekly thousands millions billions years "
        "months decimal percent per_thousand"
    )


def test_every_key_has_a_description():
    keys = [(table, name) for table in TABLES.values() for name in get_fields(table)]
    missing = [f"{table.__name__}.{name}" for table, name in keys if not description(table, name)]
    assert not missing, "Write what each means in a string under its definition."


def test_the_page_is_what_make_reference_writes():
    assert reference_page.page() == PAGE.read_text(encoding="utf-8"), "Run `make reference`."


def read_anchors(page):
    return set(map(anchor, re.findall(r"^#+ (.+)", page.read_text(encoding="utf-8"), re.MULTILINE)))


def test_the_links_to_and_from_the_page_lead_somewhere():
    for page in PAGE.parent.glob("*.md"):
        links = re.findall(r"\]\(([\w-]+\.md)?#?([\w-]*)\)", page.read_text(encoding="utf-8"))
        for name, heading in set(links):
            target = page.with_name(name) if name else page
            if PAGE in (page, target):
                assert heading in {"", *read_anchors(target)}, f"{page.name}: {name}#{heading}"
