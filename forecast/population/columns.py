"""Turns the kernels' totals into a projection's columns."""

import numpy as np

from forecast.arrays import Floats, Records
from forecast.population.totals import named
from forecast.scenario.policy import MEASURES

_KEPT_APART = ("actives", "deferred", "retired", "payroll", "benefits")
_CAN_WAIT = ("accrued", "projected_unit", "entry_age", "initial")
_BASES = ("payroll", "actives", "pv_payroll", "pv_actives")

Columns = dict[str, Floats]


def group_columns(totals: Floats) -> Columns:
    """Counts and cash flows, for the whole group and for the valuation date's members."""
    whole, existing = named(totals[0] + totals[1]), named(totals[0])
    return {
        **{name: whole[name] for name in (*_KEPT_APART, "benefits_year_end")},
        **{f"{name}_existing": existing[name] for name in _KEPT_APART},
        # No provision gives rise to these; a scenario or someone else's projection can have them.
        **{name: np.zeros(len(whole)) for name in ("expenses", "employee_contributions")},
    }


def value_columns(totals: Floats, covered: Floats | None, discount: Floats) -> Columns:
    """Present values, liabilities and normal costs. `totals` has one row more than `discount`.

    `covered` is the actives' totals on a method's own costing, if it has one.
    """
    whole = named(totals[0] + totals[1])
    inactive = whole["liability_deferred"] + whole["liability_retired"]
    columns = {name: whole[name] for name in ("liability_deferred", "liability_retired", *_BASES)}
    columns["pv_benefits"] = whole["pv_benefits"] + inactive
    actives = {measure: whole[measure] for measure in (*MEASURES, "initial")}
    if covered is not None:
        part = named(covered[0] + covered[1])
        actives |= {f"covered_{measure}": part[measure] for measure in _CAN_WAIT}
        columns |= {f"covered_{name}": part[name] for name in _BASES}
        columns["covered_pv_benefits"] = part["pv_benefits"] + inactive
    for measure, active in actives.items():
        columns[f"liability_{measure}"] = active + inactive
        columns[f"liability_active_{measure}"] = active
        # Entrants bring no liability with them, so they can stay in next year's figure.
        needed = whole["pv_exits"][:-1] + discount * active[1:]
        columns[f"normal_cost_{measure}"] = needed - active[:-1]
    return columns


def terminal_columns(totals: Floats, discount: Floats) -> Columns:
    """Pensions in payment, so far as they have been bought. Nothing else has a liability."""
    whole: Records = named(totals[0] + totals[1])
    bought = whole["liability_retired"] - whole["pv_instalments"]
    at_end = whole["benefits_year_end"][:-1]
    needed = whole["benefits"][:-1] - at_end + discount * (at_end + bought[1:])
    return {
        "liability_terminal": bought,
        "liability_active_terminal": np.zeros(len(bought)),
        "liability_deferred_terminal": np.zeros(len(bought)),
        "liability_retired_terminal": bought,
        "normal_cost_terminal": needed - bought[:-1],
    }
