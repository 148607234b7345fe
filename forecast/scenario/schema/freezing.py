"""Freezes the dictionaries and lists in a scenario, which pydantic leaves open to change.

An edit would skip the checks, and be missed by whatever had been made from the scenario already.
They stay subclasses of `dict` and `list`, so that they are read and written out as any others are.
"""

from typing import Any, NoReturn

from forecast.scenario.schema.section import Section


def _refuse(*_: object, **__: object) -> NoReturn:
    raise TypeError(
        "A Scenario cannot be changed. Load another with overrides, as in "
        'forecast.load(path, {"tiers.new.plan.accrual": 0.02})'
    )


class _Table(dict[Any, Any]):
    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[type, tuple[object]]:
        """Copying and pickling would otherwise set its items one by one."""
        return _Table, (dict(self),)


class _List(list[Any]):
    __setitem__ = __delitem__ = __iadd__ = __imul__ = _refuse
    append = clear = extend = insert = pop = remove = reverse = sort = _refuse

    def __reduce__(self) -> tuple[type, tuple[object]]:
        return _List, (list(self),)


def freeze(section: Section) -> None:
    vars(section).update({name: _frozen(part) for name, part in vars(section).items()})


def _frozen(value: object) -> object:
    if isinstance(value, Section):
        freeze(value)
    elif isinstance(value, dict):
        return _Table({key: _frozen(part) for key, part in value.items()})
    elif isinstance(value, list):
        return _List(map(_frozen, value))
    elif type(value) is tuple:
        return tuple(map(_frozen, value))
    return value
