"""The listings of genomes by NCBI, GTDB and the Web of Life."""

from phylofuse.traits.sources import titles
from phylofuse.traits.sources.source import Source

_CITATION = "National Center for Biotechnology Information, https://www.ncbi.nlm.nih.gov/."

GENOME_REPORT = Source(
    "ncbi-report",
    _CITATION,
    signature=("organismname", "group", "subgroup"),
    roles={"group": "group", "subgroup": "subgroup"},
    not_traits=("strain|wgs|reference",),
    zero_is_missing=("sizemb|gc|genes|proteins",),
    categories=(),
    titles=titles.GENOMES,
)
GENOME_BROWSER = Source(
    "ncbi-browser",
    _CITATION,
    signature=("organismname", "organismgroups"),
    roles={"groups": "organismgroups"},
    not_traits=("strain",),
    zero_is_missing=("sizemb|gc|genes|cds",),
    categories=(),
    titles=titles.GENOMES,
)
ASSEMBLY_SUMMARY = Source(
    "ncbi-assembly-summary",
    _CITATION,
    signature=("assemblyaccession", "speciestaxid", "versionstatus"),
    roles={"group": "group"},
    not_traits=("isolate|asmname|annotationname|.*date",),
    zero_is_missing=("genomesize.*|gcpercent|totalgenecount|proteincodinggenecount",),
    categories=(),
    titles=titles.GENOMES,
)
DATASETS = Source(
    "ncbi-datasets",
    _CITATION,
    signature=("accession", "organismname", "totalsequencelength"),
    zero_is_missing=("genes|proteins",),
    categories=(),
    titles=titles.GENOMES,
)
DATA_SUMMARY = Source(
    "ncbi-data-summary",
    _CITATION,
    signature=("organismscientificname", "taxonomyid"),
    roles={"name": "organismscientificname"},
    not_traits=("assemblyname|organismqualifier|.*date",),
    zero_is_missing=("size|genecount",),
    categories=(),
    titles=titles.GENOMES,
)
GENBANK = Source(
    "genbank",
    _CITATION,
    signature=("accession", "organism", "sizebp"),
    not_traits=("accession|file|records",),
    zero_is_missing=("genes|proteins",),
    categories=(),
    titles=titles.GENOMES,
)


GTDB = Source(
    "gtdb",
    "GTDB: Parks et al. (2022) Nucleic Acids Research 50: D785.",
    signature=("accession", "gtdbtaxonomy", "genomesize"),
    roles={"lineage": "gtdbtaxonomy", "name": "ncbiorganismname"},
    not_traits=("ncbi(translationtable|isolate|strainidentifiers|assemblyname|latlon)",),
    zero_is_missing=("(ncbi)?proteincount",),
    categories=(),
    titles=titles.GENOMES,
)


WEB_OF_LIFE = Source(
    "wol",
    "Web of Life: Zhu et al. (2019) Nature Communications 10: 5477.",
    signature=("genome", "totallength", "lv1group"),
    not_traits=("isolate|asmname",),
    zero_is_missing=("proteins",),
    categories=(),
    titles=titles.GENOMES,
)
