"""Warns where a title or a footnote may change what the figures mean."""

import re
from collections.abc import Sequence

from forecast.tabular.headings import is_a_figure
from forecast.tabular.table import Table
from forecast.tabular.unit_words import UNSAID, unit_in_prose, units_in

_BY_ENTRY_AGE = r"(?i)\b((entry|hire|issue) age|age at (entry|hire|issue))\b"


def warn_of_titles(table: Table, footnotes: Sequence[str]) -> None:
    titles = table.header.above
    words = " ; ".join([*map(" ".join, titles), *footnotes])
    if not words:
        return
    _warn_of_units(table, words)
    names = {one.meaning.name for one in table.columns}
    if (
        table.vocabulary.is_of_rates
        and re.search(_BY_ENTRY_AGE, words)
        and names != {"year", "rate"}
    ):
        table.journal.warn(
            f"{table.label}: a title speaks of age at entry, but a table's ages are read as the "
            "members' ages in each year. If they are at entry, add the service to them."
        )
    least = max(3, len(table.columns))
    if any(len(line) >= least and sum(map(is_a_figure, line)) > 1 for line in titles):
        table.journal.warn(
            f"{table.label}: there are rows of figures above the header, in row "
            f"{table.header.row}, and they are not read. If that is right, give the `range`."
        )


def _warn_of_units(table: Table, words: str) -> None:
    """A title may say "in thousands" or "monthly", but not which columns it means."""
    source = table.context.source
    for one in table.columns:
        name, kind = one.meaning.name, one.column.kind
        if name in (source.reading.units or {}) or one.has_percent_signs or one.factor != 1:
            continue
        said = unit_in_prose(words, kind)
        is_answered = "yearly" in one.meaning.units and re.search("month|week", said or "")
        if said and not is_answered:
            unit, *_ = (*units_in(said, kind), UNSAID)
            example = source.setting(f"units.{name} = " + ("1" if unit == UNSAID else f'"{unit}"'))
            table.journal.warn(
                f'{table.label}: a title or a footnote says "{said.strip("()")}", but {name} is '
                f"read as it stands. Give its unit, or a number to multiply by, as in {example}."
            )
