"""The databases of plants. Both are long tables, with one measurement in each row."""

from phylofuse.traits.sources.source import Source

AUSTRAITS = Source(
    "austraits",
    "AusTraits: Falster et al. (2021) Scientific Data 8: 254.",
    signature=("datasetid", "traitname", "value"),
    roles={"species": "taxonname", "trait": "traitname", "value": "value", "unit": "unit"},
    categories=(),
)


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
    categories=(),
)
