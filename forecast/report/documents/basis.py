"""The tables that let a reader reproduce a run: its assumptions, input files and software."""

from collections.abc import Iterator, Mapping
from typing import Any, Final

from forecast.analysis.comparison.grid import format_value
from forecast.analysis.loading import collect_defaults
from forecast.analysis.result import get_input_files
from forecast.core.errors import format_path
from forecast.report.documents.document import Document, Table
from forecast.report.documents.side_by_side import MAX_SIDE_BY_SIDE
from forecast.report.figures import Figure
from forecast.report.record import dump_scenario, get_versions
from forecast.scenario.schema.scenario import Scenario

_IN_HEADING: Final = ("format", "name", "description")
_NOT_SET: Final = "(not set)"


def build_assumption_tables(document: Document) -> list[Table]:
    """Tabulate the scenarios' keys, with those that differ between scenarios first."""
    paths = {str(path) for path in get_input_files(document.result)}
    values = {name: _format_keys(scenario, paths) for name, scenario in document.scenarios.items()}
    first, *others = values.values()
    keys = _group_keys([key for cells in values.values() for key in cells])
    differing = [key for key in keys if any(cells.get(key) != first.get(key) for cells in others)]
    rows = [(key, first[key]) for key in keys if key not in differing]
    note = "Rates are decimals, so 0.06 is 6%. Default conventions are included."
    if not differing:
        return [
            Table(
                "Assumptions, plan provisions and funding policy",
                rows,
                ("Key", "Value"),
                note,
                labels=2,
            )
        ]
    shared = Table("Common to all scenarios", rows, ("Key", "Value"), note, labels=2)
    return [_build_differences_table(values, differing), shared]


def _group_keys(keys: list[str]) -> list[str]:
    """Return each key once, grouped by its table in the scenario file."""
    tables = list(dict.fromkeys(key.partition(".")[0] for key in keys))
    return sorted(dict.fromkeys(keys), key=lambda key: tables.index(key.partition(".")[0]))


def _build_differences_table(values: Mapping[str, Mapping[str, str]], keys: list[str]) -> Table:
    rows = [("Key", *values)]
    rows += [(key, *(cells.get(key, _NOT_SET) for cells in values.values())) for key in keys]
    if len(values) > MAX_SIDE_BY_SIDE:
        rows = list(zip(*[("Scenario", *values), *rows[1:]], strict=True))
    return Table("Differences between scenarios", rows[1:], rows[0], labels=len(rows[0]))


def _format_keys(scenario: Scenario, paths: set[str]) -> dict[str, str]:
    """Return each key's formatted value, including the defaults that were taken."""
    keys = {key: value for key, value in dump_scenario(scenario).items() if key not in _IN_HEADING}
    flat = dict(_flatten(keys, "")) | collect_defaults(scenario)
    return {key: _format_value(value, paths) for key, value in flat.items()}


def _flatten(value: Any, key: str) -> Iterator[tuple[str, Any]]:
    """Yield each value in nested tables and lists, with its dotted key."""
    if isinstance(value, dict) and value:
        for name, part in value.items():
            yield from _flatten(part, f"{key}.{name}" if key else name)
    elif isinstance(value, list) and any(isinstance(entry, dict) for entry in value):
        for number, entry in enumerate(value, start=1):
            yield from _flatten(entry, f"{key}[{number}]")
    else:
        yield key, value


def _format_value(value: Any, paths: set[str]) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Figure(format_value(value), value, "g")
    if isinstance(value, list):
        return f"[{', '.join(_format_value(entry, paths) for entry in value)}]"
    return format_path(value) if isinstance(value, str) and value in paths else format_value(value)


def build_input_tables(document: Document) -> list[Table]:
    """Tabulate the input files with their hashes, and the software versions."""
    files = [
        (_format_path(str(path)), digest)
        for path, digest in get_input_files(document.result).items()
    ]
    note = "A file with the same SHA-256 is identical to the one that was used."
    return [
        Table("Input files", files, ("File", "SHA-256"), note, labels=2),
        Table("Software", list(get_versions().items()), ("Program", "Version"), labels=2),
    ]


def _format_path(path: str) -> str:
    """Format a path. A published table is shown within its package, wherever that is installed."""
    return format_path(path).replace("\\", "/").rpartition("/site-packages/")[2]
