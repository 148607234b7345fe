"""A kernel behaves alike on every backend."""

import pytest

from tests.unit.jit.backends import BACKENDS, run_on

KERNELS = """
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from forecast.jit.decorators import compiled, kernel
from forecast.jit.structs import ByAge, Struct, IntegersByAge, allocate

class Decrement(IntEnum):
    TERMINATION = 0
    DEATH = 2

DECREMENTS = (Decrement.TERMINATION, Decrement.DEATH)

class Inner(Struct):
    amounts: ByAge
    count: int

class Outer(Struct):
    is_set: bool
    ages: IntegersByAge
    inner: Inner

class Task(NamedTuple):
    rows: np.ndarray
    amount: float

@compiled
def add(inner, age, amount):
    inner.amounts[age] += amount
    inner["count"] += 1

@kernel
def fill(task, workspace):
    add(workspace.inner, 65, task.amount)
    workspace.is_set, workspace.ages[1] = True, 65
    task.rows[1].total = workspace["inner"].amounts[65] * workspace.inner.count

@kernel  # it shares its name with a field that `add` reads
def count(counts):
    counts[Decrement.DEATH] += 10 * Decrement.DEATH.value
    for decrement in DECREMENTS:
        counts[decrement] += 1

@kernel
def divide(numerator, denominator):
    return numerator / denominator
"""
CALLS = """
import warnings
from kernels import *
warnings.simplefilter("error")
rows, workspace, counts = np.zeros(2, [("total", float)]), allocate(Outer), np.zeros(3, int)
fill(Task(rows, 1.5), workspace)
fill(Task(rows, 2.0), workspace=workspace)
inner = workspace["inner"]
print(rows["total"].tolist(), workspace["is_set"], workspace["ages"][1], inner["count"])
count(counts)
print(counts.tolist())
print(divide(1.0, 0.0), divide(0.0, 0.0))
"""


@pytest.mark.parametrize("backend", BACKENDS)
def test_structs_records_enums_and_division_by_zero(tmp_path, backend):
    (tmp_path / "kernels.py").write_text(KERNELS)
    process = run_on(backend, CALLS, cwd=tmp_path, NUMBA_CACHE_DIR=tmp_path)
    assert process.stdout.splitlines() == ["[0.0, 7.0] True 65 2", "[1, 0, 21]", "inf nan"]
