"""Writing phyloXML, and sorting annotations into its taxonomies and properties."""

from collections.abc import Iterator
from html import escape

from phylofuse._support.progress import progress_bar
from phylofuse.treeio.write.annotations import Annotations, red_green_blue
from phylofuse.treeio.write.nodes import Nodes

PROPERTY_PREFIX = "phylofuse:"
# Ranks that every version of the schema has; any other, such as strain, becomes a property.
_SCHEMA_RANKS = frozenset({
    "domain", "kingdom", "subkingdom", "infrakingdom", "superphylum", "phylum", "subphylum",
    "infraphylum", "superclass", "class", "subclass", "infraclass", "cohort", "superorder",
    "order", "suborder", "superfamily", "family", "subfamily", "tribe", "subtribe", "genus",
    "subgenus", "species", "subspecies",
})  # fmt: skip


def taxonomies(annotations: Annotations, node: int) -> list[tuple[str, str]]:
    """Return (rank, taxon), narrowest first, since viewers show a node's first taxonomy."""
    return [pair for pair in reversed(annotations.taxa(node).items()) if pair[0] in _SCHEMA_RANKS]


def properties(annotations: Annotations, node: int) -> Iterator[tuple[str, str, str]]:
    """Yield the reference, data type and text of each property of a node."""
    for rank, taxon in annotations.taxa(node).items():
        if rank not in _SCHEMA_RANKS:
            yield PROPERTY_PREFIX + rank, "xsd:string", taxon
    for key, number in annotations.numbers(node).items():
        yield PROPERTY_PREFIX + key, "xsd:double", repr(number).replace("inf", "INF")
    for key, level in annotations.levels(node).items():
        yield PROPERTY_PREFIX + key, "xsd:string", level


def phyloxml_text(nodes: Nodes, labels: list[str], annotations: Annotations) -> Iterator[str]:
    """Write a clade a line, without indentation, which would grow with the depth."""
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield '<phyloxml xmlns="http://www.phyloxml.org">\n'
    yield f'<phylogeny rooted="{str(nodes.is_rooted).lower()}">'
    parents, lengths = nodes.parent.tolist(), nodes.length.tolist()
    unclosed = [-1]
    for node in progress_bar("Writing the tree", None, iterable=nodes.preorder(), unit=" nodes"):
        while unclosed[-1] != parents[node]:
            unclosed.pop()
            yield "</clade>"
        unclosed.append(node)
        yield "\n<clade>"
        if node < nodes.n_leaves:
            yield f"<name>{escape(labels[node], quote=False)}</name>"
        if parents[node] >= 0:
            yield f"<branch_length>{lengths[node]!r}</branch_length>"
        yield from _annotation_elements(annotations, node)
    yield "</clade>" * (len(unclosed) - 1) + "\n</phylogeny>\n</phyloxml>\n"


def _annotation_elements(annotations: Annotations, node: int) -> Iterator[str]:
    """The schema fixes this order: colour, taxonomies, properties."""
    if color := annotations.color(node):
        red, green, blue = red_green_blue(color)
        yield f"<color><red>{red}</red><green>{green}</green><blue>{blue}</blue></color>"
    for rank, taxon in taxonomies(annotations, node):
        name = f"<scientific_name>{escape(taxon, quote=False)}</scientific_name>"
        yield f"<taxonomy>{name}<rank>{rank}</rank></taxonomy>"
    for reference, datatype, text in properties(annotations, node):
        attributes = f'ref="{reference}" datatype="{datatype}" applies_to="node"'
        yield f"<property {attributes}>{escape(text, quote=False)}</property>"
