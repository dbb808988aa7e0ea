"""AVONET: birds, in the BirdLife (1), eBird (2) and BirdTree (3) taxonomies."""

from phylofuse.traits.source import Source

AVONET = Source(
    "avonet",
    "AVONET: Tobias et al. (2022) Ecology Letters 25: 581.",
    signature=("beaklengthculmen", "handwingindex"),
    roles={"order": "order[123]", "family": "family[123]", "species": "species[123]"},
    not_traits=(
        "sequence|totalindividuals|female|male|unknown|completemeasures",
        "habitatdensity|migration|massrefsother",
    ),
)
