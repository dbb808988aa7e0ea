"""The databases that are recognised, in the order in which they are tried."""

from collections.abc import Sequence

from phylofuse.errors import unknown_name
from phylofuse.traits.source import Source
from phylofuse.traits.sources import (
    amniote,
    anage,
    austraits,
    avonet,
    eltontraits,
    gtdb,
    ncbi,
    pantheria,
    try_db,
    wol,
)

PLAIN = Source("table")
SOURCES = (
    anage.ANAGE,
    pantheria.PANTHERIA,
    avonet.AVONET,
    eltontraits.ELTONTRAITS,
    amniote.AMNIOTE,
    ncbi.GENOME_REPORT,
    ncbi.GENOME_BROWSER,
    ncbi.ASSEMBLY_SUMMARY,
    ncbi.DATASETS,
    ncbi.GENBANK,
    gtdb.GTDB,
    wol.WEB_OF_LIFE,
    try_db.TRY,
    austraits.AUSTRAITS,
    PLAIN,
)


def source_of(header: Sequence[str], name: str | None = None) -> Source:
    """Return the source of that name, or else the first that recognises the header."""
    if name is None:
        return next(source for source in SOURCES if source.recognises(header))
    by_name = {source.name: source for source in SOURCES}
    if name not in by_name:
        raise unknown_name("source", name, by_name)
    return by_name[name]
