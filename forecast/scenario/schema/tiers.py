"""The keys of a tier: who is in it, and what it changes. See docs/tiers.md."""

from typing import Annotated, Any, Final, Literal, Self

from pydantic import BeforeValidator, Field, Tag, model_validator

from forecast.scenario.schema.files import MemberStatus
from forecast.scenario.schema.marks import Synonyms
from forecast.scenario.schema.section import Section, by_shape
from forecast.scenario.schema.values import Age, Day, Points, Service, as_list

OTHERS: Final = "others"

Statuses = Annotated[tuple[MemberStatus, ...], BeforeValidator(as_list), Field(min_length=1)]


class Membership(Section):
    """A rule for membership of a tier. A member must meet all its conditions."""

    status: Statuses | None = None
    """The member has this status in the census, or one of these. A new entrant is active."""
    hired_from: Annotated[Day | None, Synonyms("hired on or after")] = None
    """Hired on or after this date."""
    hired_before: Day | None = None
    """Hired before this date."""
    on: Annotated[Day | None, Synonyms("as of")] = None
    """The date at which age, service and points are measured. The rule then covers only members
    hired by that date. Default: the valuation date, or for a new entrant the date of hire."""
    age_from: Annotated[Age | None, Synonyms("minimum age")] = None
    """At least this age, before `age_basis` rounds it."""
    age_below: Age | None = None
    """Under this age, before `age_basis` rounds it."""
    service_from: Annotated[Service | None, Synonyms("minimum service")] = None
    """At least these years of service."""
    service_below: Service | None = None
    """Fewer than these years of service."""
    points_from: Points | None = None
    """At least this sum of age and service."""

    @model_validator(mode="after")
    def _check_satisfiable(self) -> Self:
        if not self.model_fields_set - {"on"}:
            raise ValueError("the rule is empty. Give it a hire date, age, service or status.")
        for low, high in [
            ("hired_from", "hired_before"),
            ("age_from", "age_below"),
            ("service_from", "service_below"),
        ]:
            bounds = getattr(self, low), getattr(self, high)
            if None not in bounds and bounds[0] >= bounds[1]:
                raise ValueError(f"nobody can fit this rule. Put `{low}` below `{high}`.")
        return self


class Tier(Section):
    """A group of members with provisions, assumptions or experience of its own.

    Its three tables are validated once they are merged into the scenario's.
    """

    members: Annotated[
        Annotated[Literal["others"], Tag("<text>")]
        | Annotated[tuple[Membership, ...], BeforeValidator(as_list), Tag("<rules>")],
        by_shape("<rules>", text="<text>"),
        Synonyms("membership, eligibility"),
    ] = ()
    """Who is in the tier, where the census names none. Any one rule is enough, and `"others"` takes
    those who fit no tier's rule. Default: only those whose `tier` names it."""
    plan: dict[str, Any] = Field(default_factory=dict)
    """The provisions that differ from the scenario's. `false` removes one."""
    assumptions: dict[str, Any] = Field(default_factory=dict)
    """The assumptions that differ from the scenario's, other than those that all tiers share."""
    experience: dict[str, Any] = Field(default_factory=dict)
    """The experience that differs from the scenario's, other than what all tiers share."""
