"""The command line: arguments in, library calls, an exit code out.

Commands import what they use, so that --help is instant.
"""

import io
import logging
import sys
from pathlib import Path
from typing import Annotated

import typer

from forecast.errors import InputError, printable
from forecast.version import VERSION

BAD_INPUT = 2

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _show_version(is_asked: bool) -> None:
    if is_asked:
        typer.echo(f"pension-forecast {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Forecast a pension plan as an open group, and solve its level contribution rate."""


@app.command(epilog="Example: forecast new my-plan")
def new(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put the files.")],
) -> None:
    """Start a scenario: a commented plan.toml with its data, ready to run."""
    from forecast.scenario import template

    plan = printable(str(template.new(folder)))
    argument = f'"{plan}"' if " " in plan else plan
    typer.echo(f"Wrote {plan} and its data. Next:\n  forecast run {argument}")


@app.command(epilog="Example: forecast run plan.toml --set assumptions.interest=0.05")
def run(
    scenario: Annotated[Path, typer.Argument(metavar="SCENARIO", help="The scenario file.")],
    overrides: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Override a key. May be repeated."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where to write. By default, outputs/<scenario name>."),
    ] = None,
    formats: Annotated[
        list[str] | None,
        typer.Option("--format", metavar="NAME", help="Also write parquet or arrow, or both."),
    ] = None,
) -> None:
    """Forecast a scenario, print a summary and write the results."""
    from forecast.scenario.loading import load
    from forecast.scenario.overlay import parse_override

    loaded = load(scenario, dict(map(parse_override, overrides or [])))

    from forecast.analysis import single
    from forecast.report import files, terminal

    chosen = files.checked_formats(formats or [])
    result = single.run(loaded)
    paths = files.write(result, out, chosen)
    typer.echo(terminal.summary(result))
    names = ", ".join(path.name for path in paths)
    typer.echo(f"\nWrote {names} in {printable(str(paths[0].parent))}")


def main() -> None:
    # A Windows code page cannot show every name, and that is no reason to fail.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    logger, to_stderr = logging.getLogger("forecast"), logging.StreamHandler()
    logger.setLevel(logging.INFO)
    logger.addHandler(to_stderr)
    try:
        app(prog_name="forecast")
    except InputError as error:
        typer.echo(f"Error: {printable(str(error))}", err=True)
        sys.exit(BAD_INPUT)
    finally:
        logger.removeHandler(to_stderr)
