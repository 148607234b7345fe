"""Invalid provisions, tiers and events: each error names the place and how to fix it."""

import pytest

import forecast
from tests.support.helpers import ONE_MEMBER, SMALL_PLAN

CASH_BALANCE = 'formula = "cash_balance"\npay_credit = 0.05\ninterest_credit = 0.04\n'
CASH_BALANCE_WITH_BASIS = CASH_BALANCE + "equivalence = {}\n"
JOINT = "joint_and_survivor = { survivor_share = 0.5, factor = 1 }\n"
CERTAIN = "certain_and_life = { years = 10, factor = 1 }\n"
EARLY = "early_retirement = [{ age = 55 }]\n"
TIERS = '[tiers.old]\nmembers = "others"\n[tiers.new]\nmembers = { service_below = 20 }\n'
SECOND = '[[events]]\nkind = "closing"\ndate = 2027-01-01\nforeseen = true\n[[events]]\n'
EVENT = SECOND + "date = 2028-01-01\nforeseen = true\n"
AMENDMENT = EVENT + 'kind = "amendment"\n'
ASSUMPTIONS = EVENT + 'kind = "assumptions"\n'
FREEZE = 'kind = "freeze"\nforeseen = true\n'

FROM_FIFTY = "soa:3534"  # Pri-2012 Male Retiree
AGED_FORTY = "status,age,service,pay\nactive,40,5,1000"
IN_PAYMENT = {"assumptions__mortality": {"active": 0.01, "retired": FROM_FIFTY}}


@pytest.fixture
def error_message(small):
    """Return the error, once these lines are added to the small plan's file."""

    def run(plan="", assumptions="", end="", members=ONE_MEMBER, **overrides):
        text = SMALL_PLAN
        if "formula" in plan:
            text = text.replace('formula = "flat"\namount = 100\n', "")
        text = text.replace("[plan]", f"[plan]\n{plan}")
        small.file(
            "plan.toml", text.replace("[assumptions]", f"[assumptions]\n{assumptions}") + end
        )
        with pytest.raises(forecast.InputError) as raised:
            small.run(members, **overrides)
        return str(raised.value)

    return run


def assert_error(message, place, advice):
    assert message.startswith(f"plan.toml: {place}"), message
    assert advice in message


@pytest.mark.parametrize(
    ("plan", "place", "advice"),
    [
        (
            "minimum_pension = 9\nmaximum_pension = 5",
            "minimum_pension",
            "`maximum_pension`. Correct",
        ),
        ('cola = "inflation"\ncola_floor = 0.03\ncola_cap = 0.02', "cola_floor", "`cola_cap`"),
        ("vesting_years = 5\nvesting = [{ service = 3, share = 1 }]", "vesting", "Keep one"),
        (
            "vesting = [{ service = 3, share = 1 }, { service = 5, share = 0.2 }]",
            "vesting",
            "no less share",
        ),
        (CASH_BALANCE_WITH_BASIS + "minimum_pension = 5", "minimum_pension", "Remove"),
        (CASH_BALANCE_WITH_BASIS + "maximum_pension = 5", "maximum_pension", "Remove"),
        (
            CASH_BALANCE_WITH_BASIS + EARLY + "early_reduction = [{ rate = 0.05 }]",
            "early_reduction",
            "Remove",
        ),
        (
            CASH_BALANCE_WITH_BASIS
            + "early_retirement = [{ age = 55, reduction = [{ rate = 0.05 }] }]",
            "early_retirement[1].reduction",
            "Remove",
        ),
        (CASH_BALANCE, "equivalence", "equivalence = {"),
        (EARLY + 'early_reduction = "actuarial"', "equivalence", "equivalence = {"),
        ("death = [{ refund_multiple = 1 }]", "death[1].refund_multiple", "`member_contributions`"),
        ("death = [{ amount = 1 }, { balance_share = 1 }]", "death[2].balance_share", "Remove"),
        ("death = [{ service = 5 }]", "death[1]", "Give it an amount"),
    ],
)
def test_provisions_that_contradict(error_message, plan, place, advice):
    assert_error(error_message(plan, "inflation = 0.02"), f"plan.{place}:", advice)


@pytest.mark.parametrize(
    ("plan", "assumptions", "place", "advice"),
    [
        ("", "refund_take_up = 0.5", "refund_take_up", "Add `member_contributions`"),
        (
            "member_contributions = { rate = 0.05, refund = false }",
            "refund_take_up = 0.5",
            "refund_take_up",
            "refund = ",
        ),
        ("", "joint_take_up = 0.5", "joint_take_up", "`joint_and_survivor`. Add it, or remove"),
        ("", "certain_take_up = 0.5", "certain_take_up", "`certain_and_life`. Add it, or remove"),
        (JOINT, "spouse_age_gap = 0", "joint_take_up", "Add it"),
        (CERTAIN, "", "certain_take_up", "Add it"),
        (JOINT, "joint_take_up = 0.5", "spouse_age_gap", "Add it"),
        (
            JOINT + CERTAIN,
            "joint_take_up = 0.6\ncertain_take_up = 0.6\nspouse_age_gap = 0",
            "certain_take_up",
            "Lower one",
        ),
        ("death = [{ spouse_share = 0.5 }]", "spouse_age_gap = 0", "married_share", "Add it"),
        ('cola = "inflation"', "", "inflation", "Add it"),
        ('pay_cap = { amount = 5, growth = "inflation" }', "", "inflation", "Add it"),
    ],
)
def test_assumptions_that_do_not_fit_the_plan(error_message, plan, assumptions, place, advice):
    assert_error(error_message(plan, assumptions), f"assumptions.{place}:", advice)


@pytest.mark.parametrize("key", ["lump_sum_take_up", "cash_out_take_up"])
def test_a_lump_sum_needs_a_basis(error_message, key):
    assert_error(error_message(assumptions=f"{key} = 0.5"), "plan.equivalence:", "equivalence = {")


@pytest.mark.parametrize(
    ("line", "place", "advice"),
    [
        ("plan.accrual = 2", "plan.accrual", "write 0.02"),
        ("plan.acrual = 0.02", "plan.acrual", "Did you mean accrual?"),
        ('plan.formula = "career_average"', "plan.accrual", "Add it"),
        ("plan.normal_retirement = false", "plan.normal_retirement", "Add it"),
        ("plan.minimum_pension = 900", "plan.minimum_pension", "Correct one"),
        ("plan.death = [{ refund_multiple = 1 }]", "plan.death[1].refund_multiple", "Add them"),
        ("assumptions.interest = 0.05", "assumptions.interest", "Move it to [assumptions]"),
        ("assumptions.headcount_growth = 0", "assumptions.headcount_growth", "Move it"),
        ("experience.returns = 0.05", "experience.returns", "Move it to [experience]"),
        ('assumptions.termination = "none.csv"', "assumptions.termination", "Check its name"),
    ],
)
def test_a_mistake_in_a_tier(error_message, line, place, advice):
    assert_error(
        error_message("maximum_pension = 500", end=TIERS + line), f"tiers.new.{place}:", advice
    )


def test_a_contradiction_with_an_inherited_key_names_the_tier_and_the_event(error_message):
    message = error_message("minimum_pension = 900", end=TIERS + "plan.maximum_pension = 500")
    assert_error(message, "plan.minimum_pension:", 'in tier "new"')
    later = TIERS + "plan.minimum_pension = 900\n" + AMENDMENT + "plan.maximum_pension = 500"
    assert_error(error_message(end=later), "tiers.new.plan.minimum_pension:", "events[2]")


def test_only_one_tier_takes_the_others(error_message):
    message = error_message(end='[tiers.a]\nmembers = "others"\n[tiers.b]\nmembers = "others"')
    assert_error(message, "tiers.b.members:", "Give this one a rule")


def test_a_member_who_fits_no_tier(error_message):
    message = error_message(end="[tiers.new]\nmembers = { service_below = 5 }")
    assert message.startswith("census.csv, row 2:")
    assert 'members = "others"' in message


@pytest.mark.parametrize(
    ("lines", "place", "advice"),
    [
        (AMENDMENT, ":", "needs `plan`. Add it"),
        (AMENDMENT + "plan.amount = 200", ".applies_to:", '"all_service" or "future_service"'),
        (AMENDMENT + "plan.amout = 200", ".plan.amout:", "Did you mean amount?"),
        (AMENDMENT + "plan.cola = 3", ".plan.cola:", "write 0.03"),
        (AMENDMENT + 'plan.formula = "career_average"', ".plan.accrual:", "Add it"),
        (
            AMENDMENT + 'plan.frozen = true\napplies_to = "all_service"',
            ".applies_to:",
            'Write "future_service"',
        ),
        (
            AMENDMENT + "plan.minimum_pension = 9\nplan.maximum_pension = 5",
            ".plan.minimum_pension:",
            "Correct one",
        ),
        (EVENT + 'kind = "layof"', ".kind:", "'layoff'"),
        (EVENT + 'kind = "layoff"', ":", "needs `share`. Add it"),
        (EVENT + 'kind = "layoff"\nshare = 10', ".share:", "write 0.1"),
        (EVENT + 'kind = "freeze"\nshare = 0.1', ":", "`share`. Remove it"),
        (EVENT + 'kind = "freeze"\ntiers = ["nwe"]', ".tiers:", "Did you mean new?"),
        (EVENT + 'kind = "increase"', ":", "needs `rate`. Add it"),
        (EVENT + 'kind = "increase"\nrate = 0.1\nstatuses = ["active"]', ".statuses:", "Remove"),
        (EVENT + 'kind = "divestiture"\nshare = 0.5', ":", "needs `assets`. Add it"),
        (EVENT + 'kind = "acquisition"\nassets = 0\ncensus = "cencus.csv"', ".census:", "mean"),
        (ASSUMPTIONS + "assumptions.expenses = 5", ".assumptions.expenses:", "[assumptions]"),
        (ASSUMPTIONS + 'assumptions.age_basis = "last"', ".assumptions.age_basis:", "Set it in"),
        (
            ASSUMPTIONS + 'assumptions.interest = 0.05\ntiers = ["new"]',
            ".assumptions.interest:",
            "names no tiers",
        ),
        (SECOND + FREEZE + "date = 2028-07-01", ".date:", "2028-01-01 or 2029-01-01"),
        (SECOND + FREEZE + "date = 2025-01-01", ".date:", "remove the event"),
        (SECOND + 'kind = "freeze"\ndate = 2028-01-01', ".foreseen:", "Add it"),
        (
            SECOND
            + 'kind = "divestiture"\nshare = 1\nassets = 5\nforeseen = true\ndate = 2026-01-01',
            ".date:",
            "the census and the assets, and remove the event",
        ),
    ],
    ids=lambda value: value.removeprefix(SECOND).split("\n")[-1],
)
def test_a_mistake_in_an_event(error_message, lines, place, advice):
    assert_error(error_message(end=TIERS + lines), f"events[2]{place}", advice)


def assert_too_young(message, who, key):
    assert message.startswith(who)
    for words in (f"{FROM_FIFTY} starts at age 50", key, "Name a table that covers this age"):
        assert words in message


def test_a_table_that_does_not_cover_a_member(error_message):
    message = error_message(
        members=ONE_MEMBER + "\nactive,40,5,1000", assumptions__mortality=FROM_FIFTY
    )
    assert_too_young(message, "census.csv, row 3: this member is 40", "assumptions.mortality")


def test_a_table_that_does_not_cover_an_entrant(small, error_message):
    message = error_message(
        assumptions__mortality=FROM_FIFTY,
        assumptions__entrants=small.file("entrants.csv", "age,share,pay\n30,1,1000"),
        assumptions__headcount_growth=0.0,
        assumptions__wage_growth=0.0,
    )
    assert_too_young(message, "entrants.csv: some are hired at 30", "assumptions.mortality")


def test_a_table_that_does_not_cover_an_acquired_member(small, error_message):
    small.file("bought.csv", AGED_FORTY)
    event = EVENT + 'kind = "acquisition"\ncensus = "bought.csv"\nassets = 0'
    message = error_message(end=event, assumptions__mortality=FROM_FIFTY)
    assert_too_young(message, "bought.csv, row 2", "assumptions.mortality")


@pytest.mark.parametrize(
    ("lines", "place"), [(TIERS, "tiers.new"), (ASSUMPTIONS, "events[2]")], ids=["tier", "event"]
)
def test_a_tiers_or_an_events_table_that_does_not_cover_a_member(error_message, lines, place):
    message = error_message(
        end=f'{lines}assumptions.mortality = "{FROM_FIFTY}"', members=AGED_FORTY
    )
    assert_too_young(message, "census.csv, row 2", f"{place}.assumptions.mortality")


def test_a_table_that_does_not_cover_a_spouse(error_message):
    members = "status,age,benefit,survivor_share,spouse_age\nretired,65,100,0.5,40"
    assert_too_young(error_message(members=members, **IN_PAYMENT), "census.csv, row 2", "mortality")


def test_a_table_that_does_not_cover_a_member_who_may_be_disabled(error_message):
    message = error_message(
        "disability = {}", "disability = 0.01", members=AGED_FORTY, **IN_PAYMENT
    )
    assert_too_young(message, "census.csv, row 2", "assumptions.mortality")


def test_a_table_of_equivalence_that_does_not_cover_a_member_who_may_cash_out(error_message):
    plan = f'vesting_years = 5\nequivalence = {{ mortality = "{FROM_FIFTY}" }}'
    message = error_message(plan, "termination = 0.1\ncash_out_take_up = 0.5", members=AGED_FORTY)
    assert_too_young(message, "census.csv, row 2", "plan.equivalence.mortality")


def test_a_frozen_plans_accounts_cannot_be_estimated(error_message):
    members = "status,age,service,pay,benefit\nactive,40,8,1000,100"
    message = error_message(
        "frozen = true\nmember_contributions = { rate = 0.08 }", members=members
    )
    assert "census.csv, row 2: there is no account" in message


@pytest.mark.parametrize(
    ("plan", "change", "advice"),
    [
        ("member_contributions = { rate = 0.08 }", "member_contributions = false", "`rate` to 0"),
        ("frozen = true", "minimum_pension = 50", "plan.frozen = false"),
    ],
)
def test_an_amendment_that_would_not_do_what_it_seems_to(error_message, plan, change, advice):
    assert advice in error_message(plan, end=f'{EVENT}kind = "amendment"\nplan.{change}')


def test_a_users_own_table_that_does_not_cover_a_member_holds_with_a_warning(small):
    small.file("mortality.csv", "age,rate\n65,0.5\n66,1")
    result = small.run()
    assert "this member is 60, and mortality.csv starts at age 65" in " ".join(result.warnings)
    assert result.table["actives"][1] == 0.5


def test_factors_that_start_above_the_age_of_early_retirement_get_a_warning(small):
    factors = small.file("factors.csv", "age,factor\n62,0.8\n63,0.9")
    result = small.run(plan__early_retirement={"age": 60}, plan__early_reduction=factors)
    assert "factors.csv starts at age 62" in " ".join(result.warnings)
