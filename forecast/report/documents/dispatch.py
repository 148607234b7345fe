"""Builds the document of any kind of result."""

from collections.abc import Callable
from typing import Any, Final

from forecast.analysis.comparison.result import Comparison
from forecast.analysis.gain_loss.result import Gains
from forecast.analysis.liquidity.result import Liquidity
from forecast.analysis.result import AnalysisResult, Result, SteadyState
from forecast.analysis.simulation.result import Simulation
from forecast.report.documents.comparison import build_comparison_document
from forecast.report.documents.document import Document
from forecast.report.documents.forecast import build_forecast_document
from forecast.report.documents.gains import build_gains_document
from forecast.report.documents.liquidity import build_liquidity_document
from forecast.report.documents.simulation import build_simulation_document
from forecast.report.documents.steady import build_steady_document

_BUILDERS: Final[dict[type, Callable[[Any], Document]]] = {
    Result: build_forecast_document,
    Comparison: build_comparison_document,
    Gains: build_gains_document,
    Liquidity: build_liquidity_document,
    Simulation: build_simulation_document,
    SteadyState: build_steady_document,
}


def build_document(
    result: AnalysisResult, function: str, in_constant_dollars: bool = False
) -> Document:
    """Build a result's document.

    Raises TypeError for anything but a result. Its message names `function`, the public function
    that was called.
    """
    if type(result) not in _BUILDERS:
        raise TypeError(
            f"{function} takes a result, as in forecast.{function}(forecast.run(scenario))"
        )
    if isinstance(result, Result):
        return build_forecast_document(result, in_constant_dollars)
    return _BUILDERS[type(result)](result)
