"""The Genome Taxonomy Database's metadata."""

from phylofuse.traits.source import Source

GTDB = Source(
    "gtdb",
    "GTDB: Parks et al. (2022) Nucleic Acids Research 50: D785.",
    signature=("accession", "gtdbtaxonomy", "genomesize"),
    roles={"lineage": "gtdbtaxonomy", "name": "ncbiorganismname"},
    not_traits=("ncbi(translationtable|isolate|strainidentifiers|assemblyname|latlon)",),
    zero_is_missing=("(ncbi)?proteincount",),
)
