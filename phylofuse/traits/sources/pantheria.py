"""PanTHERIA: mammals, in the taxonomies of 1993 and 2005."""

from phylofuse.traits.source import Source

PANTHERIA = Source(
    "pantheria",
    "PanTHERIA: Jones et al. (2009) Ecology 90: 2648.",
    signature=("x?51adultbodymassg",),
    roles={
        "order": r"msw\d\dorder",
        "family": r"msw\d\dfamily",
        "genus": r"msw\d\dgenus",
        "species": r"msw\d\dbinomial",
    },
    not_traits=("references", ".*activitycycle", ".*terrestriality", ".*trophiclevel"),
)
