"""Finds the document of a result."""

from collections.abc import Callable
from typing import Any, Final

from forecast.analysis.comparison.result import Comparison
from forecast.analysis.gain_loss.result import Gains
from forecast.analysis.liquidity.result import Liquidity
from forecast.analysis.result import Findings, Result, SteadyState
from forecast.analysis.simulation.result import Simulation
from forecast.report.documents.comparison import comparison_document
from forecast.report.documents.document import Document
from forecast.report.documents.forecast import forecast_document
from forecast.report.documents.gains import gains_document
from forecast.report.documents.liquidity import liquidity_document
from forecast.report.documents.simulation import simulation_document
from forecast.report.documents.steady import steady_document

_MAKERS: Final[dict[type, Callable[[Any], Document]]] = {
    Result: forecast_document,
    Comparison: comparison_document,
    Gains: gains_document,
    Liquidity: liquidity_document,
    Simulation: simulation_document,
    SteadyState: steady_document,
}


def document_of(result: Findings, function: str, in_constant_dollars: bool = False) -> Document:
    """`function` is the public one that was called, for the message if that was a slip."""
    if type(result) not in _MAKERS:
        raise TypeError(
            f"{function} takes a result, as in forecast.{function}(forecast.run(scenario))"
        )
    if isinstance(result, Result):
        return forecast_document(result, in_constant_dollars)
    return _MAKERS[type(result)](result)
