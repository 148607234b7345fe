"""Formats the output of `forecast tables`."""

import polars as pl

from forecast.core.errors import printable
from forecast.report.terminal.layout import wrap
from forecast.scenario.schema.values import SOA_PREFIX


def format_table_list(tables: pl.DataFrame, search: str) -> str:
    """List the tables that match `search` by kind, with how a scenario names each kind."""
    if tables.is_empty():
        return f'No table has every word of "{printable(search)}". Try fewer words.'
    is_scale, is_id = pl.col("kind") == "improvement", pl.col("name").str.starts_with(SOA_PREFIX)
    sections = {
        "Mortality tables, for both sexes and every status: mortality = NAME": ~is_scale & ~is_id,
        "Individual SOA tables: mortality = NAME, or any other rate": ~is_scale & is_id,
        "Improvement scales: mortality = { table = ..., improvement = NAME }": is_scale,
    }
    found = {heading: tables.filter(rows) for heading, rows in sections.items()}
    blocks = [_format_section(heading, rows) for heading, rows in found.items() if rows.height]
    if not search.strip():
        blocks.append("To search these and all other SOA tables: forecast tables WORDS")
    return "\n\n".join(blocks)


def _format_section(heading: str, rows: pl.DataFrame) -> str:
    names = [f'"{name}"' for name in rows["name"]]
    width = max(map(len, names))
    lines = (f"  {name:{width}}  {title}" for name, title in zip(names, rows["title"], strict=True))
    return "\n".join([*wrap(heading), *lines])
