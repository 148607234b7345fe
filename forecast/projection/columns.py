"""Convert the kernels' totals to a projection's columns. Every column adds up across tiers."""

from typing import Final, NamedTuple

import numpy as np

from forecast.core.arrays import Floats, Records
from forecast.scenario.schema.funding import MEASURES
from forecast.valuation.attribution import Request
from forecast.valuation.members import EXISTING
from forecast.valuation.totals import COUNTS, FLOWS, as_records

_SPLIT_BY_EXISTING = ("actives", "deferred", "retired", "payroll", "benefits")
_CAN_WAIT = ("accrued", "projected_unit", "entry_age", "initial")
_BASES = ("payroll", "actives", "pv_payroll", "pv_actives")
FLOW_COLUMNS: Final = (*FLOWS, "payroll_existing", "benefits_existing")

Columns = dict[str, Floats]


class Changes(NamedTuple):
    """The effect of foreseen events on the totals, by row."""

    made: Floats  # at the row's start
    foreseen: Floats  # the present value of what later ones, but no transfer, do to its members


class Totals(NamedTuple):
    """Totals by row, for the valuation date's members and for the whole group."""

    existing: Floats  # the valuation date's members
    whole: Floats
    changes: Changes | None = None


def build_columns(
    totals: Totals, covered: Totals | None, discount: Floats, request: Request
) -> Columns:
    """Return counts, cash flows, present values, liabilities and normal costs, by name.

    The totals have one row more than `discount`, as do the columns of stocks. `covered` is on a
    funding method's own attribution, if it has one.
    """
    whole = as_records(totals.whole)
    columns = group_columns(totals) | {
        name: whole[name] for name in ("liability_deferred", "liability_retired")
    }
    columns |= _values(totals, "", whole["pv_decrements"], discount)
    if covered is not None:
        columns |= _values(covered, "covered_", whole["pv_decrements"], discount)
    return columns | (_terminal(totals, discount) if request.installments else {})


def group_columns(totals: Totals) -> Columns:
    """Return counts and cash flows, for the whole group and the valuation date's members."""
    whole, existing = as_records(totals.whole), as_records(totals.existing)
    return {
        **{name: whole[name] for name in (*COUNTS, *FLOWS)},
        **{f"{name}_existing": existing[name] for name in _SPLIT_BY_EXISTING},
        "expenses": np.zeros(len(whole)),  # a scenario's are added in stage two
    }


def flow_columns(by_subtotal: Floats) -> Columns:
    """Return only the cash flow columns, from totals by subtotal."""
    columns = group_columns(Totals(by_subtotal[EXISTING], by_subtotal.sum(0)))
    return {name: columns[name] for name in FLOW_COLUMNS}


def tier_column(name: str, tier: int) -> str:
    """Return the name of one tier's part of a column."""
    return f"{name} of tier {tier}"


def tier_columns(by_tier: list[Columns]) -> Columns:
    """Merge the tiers' columns, each under its `tier_column` name."""
    return {
        tier_column(name, tier): values
        for tier, columns in enumerate(by_tier)
        for name, values in columns.items()
    }


def _inactive(totals: Records) -> Floats:
    inactive: Floats = totals["liability_deferred"] + totals["liability_retired"]
    return inactive


def _values(totals: Totals, prefix: str, pv_decrements: Floats, discount: Floats) -> Columns:
    whole, inactive = as_records(totals.whole), _inactive(as_records(totals.whole))
    columns = {name: whole[name] for name in _BASES} | {
        "pv_benefits": whole["pv_benefits"] + inactive
    }
    if totals.changes:
        foreseen = as_records(totals.changes.foreseen)
        for name in ("pv_payroll", "pv_actives", "pv_benefits"):
            columns[name] = columns[name] + foreseen[name]
        columns["pv_benefits"] += _inactive(foreseen)
    columns = {prefix + name: values for name, values in columns.items()}
    for measure in _CAN_WAIT if prefix else (*MEASURES, "initial"):
        active = whole[measure]
        # Entrants bring no liability with them, so they can stay in next year's figure.
        closing = active[1:]
        if totals.changes:
            # A measure is of the terms in force, so an event is no part of its normal cost.
            made = as_records(totals.changes.made)[1:]
            closing = closing - made[measure]
            columns[f"foreseen_change_{prefix}{measure}"] = made[measure] + _inactive(made)
        columns[f"liability_{prefix}{measure}"] = active + inactive
        columns[f"liability_active_{prefix}{measure}"] = active
        columns[f"normal_cost_{prefix}{measure}"] = (
            pv_decrements[:-1] + discount * closing - active[:-1]
        )
    return columns


def _purchased_liability(totals: Floats) -> Floats:
    bought: Floats = as_records(totals)["liability_retired"] - as_records(totals)["pv_installments"]
    return bought


def _terminal(totals: Totals, discount: Floats) -> Columns:
    """Return the terminal funding measure: the part of pensions in payment already bought."""
    whole, bought = as_records(totals.whole), _purchased_liability(totals.whole)
    moved = (
        _purchased_liability(totals.changes.made)[1:] if totals.changes else np.zeros(len(discount))
    )
    at_end = whole["benefits_year_end"][:-1]
    needed = whole["benefits"][:-1] - at_end + discount * (at_end + bought[1:] - moved)
    return {
        "liability_terminal": bought,
        "liability_active_terminal": np.zeros(len(bought)),
        "liability_deferred_terminal": np.zeros(len(bought)),
        "liability_retired_terminal": bought,
        "normal_cost_terminal": needed - bought[:-1],
        "foreseen_change_terminal": moved,
    }
