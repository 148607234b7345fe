"""Values a cell of active members in every year of its career, in one backward pass."""

from forecast.arrays import Floats, Records
from forecast.population.basis import Life
from forecast.population.career import Career
from forecast.population.compiling import compiled
from forecast.population.costing import funded_share
from forecast.population.formulas import Track
from forecast.population.sums import Accruals, Sums


@compiled
def value_actives(
    rows: Records,
    life: Life,
    career: Career,
    track: Track,
    cell: tuple[Sums, Accruals],
    staying: Floats,
    wait: int,
) -> None:
    """Add to `rows`, which start at `track.age`. `staying` is the share still active, by age.

    Nothing is added until `wait` years are served, and units are spread over the years after that.
    """
    sums, accruals = cell
    # Each of these is a present value at `age`, given that the member is active then.
    pv_benefits = pv_unit_pension = pv_to_date = pv_per_year = pv_pay = pv_years = 0.0
    first_age = track.age + max(0, wait - track.completed_service)
    for age in range(track.last_age - 1, first_age - 1, -1):
        ahead = age - track.age
        service = track.completed_service + ahead
        on_exit = life.discount[age] * career.collect[age] * career.value[age + 1]
        units = on_exit / funded_share(service + 1, wait)
        carried = life.discount[age] * career.stay[age]
        pv_exits = on_exit * accruals.pension[age + 1]
        pv_benefits = pv_exits + carried * pv_benefits
        pv_unit_pension = units + carried * pv_unit_pension
        pv_to_date = units * accruals.to_date[age + 1] + carried * pv_to_date
        pv_per_year = units * accruals.per_year[age + 1] + carried * pv_per_year
        pv_pay = career.pay_scale[age] + carried * pv_pay
        pv_years = 1 + carried * pv_years

        if ahead < len(rows):
            row, share = rows[ahead], staying[age]
            funded = share * funded_share(service, wait)
            accrued = funded * accruals.pension[age] * pv_unit_pension
            pv_costs = sums.cost_of_paid * pv_pay + sums.cost_of_unpaid * pv_years
            row["pv_exits"] += share * pv_exits
            row["pv_benefits"] += share * pv_benefits
            row["pv_payroll"] += share * sums.pay * pv_pay
            row["pv_actives"] += share * sums.lives * pv_years
            row["accrued"] += accrued
            row["vested"] += accrued if career.is_entitled[age] else 0.0
            row["termination"] += share * accruals.pension[age] * career.value[age]
            row["projected_unit"] += funded * (pv_to_date + ahead * pv_per_year)
            row["entry_age"] += share * (pv_benefits - pv_costs)
            row["initial"] += share * pv_benefits if service > wait else 0.0


@compiled
def value_overdue(rows: Records, career: Career, age: int, pension: float) -> None:
    """Members at or past the retirement age leave now, so every measure is what they take."""
    row = rows[0]
    if_vested = pension * career.value[age]
    row["termination"] += if_vested
    if career.is_entitled[age]:
        row["pv_exits"] += if_vested
        row["pv_benefits"] += if_vested
        row["accrued"] += if_vested
        row["vested"] += if_vested
        row["projected_unit"] += if_vested
        row["entry_age"] += if_vested
        row["initial"] += if_vested
