"""The annuities printed in the SOA's MP-2021 and Pub-2010 reports, to their four decimals."""

import pytest

import forecast
from forecast.core.diagnostics import Diagnostics
from forecast.core.enums import Status
from forecast.core.rates import AGES
from forecast.inputs.rates.reader import RateReader
from forecast.scenario.schema.origin import Origin
from tests.published.annuity_factors import rows_of, scenario_of


def annuity(row, active, retired):
    """Monthly and in advance: the annual annuity, less 11/24 at its start."""
    age, sex = int(row["age"]), "MF".index(row["sex"])
    starts, value, worth = max(age, int(row["defer_to_age"])), 0.0, 1.0
    for year, reached in enumerate(range(age, AGES)):
        value += worth * ((reached >= starts) - 11 / 24 * (reached == starts))
        rates = retired if reached >= starts else active
        worth *= 1 - rates.values[year - rates.first_year, sex, reached, 0]
        worth /= 1 + float(row["interest"])
    return value


def test_the_rates_give_every_published_life_annuity(tmp_path):
    rows = rows_of("life")
    years = {row["valuation_year"] for row in rows}
    readers = {year: RateReader(int(year), Origin(), Diagnostics()) for year in years}
    assert len(rows) == 144
    for row in rows:
        mortality = forecast.load(scenario_of(row, tmp_path)).assumptions.mortality
        reader = readers[row["valuation_year"]]
        rates = [
            reader.read_mortality("", mortality, one, 62) for one in (Status.ACTIVE, Status.RETIRED)
        ]
        assert annuity(row, *rates) == pytest.approx(float(row["published"]), abs=5e-5), row


def test_a_forecast_gives_the_published_life_annuities(tmp_path):
    """Every seventh, since each run reads its scale afresh."""
    for row in rows_of("life")[::7]:
        value = forecast.run(forecast.load(scenario_of(row, tmp_path))).table["pv_benefits"][0]
        assert value == pytest.approx(float(row["published"]), abs=5e-5), row


def test_a_forecast_gives_the_published_joint_annuities(tmp_path):
    """Every fifth of approaches 1 and 3. In approach 2 a spouse changes table when widowed."""
    rows = [row for row in rows_of("joint_100") if not row["basis"].endswith("approach 2")]
    assert len(rows) == 48
    for row in rows[::5]:
        value = forecast.run(forecast.load(scenario_of(row, tmp_path))).table["pv_benefits"][0]
        assert value == pytest.approx(float(row["published"]), abs=5e-5), row
