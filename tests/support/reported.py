"""One result of each kind, with every name that a user can choose set to a hostile one."""

import shutil

import forecast
from tests.support.helpers import SCENARIOS, WORKED
from tests.support.simulating import mix

MARKUP = "</script><img src=x onerror=alert(1)>"
HOSTILE = (MARKUP, "=1+1", "[red]$a$ %{x}<b>", "../x")
KINDS = ("forecast", "comparison", "simulation", "liquidity", "gains", "steady")


def build_results(folder):
    """Return a result for each of `KINDS`. Input files are written to `folder`."""

    def load(**keys):
        keys = {"name": MARKUP, "description": HOSTILE[2], "years": 12, **keys}
        return forecast.load(WORKED / "assumed.toml", keys)

    portfolio = mix()
    classes = [keys | {"days_to_sell": 3} for keys in portfolio["classes"].values()]
    portfolio["classes"] = dict(zip(HOSTILE, classes, strict=False))
    stresses = {name: {"returns": [-0.2]} for name in HOSTILE}
    growths = ("closed", 0.0, 0.02, 0.04)
    return {
        "forecast": forecast.run(
            load(tiers={"=1+1": {"members": "others"}}, **{"assumptions.inflation": 0.02})
        ),
        "comparison": forecast.compare(
            load(name=name, **{"assumptions.headcount_growth": growth})
            for name, growth in zip(HOSTILE, growths, strict=True)
        ),
        "simulation": forecast.simulate(load(portfolio=portfolio), 50),
        "liquidity": forecast.liquidity(
            load(portfolio=portfolio, liquidity={"stresses": stresses})
        ),
        "gains": _build_gains(shutil.copytree(SCENARIOS / "dreher", folder / "dreher")),
        "steady": forecast.steady(load()),
    }


def _build_gains(folder):
    for file in folder.glob("*.csv"):
        file.write_text(file.read_text().replace("R2", "=1+1").replace("A4", "<img src=x>"))
    keys = {"name": MARKUP, "funding.method": "aggregate"}
    old, new = (forecast.load(folder / f"example-1-{year}.toml", keys) for year in (1959, 1960))
    return forecast.gains(old, new, folder / "ledger-1.csv")
