"""Schnitzer's tables. Those from the census rest on a reconstruction: see docs/validation.md."""

import pytest

from tests.published import schnitzer
from tests.published.schnitzer import GROUPS, METHODS, OBJECTIVES, TABLE_3, TABLE_3_PARTS, TABLE_4

each_group = pytest.mark.parametrize("group", GROUPS)
each_objective = pytest.mark.parametrize("objective", OBJECTIVES)


@each_group
def test_table_1a_payroll(group):
    assert schnitzer.relative_gap(group, "payroll") <= 0.01


@each_group
def test_table_1b_benefits(group):
    assert schnitzer.relative_gap(group, "benefits") <= 0.03


@pytest.mark.parametrize("group", ["constant", "growing"])
@pytest.mark.parametrize("status", ["retired", "deferred"])
def test_tables_1b_and_1c_lives_that_the_entrants_add(group, status):
    assert schnitzer.added_lives_gap(group, status) <= 2


@each_group
@each_objective
def test_table_2_liabilities(group, objective):
    assert schnitzer.relative_gap(group, f"liability_{objective}") <= 0.03


@each_group
@each_objective
def test_table_3_from_the_census(group, objective):
    assert schnitzer.table_3_gap(group, objective) <= 0.06


@each_group
@each_objective
def test_table_3_from_the_printed_projection(group, objective, tmp_path):
    result = schnitzer.from_printed(
        group, tmp_path, 0, method="target", objective=objective, period=20
    )
    ours, which = result.periods.row(0, named=True), OBJECTIVES.index(objective)
    benefits, objectives, payroll = TABLE_3_PARTS[group]
    assert 100 * ours["level_rate"] == pytest.approx(TABLE_3[group][which], abs=0.02)
    # Each of the twenty years is printed to the nearest thousand, and so may be out by a half.
    assert ours["pv_period_benefits"] / 1000 == pytest.approx(benefits, abs=10)
    assert ours["pv_base"] / 1000 == pytest.approx(payroll, abs=10)
    assert ours["pv_objective"] / 1000 == pytest.approx(objectives[which], abs=1)


@pytest.mark.parametrize(("group", "periods"), TABLE_4)
@each_objective
def test_table_4_from_the_printed_projection(group, periods, objective, tmp_path):
    assert schnitzer.table_4_gap(group, periods, objective, tmp_path) <= 0.02


@each_group
@pytest.mark.parametrize("method", METHODS)
def test_table_6_from_the_printed_projection_and_table_5(group, method, tmp_path):
    assert schnitzer.table_6_gap(group, method, tmp_path) <= 0.3


@each_group
def test_the_summary_says_that_the_census_is_reconstructed(group, command, tmp_path):
    ran = command("run", schnitzer.SCHNITZER / f"{group}.toml", "--out", tmp_path)
    assert "census is reconstructed" in ran.out


def changes(group, method):
    return schnitzer.table_5_rates(group, method).diff()[1:]


def test_table_5a_level_dollars_climb_on_a_closed_groups_payroll_and_then_drop():
    for method in ("unit_credit", "entry_age"):
        assert (changes("closed", method)[:19] > 0).all()
        assert changes("closed", method)[19] < -2
    assert changes("closed", "aggregate").abs().max() < 1e-9


def test_table_5b_only_the_aggregate_cost_of_a_constant_group_falls_throughout():
    assert (changes("constant", "aggregate") < 0).all()
    for method in ("unit_credit", "entry_age"):
        rates = schnitzer.table_5_rates("constant", method)[2:20]
        assert rates.max() / rates.min() < 1.15


def test_table_5c_costs_fall_in_a_growing_group_and_end_near_two_percent():
    methods = ("unit_credit", "entry_age", "aggregate")
    for method in methods:
        assert (changes("growing", method)[1:20] < 0).all()
        assert round(schnitzer.table_5_rates("growing", method)[-1]) == 2
    assert min(methods, key=lambda method: changes("growing", method).sum()) == "aggregate"


@pytest.mark.parametrize("group", GROUPS)
def test_table_5_starts_with_unit_credit_lowest_and_aggregate_highest(group):
    methods = ("unit_credit", "entry_age", "aggregate")
    first = [schnitzer.table_5_rates(group, method)[0] for method in methods]
    assert first == sorted(first)
