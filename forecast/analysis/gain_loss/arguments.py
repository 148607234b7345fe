"""Resolution of the arguments of `gains` into two valuations and a ledger."""

import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl
from pydantic import ValidationError

from forecast.analysis.loading import load
from forecast.analysis.result import Result, get_details, get_input_files
from forecast.core.diagnostics import Diagnostics
from forecast.core.errors import InputError, format_path, join_with_or
from forecast.core.frames import Frame, is_frame_name, replace_frames
from forecast.inputs.fund.stored_valuation import FILE_NAME, Valuation, read_valuation_and_record
from forecast.scenario.loading.flags import parse_override
from forecast.scenario.loading.overlay import build_override_layer, merge_layers, resolve_path
from forecast.scenario.schema.files import DataFile
from forecast.scenario.schema.scenario import Scenario, scenario_origin
from forecast.tabular.source import Source

ValuationSource = Scenario | Result | str | os.PathLike[str]
LedgerSource = str | os.PathLike[str] | Mapping[str, Any] | pl.DataFrame
_RUN_RECORD = "run.json"


class ValuationInput(NamedTuple):
    """A valuation as the user supplied it."""

    scenario: Scenario
    stored: Valuation | None  # None unless it has been run
    files: dict[Path, str]  # the digests of its inputs, and of the records that list them


class _LedgerFile(Source):
    """A ledger source. No scenario names it, so messages point to `--set` for its settings."""

    def format_setting(self, text: str) -> str:
        """Format a setting as the command's flag, for an example in a message."""
        return f"--set 'ledger.{text}'"


def apply_gains_overrides(
    old: Path, new: Path, ledger: Path, overrides: Iterable[str]
) -> tuple[ValuationSource, ValuationSource, LedgerSource]:
    """Return the arguments of `gains`, with the command's `--set` overrides applied.

    A key applies to both scenarios, unless it starts with `old.`, `new.` or `ledger.`.
    """
    keys: dict[str, dict[str, object]] = {"old": {}, "new": {}}
    settings: dict[str, Any] = {"file": ledger}
    for key, value in map(parse_override, overrides):
        first, _, rest = key.partition(".")
        if first == "ledger" and rest:
            settings = merge_layers(settings, build_override_layer(rest, value))
        elif first in keys and rest:
            keys[first][rest] = value
        else:
            keys["old"][key] = keys["new"][key] = value
    return _load_unless_stored(old, keys["old"]), _load_unless_stored(new, keys["new"]), settings


def _load_unless_stored(path: Path, overrides: dict[str, object]) -> ValuationSource:
    if not _is_stored(resolve_path(os.fspath(path), Path.cwd())):
        return load(path, overrides)
    if overrides:
        raise InputError(
            f"--set {next(iter(overrides))}: {format_path(path)} holds a finished valuation, which "
            "cannot be changed. Name its scenario file instead."
        )
    return path


def _is_stored(path: Path) -> bool:
    return path.is_dir() or path.name in (FILE_NAME, _RUN_RECORD)


def resolve_valuation(source: ValuationSource) -> ValuationInput:
    """Return the scenario and any stored valuation behind one argument of `gains`."""
    if isinstance(source, Result):
        return ValuationInput(
            source.scenario, get_details(source).valuation, get_input_files(source)
        )
    if isinstance(source, Scenario):
        return ValuationInput(source, None, {})
    if not isinstance(source, str | os.PathLike):
        raise TypeError("gains takes two scenarios, results or paths, and then the ledger")
    path = resolve_path(os.fspath(source), Path.cwd())
    if _is_stored(path):
        return _read_folder(path if path.is_dir() else path.parent)
    return ValuationInput(load(path), None, {})


def _read_folder(folder: Path) -> ValuationInput:
    """Read a stored valuation and its scenario from the folder that `run` or `renew` wrote."""
    advice = "Name the folder that run or renew wrote, or else the scenario file."
    for name in (_RUN_RECORD, FILE_NAME):
        if not (folder / name).exists():
            raise InputError(f"there is no {name} in {format_path(folder)}. {advice}")
    diagnostics, label = Diagnostics(), format_path(folder / _RUN_RECORD)
    stored, text = read_valuation_and_record(folder / _RUN_RECORD, diagnostics)
    try:
        record = json.loads(text)
        files = {Path(entry["path"]): str(entry["sha256"]) for entry in record["inputs"]}
        keys = dict(record["scenario"])
    except (ValueError, LookupError, TypeError, RecursionError):
        raise InputError(f"{label}: this file is damaged. Run its scenario again.") from None
    try:
        scenario = load(keys)
    except InputError as error:
        raise InputError(*error.args, f"That scenario is the one in {label}.") from None
    scenario_origin(scenario).label = label
    if (scenario.valuation_date, scenario.name) != (stored.valuation_date, stored.name):
        raise InputError(f"{label} and the {FILE_NAME} beside it are from different runs. {advice}")
    record_files = {path.resolve(): digest for path, digest in diagnostics.files.items()}
    return ValuationInput(scenario, stored, files | record_files)


def build_ledger_source(ledger: LedgerSource, frames: dict[str, Frame]) -> Source:
    """Return the ledger's source with its settings. A data frame is added to `frames`."""
    keys = dict(ledger) if isinstance(ledger, Mapping) else {"file": ledger}
    keys = replace_frames(keys, frames)
    if not isinstance(file := keys.get("file"), str | os.PathLike):
        raise InputError("ledger: name a file, or give a frame.")
    if not is_frame_name(location := os.fspath(file)):
        location = str(resolve_path(location, Path.cwd()))
    try:
        return _LedgerFile(location, "ledger", DataFile.model_validate(keys | {"file": location}))
    except ValidationError as failure:
        detail = failure.errors()[0]
        problem = detail["msg"].removeprefix("Value error, ")
        if detail["type"] == "extra_forbidden":
            problem = f"there is no such setting. Use {join_with_or(DataFile.model_fields)}."
        raise InputError(f"ledger.{detail['loc'][0]}: {problem}") from None
