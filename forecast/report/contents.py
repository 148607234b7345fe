"""The data tables and the run record that each kind of result writes to its folder."""

from collections.abc import Mapping
from functools import partial, singledispatch

from forecast.analysis.comparison.result import Comparison
from forecast.analysis.gain_loss.result import Gains, get_prior_scenario, get_roll_forward
from forecast.analysis.liquidity.result import Liquidity
from forecast.analysis.result import AnalysisResult, Result, SteadyState, get_details
from forecast.analysis.simulation.result import Simulation, get_design, get_stores, read_chunks
from forecast.report.folder import Folder, Writers
from forecast.report.record import build_record, dump_scenario, is_record


def _build_record_writer(
    folder: Folder, name: str, findings: AnalysisResult, figures: Mapping[str, object]
) -> Writers:
    return folder.plan_text(name, build_record(findings, figures), is_record)


@singledispatch
def build_data_writers(findings: object, folder: Folder) -> Writers:
    """Return a writer for each of a result's data files, with its main table first."""
    raise NotImplementedError(type(findings))


@build_data_writers.register
def _build_forecast_writers(result: Result, folder: Folder) -> Writers:
    in_constant_dollars = result.constant_dollars
    if in_constant_dollars is None:
        in_constant_dollars = result.table.clear()
    tables = {
        "constant_dollars": in_constant_dollars,
        "tiers": result.tiers,
        "layers": result.layers,
        "gains_by_year": result.gains_by_year,
    }
    writers = folder.plan_table("forecast", result.table)
    for stem, table in tables.items():
        writers |= folder.plan_optional_table(stem, table, is_only_csv=True)
    writers |= folder.plan_valuation(get_details(result).valuation)
    figures = {
        "periods": result.periods.to_dicts(),
        "renewals": result.renewals.to_dicts(),
        "depletion_year": result.depletion_year,
    }
    return writers | _build_record_writer(folder, "run.json", result, figures)


@build_data_writers.register
def _build_comparison_writers(comparison: Comparison, folder: Folder) -> Writers:
    scenarios = {name: dump_scenario(scenario) for name, scenario in comparison.scenarios.items()}
    return (
        folder.plan_table("comparison", comparison.table)
        | folder.plan_table("comparison_summary", comparison.summary)
        | _build_record_writer(folder, "comparison.json", comparison, {"scenarios": scenarios})
    )


@build_data_writers.register
def _build_gains_writers(gains: Gains, folder: Folder) -> Writers:
    figures = {
        "old_scenario": dump_scenario(get_prior_scenario(gains)),
        "roll_forward": get_roll_forward(gains)._asdict(),
    }
    return (
        folder.plan_table("gains", gains.table)
        | folder.plan_table("gains_by_member", gains.members)
        | folder.plan_table("reconciliation", gains.reconciliation)
        | folder.plan_table("exits", gains.exits)
        | folder.plan_table("exceptions", gains.exceptions)
        | folder.plan_optional_table("rate_changes", gains.rate_changes)
        | _build_record_writer(folder, "gains.json", gains, figures)
    )


@build_data_writers.register
def _build_simulation_writers(simulation: Simulation, folder: Folder) -> Writers:
    design = get_design(simulation)
    writers = folder.plan_table("percentiles", simulation.table)
    writers |= folder.plan_table("chances", simulation.chances)
    writers |= folder.plan_table("moments", simulation.moments)
    # A single trial is run to be inspected, so it also gets a CSV. Many would overflow a worksheet.
    always = {"parquet", "csv"} if design.trials == 1 else {"parquet"}
    for stem, store in get_stores(simulation).items():
        writers |= folder.plan_chunked_table(
            stem, partial(read_chunks, store), always | folder.formats
        )
    return writers | _build_record_writer(folder, "simulation.json", simulation, design._asdict())


@build_data_writers.register
def _build_liquidity_writers(plan: Liquidity, folder: Folder) -> Writers:
    writers = folder.plan_table("liquidity", plan.table) | folder.plan_table(
        "monthly", plan.monthly
    )
    for name in ("answers", "stresses", "monthly_stresses", "classes", "match", "match_flows"):
        writers |= folder.plan_optional_table(f"liquidity_{name}", getattr(plan, name))
    return writers | _build_record_writer(
        folder, "liquidity.json", plan, {"answers": plan.answers.to_dicts()}
    )


@build_data_writers.register
def _build_steady_writers(state: SteadyState, folder: Folder) -> Writers:
    return folder.plan_table("steady", state.table)
