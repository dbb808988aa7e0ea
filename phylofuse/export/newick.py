"""Writing Newick, and the two formats built on it: NHX and NEXUS."""

import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from phylofuse.export.annotations import Annotations, Features
from phylofuse.export.nodes import Nodes

# Underscores too: a bare one means a space in standard Newick.
_NEEDS_QUOTES = re.compile(r"[^A-Za-z0-9.]")
# Comments have no escapes of their own, and several readers split on these even inside one.
_BREAKS_COMMENT = re.compile(r"""[\[\](){},:;='"\\%]""")
_NODES_PER_PIECE = 1 << 15


def newick_text(nodes: Nodes, labels: list[str]) -> Iterator[str]:
    """Write standard Newick. Any labels after those of the leaves name the clades."""
    return _nested(nodes, _quoted(labels))


def nhx_text(nodes: Nodes, labels: list[str], annotations: Annotations) -> Iterator[str]:
    """Write Newick with an NHX comment after each branch length."""
    comments = [_nhx_comment(annotations.features(node)) for node in range(len(nodes))]
    return _nested(nodes, _quoted(labels), comments)


def nexus_text(nodes: Nodes, labels: list[str], annotations: Annotations) -> Iterator[str]:
    """Write NEXUS with FigTree's comments, which stand before each branch length."""
    names = _quoted(labels)
    yield f"#NEXUS\nbegin taxa;\n\tdimensions ntax={len(names)};\n\ttaxlabels\n"
    yield "".join(f"\t\t{name}\n" for name in names)
    yield "\t;\nend;\n\nbegin trees;\n\ttranslate\n"
    yield ",\n".join(f"\t\t{number} {name}" for number, name in enumerate(names, 1))
    yield "\n\t;\n\ttree phylofuse = [&R] "
    heads = [
        (str(node + 1) if node < nodes.n_leaves else "")
        + _figtree_comment(annotations.features(node, color_key="!color"))
        for node in range(len(nodes))
    ]
    yield from _nested(nodes, heads)
    yield "end;\n"


def _nested(nodes: Nodes, heads: list[str], tails: list[str] | None = None) -> Iterator[str]:
    """Write each node as its brackets, its head, its branch length and its tail."""
    columns = np.full((len(nodes), 3), "", dtype=object)
    columns[:, 0] = _brackets(nodes)
    columns[: len(heads), 1] = heads
    if tails:
        columns[:, 2] = tails
    below_root = nodes.postorder()[:-1]
    for start, stop in pairwise([*range(0, len(below_root), _NODES_PER_PIECE), len(below_root)]):
        piece = below_root[start:stop]
        rows = zip(*columns[piece].T.tolist(), nodes.length[piece].tolist(), strict=True)
        yield "".join([f"{before}{head}:{length!r}{tail}" for before, head, tail, length in rows])
    before, head, tail = columns[-1]
    yield f"{before}{head}:0.0{tail};\n"


def _brackets(nodes: Nodes) -> list[str]:
    """Return the punctuation that comes before each node's label."""
    opened = np.bincount(nodes.clades.start, minlength=nodes.n_leaves).tolist()
    text_of = {count: "," + "(" * count for count in set(opened)}
    later_leaves = map(text_of.__getitem__, opened[1:])
    return ["(" * opened[0], *later_leaves, *")" * (len(nodes) - nodes.n_leaves)]


def _quoted(labels: list[str]) -> list[str]:
    if not _NEEDS_QUOTES.search("".join(labels)):
        return labels
    return [
        "'" + label.replace("'", "''") + "'" if _NEEDS_QUOTES.search(label) else label
        for label in labels
    ]


def _nhx_comment(features: Features) -> str:
    fields = "".join(f":{key}={_escaped(value)}" for key, value in features.items())
    return f"[&&NHX{fields}]" if fields else ""


def _figtree_comment(features: Features) -> str:
    fields = ",".join(
        f'{key}="{_escaped(value)}"'
        if isinstance(value, str) and key != "!color"
        else f"{key}={value}"
        for key, value in features.items()
        if value != -np.inf  # FigTree would read "-inf" as text and no longer scale the key
    )
    return f"[&{fields}]" if fields else ""


def _escaped(value: str | float) -> str:
    return _BREAKS_COMMENT.sub(lambda found: f"%{ord(found[0]):02X}", str(value))
