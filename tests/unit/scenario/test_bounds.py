"""A key or a value of any size gets a short error, and an unknown key is never silently removed."""

import pytest

import forecast
from forecast.scenario.loading.flags import parse_grid, parse_override
from tests.support.helpers import SMALL_PLAN

DEEP, LONG, DIGITS = "a." * 30_000 + "a", "x" * 60_000, "9" * 5000
KEYS_AND_VALUES = {
    "dotted": (DEEP, "1", "nested too deeply"),
    "quoted": ('"a" . ' * 10_000 + "a", "1", "nested too deeply"),
    "dotted inline": ("a", f"{{ b = 1, {DEEP} = 1 }}", "nested too deeply"),
    "lists": ("a", "[" * 30_000 + "]" * 30_000, "nested too deeply"),
    "tables": ("a", "{a=" * 100 + "1" + "}" * 100, "nested too deeply"),
    "long key": (LONG, "1", "limit of 1,000 characters"),
    "long text": ("name", f'"{LONG}"', "limit of 10,000 characters"),
    "digits": ("seed", DIGITS, "more than 100 digits"),
    "digits in a list": ("seed", f"[{DIGITS}]", "more than 100 digits"),
    "past a float": ("seed", "9" * 400, "more than 100 digits"),
    "hexadecimal": ("seed", "0x" + "f" * 5000, "more than 100 digits"),
    "decimals": ("seed", "0." + DIGITS * 10, "is too long"),
    "many values": ("a", "[" + "1," * 250_000 + "]", "limit of 100,000 keys and values"),
}
LOADERS = {
    "file": lambda small, text: forecast.load(small.file("a.toml", f"{text}\n{SMALL_PLAN}")),
    "--set": lambda small, text: forecast.load("plan.toml", dict([parse_override(text)])),
    "--vary": lambda small, text: forecast.compare("plan.toml", parse_grid([f"{text},2"])),
}


def assert_short_error(words, function, *arguments):
    with pytest.raises(forecast.InputError, match=words) as caught:
        function(*arguments)
    assert len(str(caught.value)) < 400


@pytest.mark.parametrize("way", LOADERS)
@pytest.mark.parametrize("case", KEYS_AND_VALUES)
def test_text_past_a_limit(small, way, case):
    key, value, words = KEYS_AND_VALUES[case]
    assert_short_error(words, LOADERS[way], small, f"{key} = {value}")


def test_python_values_past_a_limit(small):
    (cycle := []).append(cycle)
    doubled = [1]
    for _ in range(40):
        doubled = [doubled, doubled]
    for keys, words in [
        ({"years": 10**5000}, "years: a number has more than 100 digits"),
        ({"tiers": {10**5000: {}}}, "more than 100 digits"),
        ({"years": cycle}, "nested too deeply"),
        ({"years": doubled}, "100,000 keys and values"),
        ({"experience.returns": range(10**12)}, "100,000 keys and values"),
    ]:
        assert_short_error(words, forecast.load, "plan.toml", keys)
        assert_short_error(words, forecast.load, keys)


def test_a_long_description_with_many_dots_is_kept(small):
    text = "One. Two, three... " * 1000
    assert (
        forecast.load(small.file("a.toml", f'description = "{text}"{SMALL_PLAN}')).description
        == text
    )


def test_many_errors_are_counted(small):
    small.file("plan.toml", "".join(f"k{number} = 1\n" for number in range(5000)) + SMALL_PLAN)
    assert small.faults()[50:] == ("plan.toml: and 4,950 more. Correct these first.",)


def test_any_message_is_abridged():
    for quote in (LONG, "a b " * 15_000):
        message = str(forecast.InputError(f"a.csv: {quote} is wrong. Mend it."))
        assert (message[:6], message[-18:], len(message) <= 1500) == (
            "a.csv:",
            "is wrong. Mend it.",
            True,
        )


TIER = '[tiers.new]\nmembers = "others"\n'
EVENT = """[[events]]
kind = "amendment"
date = 2028-01-01
foreseen = false
applies_to = "future_service"
"""


@pytest.mark.parametrize(
    ("text", "key", "meant"),
    [
        (TIER + "plan.colla", "tiers.new.plan.colla", "cola"),
        (TIER + "assumptions.terminaton", "tiers.new.assumptions.terminaton", "termination"),
        (TIER + "experience.mortalty", "tiers.new.experience.mortalty", "mortality"),
        (EVENT + "plan.colla", "events[1].plan.colla", "cola"),
    ],
)
def test_an_unknown_key_that_is_set_to_false(small, text, key, meant):
    small.file("plan.toml", f"{SMALL_PLAN}{text} = false")
    expected = f"plan.toml: {key}: unknown key, so nothing is removed. Did you mean {meant}?"
    assert [one for one in small.check().warnings if "unknown" in one] == [expected]
    small.file("plan.toml", f"{SMALL_PLAN}{text.rpartition('.')[0]}.{meant} = false")
    assert "unknown" not in str(small.check().warnings)


@pytest.mark.parametrize("key", ["plan.colla", "tiers.new.plan.colla"])
def test_an_override_that_removes_an_unknown_key(small, key):
    small.file("plan.toml", SMALL_PLAN + TIER)
    warnings = forecast.check(forecast.load("plan.toml", {key: None})).warnings
    expected = f"--set {key}: unknown key, so nothing is removed. Did you mean cola?"
    assert [one for one in warnings if "colla" in one] == [expected]


def test_false_removes_nothing_outside_a_tier_or_an_event(small):
    assert "Did you mean cola?" in small.faults(plan__colla=False)[0]
    with pytest.raises(forecast.InputError, match="Did you mean cola"):
        forecast.load(small.file("a.toml", 'extends = "plan.toml"\nplan.colla = false'))
