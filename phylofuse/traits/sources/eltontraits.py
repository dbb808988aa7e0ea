"""EltonTraits: diet, foraging and mass of birds and mammals."""

from phylofuse.traits.source import Source

ELTONTRAITS = Source(
    "eltontraits",
    "EltonTraits 1.0: Wilman et al. (2014) Ecology 95: 2027.",
    signature=("dietinv", "bodymassvalue"),
    roles={"order": "iocorder", "family": "(bl|msw)familylatin", "species": "scientific"},
    not_traits=(".*speclevel|.*certainty|.*comment", "pelagicspecialist|nocturnal|activity.*"),
    required="species",
)
