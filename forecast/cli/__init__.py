"""The command line: it parses arguments, makes one library call and sets the exit code."""

import gc
import io
import logging
import sys

import typer

from forecast.cli.commands import app
from forecast.core.errors import InputError, printable

BAD_INPUT = 2
INTERRUPTED = 130  # Typer's exit code for Ctrl-C
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def main() -> None:
    """Run the command line, in a process that does nothing else.

    Garbage collection is made rare. Most objects belong to the libraries and never become garbage,
    and scanning them on import and again at exit would take a tenth of a short run.
    """
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        run_command()
    finally:
        gc.freeze()


def run_command() -> None:
    """Run the command in `sys.argv`, and report bad input on standard error with exit code 2."""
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
        for message in error.args:
            typer.echo(f"Error: {printable(message)}", err=True)
        sys.exit(BAD_INPUT)
    except SystemExit as stop:
        if stop.code == INTERRUPTED:
            typer.echo("Stopped. Any earlier results are intact.", err=True)
        raise
    finally:
        logger.removeHandler(to_stderr)
