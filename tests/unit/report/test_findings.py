"""The sentences and charts that are made from a result's numbers."""

import json

import pytest

import forecast
from forecast.report.documents.dispatch import build_document
from forecast.report.figures import format_funded_ratio, format_money, format_probability
from tests.support.helpers import WORKED, assert_close, flows, funding, printed, target
from tests.support.simulating import mix


def findings(result):
    return build_document(result, "write").findings


def test_a_level_rate_by_hand(small):
    """Fifteen years at 100, paid twice, cost 3,000: five level payments of 600 on pay of 1,000."""
    assert findings(small.run(**target(5)))[:4] == [
        "The level contribution rate for 2026 to 2030 is 60.00% of payroll, to reach the objective "
        "by the end of 2030.",
        "The employer contributes 60.00% of payroll in 2026, which is 600. By 2031 there is no "
        "payroll, and it contributes 0.",
        "Assets are 0% of the objective in 2026, and first reach it in 2031. Assets are at market "
        "value, and the measure is the present value of accrued benefits, on an ongoing plan.",
        "Net cash flow turns negative in 2031: benefits and expenses exceed contributions.",
    ]


def test_a_fund_that_starts_full_and_is_depleted(small):
    """2,500 against an entry age liability of 2,000, which grows by 200 a year."""
    *_, fund, _, depleted, caution = findings(small.run(years=6, funding__assets=2500))
    assert fund.startswith("Assets are 125% of the AAL in 2026. They later fall as low as 67%")
    assert depleted == (
        "The fund is depleted in 2032. Through 2032, the sponsor must pay a further 500."
    )
    assert "before relying on this" in caution


@pytest.mark.parametrize(
    ("method", "name"),
    [
        *((method, "AAL") for method in ("unit_credit", "entry_age", "aggregate", "fixed_rate")),
        *((method, "liability") for method in ("terminal", "initial")),
        ("target", "objective"),
    ],
)
def test_only_an_actuarial_accrued_liability_is_called_one(small, method, name):
    keys = {"fixed_rate": {}, "target": target(5)}.get(method)
    result = small.run(**funding(method, amortization_years=5) if keys is None else keys)
    assert forecast.charts(result)["assets"].layout.title.text == f"Assets and the {name}"
    assert ("AAL" in printed(result)) == (name == "AAL")
    assert ("(ADC)" in printed(result)) == (method not in ("fixed_rate", "target"))


def test_a_liability_after_a_waiting_period_says_so_and_is_not_compared_as_the_whole(small):
    result = small.run(**funding("entry_age", amortization_years=5, waiting_years=25))
    deferred = "defers funding for each member's first 25 years of service"
    assert deferred in " ".join(printed(result).split())
    comparison = forecast.compare(result.scenario, {"funding.waiting_years": [0, 25]})
    assert "not comparable" in " ".join(printed(comparison).split())


def test_the_individual_level_liability_is_not_compared_as_the_entry_age_one(small):
    grid = {"funding.method": ["entry_age", "individual_level"]}
    comparison = forecast.compare("plan.toml", grid, overrides={"funding.amortization_years": 5})
    assert "each on its own measure" in " ".join(findings(comparison))


def test_paying_as_it_falls_due_is_no_negative_cash_flow(small):
    result = small.run(years=7, **funding("pay_as_you_go"))
    covered = "Contributions cover benefits and expenses in every year through 2033."
    assert covered in findings(result)


def test_a_comparison_names_each_scenario_or_the_ends_of_a_grid(small):
    def first(rates):
        return findings(forecast.compare("plan.toml", {"funding.rate": rates}))[0]

    start = "In 2026, the employer contribution rate as a percent of payroll is"
    assert first([0.1, 0.2]) == f'{start} 10.00% in "rate = 0.1" and 20.00% in "rate = 0.2".'
    assert first([0.3, 0.1, 0.5, 0.2, 0.4]) == (
        f'{start} between 10.00% and 50.00%. It is lowest in "rate = 0.1", and highest in '
        '"rate = 0.5".'
    )


def test_a_grid_does_not_hide_what_happens_between_its_ends(small):
    """Of 5,000, a share is lost in the first year. The liability is then 2,200."""
    crashes = [[-loss, 0] for loss in (0.1, 0.2, 0.3, 0.4, 0.78)]
    keys = {"funding.assets": 5000, "funding.rate": [0, 0.9, 0.5], "years": 3}
    comparison = forecast.compare("plan.toml", {"experience.returns": crashes}, overrides=keys)
    text = " ".join(findings(comparison))
    assert "At its highest, that rate is 90.00% in every scenario." in text
    assert "At its lowest, the funded ratio is between 50% and 205%." in text
    assert {"Highest rate", "Lowest funded ratio"} <= {
        *build_document(comparison, "write").tables[0].headings
    }


def test_the_employers_total_has_the_shortfall_and_pay_as_you_go_has_no_fund(small):
    """Either way, the 3,000 of pensions are paid by the sponsor, less the 500 in hand."""
    grid, keys = {"funding.method": ["fixed_rate", "pay_as_you_go"]}, {"funding.assets": 500}
    text = findings(forecast.compare("plan.toml", grid, overrides=keys | {"years": 7}))
    total = "In total, including any shortfall payments, the employer pays 2,500 in every scenario."
    assert total in text
    assert 'The fund is depleted in 2031 for "method = fixed_rate".' in text


def test_a_simulation_gives_money_where_there_is_no_payroll(small):
    scenario = small.load(years=6, portfolio=mix(), **funding("pay_as_you_go"))
    text = " ".join(findings(forecast.simulate(scenario, 20)))
    assert "In 2032, the employer contribution is 1,500 in at least 90% of trials." in text
    assert ("employer rate" in text, "depletion" in text) == (False, False)


def test_coverage_that_fails_only_after_the_horizon_is_reported(small):
    """The 9,000 that is left after a year falls to 6,750, and then by 1,000 a year."""
    cash = {"weight": 1, "expected_return": 0, "volatility": 0, "days_to_sell": 1}
    policy = {"horizon_years": 2, "coverage_years": 1, "coverage_floor": 4.5}
    keys = {"portfolio": {"means": "arithmetic", "classes": {"cash": cash}}, "years": 8}
    keys |= {"liquidity": policy, "funding__assets": 1e4}
    plan = forecast.liquidity(small.load(**keys, **flows(small, 30, benefits=[1000])))
    sentence = "After 2027, 1-year coverage falls below the floor of 4.5: first in 2030, under "
    assert f'{sentence}"market_fall".' in findings(plan)


def test_a_renewal_says_what_returns_it_was_given(small):
    later = small.load(valuation_date="2027-01-01")
    assert "are given as -0.1234." in " ".join(forecast.renew(later, small.run(), -0.1234).notes)


def test_rounding_never_hides_what_matters():
    assert [format_funded_ratio(one) for one in (0.994, 0.997, 0.99999, 1 - 1e-12)] == [
        *("99%", "99.7%", ">99.9%", "100%")
    ]
    assert [format_probability(one) for one in (0, 1e-5, 0.99999)] == ["0.0%", "<0.1%", ">99.9%"]
    assert [format_money(one) for one in (999_999, -1_234_567, 16.14e9)] == [
        *("999,999", "-1.23 million", "16.1 billion")
    ]


def test_a_chart_is_the_tables_figures_on_its_axiss_scale():
    result = forecast.run(forecast.load(WORKED / "assumed.toml"))
    figure = forecast.charts(result)["benefits"]
    present, future, contributions = figure.data
    assert figure.layout.yaxis.title.text == "Thousands a year"
    assert list(present.x) == result.table["year"].to_list()
    assert_close(
        [1e3 * sum(pair) for pair in zip(present.y, future.y, strict=True)],
        result.table["benefits"],
    )
    assert_close([1e3 * value for value in contributions.y], result.table["contributions"])


def test_a_scenario_keeps_its_color(small):
    charts = forecast.charts(forecast.compare("plan.toml", {"funding.rate": [0.1, 0.2, 0.3]}))
    colors = [
        [line.line.color for line in charts[key].data[:3]] for key in ("assets", "funded_ratio")
    ]
    panels = [chart.data[0].fillcolor for key, chart in charts.items() if key.startswith("members")]
    assert colors == [panels, panels]
    assert len(set(panels)) == 3


@pytest.mark.parametrize(
    "keys",
    [
        {"years": 0},
        {"years": 40},
        {"funding__base": "members", "funding__rate": 5},
        {"members": "status,age,benefit\nretired,65,700", **target(2)},
    ],
)
def test_an_odd_forecast_still_has_its_report_and_workbook(small, keys):
    result = small.run(**keys)
    assert {"forecast.xlsx", "report.html"} <= {
        path.name for path in forecast.write(result, "out", "xlsx,html")
    }
    assert "None" not in json.dumps(findings(result))


def test_what_a_projection_does_not_give_is_not_drawn(small):
    charts = forecast.charts(small.run(**flows(small, benefits=[50])))
    assert list(charts) == ["contribution_rate", "assets", "benefits", "net_cash_flow"]


def test_a_notebook_shows_a_table_and_the_warnings_as_text(small):
    shown = small.run(name="<img src=x>", funding__assets=0)._repr_html_()
    assert all(part in shown for part in ("<table", "&lt;img src=x&gt;", "depleted in 2031"))
    shown = forecast.compare([small.load(name="<img src=x>"), "plan.toml"])._repr_html_()
    assert ("last_assets" in shown, "<img" in shown) == (True, False)
