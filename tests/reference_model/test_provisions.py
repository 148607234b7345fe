"""The engine against the reference model, on random plans with the other provisions."""

import pytest

from tests.reference_model.comparison import assert_engine_agrees
from tests.reference_model.plans import (
    PROVISIONS,
    SEEDS_ALONE,
    SEEDS_MIXED,
    SEEDS_WITH_ALL,
    draw_plan,
    draw_plan_with_all,
)


@pytest.mark.parametrize(
    ("provision", "seed"), [(name, seed) for name, seeds in SEEDS_ALONE.items() for seed in seeds]
)
def test_each_provision_alone_agrees(provision, seed, tmp_path):
    assert_engine_agrees(draw_plan(seed, PROVISIONS[provision]), tmp_path)


@pytest.mark.parametrize("seed", SEEDS_MIXED)
def test_a_random_mix_of_provisions_agrees(seed, tmp_path):
    assert_engine_agrees(draw_plan(seed), tmp_path)


@pytest.mark.parametrize("seed", range(200, 216))
def test_a_random_mix_agrees_on_the_other_conventions(seed, tmp_path):
    assert_engine_agrees(draw_plan(seed, more=["other_conventions"]), tmp_path)


@pytest.mark.parametrize("seed", SEEDS_WITH_ALL)
def test_all_provisions_at_once_agree(seed, tmp_path):
    assert_engine_agrees(draw_plan_with_all(seed), tmp_path)
