"""Wrong figures that the analyses once gave with no warning."""

import re

import pytest

import forecast
from tests.support.faults import copy_fault


def test_class_returns(tmp_path):
    plan = forecast.liquidity(forecast.load(copy_fault("class-returns", tmp_path)))
    returns = plan.classes.filter(stress="expected", year=2026)["return"]
    # Cash is sold for the year's first benefits, so what is invested is not quite at the weights.
    assert returns.to_list() == pytest.approx([0.06, 0.035, 0.02], abs=5e-5)
    assert plan.warnings == ()


def test_renew_indexed_limit(tmp_path):
    forecast.write(
        forecast.run(forecast.load(copy_fault("renew-indexed-limit", tmp_path))), tmp_path / "first"
    )

    def renew(overrides=None):
        return forecast.renew(
            forecast.load(tmp_path / "plan-2027.toml", overrides), tmp_path / "first"
        )

    (advice,) = re.findall(r"write (\S+) = (\d+)", " ".join(renew().warnings))
    assert advice == ("plan.pay_cap.amount", "103000")
    updated = renew({"plan.pay_cap.amount": 103_000})
    assert updated.table["liability"][0] == pytest.approx(301_161, abs=0.5)
    assert "starts again" not in " ".join(updated.warnings)
