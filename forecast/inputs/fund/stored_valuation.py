"""The format of valuation.json, which one valuation passes to the next. See docs/renewals.md.

Files of every released format must continue to open, so a change here needs a new format number and
a migration. Years are calendar years.
"""

import hashlib
import json
import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Final, Literal

from pydantic import Field, ValidationError

from forecast.core.diagnostics import Diagnostics
from forecast.core.errors import InputError, format_path
from forecast.core.staging import read_together
from forecast.core.text import read_text
from forecast.scenario.schema.funding import (
    AmortizationRule,
    AmortizationYears,
    Base,
    Measure,
    MethodName,
)
from forecast.scenario.schema.scenario import Scenario, has_value
from forecast.scenario.schema.section import Section
from forecast.scenario.schema.values import Number

FILE_NAME: Final = "valuation.json"
FORMAT: Final = 1
_CHECKSUM = "sha256"
_KEPT_NAME: Final = re.compile(r"valuation-\d{4}-\d\d-\d\d(-kept-\d+)?\.json")


class ScheduledContribution(Section):
    """One year's required contribution, as a rate and an amount."""

    year: int
    rate: Number
    amount: Number


class StoredPeriod(Section):
    """The target method's current funding period."""

    objective: Measure
    number: int  # counted from 1
    first_year: int
    last_year: int
    expected_deficit: Number  # at its end


class StoredLayer(Section):
    """An amortization base, at the start of the last year whose contribution is fixed."""

    source: str
    first_year: int
    last_year: int | None
    fixed_payment: Number | None
    balance: Number
    payment: Number
    payment_growth: Number
    interest: Number


class StoredAmortization(Section):
    """The amortization policy and its outstanding bases."""

    rule: AmortizationRule
    years: AmortizationYears | None
    share: Number | None
    last_year: int | None  # of the first period
    layers: tuple[StoredLayer, ...]


class StoredFund(Section):
    """The market value of assets, and the gains that are not yet recognized."""

    assets: Number
    deferred_gains: tuple[Number, ...]
    investment_gain: Number  # these two are not yet passed to the funding method
    contribution_gain: Number
    held_years: int  # at the rate in force before the first valuation


class ProjectedYear(Section):
    """One projected year's cash flows. A renewal has no other record of that year's flows."""

    year: int
    interest: Number
    flows_at_start: Number
    flows_at_end: Number
    rate_asked: Number | None
    overpaid: Number


class Valuation(Section):
    """The contents of valuation.json, apart from its checksum."""

    format: Literal[1]
    name: str
    valuation_date: date
    first_valuation_year: int
    method: MethodName
    base: Base
    members_sha256: str
    overrides: dict[str, str]  # those that affect the rates, each with its value as JSON
    fixed_years: Annotated[int, Field(ge=1)]  # of the schedule, which no later valuation changes
    schedule: tuple[ScheduledContribution, ...]
    period: StoredPeriod | None
    amortization: StoredAmortization | None
    fund: StoredFund
    foreseen: tuple[ProjectedYear, ...]
    hypothetical_from: int | None  # the first year whose rate depends on [experience]


def serialize_valuation(valuation: Valuation) -> str:
    """Serialize a valuation as JSON, with its checksum."""
    content = valuation.model_dump(mode="json")
    return json.dumps({**content, _CHECKSUM: _checksum(content)}, indent=2) + "\n"


def _checksum(content: dict[str, Any]) -> str:
    """Hash the values, so that line endings, encoding and layout do not count as damage."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def read_content(path: Path) -> Any:
    """Return a file's JSON, unchecked, or None if it has none."""
    try:
        return json.loads(read_text(path).text)
    except (ValueError, RecursionError):
        return None


def read_valuation_date(path: Path) -> date | None:
    """Return the date of the valuation stored at `path`, or None if the file does not hold one."""
    try:
        return date.fromisoformat(read_content(path)["valuation_date"])
    except (ValueError, LookupError, TypeError):
        return None


def format_dated_name(day: date) -> str:
    """Return the name under which a run for another date keeps the valuation of `day`."""
    return f"valuation-{day}.json"


def is_kept_valuation(path: Path) -> bool:
    """Return whether a file has the name of a valuation that a later run replaced."""
    return bool(_KEPT_NAME.fullmatch(path.name))


def list_kept_valuations(folder: Path, day: date) -> list[Path]:
    """Return a folder's replaced valuations of one date, with the last to be replaced first."""
    paths = filter(is_kept_valuation, folder.glob(f"valuation-{day}*.json"))
    return sorted(
        filter(Path.is_file, paths),
        key=lambda path: (path.stat().st_mtime_ns, len(path.name), path.name),
        reverse=True,
    )


def describe_kept_valuations(stored: Valuation, scenario: Scenario, files: Iterable[Path]) -> str:
    """Return advice that names the valuation that the what-if `stored` may have replaced, or "".

    It is kept beside the what-if, has its date, and has no override that `scenario` lacks. `files`
    are those that the renewal has read, among which is the what-if's.
    """
    own = stored.model_dump(mode="json")
    read = (path for path in files if path.suffix == ".json")
    source = next((path for path in read if _read_without_checksum(path) == own), None)
    found = []
    for path in list_kept_valuations(source.parent, stored.valuation_date) if source else ():
        with suppress(InputError):
            overrides = _parse_valuation(path, Diagnostics()).overrides
            if all(has_value(scenario, key, value) for key, value in overrides.items()):
                found.append(format_path(path))
    if not found:
        return ""
    others = f", the latest of {len(found)} such files there" if found[1:] else ""
    return (
        f"One without that override is kept as {found[0]}{others}. If it is the actual "
        "valuation, name it with --previous."
    )


def _read_without_checksum(path: Path) -> Any:
    if isinstance(content := read_content(path), dict):
        content.pop(_CHECKSUM, None)
    return content


def read_valuation(path: Path, diagnostics: Diagnostics) -> Valuation:
    """Read a stored valuation, and refuse one that is damaged or of a newer format."""
    return read_together([path], lambda paths: _parse_valuation(paths[0], diagnostics))


def read_valuation_and_record(record: Path, diagnostics: Diagnostics) -> tuple[Valuation, str]:
    """Return the valuation beside a run's record, and the record's text, both from one run."""
    return read_together(
        [record.with_name(FILE_NAME), record],
        lambda paths: (_parse_valuation(paths[0], diagnostics), diagnostics.read(paths[1], "")),
    )


def _parse_valuation(path: Path, diagnostics: Diagnostics) -> Valuation:
    fix = "Restore it from a copy, or write it again by running that year's scenario."
    try:
        content = json.loads(diagnostics.read(path, "--previous"))
    except (ValueError, RecursionError) as error:
        if isinstance(error, InputError) and not path.is_file():
            raise
        raise InputError(
            f"{format_path(path)}: this file is damaged: it is not JSON. {fix}"
        ) from None
    version = content.get("format") if isinstance(content, dict) else None
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"{format_path(path)}: this release reads stored valuations of format {FORMAT}, not "
            f"{version}. Upgrade pension-forecast."
        )
    checksum = content.pop(_CHECKSUM, None) if isinstance(content, dict) else None
    try:
        valuation = Valuation.model_validate(content)
    except ValidationError as failure:
        place = ".".join(map(str, failure.errors()[0]["loc"])) or "its content"
        raise InputError(
            f"{format_path(path)}: this file is damaged, or is not a stored valuation: {place} is "
            f"missing or wrong. {fix}"
        ) from None
    if checksum != _checksum(content):
        raise InputError(
            f"{format_path(path)}: this file is damaged: it has changed since it was written. {fix}"
        )
    return valuation
