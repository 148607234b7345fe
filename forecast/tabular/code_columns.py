"""Reads a column of codes, such as the status, and swaps any that the scenario names."""

import polars as pl

from forecast.core.errors import InputError, either
from forecast.tabular.columns import Context, Converted
from forecast.tabular.texts import as_text, blanked, trimmed
from forecast.tabular.vocabulary import CODE_SPELLINGS, Column, squeezed

_SAMPLE = 1000
_WORDS = {squeezed(one): word for word, spellings in CODE_SPELLINGS.items() for one in spellings}


def recode(one: Converted, context: Context) -> None:
    """Swap the text that the scenario's `codes` names."""
    codes = (context.source.reading.codes or {}).get(one.meaning.name)
    if not codes:
        return
    for ours in codes.values():
        if ours and one.column.codes and _code_of(ours, one.column) is None:
            raise InputError(
                f'{context.source.named_by}.codes.{one.meaning.name}: "{ours}" is not one of our '
                f"words. Use {either(one.column.codes)}, on the right of the equals sign."
            )
    text = trimmed(as_text(one.text))
    folded = text.fill_null("").str.to_lowercase()
    swaps = {theirs.strip().lower(): ours for theirs, ours in codes.items()}
    one.omitted = folded.is_in([theirs for theirs, ours in swaps.items() if ours is False])
    new = {theirs: ours or None for theirs, ours in swaps.items()}
    one.text = folded.replace_strict(new, default=text, return_dtype=pl.String)
    if one.held is not None:
        one.held = blanked(one.held, folded.is_in(list(swaps)))
    words = {False: "a row to leave out", "": "blank"}
    one.how += [f'"{theirs}" as {words.get(ours, ours)}' for theirs, ours in codes.items()]


def read_codes(one: Converted, context: Context) -> None:
    one.text = as_text(one.text)
    # The first rows nearly always have every spelling, and to look through all takes a while.
    codes = _read_as(one, one.text.head(_SAMPLE))
    if not one.is_all_read and one.is_read.sum() < one.text.count():
        one.tidy()
        codes = _read_as(one, one.text)
    words = {text: one.column.codes[code] for text, code in codes.items() if code is not None}
    one.how += [f'"{text}" as {word}' for text, word in sorted(words.items()) if text != word]
    if None in codes.values():
        name, first = one.meaning.name, one.column.codes[0]
        example = context.source.setting(f'codes.{name} = {{ X = "{first}" }}')
        one.complain_of_the_rest(
            f'"{{}}" is not known. Use {either(one.column.codes)}, or say what it means, as in '
            f"{example}."
        )


def _read_as(one: Converted, spellings: pl.Series) -> dict[str, int | None]:
    """Read the cells that are spelt in one of these ways, and give what each stands for."""
    codes = {text: _code_of(text, one.column) for text in spellings.drop_nulls().unique()}
    known = {text: code for text, code in codes.items() if code is not None}
    cases = (pl.when(one.text == text).then(pl.lit(code, pl.Int8)) for text, code in known.items())
    one.values = pl.select(
        pl.coalesce(*cases, pl.repeat(None, len(one.text), dtype=pl.Int8))
    ).to_series()
    return codes


def _code_of(text: str, column: Column) -> int | None:
    word = _WORDS.get(squeezed(text[:80]))
    return column.codes.index(word) if word in column.codes else None
