"""The generator of the tables in docs/validation.md. Run it with `make validation`.

A comment on the page names each table's function, which returns its rows, header row first.
"""

import re
import tempfile
from itertools import product
from pathlib import Path

from tests.published import bowers, dreher, mcgill, schnitzer, texas, trowbridge
from tests.published.schnitzer import GROUPS, METHODS, OBJECTIVES, TABLE_3, TABLE_4
from tests.support.helpers import ROOT

PAGE = ROOT / "docs" / "validation.md"


def format_pair(ours, theirs, style=",.0f"):
    """Format our figure, followed by the published one in parentheses."""
    return f"{ours:z{style}} ({theirs:{style}})"


def schnitzer_rates(folder):
    yield ("Group", *OBJECTIVES)
    for group, printed in TABLE_3.items():
        results = (schnitzer.from_census(group, objective) for objective in OBJECTIVES)
        ours = (100 * result.periods["level_rate"][0] for result in results)
        yield (group, *(format_pair(*pair, ".2f") for pair in zip(ours, printed, strict=True)))


def schnitzer_gaps(folder):
    def relative(*columns):
        return f"{max(schnitzer.relative_gap(*case) for case in product(GROUPS, columns)):.2%}"

    added = product(GROUPS[1:], ("deferred", "retired"))
    lives = max(schnitzer.added_lives_gap(*case) for case in added)
    rate = max(schnitzer.table_3_gap(*case) for case in product(GROUPS, OBJECTIVES))
    periods = max(
        schnitzer.table_4_gap(*case, name, folder) for case, name in product(TABLE_4, OBJECTIVES)
    )
    security = max(schnitzer.table_6_gap(*case, folder) for case in product(GROUPS, METHODS))
    liabilities = relative(*(f"liability_{name}" for name in OBJECTIVES))
    return [
        ("Table", "From", "Largest gap", "Allowed"),
        ("1A: payroll", "census", relative("payroll"), "1%"),
        ("1B: benefits", "census", relative("benefits"), "3%"),
        ("1B, 1C: inactives added by entrants", "census", f"{lives:.2f} lives", "2"),
        ("2: the three liabilities", "census", liabilities, "3%"),
        ("3: level rates", "census", f"{rate:.3f} points", "0.06"),
        ("3, 4: level rates", "printed projection", f"{periods:.3f} points", "0.02"),
        ("6: security ratios", "printed projection and rates", f"{security:.2f} points", "0.3"),
    ]


def schnitzer_methods(folder):
    yield ("Group", "Method", "1976", "1985", "1995", "1996", "2000", "Largest gap")
    for group, method in product(GROUPS, METHODS):
        ours = schnitzer.table_5_rates(group, method)
        theirs = schnitzer.printed(group)[f"rate_{method}"]
        years = (format_pair(ours[row], theirs[row], ".2f") for row in (0, 9, 19, 20, 24))
        yield (
            group,
            method.replace("_", " "),
            *years,
            f"{schnitzer.table_5_gap(group, method):.2f}",
        )


def trowbridge_cells(folder):
    yield ("Table", "Method", "First contribution", "Fund after 50 years", "Largest gap")
    for column in trowbridge.COLUMNS.rows():
        table, _, method, years = column
        cells = trowbridge.cells(*column)
        name = ", ".join(filter(None, (method, years))).replace("_", " ")
        shown = (format_pair(*cells[key]) for key in (("contributions", 1952), ("assets", 2002)))
        yield (table, name, *shown, f"{max(trowbridge.cell_gaps(*column)):.0f}")


def trowbridge_loss(folder):
    extra = trowbridge.extra_after_loss(method="aggregate")
    yield ("Year", *map(str, trowbridge.TABLE_5))
    yield ("Ours", *(f"{extra[year]:,.0f}" for year in trowbridge.TABLE_5))
    yield ("Printed", *(f"{printed:,}" for printed in trowbridge.TABLE_5.values()))


def trowbridge_classes(folder):
    yield ("Class", "Normal cost", "Ultimate fund")
    for name, (_, *printed) in trowbridge.ADDED_CLASSES.items():
        yield (name, *map(format_pair, trowbridge.added_class(name), printed))


def trowbridge_gaps(folder):
    limits = [trowbridge.limit_gap(group, trowbridge.LIMITS) for group in ("mature", "immature")]
    keys = {"amortization_years": "interest_only"}
    limits.append(trowbridge.limit_gap("immature", trowbridge.INTEREST_ONLY_LIMITS, **keys))
    cells = [gap for column in trowbridge.COLUMNS.rows() for gap in trowbridge.cell_gaps(*column)]
    added = [
        abs(ours - theirs)
        for name, (_, *printed) in trowbridge.ADDED_CLASSES.items()
        for ours, theirs in zip(trowbridge.added_class(name), printed, strict=True)
    ]
    yield ("Check", "Largest gap", "Allowed")
    for name, gap, allowed in [
        (f"Tables II and IV, {len(cells)} cells", max(cells), 10),
        ("Their limits, by `steady`", max(limits), 10),
        ("Table V", trowbridge.table_5_gap(method="aggregate"), 1),
        ("The three added classes", max(added), 1),
        ("Demonstration I: `open_aggregate` costs 63,000", trowbridge.demonstration_1_gap(), 0),
    ]:
        yield (name, f"{gap:.2f}", str(allowed or "rounding"))


def mcgill_totals(folder):
    yield ("Total", *(f"Table {table}" for table in mcgill.BASES), "Largest gap")
    for name in mcgill.TOTALS:
        gap = max(abs(mcgill.gap(name, table)) for table in mcgill.BASES)
        yield (
            name,
            *(format_pair(*mcgill.total(name, table)) for table in mcgill.BASES),
            f"{gap:.2%}",
        )


def mcgill_split_ages(folder):
    yield ("Unit credit", "Table 7a", "Gap")
    for name, (ours, theirs) in mcgill.with_split_ages(folder).items():
        yield (name.replace("_", " "), format_pair(ours, theirs), f"{abs(ours / theirs - 1):.3%}")


def bowers_identities(folder):
    yield ("Identity", "Largest relative gap")
    for name, gap, allowed in bowers.gaps():
        # The last digits of a gap this small differ from one machine to another.
        yield (name, f"below {allowed:.0e}" if gap <= allowed else f"{gap:.1e}")


def dreher_totals(folder):
    yield ("Example", "Total gain, from his liabilities and normal cost")
    for example, printed in dreher.TOTALS.items():
        yield (str(example), format_pair(dreher.total_from_printed(example), printed))


def dreher_sources(folder):
    yield ("Line", "Example 1", "Example 2")
    first, second = map(dreher.valuation_lines, dreher.TOTALS)
    yield from ((name, format_pair(*first[name]), format_pair(*second[name])) for name in first)
    for name in dreher.LINES:
        yield (name, *(format_pair(*dreher.line(name, example)) for example in dreher.TOTALS))


def texas_lines(folder):
    def row(name, line, scale, style):
        verdict = "" if line.allowed is None else f"{line.allowed:.0%}"
        verdict += ": **not met**" * (line.allowed is not None and abs(line.gap) > line.allowed)
        return (
            name,
            format_pair(line.ours / scale, line.theirs / scale, style),
            f"{line.gap:+.1%}",
            verdict,
        )

    yield ("Billions, or percent", "Ours (theirs)", "Gap", "Allowed")
    yield from (row(name, line, texas.BILLION, ".2f") for name, line in texas.amounts().items())
    yield from (row(name, line, 0.01, ".2f") for name, line in texas.rates().items())
    years = dict(enumerate(texas.closed_benefits(), start=1))
    worst = max(list(years)[1:], key=lambda year: abs(years[year].gap))
    benefits = {f"year {year}": years[year] for year in (1, 2, 10, 20)}
    benefits[f"year {worst}, the largest gap after the first"] = years[worst]
    benefits["30 years in all"] = texas.total_of(years.values())
    for name, line in benefits.items():
        yield row(f"Closed-group benefits, {name}", line, texas.BILLION, ".2f")
    gap = texas.fully_funded() - texas.FULLY_FUNDED
    verdict = "3" + ": **not met**" * (abs(gap) > 3)
    yield (
        "Year of full funding",
        format_pair(texas.fully_funded(), texas.FULLY_FUNDED, ".0f"),
        f"{gap:+d}",
        verdict,
    )


def texas_traces(folder):
    yield ("What if (for diagnosis only)", "Result")
    for name, columns in [
        ("Every retiree were a woman", {"sex": "F"}),
        ("Every retiree had a 100% joint and survivor pension", {"survivor_share": 1.0}),
    ]:
        gap = texas.annuities_with(folder, **columns) / texas.ANNUITIES - 1
        yield (name, f"annuities in payment {gap:+.1%}")
    disabled = texas.annuities_with(folder, "disabled")
    yield (
        "Only the disabled were counted",
        f"annuities {format_pair(disabled / texas.BILLION, 1.302, '.2f')}",
    )
    waiting = texas.without_vested_accounts(folder)
    gap = texas.table(**waiting)["benefits_existing"][0] / texas.CLOSED_BENEFITS[0] - 1
    outcome = f"first year's benefits {gap:+.1%}; full funding in {texas.fully_funded(**waiting)}"
    yield ("No vested inactive member took a refund", outcome)
    year = texas.fully_funded_from_their_deficit()
    yield ("The forecast began from their unfunded liability", f"full funding in {year}")


def page(folder):
    """Return the page's text, with each table regenerated."""

    def table(match):
        heading, *rows = globals()[match[1]](folder)
        lines = (f"| {' | '.join(row)} |\n" for row in (heading, ["---"] * len(heading), *rows))
        return f"<!-- {match[1]} -->\n{''.join(lines)}"

    return re.sub(r"<!-- (\w+) -->\n(?:\|.*\n)*", table, PAGE.read_text(encoding="utf-8"))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        PAGE.write_text(page(Path(temporary)), encoding="utf-8")
