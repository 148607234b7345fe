"""Reads a column of codes, such as the status, and swaps any that the scenario names."""

import polars as pl

from forecast.errors import InputError, either
from forecast.inputs.reading.converting import Context, Converted
from forecast.inputs.reading.texts import as_text, blanked, trimmed
from forecast.inputs.reading.vocabulary import SPELLINGS, Column, squeezed

_WORDS = {squeezed(spelling): word for word in SPELLINGS for spelling in SPELLINGS[word]}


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
    codes = _codes_in(one)
    if None in codes.values():
        one.tidy()
        codes = _codes_in(one)
    one.values = one.text.replace_strict(codes, default=None, return_dtype=pl.Int8)
    words = {text: one.column.codes[code] for text, code in codes.items() if code is not None}
    one.how += [f'"{text}" as {word}' for text, word in sorted(words.items()) if text != word]
    if None in codes.values():
        name, first = one.meaning.name, one.column.codes[0]
        example = context.source.setting(f'codes.{name} = {{ X = "{first}" }}')
        one.complain_of_the_rest(
            f'"{{}}" is not known. Use {either(one.column.codes)}, or say what it means, as in '
            f"{example}."
        )


def _codes_in(one: Converted) -> dict[str, int | None]:
    return {text: _code_of(text, one.column) for text in one.text.drop_nulls().unique()}


def _code_of(text: str, column: Column) -> int | None:
    word = _WORDS.get(squeezed(text[:80]))
    return column.codes.index(word) if word in column.codes else None
