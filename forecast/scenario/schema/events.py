"""The keys of a dated event. See docs/events.md."""

from typing import Annotated, Any, Final, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from forecast.core.errors import join_with_or
from forecast.scenario.schema.files import Census
from forecast.scenario.schema.marks import Synonyms
from forecast.scenario.schema.section import Name, Section
from forecast.scenario.schema.tiers import Statuses
from forecast.scenario.schema.values import Day, Money, OneGrowth, Portion, Switch, as_list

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

# For each kind: its required keys, then its optional ones.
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
    """A dated change to the plan, its assumptions or its members.

    `plan` and `assumptions` are validated once they are merged into those in force.
    """

    kind: Annotated[Kind, Synonyms("event type, type")]
    """The type of event. It determines which other keys are required."""
    date: Annotated[Day, Synonyms("effective date")]
    """The anniversary of the valuation date on which it takes effect. Events on the same date apply
    in the file's order."""
    foreseen: Annotated[Switch, Synonyms("anticipated")]
    """Whether earlier valuations anticipate it. If not, it is a gain or loss when it occurs."""
    tiers: Annotated[tuple[Name, ...], BeforeValidator(as_list), Field(min_length=1)] | None = None
    """The names of the tiers that it applies to. Default: all."""
    statuses: Statuses | None = None
    """The members to whom an increase or a divestiture applies. An increase cannot name `"active"`.
    Default: those in pay status for an increase, and actives for a divestiture."""
    plan: dict[str, Any] | None = None
    """The provisions that an amendment changes. `false` removes one."""
    applies_to: Annotated[
        Literal["all_service", "future_service"] | None, Synonyms("retroactive, prospective")
    ] = None
    """Whether a change in the accrual applies to past service too. Default: required when the
    accrual changes and the formula is then final average, flat or fixed."""
    assumptions: dict[str, Any] | None = None
    """The assumptions that change, other than expenses and `age_basis`."""
    rate: Annotated[OneGrowth | None, Synonyms("ad hoc COLA, ad hoc increase")] = None
    """The share by which an increase raises pensions, once."""
    share: Portion | None = None
    """The share of the members that a divestiture removes, or of the actives who leave in a
    layoff."""
    census: Census | None = None
    """The members who are acquired, as of the event's date and in its money."""
    assets: Annotated[Money | None, Synonyms("asset transfer")] = None
    """The assets that come with an acquisition or go with a divestiture, at the end of the year
    before."""

    @model_validator(mode="after")
    def _check_keys_for_kind(self) -> Self:
        required, optional = KIND_KEYS[self.kind]
        for key in required:
            if getattr(self, key) in (None, {}):
                raise ValueError(f'kind = "{self.kind}" needs `{key}`. Add it.')
        allowed = ("kind", "date", "foreseen", *required, *optional)
        for key, value in self:
            if value is not None and key not in allowed:
                raise ValueError(
                    f'kind = "{self.kind}" does not use `{key}`. Remove it, or move it to an '
                    f"event of its own. This one takes {join_with_or(allowed)}."
                )
        return self

    def covers_tier(self, tier: str) -> bool:
        """Return whether the event applies to a tier, whatever the case of its name."""
        return self.tiers is None or tier.lower() in map(str.lower, self.tiers)

    @property
    def transfer(self) -> float:
        """The assets that the event transfers into the fund, or out of it if negative."""
        return (self.assets or 0.0) * (-1 if self.kind == "divestiture" else 1)

    @property
    def changes_terms(self) -> bool:
        """Whether the event changes the plan or its assumptions, rather than the members."""
        return self.kind in ("amendment", "freeze", "closing", "assumptions")
