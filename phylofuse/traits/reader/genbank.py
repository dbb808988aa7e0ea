"""GenBank flat files as rows: the records of one organism in one file make a genome."""

import io
import re
import warnings
from typing import Any

from phylofuse.errors import PhylofuseError

# The lineage has no rank labels, but the codes of nomenclature fix these endings.
_RANK_NAMES = {
    "domain": "Bacteria|Archaea|Eukaryota|Viruses",
    "order": r".+ales",
    "family": r".+(aceae|idae)",
}
GENOME_COLUMNS = [
    *_RANK_NAMES, "organism", "accession", "taxid", "file", "records",
    "size_bp", "gc_percent", "genes", "proteins",
]  # fmt: skip


def is_genbank(text: str) -> bool:
    """Tell a GenBank flat file by its first record, which a release's heading may precede."""
    return re.search(r"^LOCUS {2}", text[:2000], re.MULTILINE) is not None


def genome_rows(text: str, name: str) -> list[list[Any]]:
    """Return a row of GENOME_COLUMNS for each genome in the file."""
    from Bio import BiopythonWarning, SeqIO

    if not is_genbank(text):
        raise PhylofuseError(
            f"{name} is not a GenBank file. Put GenBank files in a folder to join them to a table."
        )
    if not text.rstrip().endswith("//"):
        raise PhylofuseError(f"{name} is cut off before its closing '//'. Download it again.")
    genomes: dict[tuple[str, ...], list[Any]] = {}
    try:
        with warnings.catch_warnings(action="ignore", category=BiopythonWarning):  # about layout
            for record in SeqIO.parse(io.StringIO(text), "genbank"):
                assembly = [link for link in record.dbxrefs if link.startswith("Assembly:")]
                genomes.setdefault((record.annotations["organism"], *assembly), []).append(record)
    except Exception as error:  # Biopython fails in many ways on a damaged record
        raise PhylofuseError(
            f"Cannot read the GenBank file {name}: {error!r}. Download it again."
        ) from error
    return [_genome_row(records, name) for records in genomes.values()]


def _genome_row(records: list[Any], name: str) -> list[Any]:
    first = records[0]
    lineage = first.annotations.get("taxonomy", [])
    features = [feature for record in records for feature in record.features]
    links = (link for feature in features for link in feature.qualifiers.get("db_xref", []))
    return [
        *(
            next((taxon for taxon in reversed(lineage) if re.fullmatch(pattern, taxon)), None)
            for pattern in _RANK_NAMES.values()
        ),
        first.annotations["organism"],
        first.id,
        next((link.removeprefix("taxon:") for link in links if link.startswith("taxon:")), None),
        name,
        len(records),
        sum(map(len, records)),
        _gc_percent(records),
        sum(feature.type == "gene" for feature in features),
        sum(_is_protein(feature) for feature in features),
    ]


def _is_protein(feature: Any) -> bool:
    return feature.type == "CDS" and not {"pseudo", "pseudogene"} & feature.qualifiers.keys()


def _gc_percent(records: list[Any]) -> float | None:
    if not all(record.seq.defined for record in records):
        return None
    counts = {base: sum(record.seq.count(base) for record in records) for base in "ACGT"}
    total = sum(counts.values())
    return 100 * (counts["G"] + counts["C"]) / total if total else None
