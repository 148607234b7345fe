"""Formats the output of --json."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any


def format_json(keys: Mapping[str, object]) -> str:
    """Return JSON in ASCII, which no code page can garble. NaN and infinity become null."""
    return json.dumps(_replace_nonfinite(keys), indent=2, default=str, allow_nan=False)


def _replace_nonfinite(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _replace_nonfinite(part) for key, part in value.items()}
    if isinstance(value, Sequence) and not isinstance(value, str):
        return list(map(_replace_nonfinite, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value
