"""The engine against the reference model, on random plans with a life pension alone."""

import ast
from pathlib import Path

import pytest

import forecast
from tests.reference_model.comparison import assert_engine_agrees
from tests.support.random_plans import random_plan


@pytest.mark.parametrize("with_experience", [False, True])
@pytest.mark.parametrize("seed", range(16))
def test_members_flows_and_liabilities_agree(seed, with_experience, tmp_path):
    assert_engine_agrees(random_plan(seed, with_experience=with_experience), tmp_path)


def names_used_from_engine(path):
    """Return the engine's modules that a file imports, and the names that it reads from them."""
    names = set()
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            names |= {f"{node.module}.{alias.name}" for alias in node.names}
        elif isinstance(node, ast.Attribute):
            names.add(ast.unparse(node))
    return {name for name in names if name.partition(".")[0] == "forecast"}


def test_the_model_shares_no_code_with_the_engine_and_is_compared_through_the_public_api():
    paths = [path for path in Path(__file__).parent.glob("*.py") if path != Path(__file__)]
    used = {path.name: names for path in paths if (names := names_used_from_engine(path))}
    assert list(used) == ["comparison.py"]
    assert used["comparison.py"] <= {"forecast", *(f"forecast.{name}" for name in forecast.__all__)}
