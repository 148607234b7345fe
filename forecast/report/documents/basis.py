"""What is needed to repeat a run: its assumptions, its files and its software."""

from collections.abc import Iterator, Mapping
from typing import Any, Final

from forecast.analysis.comparison.grid import as_text
from forecast.analysis.loading import collect_defaults
from forecast.analysis.result import files_of
from forecast.core.errors import shown
from forecast.report.documents.document import Document, Table
from forecast.report.documents.side_by_side import MOST_SIDE_BY_SIDE
from forecast.report.figures import Figure
from forecast.report.record import as_run, versions
from forecast.scenario.schema.scenario import Scenario

_SAID_ALREADY: Final = ("format", "name", "description")
_LEFT_OUT: Final = "(not set)"


def assumption_tables(document: Document) -> list[Table]:
    """Under the keys of the scenario file."""
    paths = {str(path) for path in files_of(document.result)}
    values = {name: _values(scenario, paths) for name, scenario in document.scenarios.items()}
    first, *others = values.values()
    keys = _in_order([key for own in values.values() for key in own])
    differing = [key for key in keys if any(own.get(key) != first.get(key) for own in others)]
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
    return [_differences(values, differing), shared]


def _in_order(keys: list[str]) -> list[str]:
    """Each table's keys together."""
    tables = list(dict.fromkeys(key.partition(".")[0] for key in keys))
    return sorted(dict.fromkeys(keys), key=lambda key: tables.index(key.partition(".")[0]))


def _differences(values: Mapping[str, Mapping[str, str]], keys: list[str]) -> Table:
    rows = [("Key", *values)]
    rows += [(key, *(own.get(key, _LEFT_OUT) for own in values.values())) for key in keys]
    if len(values) > MOST_SIDE_BY_SIDE:
        rows = list(zip(*[("Scenario", *values), *rows[1:]], strict=True))
    return Table("Differences between scenarios", rows[1:], rows[0], labels=len(rows[0]))


def _values(scenario: Scenario, paths: set[str]) -> dict[str, str]:
    keys = {key: value for key, value in as_run(scenario).items() if key not in _SAID_ALREADY}
    flat = dict(_flattened(keys, "")) | collect_defaults(scenario)
    return {key: _cell(value, paths) for key, value in flat.items()}


def _flattened(value: Any, key: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict) and value:
        for name, part in value.items():
            yield from _flattened(part, f"{key}.{name}" if key else name)
    elif isinstance(value, list) and any(isinstance(entry, dict) for entry in value):
        for number, entry in enumerate(value, start=1):
            yield from _flattened(entry, f"{key}[{number}]")
    else:
        yield key, value


def _cell(value: Any, paths: set[str]) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Figure(as_text(value), value, "g")
    if isinstance(value, list):
        return f"[{', '.join(_cell(entry, paths) for entry in value)}]"
    return shown(value) if isinstance(value, str) and value in paths else as_text(value)


def input_tables(document: Document) -> list[Table]:
    files = [(_place(str(path)), digest) for path, digest in files_of(document.result).items()]
    note = "A file with the same SHA-256 is identical to the one that was used."
    return [
        Table("Input files", files, ("File", "SHA-256"), note, labels=2),
        Table("Software", list(versions().items()), ("Program", "Version"), labels=2),
    ]


def _place(path: str) -> str:
    """A published table is known by its package, wherever that is installed."""
    return shown(path).replace("\\", "/").rpartition("/site-packages/")[2]
