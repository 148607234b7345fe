"""The asset mix: sales, private funds, coverage and the largest illiquid share."""

import numpy as np
import pytest

import forecast
from tests.support.helpers import assert_close, funding, printed, said
from tests.support.liquid_plans import (
    CASH_AND_LAND,
    VARIED,
    analyze_fund,
    assert_cash_is_conserved,
    get_answer,
    only_stresses,
    select_class,
)


def with_funds(weight=0.0, income_yield=0.0, **commitments):
    funds = {"weight": weight, "income_yield": income_yield, "commitments": commitments}
    return {"cash": {"weight": 1 - weight, "days_to_sell": 0}, "funds": funds}


def test_cash_goes_first_and_then_the_land_must_be_sold(small):
    plan = analyze_fund(small, [150], portfolio__classes=CASH_AND_LAND, years=7)
    assert_close(plan.table["liquid_assets"], [500, 350, 200, 50, 0, 0, 0, 0])
    assert_close(plan.table["forced_sales"], [0, 0, 0, 100, 150, 150, 100, 0])
    assert_close(plan.table["illiquid_share"][:5], [1 / 2, 50 / 85, 50 / 70, 50 / 55, 1])
    assert (get_answer(plan, "first_forced_sale_year"), get_answer(plan, "depletion_year")) == (
        2029,
        2032,
    )
    assert plan.table["coverage_1_year"][7] == 0  # shortfall payments are not an inflow
    assert_cash_is_conserved(plan)


def test_using_up_exactly_what_is_liquid_is_no_forced_sale(small):
    plan = analyze_fund(small, [500 / 7] * 7 + [0], portfolio__classes=CASH_AND_LAND)
    assert get_answer(plan, "first_forced_sale_year") is None


@pytest.mark.parametrize(
    ("order", "sold"), [(None, [50, 100, 0]), (["c"], [0, 0, 150]), (["a", "c"], [100, 0, 50])]
)
def test_classes_are_sold_in_the_stated_order_and_then_the_quickest_first(small, order, sold):
    terms = {"a": (0.1, 5), "b": (0.1, 1), "c": (0.8, 30)}
    classes = {name: {"weight": one[0], "days_to_sell": one[1]} for name, one in terms.items()}
    keys = {"portfolio__classes": classes, "liquidity__sale_order": order}
    plan = analyze_fund(small, [150], **keys)
    assert_close(plan.classes["sales"][:3], sold)
    assert_close(plan.classes["assets"][3:6], [85, 85, 680])
    plan = analyze_fund(small, [150], **keys, liquidity__rebalance=False)
    assert_close(plan.classes["assets"][3:6], np.subtract([100, 100, 800], sold))


def test_coverage_by_hand(small):
    """The land earns 10%, like the fund, and pays it all out: 50 a year."""
    classes = CASH_AND_LAND | {"land": CASH_AND_LAND["land"] | {"income_yield": 0.1}}
    keys = {"funding__rate": 0.02, "assumptions__interest": 0.1, "columns": {"expenses": [10]}}
    first = analyze_fund(small, portfolio__classes=classes, **keys).table.row(0, named=True)
    for years in (1, 3, 5):
        assert_close(first[f"coverage_{years}_year"], (500 + years * 70) / (years * 110))
    assert_close(first["cash_to_raise"], 40)


def test_one_commitment_follows_takahashi_and_alexander(small):
    """At 10%, with a life of 4, a bow of 2 and a yield of 30%: 30%, 30%, 9/16 and then all."""
    classes = with_funds(0.0, 0.3, yearly=[120, 0], life_years=4, bow=2)
    plan = analyze_fund(small, [0], portfolio__classes=classes, assumptions__interest=0.1)
    funds = select_class(plan, "funds")
    assert_close(funds["capital_calls"][:4], [30, 30, 30, 15])
    assert_close(funds["uncalled"][:5], [0, 90, 60, 30, 15])
    second = 30 * 1.1 * 0.7 + 30
    third = second * 1.1 * 7 / 16 + 30
    assert_close(funds["assets"][:5], [0, 30, second, third, 15])
    assert_close(funds["distributions"][:4], [0, 9.9, second * 1.1 * 9 / 16, third * 1.1])
    assert_close(funds["cash_income"], 0)
    assert_close(plan.table["coverage_1_year"][0], 1000 / 30)


def test_a_mature_program_in_a_level_fund_stays_at_its_weight(small):
    classes = with_funds(0.3, call_rates=[0.4, 1], life_years=6)
    funds = select_class(analyze_fund(small, [0], portfolio__classes=classes), "funds")
    assert_close(funds["weight"], 0.3)
    assert_close(funds["distributions"], funds["commitments"])
    assert_close(funds["uncalled"], 0.6 * funds["commitments"])


def test_vintages_are_paced_by_their_age_and_distribute_less_in_a_fall(small):
    vintages = [{"year": 2025, "value": 100, "uncalled": 60}, {"year": 2001, "value": 100}]
    classes = with_funds(0.2, vintages=vintages, yearly=0, life_years=4, bow=1)
    plan = analyze_fund(
        small, [0], portfolio__classes=classes, liquidity__stresses=only_stresses(market_fall={})
    )
    for stress, paid in (("expected", 150), ("market_fall", 150 * 0.75 * 0.25)):
        first = select_class(plan, "funds", stress).row(0, named=True)
        assert (first["capital_calls"], first["distributions"]) == pytest.approx((20, paid))
    assert_cash_is_conserved(plan)


def test_a_depleted_fund_has_no_commitments_left(small):
    plan = analyze_fund(small, [400], portfolio__classes=with_funds(0.6, yearly=200, uncalled=300))
    assert select_class(plan, "funds")["uncalled"][0] == pytest.approx(300)
    assert_close(plan.table["uncalled", "capital_calls"][-1], 0, 1000)
    assert_cash_is_conserved(plan)


def test_classes_keep_their_own_returns_where_those_make_up_the_funds(small):
    classes = {
        "cash": {"weight": 0.5, "expected_return": 0.02, "volatility": 0.0, "days_to_sell": 0},
        "shares": {"weight": 0.5, "expected_return": 0.08, "volatility": 0.2, "days_to_sell": 3},
    }
    keys = {"portfolio": {"classes": classes, "means": "geometric"}}
    keys["liquidity__stresses"] = only_stresses(market_fall={})
    plan = analyze_fund(small, [0], **keys, assumptions__interest=0.05)
    assert_close(plan.classes["return"][:2], [0.02, 0.08])
    assert_close(plan.classes.filter(stress="market_fall")["return"][:2], [0.02, -0.52])
    plan = analyze_fund(small, [0], **keys, assumptions__interest=0.071)
    assert_close(plan.classes["return"][:2], [1.02 * 1.02 - 1, 1.08 * 1.02 - 1])
    assert "That is 7.10%, from assumptions.interest" in " ".join(plan.warnings)
    assert "average 5.00% at their weights" in " ".join(plan.warnings)


def test_a_fall_by_class_reaches_the_sponsor_through_the_funding_policy(small):
    """Only the shares fall: by 40%, and then by half. The sponsor makes up each loss at once."""
    classes = {"shares": CASH_AND_LAND["cash"], "land": CASH_AND_LAND["land"]}
    keys = funding("unit_credit", assets=1000, amortization_years=1, amortization="rolling")
    keys["liquidity__stresses"] = only_stresses(market_fall={"returns": {"shares": [-0.4, -0.5]}})
    columns = {"liability_accrued": [1000]}
    plan = analyze_fund(small, [0], columns=columns, portfolio__classes=classes, **keys)
    fall = plan.stresses.filter(stress="market_fall")
    assert_close(fall["assets"][:4], [1000, 800, 750, 1000])
    assert_close(fall["contributions"][:4], [0, 200, 250, 0], 1000)


@pytest.mark.parametrize(
    ("floor", "expected"),
    [(1.5, [0.55, 0.5]), (1.001, [0.6997, 0.633]), (3.2, [0.04, 0.04]), (4, [None] * 2)],
)
def test_the_largest_illiquid_share_by_hand(small, floor, expected):
    """1000 (1 - share) covers 300. Then 100 less, and less a quarter in a fall, covers 200."""
    keys = {"coverage_floor": floor, "coverage_years": 3, "horizon_years": 2}
    keys = {f"liquidity__{key}": value for key, value in keys.items()}
    keys["liquidity__stresses"] = only_stresses(market_fall={})
    plan = analyze_fund(small, [100, 100, 100, 0], portfolio__classes=CASH_AND_LAND, **keys)
    assert plan.answers["largest_illiquid_share"].to_list() == expected
    assert plan.answers["floor_can_be_kept"].to_list() == [one is not None for one in expected]


def test_a_mix_at_the_largest_share_keeps_the_floor_and_one_just_over_does_not(small):
    def analyze_at(share):
        """Half of VARIED is illiquid."""
        classes = {
            name: one | {"weight": 2 * one["weight"] * (1 - share if place < 2 else share)}
            for place, (name, one) in enumerate(VARIED.items())
        }
        classes["buyouts"]["commitments"] = {"uncalled": 400 * share, "yearly": 100 * share}
        keys = funding("unit_credit", assets=1000, amortization_years=15, smoothing_years=3)
        keys |= {"portfolio": {"classes": classes, "means": "arithmetic"}}
        keys["liquidity__stresses"] = only_stresses(
            market_fall={"returns": {"shares": [-0.4, -0.1]}}
        )
        keys |= {"assumptions__interest": 0.06, "liquidity__coverage_floor": 1.5}
        return analyze_fund(small, columns={"liability_accrued": [1200]}, **keys)

    share = get_answer(analyze_at(0.5), "largest_illiquid_share", "market_fall")
    lowest = [
        get_answer(analyze_at(one), "lowest_coverage", "market_fall")
        for one in (share, share + 1e-4)
    ]
    assert lowest[0] >= 1.5 > lowest[1]


def test_coverage_that_rises_with_the_illiquid_share_is_noticed(small):
    """Funds that pay everything out at once, with a gain, cover more than cash does."""
    classes = with_funds(0.5, yearly=0, uncalled=0, life_years=1)
    keys = {"coverage_years": 1, "horizon_years": 1, "coverage_floor": 10.5}
    keys = {f"liquidity__{key}": value for key, value in keys.items()}
    columns = {"benefits_year_end": [100]}
    plan = analyze_fund(
        small, columns=columns, portfolio__classes=classes, assumptions__interest=0.1, **keys
    )
    assert get_answer(plan, "largest_illiquid_share") == 1
    assert "does not simply fall" in " ".join(plan.warnings)


def test_assets_that_go_with_a_divestiture_are_raised_and_covered(small):
    sale = {
        "kind": "divestiture",
        "date": "2027-01-01",
        "foreseen": True,
        "share": 1,
        "assets": 6e5,
    }
    keys = {"portfolio__classes": CASH_AND_LAND, "liquidity__stresses": only_stresses()}
    plan = forecast.liquidity(small.load(events=[sale], **keys))
    first = plan.table["cash_buffer", "forced_sales", "coverage_1_year"].row(0)
    assert first == pytest.approx((6e5, 1e5, 5 / 6))
    assert_cash_is_conserved(plan)


def test_a_class_with_no_time_to_sell_counts_as_liquid_with_a_warning(small):
    plan = analyze_fund(small, portfolio__classes={"buyouts": {"weight": 1}})
    assert "these count as liquid: buyouts" in " ".join(plan.warnings)
    assert get_answer(plan, "largest_illiquid_share") is None
    assert "liquid" not in said(small.check(portfolio__classes={"buyouts": {"weight": 1}}))


@pytest.mark.parametrize(
    ("classes", "words"),
    [
        ({"land": {"weight": 1, "days_to_sell": 400}}, "nowhere to keep cash"),
        (with_funds(0.2, bows=2), "commitments.bows: unknown key. Did you mean bow?"),
        (with_funds(0.2, 4), "write 0.04"),
        (with_funds(0.2, vintages={"year": 2020, "value": 150}), "add up to 150"),
        (with_funds(0.2, vintages={"year": 2027, "value": 200}), "is in the future"),
        (with_funds(0.2, vintages={"year": 2020, "value": 200}, uncalled=5), "Remove the total"),
    ],
)
def test_a_mix_that_cannot_be_used_is_refused(small, classes, words):
    with pytest.raises(forecast.InputError, match="portfolio") as caught:
        analyze_fund(small, portfolio__classes=classes)
    assert words in str(caught.value)


def test_a_wait_for_contributions_can_force_a_sale_that_the_years_ends_do_not_show(small):
    """Eight months' pensions of 100 go out before September's 1,200 comes in."""
    keys = {"assumptions__payments": "monthly", "funding__timing": "middle", "funding__rate": 0.12}
    keys |= {"liquidity__employer_contribution_months": [9], "columns": {"payroll": [10_000]}}
    plan = analyze_fund(small, [1200], portfolio__classes=CASH_AND_LAND, **keys)
    assert plan.table["cash_buffer", "forced_sales", "liquidity_gap"].row(0) == (800, 0, 300)
    assert get_answer(plan, "first_forced_sale_year") == 2026
    assert get_answer(plan, "largest_share_without_forced_sale") == 0.2
    assert get_answer(plan, "largest_illiquid_share") == 1


def test_a_fall_spares_a_class_with_no_volatility_until_the_others_have_lost_all(small):
    def analyze_fall(cash):
        classes = {
            "cash": {"weight": cash, "volatility": 0},
            "land": CASH_AND_LAND["land"] | {"weight": 1 - cash},
        }
        return analyze_fund(
            small,
            [0],
            portfolio__classes=classes,
            liquidity__stresses=only_stresses(market_fall={}),
        )

    assert "allocated as: cash 0.0%, land -50.0%." in " ".join(analyze_fall(0.5).notes)
    assert "land -100.0%. That is more than" in " ".join(analyze_fall(0.8).warnings)


OWN_RETURNS = {
    "cash": {"weight": 0.5, "expected_return": 0.02, "volatility": 0.0, "days_to_sell": 0},
    "shares": {"weight": 0.5, "expected_return": 0.06, "volatility": 0.2, "days_to_sell": 3},
}


def analyze_returns(small, means="geometric", **keys):
    portfolio = {"means": means, "classes": OWN_RETURNS}
    return analyze_fund(small, [0], portfolio=portfolio, **keys)


def get_returns(plan, year=2026, stress="expected"):
    return plan.classes.filter(stress=stress, year=year)["return"].to_list()


@pytest.mark.parametrize("interest", [0.01, 0.04, 0.08, [0.09, 0.01]])
def test_a_fall_is_measured_from_the_mixs_own_return_whatever_the_discount_rate(small, interest):
    """The mix earns 4%. With cash riskless, shares bear all of a fall to -25%: 2 x -0.25 - 0.02."""
    stresses = only_stresses(market_fall={})
    keys = {"assumptions__interest": interest, "liquidity__stresses": stresses}
    plan = analyze_returns(small, experience__returns=0.04, **keys)
    assert get_returns(plan) == pytest.approx([0.02, 0.06])
    assert get_returns(plan, stress="market_fall") == pytest.approx([0.02, -0.52])
    assert plan.warnings == ()


def test_a_list_of_returns_is_judged_by_its_last(small):
    plan = analyze_returns(small, experience__returns=[-0.25, 0.04], assumptions__interest=0.07)
    assert get_returns(plan) == pytest.approx([0.02, -0.52])
    assert get_returns(plan, 2027) == pytest.approx([0.02, 0.06])
    assert plan.warnings == ()


@pytest.mark.parametrize("means", ["geometric", "arithmetic"])
@pytest.mark.parametrize("key", ["assumptions__interest", "experience__returns"])
def test_the_return_that_the_warning_advises_gives_each_class_its_own(small, means, key):
    (warning,) = analyze_returns(small, means, **{key: 0.07}).warnings
    assert f"That is 7.00%, from {key.replace('__', '.')}" in warning
    advised = float(warning.rpartition("experience.returns = ")[2].rstrip("."))
    plan = analyze_returns(small, means, **{key: 0.07} | {"experience__returns": advised})
    shares = 0.06 if means == "geometric" else 1.06 / (1 + (0.2 / 1.06) ** 2) ** 0.5 - 1
    assert get_returns(plan) == pytest.approx([0.02, shares], abs=1e-6)
    assert plan.warnings == ()


def test_the_summary_of_a_new_program_that_breaks_the_floor(small):
    plan = analyze_fund(small, portfolio__classes=with_funds(yearly=400, uncalled=500))
    words = " ".join(printed(plan).split())
    assert "falls below the floor of 1" in words
    assert "Nothing is illiquid today" in words
    assert get_answer(plan, "floor_can_be_kept") is None
