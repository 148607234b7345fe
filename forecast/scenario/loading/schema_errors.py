"""Messages for the schema's errors, each with the file, the key and how to fix it."""

from collections.abc import Sequence
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from forecast.core.errors import InputError, shorten
from forecast.scenario.loading.suggestions import suggest_key
from forecast.scenario.schema.origin import OVERRIDE, VARIED, Origin
from forecast.scenario.schema.scenario import Scenario

_MAX_MESSAGES = 50
_MESSAGES = {
    "float_type": "{input} is not a number. Write a plain one, such as 0.05 or 2500000.",
    "finite_number": "{input} is not a number. Write a plain one, such as 0.05 or 2500000.",
    "int_type": "{input} is not a whole number. Write one without quotes or a decimal point.",
    "bool_type": "{input} is not true or false. Write one of those, without quotes.",
    "dict_type": "{input} is not a table. Write it as {{ key = value }} or under a [heading].",
    "string_type": "{input} is not text. Put it in quotes.",
    "string_too_short": "it is empty. Give it a value.",
    "literal_error": "{input} is not available. Choose {expected}.",
    "greater_than": "{input} is too low. It must be above {gt:g}.",
    "greater_than_equal": "{input} is too low. It must be at least {ge:g}.",
    "less_than_equal": "{input} is too high. It must be at most {le:g}.",
    "too_long": "the list is too long. Give it at most {max_length} entries.",
    "tuple_type": "{input} is not a list. Put its entries in square brackets.",
    "too_short": "the list is empty. Give it at least one entry.",
    "model_type": "{input} is not a table. Write it as {{ key = value }} or under a [heading].",
    "value_error": "{error}",
    "missing": "this key is missing, and has no default. Add it.",
}


def convert_error(failure: ValidationError, origin: Origin) -> InputError:
    """Return an InputError with a message for each cause of a validation failure."""
    errors = failure.errors()
    kinds = {error["type"] for error in errors}
    # A misspelled key also leaves the right one missing, and a bad entry leaves its list short.
    effects = {"missing"} if "extra_forbidden" in kinds else set()
    effects |= {"too_short"} if len(kinds) > 1 else set()
    causes = [error for error in errors if error["type"] not in effects]
    messages = [_format_error(error, origin) for error in causes[:_MAX_MESSAGES]]
    if (others := len(causes) - len(messages)) > 0:
        messages.append(f"{origin.label}: and {others:,} more. Correct these first.")
    return InputError(*dict.fromkeys(messages))


def describe_unknown_keys(path: Sequence[str], origin: Origin) -> list[str]:
    """Return a warning if the schema has no key at `path`, where the user has removed one."""
    keys: Any = False
    for name in reversed(path):
        keys = {name: keys}
    try:
        Scenario.model_validate(keys)
    except ValidationError as failure:
        return [
            f"{origin.place(_format_location(error['loc']))}: unknown key, so nothing is removed. "
            + _suggest(error, origin)
            for error in failure.errors()
            if error["type"] == "extra_forbidden"
        ]
    return []


def _format_error(error: ErrorDetails, origin: Origin) -> str:
    location = error["loc"]
    if error["type"] == "extra_forbidden":
        message = f"unknown key. {_suggest(error, origin)}"
    elif error["type"] in _MESSAGES:
        details = {"input": _format_value(error["input"]), **error.get("ctx", {})}
        message = _MESSAGES[error["type"]].format(**details)
    else:
        message = f"{error['msg']}."
    return f"{origin.place(_format_location(location))}: {message}"


def _format_value(value: Any) -> str:
    return shorten(f'"{value}"' if isinstance(value, str) else str(value), 200)


def _format_location(location: Sequence[int | str]) -> str:
    """Return a dotted key such as 'plan.early_reduction[2].rate', counting entries from 1."""
    parts = (
        f"[{part + 1}]" if isinstance(part, int) else f".{part}"
        for part in location
        if not str(part).startswith("<") and part != "[key]"
    )
    return "".join(parts).removeprefix(".")


def _suggest(error: ErrorDetails, origin: Origin) -> str:
    """Return the advice for an unknown key, which a tier or an event may have set."""
    key = _format_location(error["loc"])
    return suggest_key(
        error["loc"],
        error["input"],
        scope=origin.as_written(key).removesuffix(key).removesuffix("."),
        is_override=origin.place(key).startswith((OVERRIDE, VARIED)),
    )
