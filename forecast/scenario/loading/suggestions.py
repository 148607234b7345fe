"""Suggests the key that was meant, for one that the schema does not have.

The unknown key is compared with the name and the `Synonyms` of every key in the schema. The
closest spelling wins, and among equals, the key that is nearest to where it was written.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from difflib import SequenceMatcher
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Final, NamedTuple, Union, get_args, get_origin

from pydantic import Tag

from forecast.core.errors import either, nearest
from forecast.scenario.schema.events import Event
from forecast.scenario.schema.files import READING_KEYS
from forecast.scenario.schema.marks import ANY_NAME, Key, Synonyms, Trait, find_marks, walk_keys
from forecast.scenario.schema.scenario import Scenario
from forecast.scenario.schema.section import Section
from forecast.scenario.schema.tiers import Tier

# Singular. With these dropped, "assumed withdrawal rates" and "withdrawal table" are one term.
_FILLER_WORDS: Final = {"rate", "table", "assumed", "assumption", "annual", "percent", "of", "and"}
# Similarities. A typo's is the share of letters that match, which is below both of the first two.
_SAME_LETTERS: Final = 3.0
_SAME_STEM: Final = 2.0
_MIN_SIMILARITY: Final = 0.8
_OWN_TABLE_BONUS: Final = 0.05  # for a typo
_MAX_SUGGESTIONS: Final = 3
_EXTENDS: Final = Key(("extends",), ())  # it is resolved before the schema sees the file


class _Place(NamedTuple):
    """The table in which an unknown key was written."""

    section: type[Section]
    path: tuple[str, ...]  # as in `Key.path`
    written: tuple[str, ...]  # the same steps, with the user's names and list positions
    scope: str  # the tier or event that it is in, as in "tiers.new" or "events[2]", or ""


class _Term(NamedTuple):
    """One way to name a key."""

    key: Key
    text: str
    is_own_name: bool = False
    part: str = ""  # as in `Synonyms.part`


def suggest_key(location: Sequence[int | str], value: object, scope: str = "") -> str:
    """Return the sentences that say how to fix an unknown key.

    `location` is pydantic's, and ends with the key. `value` is what the key was set to. `scope` is
    the tier or event that set the key, if that was merged into the scenario before validation.
    """
    place, name = _locate(location[:-1], scope), str(location[-1])
    if name in READING_KEYS:
        return f'It goes beside a path, as in {{ table = "rates.xlsx", {name} = ... }}, or `file`.'
    if terms := _find_best_terms(name, place):
        return f"Did you mean {_describe(terms, place)}"
    # An unknown table, such as [economic], is best explained by what it holds.
    for inner in value if isinstance(value, Mapping) else ():
        if len(place.path) < 2 and (terms := _find_best_terms(str(inner), place)):
            return f"For {inner}, did you mean {_describe(terms, place, in_full=True)}"
    known = sorted(place.section.model_fields, key=READING_KEYS.__contains__)
    if match := nearest(name, known if place.path else [*known, *_EXTENDS.path]):
        return f"Did you mean {match}?"
    return f"Remove it, or use {either(known)}."


def _locate(location: Sequence[int | str], scope: str) -> _Place:
    """Follow pydantic's location of a table through the schema."""
    annotation: Any = Scenario
    path, written = list[str](), list[str]()
    for step in location:
        branches = dict(_iter_branches(annotation))
        if "" not in branches:
            annotation = branches[str(step)]
        elif isinstance(step, int) and get_origin(branches[""]) is tuple:
            annotation = get_args(branches[""])[0]
            written[-1] += f"[{step + 1}]"
        else:
            is_named = get_origin(table := branches[""]) is dict
            annotation = get_args(table)[1] if is_named else _resolve_fields(table)[step].annotation
            path.append(ANY_NAME if is_named else str(step))
            written.append(str(step))
    if path[:1] in (["tiers"], ["events"]):
        scope = ".".join(written[: 2 if path[0] == "tiers" else 1])
    return _Place(dict(_iter_branches(annotation))[""], tuple(path), tuple(written), scope)


def _iter_branches(annotation: Any) -> Iterator[tuple[str, Any]]:
    """Yield the shapes that a type allows, each with its tag, which is "" if there is only one."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        tags = [note.tag for note in arguments if isinstance(note, Tag)]
        yield from [(tags[-1], arguments[0])] if tags else _iter_branches(arguments[0])
    elif origin in (Union, UnionType):
        for argument in arguments:
            yield from _iter_branches(argument)
    elif annotation is not NoneType:
        yield "", annotation


def _resolve_fields(section: type[Section]) -> dict[Any, Any]:
    """Return a table's fields, with the forward references of the recursive rates resolved."""
    section.model_rebuild()
    return section.model_fields


def _iter_terms(key: Key) -> Iterator[_Term]:
    yield _Term(key, key.path[-1], is_own_name=True)
    for mark in key.marks:
        if isinstance(mark, Synonyms):
            yield from (_Term(key, text, part=mark.part) for text in mark.terms)


@cache
def _list_schema_terms() -> list[_Term]:
    """Return the terms of all keys but those inside a rate or a file, which have many homes."""
    keys = [*walk_keys(Scenario, stop_at=(Trait.DATA_FILE, Trait.PATH)), _EXTENDS]
    return [term for key in keys for term in _iter_terms(key)]


def _iter_candidates(place: _Place) -> Iterator[_Term]:
    """Yield the terms that a key written in `place` may have been meant as."""
    if place.path:
        for name, field in _resolve_fields(place.section).items():
            yield from _iter_terms(Key((*place.path, name), find_marks(field)))
    # In a small nested table, one common word such as `years` says nothing of a distant key.
    is_nested = len(place.path) > 1 and place.section is not Tier
    for term in _list_schema_terms():
        if not is_nested or _is_around(term.key, place) or len(_split_words(term.text)) > 1:
            yield term


def _is_around(key: Key, place: _Place) -> bool:
    """Return whether the key's table is `place` or contains it, the top of the file aside."""
    table = key.path[:-1]
    return bool(table) and place.path[: len(table)] == table


def _find_best_terms(name: str, place: _Place) -> list[_Term]:
    """Return the terms that match `name` best, in the schema's order. There may be none."""
    ranked = [
        (rank, term) for term in _iter_candidates(place) if (rank := _rank(name, term, place))
    ]
    best = max((rank for rank, _ in ranked), default=None)
    terms = [term for rank, term in ranked if rank == best]
    # Most keys of [experience] repeat those of [assumptions], which are the ones usually meant.
    repeats = {
        ("experience", *term.key.path[1:]) for term in terms if term.key.path[0] == "assumptions"
    }
    return [term for term in terms if term.key.path not in repeats]


def _rank(name: str, term: _Term, place: _Place) -> tuple[float, ...]:
    """Return how well a term fits, the higher the better, or () if it does not fit at all."""
    path = term.key.path
    is_here = path[:-1] == place.path
    similarity = _measure_similarity(name, term)
    if similarity < _SAME_STEM and _is_joined_or_split(name, term, place):
        similarity = _SAME_STEM
    if similarity < _MIN_SIMILARITY:
        return ()
    return (
        similarity + _OWN_TABLE_BONUS * is_here,
        is_here,
        _is_around(term.key, place),
        -len(path),
        path[0] != "events",
        _count_shared_steps(path, place),
    )


def _measure_similarity(name: str, term: _Term) -> float:
    letters = _squeeze(name), _squeeze(term.text)
    if letters[0] == letters[1]:
        return _SAME_LETTERS
    # A name keeps its filler words: `minimum` is not short for `minimum_rate`.
    stems = _stem(name), letters[1].removesuffix("s") if term.is_own_name else _stem(term.text)
    if stems[0] == stems[1]:
        return _SAME_STEM
    return max(SequenceMatcher(None, *pair).ratio() for pair in (letters, stems))


def _is_joined_or_split(name: str, term: _Term, place: _Place) -> bool:
    """Return whether only a dot differs: `funding_method`, or `cola.cap` for `cola_cap`."""
    if term.is_own_name and _squeeze(name) == _squeeze(" ".join(term.key.path[-2:])):
        return True
    return len(place.path) > 1 and _squeeze(f"{place.path[-1]} {name}") == _squeeze(term.text)


def _split_words(text: str) -> list[str]:
    """Return the words of snake_case, kebab-case, camelCase or plain text, in lower case."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())


def _squeeze(text: str) -> str:
    return "".join(_split_words(text))


def _stem(text: str) -> str:
    """Return the letters of a term, without its plurals and filler words."""
    words = [word.removesuffix("s") for word in _split_words(text)]
    return "".join([word for word in words if word not in _FILLER_WORDS] or words)


def _count_shared_steps(path: tuple[str, ...], place: _Place) -> int:
    """Return how many of the tables around a key are also around `place`."""
    return sum(path[:count] == place.path[:count] for count in range(1, len(path)))


def _describe(terms: list[_Term], place: _Place, in_full: bool = False) -> str:
    """Return the end of the question: the keys, and where one in another table belongs."""
    paths = list(dict.fromkeys(_format_path(term, place) for term in terms))
    key, is_scoped = terms[0].key, _can_be_set_in_scope(terms[0].key, place)
    if len(paths) > 1:
        return f"{either(paths[:_MAX_SUGGESTIONS])}?"
    is_moved_out = bool(place.scope) and not is_scoped and key.path[0] not in ("tiers", "events")
    if key.path[:-1] == place.path and not (is_moved_out or in_full):
        is_misspelled = any(term.is_own_name for term in terms)
        return f"{key.path[-1] if is_misspelled else paths[0]}?"
    if len(key.path) == 1:
        return f"{paths[0]}? It belongs at the top of the file, above every [heading]."
    if len(key.path) == 2 and not is_scoped:
        heading = "[events]" if key.path[0] == "events" else key.path[0]
        return f"{paths[0]}? It belongs under [{heading}]."
    return f"{paths[0]}?"


def _can_be_set_in_scope(key: Key, place: _Place) -> bool:
    """Return whether the tier or event of `place` can have its own value of a key."""
    if not place.scope or len(key.path) == 1:
        return False
    if place.scope.startswith("tiers."):
        return key.path[0] in Tier.model_fields and Trait.SAME_IN_ALL_TIERS not in key.marks
    return key.path[0] in Event.model_fields.keys() - {"tiers", "census"} and (
        Trait.SAME_AFTER_EVENTS not in key.marks
    )


def _format_path(term: _Term, place: _Place) -> str:
    """Return the key's full path, with the names and list positions that the user wrote."""
    shared = _count_shared_steps(term.key.path, place)
    scope = place.scope if _can_be_set_in_scope(term.key, place) else ""
    steps = (scope, *place.written[:shared], *term.key.path[shared:], term.part)
    return ".".join(filter(None, steps))
