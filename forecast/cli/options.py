"""The arguments and options that several commands share."""

import logging
from pathlib import Path
from typing import Annotated

import typer


def _set_log_level(is_quiet: bool) -> bool:
    """Apply --quiet before the command starts, since it may log that it is compiling."""
    logging.getLogger("forecast").setLevel(logging.WARNING if is_quiet else logging.INFO)
    return is_quiet


ScenarioFile = Annotated[Path, typer.Argument(metavar="SCENARIO", help="The scenario file.")]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a scenario key. Repeatable."),
]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The output folder. Default: outputs/<scenario name>."),
]
Formats = Annotated[
    list[str] | None,
    typer.Option(
        "--format",
        metavar="NAMES",
        help="Any of csv, parquet, arrow, xlsx and html, as in xlsx,html. CSV is always written.",
    ),
]
ConstantDollars = Annotated[
    bool,
    typer.Option(
        "--constant-dollars",
        help="Show the yearly table in constant dollars of the valuation date.",
    ),
]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")]
Quiet = Annotated[
    bool,
    typer.Option("--quiet", "-q", callback=_set_log_level, help="Print only warnings and errors."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the results as JSON.")]
