"""An unknown key is refused, with the key that was meant wherever that is clear."""

import pytest

import forecast
from forecast.scenario.loading.suggestions import is_widely_matched
from forecast.scenario.schema.marks import ANY_NAME, Synonyms, walk_keys
from forecast.scenario.schema.scenario import Scenario
from tests.support.helpers import SMALL_PLAN

TIER = '[tiers.new]\nmembers = "others"\n'
EVENT = '[[events]]\nkind = "amendment"\ndate = 2028-01-01\nforeseen = true\nplan.cola = 0.01\n'
STANDARD = {
    "discount_rate": "assumptions.interest",
    "salary_scale": "assumptions.pay_increase",
    "benefit_multiplier": "plan.accrual",
}


@pytest.fixture
def advice(small):
    """Return what follows "unknown key." once an override is applied to the small plan."""

    def load(key, value=1):
        with pytest.raises(forecast.InputError) as raised:
            forecast.load("plan.toml", {key: value})
        assert ": unknown key. " in raised.value.args[0]
        return raised.value.args[0].partition(": unknown key. ")[2]

    return load


@pytest.fixture
def error(small, command):
    """Return the one error that `forecast check` prints for a scenario's text."""

    def check(text, *flags):
        small.file("plan.toml", text)
        ran = command("check", "plan.toml", *flags)
        assert (ran.code, ran.out) == (2, "")
        return ran.err.removeprefix("Error: ").rstrip("\n")

    return check


@pytest.mark.parametrize("term", STANDARD)
@pytest.mark.parametrize("table", ["", "plan", "assumptions", "funding"])
def test_a_standard_term_in_any_table(error, term, table):
    line, key = f"{term} = 0.02\n", STANDARD[term]
    text = SMALL_PLAN.replace(f"[{table}]\n", f"[{table}]\n{line}") if table else line + SMALL_PLAN
    home = key.partition(".")[0]
    move = "" if table == home else f" It belongs under [{home}]."
    written = f"{table}.{term}".lstrip(".")
    assert error(text) == f"plan.toml: {written}: unknown key. Did you mean {key}?{move}"


@pytest.mark.parametrize("term", STANDARD)
@pytest.mark.parametrize("table", ["", "plan.", "assumptions."])
def test_a_standard_term_after_set(error, term, table):
    message = error(SMALL_PLAN, "--set", f"{table}{term}=0.02")
    assert message == f"--set {table}{term}: unknown key. Did you mean {STANDARD[term]}?"


def test_a_standard_term_after_vary(small, command):
    ran = command("compare", "plan.toml", "--vary", "discount_rate=0.05,0.06")
    assert ran.code == 2
    assert "--vary discount_rate: unknown key. Did you mean assumptions.interest?" in ran.err


def test_a_term_in_place_of_a_required_key_is_the_only_error(error):
    message = error(SMALL_PLAN.replace("interest", "discount_rate"))
    assert message.endswith("discount_rate: unknown key. Did you mean assumptions.interest?")


@pytest.mark.parametrize(
    ("scope", "key", "expected"),
    [
        ("tiers.new", "benefit_multiplier", "tiers.new.plan.accrual?"),
        ("tiers.new", "plan.benefit_multiplier", "tiers.new.plan.accrual?"),
        ("tiers.new", "plan.salary_scale", "tiers.new.assumptions.pay_increase?"),
        ("tiers.new", "experience.salary_scale", "tiers.new.experience.pay_increase?"),
        ("tiers.new", "accrual", "tiers.new.plan.accrual?"),
        ("tiers.new", "provisions", "tiers.new.plan?"),
        ("tiers.new", "hired_before", "tiers.new.members.hired_before?"),
        ("tiers.new", "discount_rate", "assumptions.interest? All tiers share it."),
        ("tiers.new", "assumptions.intrest", "assumptions.interest? All tiers share it."),
        ("tiers.new", "plan.cost_method", "funding.method? It belongs under [funding]."),
        ("events[1]", "benefit_multiplier", "events[1].plan.accrual?"),
        ("events[1]", "plan.benefit_multiplier", "events[1].plan.accrual?"),
        ("events[1]", "plan.discount_rate", "events[1].assumptions.interest?"),
        ("events[1]", "assumptions.discount_rate", "events[1].assumptions.interest?"),
        ("events[1]", "effective_date", "events[1].date?"),
        (
            "events[1]",
            "assumptions.age_rounding",
            "assumptions.age_basis? No event can change it.",
        ),
    ],
)
def test_a_term_in_a_tier_or_an_event(error, scope, key, expected):
    message = error(f"{SMALL_PLAN}{TIER if scope == 'tiers.new' else EVENT}{key} = 0.02")
    assert message == f"plan.toml: {scope}.{key}: unknown key. Did you mean {expected}"


def test_a_term_set_in_a_tier(error):
    message = error(SMALL_PLAN + TIER, "--set", "tiers.new.plan.benefit_multiplier=0.02")
    assert message.startswith("--set tiers.new.plan.benefit_multiplier: unknown key.")
    assert message.endswith("Did you mean tiers.new.plan.accrual?")


@pytest.mark.parametrize("table", ["economic", "valuation"])
def test_an_unknown_table_is_explained_by_its_keys(error, table):
    message = error(f"{SMALL_PLAN}[{table}]\ndiscount_rate = 0.07")
    assert "For discount_rate, did you mean assumptions.interest? It belongs under" in message


@pytest.mark.parametrize(
    ("key", "expected"),
    [
        ("assumptions.intrest", "interest?"),
        ("assumptions.interest_rate", "interest?"),
        ("assumptions.payincrese", "pay_increase?"),
        ("funding.amort_years", "amortization_years?"),
        ("funding.installments", "funding.instalments?"),
        ("assumptions.mortality.tabel", "table?"),
        ("plan.pay_cpp", "pay_cap?"),
        ("extend", "extends?"),
        ("plan.DiscountRate", "assumptions.interest?"),
        ("plan.dicount_rate", "assumptions.interest?"),
        ("plan.assumed-withdrawal-rates", "assumptions.termination?"),
        ("funding_assets", "funding.assets?"),
        ("plan.cola.cap", "plan.cola_cap?"),
        ("census.path", "census.file?"),
        ("assumptions.mortality.retiree", "assumptions.mortality.retired?"),
        ("assumptions.mortality.discount_rate", "assumptions.interest?"),
        ("experience.salary_scale", "experience.pay_increase?"),
        ("experience.discount_rate", "assumptions.interest?"),
        # Each of these resembles another key, which has another meaning.
        ("plan.retirement_age", "plan.normal_retirement.age?"),
        ("plan.disability_rate", "assumptions.disability?"),
        ("plan.maximum_pay", "plan.pay_cap?"),
        ("plan.cpi", "assumptions.inflation?"),
        ("assumptions.death", "assumptions.mortality?"),
        ("assumptions.withdrawal", "assumptions.termination?"),
    ],
)
def test_the_key_that_was_meant(advice, key, expected):
    assert advice(key) == f"Did you mean {expected}"


@pytest.mark.parametrize(
    ("key", "words"),
    [
        ("plan.final_average_salary", "in years, not an amount of pay"),
        ("plan.dollar_multiplier", "annual pension, not a monthly one"),
        ("plan.maximum_benefit", "a share of pay is `max_pay_share`"),
        ("assumptions.merit_scale", "total increase"),
        ("assumptions.expense_percent", "a share of payroll is `expense_rate`"),
        ("assumptions.mortality.set_forward", "negative for a set-forward"),
        ("assumptions.returns", "the assumed one is `assumptions.interest`"),
        ("funding.actuarial_value_of_assets", "is the market value"),
        ("funding.funding_period", "funding.period or funding.amortization_years?"),
        ("contribution_rate", "plan.member_contributions.rate or funding.rate?"),
    ],
)
def test_a_difference_in_units_or_meaning_is_stated(advice, key, words):
    assert words in advice(key)


@pytest.mark.parametrize(
    "key",
    [
        "plan.employer_contributions",
        "plan.vesting_age",
        "plan.maximum_service",
        "plan.normal_form",
        "assumptions.real_return",
        "assumptions.lump_sum_rate",
        "funding.funded_ratio",
        "funding.normal_cost",
        "effective_date",
        "employer",
        "plan.___",
    ],
)
def test_a_name_that_only_resembles_a_key_gets_no_suggestion(advice, key):
    assert advice(key).startswith("Remove it, or use ")


def test_a_maximum_is_not_a_misspelled_minimum(advice):
    assert advice("plan.normal_retirement", [{"maximum_age": 70}]).startswith("Remove it")
    expected = "Did you mean plan.normal_retirement[2].age?"
    assert advice("plan.normal_retirement", [{"age": 65}, {"min_age": 60}]) == expected


def test_every_synonym_leads_to_its_key(advice):
    for key in filter(is_widely_matched, walk_keys(Scenario)):
        for mark in (mark for mark in key.marks if isinstance(mark, Synonyms)):
            for term in mark.terms:
                text = advice(".".join([*key.path[:-1], term.replace(" ", "_")]))
                assert key.path[-1] in text.partition("?")[0], f"{term}: {text}"
                assert mark.note in text


def test_every_table_of_the_schema_explains_an_unknown_key(small):
    tables = {key.path[:-1] for key in walk_keys(Scenario)}
    shapes = [{}, {"table": "a.csv"}, {"file": "a.csv"}, {"male": 0.1}, {"retired": 0.1}]
    values = [shape | {"zzz": 1} for shape in shapes]
    values += [{"blend": values}, {"table": 0.1, "improvement": values[0]}]
    values += [{"table": 0.1, "improvement": values[3]}, {"male": values[4]}, [values[0]]]
    for path in sorted({*tables, ("assumptions", "mortality"), ("assumptions", "interest")} - {()}):
        for value in values:
            for step in reversed(path[1:]):
                value = {"one" if step == ANY_NAME else step: value}
            with pytest.raises(forecast.InputError):
                forecast.load("plan.toml", {path[0]: value})


def test_a_dotted_key_inside_a_table_is_told_to_nest(small):
    tier = {"members": "others", "plan.accrual": 0.02}
    with pytest.raises(forecast.InputError, match='Write it inside "plan"'):
        forecast.load({"extends": "plan.toml", "tiers": {"new": tier}})
    with pytest.raises(forecast.InputError, match='Write it inside "assumptions"'):
        forecast.load({"extends": "plan.toml", "assumptions.interest": 0.05})
    with pytest.raises(forecast.InputError, match="Did you mean assumptions"):
        forecast.load({"extends": "plan.toml", "asumptions.interest": 0.05})
    with pytest.raises(forecast.InputError, match=r"Did you mean years\?"):
        forecast.load({"extends": "plan.toml", "years.first": 1})


def test_a_key_of_the_same_table_is_preferred_to_the_table_itself(advice):
    assert (
        advice("assumptions.mortality.improvement", {"scale": "MP-2021"})
        == "Did you mean assumptions.mortality.improvement.table?"
    )


def test_merit_is_part_of_the_salary_scale(advice):
    assert "pay_increase? That key is the total increase" in advice("assumptions.merit")
