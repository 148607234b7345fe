"""Descriptions of the scenario schema for users: each key's allowed values, default and meaning."""

import ast
import inspect
import json
import re
from collections.abc import Callable, Iterator
from datetime import date
from functools import cache
from itertools import pairwise
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from forecast.core.errors import join_with_or
from forecast.scenario.schema.rates import Within
from forecast.scenario.schema.section import Section
from forecast.scenario.schema.values import Range, as_list

Table = type[Section]

_PLAIN = {
    float: "number",
    int: "whole number",
    str: "text",
    bool: "true or false",
    date: "date",
}


def get_fields(table: Table) -> dict[str, FieldInfo]:
    """Return a table's fields, with any forward references resolved."""
    table.model_rebuild()
    return table.model_fields


def collect_nested_tables(table: Table, found: set[Table]) -> set[Table]:
    """Add this table, and every table that can be nested in it, to `found`, and return it."""
    found.add(table)
    for field in get_fields(table).values():
        for inner in set(iter_tables(field.annotation)) - found:
            collect_nested_tables(inner, found)
    return found


def iter_tables(annotation: Any) -> Iterator[Table]:
    """Yield the tables that a type can hold, without looking inside them."""
    if _is_table(annotation):
        yield annotation
    for part in get_args(annotation):
        yield from iter_tables(part)


def _is_table(kind: Any) -> bool:
    return get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, Section)


def find_declaring_class(table: Table, name: str) -> Table:
    """Return the class that declares this key in its own body."""
    return next(one for one in table.__mro__ if name in inspect.get_annotations(one))


@cache
def _classes_in(module: Any) -> dict[str, ast.ClassDef]:
    body = ast.parse(inspect.getsource(module)).body
    return {node.name: node for node in body if isinstance(node, ast.ClassDef)}


def description(table: Table, name: str) -> str:
    """Return the docstring under the key in the source, or an empty string."""
    table = find_declaring_class(table, name)
    for field, below in pairwise(_classes_in(inspect.getmodule(table))[table.__name__].body):
        match field, below:
            case ast.AnnAssign(ast.Name(own)), ast.Expr(ast.Constant(str(text))) if own == name:
                return " ".join(text.split())
    return ""


def format_default(field: FieldInfo) -> str:
    """Return a key's default, as the reference prints it."""
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    if isinstance(value, Section):
        return "each key's own"
    return "none" if value in (None, (), {}) else _as_written(value)


def _as_written(value: Any) -> str:
    is_whole = isinstance(value, float) and value.is_integer()
    return f"`{json.dumps(int(value) if is_whole else value)}`"


def iter_choices(annotation: Any) -> Iterator[object]:
    """Yield the literal words and numbers that a type allows, excluding any nested table's."""
    kind, notes = unwrap_annotated(annotation)
    if get_origin(kind) is Literal:
        yield from get_args(kind)
    else:
        yield from (choice for part in get_args(kind) for choice in iter_choices(part))
    yield from _words_allowed([getattr(note, "func", None) for note in notes])


def unwrap_annotated(annotation: Any) -> tuple[Any, list[Any]]:
    """Return a type without `Annotated`, and its metadata."""
    if get_origin(annotation) is not Annotated:
        return annotation, []
    kind, *notes = get_args(annotation)
    groups = (note.metadata if isinstance(note, FieldInfo) else [note] for note in notes)
    return kind, [note for group in groups for note in group]


class Wording(NamedTuple):
    """A describer of the values that a type allows."""

    link: Callable[[Table], str]
    named: list[tuple[Any, str]]  # types that the page has a name for

    def of(self, annotation: Any) -> str:
        """Describe the values that a type allows, with their limits."""
        kind, notes = unwrap_annotated(annotation)
        checks = [getattr(note, "func", None) for note in notes]
        text = self._of_kind(kind, as_list in checks)
        if limits := _limits(notes, checks):
            text += f" ({limits})"
        text += "".join(f", up to {one.max_length}" for one in notes if hasattr(one, "max_length"))
        return " or ".join([text, *map(_as_written, _words_allowed(checks))])

    def _of_kind(self, kind: Any, takes_one: bool) -> str:
        origin, parts = get_origin(kind), get_args(kind)
        if name := next(
            (name for one, name in self.named if unwrap_annotated(one)[0] == kind), None
        ):
            return name
        if origin in (Union, UnionType):
            return _any_of([self.of(part) for part in parts if part is not NoneType])
        if origin is Literal:
            return join_with_or([_as_written(part) for part in parts])
        if origin is tuple:
            return f"{'one or more' if takes_one else 'list of'} {_plural(self.of(parts[0]))}"
        if origin is dict:
            names = self.of(parts[0]) if get_origin(parts[0]) is Literal else "name"
            return f"{self.of(parts[1])} by {names}"
        return self.link(kind) if _is_table(kind) else _PLAIN[kind]


def _any_of(ways: list[str]) -> str:
    is_involved = any(re.search(r", | or (?!more)", way) for way in ways)
    return "; or ".join(ways) if is_involved else join_with_or(ways)


def _plural(text: str) -> str:
    if text.startswith("`"):
        return f"of {text}"
    return "names" if text == "text" else re.sub(r"(?<=number)|(?=\]\()", "s", text, count=1)


def _words_allowed(checks: list[Any]) -> list[str]:
    """Return the words that a rate accepts in place of a number."""
    owners = (getattr(check, "__self__", None) for check in checks)
    return [word for owner in owners if isinstance(owner, Within) for word in owner.words]


def _limits(notes: list[Any], checks: list[Any]) -> str:
    names = ("ge", "gt", "le")
    bounds = {name: getattr(note, name) for note in notes for name in names if hasattr(note, name)}
    for owner in (getattr(check, "__self__", None) for check in checks):
        limits = owner.limits if isinstance(owner, Within) else owner
        if isinstance(limits, Range):
            return _narrowed(limits, bounds["gt"]) if "gt" in bounds else limits.wording
    return _in_words(bounds)


def _narrowed(limits: Range, above: float) -> str:
    top = "below 1" if "below 1" in limits.wording else f"up to {limits.highest:g}"
    return f"above {above:g}, {top}"


def _in_words(bounds: dict[str, float]) -> str:
    shown = {name: f"{bound:,}" if bound > 9999 else f"{bound}" for name, bound in bounds.items()}
    return {
        frozenset(): "",
        frozenset({"ge"}): "{ge} or more",
        frozenset({"ge", "le"}): "{ge} to {le}",
        frozenset({"gt", "le"}): "above {gt}, up to {le}",
    }[frozenset(bounds)].format(**shown)
