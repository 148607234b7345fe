"""A scenario's keys, gathered from a file or a dictionary, all it extends, and any overrides."""

import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from forecast.core.errors import InputError, find_closest, format_path
from forecast.core.frames import replace_frames
from forecast.core.limits import MAX_EXTENDS
from forecast.core.text import read_text
from forecast.scenario.loading.bounds import check_bounds, parse_toml
from forecast.scenario.loading.overlay import (
    Layer,
    apply_experience_adjustments,
    build_override_layer,
    find_dropped_settings,
    iter_dotted_keys,
    merge_layers,
    resolve_path,
    resolve_paths,
)
from forecast.scenario.loading.schema_errors import convert_error, describe_unknown_keys
from forecast.scenario.schema.origin import OVERRIDE, Draft, Origin
from forecast.scenario.schema.scenario import FORMAT, Scenario, scenario_origin
from forecast.scenario.schema.section import freeze
from forecast.scenario.validation.scenario import validate_scenario

Source = str | os.PathLike[str] | Mapping[str, Any]


def read_draft(source: Source | Scenario) -> Draft:
    """Return the unvalidated keys of a file, a dictionary or a loaded scenario."""
    if isinstance(source, Scenario):
        draft = scenario_origin(source).draft
        assert draft is not None, "a Scenario is made only by load"
        return draft
    origin = Origin()
    with _explain_errors(origin):
        return Draft(_read_source(source, origin), origin)


def apply_overrides(draft: Draft, overrides: Mapping[str, Any], flag: str = OVERRIDE) -> Draft:
    """Return `draft` with these values by dotted key. Messages name `flag` as their source."""
    check_bounds(overrides, f"{flag} ")
    layer, origin = draft.layer, draft.origin.copy()
    with _explain_errors(origin):
        for key, value in replace_frames(overrides, origin.frames).items():
            layer = _apply_override(layer, key, value, origin, flag)
    return Draft(layer, origin)


def build_scenario(draft: Draft) -> Scenario:
    """Return the frozen scenario, validated in all that does not depend on its funding method."""
    origin = draft.origin.copy()
    with _explain_errors(origin):
        scenario = Scenario.model_validate(apply_experience_adjustments(draft.layer))
        freeze(scenario)
    origin.experience, origin.draft = draft.layer.get("experience", {}), draft
    scenario._origin = origin
    validate_scenario(scenario, origin)
    return scenario


@contextmanager
def _explain_errors(origin: Origin) -> Iterator[None]:
    """Turn a schema failure into an InputError."""
    try:
        yield
    except ValidationError as failure:
        raise convert_error(failure, origin) from None


def _read_source(source: Source, origin: Origin) -> Layer:
    if isinstance(source, Mapping):
        check_bounds(source, f"{origin.label}: ")
        keys = replace_frames(source, origin.frames)
        return merge_layers(
            {"name": "scenario"}, _apply_extends(keys, Path.cwd(), origin.label, origin)
        )
    path = resolve_path(os.fspath(source), Path.cwd())
    origin.label = format_path(path)
    return merge_layers({"name": path.stem}, _read_file(path, origin))


def _read_file(path: Path, origin: Origin, named_by: str = "") -> Layer:
    if path in origin.files:
        loop = " -> ".join(format_path(file) for file in (*origin.files, path))
        raise InputError(f"{named_by}: these files form a loop: {loop}. Remove one `extends`.")
    if len(origin.files) == MAX_EXTENDS:
        raise InputError(f"{named_by}: more than {MAX_EXTENDS} files are chained. Merge some.")
    text, origin.files[path] = read_text(path, named_by)
    try:
        layer = parse_toml(text, format_path(path))
    except tomllib.TOMLDecodeError as error:
        if text.lstrip().startswith("{"):
            raise InputError(
                f"{format_path(path)}: this looks like JSON, such as a stored valuation, and a "
                "scenario is needed here. Name the scenario's TOML file."
            ) from None
        raise InputError(
            f"{format_path(path)}: this is not valid TOML: {error}. Write each key once, text in "
            "straight quotes, numbers without % or commas, and paths with forward slashes."
        ) from None
    check_bounds(layer, f"{format_path(path)}: ")
    return _apply_extends(layer, path.parent, format_path(path), origin)


def _apply_extends(layer: Layer, folder: Path, label: str, origin: Origin) -> Layer:
    """Return `layer` merged over all the files that it extends."""
    version = layer.get("format", FORMAT)
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"{label}: format: this release reads format {FORMAT}, not {version}. "
            "Upgrade pension-forecast."
        )
    below: Layer = {}
    if (base := layer.pop("extends", None)) is not None:
        if not isinstance(base, str | os.PathLike):
            raise InputError(f'{label}: extends: name one file, as in extends = "base.toml".')
        below = _read_file(resolve_path(os.fspath(base), folder), origin, f"{label}: extends")
        # The name picks the output folder: a variant must not write over its base's results.
        below.pop("name", None)
    origin.keys.update(dict.fromkeys(iter_dotted_keys(layer), label))
    return _overlay(below, resolve_paths(layer, folder), origin)


def _overlay(below: Layer, above: Layer, origin: Origin) -> Layer:
    for key in find_dropped_settings(below, above):
        origin.warnings.append(
            f"{origin.place(key)}: a path by itself drops the settings that the earlier file was "
            f"read with. To keep them, give them again, or for one file set {key}.file."
        )
    return merge_layers(below, above)


def _apply_override(layer: Layer, key: str, value: object, origin: Origin, flag: str) -> Layer:
    # A tier can be called 2, and so can a code or a column.
    parts = re.split(r"\.(?:codes|columns)\.", key)[0].split(".")[2 * key.startswith("tiers.") :]
    if key == "extends" or any(part.isdigit() or "[" in part for part in parts):
        raise InputError(
            f"{flag} {key}: this cannot be overridden by itself. "
            "Set a whole list at once, and put `extends` in a file."
        )
    _refuse_unknown_tier(layer, key, flag)
    above = build_override_layer(key, value)
    origin.keys.update(dict.fromkeys(iter_dotted_keys(above), flag))
    changed = _overlay(layer, resolve_paths(above, Path.cwd()), origin)
    if unknown := _find_unknown_removals(layer, above, origin):
        origin.warnings += unknown
    # --vary gets no warning, since one of its values is often the file's own.
    elif flag == OVERRIDE and _is_same(layer, changed):
        origin.warnings.append(f"{OVERRIDE} {key} changes nothing: it has that value already.")
    origin.overrides[key] = value
    return changed


def _find_unknown_removals(layer: Layer, above: Layer, origin: Origin) -> list[str]:
    """Return a warning for each unknown key that `above` sets to None, and `layer` lacks."""
    warnings = []
    for path in _iter_idle_removals(layer, above):
        if path[0] == "tiers" and len(path) > 3:
            # A tier's tables are validated only once they are merged into the scenario's.
            written = {".".join(path[2:4]): ".".join(path[:4])}
            path, place = path[2:], replace(origin, written=written)
        else:
            place = origin
        warnings += describe_unknown_keys(path, place)
    return warnings


def _iter_idle_removals(below: object, above: Layer) -> Iterator[tuple[str, ...]]:
    for name, part in above.items():
        old = below.get(name) if isinstance(below, dict) else None
        if isinstance(part, dict):
            yield from ((name, *path) for path in _iter_idle_removals(old, part))
        elif part is None and old is None:
            yield (name,)


def _refuse_unknown_tier(layer: Layer, key: str, flag: str) -> None:
    """Raise InputError for a key of an unknown tier, unless it sets `members` or the whole tier."""
    table, name, part = [*key.split("."), "", ""][:3]
    known = (
        [str(tier) for tier in layer.get("tiers", ())]
        if isinstance(layer.get("tiers", {}), dict)
        else []
    )
    if (
        table == "tiers"
        and part not in ("", "members")
        and not any(key.startswith(f"tiers.{tier}.") for tier in known)
    ):
        match = find_closest(name, known)
        advice = (
            f"Did you mean {match}?" if match else f"To add it, set tiers.{name}.members first."
        )
        raise InputError(f'{flag} {key}: there is no tier "{name}". {advice}')


def _is_same(before: Layer, after: Layer) -> bool:
    """Return whether two layers give the same scenario: spelling out a default is no change."""
    try:
        return _resolve(before) == _resolve(after)
    except ValidationError:
        return before == after


def _resolve(layer: Layer) -> Layer:
    return Scenario.model_validate(apply_experience_adjustments(layer)).model_dump()
