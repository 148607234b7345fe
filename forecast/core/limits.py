"""Limits on the size of inputs. Each is far above real use, and is checked before allocating."""

from typing import Final

_MIB: Final = 2**20

MOST_YEARS: Final = 500
MOST_TRIALS: Final = 10_000_000
MOST_SCENARIOS: Final = 10_000  # in a comparison
MOST_EXTENDS: Final = 50  # files in a chain
MOST_ROWS: Final = 20_000_000
MOST_COLUMNS: Final = 1_000
MOST_CELLS: Final = 400_000_000
MOST_SHEET_CELLS: Final = 30_000_000  # from A1 to the furthest value, since all are held in memory
MOST_RATES: Final = 5_000_000  # in a table, with every year, age and service filled in
LARGEST_DATA_FILE: Final = 2048 * _MIB
LARGEST_WORKBOOK: Final = 1024 * _MIB  # unpacked
LARGEST_TEXT_FILE: Final = 16 * _MIB  # a scenario, an XTbML table or a stored valuation


def in_mebibytes(size: int) -> str:
    """Format a number of bytes, as in "16 MiB"."""
    return f"{size / _MIB:,.0f} MiB"
