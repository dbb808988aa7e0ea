"""AusTraits: Australian plants, one measurement a row."""

from phylofuse.traits.source import Source

AUSTRAITS = Source(
    "austraits",
    "AusTraits: Falster et al. (2021) Scientific Data 8: 254.",
    signature=("datasetid", "traitname", "value"),
    roles={"species": "taxonname", "trait": "traitname", "value": "value", "unit": "unit"},
)
