"""A member's status, as the census frame codes it."""

from typing import Final

ACTIVE: Final = 0
DEFERRED: Final = 1
# This and those after it are in payment.
RETIRED: Final = 2
DISABLED: Final = 3
SURVIVOR: Final = 4

STATUSES: Final = {
    "active": ACTIVE,
    "deferred": DEFERRED,
    "retired": RETIRED,
    "disabled": DISABLED,
    "survivor": SURVIVOR,
}

# A census may also mark those who have gone. They are not in its frame.
DIED: Final = 5
QUIT: Final = 6
CASHED_OUT: Final = 7
STATUS_WORDS: Final = (*STATUSES, "died", "quit", "cashed_out")
