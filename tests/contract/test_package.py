"""The package's promises: its public names, and a manual that matches it."""

import dataclasses
import inspect
import re

import typer.main

import forecast
from docs.generate import validation_page
from forecast.cli.commands import app
from tests.published import dreher
from tests.support.helpers import ROOT, WORKED, flows, python


def names_in(page):
    return set(
        re.findall(r"`\[?([a-z_0-9]+)\]?`", (ROOT / "docs" / page).read_text(encoding="utf-8"))
    )


def test_the_public_names():
    assert forecast.__all__ == [
        *("Check", "Comparison", "ContinuousModel", "Gains", "InputError", "Liquidity", "Result"),
        *("Scenario", "Simulation", "SteadyState", "__version__", "charts", "check", "compare"),
        *("gains", "liquidity", "load", "new", "renew", "run", "simulate", "steady", "tables"),
        "write",
    ]
    assert all(getattr(forecast, name) for name in forecast.__all__)


def test_the_public_functions_arguments():
    def arguments(function):
        for one in inspect.signature(function).parameters.values():
            default = "" if one.default is one.empty else f"={one.default!r}"
            yield "*" * (one.kind is one.KEYWORD_ONLY) + one.name + default

    public = {name: getattr(forecast, name) for name in forecast.__all__}
    assert {
        name: " ".join(arguments(one)) for name, one in public.items() if inspect.isfunction(one)
    } == {
        "charts": "result",
        "check": "scenario",
        "compare": "scenarios vary=None *overrides=None *scheduler=None *progress=None",
        "gains": "old new ledger",
        "liquidity": "scenario",
        "load": "source overrides=None",
        "new": "folder",
        "renew": "scenario previous returns=()",
        "run": "scenario",
        "simulate": "scenario trials=None seed=None paths=None *trial=None *scheduler=None "
        "*progress=None",
        "steady": "scenario",
        "tables": "search=''",
        "write": "result out=None formats=()",
    }


def test_the_results_attributes():
    expected = {
        "Check": "files columns rates",
        "Comparison": "summary scenarios",
        "Gains": "members reconciliation exits exceptions rate_changes",
        "Liquidity": "monthly answers stresses monthly_stresses classes match match_flows",
        "Result": "constant_dollars tiers periods renewals layers depletion_year gains_by_year",
        "Simulation": "chances moments trials paths",
        "SteadyState": "growth interest",
    }
    for name, own in expected.items():
        kind = getattr(forecast, name)
        names = {field.name for field in dataclasses.fields(kind)} | set(dir(kind))
        public = {name for name in names if not name.startswith("_")}
        assert public == {"scenario", "table", "warnings", "notes", *own.split()}


def test_the_commands_and_their_flags_are_pinned_and_documented():
    writing, commands = "--set --out --format", typer.main.get_command(app).commands
    expected = {
        "new": "folder",
        "check": "scenario --set --out",
        "run": f"scenario {writing} --constant-dollars",
        "compare": f"scenarios --vary --scheduler {writing}",
        "renew": f"scenario --previous --return {writing} --constant-dollars",
        "gains": f"old new --ledger {writing}",
        "steady": f"scenario {writing}",
        "simulate": f"scenario --trials --seed --paths --trial --scheduler {writing}",
        "liquidity": f"scenario {writing}",
        "tables": "words",
    }
    flags = {
        name: [flag for one in own.params for flag in one.opts] for name, own in commands.items()
    }
    assert flags == {name: f"{own} --quiet -q --json".split() for name, own in expected.items()}
    page = (ROOT / "docs" / "outputs.md").read_text(encoding="utf-8")
    assert all(f"`forecast {name}" in page for name in commands)
    assert all(flag in page for own in flags.values() for flag in own if flag.startswith("-"))


def test_the_output_columns_are_pinned_and_documented():
    result = forecast.run(forecast.load(WORKED / "assumed.toml"))
    assert " ".join(result.table.columns) == (
        "year actives deferred retired entrants payroll benefits benefits_year_end "
        "actives_existing deferred_existing retired_existing payroll_existing benefits_existing "
        "expenses shortfall_payments pv_benefits pv_payroll liability_accrued "
        "liability_termination liability_vested liability_projected_unit liability_entry_age "
        "liability liability_active liability_deferred liability_retired normal_cost assets "
        "smoothed_assets employer_contributions employee_contributions contributions "
        "contribution_rate investment_income net_cash_flow funded_ratio security_ratio gain "
        "required_contributions pv_actives disabled survivors lump_sums transfers foreseen_change"
    )
    assert " ".join(result.periods.columns) == (
        "first_year last_year pv_period_benefits pv_objective assets pv_base pv_expenses "
        "pv_employee_contributions level_rate level_amount pv_transfers"
    )
    assert " ".join(result.renewals.columns) == (
        "year last_year spread_years scheduled_rate scheduled_amount projected_objective "
        "projected_assets deficit expected_deficit pv_loss pv_base new_rate new_amount "
        "new_expected_deficit"
    )
    assert " ".join(result.layers.columns) == "year source first_year last_year balance payment"
    assert " ".join(result.tiers.columns) == (
        "year tier actives deferred retired disabled survivors payroll employee_contributions "
        "benefits lump_sums pv_benefits pv_payroll liability_accrued liability_termination "
        "liability_vested liability_projected_unit liability_entry_age liability liability_active "
        "liability_deferred liability_retired foreseen_change normal_cost"
    )
    steady = forecast.steady(result.scenario).table
    assert " ".join(steady.columns) == (
        "method class base cost fund normal_cost liability unfunded_growth unfunded_dies_away "
        "unfunded_share_dies_away"
    )
    check = forecast.check(result.scenario)
    assert [" ".join(one.columns) for one in (check.table, check.files, check.columns)] == [
        "census status members mean_age mean_service mean_pay total_pay mean_benefit total_benefit",
        "table file form rows first_row last_row",
        "table file letter heading read_as how",
    ]
    tables = (result.table, result.periods, result.renewals, result.layers, result.tiers, steady)
    tables += (check.table, check.files, check.columns)
    assert {name for table in tables for name in table.columns} <= names_in("outputs.md")


def test_a_simulations_columns_are_pinned_and_documented():
    process = {"mean": 0.02, "volatility": 0.01, "persistence": 0.5}
    scenario = forecast.load(WORKED / "assumed.toml", {"simulation.inflation": process})
    result = forecast.simulate(scenario, 2)
    tables = (result.table, result.chances, result.moments, result.paths)
    assert [" ".join(table.columns) for table in tables] == [
        "year percentile funded_ratio contribution_rate assets net_cash_flow "
        "employer_contributions shortfall_payments contribution_rate_with_shortfall",
        "risk threshold year chance standard_error chance_low chance_high chance_with_shortfall "
        "standard_error_with_shortfall chance_low_with_shortfall chance_high_with_shortfall",
        "series arithmetic_mean geometric_mean volatility",
        "trial year return inflation",
    ]
    assert result.trials.columns == ["trial", *forecast.run(scenario).table.columns]
    assert {name for table in tables for name in table.columns} <= names_in("simulation.md")


def test_the_columns_of_gains_are_pinned_and_documented():
    gains, forecasts = dreher.gains(1), forecast.run(forecast.load(WORKED / "assumed.toml"))
    of_members = (
        "pay terminations retirements disabilities active_deaths inactive_deaths benefit_payments "
        "cola new_entrants"
    )
    tables = (gains.table, gains.members, gains.rate_changes, gains.reconciliation, gains.exits)
    tables += (gains.exceptions, forecasts.gains_by_year)
    assert [" ".join(table.columns) for table in tables] == [
        "source gain income appreciation smoothing",
        f"id old_status new_status total {of_members} unknown_exits data_changes",
        "source rate_change rate",
        "movement active deferred retired disabled survivor total",
        "source age_min age_max exposed_lives actual_lives expected_lives lives_ratio "
        "exposed_liability actual_liability expected_liability liability_ratio",
        "id exception old new source",
        f"year investment expenses {of_members} plan_changes assumption_changes unexplained total",
    ]
    names = {name for table in tables for name in table.columns}
    assert {*names, *gains.table["source"], *gains.reconciliation["movement"]} <= names_in(
        "gains.md"
    )


def test_liquiditys_columns_are_pinned_and_documented(small):
    plan = forecast.liquidity(small.load(**flows(small)))
    cash = (
        "benefits expenses contributions net_cash_flow employer_contributions "
        "employee_contributions shortfall_payments transfers"
    )
    of_the_mix = "cash_income distributions capital_calls cash_to_raise"
    tables = (plan.table, plan.monthly, plan.answers, plan.classes, plan.match, plan.match_flows)
    assert [" ".join(table.columns) for table in tables] == [
        f"year {cash} assets investment_income contribution_rate funded_ratio benefits_to_assets "
        "expenses_to_assets contributions_to_assets net_cash_flow_to_assets retirees_per_active "
        f"assets_to_payroll retired_liability_share {of_the_mix} cash_buffer sales forced_sales "
        "liquidity_gap liquid_assets illiquid_share uncalled "
        "coverage_1_year coverage_3_year coverage_5_year",
        f"month year {cash} {of_the_mix}",
        "stress negative_cash_flow_year cash_buffer peak_cash_buffer peak_cash_buffer_year "
        "first_forced_sale_year depletion_year lowest_coverage lowest_coverage_year "
        "largest_illiquid_share floor_can_be_kept largest_share_without_forced_sale duration "
        "modified_duration",
        "stress year class liquid weight assets return investment_income cash_income commitments "
        "uncalled capital_calls distributions purchases sales rebalancing",
        "bond maturity coupon full_price face_value cost",
        "date net_outflow bond_payments cash_left",
    ]
    assert plan.stresses.columns == ["stress", *plan.table.columns]
    assert plan.monthly_stresses.columns == ["stress", *plan.monthly.columns]
    assert {name for table in tables for name in table.columns} <= names_in("liquidity.md")


def test_a_comparisons_columns_are_pinned_and_documented(small):
    comparison = forecast.compare(small.load(), {"funding.rate": [0.1]})
    assert comparison.table.columns == ["scenario", *small.table().columns]
    assert " ".join(comparison.summary.columns) == (
        "scenario funding.rate method base first_year last_year level_rate first_rate "
        "highest_rate highest_rate_year last_rate first_funded_ratio lowest_funded_ratio "
        "last_funded_ratio fully_funded_year negative_cash_flow_year depletion_year last_assets "
        "total_employer_contributions total_shortfall_payments warnings"
    )
    assert set(comparison.summary.columns) - {"funding.rate"} <= names_in("comparing.md")


def test_the_columns_of_a_search_for_tables_are_pinned_and_documented():
    assert forecast.tables().columns == ["name", "kind", "title", "base_year"]
    assert set(forecast.tables().columns) <= names_in("rates.md")


def test_help_loads_no_heavy_library():
    imported = python("-X", "importtime", "-m", "forecast", "--help").stderr.split()
    assert "typer" in imported
    assert not {"numpy", "numba", "polars", "pydantic"} & set(imported)


def test_the_validation_page_is_what_make_validation_writes(tmp_path):
    assert validation_page.page(tmp_path) == validation_page.PAGE.read_text(encoding="utf-8")
