"""`load`: reads a scenario, and validates it both by itself and against its funding method."""

from collections.abc import Container, Iterator, Mapping
from datetime import date
from typing import Any

from forecast.core.errors import InputError
from forecast.funding.methods.registry import get_method_class
from forecast.funding.validation import collect_funding_defaults, validate_funding
from forecast.scenario.loading.drafts import Source, apply_overrides, build_scenario, read_draft
from forecast.scenario.schema.origin import Draft
from forecast.scenario.schema.scenario import Scenario, scenario_origin
from forecast.scenario.schema.section import Section
from forecast.scenario.validation.scenario import collect_assumption_defaults


def load(source: Source, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Read and validate a scenario.

    The census and the rate tables are not opened until the scenario is run or checked.

    Parameters
    ----------
    source : str, path or mapping
        The path of a TOML file, or a dictionary with the same keys.
    overrides : mapping, optional
        Values by dotted key, as `--set` gives them. None removes a key.

    Returns
    -------
    Scenario
        The validated scenario, which cannot be changed. To vary it, load it again with overrides.

    Raises
    ------
    InputError
        If a file cannot be read, or a key is unknown, missing, out of range or in conflict with
        another. The message names the file and the key, and says how to fix it.

    Notes
    -----
    Paths in a file are relative to that file. Paths in a dictionary or an override are relative to
    the working folder, and a Polars or pandas frame can stand in for one.

    Examples
    --------
    >>> import forecast
    >>> path = forecast.new("plan")
    >>> forecast.load(path).years
    30

    Override the discount rate:

    >>> forecast.load(path, {"assumptions.interest": 0.07}).assumptions.interest
    0.07

    It is an error to omit a key that the funding method needs:

    >>> try:
    ...     forecast.load(path, {"funding.period": None})
    ... except forecast.InputError as error:
    ...     print("funding.period" in str(error))
    True
    """
    return validate_draft(build_draft(source, overrides or {}))


def build_draft(source: Source | Scenario, overrides: Mapping[str, Any]) -> Draft:
    """Return the unvalidated keys of a file, a dictionary or a scenario, with overrides applied."""
    if isinstance(source, Scenario):
        return apply_overrides(_read_current_draft(source, overrides), overrides)
    draft = read_draft(source)
    draft.origin.before_overrides = draft.layer
    return apply_overrides(draft, overrides)


def _read_current_draft(scenario: Scenario, overridden: Container[str]) -> Draft:
    """Return a scenario's draft, with any changes since it was loaded to keys not `overridden`.

    A copy from `model_copy` shares the original's draft, and would otherwise run as the original.
    """
    if isinstance(scenario.funding, Section):
        get_method_class(scenario.funding.method)  # raises for an unknown name
    draft = read_draft(scenario)
    for key, value in _iter_changes(build_scenario(draft), scenario):
        if key in overridden:
            continue
        # An override would merge a table with the original's, rather than replace it.
        if not isinstance(value, str | int | float | date | None):
            raise InputError(
                f"{key}: this was replaced after the scenario was loaded. Load the scenario again "
                f'with an override, as in load(path, {{"{key}": ...}}).'
            )
        draft = apply_overrides(draft, {key: value}, "the copy's")
    return draft


def _iter_changes(loaded: Section, copy: Section, path: str = "") -> Iterator[tuple[str, object]]:
    """Yield each dotted key that a copy has changed or added, with its value."""
    for name, after in copy:
        before = getattr(loaded, name, None)
        if isinstance(before, Section) and type(after) is type(before):
            yield from _iter_changes(before, after, f"{path}{name}.")
        elif (tuple(after) if isinstance(after, list) else after) != before:
            yield path + name, after


def validate_draft(draft: Draft) -> Scenario:
    """Return the scenario that a draft describes, fully validated."""
    scenario = build_scenario(draft)
    validate_funding(scenario.funding, bool(scenario.census), scenario_origin(scenario))
    return scenario


def collect_defaults(scenario: Scenario) -> dict[str, object]:
    """Return, by dotted key, the conventions that affect a scenario and are left to default."""
    tables = {
        "assumptions": collect_assumption_defaults(scenario),
        "funding": collect_funding_defaults(scenario.funding),
    }
    return {f"{name}.{key}": value for name, own in tables.items() for key, value in own.items()}
