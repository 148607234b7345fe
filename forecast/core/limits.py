"""Limits on the size of inputs. Each is far above real use, and is checked before allocating."""

from typing import Final

_MIB: Final = 2**20

MAX_YEARS: Final = 500
MAX_TRIALS: Final = 10_000_000
MAX_SCENARIOS: Final = 10_000  # in a comparison
MAX_EXTENDS: Final = 50  # files in a chain
MAX_NESTING: Final = 50  # tables and lists in a scenario
MAX_SCENARIO_VALUES: Final = 100_000  # in one file, or one set of overrides
MAX_KEY_LENGTH: Final = 1_000  # characters, with the names of the tables around it
MAX_VALUE_LENGTH: Final = 10_000  # characters
MAX_DIGITS: Final = 100  # in a whole number
MAX_ROWS: Final = 20_000_000
MAX_COLUMNS: Final = 1_000
MAX_CELLS: Final = 400_000_000
MAX_SHEET_CELLS: Final = 30_000_000  # in the rows and columns that have a value
MAX_SPARSE_CELLS: Final = 1_000_000  # a larger sheet is held to the next limit
MAX_CELLS_PER_VALUE: Final = 50
MAX_PACKED_CELLS: Final = 10_000_000  # a larger Parquet or Arrow file is held to the next limit
MAX_CELLS_PER_BYTE: Final = 50
MAX_UNPACKED_BYTES: Final = 128 * _MIB  # a larger Arrow file is held to the next limit
MAX_PACKING_RATIO: Final = 100
MAX_LONG_TEXT_BYTES: Final = 16 * _MIB  # in a table, before its long cells are cut short
MAX_TEXT_BYTES: Final = 48 * _MIB  # in a table once they are cut, plus the next two allowances
TEXT_BYTES_PER_CELL: Final = 12
TEXT_BYTES_PER_FILE_BYTE: Final = 10
MAX_RATES: Final = 5_000_000  # in a table, with every year, age and service filled in
MAX_DATA_FILE_BYTES: Final = 2048 * _MIB
MAX_WORKBOOK_BYTES: Final = 1024 * _MIB  # unpacked
MAX_TEXT_FILE_BYTES: Final = 16 * _MIB  # a scenario, an XTbML table or a stored valuation


def format_mebibytes(size: int) -> str:
    """Format a number of bytes, as in "16 MiB"."""
    return f"{size / _MIB:,.0f} MiB"
