"""Published tables that were misread, or refused with advice that did not work."""

import random
import re
from itertools import pairwise
from xml.etree import ElementTree

import pytest

import forecast
from forecast.core.enums import Status
from forecast.inputs.rates.xtbml import library_folder
from forecast.scenario.schema.values import PROBABILITY
from tests.support.faults import copy_fault
from tests.support.helpers import assert_close
from tests.support.rate_reading import Reading, at


def published(number):
    """Return the cells of each table in one of the SOA's files."""
    root = ElementTree.parse(library_folder("") / f"t{number}.xml").getroot()
    return [
        {int(cell.get("t")): float(cell.text) for cell in table.iter("Y") if cell.text}
        for table in root.iter("Table")
    ]


def as_csv(rates, axis="age"):
    return "\n".join([f"{axis},rate", *(f"{point},{rate:.12f}" for point, rate in rates.items())])


def convert_groups(cells, survival):
    """Return annual rates from each group's probability of survival, and 1 at the last age."""
    ages = sorted(cells)
    groups = pairwise(ages)
    return {
        age: 1 - survival(first, stop) ** (1 / (stop - first))
        for first, stop in groups
        for age in range(first, stop)
    } | {ages[-1]: 1}


def test_soa_abridged_table(tmp_path):
    """Guatemala's men of 65 have a probability of 0.17 of dying within five years."""
    plan = copy_fault("soa-abridged-table", tmp_path)
    with pytest.raises(forecast.InputError, match=r"abridged table.*CSV.*1 - \(1 - q\)\^\(1/n\)"):
        forecast.run(forecast.load(plan))
    infants, others = published(2975)
    cells = infants | others
    rates = convert_groups(cells, lambda first, _: 1 - cells[first])
    (tmp_path / "annual.csv").write_text(as_csv(rates))
    overrides = {"assumptions.mortality": str(tmp_path / "annual.csv"), "years": 5}
    result = forecast.run(forecast.load(plan, overrides))
    assert result.table["retired"][5] == pytest.approx(1 - 0.17, abs=5e-5)
    assert not result.warnings


def follow_advice(small, number, message, rate):
    """Return the rate that a user would write next, or None if told to choose another table."""
    tables = published(number)
    joined = {age: value for table in tables for age, value in table.items()}
    if pick := re.search(r"as in \{ table = \.\.\., (\w+ = \".*) \}", message):
        return rate | dict(re.findall(r'(\w+) = "(\w+)"', pick[1]))
    if "where fill is" in message:
        return rate | {"fill": "linear"}
    if "If it is an employee table" in message:
        return {"active": rate, "retired": "UP-94"}
    if "abridged" in message:
        text = as_csv(convert_groups(joined, lambda first, _: 1 - joined[first]))
    elif "holds numbers of lives" in message:
        lives = {age: count for age, count in joined.items() if count}
        text = as_csv(convert_groups(lives, lambda first, stop: min(lives[stop] / lives[first], 1)))
    elif "is by duration" in message:
        text = as_csv({year - 1: value for year, value in tables[0].items()}, "service")
    elif "ultimate rates" in message and "is by" not in message:
        text = as_csv(tables[-1])
    elif "the one that you want" in message:
        text = as_csv(tables[0])
    else:
        assert re.search("[Cc]hoose another|goes beside a mortality table", message), message
        return None
    return {"table": small.file("own.csv", text)}


def read_as(small, key, rate):
    read = Reading(small)
    if key != "mortality":
        return read.reader.read_active_rate(key, read.rate(key, rate), PROBABILITY)
    return [read.mortality(rate, status) for status in (Status.ACTIVE, Status.RETIRED)]


# One of each layout, beside a sample of the whole library.
LAYOUTS = (18, 811, 1002, 1460, 1492, 1549, 2530, 2745, 2921, 2975, 3123, 3125, 3139, 750, 924, 47)
SAMPLE = random.Random(16).sample(sorted(library_folder("").glob("t*.xml")), 60)


@pytest.mark.parametrize("number", sorted({*LAYOUTS, *(int(path.stem[1:]) for path in SAMPLE)}))
def test_following_the_advice_on_a_refused_table_gives_a_table(small, number):
    content = ElementTree.parse(library_folder("") / f"t{number}.xml").findtext(".//ContentType")
    keys = {"Termination Voluntary": "termination", "Claim Incidence": "disability"}
    rate, seen = {"table": f"soa:{number}"}, set()
    while rate:
        try:
            read_as(small, keys.get(content, "mortality"), rate)
        except forecast.InputError as error:
            message = str(error)
        else:
            return
        assert message not in seen
        seen.add(message)
        rate = follow_advice(small, number, message, rate)


@pytest.mark.parametrize(
    ("number", "words"),
    [
        (3139, "does not hold probabilities of death"),
        (2855, "does not hold probabilities of death"),
        (924, 'improvement = "soa:924"'),
        (1930, '"Termination Voluntary" (Sarason T-tables (T-5)), not mortality'),
        (443, "not mortality"),
        (2745, "numbers of lives"),
    ],
)
def test_another_kind_of_table_is_refused_as_mortality(small, number, words):
    assert words in small.faults(assumptions__mortality=f"soa:{number}")[0]


@pytest.mark.parametrize("key", ["termination", "disability", "retirement", "pay_increase"])
def test_mortality_as_another_rate_is_warned_of(small, key):
    warnings = small.check(**{f"assumptions__{key}": "soa:833"}).warnings
    assert any(f"but is used for {key}" in warning for warning in warnings)


def xtbml(*tables):
    """Return a file with a table for each description and its cells."""
    parts = (
        f'<Table><TableDescription>{description}</TableDescription><AxisDef id="Age"/>'
        + "".join(f'<Y t="{age}">{rate}</Y>' for age, rate in cells)
        + "</Table>"
        for description, cells in tables
    )
    return f"<XTbML>{''.join(parts)}</XTbML>"


def test_an_age_given_twice(small):
    small.file("t.xml", xtbml(("", [(65, 0.1), (66, 1), (65, 0.2)])))
    assert (
        "age 65 is given twice, with 0.1 and 0.2" in small.faults(assumptions__mortality="t.xml")[0]
    )
    small.file("t.xml", xtbml(("", [(65, 0.1), (66, 1), (65, 0.1)])))
    assert at(Reading(small).mortality("t.xml"), 65) == 0.1


def test_parts_for_different_ages_are_joined_unless_they_are_for_different_lives(small):
    young, old = [(64, 0.1), (65, 0.2)], [(66, 0.3), (67, 1)]
    small.file("t.xml", xtbml(("Males to 65", young), ("Males from 66", old)))
    rates = Reading(small).mortality("t.xml")
    assert_close([at(rates, age) for age in range(64, 68)], [0.1, 0.2, 0.3, 1])
    small.file("t.xml", xtbml(("Males", young), ("Females", old)))
    assert 'sex = "male" or sex = "female"' in small.faults(assumptions__mortality="t.xml")[0]
