"""A table is read rightly, or following the message that it gets leads to the right values.

Where a message names several readings, one of them must be right. A table may be misread only with
a warning that names the right reading.
"""

import re
import tomllib
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from random import Random

import numpy as np
import pytest
from pydantic import TypeAdapter

from forecast import InputError
from forecast.core.diagnostics import Diagnostics
from forecast.inputs.census.reader import read_census
from forecast.inputs.rates.reader import RateReader
from forecast.scenario.schema.files import Census
from forecast.scenario.schema.origin import Origin
from forecast.scenario.schema.rates import Probability
from forecast.scenario.schema.values import PROBABILITY
from tests.support.layouts import PROBES, RandomRates, RandomSummary, to_text
from tests.support.member_reading import Reader
from tests.support.rate_reading import at

RATE, CENSUS = TypeAdapter(Probability), TypeAdapter(Census)
FORMS = [",", ",", ";", "\t", "left", "right"]
MAX_STEPS = 3


def find_settings(message, headings):
    """Yield each whole entry that a message gives, trying every heading for "its heading"."""
    end = 0
    for start in (
        match.start() for match in re.finditer(r"\{ (file|table|male|female) =", message)
    ):
        depths = np.cumsum([(sign == "{") - (sign == "}") for sign in message[start:]])
        text = message[start : start + int(depths.argmin()) + 1]
        if start >= end and "..." not in text:
            end = start + len(text)
            for heading in headings if "its heading" in text else [""]:
                yield tomllib.loads(f"entry = {text.replace('its heading', heading)}")["entry"]


def follow(read, entry, table, steps=MAX_STEPS):
    """Return whether `entry` or the advice on it gives the right values, and what is said."""
    diagnostics = Diagnostics()
    try:
        if np.allclose(read(entry, diagnostics), table.expected, rtol=1e-9):
            return True, []
        messages = diagnostics.warnings or ["It is misread, with no warning."]
    except InputError as error:
        messages = list(error.args)
    headings = [cell for cell in table.rows[0] if cell]
    for advised in find_settings(" ".join(messages), headings) if steps else ():
        is_right, more = follow(read, advised, table, steps - 1)
        if is_right:
            return True, []
        messages += [f"  then {advised}: {message}" for message in more]
    return False, messages


def read_rates(entry, diagnostics):
    reader = RateReader(2026, Origin(), diagnostics)
    rates = reader.read_active_rate("termination", RATE.validate_python(entry), PROBABILITY)
    return [at(rates, age, sex, service=service) for sex in (0, 1) for age, service in PROBES]


def read_summary(entry, diagnostics):
    frame = read_census(CENSUS.validate_python(entry), SPEC, "census", diagnostics).frame
    return frame["count"].sum(), (frame["count"] * (frame["pay"] + frame["benefit"])).sum()


SPEC = replace(Reader(".").spec, pay_reason="the plan needs it")


def check(make, read, seed):
    random = Random(seed)
    table = make(random)
    # Aligned text cannot show the empty column that parts two tables.
    has_gap = not all(map(any, zip_longest(*table.rows)))
    text, path = (
        to_text(table.rows, random.choice(FORMS[: -2 if has_gap else None])),
        Path(f"table-{seed}.txt"),
    )
    path.write_text(text, encoding="utf-8")
    entry = {"file": path.name, "status": table.status} if make is RandomSummary else path.name
    is_right, messages = follow(read, entry, table)
    assert is_right, "\n".join([text, *messages])


@pytest.mark.parametrize("seed", range(60))
def test_a_rate_table(seed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    check(RandomRates, read_rates, seed)


@pytest.mark.parametrize("seed", range(25))
def test_a_grouped_census(seed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    check(RandomSummary, read_summary, seed)
