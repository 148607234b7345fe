"""What is said of a simulation."""

from collections.abc import Iterator, Sequence
from typing import Any, Final

import polars as pl

from forecast.analysis.simulation.result import Simulation, design_of
from forecast.analysis.simulation.risks import JUMP_YEARS
from forecast.core.errors import printable
from forecast.funding.methods.registry import get_method_class
from forecast.report.charts.simulation import percentiles_of, simulation_charts
from forecast.report.documents.document import Document, Table, Tile
from forecast.report.figures import chance, counted, figure, funded, money, money_unit, rate, year
from forecast.report.methods import describe_forecast_methods

_COLUMNS: Final = 6  # of years
_METHOD: Final = (
    "Each trial applies the funding policy to its own path of returns and inflation. Decrements "
    "occur at their expected rates. Each year is ranked separately, so a percentile is not the "
    "path of any one trial. The probabilities do not reflect uncertainty in the inputs."
)

_Risks = dict[str, pl.DataFrame]  # by its name in words


def simulation_document(simulation: Simulation) -> Document:
    scenario, design = simulation.scenario, design_of(simulation)
    trials = counted(design.trials, "trial") if design.trial is None else f"Trial {design.trial}"
    years = _years_shown(simulation.table["year"].unique().sort().to_list())
    by_risk = simulation.chances.group_by("risk", "threshold", maintain_order=True)
    risks = {_in_words(risk, level, scenario.funding.base): own for (risk, level), own in by_risk}
    return Document(
        result=simulation,
        kind="simulation",
        topic="Simulation",
        title=scenario.name,
        description=scenario.description or "",
        subtitle=f"{trials} of {design.source}. Valued as of {scenario.valuation_date}.",
        answers=list(_findings(simulation, risks)),
        tiles=list(_tiles(simulation, risks)),
        tables=[
            _chances(simulation, risks, years),
            _percentiles(simulation, years),
            _moments(simulation),
        ],
        charts=simulation_charts(simulation, risks),
        method=[_METHOD, *describe_forecast_methods([scenario])],
        scenarios={scenario.name: scenario},
        frames={
            "Percentiles": simulation.table,
            "Chances": simulation.chances,
            "Moments": simulation.moments,
        },
        summary=simulation.chances.filter(year=years[-1]).to_dicts(),
    )


def _points(simulation: Simulation) -> list[float]:
    """The lowest percentile, the one nearest the middle and the highest; of one trial, just one."""
    points = simulation.table["percentile"].unique().sort().to_list()
    middle = min(points, key=lambda point: abs(point - 50))
    return (
        [middle] if design_of(simulation).trials == 1 else sorted({points[0], middle, points[-1]})
    )


def _last_rows(simulation: Simulation) -> list[dict[str, Any]]:
    last = percentiles_of(simulation).filter(pl.col("year") == pl.col("year").max())
    return [last.filter(percentile=point).row(0, named=True) for point in _points(simulation)]


def _at(row: dict[str, Any], simulation: Simulation) -> str:
    if design_of(simulation).trials == 1:
        return "in this trial"
    point = row["percentile"]
    return "at the median" if point == 50 else f"at percentile {point:g}"


def _findings(simulation: Simulation, risks: _Risks) -> Iterator[str]:
    rows, funding = _last_rows(simulation), simulation.scenario.funding
    last, subjects = rows[0]["year"], {}
    subjects["the funded ratio"] = [funded(row["funded_ratio"]) for row in rows]
    if rows[0]["contribution_rate"] is None:
        subjects["the employer contribution"] = [
            money(row["employer_contributions"]) for row in rows
        ]
    subjects["the employer rate"] = [rate(row["contribution_rate"], funding.base) for row in rows]
    for subject, figures in subjects.items():
        if "-" not in figures:
            yield f"In {last}, {subject} is {_spread(figures, rows, simulation)}."
    if design_of(simulation).trials == 1:
        for dry in simulation.chances.filter(risk="run_dry", chance=1)["year"][:1]:
            yield f"The fund is depleted in {dry}."
    elif worst := _worst(simulation, risks):
        seen = (f"of {name} is {chance(own['chance'][-1])}" for name, own in worst.items())
        yield f"By {last}, the probability {', and that '.join(seen)}."


def _spread(figures: Sequence[str], rows: list[dict[str, Any]], simulation: Simulation) -> str:
    share = rows[-1]["percentile"] - rows[0]["percentile"]
    if len(set(figures)) == 1 and len(rows) > 1:
        return f"{figures[0]} in at least {share:g}% of trials"
    if len(rows) < 3:
        pairs = zip(figures, rows, strict=True)
        return " and ".join(f"{one} {_at(row, simulation)}" for one, row in pairs)
    return (
        f"{figures[1]} {_at(rows[1], simulation)}, and between {figures[0]} and {figures[2]} in "
        f"{share:g}% of trials"
    )


def _worst(simulation: Simulation, risks: _Risks) -> _Risks:
    """Running dry, and of each other kind the least likely that any trial shows."""
    chosen: dict[str, str] = {}
    has_a_fund = not get_method_class(simulation.scenario.funding.method).pays_when_due
    for name, own in sorted(risks.items(), key=lambda pair: -pair[1]["chance"][-1]):
        if own["chance"][-1] or (has_a_fund and own["risk"][0] == "run_dry"):
            chosen[own["risk"][0]] = name
    return {name: own for name, own in risks.items() if name in chosen.values()}


def _tiles(simulation: Simulation, risks: _Risks) -> Iterator[Tile]:
    rows = _last_rows(simulation)
    last = rows[0]["year"]
    for row in rows:
        if row["funded_ratio"] is not None:
            yield Tile(
                f"Funded ratio in {last}, {_at(row, simulation)}", funded(row["funded_ratio"])
            )
    for name, own in _worst(simulation, risks).items() if design_of(simulation).trials > 1 else ():
        yield Tile(f"Probability of {name} by {last}", chance(own["chance"][-1]))


def _years_shown(years: list[int]) -> list[int]:
    """Evenly spaced after the first, in which every trial is alike, and ending on the last."""
    step = next(step for step in (1, 2, 5, 10, 20, 50, 100) if len(years) <= step * _COLUMNS + 1)
    return [*years[step:-1:step], years[-1]]


def _chances(simulation: Simulation, risks: _Risks, years: list[int]) -> Table:
    is_shown = pl.col("year").is_in(years)
    rows = [
        (f"  {name}", *map(chance, own.filter(is_shown)["chance"])) for name, own in risks.items()
    ]
    error: Any = simulation.chances.filter(is_shown)["standard_error"].max()
    never: Any = simulation.chances.filter(chance=0)["chance_high"].max()
    sentences = (
        [f"The largest standard error of these is {100 * error:.1f} points."] if error else []
    )
    if never:
        sentences.append(f"A risk seen in no trial could still have a probability of {never:.2%}.")
    headings = ("Probability, by each year, of", *map(year, years))
    return Table("Probabilities", rows, headings, " ".join(sentences))


def _in_words(risk: str, threshold: float | None, base: str) -> str:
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


def _percentiles(simulation: Simulation, years: list[int]) -> Table:
    table, base = (
        percentiles_of(simulation).filter(pl.col("year").is_in(years)),
        simulation.scenario.funding.base,
    )
    largest: Any = table.select(pl.col("assets", "net_cash_flow").abs().max()).max_horizontal()[0]
    scale, unit = money_unit(largest or 0)
    styles = {
        "funded_ratio": ("Funded ratio", funded),
        "contribution_rate": ("Employer rate", lambda value: rate(value, base)),
        "assets": ("Assets", lambda value: figure(value, scale=scale)),
        "net_cash_flow": ("Net cash flow", lambda value: figure(value, ",.1f", scale)),
    }
    points, is_alone = _points(simulation), design_of(simulation).trials == 1
    rows = []
    for name, (title, style) in styles.items():
        for point in points:
            labels = (title if point == points[0] else "", "" if is_alone else figure(point, "g"))
            rows.append((*labels, *map(style, table.filter(percentile=point)[name])))
    headings = ("", "" if is_alone else "Percentile", *map(year, years))
    return Table("Outcomes", rows, headings, f"Amounts are in {unit}." if unit else "", labels=2)


def _moments(simulation: Simulation) -> Table:
    rows = [
        (f"  {printable(name)[:30]}", *(figure(one, ".2%") for one in figures))
        for name, *figures in simulation.moments.iter_rows()
    ]
    return Table(
        "Returns and inflation",
        rows,
        ("As simulated", "Arithmetic mean", "Geometric mean", "Volatility"),
    )
