"""The mortality tables and improvement scales that have names, and their SOA ids."""

import re
from collections.abc import Iterator
from typing import Final, NamedTuple

Pair = tuple[int, int]  # the ids of the male and the female table


class Family(NamedTuple):
    """A set of mortality tables published together. `retired` stands in for any that it lacks."""

    name: str
    title: str
    base_year: int
    retired: Pair
    active: Pair | None = None
    disabled: Pair | None = None
    survivor: Pair | None = None
    juvenile: Pair | None = None
    aliases: tuple[str, ...] = ()


class NamedScale(NamedTuple):
    """A published mortality improvement scale."""

    name: str
    title: str
    ids: Pair
    aliases: tuple[str, ...] = ()


def _female_first(first: int) -> Pair:
    return first + 1, first


def _male_first(first: int) -> Pair:
    return first, first + 1


def _iter_pub_2010() -> Iterator[Family]:
    jobs = {"T": "teachers", "S": "public safety", "G": "general employees"}
    incomes = {"": "", "(A)": ", above median", "(B)": ", below median"}
    # The female employee and retiree ids, for all incomes, above the median and below it.
    ids = {
        "T": ((3387, 3389), (3405, 3409), (3407, 3411)),
        "S": ((3391, 3393), (3413, 3417), (3415, 3419)),
        "G": ((3397, 3399), (3421, 3425), (3423, 3427)),
    }
    # The headcount-weighted tables repeat the same order, 46 ids on.
    for mark, weighting, shift in (("", "", 0), (".H", ", by headcount", 46)):
        for job, by_income in ids.items():
            rows = zip(incomes, by_income, (3403, 3429, 3431), strict=True)
            for income, (active, retired), survivor in rows:
                yield Family(
                    f"Pub{job}{mark}-2010{income}",
                    f"Pub-2010 {jobs[job]}{incomes[income]}{weighting}",
                    2010,
                    retired=_female_first(retired + shift),
                    active=_female_first(active + shift),
                    disabled=_female_first((3395 if job == "S" else 3401) + shift),
                    survivor=_female_first(survivor + shift),
                    juvenile=_female_first(3479),
                )


def _iter_pri_2012() -> Iterator[Family]:
    # The female employee, retiree and survivor ids.
    ids = {
        "": (3531, 3533, 3535),
        " Blue Collar": (3547, 3549, 3551),
        " White Collar": (3553, 3555, 3557),
        " Bottom Quartile": (3539, 3541, 3535),
        " Top Quartile": (3543, 3545, 3535),
        " Nondisabled Annuitant": (3531, 3559, 3559),
        " Nondisabled Annuitant Blue Collar": (3547, 3561, 3561),
        " Nondisabled Annuitant White Collar": (3553, 3563, 3563),
    }
    for mark, weighting, shift in (("", "", 0), (".H", ", by headcount", 34)):
        for variant, (active, retired, survivor) in ids.items():
            yield Family(
                f"Pri{mark}-2012{variant}",
                f"private plans{weighting}",
                2012,
                retired=_female_first(retired + shift),
                active=_female_first(active + shift),
                disabled=_female_first(3537 + shift),
                survivor=_female_first(survivor + shift),
                juvenile=_female_first(3599),
            )


def _iter_rp_2014() -> Iterator[Family]:
    """Yield the RP-2014 families. Each file holds one sex's tables for several statuses."""
    variants = ("", " Blue Collar", " White Collar", " Bottom Quartile", " Top Quartile")
    for mark, weighting, total in (("", "", 3123), ("H", ", by headcount", 3141)):
        for position, variant in enumerate(variants):
            files = _male_first(total + 2 * position)
            yield Family(
                f"RP{mark}-2014{variant}",
                f"private plans{weighting}",
                2014,
                retired=files,
                active=files,
                disabled=_male_first(total),
                juvenile=_male_first(total + 10),
            )


def _iter_rp_2000() -> Iterator[Family]:
    disabled = (1596, 1599)
    yield Family("RP-2000", "employees and annuitants", 2000, (1595, 1598), (1594, 1597), disabled)
    for variant, ids, alias in (
        ("Combined", (987, 991), "Combined Healthy"),
        ("Blue Collar", (1556, 1558), "Combined Blue Collar"),
        ("White Collar", (1555, 1557), "Combined White Collar"),
    ):
        name, aliases = f"RP-2000 {variant}", (f"RP-2000 {alias}",)
        yield Family(name, "combined healthy", 2000, ids, disabled=disabled, aliases=aliases)


def _iter_older_tables() -> Iterator[Family]:
    for letters, title, year, ids in (
        ("UP", "Uninsured Pensioner", 1994, (833, 832)),
        ("UP", "Unisex Pension", 1984, (831, 831)),
        ("GAM", "Group Annuity Mortality, static", 1994, (835, 834)),
        ("GAM", "Group Annuity Mortality", 1983, (826, 825)),
        ("GAM", "Group Annuity Mortality", 1971, (818, 817)),
        ("GAM", "Group Annuity Mortality", 1951, (809, 890)),
    ):
        aliases = (f"{letters}-{year}", f"{year} {letters}", f"{year % 100} {letters}")
        yield Family(f"{letters}-{year % 100}", f"{year} {title}", year, ids, aliases=aliases)


def _iter_scales() -> Iterator[NamedScale]:
    by_year = {
        "MP-2020": (3610, 3609),
        "MP-2019": (3608, 3607),
        "MP-2018": (3606, 3605),
        "MP-2017": (3482, 3481),
        "MP-2016": (3386, 3385),
        "MP-2015": (3373, 3374),
        "MP-2014": (3135, 3136),
        "BB-2D": (1608, 1609),
        "CPM-B": (2798, 2799),
    }
    for name, ids in by_year.items():
        yield NamedScale(name, "by age and year", ids, (f"Scale {name}",))
    for name, ids in {"AA": (924, 923), "BB": (1511, 1512), "G2": (2583, 2584)}.items():
        yield NamedScale(name, "by age", ids, (f"Scale {name}",))
    lettered = {"A": (900, 900), "B": (901, 901), "C": (903, 903)}
    for letter, ids in (lettered | {"D": (905, 904), "G": (909, 908), "H": (911, 910)}).items():
        yield NamedScale(f"Scale {letter}", "by age", ids)


def normalize_table_name(name: str) -> str:
    """Return a name without its case, spacing and punctuation. A slash stays: it marks a path."""
    return re.sub(r"[\s_.,()\u2010-\u2015-]", "", name.lower())


FAMILIES: Final = (
    *_iter_pub_2010(),
    *_iter_pri_2012(),
    *_iter_rp_2014(),
    *_iter_rp_2000(),
    *_iter_older_tables(),
)
SCALES: Final = tuple(_iter_scales())
_ALL: Final[tuple[Family | NamedScale, ...]] = (*FAMILIES, *SCALES)
BY_NAME: Final = {
    normalize_table_name(name): entry for entry in _ALL for name in (entry.name, *entry.aliases)
}


def find_named_table(text: str) -> Family | NamedScale | None:
    """Return the published table or scale that `text` names, if any."""
    return BY_NAME.get(normalize_table_name(text))
