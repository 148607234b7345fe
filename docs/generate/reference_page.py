"""The generator of the tables of keys in docs/reference.md. Run it with `make reference`.

Each table follows a comment on the page that names a class of the schema, or one of `SUMMARIES`.
"""

import re
from functools import cache
from itertools import groupby
from pathlib import Path

from docs.generate.schema_reading import (
    Wording,
    collect_nested_tables,
    description,
    find_declaring_class,
    format_default,
    get_fields,
    iter_tables,
)
from forecast.core.errors import join_with_or
from forecast.funding.methods.registry import METHODS
from forecast.scenario.loading.suggestions import is_widely_matched, list_keys
from forecast.scenario.schema import files, liquidity, portfolio, provisions, rates
from forecast.scenario.schema.events import KIND_KEYS
from forecast.scenario.schema.funding import Funding
from forecast.scenario.schema.marks import Synonyms, find_marks
from forecast.scenario.schema.plan import ACTUARIAL, FORMULA_KEYS
from forecast.scenario.schema.scenario import PAY_FOLLOWS, Experience, Scenario
from forecast.scenario.schema.values import GROWTH, IMPROVEMENT

PAGE = Path(__file__).parents[2] / "docs" / "reference.md"
# The last two are never written alone, but several tables take their keys.
TABLES = {
    table.__name__: table
    for table in (*collect_nested_tables(Scenario, set()), rates.Adjustments, files.Reading)
}
# `extends` is resolved before validation, so the schema does not have it.
EXTENDS = (
    "`extends`",
    "path",
    "none",
    "Another scenario file, whose keys this one inherits and can override.",
)


def format_code(names):
    return ", ".join(f"`{name}`" for name in names)


def format_words(words):
    return format_code(f'"{word}"' for word in words)


def anchor(heading):
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


@cache
def read_headings():
    """Return the heading that each table stands under, in the page's order."""
    found, heading = {}, None
    for line in PAGE.read_text(encoding="utf-8").splitlines():
        if line.startswith("#"):
            heading = line.lstrip("# ")
        elif (marker := re.fullmatch(r"<!-- (\w+) -->", line)) and marker[1] in TABLES:
            found[TABLES[marker[1]]] = heading
    if missing := sorted(name for name, table in TABLES.items() if table not in found):
        raise LookupError(f"{PAGE.name} needs a heading for <!-- {missing[0]} -->.")
    return found


def format_link(table):
    heading = read_headings()[table]
    noun = "table" if heading.startswith("`") else re.sub("^an? ", "", heading.lower())
    return f"[{noun}](#{anchor(heading)})"


def build_wording():
    """Return the describer of types, with names for those too involved to spell out."""
    filled, curve, file = (
        format_link(rates.Filled),
        format_link(rates.SpotCurve),
        format_link(files.DataFile),
    )
    census, scales = (
        format_link(files.CensusFile),
        map(format_link, (rates.AdjustedScale, rates.ScaleBySex)),
    )
    bands = Wording(format_link, []).of(provisions.Bands)
    names = [
        (rates.Rate, "member rate"),
        (rates.Series, "yearly rate"),
        (rates.Interest, f"{curve} or yearly rate"),
        (rates.Source, "number, list or text"),
        (rates.Scale, join_with_or([f"number ({IMPROVEMENT.wording})", "text", *scales])),
        (
            provisions.Reduction,
            join_with_or([bands, format_words([ACTUARIAL]), "path", filled]),
        ),
        (
            liquidity.Months,
            '`"monthly"`; one or more months (1 to 12); or shares by month, from `january` to '
            "`december`, that add up to 1",
        ),
        (
            liquidity.Returns,
            f"one or more numbers ({GROWTH.wording}), up to 100; or those by class",
        ),
        (
            portfolio.Correlations,
            f"matrix or pairs of numbers ({portfolio.CORRELATION.wording}), path or {file}",
        ),
        (files.File, f"path or {file}"),
        (files.Census, f"path or {census}, or a list of those"),
    ]
    return Wording(format_link, names)


def describe_value(table, name):
    """Return a key's allowed values, including those that its type alone does not show."""
    field, place = get_fields(table)[name], (find_declaring_class(table, name).__name__, name)
    if place[0] in ("Tier", "Event") and name in ("plan", "assumptions", "experience"):
        return f"any keys of [`[{name}]`](#{name})"
    text = build_wording().of(field.rebuild_annotation())
    return {
        ("Experience", PAY_FOLLOWS): f"true, false or {text}",
        ("Reading", "units"): f"by column: a number, or one of {format_words(files.UNITS)}",
        ("Reading", "columns"): "by column: text or `false`",
        ("Reading", "codes"): "by column, then by code: text or `false`",
        ("SpotCurve", "spot"): f"list of numbers ({GROWTH.wording}) or path",
    }.get(place, text)


def build_key_row(table, name):
    meaning, _, default = description(table, name).partition(" Default: ")
    default = default.removesuffix(".") or format_default(get_fields(table)[name])
    return format_code([name]), describe_value(table, name), default, meaning


def find_home(table, name):
    """Return the one table under which a key is described, where several have it."""
    own = find_declaring_class(table, name)
    return (
        own
        if own in read_headings()
        else next(one for one in read_headings() if issubclass(one, own))
    )


def build_key_rows(table):
    """Yield the heading and the rows of a table's keys."""
    yield "Key", "Value", "Default", "Meaning"
    names = sorted(get_fields(table), key=lambda name: _rank_key(table, name))
    for home, group in groupby(names, lambda name: find_home(table, name)):
        if home is table:
            yield from (build_key_row(table, name) for name in group)
        else:
            heading, default = read_headings()[home], "as assumed" if table is Experience else ""
            yield format_code(group), "", default, f"As in [{heading}](#{anchor(heading)})."
    if table is Scenario:
        yield EXTENDS


def _rank_key(table, name):
    """Return a sort key that puts a table's own keys before those that it inherits."""
    return table.__mro__.index(find_declaring_class(table, name))


def build_choice_rows(key, choices):
    """Yield the required and the optional keys of each formula or kind of event."""
    yield format_code([key]), "Required", "Optional"
    for choice, (required, optional) in choices.items():
        yield format_words([choice]), format_code(required), format_code(optional)


def build_method_rows():
    """Yield the keys of [funding] that only some methods read, with those methods."""
    yield "Keys", "Methods"
    keys = {}
    for key in get_fields(Funding):
        if methods := tuple(method for method, own in METHODS.items() if key in own.keys):
            keys.setdefault(methods, []).append(key)
    for methods, own in keys.items():
        others = [method for method in METHODS if method not in methods]
        if others:
            is_most = len(others) < len(methods)
            yield (
                format_code(own),
                f"all but {format_words(others)}" if is_most else format_words(methods),
            )


def build_term_rows():
    """Yield the standard terms that are recognized anywhere, with the key that each stands for."""
    yield "Term", "Key", "Note"
    keys = {key.path: key for key in list_keys() if is_widely_matched(key)}
    for path, key in keys.items():
        if path[0] != "experience" or ("assumptions", *path[1:]) not in keys:
            yield from _format_synonyms(key.dotted, key.marks)


def build_local_term_rows():
    """Yield the standard terms that are recognized only in their own table."""
    yield "In", "Term", "Key", "Note"
    covered = {Scenario}
    for name, field in get_fields(Scenario).items():
        if name not in ("census", "projection", "tiers", "events"):
            covered.update(iter_tables(field.annotation))
    for table, heading in read_headings().items():
        for name, field in get_fields(table).items():
            if table not in covered and find_home(table, name) is table:
                for row in _format_synonyms(name, find_marks(field)):
                    yield f"[{heading}](#{anchor(heading)})", *row


def _format_synonyms(key, marks):
    for mark in marks:
        if isinstance(mark, Synonyms):
            path = f"{key}.{mark.part}" if mark.part else key
            yield mark.text, format_code([path]), mark.note and f"It {mark.note}."


SUMMARIES = {
    "formulas": lambda: build_choice_rows("formula", FORMULA_KEYS),
    "kinds": lambda: build_choice_rows("kind", KIND_KEYS),
    "methods": build_method_rows,
    "terms": build_term_rows,
    "local_terms": build_local_term_rows,
}


def page():
    """Return the text of the page, with each table regenerated."""

    def table(match):
        name = match[1]
        heading, *rows = SUMMARIES[name]() if name in SUMMARIES else build_key_rows(TABLES[name])
        lines = (f"| {' | '.join(row)} |\n" for row in (heading, ["---"] * len(heading), *rows))
        return f"<!-- {name} -->\n{''.join(lines)}"

    return re.sub(r"<!-- (\w+) -->\n(?:\|.*\n)*", table, PAGE.read_text(encoding="utf-8"))


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
