"""The result of `compare`, and its assembly from the scenarios' forecasts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Final, NamedTuple, get_args, get_type_hints

import polars as pl

from forecast.analysis.comparison.grid import Point, format_value
from forecast.analysis.comparison.warnings import (
    find_mismatches,
    find_unread_funding,
    merge_messages,
)
from forecast.analysis.headline import Headline, build_headline
from forecast.analysis.result import AnalysisResult, Result, get_input_files
from forecast.analysis.warnings import format_overrides_note
from forecast.scenario.schema.scenario import Scenario, scenario_origin


@dataclass(frozen=True, eq=False, kw_only=True)
class Comparison(AnalysisResult):
    """Several forecasts side by side, as `compare` returns them.

    Attributes
    ----------
    scenario : Scenario
        The first of `scenarios`.
    scenarios : dict of str to Scenario
        Every scenario, in order, by its name in the column `scenario`.
    table : polars.DataFrame
        A row for each scenario and year: the contents of comparison.csv.
    summary : polars.DataFrame
        A row for each scenario: the values that were varied, and its key figures.
    warnings : tuple of str
        Anything to review before relying on the results.
    notes : tuple of str
        How the inputs were interpreted, and which defaults were used.

    Notes
    -----
    A warning or note appears once. It names its scenarios, unless it applies to all of them.

    Examples
    --------
    >>> import forecast
    >>> methods = {"funding.method": ["aggregate", "terminal"]}
    >>> path = "scenarios/trowbridge/mature.toml"
    >>> comparison = forecast.compare(path, methods, overrides={"years": 5})
    >>> comparison.scenarios["method = terminal"].funding.method
    'terminal'
    >>> comparison.summary.height, comparison.table.height
    (2, 12)
    """

    summary: pl.DataFrame
    scenarios: dict[str, Scenario] = field(repr=False)
    _title: str = field(repr=False)

    def _get_display(self) -> tuple[str, pl.DataFrame]:
        return self._title, self.summary


def get_title(comparison: Comparison) -> str:
    """Return the title of a comparison's reports."""
    return comparison._title


_HEADLINE_TYPES: Final = {
    name: (get_args(kind) or [kind])[0] for name, kind in get_type_hints(Headline).items()
}


class Outcome(NamedTuple):
    """The parts of one forecast that a comparison keeps."""

    scenario: Scenario
    table: pl.DataFrame
    headline: Headline
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    files: dict[Path, str]


def summarize_result(result: Result) -> Outcome:
    """Return the parts of a result that a comparison keeps, so that the rest can be freed."""
    messages = (result.warnings, result.notes)
    return Outcome(
        result.scenario, result.table, build_headline(result), *messages, get_input_files(result)
    )


def build_comparison(
    title: str, points: Sequence[Point], outcomes: Mapping[str, Outcome]
) -> Comparison:
    """Combine the scenarios' outcomes, in the order of `points`."""
    ordered = {point.name: outcomes[point.name] for point in points}
    scenarios = {name: one.scenario for name, one in ordered.items()}
    names = [name for name, one in ordered.items() for _ in range(len(one.table))]
    table = pl.concat(one.table for one in ordered.values())
    warnings = merge_messages({name: one.warnings for name, one in ordered.items()}, len(points))
    notes = {point.name: _list_notes(point, outcomes[point.name]) for point in points}
    return Comparison(
        scenario=scenarios[points[0].name],
        scenarios=scenarios,
        table=table.insert_column(0, pl.Series("scenario", names)),
        summary=_build_summary(points, [one.headline for one in ordered.values()]),
        warnings=(
            *find_mismatches(scenarios.values()),
            *find_unread_funding(scenarios.values()),
            *warnings,
        ),
        notes=tuple(merge_messages(notes, len(points))),
        _files={path: digest for one in ordered.values() for path, digest in one.files.items()},
        _title=title,
    )


def _list_notes(point: Point, outcome: Outcome) -> list[str]:
    """Return a scenario's notes, without the varied keys that its name already shows."""
    overrides = scenario_origin(outcome.scenario).overrides
    fixed = {key: value for key, value in overrides.items() if key not in point.varied}
    others = [note for note in outcome.notes if note != format_overrides_note(overrides)]
    return [format_overrides_note(fixed), *others] if fixed else others


def _build_summary(points: Sequence[Point], headlines: list[Headline]) -> pl.DataFrame:
    varied = (
        _build_varied_column(key, [point.varied[key] for point in points])
        for key in points[0].varied
    )
    names = pl.DataFrame([pl.Series("scenario", [point.name for point in points]), *varied])
    return names.hstack(pl.DataFrame(headlines, _HEADLINE_TYPES, orient="row"))


def _build_varied_column(key: str, values: list[Any]) -> pl.Series:
    """Return a varied key's values: as numbers if they all are, and otherwise as text."""
    if all(isinstance(value, int | float) and not isinstance(value, bool) for value in values):
        is_whole = all(isinstance(value, int) and abs(value) < 2**63 for value in values)
        return pl.Series(key, values if is_whole else list(map(float, values)))
    return pl.Series(key, list(map(format_value, values)))
