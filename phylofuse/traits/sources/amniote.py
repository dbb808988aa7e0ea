"""The Amniote life-history database: birds, mammals and reptiles."""

from phylofuse.traits.source import Source

AMNIOTE = Source(
    "amniote",
    "Amniote database: Myhrvold et al. (2015) Ecology 96: 3109.",
    signature=("litterorclutchsizen", "adultbodymassg"),
)
