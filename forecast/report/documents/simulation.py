"""The document of a simulation."""

from collections.abc import Iterator, Sequence
from typing import Any, Final

import polars as pl

from forecast.analysis.simulation.result import Simulation, get_design
from forecast.analysis.simulation.risks import JUMP_YEARS, WITH_SHORTFALL
from forecast.core.errors import printable
from forecast.funding.methods.registry import get_method_class
from forecast.report.charts.simulation import (
    build_simulation_charts,
    has_depletion,
    mask_undefined_rates,
)
from forecast.report.documents.document import Document, Table, Tile
from forecast.report.figures import (
    choose_money_unit,
    format_count,
    format_funded_ratio,
    format_money,
    format_number,
    format_probability,
    format_rate,
    format_year,
)
from forecast.report.methods import (
    define_funded_ratio,
    describe_forecast_methods,
    describe_liability,
)

_YEAR_COLUMNS: Final = 6
_RATE_PAID: Final = f"contribution_rate{WITH_SHORTFALL}"
_METHOD: Final = (
    "Each trial applies the funding policy to its own path of returns and inflation. Decrements "
    "occur at their expected rates. Each year is ranked separately, so a percentile is not the "
    "path of any one trial. The probabilities do not reflect uncertainty in the inputs."
)

_SHORTFALL: Final = "with shortfall payments"

_Risks = dict[str, pl.DataFrame]  # each risk's probability by year, under its label


def build_simulation_document(simulation: Simulation) -> Document:
    """Build the findings, tables and charts of a simulation."""
    scenario, design = simulation.scenario, get_design(simulation)
    trials = (
        format_count(design.trials, "trial") if design.trial is None else f"Trial {design.trial}"
    )
    years = _select_years(simulation.table["year"].unique().sort().to_list())
    risks = dict(_list_risks(simulation))
    return Document(
        result=simulation,
        kind="simulation",
        topic="Simulation",
        title=scenario.name,
        description=scenario.description or "",
        subtitle=f"{trials} of {design.source}. Valued as of {scenario.valuation_date}.",
        answers=list(_write_findings(simulation, risks)),
        tiles=list(_build_tiles(simulation, risks)),
        tables=[
            _build_probability_table(simulation, risks, years),
            _build_percentile_table(simulation, years),
            _build_moments_table(simulation),
        ],
        charts=build_simulation_charts(simulation, risks),
        method=[_METHOD, *describe_forecast_methods([scenario])],
        scenarios={scenario.name: scenario},
        frames={
            "Percentiles": simulation.table,
            "Chances": simulation.chances,
            "Moments": simulation.moments,
        },
        summary=simulation.chances.filter(year=years[-1]).to_dicts(),
    )


def _list_risks(simulation: Simulation) -> Iterator[tuple[str, pl.DataFrame]]:
    """Yield each risk's label and rows. If any fund is depleted, a rate's risk is given twice."""
    by_risk = simulation.chances.group_by("risk", "threshold", maintain_order=True)
    for (risk, level), by_year in by_risk:
        label = _describe_risk(risk, level, simulation.scenario.funding.base)
        yield label, by_year
        if risk.startswith("rate_") and has_depletion(simulation):
            yield (
                f"{label} {_SHORTFALL}",
                by_year.select(
                    pl.col("risk") + WITH_SHORTFALL,
                    "year",
                    pl.col(f"^.*{WITH_SHORTFALL}$").name.map(
                        lambda name: name.removesuffix(WITH_SHORTFALL)
                    ),
                ),
            )


def _select_percentiles(simulation: Simulation) -> list[float]:
    """Return the lowest, the most central and the highest percentile; for one trial, just one."""
    points = simulation.table["percentile"].unique().sort().to_list()
    middle = min(points, key=lambda point: abs(point - 50))
    return (
        [middle] if get_design(simulation).trials == 1 else sorted({points[0], middle, points[-1]})
    )


def _select_last_rows(simulation: Simulation) -> list[dict[str, Any]]:
    last = mask_undefined_rates(simulation).filter(pl.col("year") == pl.col("year").max())
    return [
        last.filter(percentile=point).row(0, named=True)
        for point in _select_percentiles(simulation)
    ]


def _name_percentile(row: dict[str, Any], simulation: Simulation) -> str:
    if get_design(simulation).trials == 1:
        return "in this trial"
    point = row["percentile"]
    return "at the median" if point == 50 else f"at percentile {point:g}"


def _write_findings(simulation: Simulation, risks: _Risks) -> Iterator[str]:
    rows, funding = _select_last_rows(simulation), simulation.scenario.funding
    last, subjects = rows[0]["year"], {}
    subjects["the funded ratio"] = [format_funded_ratio(row["funded_ratio"]) for row in rows]
    if rows[0]["contribution_rate"] is None:
        subjects["the employer contribution"] = [
            format_money(row["employer_contributions"]) for row in rows
        ]
    subjects["the employer rate"] = [
        format_rate(row["contribution_rate"], funding.base) for row in rows
    ]
    paid = [row[_RATE_PAID] for row in rows]
    if paid != [row["contribution_rate"] for row in rows]:
        subjects[f"the employer rate {_SHORTFALL}"] = [
            format_rate(one, funding.base) for one in paid
        ]
    for subject, figures in subjects.items():
        if "-" not in figures:
            yield f"In {last}, {subject} is {_describe_range(figures, rows, simulation)}."
    if get_design(simulation).trials == 1:
        for depletion_year in simulation.chances.filter(risk="run_dry", chance=1)["year"][:1]:
            yield f"The fund is depleted in {depletion_year}."
    elif worst := _select_risks(simulation, risks):
        openings = {
            False: f"By {last}",
            True: "Counting the sponsor's shortfall payments in the rate",
        }
        for counts_shortfall, opening in openings.items():
            phrases = [
                f"of {name.removesuffix(f' {_SHORTFALL}')} is "
                + format_probability(by_year["chance"][-1])
                for name, by_year in worst.items()
                if name.endswith(_SHORTFALL) == counts_shortfall
            ]
            if phrases:
                yield f"{opening}, the probability {', and that '.join(phrases)}."


def _describe_range(
    figures: Sequence[str], rows: list[dict[str, Any]], simulation: Simulation
) -> str:
    share = rows[-1]["percentile"] - rows[0]["percentile"]
    if len(set(figures)) == 1 and len(rows) > 1:
        return f"{figures[0]} in at least {share:g}% of trials"
    if len(rows) < 3:
        pairs = zip(figures, rows, strict=True)
        return " and ".join(f"{one} {_name_percentile(row, simulation)}" for one, row in pairs)
    return (
        f"{figures[1]} {_name_percentile(rows[1], simulation)}, and between {figures[0]} and "
        f"{figures[2]} in {share:g}% of trials"
    )


def _select_risks(simulation: Simulation, risks: _Risks) -> _Risks:
    """Return the risks to headline: depletion, and each other kind's rarest observed threshold."""
    chosen: dict[str, str] = {}
    has_fund = not get_method_class(simulation.scenario.funding.method).pays_when_due
    for name, by_year in sorted(risks.items(), key=lambda pair: -pair[1]["chance"][-1]):
        if by_year["chance"][-1] or (has_fund and by_year["risk"][0] == "run_dry"):
            chosen[by_year["risk"][0]] = name
    return {name: by_year for name, by_year in risks.items() if name in chosen.values()}


def _build_tiles(simulation: Simulation, risks: _Risks) -> Iterator[Tile]:
    rows = _select_last_rows(simulation)
    last = rows[0]["year"]
    for row in rows:
        if row["funded_ratio"] is not None:
            yield Tile(
                f"Funded ratio in {last}, {_name_percentile(row, simulation)}",
                format_funded_ratio(row["funded_ratio"]),
            )
    for name, by_year in (
        _select_risks(simulation, risks).items() if get_design(simulation).trials > 1 else ()
    ):
        yield Tile(f"Probability of {name} by {last}", format_probability(by_year["chance"][-1]))


def _select_years(years: list[int]) -> list[int]:
    """Return evenly spaced years and the last, omitting the first, when all trials are alike."""
    step = next(
        step for step in (1, 2, 5, 10, 20, 50, 100) if len(years) <= step * _YEAR_COLUMNS + 1
    )
    return [*years[step:-1:step], years[-1]]


def _build_probability_table(simulation: Simulation, risks: _Risks, years: list[int]) -> Table:
    is_shown = pl.col("year").is_in(years)
    rows = [
        (
            f"    {_SHORTFALL}" if name.endswith(_SHORTFALL) else f"  {name}",
            *map(format_probability, by_year.filter(is_shown)["chance"]),
        )
        for name, by_year in risks.items()
    ]
    errors = simulation.chances.filter(is_shown).select(pl.col("^standard_error.*$").max())
    error: Any = errors.max_horizontal()[0]
    unseen: Any = simulation.chances.filter(chance=0)["chance_high"].max()
    sentences = (
        [f"The largest standard error of these is {100 * error:.1f} points."] if error else []
    )
    if unseen:
        sentences.append(f"A risk seen in no trial could still have a probability of {unseen:.2%}.")
    headings = ("Probability, by each year, of", *map(format_year, years))
    return Table("Probabilities", rows, headings, " ".join(sentences))


def _describe_risk(risk: str, threshold: float | None, base: str) -> str:
    if threshold is None:
        return "depletion"
    if risk == "funded_below":
        return f"a funded ratio below {100 * threshold:g}%"
    if risk == "rate_above":
        return (
            f"a rate above {100 * threshold:g}%"
            if base == "payroll"
            else f"a rate above {threshold:,g}"
        )
    rise = f"{100 * threshold:g} points" if base == "payroll" else f"{threshold:,g}"
    return f"a rate rise of over {rise} in {JUMP_YEARS} years"


def _build_percentile_table(simulation: Simulation, years: list[int]) -> Table:
    table, base = (
        mask_undefined_rates(simulation).filter(pl.col("year").is_in(years)),
        simulation.scenario.funding.base,
    )
    largest: Any = table.select(pl.col("assets", "net_cash_flow").abs().max()).max_horizontal()[0]
    scale, unit = choose_money_unit(largest or 0)
    styles = {
        "funded_ratio": ("Funded ratio", format_funded_ratio),
        "contribution_rate": ("Employer rate", lambda value: format_rate(value, base)),
        _RATE_PAID: ("  with shortfall", lambda value: format_rate(value, base)),
        "assets": ("Assets", lambda value: format_number(value, scale=scale)),
        "net_cash_flow": ("Net cash flow", lambda value: format_number(value, ",.1f", scale)),
    }
    if not has_depletion(simulation):
        del styles[_RATE_PAID]
    points, is_single = _select_percentiles(simulation), get_design(simulation).trials == 1
    rows = []
    for name, (title, style) in styles.items():
        for point in points:
            labels = (
                title if point == points[0] else "",
                "" if is_single else format_number(point, "g"),
            )
            rows.append((*labels, *map(style, table.filter(percentile=point)[name])))
    headings = ("", "" if is_single else "Percentile", *map(format_year, years))
    note = f"Amounts are in {unit}. " if unit else ""
    note += define_funded_ratio(describe_liability(simulation.scenario))
    return Table("Outcomes", rows, headings, note, labels=2)


def _build_moments_table(simulation: Simulation) -> Table:
    rows = [
        (f"  {printable(name)[:30]}", *(format_number(one, ".2%") for one in figures))
        for name, *figures in simulation.moments.iter_rows()
    ]
    return Table(
        "Returns and inflation",
        rows,
        ("As simulated", "Arithmetic mean", "Geometric mean", "Volatility"),
    )
