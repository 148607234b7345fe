"""Prints the tables in docs/validation.md. Run it with `make validation`."""

import tempfile
from itertools import product
from pathlib import Path

import schnitzer
from schnitzer import GROUPS, METHODS, OBJECTIVES, TABLE_3, TABLE_4


def print_table(heading, rows):
    for row in (heading, ["---"] * len(heading), *rows):
        print(f"| {' | '.join(row)} |")
    print()


def rates(group):
    for objective, theirs in zip(OBJECTIVES, TABLE_3[group], strict=True):
        ours = schnitzer.from_census(group, objective).periods["level_rate"][0]
        yield f"{ours:.2%} ({theirs:.2f})"


def gaps(folder):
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
        ("1A: payroll", "census", relative("payroll"), "1%"),
        ("1B: benefits", "census", relative("benefits"), "3%"),
        ("1B, 1C: leavers that the entrants add", "census", f"{lives:.2f} lives", "2"),
        ("2: the three liabilities", "census", liabilities, "3%"),
        ("3: level rates", "census", f"{rate:.3f} points", "0.06"),
        ("3, 4: level rates", "printed projection", f"{periods:.3f} points", "0.02"),
        ("6: security ratios", "printed projection and rates", f"{security:.2f} points", "0.3"),
    ]


if __name__ == "__main__":
    print_table(("Group", *OBJECTIVES), [(group, *rates(group)) for group in GROUPS])
    with tempfile.TemporaryDirectory() as folder:
        print_table(("Table", "From", "Largest gap", "Allowed"), gaps(Path(folder)))
