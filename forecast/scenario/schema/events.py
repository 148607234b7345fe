"""The keys of a dated event. See docs/events.md."""

from typing import Annotated, Any, Final, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from forecast.core.errors import either
from forecast.scenario.schema.files import Census
from forecast.scenario.schema.section import Name, Section
from forecast.scenario.schema.tiers import Statuses
from forecast.scenario.schema.values import Day, Money, OneGrowth, Portion, Switch, listed

Kind = Literal[
    "amendment",
    "freeze",
    "closing",
    "increase",
    "assumptions",
    "acquisition",
    "divestiture",
    "layoff",
]
TRANSFERS: Final = ("acquisition", "divestiture")

# For each kind: the keys that it needs, then those that it may have.
KIND_KEYS: Final = {
    "amendment": (("plan",), ("applies_to", "assumptions", "tiers")),
    "freeze": ((), ("tiers",)),
    "closing": ((), ()),
    "increase": (("rate",), ("statuses", "tiers")),
    "assumptions": (("assumptions",), ("tiers",)),
    "acquisition": (("census", "assets"), ()),
    "divestiture": (("share", "assets"), ("statuses", "tiers")),
    "layoff": (("share",), ("tiers",)),
}


class Event(Section):
    """`plan` and `assumptions` are checked once they are laid over those in force."""

    kind: Kind
    """What happens. It decides which other keys are needed."""
    date: Day
    """The anniversary of the valuation date on which it takes effect. Events of one date go in the
    file's order."""
    foreseen: Switch
    """Whether earlier valuations allow for it. If not, it is a gain or loss when it comes."""
    tiers: Annotated[tuple[Name, ...], BeforeValidator(listed), Field(min_length=1)] | None = None
    """The names of the tiers that it reaches. Default: all."""
    statuses: Statuses | None = None
    """The members whom an increase or a divestiture reaches. An increase cannot name `"active"`.
    Default: those in payment for an increase, and actives for a divestiture."""
    plan: dict[str, Any] | None = None
    """The provisions that an amendment changes. `false` takes one away."""
    applies_to: Literal["all_service", "future_service"] | None = None
    """Whether a change in what service earns reaches past service too.
    Default: required when the accrual changes and the formula is then final average, flat or
    fixed."""
    assumptions: dict[str, Any] | None = None
    """The assumptions that change, other than expenses and `age_basis`."""
    rate: OneGrowth | None = None
    """The share by which an increase raises pensions, once."""
    share: Portion | None = None
    """The share of the members that a divestiture removes, or of the actives that a layoff makes
    leave."""
    census: Census | None = None
    """The members who are acquired, as of the event's date and in its money."""
    assets: Money | None = None
    """The money that comes with an acquisition or goes with a divestiture, at the end of the year
    before."""

    @model_validator(mode="after")
    def _has_the_keys_of_its_kind(self) -> Self:
        needed, optional = KIND_KEYS[self.kind]
        for key in needed:
            if getattr(self, key) in (None, {}):
                raise ValueError(f'kind = "{self.kind}" needs `{key}`. Add it.')
        allowed = ("kind", "date", "foreseen", *needed, *optional)
        for key, value in self:
            if value is not None and key not in allowed:
                raise ValueError(
                    f'kind = "{self.kind}" makes no use of `{key}`. Remove it, or move it to an '
                    f"event of its own. This one takes {either(allowed)}."
                )
        return self

    def reaches(self, tier: str) -> bool:
        return self.tiers is None or tier.lower() in map(str.lower, self.tiers)

    @property
    def transfer(self) -> float:
        """The assets that come into the fund with it, or leave if that is negative."""
        return (self.assets or 0.0) * (-1 if self.kind == "divestiture" else 1)

    @property
    def changes_terms(self) -> bool:
        """Whether it changes the plan or its basis, rather than the members."""
        return self.kind in ("amendment", "freeze", "closing", "assumptions")
