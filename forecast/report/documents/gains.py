"""The document of a gain and loss analysis."""

from collections.abc import Iterator
from typing import Final

import polars as pl

from forecast.analysis.gain_loss import sources
from forecast.analysis.gain_loss.result import Gains, get_prior_scenario, get_roll_forward
from forecast.core.errors import printable
from forecast.report.charts.gains import build_gains_charts, select_nonzero_sources
from forecast.report.documents.document import Document, Table, Tile
from forecast.report.figures import (
    describe_rate,
    format_heading,
    format_money,
    format_number,
    format_rate,
)
from forecast.report.methods import describe_liability, describe_method, is_aal

_LARGEST: Final = 5  # members
_MAX_ID: Final = 24
_INVESTMENT_PARTS: Final = ("income", "appreciation", "smoothing")
_HEADINGS: Final = {"movement": "Members", "survivor": "Survivors"}
_METHOD: Final = (
    "The prior unfunded liability is rolled forward as if every assumption had been met. The gain "
    "is that expected figure less the actual one. Each source is calculated independently, from "
    "the censuses and the ledger, and any remainder is shown as unexplained (Dreher, 1959)."
)


def build_gains_document(gains: Gains) -> Document:
    """Build the findings, tables and charts of a gain and loss analysis."""
    old, new = get_prior_scenario(gains), gains.scenario
    tables = [
        _build_roll_forward_table(gains),
        _build_sources_table(gains),
        _build_rates_table(gains),
        _build_reconciliation_table(gains),
        _build_members_table(gains),
    ]
    return Document(
        result=gains,
        kind="gains",
        topic="Gain and loss",
        title=new.name,
        description=new.description or "",
        subtitle=(
            f"Gain and loss from {old.valuation_date} to {new.valuation_date}, under "
            f'"{old.funding.method}" funding. A loss is negative.'
        ),
        answers=list(_write_findings(gains)),
        tiles=_build_tiles(gains),
        tables=[table for table in tables if table.rows],
        charts=build_gains_charts(gains),
        method=[_METHOD, describe_method(old.funding.method)],
        scenarios={str(one.valuation_date): one for one in (old, new)},
        frames={
            "Gains": gains.table,
            "Rate changes": gains.rate_changes,
            "Reconciliation": gains.reconciliation,
            "Exits": gains.exits,
            "Exceptions": gains.exceptions,
            "By member": gains.members,
        },
        summary=[get_roll_forward(gains)._asdict()],
    )


def _build_tiles(gains: Gains) -> list[Tile]:
    roll, old, new = get_roll_forward(gains), get_prior_scenario(gains), gains.scenario
    total = gains.table.filter(source=sources.TOTAL)["gain"].item()
    return [
        Tile("Total gain, or loss if negative", format_money(total)),
        Tile(f"Unfunded liability at {old.valuation_date}", format_money(roll.opening)),
        Tile(f"Expected at {new.valuation_date}", format_money(roll.expected)),
        Tile(f"Unfunded liability at {new.valuation_date}", format_money(roll.closing)),
    ]


def _write_findings(gains: Gains) -> Iterator[str]:
    roll, shown = get_roll_forward(gains), select_nonzero_sources(gains)
    total = roll.expected - roll.closing
    outcome = f"a {'gain' if total > 0 else 'loss'} of {format_money(abs(total))}"
    yield (
        f"There is {outcome if round(total) else 'no net gain or loss'}. The plan has "
        f"{_describe_unfunded(roll.closing)}, where {_describe_unfunded(roll.expected)} was "
        "expected."
    )
    named = shown.filter(pl.col("source") != sources.UNEXPLAINED).sort("gain", maintain_order=True)
    for kind, rows in (
        ("gain", named.filter(pl.col("gain") > 0)[-1:]),
        ("loss", named.filter(pl.col("gain") < 0)[:1]),
    ):
        for source, gain in rows.select("source", "gain").rows():
            name = (
                format_heading(source) if source == sources.COLA else format_heading(source).lower()
            )
            yield f"The largest {kind} is from {name}: {format_money(abs(gain))}."
    for gain in shown.filter(source=sources.UNEXPLAINED)["gain"]:
        yield f"A {'gain' if gain > 0 else 'loss'} of {format_money(abs(gain))} is unexplained."
    rates, base = gains.rate_changes["rate"], gains.scenario.funding.base
    if len(rates) and None not in (rates[0], rates[-1]):
        before, after = format_rate(rates[0], base), describe_rate(rates[-1], base)
        yield f"The contribution rate goes from {before} to {after}."


def _describe_unfunded(unfunded: float) -> str:
    noun = "a surplus" if unfunded < 0 else "an unfunded liability"
    return f"{noun} of {format_money(abs(unfunded))}"


def _build_roll_forward_table(gains: Gains) -> Table:
    roll, scenarios = get_roll_forward(gains), (get_prior_scenario(gains), gains.scenario)
    acronym = " (UAAL)" if all(is_aal(scenario.funding) for scenario in scenarios) else ""
    rows = {
        f"Unfunded liability{acronym} at {scenarios[0].valuation_date}": roll.opening,
        "  Normal cost": roll.normal_cost,
        "  Assumed expenses": roll.assumed_expenses,
        "  Contributions": -roll.contributions,
        "  Interest": roll.interest,
        **({"  Foreseen events": roll.foreseen_change} if roll.foreseen_change else {}),
        f"Expected at {scenarios[1].valuation_date}": roll.expected,
        "Actual": roll.closing,
        "Total gain": roll.expected - roll.closing,
    }
    figures = [(label, format_number(amount, ",.2f")) for label, amount in rows.items()]
    prior, current = (describe_liability(scenario) for scenario in scenarios)
    note = f"The liability is {prior}. The normal cost is on the same measure."
    if current != prior:
        note += f" At {scenarios[1].valuation_date} the liability is {current}."
    is_smoothed = any(scenario.funding.smoothing_years > 1 for scenario in scenarios)
    note += f" Assets are at {'actuarial' if is_smoothed else 'market'} value."
    return Table("Roll-forward of the unfunded liability", figures, note=note)


def _build_sources_table(gains: Gains) -> Table:
    rows = []
    for row in gains.table.to_dicts():
        rows.append((format_heading(row["source"]), format_number(row["gain"], ",.2f")))
        parts = (name for name in _INVESTMENT_PARTS if row[name] is not None)
        rows += [(f"  of which {name}", format_number(row[name], ",.2f")) for name in parts]
    return Table("Gain or loss by source", rows, ("Source", "Gain"))


def _build_rates_table(gains: Gains) -> Table:
    style = ".3%" if gains.scenario.funding.base == "payroll" else ",.2f"
    rows = [
        (
            format_heading(source),
            "" if change is None else format_number(change, style),
            format_number(after, style),
        )
        for source, change, after in gains.rate_changes.rows()
    ]
    return Table(
        "Change in the contribution rate, by source", rows, ("Contribution rate", "Change", "Rate")
    )


def _build_reconciliation_table(gains: Gains) -> Table:
    table = gains.reconciliation
    rows = [
        (format_heading(name), *map(format_number, counts))
        for name, *counts in table.rows()
        if any(counts)
    ]
    return Table(
        "Reconciliation of members",
        rows,
        [_HEADINGS.get(name, format_heading(name)) for name in table.columns],
    )


def _build_members_table(gains: Gains) -> Table:
    rows = [
        (
            printable(row["id"])[:_MAX_ID],
            *(row[name] or "-" for name in ("old_status", "new_status")),
            format_number(row[sources.TOTAL]),
        )
        for row in gains.members.drop_nulls("id").head(_LARGEST).to_dicts()
    ]
    return Table(
        "Members with the largest gains and losses",
        rows,
        ("Largest, by id", "Prior status", "New status", "Gain"),
    )
