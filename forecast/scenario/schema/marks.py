"""Marks on the schema's fields, and a walk over the keys that carry them.

A mark goes in `Annotated`, on a field or on a type that several fields share. Pydantic ignores it,
so it changes neither what is accepted nor what is stored.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from enum import Enum, auto
from typing import Annotated, Any, Final, Literal, NamedTuple, get_args, get_origin

from pydantic.fields import FieldInfo

from forecast.scenario.schema.section import Section

ANY_NAME: Final = "NAME"  # in a key's path, a name that the user chooses, such as a tier's


@dataclass(frozen=True)
class Synonyms:
    """Standard terms for a key. Each is refused as a key, with a message that names this one.

    They are listed in docs/reference.md. Case, punctuation, plurals and added filler words such as
    "rate" and "table" do not affect a match, so each term needs only its shortest spelling.

    A term that could be taken in other units or in another sense needs a `note`. The note of a
    key's first `Synonyms` also goes with the key's own name.
    """

    text: str  # the terms in words, with commas between them
    part: str = ""  # the key inside this one that the terms stand for, if not this key itself
    note: str = ""  # the rest of a sentence that starts with the key, as in "is in years"

    @property
    def terms(self) -> list[str]:
        """The terms, one by one."""
        return self.text.split(", ")


@dataclass(frozen=True)
class Replaces:
    """An alternative to another key of the same table: a layer that sets either drops the other."""

    key: str


@dataclass(frozen=True)
class WarnAbove:
    """The highest usual value of a rate. Above it, 0.5 is more likely to mean 0.5% than 50%."""

    rate: float


@dataclass(frozen=True)
class GrowsWith:
    """Dollars of the valuation date, which the forecast grows by a rate of the basis."""

    rate: str  # its key in [assumptions] and [experience]


@dataclass(frozen=True)
class OnlyFor:
    """The only commands that read a key, and any keys inside it."""

    commands: tuple[str, ...]


@dataclass(frozen=True)
class NotFor:
    """The commands that do not read a key, nor any keys inside it."""

    commands: tuple[str, ...]


class Trait(Enum):
    """A property of a key that loading or validation depends on."""

    RATE = auto()  # a rate, of which a layer can change one part
    DATA_FILE = auto()  # a data file, given as a path or as a table of settings
    PATH = auto()  # its text is a path, relative to the file that sets it
    WORD = auto()  # inside a rate, its text is never a path
    INTERPRETS_CELLS = auto()  # a setting without which a file's cells may mean something else
    ACCRUAL = auto()  # a provision that sets what a year of service earns
    LIMIT = auto()  # a provision that bounds pay or the pension, in dollars
    EXPENSE = auto()  # an assumption about the fund's expenses
    SAME_IN_ALL_TIERS = auto()  # no tier can set it
    SAME_AFTER_EVENTS = auto()  # no event can change it


Mark = Synonyms | Replaces | WarnAbove | GrowsWith | OnlyFor | NotFor | Trait


class Key(NamedTuple):
    """A key of the schema, at one of the places where it can be written."""

    path: tuple[str, ...]  # from the top of the file, without list positions
    marks: tuple[Mark, ...]

    @property
    def dotted(self) -> str:
        """The path as `--set` takes it."""
        return ".".join(self.path)


def find_marks(field: FieldInfo) -> tuple[Mark, ...]:
    """Return the marks on a field and on its type, but not those on the keys of a nested table."""
    notes = (*field.metadata, *_iter_arguments(field.annotation))
    return tuple(dict.fromkeys(note for note in notes if isinstance(note, Mark)))


def _iter_arguments(annotation: Any) -> Iterator[Any]:
    for argument in get_args(annotation):
        yield argument
        yield from _iter_arguments(argument)


def find_keys(trait: Trait, *sections: type[Section]) -> tuple[str, ...]:
    """Return the names of the keys of `sections` that have a trait, in the schema's order."""
    fields = (pair for section in sections for pair in section.model_fields.items())
    return tuple(dict.fromkeys(name for name, field in fields if trait in find_marks(field)))


def walk_keys(
    section: type[Section], path: tuple[str, ...] = (), stop_at: Collection[Trait] = ()
) -> Iterator[Key]:
    """Yield every key of a table that stands at `path`, and of the tables nested in it.

    The walk does not go inside a key with a trait in `stop_at`, nor inside a rate, which can
    contain itself.
    """
    for name, field in section.model_fields.items():
        key = Key((*path, name), find_marks(field))
        yield key
        if {Trait.RATE, *stop_at}.isdisjoint(key.marks):
            for inner, place in dict.fromkeys(_iter_sections(field.annotation, key.path)):
                yield from walk_keys(inner, place, stop_at)


def _iter_sections(
    annotation: Any, path: tuple[str, ...]
) -> Iterator[tuple[type[Section], tuple[str, ...]]]:
    """Yield each table that a type can hold, with its path."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is dict:
        names = get_args(arguments[0]) if get_origin(arguments[0]) is Literal else (ANY_NAME,)
        for name in names:
            yield from _iter_sections(arguments[1], (*path, name))
    elif origin is not None:
        for argument in arguments[:1] if origin is Annotated else arguments:
            yield from _iter_sections(argument, path)
    elif isinstance(annotation, type) and issubclass(annotation, Section):
        yield annotation, path
