"""A kernel's fingerprint changes with anything that is compiled into it."""

from collections import namedtuple
from enum import IntEnum
from types import ModuleType

import numba
import numpy as np
import pytest

from forecast.jit.fingerprints import fingerprint

Pair = namedtuple("Pair", "first second")


def build_module(name, source="", **contents):
    module = ModuleType(name)
    vars(module).update(contents)
    exec(source, vars(module))
    return module


def fingerprint_reading(expression, **constants):
    """Return the fingerprint of a kernel whose helper, in another module, reads `constants`."""
    helpers = build_module("helpers", f"def helper(): return {expression}", **constants)
    kernels = build_module("kernels", "def run(): return helper()", helper=helpers.helper)
    return fingerprint(kernels.run, None)


def double(amount):
    return 2 * amount


def halve(amount):
    return amount / 2


@pytest.mark.parametrize(
    ("expression", "before", "after"),
    [
        ("read", 1e-9, 1e-8),
        ("read", 1, 1.0),
        ("read[1][0]", (1, (2, 3)), (1, (4, 3))),
        ("[read for _ in range(2)]", 1, 2),
        ("read.LIMIT", build_module("limits", LIMIT=1), build_module("limits", LIMIT=2)),
        ("read(1, 2)", Pair, namedtuple("Pair", "second first")),
        ("read.first", Pair(1, 2), namedtuple("Pair", "second first")(1, 2)),
        ("read(1)", *(namedtuple("Pair", "first second", defaults=[n]) for n in (1, 2))),
        ("read(1)", numba.njit(double), numba.njit(halve)),
    ],
)
def test_it_covers_what_a_helper_in_another_module_reads(expression, before, after):
    original = fingerprint_reading(expression, read=before)
    assert fingerprint_reading(expression, read=before, unread=1) == original
    assert fingerprint_reading(expression, read=after) != original


@pytest.mark.skipif(numba.config.DISABLE_JIT, reason="numba discards the options")
def test_it_covers_a_helpers_compiler_options():
    strict, fast = numba.njit(double), numba.njit(fastmath=True)(double)
    assert fingerprint_reading("read(1)", read=strict) != fingerprint_reading("read(1)", read=fast)


@pytest.mark.parametrize(
    "expression",
    [
        "Decrement.DEATH",
        "Decrement.DEATH.value",
        "(Decrement.TERMINATION, Decrement.DEATH)",
        "enums.Decrement.DEATH",
        "DEATH",
        "ALL[1]",
        "PAIR.second",
    ],
)
def test_it_covers_the_value_of_an_enum_member(expression):
    def fingerprint_with(death):
        decrement = IntEnum("Decrement", {"TERMINATION": 0, "DEATH": death})
        return fingerprint_reading(
            expression,
            Decrement=decrement,
            enums=build_module("enums", Decrement=decrement),
            DEATH=decrement.DEATH,
            ALL=tuple(decrement),
            PAIR=Pair(*decrement),
        )

    assert fingerprint_with(3) == fingerprint_with(3) != fingerprint_with(2)


@pytest.mark.parametrize(
    ("owner", "name", "value"),
    [(numba, "__version__", "0.1"), (np, "__version__", "0.1"), (numba.config, "OPT", -1)],
)
def test_it_covers_the_compilers_releases_and_settings(monkeypatch, owner, name, value):
    before = fingerprint(double, None)
    monkeypatch.setattr(owner, name, value)
    assert fingerprint(double, None) != before


def test_a_closure_has_no_fingerprint():
    rate = 0.05
    with pytest.raises(TypeError, match="would go unnoticed"):
        fingerprint(lambda: rate, None)


def test_a_global_array_has_no_fingerprint():
    with pytest.raises(TypeError, match="would go unnoticed"):
        fingerprint_reading("RATES[0]", RATES=np.zeros(3))
