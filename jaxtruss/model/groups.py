"""What the members of a group share: a material, a size and their limits."""

from collections.abc import Mapping
from itertools import pairwise
from numbers import Real
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, field_serializer, field_validator

from jaxtruss.model.fields import (
    SCOPE,
    Id,
    Keyword,
    Length,
    NonNegative,
    Number,
    PerAxis,
    Positive,
    Range,
    Record,
    SectionArea,
    Stress,
    as_id,
    keyword,
    plain,
)
from jaxtruss.model.numerals import is_quantity

# TOML and tables have no null, so this word switches a default off in these keys.
OFF = "none"
SWITCHABLE = (
    *("tension", "compression", "buckling", "radius", "slenderness"),
    *("length_factor", "buckling_length", "tension_only", "removable", "section"),
)
# A group that states the first of a pair does not inherit the second.
_DISPLACES = {
    "length_factor": "buckling_length",
    "buckling_length": "length_factor",
    "area": "section",
}
_MOST_POINTS = 200


class Euler(Record):
    rule: Literal["euler"]
    k: Positive | None = None


class AiscAsd(Record):
    rule: Literal["aisc-asd"]
    fy: Stress


class Gb50017(Record):
    rule: Literal["gb50017"]
    curve: Keyword[Literal["a", "b", "c", "d"]]
    fy: Stress


class En1993(Record):
    rule: Literal["en1993"]
    curve: Keyword[Literal["a0", "a", "b", "c", "d"]]
    fy: Stress
    gamma: Positive = 1.0


class Aisc360(Record):
    rule: Literal["aisc-360"]
    fy: Stress
    method: Keyword[Literal["lrfd", "asd"]] = "lrfd"


class Curve(Record):
    rule: Literal["curve"]
    points: Annotated[
        tuple[tuple[NonNegative, Stress], ...], Field(min_length=2, max_length=_MOST_POINTS)
    ]

    @field_validator("points")
    @classmethod
    def _check_order(cls, points: Any) -> Any:
        for (before, higher), (after, lower) in pairwise(points):
            if after <= before:
                raise ValueError(
                    f"the slenderness {after:g} follows {before:g}; "
                    "give [slenderness, stress] pairs in order of rising slenderness"
                )
            if lower > higher:
                raise ValueError(
                    f"the stress rises to {lower:g} at a slenderness of {after:g}; "
                    "a column curve never rises, so check that point"
                )
        return points


class Slenderness(Record):
    compression: Positive | None = None
    tension: Positive | None = None


def _area_form(area: Any) -> str:
    if isinstance(area, str):
        named = as_id(area) in SCOPE.get().catalogs or not is_quantity(area)
        return "<catalog>" if named else "<fixed>"
    return "<fixed>" if isinstance(plain(area), Real) else "<range>"


def _respell_rule(buckling: Any) -> Any:
    if isinstance(buckling, Mapping) and isinstance(buckling.get("rule"), str):
        return {**buckling, "rule": keyword(buckling["rule"])}
    return buckling


Buckling = Annotated[
    Euler | AiscAsd | Aisc360 | Gb50017 | En1993 | Curve,
    Field(discriminator="rule"),
    BeforeValidator(_respell_rule),
]
Area = Annotated[
    Annotated[Range[SectionArea], Tag("<range>")]
    | Annotated[SectionArea, Tag("<fixed>")]
    | Annotated[Id, Tag("<catalog>")],
    Discriminator(_area_form),
]


class Group(Record):
    """What members share. A key left out comes from the defaults; None switches a default off."""

    material: Id | None = None
    area: Area | None = None
    tension: Stress | None = None
    compression: Stress | None = None
    buckling: Buckling | None = None
    radius: tuple[Positive, Number] | None = None
    slenderness: Slenderness | None = None
    length_factor: PerAxis[Positive] | None = None
    buckling_length: PerAxis[Length] | None = None
    tension_only: bool | None = None
    removable: bool | None = None
    section: Id | None = None

    def over(self, defaults: Self) -> Self:
        """With the defaults filled in. A tie keeps no limit on compression."""
        stated = {key: getattr(self, key) for key in self.model_fields_set}
        displaced = {_DISPLACES[key]: None for key in _DISPLACES if stated.get(key) is not None}
        group = defaults.model_copy(update=displaced | stated)
        if not group.tension_only:
            return group
        pulled = group.slenderness and group.slenderness.tension
        slenderness = Slenderness(tension=pulled) if pulled else None
        return group.model_copy(
            update={"compression": None, "buckling": None, "slenderness": slenderness}
        )

    @property
    def is_variable(self) -> bool:
        is_sized = isinstance(self.area, str | tuple) and self.section is None
        return is_sized or bool(self.removable)

    @property
    def buckling_lengths(self) -> tuple[float, float]:
        """About a section's two axes: `buckling_length`, or else factors on a member's length."""
        stated = self.buckling_length or self.length_factor or 1.0
        return stated if isinstance(stated, tuple) else (stated, stated)

    @field_serializer("area")
    def _write_area(self, area: Any) -> Any:
        # Telling its forms apart needs the problem's catalogs, which only reading has.
        return area

    @field_validator(*SWITCHABLE, mode="before")
    @classmethod
    def _switch_off(cls, value: Any) -> Any:
        return None if isinstance(value, str) and keyword(value) == OFF else value
