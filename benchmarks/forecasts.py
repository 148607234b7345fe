"""`forecast.run` in a process that has run it before. All but `repeated` read the files again."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from figures import GIB, LINEAR, Figure
from made_up import LIVES, MILLION, SCENARIOS, TEXAS, VARIANTS, YEARS, write_scenario
from measuring import ONE_CORE, ROUNDS, afresh, apart, floor, in_turns

import forecast

_SCHNITZER = SCENARIOS / "schnitzer" / "constant.toml"


def repeated(_: Path) -> Iterator[Figure]:
    (ours, bare), mib = apart(beside_the_floor, TEXAS)
    yield Figure("Texas, one more forecast", ours, ours / bare, "floors", mib, most=1 / 20)


def scaling(folder: Path) -> Iterator[Figure]:
    sizes = [write_scenario(folder, lives, form="parquet") for lives in (MILLION, 10 * MILLION)]
    (small, large), mib = apart(time_forecasts, sizes, 3)
    work, unit = "Ten million lives from Parquet", "times one million"
    yield Figure(work, large, large / small, unit, mib, 10 * LINEAR, most_mib=4 * GIB)
    plans = {"Texas": TEXAS, "A million lives": write_scenario(folder, MILLION)}
    # The hardest case: every year's hires are then followed, and valued again each year.
    hardest = "pay and turnover differ"
    plans[f"Schnitzer's census, where {hardest},"] = schnitzer(folder, hardest)
    for name, scenario in plans.items():
        pair = [_varied(scenario, folder / f"{years}.toml", years) for years in (50, 100)]
        (short, long), mib = apart(time_forecasts, pair, 3)
        yield Figure(f"{name} for 100 years", long, long / short, "times 50 years", mib, most=2.3)


def provisions(folder: Path) -> Iterator[Figure]:
    for variant in VARIANTS:
        (took,), mib = apart(
            time_forecasts, [write_scenario(folder, LIVES, variant)], 3, **ONE_CORE
        )
        work, each = f"{LIVES:,} lives on one core: {variant}", 1e9 * took / (LIVES * YEARS)
        most = 100 if variant == "career average" else None
        yield Figure(work, took, each, "ns a life and year", mib, most)


def renewals(folder: Path) -> Iterator[Figure]:
    targets = {"returns differ": 1.5, "pay and turnover differ": 15}
    paths = [schnitzer(folder, variant) for variant in ("career average", *targets)]
    (plain, *times), _ = apart(time_forecasts, paths, **ONE_CORE)
    for (variant, most), took in zip(targets.items(), times, strict=True):
        work = f"Schnitzer's census, renewed yearly: {variant}"
        yield Figure(work, took, took / plain, "times as assumed", most=most)


def schnitzer(folder: Path, variant: str) -> Path:
    return _varied(_SCHNITZER, folder / f"{variant}.toml", YEARS, VARIANTS[variant])


def _varied(scenario: Path, path: Path, years: int, changes: str = "") -> Path:
    path.write_text(f"extends = '{scenario}'\nyears = {years}\n{changes}\n")
    return path


def time_forecasts(paths: list[str], rounds: int = ROUNDS) -> list[float]:
    runs = (afresh(partial(forecast.run, forecast.load(path))) for path in paths)
    return in_turns(*runs, rounds=rounds)


def beside_the_floor(path: str) -> list[float]:
    return in_turns(partial(forecast.run, forecast.load(path)), floor)
