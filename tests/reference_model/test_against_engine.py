"""The engine against a second, literal reading of the model, on random plans."""

import pytest

from tests.reference_model.comparison import assert_engine_agrees
from tests.support.random_plans import random_plan


@pytest.mark.parametrize("with_experience", [False, True])
@pytest.mark.parametrize("seed", range(16))
def test_plain_plans_agree(seed, with_experience, tmp_path):
    assert_engine_agrees(random_plan(seed, with_experience=with_experience), tmp_path)
