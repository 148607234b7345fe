"""The document of the long run: each funding method's ultimate cost and fund."""

from forecast.analysis.result import SteadyState
from forecast.funding.methods.registry import get_method_class
from forecast.report.charts.steady import build_steady_charts
from forecast.report.documents.document import Document, Table
from forecast.report.figures import format_number, format_rate
from forecast.report.methods import describe_method


def build_steady_document(state: SteadyState) -> Document:
    """Build the table and charts of each method's ultimate cost and fund."""
    scenario, base = state.scenario, state.table["base"][0]
    unit = "percentages of payroll" if base == "payroll" else "per active member"
    names = state.table["method"]
    return Document(
        result=state,
        kind="steady",
        topic="The long run",
        title=scenario.name,
        description=scenario.description or "",
        subtitle=(
            f"In the long run, the plan grows by {state.growth:z.2%} a year in nominal terms, and "
            f"interest is {state.interest:z.2%}. Each method's annual cost and fund are {unit}."
        ),
        answers=[_write_conclusion(state)],
        tables=[_build_methods_table(state, base)],
        charts=build_steady_charts(state, [get_method_class(name).title for name in names]),
        method=[describe_method(name) for name in names],
        scenarios={scenario.name: scenario},
        frames={"Long run": state.table},
        rate_columns=("cost", "fund", "normal_cost", "liability"),
    )


def _build_methods_table(state: SteadyState, base: str) -> Table:
    rows = [
        (
            row["method"],
            row["class"] or "-",
            format_rate(row["cost"], base),
            format_number(row["fund"], ".1%" if base == "payroll" else ",.0f"),
            _describe_unfunded(row["unfunded_growth"], state.growth),
        )
        for row in state.table.to_dicts()
    ]
    headings = ("Method", "Class", "Cost", "Fund", "Unfunded liability")
    return Table("Each method's ultimate cost and fund", rows, headings, _write_conclusion(state))


def _describe_unfunded(unfunded: float | None, plan: float) -> str:
    """Describe the unfunded liability's trend, from its annual growth rate and the plan's."""
    if unfunded is None:
        return "diverges"
    if unfunded == -1:
        return "is paid off"
    unfunded, plan = round(unfunded, 8), round(plan, 8)
    if unfunded >= plan:
        return "keeps pace with the plan" if unfunded == plan else "outgrows the plan"
    if unfunded < 0:
        return f"declines by {-unfunded:.1%} a year"
    return f"{'grows' if unfunded else 'is level'}, but the plan outgrows it"


def _write_conclusion(state: SteadyState) -> str:
    margin = round(state.interest - state.growth, 8)
    if margin > 0:
        return "Interest is above growth, so a larger fund lowers the cost."
    if margin < 0:
        return "Growth is above interest, so a larger fund raises the cost."
    return "Interest equals growth, so every method's cost equals the benefit payments."
