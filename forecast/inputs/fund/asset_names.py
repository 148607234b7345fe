"""The column that stands for each asset class, in a user's file and in ours."""

from collections.abc import Iterable

from forecast.core.errors import either
from forecast.scenario.schema.origin import Origin
from forecast.tabular.vocabulary import squeezed, words_of

# A file of returns or of correlations has these columns, beside one for each class.
_TAKEN = ("trial", "year", "return", "class", "inflation")


def class_columns(names: Iterable[str], origin: Origin) -> list[str]:
    """'us_equity' for 'US Equity'."""
    columns: dict[str, str] = {}
    for name in names:
        if squeezed(name) in ("", *_TAKEN, *columns):
            message = (
                f"its letters and digits must not be another class's, nor {either(_TAKEN)}. "
                "Rename it."
            )
            raise origin.error(f"portfolio.classes.{name}", message)
        columns[squeezed(name)] = words_of(name).replace(" ", "_")
    return list(columns.values())
