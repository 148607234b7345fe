"""The base class of every scenario table, with keys that take several shapes, and freezing.

Each way has a tag. Its brackets keep it apart from the keys in a message's location.

An edit would skip the checks, and be missed by whatever had been made from the scenario already.
They stay subclasses of `dict` and `list`, so that they are read and written out as any others are.
"""

from collections.abc import Mapping
from typing import Annotated, Any, NoReturn

from pydantic import BaseModel, ConfigDict, Discriminator, Field

Name = Annotated[str, Field(coerce_numbers_to_str=True, min_length=1)]


class Section(BaseModel):
    """A table of the scenario file.

    A validator is slow to build, so each waits until it is used. `model_construct` does without
    one, for a default or for values that have been checked already.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


def is_table(value: object) -> bool:
    """As it is written, or once it is checked."""
    return isinstance(value, Mapping | Section)


def by_shape(
    otherwise: str, *, text: str = "", table: str = "", entries: str = ""
) -> Discriminator:
    """The tags for text, a table and a list. A shape that is given none is read as `otherwise`."""

    def tag_of(value: object) -> str:
        if is_table(value):
            return table or otherwise
        if isinstance(value, list | tuple):
            return entries or otherwise
        return (text if isinstance(value, str) else "") or otherwise

    return Discriminator(tag_of)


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
