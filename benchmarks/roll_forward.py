"""Measures the forecast's speed on seeded, made-up data. Run it with `make benchmark`.

Each figure comes from a process of its own, and is the best of several runs.
"""

import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import polars as pl

import forecast

BASE = Path(__file__).resolve().parents[1] / "scenarios" / "schnitzer" / "constant.toml"
LIVES = 100_000
YEARS = 50
REPEATS = 5
PLANS = {
    "career average": "",
    "final average": '[plan]\nformula = "final_average"\naverage_years = 5',
    "contributory": """[plan]
member_contributions = { rate = 0.05, interest = 0.02 }
death = [{ refund_multiple = 1 }, { pay_multiple = 1 }]""",
    "other returns": "[experience]\nreturns = [-0.1, 0.07]",
    "other pay and turnover": "[experience]\npay_increase = 0.06\ntermination = 0.1",
}
RENEWALS = {
    "career average": "",
    "other returns": " (target: 1.5)",
    "other pay and turnover": " (target: 15)",
}


def write_census(path: Path, lives: int) -> None:
    """Distinct active lives with fractional service, since actives cost the most."""
    random = np.random.default_rng(1977)
    age = random.integers(20, 65, lives)
    service = (random.random(lives) * (age - 18)).round(3)
    pay = random.lognormal(9.5, 0.4, lives).round(2)
    columns = {"id": np.arange(lives), "sex": random.choice(["M", "F"], lives), "age": age}
    columns |= {"service": service, "pay": pay, "benefit": (0.007 * pay * service).round(2)}
    pl.DataFrame(columns).with_columns(status=pl.lit("active")).write_csv(path)


def write_scenario(folder: Path, lives: int, plan: str = "career average") -> Path:
    census = folder / f"census-{lives}.csv"
    if not census.exists():
        write_census(census, lives)
    path = folder / f"{plan}-{lives}.toml"
    path.write_text(f"extends = '{BASE}'\nyears = {YEARS}\ncensus = '{census}'\n{PLANS[plan]}\n")
    return path


def best_time(work: Callable[[], object], repeats: int = REPEATS) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def python(*arguments: object, **settings: str) -> subprocess.CompletedProcess[str]:
    environment = {**os.environ, **settings}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # it makes every import far slower
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=True)


def forecast_time(scenario: Path, threads: int = 1) -> float:
    """Seconds for `forecast.run`, reading the census included, once the kernels are loaded."""
    limits = dict.fromkeys(("NUMBA_NUM_THREADS", "POLARS_MAX_THREADS"), str(threads))
    return float(python(__file__, scenario, **limits).stdout)


def report_speed(folder: Path) -> None:
    print(f"{LIVES:,} lives for {YEARS} years on one core (target: 100 ns per member-year)")
    times = {plan: forecast_time(write_scenario(folder, LIVES, plan)) for plan in PLANS}
    plain = times["career average"]
    for plan, seconds in times.items():
        each = 1e9 * seconds / (LIVES * YEARS)
        print(f"  {plan:24}{seconds:7.3f} s {each:7.1f} ns {seconds / plain:6.1f} x the first")
    large = write_scenario(folder, 10 * LIVES)
    one_core = forecast_time(large)
    print(f"Ten times the lives take {one_core / plain:.1f} times as long (target: linear)")
    print(f"  and run {one_core / forecast_time(large, threads=2):.2f} times as fast on two cores")


def report_renewals(folder: Path) -> None:
    print(f"Schnitzer's census for {YEARS} years on one core, with a renewal in every year")
    times = {}
    for plan, target in RENEWALS.items():
        path = folder / f"{plan}.toml"
        path.write_text(f"extends = '{BASE}'\nyears = {YEARS}\n{PLANS[plan]}\n")
        times[plan] = seconds = forecast_time(path)
        ratio = seconds / times["career average"]
        print(f"  {plan:24}{seconds:7.3f} s {ratio:6.2f} x the first{target}")


def report_start_up(folder: Path) -> None:
    floor = best_time(lambda: python("-c", "import numpy, polars, numba"))
    print(f"Whole process; a floor is the {floor:.2f} s that importing numpy, polars, numba takes")
    scenario = write_scenario(folder, LIVES)
    for label in ("first run (target: 30 s)", "second process"):
        start = time.perf_counter()
        command = ("-m", "forecast", "run", scenario, "--out", folder / "out")
        said = python(*command, NUMBA_CACHE_DIR=str(folder / "cache")).stderr
        seconds = time.perf_counter() - start
        compiled = "says that it compiles" if "Compiling" in said else "compiles nothing"
        print(f"  {label:26}{seconds:6.2f} s {seconds / floor:6.1f} floors, {compiled}")
    seconds = best_time(lambda: python("-m", "forecast", "--help"))
    print(f"  {'forecast --help':26}{seconds:6.2f} s {seconds / floor:6.1f} floors")


def main() -> None:
    if len(sys.argv) > 1:
        scenario = forecast.load(sys.argv[1])
        forecast.run(scenario)
        print(best_time(lambda: forecast.run(scenario)))
        return
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    with tempfile.TemporaryDirectory() as folder:
        report_speed(Path(folder))
        report_renewals(Path(folder))
        report_start_up(Path(folder))


if __name__ == "__main__":
    main()
