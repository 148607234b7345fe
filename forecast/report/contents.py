"""The tables and the record that each kind of result leaves in its folder."""

import shutil
from collections.abc import Mapping
from functools import partial, singledispatch

from forecast.analysis.comparison.result import Comparison
from forecast.analysis.gain_loss.result import Gains, old_scenario_of, roll_forward_of
from forecast.analysis.liquidity.result import Liquidity
from forecast.analysis.result import Findings, Result, SteadyState, workings_of
from forecast.analysis.simulation.result import Simulation, design_of, pieces_of, stores_of
from forecast.inputs.fund.stored_valuation import FILE_NAME, date_of, text_of
from forecast.report.folder import Folder, Writers
from forecast.report.record import as_run, is_a_record, record_of


def _record(
    folder: Folder, name: str, findings: Findings, figures: Mapping[str, object]
) -> Writers:
    return folder.text(name, record_of(findings, figures), is_a_record)


@singledispatch
def contents_of(findings: object, folder: Folder) -> Writers:
    """With its main table first."""
    raise NotImplementedError(type(findings))


@contents_of.register
def _of_a_forecast(result: Result, folder: Folder) -> Writers:
    in_constant_dollars = result.constant_dollars
    if in_constant_dollars is None:
        in_constant_dollars = result.table.clear()
    tables = {
        "constant_dollars": in_constant_dollars,
        "tiers": result.tiers,
        "layers": result.layers,
        "gains_by_year": result.gains_by_year,
    }
    writers = folder.table("forecast", result.table)
    for stem, table in tables.items():
        writers |= folder.unless_empty(stem, table, is_only_csv=True)
    # Next year's renewal needs this year's valuation, so a run for another date must not lose it.
    stored = folder.path / FILE_NAME
    if (dated := date_of(stored)) and dated != result.scenario.valuation_date:
        writers[f"valuation-{dated}.json"] = partial(shutil.copyfile, stored)
    writers |= folder.text(FILE_NAME, text_of(workings_of(result).valuation), date_of)
    figures = {
        "periods": result.periods.to_dicts(),
        "renewals": result.renewals.to_dicts(),
        "depletion_year": result.depletion_year,
    }
    return writers | _record(folder, "run.json", result, figures)


@contents_of.register
def _of_a_comparison(comparison: Comparison, folder: Folder) -> Writers:
    scenarios = {name: as_run(scenario) for name, scenario in comparison.scenarios.items()}
    return (
        folder.table("comparison", comparison.table)
        | folder.table("comparison_summary", comparison.summary)
        | _record(folder, "comparison.json", comparison, {"scenarios": scenarios})
    )


@contents_of.register
def _of_gains(gains: Gains, folder: Folder) -> Writers:
    figures = {
        "old_scenario": as_run(old_scenario_of(gains)),
        "roll_forward": roll_forward_of(gains)._asdict(),
    }
    return (
        folder.table("gains", gains.table)
        | folder.table("gains_by_member", gains.members)
        | folder.table("reconciliation", gains.reconciliation)
        | folder.table("exits", gains.exits)
        | folder.table("exceptions", gains.exceptions)
        | folder.unless_empty("rate_changes", gains.rate_changes)
        | _record(folder, "gains.json", gains, figures)
    )


@contents_of.register
def _of_a_simulation(simulation: Simulation, folder: Folder) -> Writers:
    design = design_of(simulation)
    writers = folder.table("percentiles", simulation.table)
    writers |= folder.table("chances", simulation.chances)
    writers |= folder.table("moments", simulation.moments)
    # One trial is for looking into, and many are more than a worksheet holds.
    always = {"parquet", "csv"} if design.trials == 1 else {"parquet"}
    for stem, store in stores_of(simulation).items():
        writers |= folder.in_pieces(stem, partial(pieces_of, store), always | folder.formats)
    return writers | _record(folder, "simulation.json", simulation, design._asdict())


@contents_of.register
def _of_liquidity(plan: Liquidity, folder: Folder) -> Writers:
    writers = folder.table("liquidity", plan.table) | folder.table("monthly", plan.monthly)
    for name in ("answers", "stresses", "monthly_stresses", "classes", "match", "match_flows"):
        writers |= folder.unless_empty(f"liquidity_{name}", getattr(plan, name))
    return writers | _record(folder, "liquidity.json", plan, {"answers": plan.answers.to_dicts()})


@contents_of.register
def _of_the_long_run(state: SteadyState, folder: Folder) -> Writers:
    return folder.table("steady", state.table)
