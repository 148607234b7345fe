"""Status, sex and decrement: the codes in census frames, and the indexes of the arrays by each.

Users write a member's name in lower case, as in `status = "retired"`.
"""

from enum import IntEnum
from typing import Final, Self


class _Code(IntEnum):
    @property
    def word(self) -> str:
        """The name as scenarios and results write it."""
        return self.name.lower()

    @classmethod
    def named(cls, word: str) -> Self:
        """Return the member that users write as `word`."""
        return cls[word.upper()]


class Status(_Code):
    """A member's status. The order matters: from RETIRED to SURVIVOR a pension is in payment."""

    ACTIVE = 0
    DEFERRED = 1  # a vested terminee
    RETIRED = 2
    DISABLED = 3
    SURVIVOR = 4
    # A census may also list former members, who are not valued.
    DIED = 5
    QUIT = 6
    CASHED_OUT = 7


VALUED_STATUSES: Final = tuple(status for status in Status if status < Status.DIED)


class Sex(_Code):
    """A member's sex. A spouse's is taken to be the other, which is 1 less the member's."""

    MALE = 0
    FEMALE = 1


class Decrement(_Code):
    """A cause of leaving active service."""

    TERMINATION = 0
    RETIREMENT = 1
    DISABILITY = 2
    DEATH = 3


DECREMENTS: Final = len(Decrement)
