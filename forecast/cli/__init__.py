"""The command line: arguments in, one library call, an exit code out."""

import gc
import io
import logging
import sys

import typer

from forecast.cli.commands import app
from forecast.core.errors import InputError, printable

BAD_INPUT = 2
INTERRUPTED = 130  # what Typer makes of Ctrl-C
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def main() -> None:
    """For a process that does nothing else.

    Its objects are mostly the libraries' own, which never become garbage. Searching them, as they
    load and again at the end, would take a tenth of a short run.
    """
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        run_command()
    finally:
        gc.freeze()


def run_command() -> None:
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
