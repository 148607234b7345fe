"""Limits on the size of inputs. Each is far above real use, and is checked before allocating."""

from typing import Final

_MIB: Final = 2**20

MAX_YEARS: Final = 500
MAX_TRIALS: Final = 10_000_000
MAX_SCENARIOS: Final = 10_000  # in a comparison
MAX_EXTENDS: Final = 50  # files in a chain
MAX_ROWS: Final = 20_000_000
MAX_COLUMNS: Final = 1_000
MAX_CELLS: Final = 400_000_000
MAX_SHEET_CELLS: Final = 30_000_000  # from A1 to the furthest value, since all are held in memory
MAX_RATES: Final = 5_000_000  # in a table, with every year, age and service filled in
MAX_DATA_FILE_BYTES: Final = 2048 * _MIB
MAX_WORKBOOK_BYTES: Final = 1024 * _MIB  # unpacked
MAX_TEXT_FILE_BYTES: Final = 16 * _MIB  # a scenario, an XTbML table or a stored valuation


def format_mebibytes(size: int) -> str:
    """Format a number of bytes, as in "16 MiB"."""
    return f"{size / _MIB:,.0f} MiB"
