"""The grid of scenarios in a comparison, and their names."""

import json
import math
import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

from forecast.core.errors import InputError
from forecast.core.frames import replace_frames
from forecast.core.limits import MAX_SCENARIOS
from forecast.scenario.loading.bounds import check_bounds
from forecast.scenario.schema.origin import OVERRIDE, VARIED, Draft


class Point(NamedTuple):
    """One scenario of the grid: its base keys, and the values that it takes of those varied."""

    name: str
    draft: Draft
    varied: dict[str, Any]


def build_points(
    drafts: Sequence[Draft], vary: Mapping[str, Iterable[Any]], overrides: Mapping[str, Any]
) -> list[Point]:
    """Return each draft with each combination of values. The last key varies fastest."""
    grid = {key: _validate_values(key, values, overrides) for key, values in vary.items()}
    if (count := len(drafts) * math.prod(map(len, grid.values()))) > MAX_SCENARIOS:
        raise InputError(
            f"{VARIED}: this makes {count:,} scenarios, and the limit is {MAX_SCENARIOS:,}. "
            "Try fewer values, or fewer keys at once."
        )
    points, keys = [], shorten_keys(list(grid))
    for name, draft in zip(_build_names(drafts), drafts, strict=True):
        for values in product(*grid.values()):
            setting = ", ".join(map("{} = {}".format, keys, map(format_value, values)))
            parts = [name] * (len(drafts) > 1 or not grid) + [setting] * bool(grid)
            points.append(Point(": ".join(parts), draft, dict(zip(grid, values, strict=True))))
    return points


def _validate_values(key: str, given: Any, overrides: Mapping[str, Any]) -> list[Any]:
    if key in overrides:
        raise InputError(f"{VARIED} {key}: this key is in {OVERRIDE} too. Remove it from one.")
    is_list = isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping)
    values = (given.tolist() if hasattr(given, "tolist") else list(given)) if is_list else []
    if not values:
        raise InputError(f"{VARIED} {key}: give a list of values, such as [0.05, 0.06].")
    for value in values:
        check_bounds({key: value}, f"{VARIED} ")
    for text, count in Counter(map(format_value, values)).items():
        if count > 1:
            raise InputError(
                f"{VARIED} {key}: {text} is given {count} times. List each value once, "
                "and write numbers without commas."
            )
    return values


def format_value(value: Any) -> str:
    """Format a value much as a user would type it."""
    value = replace_frames(value, {})
    if isinstance(value, dict | list | bool):
        return json.dumps(value, default=str, ensure_ascii=False)
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def shorten_keys(keys: list[str]) -> list[str]:
    """Return the keys without their table's name, where that is unambiguous.

    A key of [experience] keeps its table, or it would read as an assumption.
    """
    short = [re.sub(r"^(assumptions|funding|plan)\.", "", key) for key in keys]
    return [one if short.count(one) == 1 else key for one, key in zip(short, keys, strict=True)]


def _build_names(drafts: Sequence[Draft]) -> list[str]:
    """Return a unique name for each draft. Duplicates get their file's name, or else a number."""
    names = [str(draft.layer.get("name")) for draft in drafts]
    labels = [draft.origin.label if draft.origin.files else "" for draft in drafts]
    counts, with_labels = Counter(names), Counter(zip(names, labels, strict=True))
    unique: list[str] = []
    for name, label in zip(names, labels, strict=True):
        has_unique_file = counts[name] > 1 and label and with_labels[name, label] == 1
        stem = chosen = f"{name} ({label})" if has_unique_file else name
        number = 1
        while chosen in unique:
            number += 1
            chosen = f"{stem} ({number})"
        unique.append(chosen)
    return unique


def find_common_prefix(names: Sequence[str]) -> str:
    """Return the names' common prefix, up to and including a comma, a colon or a dash."""
    common = os.path.commonprefix(list(names))  # noqa: RUF071 - these are not paths
    found = re.match(r"[^=\[{]*[^=\[{\s](,|:| -) ", common)
    return found[0] if found and found[0] not in names else ""


def build_title(drafts: Sequence[Draft]) -> str:
    """Return a comparison's title: its scenarios' common name or prefix, or else their names."""
    names = list(dict.fromkeys(str(draft.layer.get("name")) for draft in drafts))
    if len(names) == 1:
        return names[0]
    others = f"{len(names) - 1} others" if len(names) > 2 else names[1]
    return find_common_prefix(names).rstrip(",:- ") or f"{names[0]} and {others}"
