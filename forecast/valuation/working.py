"""Follows active members through their years of work, and notes who leaves with a pension."""

from typing import Annotated

import numpy as np

from forecast.actuarial.payments import STARTS, add_start, pay_lump_sum, window_of
from forecast.core.arrays import Floats, Records
from forecast.jit.decorators import compiled
from forecast.valuation.workspace import CAUSES, Prospects

Leavers = Annotated[Floats, np.float64, (CAUSES, *STARTS)]
"""By cause: Starts that are by the age at exit."""


@compiled
def work_and_leave(rows: Records, room: Prospects, wait: int, leavers: Leavers) -> None:
    """Add the years' counts, pay and lump sums to the rows, and their new pensions to `leavers`."""
    track, career, sums, awards = room.track, room.career, room.sums, room.awards
    window = window_of(rows, track.age)
    for age in range(track.age, min(track.last_age, window.stop)):
        row, staying = rows[age - track.age], career.staying[age]
        working = staying * career.work[age]
        if track.completed_service + (age - track.age) >= wait:
            row["actives"] += staying * sums.lives
            row["payroll"] += working * sums.pay * track.pay.scale[age]
        if not career.is_overdue:
            row["vacancies"] += (staying - working) * sums.lives
        row["employee_contributions"] += working * sums.lives * room.record.contributions[age]
        for cause in range(awards.causes):
            for end in range(2):
                share, at = staying * career.exits[cause, end, age], age + end
                if share > 0:
                    lives = share * sums.lives * awards.lives[cause, at]
                    pension = share * awards.pension[cause, at]
                    add_start(leavers[cause], at, end, (lives, pension, pension))
                    pay_lump_sum(window, at, end, share * awards.lump_sum[cause, at])
