"""The merging of one layer of a scenario (a file or an override) over those below it."""

import os
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from pathlib import Path
from typing import Any, Final

from forecast.core.errors import InputError, format_path
from forecast.core.frames import is_frame_name
from forecast.scenario.loading.rate_overlay import is_only_adjustments, merge_rate
from forecast.scenario.schema.files import READING_KEYS, Reading
from forecast.scenario.schema.marks import Replaces, Trait, find_keys, walk_keys
from forecast.scenario.schema.plan import ACTUARIAL, INFLATION
from forecast.scenario.schema.rates import AdjustedScale, Adjustments, Filled, SpotCurve
from forecast.scenario.schema.scenario import ExitsByCause, Scenario
from forecast.scenario.schema.table_names import find_named_table
from forecast.scenario.schema.values import as_list, is_file_path

Layer = dict[str, Any]

# The keys of a tier or an event follow the rules of the scenario's own: see `_descend`.
_KEYS: Final = [key for key in walk_keys(Scenario) if key.path[0] not in ("tiers", "events")]


def _select_keys(trait: Trait) -> tuple[str, ...]:
    return tuple(key.dotted for key in _KEYS if trait in key.marks)


RATE_KEYS: Final = frozenset(_select_keys(Trait.RATE))
DATA_FILE_KEYS: Final = _select_keys(Trait.DATA_FILE)
PATH_KEYS: Final = frozenset(_select_keys(Trait.PATH))
WORD_KEYS: Final = find_keys(Trait.WORD, Adjustments, AdjustedScale, Filled, SpotCurve)
CELL_SETTINGS: Final = frozenset(find_keys(Trait.INTERPRETS_CELLS, Reading))
# By table, the two keys that are alternatives: a layer that sets one drops the other.
ALTERNATIVES: Final = {
    ".".join(key.path[:-1]): (mark.key, key.path[-1])
    for key in _KEYS
    for mark in key.marks
    if isinstance(mark, Replaces)
}
_EXITS_KEYS: Final = ("assumptions.exits", "experience.exits")
_LISTS_WITH_PATHS: Final = ("events", "plan.early_retirement", "census")


def _is_in_rate(key: str) -> bool:
    return any(".".join(key.split(".")[:depth]) in RATE_KEYS for depth in (2, 3))


def _descend(key: str, name: object) -> str:
    """Return the dotted key of `name` within `key`, without any tier or event around it."""
    if key == "tiers":
        return ""
    return _join("" if key == "events" else key, name)


def _join(key: str, name: object) -> str:
    return f"{key}.{name}" if key else str(name)


def resolve_path(text: str, folder: Path) -> Path:
    """Return the absolute path that `text` names from `folder`. Backslashes are separators."""
    try:
        return (folder / Path(text.replace("\\", "/")).expanduser()).resolve()
    except (OSError, RuntimeError, ValueError):
        raise InputError(f"{text!r} cannot be a path. Check how it is typed.") from None


def resolve_paths(value: Any, folder: Path, key: str = "") -> Any:
    """Return a copy of a layer with absolute paths, so that it can be merged with any other."""
    if isinstance(value, Mapping):
        return {
            name: resolve_paths(part, folder, _descend(key, name)) for name, part in value.items()
        }
    if isinstance(value, list | tuple) and key in _LISTS_WITH_PATHS:
        return [resolve_paths(entry, folder, key) for entry in value]
    if isinstance(value, str) and (value in (ACTUARIAL, INFLATION) or is_frame_name(value)):
        return value
    if _is_in_rate(key) and not {*WORD_KEYS, *READING_KEYS} & set(key.split(".")):
        return _resolve_rate_paths(value, folder, key)
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if isinstance(value, str) and key in PATH_KEYS:
        return str(resolve_path(value, folder))
    return value


def _resolve_rate_paths(value: Any, folder: Path, key: str) -> Any:
    if isinstance(value, list | tuple):
        return [
            resolve_paths(one, folder, key) if isinstance(one, Mapping) else one for one in value
        ]
    if isinstance(value, os.PathLike) or (isinstance(value, str) and is_file_path(value)):
        return str(resolve_path(os.fspath(value), folder))
    if isinstance(value, str) and find_named_table(value) and (folder / value).is_file():
        raise InputError(
            f'{key}: "{value}" names both a published table and the file '
            f'{format_path(folder / value)}. Write "./{value}" for the file, or rename the file.'
        )
    return value


def merge_layers(below: Layer, above: Layer) -> Layer:
    """Return `above` merged over `below`, table by table. A value of None removes a key."""
    merged: Layer = _merge(below, above, "")
    return merged


def _merge(below: Any, above: Any, key: str) -> Any:
    if not isinstance(above, dict):
        return above
    if _is_in_rate(key):
        return merge_rate(below, above)
    if key in _EXITS_KEYS and isinstance(below, str):
        below = dict.fromkeys(ExitsByCause.model_fields, below)
    if key == "census" and isinstance(below, list | tuple):
        return _merge_into_each(below, above, key)
    below = _prepare_for_settings(below, above, key)
    merged = dict(below) if isinstance(below, dict) else {}
    if any(above.get(name) is not None for name in ALTERNATIVES.get(key, ())):
        dropped = set(ALTERNATIVES[key]) - above.keys()
        merged = {name: part for name, part in merged.items() if name not in dropped}
    for name, part in above.items():
        merged[name] = _merge(merged.get(name), part, _descend(key, name))
    return {name: part for name, part in merged.items() if part is not None}


def _prepare_for_settings(below: Any, above: Layer, key: str) -> Any:
    """Return the value below in the form that the settings in `above` can be merged into."""
    if key in DATA_FILE_KEYS and isinstance(below, str):
        return {"file": below}
    if key == "portfolio.correlations" and isinstance(below, dict) and "file" not in below:
        return None if "file" in above else below
    if key != "plan.early_reduction" or below == ACTUARIAL:
        return below
    if isinstance(below, dict) and "table" in above:
        # As in a rate: the old table's settings do not apply to the new one.
        return {name: part for name, part in below.items() if name not in READING_KEYS}
    return {"table": below} if isinstance(below, str) else below


def _merge_into_each(files: Sequence[Any], above: Layer, key: str) -> list[Any]:
    if "file" in above:
        raise InputError(
            f"{key}.file: the {key} that this overrides has several files, so it is not clear "
            f"which is meant. Give the whole list again, as in {key} = [{{ file = ... }}]."
        )
    return [_merge(file, above, key) for file in files]


def find_dropped_settings(below: Layer, above: Layer) -> Iterator[str]:
    """Yield each key whose bare path in `above` replaces a file that had settings."""
    for key in DATA_FILE_KEYS:
        old, new = (reduce(_get_part, key.split("."), layer) for layer in (below, above))
        is_bare = new is not None and all(isinstance(file, str) for file in as_list(new))
        old_keys = (file.keys() for file in as_list(old) if isinstance(file, dict))
        if is_bare and any(keys & CELL_SETTINGS for keys in old_keys):
            yield key


def _get_part(table: Any, name: str) -> Any:
    return table.get(name) if isinstance(table, dict) else None


def apply_experience_adjustments(layer: Layer) -> Layer:
    """Return a layer in which bare adjustments in [experience] apply to the assumed rates."""
    assumed, actual = layer.get("assumptions"), layer.get("experience")
    if not isinstance(assumed, dict) or not isinstance(actual, dict):
        return layer
    adjusted = {
        name: _merge(assumed.get(name), rate, f"experience.{name}")
        for name, rate in actual.items()
        if is_only_adjustments(rate)
    }
    return {**layer, "experience": actual | adjusted}


def iter_dotted_keys(layer: Layer, key: str = "") -> Iterator[str]:
    """Yield the dotted name of every key and table in a layer."""
    for name, part in layer.items():
        yield _join(key, name)
        if isinstance(part, dict):
            yield from iter_dotted_keys(part, _join(key, name))


def build_override_layer(key: str, value: object) -> Layer:
    """Return the layer that sets one dotted key."""
    first, _, rest = key.partition(".")
    return {first: build_override_layer(rest, value) if rest else value}
