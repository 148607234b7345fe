"""Tables whose layout a release misread or refused, each with its right value."""

import pytest

import forecast
from tests.support.faults import copy_fault


@pytest.fixture
def load(request, tmp_path, monkeypatch):
    """Return a loader for the scenario that the test is named after."""
    path = copy_fault(request.node.originalname.removeprefix("test_").replace("_", "-"), tmp_path)
    monkeypatch.chdir(tmp_path)
    return lambda overrides=None: forecast.load(path, overrides or {})


def actives_next_year(scenario):
    return forecast.run(scenario).table["actives"][1]


def test_caption_turns_the_grid(load, tmp_path):
    rates = {55: (0.02, 0.05, 0.1), 60: (0.1, 0.2, 0.3), 65: (0.3, 0.4, 0.5)}
    rows = [
        f"{age}-{age + 4},{service},{rate}"
        for age, by_service in rates.items()
        for service, rate in zip(("5-10", "11-20", "21+"), by_service, strict=True)
    ]
    (tmp_path / "long.csv").write_text("\n".join(["age,service,rate", *rows]))
    grid, long = (
        forecast.run(load(overrides)).table["pv_benefits"][0]
        for overrides in ({}, {"assumptions.retirement": "long.csv"})
    )
    assert grid == pytest.approx(long)


@pytest.mark.parametrize("overrides", [{}, {"assumptions.termination.range": "A2:D5"}])
def test_entry_age_grid(load, overrides):
    # Hired at 30, with 10 years of service, the rate is 0.04. A year on, it is a tenth of the way
    # from there to 0.02.
    actives = forecast.run(load(overrides | {"years": 2})).table["actives"]
    assert actives.to_list() == pytest.approx([1000, 960, 960 * (1 - 0.038)])


@pytest.mark.parametrize("columns", [{}, {"columns": {"age": "A"}}])
def test_corner_age_yos(load, columns):
    overrides = {"assumptions.termination": {"table": "turnover.csv", **columns}}
    assert actives_next_year(load(overrides)) == pytest.approx(950)


def test_mend_drops_a_sex(load):
    assert actives_next_year(load()) == pytest.approx(900)
    check = forecast.check(load({"assumptions.termination.columns": {"rate": "Staff - Male"}}))
    assert "headed male, but are read for female members too" in " ".join(check.warnings)


def test_advice_takes_a_total_for_a_mean(load):
    table = forecast.check(load()).table
    assert (table["members"][0], table["total_benefit"][0]) == pytest.approx((450, 8e6))
    check = forecast.check(load({"census.columns": {"benefit": "benefit_tot"}}))
    assert 'total_benefit = "benefit_tot"' in " ".join(check.warnings)


def test_aligned_text_table(load):
    assert forecast.run(load()).table["pv_benefits"][0] == pytest.approx(1000 + 0.5 * 1000)


def test_pay_grid_header(load):
    check = forecast.check(load())
    assert (check.table["members"][0], check.table["total_pay"][0]) == pytest.approx((35, 1.59e6))
    assert "not used" not in " ".join(check.warnings)


@pytest.mark.parametrize("overrides", [{}, {"census": "long.csv"}])
def test_grid_adds_half_a_year(load, overrides):
    liability = forecast.run(load(overrides)).table["liability_accrued"][0]
    assert liability == pytest.approx(40 * 4.5 * 0.02 * 50_000 * 2)


def test_one_odd_cell_in_a_grid(load):
    result = forecast.run(load())
    assert result.table["actives"][0] == pytest.approx(1001)
    assert "row 2, column E: service of 15.5 years at age 24" in " ".join(result.warnings)
