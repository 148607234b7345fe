"""Turns the kernels' totals into a projection's columns. Every column adds up across tiers."""

from typing import NamedTuple

import numpy as np

from forecast.arrays import Floats, Records
from forecast.population.costing import Request
from forecast.population.totals import COUNTS, FLOWS, named
from forecast.scenario.policy import MEASURES

_KEPT_APART = ("actives", "deferred", "retired", "payroll", "benefits")
_CAN_WAIT = ("accrued", "projected_unit", "entry_age", "initial")
_BASES = ("payroll", "actives", "pv_payroll", "pv_actives")
# These measure what members have a right to today, which no later event alters.
_OF_TODAY = ("termination", "vested")

Columns = dict[str, Floats]


class Changes(NamedTuple):
    """Totals by row, of what foreseen events do."""

    made: Floats  # at the row's start
    transferred: Floats  # the part of that which members bring from another plan, or take to one
    foreseen: Floats  # the present value of the other part of all later rows'


class Totals(NamedTuple):
    """By row."""

    existing: Floats  # the valuation date's members
    whole: Floats
    changes: Changes | None = None


def columns_of(
    totals: Totals, covered: Totals | None, discount: Floats, request: Request
) -> Columns:
    """The totals have one row more than `discount`, and so have the columns of stocks.

    `covered` is on a method's own costing, if it has one.
    """
    whole = named(totals.whole)
    columns = group_columns(totals) | {
        name: whole[name] for name in ("liability_deferred", "liability_retired")
    }
    columns |= _values(totals, "", whole["pv_exits"], discount)
    if covered is not None:
        columns |= _values(covered, "covered_", whole["pv_exits"], discount)
    return columns | (_terminal(totals, discount) if request.instalments else {})


def group_columns(totals: Totals) -> Columns:
    """Counts and cash flows, for the whole group and for the valuation date's members."""
    whole, existing = named(totals.whole), named(totals.existing)
    return {
        **{name: whole[name] for name in (*COUNTS, *FLOWS)},
        **{f"{name}_existing": existing[name] for name in _KEPT_APART},
        "expenses": np.zeros(len(whole)),  # a scenario's are added in stage two
    }


def of_tier(name: str, tier: int) -> str:
    return f"{name} of tier {tier}"


def tier_columns(by_tier: list[Columns]) -> Columns:
    return {
        of_tier(name, tier): values
        for tier, columns in enumerate(by_tier)
        for name, values in columns.items()
    }


def _inactive(totals: Records) -> Floats:
    inactive: Floats = totals["liability_deferred"] + totals["liability_retired"]
    return inactive


def _values(totals: Totals, prefix: str, pv_exits: Floats, discount: Floats) -> Columns:
    whole, inactive = named(totals.whole), _inactive(named(totals.whole))
    columns = {name: whole[name] for name in _BASES} | {
        "pv_benefits": whole["pv_benefits"] + inactive
    }
    if totals.changes:
        foreseen = named(totals.changes.foreseen)
        for name in ("pv_payroll", "pv_actives", "pv_benefits"):
            columns[name] = columns[name] + foreseen[name]
        columns["pv_benefits"] += _inactive(foreseen)
    columns = {prefix + name: values for name, values in columns.items()}
    for measure in _CAN_WAIT if prefix else (*MEASURES, "initial"):
        active = whole[measure]
        # Entrants bring no liability with them, so they can stay in next year's figure.
        normal_cost = pv_exits[:-1] + discount * active[1:] - active[:-1]
        figures = {
            "liability": active + inactive,
            "liability_active": active,
            "normal_cost": normal_cost,
        }
        if totals.changes:
            figures = _with_changes(figures, totals.changes, measure, discount)
        columns |= {f"{name}_{prefix}{measure}": values for name, values in figures.items()}
    return columns


def _with_changes(figures: Columns, changes: Changes, measure: str, discount: Floats) -> Columns:
    """The normal cost is what rolls the liability forward, apart from what is transferred."""
    made, transferred, foreseen = map(named, changes)
    moved = transferred[measure] + _inactive(transferred)
    ahead = (foreseen[measure] + _inactive(foreseen)) * (measure not in _OF_TODAY)
    at_end = (_inactive(made) - moved + ahead)[1:]
    return figures | {
        "liability": figures["liability"] + ahead,
        "liability_events": ahead,
        "normal_cost": figures["normal_cost"] + discount * at_end - ahead[:-1],
        "transferred": moved[1:],
    }


def _bought(totals: Floats) -> Floats:
    bought: Floats = named(totals)["liability_retired"] - named(totals)["pv_instalments"]
    return bought


def _terminal(totals: Totals, discount: Floats) -> Columns:
    """Pensions in payment, so far as they have been bought. Nothing else has a liability."""
    whole, bought = named(totals.whole), _bought(totals.whole)
    moved = _bought(totals.changes.transferred)[1:] if totals.changes else np.zeros(len(discount))
    at_end = whole["benefits_year_end"][:-1]
    needed = whole["benefits"][:-1] - at_end + discount * (at_end + bought[1:] - moved)
    return {
        "liability_terminal": bought,
        "liability_active_terminal": np.zeros(len(bought)),
        "liability_deferred_terminal": np.zeros(len(bought)),
        "liability_retired_terminal": bought,
        "normal_cost_terminal": needed - bought[:-1],
        "transferred_terminal": moved,
    }
