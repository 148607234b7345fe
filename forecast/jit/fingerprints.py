"""Names a kernel's machine code by everything that goes into it.

numba's own cache notices an edit to a kernel's own file only, and would go on running a stale
helper or constant from another.
"""

import hashlib
from collections.abc import Iterator, Sequence
from enum import EnumType
from types import CodeType, FunctionType, ModuleType
from typing import Any

_PACKAGE = __name__.partition(".")[0]


def fingerprint(function: FunctionType, argument_types: Sequence[Any], setting: object) -> str:
    """`argument_types` are numba's, and `setting` is all else that bears on the machine code."""
    parts = [setting, *map(_layout, argument_types), *_contents(function, set())]
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


def _layout(kind: Any) -> object:
    """numba's name for a named tuple leaves out its fields, whose order is compiled in."""
    if not hasattr(kind, "types"):
        return str(kind)
    name = getattr(kind, "instance_class", tuple).__name__
    return name, getattr(kind, "fields", ()), [_layout(part) for part in kind.types]


def _contents(value: Any, seen: set[object]) -> Iterator[object]:
    """Of a function, with all that it calls or reads; or of one of those things."""
    yield getattr(value, "targetoptions", None), getattr(value, "locals", None)
    value = getattr(value, "py_func", value)
    if isinstance(value, FunctionType) and not (value.__closure__ or value.__kwdefaults__):
        yield value.__module__, value.__qualname__
        if value not in seen:
            seen.add(value)
            yield from _contents(value.__defaults__, seen)
            yield from _code(value.__code__, value.__globals__, seen)
    elif isinstance(value, type) and issubclass(value, tuple):
        yield value.__name__, vars(value)["_fields"], vars(value)["_field_defaults"]
    elif isinstance(value, EnumType):
        yield value.__name__, dict(value.__members__)
    elif isinstance(value, tuple):
        yield getattr(value, "_fields", ()), [list(_contents(part, seen)) for part in value]
    elif value is None or isinstance(value, int | float | str):
        yield value
    else:
        raise TypeError(f"A kernel reads {value!r}, and a change to that would go unnoticed.")


def _code(code: CodeType, names: dict[str, Any], seen: set[object]) -> Iterator[object]:
    yield code.co_code, code.co_names, code.co_varnames
    for constant in code.co_consts:
        yield from _code(constant, names, seen) if isinstance(constant, CodeType) else [constant]
    for value in _named(code.co_names, names):
        yield from _contents(value, seen)


def _named(wanted: tuple[str, ...], names: dict[str, Any]) -> Iterator[object]:
    """Those that are global, or belong to one of the package's modules that is."""
    for value in (names[name] for name in wanted if name in names):
        if not isinstance(value, ModuleType):
            yield value
        elif value.__name__.startswith(_PACKAGE):
            yield from _named(wanted, vars(value))
        else:
            yield value.__name__
