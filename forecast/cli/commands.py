"""The commands. Each imports what it needs when it runs, so that --help is instant."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from forecast.cli.console import Console, build_result_keys
from forecast.cli.options import (
    AsJson,
    ConstantDollars,
    Formats,
    Out,
    Overrides,
    Quiet,
    ScenarioFile,
    Scheduler,
)
from forecast.core.errors import printable
from forecast.version import VERSION

if TYPE_CHECKING:
    from forecast.scenario.schema.scenario import Scenario

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _format_example(command: str) -> str:
    """Return a help epilog. Its backspace prevents wrapping, so the command can be copied."""
    return f"\b\nExample: {command}"


def _show_version(is_requested: bool) -> None:
    if is_requested:
        typer.echo(f"pension-forecast {VERSION}")
        raise typer.Exit


@app.callback(epilog="Start with: forecast new my-plan")
def _options(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
    quiet: Quiet = False,
    as_json: AsJson = False,
) -> None:
    """Forecast a pension plan as an open group, and solve its level contribution rate."""
    # These two are accepted both before and after the command's name.
    context.default_map = {str(context.invoked_subcommand): {"quiet": quiet, "as_json": as_json}}


@app.command(epilog=_format_example("forecast new my-plan"))
def new(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to create it in.")],
    quiet: Quiet = False,
    as_json: AsJson = False,
) -> None:
    """Create a sample scenario: a commented plan.toml and its data."""
    from forecast.scenario import template

    path = template.new(folder)
    plan = printable(str(path))
    argument = f'"{plan}"' if " " in plan else plan
    steps = f"  forecast check {argument}\n  forecast run {argument}"
    text = f"Wrote {plan} and its data. Next:\n{steps}"
    Console(quiet, as_json).show(text, lambda: {"files": [path]})


@app.command(epilog=_format_example("forecast check plan.toml --set census.sheet=Actives"))
def check(
    scenario: ScenarioFile,
    overrides: Overrides = None,
    # Accepted and ignored, so that `check` can stand in for `run` in a command line.
    out: Annotated[Path | None, typer.Option(hidden=True)] = None,
    quiet: Quiet = False,
    as_json: AsJson = False,
) -> None:
    """Check a scenario and its data, and show how each file is read.

    Nothing is written.
    """
    loaded = _load(scenario, overrides, None)

    from forecast.analysis.check import check_without_raising
    from forecast.report.terminal.check_page import format_check

    findings, error = check_without_raising(loaded)
    errors = error.args if error else ()
    text = format_check(findings, len(errors)) + "\n" * bool(errors)
    keys = {"name": loaded.name, "errors": errors, "rates": findings.rates.to_dicts()}
    Console(quiet, as_json).show(
        text, lambda: keys | build_result_keys(findings), findings.warnings
    )
    if error:
        raise error


@app.command(epilog=_format_example("forecast run plan.toml --set assumptions.interest=0.05"))
def run(
    scenario: ScenarioFile,
    overrides: Overrides = None,
    out: Out = None,
    formats: Formats = None,
    constant_dollars: ConstantDollars = False,
    quiet: Quiet = False,
    as_json: AsJson = False,
) -> None:
    """Forecast a scenario, print a summary and write the results."""
    loaded = _load(scenario, overrides, formats, constant_dollars)

    from forecast.analysis.run import run as run_scenario

    result = run_scenario(loaded)
    Console(quiet, as_json).report(result, out, formats, constant_dollars)


@app.command(
    epilog=_format_example("forecast compare plan.toml --vary assumptions.interest=0.05,0.06")
)
def compare(
    scenarios: Annotated[
        list[Path], typer.Argument(metavar="SCENARIO", help="One or more scenario files.")
    ],
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=A,B,C", help="Run each value of a key. Repeat for a grid."),
    ] = None,
    scheduler: Scheduler = None,
    overrides: Overrides = None,
    out: Out = None,
    formats: Formats = None,
    quiet: Quiet = False,
    as_json: AsJson = False,
) -> None:
    """Forecast several scenarios and compare them side by side."""
    from forecast.analysis.comparison.compare import compare
    from forecast.scenario.loading.flags import parse_grid, parse_override

    _check_formats(formats)
    grid, common = parse_grid(vary or []), dict(map(parse_override, overrides or []))
    console = Console(quiet, as_json)
    with console.progress("scenarios") as progress:
        comparison = compare(
            scenarios, grid, overrides=common, scheduler=scheduler, progress=progress
        )
    console.report(comparison, out, formats)


@app.command(epilog=_format_example("forecast renew plan-2027.toml --previous outputs/my-plan"))
def renew(
    scenario: ScenarioFile,
    previous: Annotated[
        Path, typer.Option(metavar="DIR", help="The output folder of the prior valuation.")
    ],
    returns: Annotated[
        list[float] | None,
        typer.Option(
            "--return",
            metavar="RATE",
            help="The fund's actual return. Give one for each year since the prior valuation.",
        ),
    ] = None,
    overrides: Overrides = None,
    out: Out = None,
    formats: Formats = None,
    constant_dollars: ConstantDollars = False,
    quiet: Quiet = False,
    as_json: AsJson = False,
) -> None:
    """Run a renewal valuation that continues from a prior one."""
    loaded = _load(scenario, overrides, formats, constant_dollars)

    from forecast.analysis import renewal

    result = renewal.renew(loaded, previous, returns or ())
    Console(quiet, as_json).report(result, out, formats, constant_dollars)


@app.command(
    epilog=_format_example("forecast gains plan.toml plan-2027.toml --ledger ledger-2026.csv")
)
def gains(
    old: Annotated[
        Path,
        typer.Argument(
            metavar="OLD", help="The prior valuation: a scenario file or an output folder."
        ),
    ],
    new: Annotated[
        Path,
        typer.Argument(
            metavar="NEW", help="The current valuation, a year or more later, in either form."
        ),
    ],
    ledger: Annotated[
        Path,
        typer.Option(
            metavar="FILE", help="The fund's cash transactions: date, kind, amount and id."
        ),
    ],
    overrides: Overrides = None,
    out: Out = None,
    formats: Formats = None,
    quiet: Quiet = False,
    as_json: AsJson = False,
) -> None:
    """Analyze the gain or loss between two valuations, by source.

    --set applies to both, unless its key starts with old., new. or ledger.
    """
    from forecast.analysis.gain_loss.arguments import apply_gains_overrides
    from forecast.analysis.gain_loss.gains import gains as analyze_gains

    _check_formats(formats)
    analysis = analyze_gains(*apply_gains_overrides(old, new, ledger, overrides or []))
    Console(quiet, as_json).report(analysis, out, formats)


@app.command(
    epilog=_format_example("forecast steady plan.toml --set assumptions.headcount_growth=0.01")
)
def steady(
    scenario: ScenarioFile,
    overrides: Overrides = None,
    out: Out = None,
    formats: Formats = None,
    quiet: Quiet = False,
    as_json: AsJson = False,
) -> None:
    """Compute each funding method's ultimate cost and fund."""
    loaded = _load(scenario, overrides, formats)

    from forecast.analysis import steady

    state = steady.steady(loaded)
    Console(quiet, as_json).report(state, out, formats)


@app.command(epilog=_format_example("forecast simulate plan.toml --trials 5000 --seed 1"))
def simulate(
    scenario: ScenarioFile,
    trials: Annotated[
        int | None, typer.Option(metavar="N", help="The number of trials. Default: 1000.")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="S", help="The random seed. Default: 0.")
    ] = None,
    paths: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Your own paths, with columns trial, year and return."),
    ] = None,
    trial: Annotated[int | None, typer.Option(metavar="N", help="Run only this trial.")] = None,
    scheduler: Scheduler = None,
    overrides: Overrides = None,
    out: Out = None,
    formats: Formats = None,
    quiet: Quiet = False,
    as_json: AsJson = False,
) -> None:
    """Simulate the funding policy under random returns and inflation."""
    loaded = _load(scenario, overrides, formats)

    from forecast.analysis.simulation.simulate import simulate

    console = Console(quiet, as_json)
    with console.progress("trials") as progress:
        simulation = simulate(
            loaded, trials, seed, paths, trial=trial, scheduler=scheduler, progress=progress
        )
    console.report(simulation, out, formats)


@app.command(
    epilog=_format_example("forecast liquidity plan.toml --set liquidity.coverage_floor=1.5")
)
def liquidity(
    scenario: ScenarioFile,
    overrides: Overrides = None,
    out: Out = None,
    formats: Formats = None,
    quiet: Quiet = False,
    as_json: AsJson = False,
) -> None:
    """Project the fund's cash needs and its limit on illiquid assets."""
    loaded = _load(scenario, overrides, formats)

    from forecast.analysis.liquidity import planning

    findings = planning.liquidity(loaded)
    Console(quiet, as_json).report(findings, out, formats)


@app.command(epilog=_format_example("forecast tables teachers below median"))
def tables(
    words: Annotated[
        list[str] | None, typer.Argument(metavar="[WORDS]...", help="The words to search for.")
    ] = None,
    quiet: Quiet = False,
    as_json: AsJson = False,
) -> None:
    """List the named mortality tables, or search all SOA tables."""
    from forecast.inputs.rates import table_search
    from forecast.report.terminal.table_list import format_table_list

    search = " ".join(words or [])
    matches = table_search.tables(search)
    Console(quiet, as_json).show(
        format_table_list(matches, search), lambda: {"table": matches.to_dicts()}
    )


def _load(
    path: Path,
    overrides: list[str] | None,
    formats: list[str] | None,
    needs_inflation: bool = False,
) -> "Scenario":
    """Load the scenario, and check the other arguments before any work starts."""
    from forecast.analysis.loading import load
    from forecast.scenario.loading.flags import parse_override
    from forecast.scenario.validation.scenario import require_inflation

    scenario = load(path, dict(map(parse_override, overrides or [])))
    if needs_inflation:
        require_inflation(scenario)
    _check_formats(formats)
    return scenario


def _check_formats(formats: list[str] | None) -> None:
    if formats:
        from forecast.report.formats import parse_formats

        parse_formats(formats)
