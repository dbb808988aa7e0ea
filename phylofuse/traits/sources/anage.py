"""AnAge: longevity and life history of animals."""

from phylofuse.traits.source import Source

ANAGE = Source(
    "anage",
    "AnAge: Tacutu et al. (2013) Nucleic Acids Research 41: D1027.",
    signature=("hagrid", "genus", "species"),
    not_traits=("hagrid", "source", "references"),
)
