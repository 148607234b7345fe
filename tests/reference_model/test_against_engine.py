"""The engine against a second, literal reading of the model, on random plans."""

import pytest

from tests.reference_model import literal_model
from tests.support.helpers import assert_close
from tests.support.random_plans import random_plan


@pytest.mark.parametrize("with_experience", [False, True])
@pytest.mark.parametrize("seed", range(16))
def test_members_flows_and_liabilities_agree(seed, with_experience, tmp_path):
    case = random_plan(seed, with_experience=with_experience)
    table, rows = case.run(tmp_path).table, literal_model.project(case)
    names = {name for row in rows for name in row}
    assert len(names) >= 15
    for name in names:
        expected = [row[name] for row in rows]
        assert_close(table[name], expected, 1e-3 * max(expected), name)
