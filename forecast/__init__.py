"""Open-group forecasts of a pension plan's members, liabilities, contributions and assets.

`new` writes a sample plan, `load` reads a scenario, and `check` reports how its input files are
read. `run` forecasts it, and `renew` continues an earlier valuation. `compare`, `simulate`,
`steady`, `gains` and `liquidity` are the other analyses. Each returns its tables as Polars frames,
which `write` saves and `charts` draws. Invalid input raises `InputError`.

The names in `__all__` are the public ones. Every submodule is private.

Examples
--------
Forecast Trowbridge's mature group for five years, and save the results:

>>> import forecast
>>> scenario = forecast.load("scenarios/trowbridge/mature.toml", {"years": 5})
>>> result = forecast.run(scenario)
>>> result.table["year"].to_list()
[1952, 1953, 1954, 1955, 1956, 1957]
>>> forecast.write(result, "results")[0].name
'forecast.csv'
"""

from importlib import import_module
from typing import TYPE_CHECKING

from forecast.core.errors import InputError
from forecast.version import VERSION as __version__  # noqa: N811

if TYPE_CHECKING:
    from forecast.analysis.check import check
    from forecast.analysis.comparison.compare import compare
    from forecast.analysis.comparison.result import Comparison
    from forecast.analysis.continuous.model import ContinuousModel
    from forecast.analysis.gain_loss.gains import gains
    from forecast.analysis.gain_loss.result import Gains
    from forecast.analysis.liquidity.planning import liquidity
    from forecast.analysis.liquidity.result import Liquidity
    from forecast.analysis.loading import load
    from forecast.analysis.renewal import renew
    from forecast.analysis.result import Check, Result, SteadyState
    from forecast.analysis.run import run
    from forecast.analysis.simulation.result import Simulation
    from forecast.analysis.simulation.simulate import simulate
    from forecast.analysis.steady import steady
    from forecast.inputs.rates.table_search import tables
    from forecast.report.files import write
    from forecast.report.html.plots import charts
    from forecast.scenario.schema.scenario import Scenario
    from forecast.scenario.template import new

__all__ = [
    "Check",
    "Comparison",
    "ContinuousModel",
    "Gains",
    "InputError",
    "Liquidity",
    "Result",
    "Scenario",
    "Simulation",
    "SteadyState",
    "__version__",
    "charts",
    "check",
    "compare",
    "gains",
    "liquidity",
    "load",
    "new",
    "renew",
    "run",
    "simulate",
    "steady",
    "tables",
    "write",
]

# These load on first use, so that the command line starts without numba or Polars.
_MODULES = {
    "Check": "analysis.result",
    "Comparison": "analysis.comparison.result",
    "ContinuousModel": "analysis.continuous.model",
    "Gains": "analysis.gain_loss.result",
    "Liquidity": "analysis.liquidity.result",
    "Result": "analysis.result",
    "Scenario": "scenario.schema.scenario",
    "Simulation": "analysis.simulation.result",
    "SteadyState": "analysis.result",
    "charts": "report.html.plots",
    "check": "analysis.check",
    "compare": "analysis.comparison.compare",
    "gains": "analysis.gain_loss.gains",
    "liquidity": "analysis.liquidity.planning",
    "load": "analysis.loading",
    "new": "scenario.template",
    "renew": "analysis.renewal",
    "run": "analysis.run",
    "simulate": "analysis.simulation.simulate",
    "steady": "analysis.steady",
    "tables": "inputs.rates.table_search",
    "write": "report.files",
}


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module 'forecast' has no attribute {name!r}")
    return getattr(import_module(f"forecast.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
