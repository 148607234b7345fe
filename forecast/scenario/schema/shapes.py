"""Tells apart the ways in which one key can be written, so that a fault gets one message.

Each way has a tag. Its brackets keep it apart from the keys in a message's location.
"""

from collections.abc import Mapping

from pydantic import Discriminator

from forecast.scenario.schema.section import Section


def is_table(value: object) -> bool:
    """As it is written, or once it is checked."""
    return isinstance(value, Mapping | Section)


def by_shape(
    otherwise: str, *, text: str = "", table: str = "", entries: str = ""
) -> Discriminator:
    """The tags for text, a table and a list. A shape that is given none is read as `otherwise`."""

    def tag_of(value: object) -> str:
        if is_table(value):
            return table or otherwise
        if isinstance(value, list | tuple):
            return entries or otherwise
        return (text if isinstance(value, str) else "") or otherwise

    return Discriminator(tag_of)
