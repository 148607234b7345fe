"""Trowbridge's tables, through the same engine as any plan."""

import pytest

from tests.published import trowbridge
from tests.published.trowbridge import ADDED_CLASSES, COLUMNS, INTEREST_ONLY_LIMITS, LIMITS


@pytest.mark.parametrize(("table", "group", "method", "years"), COLUMNS.rows())
def test_tables_2_and_4(table, group, method, years):
    gaps = trowbridge.cell_gaps(table, group, method, years)
    assert len(gaps) * len(COLUMNS) == 504
    assert max(gaps) <= 10


@pytest.mark.parametrize("group", ["mature", "immature"])
def test_the_limits_of_tables_2_and_4(group):
    assert trowbridge.limit_gap(group, LIMITS) <= 10


def test_the_limits_of_table_4_with_interest_only():
    keys = {"amortization_years": "interest_only"}
    assert trowbridge.limit_gap("immature", INTEREST_ONLY_LIMITS, **keys) <= 10


@pytest.mark.parametrize("method", ["aggregate", "attained_age", "frozen_initial"])
def test_table_5(method):
    assert trowbridge.table_5_gap(method=method, amortization_years=20) <= 1


def test_a_loss_that_is_taken_at_once():
    extra = trowbridge.extra_after_loss(method="entry_age", amortization_years=20, gain_years=1)
    assert [extra[year] for year in (4, 5, 6)] == pytest.approx([0, 10_000, 0], abs=1e-6)


@pytest.mark.parametrize("name", ADDED_CLASSES)
def test_the_three_added_classes(name):
    keys, *printed = ADDED_CLASSES[name]
    assert trowbridge.added_class(name) == pytest.approx(printed, abs=1)
    assert trowbridge.limit_gap("immature", {keys["method"]: printed}, **keys) <= 1


def test_demonstration_1():
    assert trowbridge.demonstration_1_gap() < 1e-6
    assert trowbridge.run("mature", method="open_aggregate").depletion_year is None
