"""How one layer of a scenario (a file, or an override) is laid over those below it."""

import os
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from pathlib import Path
from typing import Any

from forecast.core.errors import InputError, shown
from forecast.core.frames import names_a_frame
from forecast.scenario.loading.rate_overlay import merged_rate, names_no_table
from forecast.scenario.schema.files import GRID_NAMES, READING_KEYS
from forecast.scenario.schema.plan import ACTUARIAL, INFLATION
from forecast.scenario.schema.scenario import ExitsByCause
from forecast.scenario.schema.table_names import named
from forecast.scenario.schema.values import listed, names_a_file

Layer = dict[str, Any]

WORD_KEYS = ("fill", "sex", "status")

_BASIS_TABLES = (
    "interest",
    "returns",
    "pay_increase",
    "wage_growth",
    "mortality",
    *("disability", "termination", "select_termination", "retirement", "early_retirement"),
    *("refund_take_up", "cash_out_take_up", "lump_sum_take_up", "joint_take_up", "certain_take_up"),
    "headcount_growth",
    "inflation",
    "expenses",
    "expense_growth",
    "expense_rate",
)
_RATE_KEYS = {
    *("plan.cola", "plan.interest_credit"),
    *("plan.member_contributions.rate", "plan.member_contributions.interest"),
    *("plan.equivalence.interest", "plan.equivalence.mortality"),
    "funding.rate",
    "funding.paid_share",
    "liquidity.match.curve",
    *(f"{basis}.{key}" for basis in ("assumptions", "experience") for key in _BASIS_TABLES),
}
_DATA_KEYS = (
    *("census", "projection", "assumptions.entrants", "experience.entrants"),
    *("portfolio.correlations", "simulation.history", "simulation.paths"),
    "liquidity.match.bonds",
)
_FILE_KEYS = {
    *(f"{key}{part}" for key in _DATA_KEYS for part in ("", ".file")),
    *(f"census.grids.{name}.file" for name in GRID_NAMES),
    *("plan.early_reduction", "plan.early_retirement.reduction"),
    *("plan.early_reduction.table", "plan.early_retirement.reduction.table"),
}
_TELLING_SETTINGS = {"columns", "codes", "units", "date_order", "decimal_mark"}
_EXITS_KEYS = ("assumptions.exits", "experience.exits")
# By table, the keys that stand in each other's place: naming one drops the other.
_ALTERNATIVES = {
    "": ("census", "projection"),
    "plan": ("vesting_years", "vesting"),
    "simulation": ("history", "paths"),
    "funding": ("amortization_years", "amortization_share"),
    "liquidity.match": ("bonds", "curve"),
}


def _is_in_rate(key: str) -> bool:
    return any(".".join(key.split(".")[:depth]) in _RATE_KEYS for depth in (2, 3))


def _below(key: str, name: object) -> str:
    """What a key is to the rules here: inside a tier or an event, what it would be outside."""
    if key == "tiers":
        return ""
    return _joined("" if key == "events" else key, name)


def _joined(key: str, name: object) -> str:
    return f"{key}.{name}" if key else str(name)


def located(text: str, folder: Path) -> Path:
    """The file that `text` names from `folder`, also where it was typed on Windows."""
    try:
        return (folder / Path(text.replace("\\", "/")).expanduser()).resolve()
    except (OSError, RuntimeError, ValueError):
        raise InputError(f"{text!r} cannot be a path. Check how it is typed.") from None


def anchored(value: Any, folder: Path, key: str = "") -> Any:
    """A copy of a layer with its paths made absolute, so that layers can be mixed."""
    if isinstance(value, Mapping):
        return {name: anchored(part, folder, _below(key, name)) for name, part in value.items()}
    if isinstance(value, list | tuple) and key in ("events", "plan.early_retirement", "census"):
        return [anchored(entry, folder, key) for entry in value]
    if isinstance(value, str) and (value in (ACTUARIAL, INFLATION) or names_a_frame(value)):
        return value
    if _is_in_rate(key) and not {*WORD_KEYS, *READING_KEYS} & set(key.split(".")):
        return _anchored_in_rate(value, folder, key)
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if isinstance(value, str) and key in _FILE_KEYS:
        return str(located(value, folder))
    return value


def _anchored_in_rate(value: Any, folder: Path, key: str) -> Any:
    if isinstance(value, list | tuple):
        return [anchored(one, folder, key) if isinstance(one, Mapping) else one for one in value]
    if isinstance(value, os.PathLike) or (isinstance(value, str) and names_a_file(value)):
        return str(located(os.fspath(value), folder))
    if isinstance(value, str) and named(value) and (folder / value).is_file():
        raise InputError(
            f'{key}: "{value}" names both a published table and the file {shown(folder / value)}. '
            f'Write "./{value}" for the file, or rename the file.'
        )
    return value


def overlaid(below: Layer, above: Layer) -> Layer:
    """`above` laid over `below`, table by table."""
    merged: Layer = _merged(below, above, "")
    return merged


def _merged(below: Any, above: Any, key: str) -> Any:
    if not isinstance(above, dict):
        return above
    if _is_in_rate(key):
        return merged_rate(below, above)
    if key in _EXITS_KEYS and isinstance(below, str):
        below = dict.fromkeys(ExitsByCause.model_fields, below)
    if key == "census" and isinstance(below, list | tuple):
        return _merged_into_each(below, above, key)
    below = _with_room_for_settings(below, above, key)
    merged = dict(below) if isinstance(below, dict) else {}
    if any(above.get(name) is not None for name in _ALTERNATIVES.get(key, ())):
        dropped = set(_ALTERNATIVES[key]) - above.keys()
        merged = {name: part for name, part in merged.items() if name not in dropped}
    for name, part in above.items():
        merged[name] = _merged(merged.get(name), part, _below(key, name))
    return {name: part for name, part in merged.items() if part is not None}


def _with_room_for_settings(below: Any, above: Layer, key: str) -> Any:
    if key in _DATA_KEYS and isinstance(below, str):
        return {"file": below}
    if key == "portfolio.correlations" and isinstance(below, dict) and "file" not in below:
        return None if "file" in above else below
    if key != "plan.early_reduction" or below == ACTUARIAL:
        return below
    if isinstance(below, dict) and "table" in above:
        # As in a rate: how the old table was read says nothing of the new one.
        return {name: part for name, part in below.items() if name not in READING_KEYS}
    return {"table": below} if isinstance(below, str) else below


def _merged_into_each(files: Sequence[Any], above: Layer, key: str) -> list[Any]:
    if "file" in above:
        raise InputError(
            f"{key}.file: the {key} that this is laid over has several files, so it is not clear "
            f"which is meant. Give the whole list again, as in {key} = [{{ file = ... }}]."
        )
    return [_merged(file, above, key) for file in files]


def settings_lost(below: Layer, above: Layer) -> Iterator[str]:
    """The keys whose bare paths in `above` take the place of files with settings."""
    for key in _DATA_KEYS:
        old, new = (reduce(_part_of, key.split("."), layer) for layer in (below, above))
        is_bare = new is not None and all(isinstance(file, str) for file in listed(new))
        had = (file.keys() for file in listed(old) if isinstance(file, dict))
        if is_bare and any(keys & _TELLING_SETTINGS for keys in had):
            yield key


def _part_of(table: Any, name: str) -> Any:
    return table.get(name) if isinstance(table, dict) else None


def with_adjusted_experience(layer: Layer) -> Layer:
    """Lay each rate in [experience] that is only adjustments over the assumed one."""
    assumed, actual = layer.get("assumptions"), layer.get("experience")
    if not isinstance(assumed, dict) or not isinstance(actual, dict):
        return layer
    adjusted = {
        name: _merged(assumed.get(name), rate, f"experience.{name}")
        for name, rate in actual.items()
        if names_no_table(rate)
    }
    return {**layer, "experience": actual | adjusted}


def keys_of(layer: Layer, key: str = "") -> Iterator[str]:
    """The dotted name of every key and table in a layer."""
    for name, part in layer.items():
        yield _joined(key, name)
        if isinstance(part, dict):
            yield from keys_of(part, _joined(key, name))


def override_layer(key: str, value: object) -> Layer:
    """The layer that sets one dotted key."""
    first, _, rest = key.partition(".")
    return {first: override_layer(rest, value) if rest else value}
