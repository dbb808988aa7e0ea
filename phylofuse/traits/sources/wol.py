"""The Web of Life's genome metadata."""

from phylofuse.traits.source import Source

WEB_OF_LIFE = Source(
    "wol",
    "Web of Life: Zhu et al. (2019) Nature Communications 10: 5477.",
    signature=("genome", "totallength", "lv1group"),
    not_traits=("isolate|asmname",),
    zero_is_missing=("proteins",),
)
