"""The columns that several tables share, under the names that people give them."""

from jaxtruss.io.tables.headings import Column

ID = ("id", "name", "label", "no", "number", "#")
_ID_SUFFIXES = ("id", "name", "no", "number", "nr", "num", "label", "index", "tag")

# How a support's column may be headed, with {} for its axis, by what a mark beneath it says.
SUPPORT_HEADINGS = {
    "held": "{}fixed fixed{} fix{} {}fix isfixed{} fixedin{} {}restraint restraint{} {}restrained "
    "restrained{} restrain{} {}support {}held held{} {}constraint constraint{} constrained{} "
    "{}constrained {}fixity fixity{} u{}fixed fixu{} fixedu{} restraintu{}",
    "free": "{}free free{} u{}free {}release release{}",
    "movement": "u{} d{} disp{} {}disp displacement{} {}displacement",
    "unclear": "bc{} {}bc dof{} {}dof",
    "last": "t{} r{}",  # held, unless a better column shows that they are rotations or reactions
}


def per_axis(forms: str, axis: str) -> tuple[str, ...]:
    return tuple(form.format(axis) for form in forms.split())


def key(name: str, *aliases: str, required: bool = True, written: bool = True) -> Column:
    """A column of names, which may be headed as in "Joint No."."""
    words = [word for word in (name, *aliases) if word not in ID]
    forms = (f"{word}{suffix}" for word in words for suffix in ("", *_ID_SUFFIXES))
    return Column(name, None, (*forms, *aliases), required, written)


def end(name: str, number: int, letter: str, *words: str) -> Column:
    """One end of a member."""
    marks = name, str(number), letter, *words
    forms = (
        form
        for node in ("node", "joint", "point", "end")
        for mark in marks
        for form in (f"{mark}{node}", f"{node}{mark}", f"{mark}{node}id", f"{mark}{node}no")
    )
    plain = (word for word in words if len(word) > 1)
    return Column(
        name, None, (*forms, *plain, f"n{number}", f"j{number}", f"n{letter}", letter), True
    )


def components(letter: str, kind: str, forms: str, *, written: bool = True) -> tuple[Column, ...]:
    return tuple(Column(f"{letter}{a}", kind, per_axis(forms, a), written=written) for a in "xyz")


def support_columns(first: str = "") -> tuple[Column, ...]:
    """`first` is a heading that is better than all the others."""
    forms = " ".join([first, *SUPPORT_HEADINGS.values()])
    types = "supporttype", "support", "restrainttype", "condition", "boundarycondition", "bc"
    return (
        Column("type", None, (*types, "constraint", "fixity", "kind"), written=False),
        *(
            Column(f"support_{axis}", None, (*per_axis(forms, axis), f"u{number}"), written=False)
            for number, axis in enumerate("xyz", 1)
        ),
    )


def _bound(name: str, *words: str) -> Column:
    aliases = (form for word in words for form in (f"area{word}", f"{word}area"))
    return Column(name, "area", tuple(aliases))


def _radius(axis: str) -> Column:
    forms = (f"{letter}{axis * count}" for letter in "ri" for count in (1, 2))
    aliases = (*forms, f"radius{axis}", f"radiusofgyration{axis}")
    return Column(f"r{axis}", "length", aliases, written=False)


NODE = key("node", "joint", "point", "nodes", *ID)
CASE = key("case", "loadcase", "lc", "loadpattern", required=False)
FORCES = "p{} force{} {}force load{} {}load"
_MODULI = "youngsmodulus", "elasticmodulus", "modulusofelasticity", "youngmodulus", "emodulus"
MODULUS = Column("modulus", "stress", ("e", *_MODULI, *(f"{m}e" for m in ("modulus", *_MODULI))))
DENSITY = Column("density", "density", ("rho", "ρ", "massdensity", "unitweight"))
_AREAS = "a", "areaa", "crosssectionalarea", "crosssectionarea", "sectionarea", "csa"
AREA = Column("area", "area", _AREAS)
# What a member may state for itself, in place of a group and a material.
PROPERTIES = tuple(
    column._replace(written=False)
    for column in (
        AREA,
        MODULUS,
        DENSITY,
        Column("EA", "force", ("ae", "axialrigidity")),
        key("material", "mat", required=False),
    )
)
GROUP_KEYS = (
    Column("material"),
    Column("area", "area"),
    _bound("area_min", "min", "minimum", "low", "lower"),
    _bound("area_max", "max", "maximum", "high", "upper"),
    Column("catalog", None, ("catalogue",)),
    Column("section"),
    Column("tension", "stress"),
    Column("compression", "stress"),
    Column("buckling", None, ("bucklingrule", "rule")),
    Column("k", "", ("bucklingk",)),
    Column("fy", "stress", ("bucklingfy",)),
    Column("curve", None, ("bucklingcurve",)),
    Column("gamma", "", ("bucklinggamma",)),
    Column("method", None, ("bucklingmethod",)),
    Column("points", "stress", ("bucklingpoints", "curvepoints")),
    Column("radius_a", ""),
    Column("radius_b", ""),
    Column("slenderness_compression", ""),
    Column("slenderness_tension", ""),
    Column("length_factor", "", ("lengthfactor1", "effectivelengthfactor")),
    Column("length_factor_2", ""),
    Column("buckling_length", "length", ("bucklinglength1", "effectivelength")),
    Column("buckling_length_2", "length"),
    Column("tension_only"),
    Column("removable"),
)
AXIS_RADII = tuple(map(_radius, "xyzuv"))
SECTION = (
    key("section", "name", "designation", "size", required=False),
    AREA._replace(required=True),
    Column("radius", "length", ("radiusofgyration", "radius1", "rmin", "imin", "i")),
    Column("radius_2", "length"),
    *AXIS_RADII,
)
