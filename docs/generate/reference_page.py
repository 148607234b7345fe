"""Makes the tables in docs/reference.md from the scenario's schema. Run it with `make reference`.

Each follows a comment on the page that names a class of the schema, or one of `SUMMARIES`.
"""

import re
from functools import cache
from itertools import groupby
from pathlib import Path

from docs.generate.schema_reading import (
    Wording,
    declarer,
    default_of,
    description,
    fields_of,
    tables_within,
)
from forecast.core.errors import either
from forecast.funding.methods.registry import METHODS
from forecast.scenario.schema import files, liquidity, portfolio, provisions, rates
from forecast.scenario.schema.events import KIND_KEYS
from forecast.scenario.schema.funding import Funding
from forecast.scenario.schema.plan import ACTUARIAL, FORMULA_KEYS
from forecast.scenario.schema.scenario import PAY_FOLLOWS, Experience, Scenario
from forecast.scenario.schema.values import GROWTH, IMPROVEMENT

PAGE = Path(__file__).parents[2] / "docs" / "reference.md"
# The last two are never written alone, but several tables take their keys.
TABLES = {
    table.__name__: table
    for table in (*tables_within(Scenario, set()), rates.Adjustments, files.Reading)
}
# Files are laid over each other before the schema sees them.
EXTENDS = ("`extends`", "path", "none", "Another scenario file, which this one is laid over.")


def code(names):
    return ", ".join(f"`{name}`" for name in names)


def quoted(words):
    return code(f'"{word}"' for word in words)


def anchor(heading):
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


@cache
def headings():
    """The heading that each table stands under, in the page's order."""
    found, heading = {}, None
    for line in PAGE.read_text(encoding="utf-8").splitlines():
        if line.startswith("#"):
            heading = line.lstrip("# ")
        elif (marker := re.fullmatch(r"<!-- (\w+) -->", line)) and marker[1] in TABLES:
            found[TABLES[marker[1]]] = heading
    if lacking := sorted(name for name, table in TABLES.items() if table not in found):
        raise LookupError(f"{PAGE.name} needs a heading for <!-- {lacking[0]} -->.")
    return found


def link(table):
    heading = headings()[table]
    noun = "table" if heading.startswith("`") else re.sub("^an? ", "", heading.lower())
    return f"[{noun}](#{anchor(heading)})"


def wording():
    """With the types whose parts would tell a user less than a name does."""
    filled, curve, file = link(rates.Filled), link(rates.SpotCurve), link(files.DataFile)
    census, scales = link(files.CensusFile), map(link, (rates.AdjustedScale, rates.ScaleBySex))
    bands = Wording(link, []).of(provisions.Bands)
    names = [
        (rates.Rate, "member rate"),
        (rates.Series, "yearly rate"),
        (rates.Interest, f"{curve} or yearly rate"),
        (rates.Source, "number, list or text"),
        (rates.Scale, either([f"number ({IMPROVEMENT.wording})", "text", *scales])),
        (
            provisions.Reduction,
            either([bands, quoted([ACTUARIAL]), "path", filled]),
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
    return Wording(link, names)


def value_of(table, name):
    """Some keys are checked by a function, or once they are laid over a table of their name."""
    field, place = fields_of(table)[name], (declarer(table, name).__name__, name)
    if place[0] in ("Tier", "Event") and name in ("plan", "assumptions", "experience"):
        return f"any keys of [`[{name}]`](#{name})"
    text = wording().of(field.rebuild_annotation())
    return {
        ("Experience", PAY_FOLLOWS): f"true, false or {text}",
        ("Reading", "units"): f"by column: a number, or one of {quoted(files.UNITS)}",
        ("Reading", "columns"): "by column: text or `false`",
        ("Reading", "codes"): "by column, then by code: text or `false`",
        ("SpotCurve", "spot"): f"list of numbers ({GROWTH.wording}) or path",
    }.get(place, text)


def key_row(table, name):
    meaning, _, default = description(table, name).partition(" Default: ")
    default = default.removesuffix(".") or default_of(fields_of(table)[name])
    return code([name]), value_of(table, name), default, meaning


def home_of(table, name):
    """The one table under which a key is described, where several have it."""
    own = declarer(table, name)
    return own if own in headings() else next(one for one in headings() if issubclass(one, own))


def key_rows(table):
    yield "Key", "Value", "Default", "Meaning"
    names = sorted(fields_of(table), key=lambda name: _order(table, name))
    for home, group in groupby(names, lambda name: home_of(table, name)):
        if home is table:
            yield from (key_row(table, name) for name in group)
        else:
            heading, default = headings()[home], "as assumed" if table is Experience else ""
            yield code(group), "", default, f"As in [{heading}](#{anchor(heading)})."
    if table is Scenario:
        yield EXTENDS


def _order(table, name):
    """A table's own keys come first."""
    return table.__mro__.index(declarer(table, name))


def needs_rows(key, choices):
    yield code([key]), "Needs", "May have"
    for choice, (needed, optional) in choices.items():
        yield quoted([choice]), code(needed), code(optional)


def method_rows():
    yield "Keys", "Methods"
    keys = {}
    for key in fields_of(Funding):
        if methods := tuple(method for method, own in METHODS.items() if key in own.keys):
            keys.setdefault(methods, []).append(key)
    for methods, own in keys.items():
        others = [method for method in METHODS if method not in methods]
        if others:
            is_most = len(others) < len(methods)
            yield code(own), f"all but {quoted(others)}" if is_most else quoted(methods)


SUMMARIES = {
    "formulas": lambda: needs_rows("formula", FORMULA_KEYS),
    "kinds": lambda: needs_rows("kind", KIND_KEYS),
    "methods": method_rows,
}


def page():
    """The page, with each table made afresh."""

    def table(match):
        name = match[1]
        heading, *rows = SUMMARIES[name]() if name in SUMMARIES else key_rows(TABLES[name])
        lines = (f"| {' | '.join(row)} |\n" for row in (heading, ["---"] * len(heading), *rows))
        return f"<!-- {name} -->\n{''.join(lines)}"

    return re.sub(r"<!-- (\w+) -->\n(?:\|.*\n)*", table, PAGE.read_text(encoding="utf-8"))


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
