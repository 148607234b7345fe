"""What a comparison returns, and how its forecasts are put together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Final, NamedTuple, get_args, get_type_hints

import polars as pl

from forecast.analysis.comparison.grid import Point, as_text
from forecast.analysis.comparison.warnings import merged, unlike_things
from forecast.analysis.headline import Headline, headline_of
from forecast.analysis.result import Findings, Result, files_of
from forecast.analysis.warnings import overridden_note
from forecast.scenario.schema.scenario import Scenario, origin_of


@dataclass(frozen=True, eq=False, kw_only=True)
class Comparison(Findings):
    """`table` has a row for each scenario and year: the contents of comparison.csv.

    `scenario` is the first of `scenarios`.
    """

    summary: pl.DataFrame
    """A row for each scenario: the values that were varied, and its headline figures."""
    scenarios: dict[str, Scenario] = field(repr=False)
    """By the names in the column `scenario`, in order."""
    _title: str = field(repr=False)

    def _shown(self) -> tuple[str, pl.DataFrame]:
        return self._title, self.summary


def title_of(comparison: Comparison) -> str:
    return comparison._title


_HEADLINE_TYPES: Final = {
    name: (get_args(kind) or [kind])[0] for name, kind in get_type_hints(Headline).items()
}


class Outcome(NamedTuple):
    """What is kept of a forecast."""

    scenario: Scenario
    table: pl.DataFrame
    headline: Headline
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    files: dict[Path, str]


def outcome_of(result: Result) -> Outcome:
    remarks = (result.warnings, result.notes)
    return Outcome(result.scenario, result.table, headline_of(result), *remarks, files_of(result))


def comparison_of(
    title: str, points: Sequence[Point], outcomes: Mapping[str, Outcome]
) -> Comparison:
    ordered = {point.name: outcomes[point.name] for point in points}
    scenarios = {name: one.scenario for name, one in ordered.items()}
    names = [name for name, one in ordered.items() for _ in range(len(one.table))]
    table = pl.concat(one.table for one in ordered.values())
    warnings = merged({name: one.warnings for name, one in ordered.items()}, len(points))
    notes = {point.name: _notes(point, outcomes[point.name]) for point in points}
    return Comparison(
        scenario=scenarios[points[0].name],
        scenarios=scenarios,
        table=table.insert_column(0, pl.Series("scenario", names)),
        summary=_summary(points, [one.headline for one in ordered.values()]),
        warnings=(*unlike_things(scenarios.values()), *warnings),
        notes=tuple(merged(notes, len(points))),
        _files={path: digest for one in ordered.values() for path, digest in one.files.items()},
        _title=title,
    )


def _notes(point: Point, outcome: Outcome) -> list[str]:
    """A scenario's name says what was varied, so its notes need only say what else was set."""
    overrides = origin_of(outcome.scenario).overrides
    fixed = {key: value for key, value in overrides.items() if key not in point.varied}
    others = [note for note in outcome.notes if note != overridden_note(overrides)]
    return [overridden_note(fixed), *others] if fixed else others


def _summary(points: Sequence[Point], headlines: list[Headline]) -> pl.DataFrame:
    varied = (_column(key, [point.varied[key] for point in points]) for key in points[0].varied)
    names = pl.DataFrame([pl.Series("scenario", [point.name for point in points]), *varied])
    return names.hstack(pl.DataFrame(headlines, _HEADLINE_TYPES, orient="row"))


def _column(key: str, values: list[Any]) -> pl.Series:
    """Numbers, if they all are."""
    if all(isinstance(value, int | float) and not isinstance(value, bool) for value in values):
        is_whole = all(isinstance(value, int) and abs(value) < 2**63 for value in values)
        return pl.Series(key, values if is_whole else list(map(float, values)))
    return pl.Series(key, list(map(as_text, values)))
