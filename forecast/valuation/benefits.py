"""What members get on leaving a plan with no extras, and what any award is worth."""

from forecast.jit.decorators import compiled
from forecast.valuation.workspace import END, LEAVING, START, ByCause, Prospects


@compiled
def award_pensions(room: Prospects) -> None:
    """Every leaver takes the vested pension."""
    career, awards = room.career, room.awards
    for age in range(room.track.age, room.track.last_age + 1):
        vested = career.vested[age]
        awards.lives[LEAVING, age] = vested > 0
        awards.pension[LEAVING, age] = vested * career.share[age] * room.sums.accrued[age]
        awards.on_accrued[LEAVING, age] = vested * career.value[age]
        awards.unvested[age] = (1 - vested) * career.value[age]
        awards.on_termination[age] = career.value[age]


@compiled
def expected(room: Prospects, amounts: ByCause, age: int) -> tuple[float, float]:
    """These amounts for the exits at each end of a year, valued at its start."""
    at_start = at_end = 0.0
    for cause in range(room.awards.causes):
        at_start += room.career.exits[cause, START, age] * amounts[cause, age]
        at_end += room.career.exits[cause, END, age] * amounts[cause, age + 1]
    return at_start, room.life.discount[age] * at_end


@compiled
def expected_beside(room: Prospects, age: int) -> tuple[float, float]:
    """The same, for all that one member's awards are worth beside what is accrued."""
    refunds, others = (
        expected(room, room.awards.on_account, age),
        expected(room, room.awards.other, age),
    )
    lives, account = room.sums.lives, room.record.account
    return (
        others[START] + refunds[START] * lives * account[age],
        others[END] + refunds[END] * lives * account[age + 1],
    )
