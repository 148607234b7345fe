"""The base class of every scenario table, keys that take several shapes, and freezing."""

from collections.abc import Mapping
from typing import Annotated, Any, NoReturn

from pydantic import BaseModel, ConfigDict, Discriminator, Field

Name = Annotated[str, Field(coerce_numbers_to_str=True, min_length=1)]


class Section(BaseModel):
    """A table of the scenario file.

    A validator is slow to build, so each is built on first use. `model_construct` needs none, and
    suits a default or values that have been validated already.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


def is_table(value: object) -> bool:
    """Return whether a value is a table, either as written or once validated."""
    return isinstance(value, Mapping | Section)


def by_shape(
    otherwise: str, *, text: str = "", table: str = "", entries: str = ""
) -> Discriminator:
    """Return a discriminator that tags a value by whether it is text, a table or a list.

    A shape that is given no tag is read as `otherwise`. Tags are in angle brackets, which keeps
    them apart from the keys in an error's location.
    """

    def classify(value: object) -> str:
        if is_table(value):
            return table or otherwise
        if isinstance(value, list | tuple):
            return entries or otherwise
        return (text if isinstance(value, str) else "") or otherwise

    return Discriminator(classify)


def _refuse(*_: object, **__: object) -> NoReturn:
    raise TypeError(
        "A Scenario cannot be changed. Load another with overrides, as in "
        'forecast.load(path, {"tiers.new.plan.accrual": 0.02})'
    )


class _Table(dict[Any, Any]):
    """A read-only `dict`. As a subclass, it is read and serialized as any other is."""

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[type, tuple[object]]:
        """Rebuild it whole, since copying and pickling would set its items one by one."""
        return _Table, (dict(self),)


class _List(list[Any]):
    """A read-only `list`."""

    __setitem__ = __delitem__ = __iadd__ = __imul__ = _refuse
    append = clear = extend = insert = pop = remove = reverse = sort = _refuse

    def __reduce__(self) -> tuple[type, tuple[object]]:
        return _List, (list(self),)


def freeze(section: Section) -> None:
    """Make every dict and list in a section read-only, in place.

    An edit would bypass validation, and be missed by whatever had been built from the scenario.
    """
    vars(section).update({name: _freeze_value(part) for name, part in vars(section).items()})


def _freeze_value(value: object) -> object:
    if isinstance(value, Section):
        freeze(value)
    elif isinstance(value, dict):
        return _Table({key: _freeze_value(part) for key, part in value.items()})
    elif isinstance(value, list):
        return _List(map(_freeze_value, value))
    elif type(value) is tuple:
        return tuple(map(_freeze_value, value))
    return value
