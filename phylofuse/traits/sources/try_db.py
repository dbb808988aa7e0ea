"""TRY: plant traits, one measurement a row."""

from phylofuse.traits.source import Source

TRY = Source(
    "try",
    "TRY: Kattge et al. (2020) Global Change Biology 26: 119.",
    signature=("traitname", "stdvalue", "obsdataid"),
    roles={
        "species": "accspeciesname",
        "trait": "traitname",
        "value": "stdvalue",
        "unit": "unitname",
    },
    marks_duplicates=("origobsdataid",),
)
