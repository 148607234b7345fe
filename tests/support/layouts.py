"""Tables with known values, laid out at random as publishers and users lay them out."""

import csv
import io
from itertools import product, zip_longest

SEXES = ("male", "female")
LABELS = {
    "age": [(20, 29), (30, 39), (40, 49), (50, 59)],
    "entry_age": [(20, 24), (25, 29), (30, 34), (35, 39)],
    "service": [(0, 4), (5, 9), (10, 14)],
}
NAMES = {
    "age": ["Age", "Attained Age", "AGE", "age_band"],
    "entry_age": ["Entry Age", "Age at Hire", "entry_age", "Age at entry"],
    "service": ["Service", "Years of Service", "YOS", "years_of_service", "Svc"],
}
BANDS = ["{}-{}", "{} to {}", "{}_{}", "{} - {}"]
PROBES = [(22, 1), (33, 2), (33, 7), (37, 12), (41, 8), (44, 12), (36, 3)]  # age and service


def beside(left, right):
    """Put two tables side by side, with an empty column between."""
    width = max(map(len, left))
    pairs = zip_longest(left, right, fillvalue=[])
    return [[*one, *[""] * (width + 1 - len(one)), *other] for one, other in pairs]


def to_text(rows, form):
    """Write rows with a delimiter, or in columns aligned to the "left" or the "right"."""
    width = max(map(len, rows))
    rows = [[*map(str, row), *[""] * (width - len(row))] for row in rows]
    if form not in ("left", "right"):
        text = io.StringIO()
        csv.writer(text, delimiter=form, lineterminator="\n").writerows(rows)
        return text.getvalue()
    sizes = [max(map(len, column)) for column in zip(*rows, strict=True)]
    pad = str.ljust if form == "left" else str.rjust
    return "\n".join("  ".join(map(pad, row, sizes)).rstrip() for row in rows)


class RandomRates:
    """A table of termination rates. `expected` has its rate for each sex at each of `PROBES`."""

    def __init__(self, random):
        self.random, self.band = random, random.choice(BANDS).format
        layout = random.choice([self._grid, self._grid, self._long, self._by_sex])
        self.rows = self._add_other_table(layout())
        self.expected = [
            self._rate(sex, age=age, service=service, entry_age=age - service)
            for sex, (age, service) in product(SEXES, PROBES)
        ]

    def _rate(self, sex="male", **point):
        steps = [sum(point[axis] > high for _, high in LABELS[axis][:-1]) for axis in self.axes]
        by_sex = 0.005 * (self.is_by_sex and sex == "female")
        return round(0.3 - 0.05 * steps[0] - 0.01 * sum(steps[1:]) + by_sex, 4)

    def _name(self, axis):
        return self.random.choice(NAMES[axis])

    def _grid(self):
        choose = self.random.choice
        pair = choose([("age", "service"), ("entry_age", "service"), ("entry_age", "age")])
        rows, top = self.axes = pair[:: choose([1, -1])]
        self.is_by_sex = False
        side, caption = self._name(rows), self._name(top)
        labels = [self.band(*band) for band in LABELS[top]]
        headers = [
            [["", caption], [side, *labels]],
            [["", "", caption], [side, *labels]],
            [[caption], [side, *labels]],
            [[side, caption], ["", *labels]],
            [[side + choose(["/", " \\ ", " by ", "_"]) + caption, *labels]],
            [[side, *(f"{top}_{low}_{high}" for low, high in LABELS[top])]],
        ]
        if "entry_age" not in pair:
            headers += [
                [[corner, *labels]] for corner in ("", side, f"{caption}/{side}", "Table 4")
            ]
        elif "service" in pair:
            headers += [[["Rates by entry age and service"], [], ["", *labels]]]
        header = choose(headers)
        body = [
            [
                self.band(*down),
                *(self._rate(**{rows: down[0], top: along[0]}) for along in LABELS[top]),
            ]
            for down in LABELS[rows]
        ]
        if margin := choose(["", "", "Average", "Average rate"]):
            header[-1].append(margin)
            body = [[*row, 0.2] for row in body]
        return header + body

    def _long(self):
        choose = self.random.choice
        self.axes = choose([("age",), ("entry_age",), ("age", "service"), ("entry_age", "service")])
        self.is_by_sex, has_ends = choose([True, False]), choose([True, False])
        names = [
            [f"{axis}_min", f"{axis}_max"] if has_ends else [self._name(axis)] for axis in self.axes
        ]
        value = choose(["Rate", "Termination/Withdrawal", "Assumed"])
        rows = [[*(name for pair in names for name in pair), "Sex", value]]
        for sex, *bands in product(
            SEXES if self.is_by_sex else ["Both"], *map(LABELS.get, self.axes)
        ):
            cells = [cell for band in bands for cell in (band if has_ends else [self.band(*band)])]
            point = {axis: low for axis, (low, _) in zip(self.axes, bands, strict=True)}
            rows.append([*cells, sex, self._rate(sex, **point)])
        return rows

    def _by_sex(self):
        choose = self.random.choice
        (axis,) = self.axes = (choose(list(LABELS)),)
        self.is_by_sex, name = True, self._name(axis)
        body = [
            [self.band(*band), *(self._rate(sex, **{axis: band[0]}) for sex in SEXES)]
            for band in LABELS[axis]
        ]
        two_groups = [[label, 0.5, 0.4, *rates] for label, *rates in body]
        men, women = ([[name, "Rate"], *([row[0], row[at]] for row in body)] for at in (1, 2))
        staff = ["Staff - Male", "Staff - Female"]
        return choose(
            [
                [["" if axis != "entry_age" else name, "Male", "Female"], *body],
                [[f"{name}/Sex", "Males", "Females"], *body],
                [[name, *staff], *body],
                [[name, "rate_m", "rate_f"], *body],
                [[name, "Police - Male", "Police - Female", *staff], *two_groups],
                [["", "Police", "", "Staff"], [name, *SEXES, *SEXES], *two_groups],
                [["Males"], *men, [], ["Females"], *women],
                beside([["Males"], *men], [["Females"], *women]),
            ]
        )

    def _add_other_table(self, rows):
        if any(row[:1] == ["Males"] for row in rows) or self.random.random() < 0.6:
            return rows
        axis = self.random.choice(["Service", "Age", "Year"])
        start = {"Service": 0, "Age": 60, "Year": 2026}[axis]
        other = [
            [axis, "Rate"],
            *([start + step, 0.9] for step in range(self.random.choice([2, 7]))),
        ]
        return self.random.choice(
            [
                beside(rows, other),
                beside(other, rows),
                [*rows, [], ["Other assumptions"], *other],
                [*other, [], ["Termination"], *rows],
            ]
        )


class RandomSummary:
    """A grouped census. `expected` has its count, and its total pay or benefit."""

    def __init__(self, random):
        self.random, self.band = random, random.choice(BANDS).format
        self.status = random.choice(["active", "active", "retired"])
        self.rows = self._grid() if self.status == "active" else self._list()

    def _list(self):
        choose = self.random.choice
        counts, means = [40, 200, 90, 10], [21_000, 19_000, 18_000, 16_000]
        totals = [count * mean for count, mean in zip(counts, means, strict=True)]
        self.expected = sum(counts), sum(totals)
        amounts, names = choose(
            [
                (
                    totals,
                    ["benefit_tot", "Sum of Pensions", "Annual Benefit", "Outgo", "ben_total"],
                ),
                (means, ["avg_benefit", "Mean pension", "Annual Benefit", "Per head"]),
            ]
        )
        count = choose(["n_retirees", "Number", "Retirees", "Pensioner count", "Heads"])
        bands = [self.band(age, age + 4) for age in range(60, 80, 5)]
        return [["Age", count, choose(names)], *map(list, zip(bands, counts, amounts, strict=True))]

    def _grid(self):
        choose = self.random.choice
        counts = [[90, 12, 3], [200, 60, 8], [30, 25, 6], [7, 5, 4]]
        down = [self.band(age, age + 4) for age in range(35, 55, 5)]
        along = [self.band(*band) for band in LABELS["service"]]
        corner = choose(["Age", "", "Age/YOS", "Age \\ Service"])
        if self.random.random() < 0.3:
            counts, down, along = [*map(list, zip(*counts, strict=True))], along, down
            corner = choose(["Service", "", "Service/Age"])
        by = choose(["row", "column", "cell"])
        pay = [
            [
                40_000 + 2000 * row * (by != "column") + 3000 * column * (by != "row")
                for column in range(len(along))
            ]
            for row in range(len(down))
        ]
        totals = [
            [n * mean for n, mean in zip(*pair, strict=True)]
            for pair in zip(counts, pay, strict=True)
        ]
        self.expected = sum(map(sum, counts)), sum(map(sum, totals))

        def label(cells):
            return [
                [corner, *along],
                *([name, *row] for name, row in zip(down, cells, strict=True)),
            ]

        grid, is_total = label(counts), choose([True, False])
        name = choose(["Total Salary", "Payroll"] if is_total else ["Average Pay", "avg_salary"])
        if by == "row":
            amounts = [sum(row) for row in totals] if is_total else [row[0] for row in pay]
            margins = zip(["Total", *map(sum, counts)], [name, *amounts], strict=True)
            return [[*row, *margin] for row, margin in zip(grid, margins, strict=True)]
        if by == "column":
            amounts = map(sum, zip(*totals, strict=True)) if is_total else pay[0]
            return [*grid, ["Total", *map(sum, zip(*counts, strict=True))], [name, *amounts]]
        other = label(totals if is_total else pay)
        alternate = [
            one
            for row, amounts in zip(grid[1:], other[1:], strict=True)
            for one in (row, [name, *amounts[1:]])
        ]
        return choose(
            [
                [*grid, [], [name], *other],
                [*grid, *other],
                [grid[0], *alternate],
                beside(grid, other),
            ]
        )
