"""The ranks that a column header can name."""

RANKS = (
    "domain", "realm", "kingdom", "phylum", "subphylum", "superclass", "class", "subclass",
    "superorder", "order", "suborder", "infraorder", "superfamily", "family", "subfamily", "tribe",
    "genus", "species", "subspecies", "strain",
)  # fmt: skip
# Since 2025 NCBI ranks Viruses, once a superkingdom, as the acellular root.
_SYNONYMS = {"superkingdom": "domain", "acellular root": "domain"}


def rank_of_header(header: str) -> str | None:
    """Return the rank that a header names, in any case, or None."""
    name = header.strip().casefold()
    return name if name in RANKS else _SYNONYMS.get(name)


_PLURALS = {
    "phylum": "phyla",
    "class": "classes",
    "family": "families",
    "genus": "genera",
    "species": "species",
}


def plural(rank: str) -> str:
    """Return "genera" for genus, "subclasses" for subclass, "orders" for order."""
    for singular, several in _PLURALS.items():
        if rank.endswith(singular):
            return rank.removesuffix(singular) + several
    return f"{rank}s"
