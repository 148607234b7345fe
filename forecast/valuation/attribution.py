"""What a funding method needs valued, beyond the five measures that every projection has."""

from dataclasses import dataclass
from typing import Final, NamedTuple

FROM_HIRE: Final = -1_000_000  # a first year of funding that is before anyone's hire


class Attribution(NamedTuple):
    """The years of service to which a benefit's cost is attributed.

    The five standard measures use the defaults.
    """

    waiting_years: int = 0  # of completed service, before anything is funded
    first_year: int = FROM_HIRE  # the row from which a level cost runs, for those hired earlier
    installments: int = 0  # in which a new pension is bought, while its pensioner lives
    looks_back: bool = True  # to entry. Without that, the entry age measure means nothing
    adds_premiums: bool = False  # for benefit increases; see `projection/new_premiums.py`


class Conventions(NamedTuple):
    """The scenario's choice of definition for two of the standard measures."""

    interpolates_entry_age: bool  # in place of rounding it
    attributes_by_formula: bool  # projected unit credit, in place of prorating by service


@dataclass(frozen=True)
class Request:
    """The additional columns that a funding method needs in a projection."""

    covered: Attribution | None = None  # `covered_*`: the actives valued again, on this attribution
    installments: int = 0  # the `terminal` measure
    in_perpetuity: bool = False  # `open_pv_*` and the `complete` measure
    looks_back: bool = True  # false saves over half the work, where no entry age figure is read

    @property
    def adds_premiums(self) -> bool:
        """Whether each member's benefit increases are funded by new level premiums."""
        return self.covered is not None and self.covered.adds_premiums
