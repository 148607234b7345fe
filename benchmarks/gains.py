"""Gains by source, against one forecast of the same plan, on one core. Both read their files."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl
from figures import LINEAR, Figure
from forecasts import schnitzer
from made_up import ASSETS_A_LIFE, FIRST_YEAR, LIVES, build_census, write_scenario
from measuring import ONE_CORE, afresh, apart, in_turns

import forecast

_FATES = {"active": 0.88, "quit": 0.05, "deferred": 0.03, "retired": 0.03, "died": 0.01}
_CORRECTED = 0.01  # the share of ages
_ROUNDS = 2
_VARIANTS = ("final average", "contributions and death benefits", "an entry age objective")
_AMENDED = "assumptions.interest = 0.05\nplan.cola = 0.01"
_CASES = {
    **{variant: (variant, 1, "") for variant in ("career average", *_VARIANTS)},
    "three years apart": ("career average", 3, ""),
    "a new interest and plan": ("career average", 1, _AMENDED),
}


def figures(folder: Path) -> Iterator[Figure]:
    times = {}
    for name, (variant, *later) in _CASES.items():
        old = write_scenario(folder, LIVES, variant)
        (times[name], one), mib = apart(measure, old, LIVES, *later, **ONE_CORE)
        work = f"Gains of {LIVES:,} lives: {name}"
        yield Figure(work, times[name], times[name] / one, "forecasts", mib, most=10)
    old = write_scenario(folder, 4 * LIVES)
    (large, _), mib = apart(measure, old, 4 * LIVES, 1, "", **ONE_CORE)
    growth = large / times["career average"]
    yield Figure("Gains of four times the lives", large, growth, "times as long", mib, 4 * LINEAR)
    (split, plain), _ = apart(measure_split, schnitzer(folder, "pay and turnover differ"))
    work = "Schnitzer's census, with each year's gain split by source"
    yield Figure(work, split, split / plain, "times the forecast alone")


def measure(old: str, lives: int, years: int, changes: str) -> list[float]:
    """Seconds for the analysis, and for one forecast of fifty years."""
    new, ledger = _write_later(Path(old), lives, years, changes)
    scenario, later = forecast.load(old), forecast.load(new)
    works = (lambda: forecast.gains(scenario, later, ledger), lambda: forecast.run(scenario))
    return in_turns(*map(afresh, works), rounds=_ROUNDS)


def measure_split(path: str) -> list[float]:
    scenario = forecast.load(path)
    works = (lambda: forecast.run(scenario).gains_by_year, lambda: forecast.run(scenario))
    return in_turns(*map(afresh, works), rounds=_ROUNDS)


def _write_later(old: Path, lives: int, years: int, changes: str) -> tuple[Path, Path]:
    """The new scenario, with a tenth hired, and a ledger with their pensions."""
    random, census, folder = np.random.default_rng(1959), build_census(lives), old.parent
    older = census.with_columns(
        age=pl.col("age") + years + (random.random(lives) < _CORRECTED),
        service=pl.col("service") + years,
        status=random.choice(list(_FATES), lives, p=list(_FATES.values())),
        pay=(pl.col("pay") * random.uniform(1, 1.08, lives) ** years).round(2),
        benefit=(pl.col("benefit") + 0.01 * years * pl.col("pay")).round(2),
    )
    hires = census.head(lives // 10).with_columns(pl.col("id") + lives, service=0.5, benefit=0.0)
    pl.concat([older, hires]).write_csv(folder / "later.csv")
    months = pl.DataFrame({"date": [f"{FIRST_YEAR}-{month:02}-01" for month in range(7, 13)]})
    pensions = older.filter(status="retired").select("id", amount=(pl.col("benefit") / 12).round(2))
    ledger = [
        pensions.join(months, how="cross").with_columns(kind=pl.lit("benefit")),
        months.with_columns(amount=200.0 * lives, kind=pl.lit("contribution")),
    ]
    pl.concat(ledger, how="diagonal").write_csv(folder / "ledger.csv")
    (folder / "later.toml").write_text(
        f"extends = '{old}'\nvaluation_date = {FIRST_YEAR + years}-01-01\ncensus = 'later.csv'\n"
        f"funding.assets = {1.1 * ASSETS_A_LIFE * lives}\n{changes}\n"
    )
    return folder / "later.toml", folder / "ledger.csv"
