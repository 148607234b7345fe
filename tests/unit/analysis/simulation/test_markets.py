"""The paths that are drawn have the moments that were asked for."""

import re

import numpy as np
import polars as pl
import pytest

import forecast
from tests.support.helpers import OUTSIDE, assert_close, said
from tests.support.simulating import CORRELATIONS, mix, simulate

CLASSES = ["us_equity", "bonds", "gold"]
MEANS, VOLATILITIES = np.array([0.08, 0.04, 0.02]), np.array([0.3, 0.06, 0.2])
DRAWS = 20_000 * 6
ERROR = 4 / np.sqrt(DRAWS)  # four standard errors of a mean, in standard deviations
PROCESS = {"mean": 0.03, "volatility": 0.02, "persistence": 0.6}


@pytest.mark.parametrize("means", ["arithmetic", "geometric"])
def test_sample_moments_match_the_inputs(small, means):
    with_prices = [*CORRELATIONS[:3], [-0.2, -0.3, 0.25, 1]]
    triangle = [row[: number + 1] for number, row in enumerate(with_prices)]
    portfolio = mix(means=means, correlations=triangle)
    simulation = simulate(small, 20_000, portfolio=portfolio, simulation__inflation=PROCESS)
    returns = simulation.paths.select(CLASSES).to_numpy()
    mean = returns.mean(0) if means == "arithmetic" else np.expm1(np.log1p(returns).mean(0))
    assert (np.abs(mean - MEANS) < ERROR * VOLATILITIES).all()
    assert (np.abs(returns.std(0) - VOLATILITIES) < ERROR * VOLATILITIES).all()
    found = np.corrcoef(simulation.paths.select(*CLASSES, "inflation").to_numpy().T)
    np.testing.assert_allclose(found[np.tril_indices(4)], np.concatenate(triangle), atol=ERROR)
    assert_close(simulation.paths["return"], returns @ [0.5, 0.4, 0.1], 1)
    shown = simulation.moments.filter(series="US Equity").row(0)[1:]
    equity = returns[:, 0]
    assert_close(shown, [equity.mean(), np.expm1(np.log1p(equity).mean()), equity.std()])


def test_inflation_persists(small):
    error = 4 / np.sqrt(20_000)
    paths = simulate(small, 20_000, simulation__inflation=PROCESS).paths
    prices = paths["inflation"].to_numpy().reshape(-1, 6)
    np.testing.assert_allclose(prices.mean(0), 0.03, atol=0.02 * error)
    np.testing.assert_allclose(prices.std(0), 0.02, atol=0.02 * error)
    np.testing.assert_allclose(np.corrcoef(prices.T)[0], 0.6 ** np.arange(6), atol=error)


def test_inflation_comes_back_from_last_years(small):
    process = {"volatility": 0, "persistence": 0.5, "last_year": 0.1}
    paths = simulate(small, 1, simulation__inflation=process, assumptions__inflation=0.02).paths
    assert_close(paths["inflation"][:3], [0.06, 0.04, 0.03])


def test_a_path_depends_on_the_seed_and_its_number_alone(small):
    many = simulate(small, 600, 5, portfolio=mix(), years=9).paths
    few = simulate(small, 300, 5, portfolio=mix(), years=4).paths
    assert few.equals(many.filter(pl.col("trial") <= 300, pl.col("year") <= 2030))
    assert many["return"].is_unique().all()
    assert (
        not simulate(small, 300, 6, portfolio=mix(), years=4)
        .paths["return"]
        .is_in(few["return"].implode())
        .any()
    )


def test_correlations_are_the_same_however_they_are_written(small):
    pairs = {"US Equity": {"bonds": 0.3}, "gold": {"bonds": 0.5, "US Equity": -0.2}}
    table = (
        ",Gold,Hedge funds,Bonds,US equity\nUS equity,-0.2,0.7,0.3,1\nGold,1,0,0.5,\nBonds,,0,1,"
    )
    ways = [CORRELATIONS, pairs, small.file("matrix.csv", table + "\nHedge funds,0,1,0,0.7")]
    first, *others = (simulate(small, 3, portfolio=mix(correlations=way)).paths for way in ways)
    assert all(other.equals(first) for other in others)


def test_a_pair_that_is_left_out_is_warned_of(small):
    simulation = simulate(small, 1, portfolio=mix(correlations={"gold": {"bonds": 0.5}}))
    assert "0 for US Equity and bonds; US Equity and gold" in simulation.warnings[0]


def test_classes_can_move_as_one_and_infeasible_correlations_are_warned_of(small):
    twin = {"weight": 0.5, "expected_return": 0.05, "volatility": 0.2}
    twins = {"means": "geometric", "classes": {"a": twin, "b": twin}}
    together = simulate(small, 5, portfolio=twins | {"correlations": [[1], [1, 1]]})
    assert_close(together.paths["a"], together.paths["b"], 1)
    assert not together.warnings
    # The least for two lognormals with a coefficient of variation v is -1 / (1 + v^2).
    twins |= {"means": "arithmetic", "correlations": [[1], [-1, 1]]}
    assert f"{-1 / (1 + (0.2 / 1.05) ** 2):.3f} instead of -1" in said(
        simulate(small, 1, portfolio=twins)
    )


def test_a_matrix_can_have_its_own_names_for_classes_and_inflation(small):
    text = (
        "x,Large cap,Agg,gold,CPI\nLarge cap,1,-,-,-\nAgg,.3,1,-,-\ngold,-.2,.5,1,-\nCPI,0,-.4,0,1"
    )
    file = {"file": small.file("theirs.csv", text)}
    file["columns"] = {"US Equity": "Large cap", "bonds": "Agg"}
    ways = (file, [[1], [0.3, 1], [-0.2, 0.5, 1], [0, -0.4, 0, 1]])
    one, other = (
        simulate(small, 3, portfolio=mix(correlations=way), simulation__inflation=PROCESS)
        for way in ways
    )
    assert one.paths.equals(other.paths)


def test_inflation_gives_way_and_leaves_the_returns_as_they_are(small):
    """Only the shock, which has 1 - 0.8^2 of the variance, can go with the year's returns."""
    bonds = {"means": "arithmetic", "classes": {"bonds": mix()["classes"]["bonds"] | {"weight": 1}}}
    process = {"simulation__inflation": PROCESS | {"persistence": 0.8}}
    tied = simulate(small, 1, portfolio=bonds | {"correlations": [[1], [-0.9, 1]]}, **process)
    assert re.search(r"this persistence .* -0.(600|599) instead of -0.9", said(tied))
    portfolio = mix(correlations=[[1], [0.3, 1], [-0.2, 0.5, 1], [0, -0.7, -0.7, 1]])
    with_prices = simulate(small, 3, portfolio=portfolio, **process).paths.drop("inflation")
    assert with_prices.equals(simulate(small, 3, portfolio=mix()).paths)


def history(small):
    rows = (f"{2000 + year},{year / 100},{year / 1000}" for year in range(7))
    return small.file("history.csv", "\n".join(["year,return,inflation", *rows]))


def test_a_bootstrap_takes_blocks_of_whole_years_and_each_year_as_often(small):
    paths = simulate(small, 7000, simulation={"history": history(small), "block_years": 4}).paths
    assert_close(paths["inflation"], paths["return"] / 10)
    years = (paths["return"] * 100).round().cast(int).to_numpy().reshape(-1, 6)
    follows = (np.diff(years) % 7 == 1).mean(0)
    assert follows[[0, 1, 2, 4]].tolist() == [1, 1, 1, 1]
    assert abs(follows[3] - 1 / 7) < 4 * np.sqrt(6 / 49 / 7000)
    assert (np.abs(np.bincount(years[:, 0]) - 1000) < 4 * np.sqrt(1000 * 6 / 7)).all()


def test_a_replay_starts_from_each_year_that_has_enough_after_it(small):
    simulation = simulate(small, simulation={"history": history(small), "sampling": "replay"})
    assert simulation.paths["trial"].unique().to_list() == [2000, 2001, 2002]
    assert_close(simulation.paths.filter(trial=2001)["return"], np.arange(1, 7) / 100)
    assert simulation.chances["standard_error"].is_null().all()


@pytest.mark.skipif(not OUTSIDE.is_dir(), reason="../shared/outside is absent")
def test_a_bootstrap_of_us_history_has_its_moments(small):
    file = OUTSIDE / "us_returns.csv"
    portfolio = {"classes": {"stocks": {"weight": 0.6}, "treasury_10y": {"weight": 0.4}}}
    paths = simulate(small, 20_000, portfolio=portfolio, simulation__history=file).paths
    past = pl.read_csv(file).rename({"cpi_inflation": "inflation"})
    for name in ("stocks", "treasury_10y", "inflation"):
        error = 4 * past[name].std() / np.sqrt(20_000)
        assert abs(paths[name].mean() - past[name].mean()) < error
        assert abs(paths[name].std() - past[name].std(ddof=0)) < error


def classes(**changes):
    return {name: keys | changes.get(name, {}) for name, keys in mix()["classes"].items()}


@pytest.mark.parametrize(
    ("portfolio", "message"),
    [
        (mix(classes=classes(gold={"weight": 0.2})), "portfolio: the weights add up to 1.1"),
        (mix(classes=classes(gold={"weight": 10})), "gold.weight: .* for 10%, write 0.1"),
        (mix(classes=classes(gold={"volatility": 20})), "gold.volatility: .* write 0.2"),
        (mix(classes=classes(gold={"volatility": None})), "gold.volatility: a simulation needs"),
        (mix(classes=classes(gold={"volatilty": 0.2})), "Did you mean volatility"),
        (mix(means=None), "say what each expected_return is"),
        (mix(correlations=None), "correlations: this key has no default"),
        (mix(correlations=[[1, 0], [0, 1]]), "3 rows of 3, in the order US Equity, bonds, gold"),
        (mix(correlations=[[1], [30, 1], [0, 0, 1]]), r"correlations\[2\]\[1\]: .* write 0.3"),
        (mix(correlations=[[0.09], [0, 1], [0, 0, 1]]), "US Equity has 0.09 with itself"),
        (mix(correlations=[[1, 0.2, 0], [0.3, 1, 0], [0, 0, 1]]), "have both 0.2 and 0.3"),
        (mix(correlations=[[1], [0.9, 1], [0.9, -0.9, 1]]), "among US Equity, bonds, gold: .* not"),
        (mix(correlations={"gold": {"bond": 0.1}}), "Did you mean bonds"),
        (mix(classes={"Inflation+": classes()["gold"] | {"weight": 1}}), "Rename it"),
        (None, "nothing to simulate"),
    ],
)
def test_a_mix_that_cannot_be_is_refused(small, portfolio, message):
    with pytest.raises(forecast.InputError, match=message):
        simulate(small, portfolio=portfolio)
