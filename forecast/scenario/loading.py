"""Builds a scenario from a file or a dictionary, all that it extends, and any overrides."""

import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from forecast.errors import InputError, nearest, shown
from forecast.scenario.messages import explain
from forecast.scenario.origin import OVERRIDE, Origin
from forecast.scenario.overlay import (
    Layer,
    anchored,
    keys_of,
    located,
    overlaid,
    override_layer,
    with_adjusted_experience,
)
from forecast.scenario.review import review
from forecast.scenario.schema import FORMAT, Scenario
from forecast.text import read_text

MOST_FILES = 50


def load(
    source: str | os.PathLike[str] | Mapping[str, Any],
    overrides: Mapping[str, Any] | None = None,
) -> Scenario:
    """Read and check a scenario.

    `source` is the path of a TOML file, or a dictionary with the same keys. `overrides` maps
    dotted keys to values, as `--set` does; None removes a key. Paths in a dictionary or an
    override are relative to the working folder.

    Raises InputError, naming the file, the key and the mend.
    """
    if isinstance(source, Mapping):
        origin, name = Origin(), "scenario"
        layer = _extended(dict(source), Path.cwd(), origin.label, origin)
    else:
        path = located(os.fspath(source), Path.cwd())
        origin, name = Origin(label=shown(path)), path.stem
        layer = _read_file(path, origin)
    layer = overlaid({"name": name}, layer)
    for key, value in (overrides or {}).items():
        layer = _overridden(layer, key, value, origin)
    try:
        scenario = Scenario.model_validate(with_adjusted_experience(layer))
    except ValidationError as failure:
        raise explain(failure, origin) from None
    origin.experience = layer.get("experience", {})
    scenario._origin = origin
    review(scenario, origin)
    return scenario


def _read_file(path: Path, origin: Origin, named_by: str = "") -> Layer:
    if path in origin.files:
        loop = " -> ".join(shown(file) for file in (*origin.files, path))
        raise InputError(f"{named_by}: these files form a loop: {loop}. Remove one `extends`.")
    if len(origin.files) == MOST_FILES:
        raise InputError(f"{named_by}: more than {MOST_FILES} files are chained. Merge some.")
    text, origin.files[path] = read_text(path, named_by)
    try:
        layer = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{shown(path)}: this is not valid TOML: {error}. Write each key once, text in "
            "straight quotes, numbers without % or commas, and paths with forward slashes."
        ) from None
    return _extended(layer, path.parent, shown(path), origin)


def _extended(layer: Layer, folder: Path, label: str, origin: Origin) -> Layer:
    """A layer over all that it extends."""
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
        below = _read_file(located(os.fspath(base), folder), origin, f"{label}: extends")
        # The name picks the output folder: a variant must not write over its base's results.
        below.pop("name", None)
    origin.keys.update(dict.fromkeys(keys_of(layer), label))
    return overlaid(below, anchored(layer, folder))


def _overridden(layer: Layer, key: str, value: object, origin: Origin) -> Layer:
    parts = key.split(".")[2 if key.startswith("tiers.") else 0 :]  # a tier can be called 2
    if key == "extends" or any(part.isdigit() or "[" in part for part in parts):
        raise InputError(
            f"{OVERRIDE} {key}: this cannot be overridden by itself. "
            "Set a whole list at once, and put `extends` in a file."
        )
    _refuse_unknown_tier(layer, key)
    above = override_layer(key, value)
    changed = overlaid(layer, anchored(above, Path.cwd()))
    if _same(layer, changed):
        origin.warnings.append(f"{OVERRIDE} {key} changes nothing: it has that value already.")
    origin.keys.update(dict.fromkeys(keys_of(above), OVERRIDE))
    origin.overrides[key] = value
    return changed


def _refuse_unknown_tier(layer: Layer, key: str) -> None:
    """A new tier starts with its `members`, or is set whole. Anything else is a slip."""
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
        match = nearest(name, known)
        mend = f"Did you mean {match}?" if match else f"To add it, set tiers.{name}.members first."
        raise InputError(f'{OVERRIDE} {key}: there is no tier "{name}". {mend}')


def _same(before: Layer, after: Layer) -> bool:
    """Compared as scenarios where they can be, so that spelling out a default is no change."""
    try:
        return _resolved(before) == _resolved(after)
    except ValidationError:
        return before == after


def _resolved(layer: Layer) -> Layer:
    return Scenario.model_validate(with_adjusted_experience(layer)).model_dump()
