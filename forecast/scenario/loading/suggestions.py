"""Suggests the key that was meant, for one that the schema does not have.

The unknown key is compared, word by word, with the names and `Synonyms` of the schema's keys. The
closest match wins, and among equals, the key that is nearest to where it was written. A wrong
suggestion is worse than none, so a name that merely looks like a key gets the table's list of keys.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from difflib import SequenceMatcher
from enum import IntEnum, auto
from functools import cache, lru_cache
from types import NoneType, UnionType
from typing import Annotated, Any, Final, NamedTuple, Union, get_args, get_origin

from pydantic import Tag

from forecast.core.errors import join_with_or
from forecast.scenario.schema.files import READING_KEYS
from forecast.scenario.schema.marks import ANY_NAME, Key, Synonyms, Trait, find_marks, walk_keys
from forecast.scenario.schema.rates import Adjusted, Blend, BySex, ByStatus
from forecast.scenario.schema.scenario import Scenario
from forecast.scenario.schema.section import Section
from forecast.scenario.schema.tiers import Tier

# Singular. A name can add these to a term: "assumed withdrawal rates" matches "withdrawal".
_FILLER_WORDS: Final = {"rate", "table", "assumed", "assumption", "annual", "percent", "pct", "of"}
_MIN_TYPO_SIMILARITY: Final = 0.75  # the share of a word's letters that match
_MIN_JOINED_SIMILARITY: Final = 0.92  # the same for a whole name, if its words are split otherwise
_MAX_SUGGESTIONS: Final = 3
_EVENT_TABLES: Final = ("plan", "assumptions", "census")
_EXTENDS: Final = Key(("extends",), ())  # it is resolved before the schema sees the file

_Words = tuple[str, ...]


class _Match(IntEnum):
    """How closely a name matches a term, from worst to best."""

    NONE = 0
    PARTIAL = auto()  # some of the words of a key in the same table
    TYPO = auto()
    PADDED = auto()  # with filler words added, or with a dot in place of an underscore
    EXACT = auto()  # apart from case, punctuation and plurals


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
    note: str = ""  # as in `Synonyms.note`


def suggest_key(
    location: Sequence[int | str], value: object, *, scope: str = "", is_override: bool = False
) -> str:
    """Return the sentences that say how to fix an unknown key.

    `location` is pydantic's, and ends with the key. `value` is what the key was set to. `scope` is
    the tier or event that set the key, if that was merged into the scenario before validation. An
    override has no headings, so the advice on them is left out.
    """
    place, name = _locate(location[:-1], scope), str(location[-1])
    if name in READING_KEYS:
        return f'It goes beside a path, as in {{ table = "rates.xlsx", {name} = ... }}, or `file`.'
    table, dot, _ = name.partition(".")
    if dot and table in place.section.model_fields and table in _list_table_names():
        return (
            f'Only an override can be dotted. Write it inside "{table}", or in a TOML file remove '
            "the quotes around it."
        )
    match, terms = _find_best_terms(name, place)
    if dot and not match:
        match, terms = _find_best_terms(table, place)
    # An unknown table, such as [economic], is best explained by what it holds.
    if match <= _Match.PARTIAL and isinstance(value, Mapping) and not _is_nested(place):
        for inner in filter(_is_long, map(str, value)):
            inner_match, inner_terms = _find_best_terms(inner, place)
            if inner_match >= _Match.PADDED:
                question = _describe(inner_terms, place, is_override, in_full=True)
                return f"For {inner}, did you mean {question}"
    if match:
        return f"Did you mean {_describe(terms, place, is_override)}"
    known = sorted(place.section.model_fields, key=READING_KEYS.__contains__)
    return f"Remove it, or use {join_with_or(known)}."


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
    """Yield a key's own name, and then its synonyms."""
    marks = [mark for mark in key.marks if isinstance(mark, Synonyms)]
    note = marks[0].note if marks and not marks[0].part else ""
    yield _Term(key, key.path[-1], is_own_name=True, note=note)
    for mark in marks:
        yield from (_Term(key, text, part=mark.part, note=mark.note) for text in mark.terms)


def list_keys() -> list[Key]:
    """Return all keys but those inside a rate or a file, which can be written in many places."""
    return list(walk_keys(Scenario, stop_at=(Trait.DATA_FILE, Trait.PATH)))


@cache
def _list_table_names() -> set[str]:
    """Return the names of the keys that hold other keys."""
    return {name for key in list_keys() for name in key.path[:-1]}


@cache
def _list_schema_terms() -> list[_Term]:
    return [term for key in (*list_keys(), _EXTENDS) for term in _iter_terms(key)]


@cache
def _collect_vocabulary() -> set[str]:
    """Return every word of every term. None is a typo: "employer" does not misspell "employee"."""
    return {word for term in _list_schema_terms() for word in _split_words(term.text)}


def _iter_candidates(place: _Place) -> Iterator[_Term]:
    """Yield the terms that a key written in `place` may have been meant as."""
    # A rate is read as `Adjusted` when none of its keys shows another shape.
    others = (BySex, ByStatus, Blend) if place.section is Adjusted else ()
    for section in (place.section, *others):
        for name, field in _resolve_fields(section).items():
            yield from _iter_terms(Key((*place.path, name), find_marks(field)))
    for term in _list_schema_terms():
        # In or about a small table, one common word such as `years` says nothing of a distant key.
        is_distinctive = len(_split_words(term.text)) > 1
        if not is_widely_matched(term.key):
            is_candidate = is_distinctive and term.is_own_name
        else:
            is_candidate = is_distinctive or not _is_nested(place) or _is_around(term.key, place)
        if is_candidate:
            yield term


def is_widely_matched(key: Key) -> bool:
    """Return whether a key's synonyms are recognized outside its own table.

    Those of a nested table or an event, such as "lump sum", mean something else elsewhere.
    """
    return len(key.path) == 1 or (len(key.path) == 2 and key.path[0] != "events")


def _is_nested(place: _Place) -> bool:
    """Return whether `place` is a small table inside a main table, a tier or an event."""
    return len(place.path) > 1 and place.section is not Tier


def _is_around(key: Key, place: _Place) -> bool:
    """Return whether the key's table is `place` or contains it, the top of the file aside."""
    table = key.path[:-1]
    return bool(table) and place.path[: len(table)] == table


def _find_best_terms(name: str, place: _Place) -> tuple[_Match, list[_Term]]:
    """Return how closely the best terms match `name`, and those terms in the schema's order."""
    ranked = [(_rank(name, term, place), term) for term in _iter_candidates(place)]
    best = max(rank for rank, _ in ranked)
    terms = [term for rank, term in ranked if rank == best]
    # Most keys of [experience] repeat those of [assumptions], which are the ones usually meant.
    repeats = {
        ("experience", *term.key.path[1:]) for term in terms if term.key.path[0] == "assumptions"
    }
    return _Match(best[0]), [term for term in terms if term.key.path not in repeats]


def _rank(name: str, term: _Term, place: _Place) -> tuple[int, ...]:
    """Return how well a term fits, the higher the better. The first entry is its `_Match`."""
    path, match = term.key.path, _match(name, term, place)
    return (
        match,
        path[:-1] == place.path,
        match is _Match.TYPO and term.is_own_name,
        _is_around(term.key, place),
        -max(len(path), 2),
        _count_shared_steps(path, place),
    )


def _match(name: str, term: _Term, place: _Place) -> _Match:
    """Return how closely a name that is written in `place` matches a term."""
    written, wanted = _split_words(name), _split_words(term.text)
    is_here = term.key.path[:-1] == place.path
    if "".join(written) == "".join(wanted):
        return _Match.EXACT
    unpadded = tuple(word for word in written if word in wanted or word not in _FILLER_WORDS)
    if unpadded == wanted or _is_joined_or_split(written, term, place):
        return _Match.PADDED
    if (is_here or _is_long(name)) and any(_is_typo(one, wanted) for one in {written, unpadded}):
        return _Match.TYPO
    if not (is_here and term.is_own_name and written):
        return _Match.NONE
    # One wrong letter, even in a word too short to be recognized by itself.
    if _is_long(name) and _is_similar(name, term.text, (len(name) - 1) / len(name)):
        return _Match.TYPO
    return _Match.PARTIAL if set(written) <= set(wanted) else _Match.NONE


def _is_long(name: str) -> bool:
    """Return whether a name is too long to resemble a distant key by accident."""
    return len(name) >= 7


def _is_joined_or_split(words: _Words, term: _Term, place: _Place) -> bool:
    """Return whether only a dot differs: `funding_assets`, or `cola.cap` for `cola_cap`."""
    if term.is_own_name and words == _split_words(" ".join(term.key.path[-2:])):
        return True
    return _is_nested(place) and _split_words(place.path[-1]) + words == _split_words(term.text)


def _is_typo(written: _Words, wanted: _Words) -> bool:
    """Return whether each word is the wanted one, or misspells or abbreviates it."""
    if len(written) != len(wanted):
        # An underscore may be missing or misplaced as well.
        is_unknown = not _collect_vocabulary().issuperset(written)
        return is_unknown and _is_similar("".join(written), "".join(wanted), _MIN_JOINED_SIMILARITY)
    return all(
        word == other or _is_misspelling(word, other)
        for word, other in zip(written, wanted, strict=True)
    )


def _is_misspelling(word: str, wanted: str) -> bool:
    """Return whether `word` is the start of `wanted`, or has nearly the same letters."""
    if len(word) >= 3 and wanted.startswith(word) and word not in _FILLER_WORDS:
        return word in ("min", "max") or word not in _collect_vocabulary()
    is_close = sorted(word) == sorted(wanted) or _is_similar(word, wanted, _MIN_TYPO_SIMILARITY)
    return is_close and word not in _collect_vocabulary()


def _is_similar(first: str, second: str, minimum: float) -> bool:
    # Most pairs are ruled out by the letters that they share, which is much quicker to count.
    most = 2 * sum(letter in second for letter in first) / max(len(first) + len(second), 1)
    return most >= minimum and SequenceMatcher(None, first, second).ratio() >= minimum


@lru_cache(maxsize=4096)
def _split_words(text: str) -> _Words:
    """Return the words of snake_case, kebab-case, camelCase or plain text: lower case, singular."""
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())
    return tuple(word.removesuffix("s") if len(word) > 3 else word for word in words)


def _count_shared_steps(path: tuple[str, ...], place: _Place) -> int:
    """Return how many of the tables around a key are also around `place`."""
    return sum(path[:count] == place.path[:count] for count in range(1, len(path)))


def _describe(terms: list[_Term], place: _Place, is_override: bool, in_full: bool = False) -> str:
    """Return the end of the question, then where the key belongs, and any notes on its meaning."""
    by_path: dict[str, _Term] = {}
    for term in terms:
        by_path.setdefault(_format_path(term, place), term)
    paths = list(by_path)[:_MAX_SUGGESTIONS]
    if len(paths) > 1:
        notes = (f"`{path}` {by_path[path].note}." for path in paths if by_path[path].note)
        return " ".join([f"{join_with_or(paths)}?", *notes])
    term = terms[0]
    move = _explain_move(term.key, place, is_override)
    # A misspelling in the right table needs only the right spelling.
    is_respelled = term.is_own_name and term.key.path[:-1] == place.path and not (move or in_full)
    question = f"{term.text if is_respelled else paths[0]}?"
    return " ".join(filter(None, [question, move, term.note and f"That key {term.note}."]))


def _explain_move(key: Key, place: _Place, is_override: bool) -> str:
    """Return the sentence that says where a key belongs, or "" if its path is enough."""
    if _can_be_set_in_scope(key, place) or not is_widely_matched(key):
        return ""
    if place.scope and Trait.SAME_IN_ALL_TIERS in key.marks:
        is_tier = place.scope.startswith("tiers.")
        return "All tiers share it." if is_tier else "No event can change it."
    if key.path[:-1] == place.path:
        return ""
    if len(key.path) == 1:
        advice = "level" if is_override else "of the file, above every [heading]"
        return f"It belongs at the top {advice}."
    return "" if is_override else f"It belongs under [{key.path[0]}]."


def _can_be_set_in_scope(key: Key, place: _Place) -> bool:
    """Return whether the tier or event of `place` can have its own value of a key."""
    if place.scope.startswith("tiers."):
        return key.path[0] in Tier.model_fields and Trait.SAME_IN_ALL_TIERS not in key.marks
    is_changeable = key.path[0] in _EVENT_TABLES and Trait.SAME_AFTER_EVENTS not in key.marks
    return bool(place.scope) and is_changeable


def _format_path(term: _Term, place: _Place) -> str:
    """Return the key's full path, with the names and list positions that the user wrote."""
    shared = _count_shared_steps(term.key.path, place)
    scope = place.scope if _can_be_set_in_scope(term.key, place) else ""
    steps = (scope, *place.written[:shared], *term.key.path[shared:], term.part)
    return ".".join(filter(None, steps))
