"""Writing Newick, and the two formats built on it: NHX and NEXUS."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from phylofuse._support.cells import TextCells, rows_text
from phylofuse._support.progress import progress_bar
from phylofuse.treeio.write.annotations import Annotations, Features, red_green_blue
from phylofuse.treeio.write.nodes import Nodes

# Not the underscore: bare, it stands for a space.
_BARE_NEWICK = re.compile(r"[A-Za-z0-9.\-]+")
# In NEXUS a hyphen is punctuation, and a bare number is the place of a taxon.
_BARE_NEXUS = re.compile(r"[A-Za-z][A-Za-z0-9.]*")
_UNDERSCORED_NEXUS = re.compile(r"[A-Za-z][A-Za-z0-9._]*")
# Comments have no escapes of their own, and several readers split on these even inside one.
_BREAKS_COMMENT = re.compile(r"""[\[\](){},:;='"\\%]""")
NHX_COLUMN = "column_"
"""Put before the name of a column that would otherwise be one of NHX's own tags."""
NHX_TAG = re.compile(
    rf"(?:{NHX_COLUMN})*(?:[BCDEGLNOSTW]|AC|Co|DS|Ev|Fu|GN|ID|ND|S[NOw]|SNS|X[BN])"
)
_NODES_PER_PIECE = 2**14
TREE_NAME = "phylofuse"
"""By this name the reader knows that a tree's annotations are columns of its lineage."""

_Comment = Callable[[int], str]
"""From a node's number to its comment."""


def newick_text(
    nodes: Nodes, labels: list[str], *, is_bare: bool = False, order: NDArray[np.intp] | None = None
) -> Iterator[str]:
    """Write standard Newick. The labels are by position, unless the tree's `order` is given.

    Here and below, `is_bare` says that the labels were spelled so as to need no quotes.
    """
    return _nested(nodes, labels if is_bare else _quoted(labels), order)


def nhx_text(
    nodes: Nodes, labels: list[str], annotations: Annotations, *, is_bare: bool
) -> Iterator[str]:
    """Write Newick with an NHX comment after each branch length."""
    names = labels if is_bare else _quoted(labels)
    ranks = {
        NHX_COLUMN + key if NHX_TAG.fullmatch(key) else key: rank
        for key, rank in annotations.ranks.items()
    }
    features = replace(annotations, ranks=ranks).features
    return _nested(nodes, names, after=lambda node: _nhx_comment(features(node)))


def nexus_text(
    nodes: Nodes, labels: list[str], annotations: Annotations, *, is_bare: bool
) -> Iterator[str]:
    """Write NEXUS with FigTree's comments, which stand before each branch length."""
    names = _quoted(labels, _UNDERSCORED_NEXUS if is_bare else _BARE_NEXUS)
    keys = [str(key + 1) for key in range(len(labels))]
    yield f"#NEXUS\nbegin taxa;\n\tdimensions ntax={len(names)};\n\ttaxlabels\n"
    for leaf, name in enumerate(names):  # FigTree takes the colour of a tip's label from here
        color = annotations.color(leaf)
        yield f"\t\t{name}[&!color={color}]\n" if color else f"\t\t{name}\n"
    yield "\t;\nend;\n\nbegin trees;\n\ttranslate\n"
    yield ",\n".join(f"\t\t{key} {name}" for key, name in zip(keys, names, strict=True))
    yield f"\n\t;\n\ttree {TREE_NAME} = {'[&R]' if nodes.is_rooted else '[&U]'} "
    yield from _nested(
        nodes, keys, before=lambda node: _figtree_comment(annotations.features(node, "!color"))
    )
    yield "end;\n"


def _nested(
    nodes: Nodes,
    names: list[str],
    order: NDArray[np.intp] | None = None,
    *,
    before: _Comment | None = None,
    after: _Comment | None = None,
) -> Iterator[str]:
    """Write the nodes in postorder, a piece at a time, with comments before or after lengths."""
    postorder, brackets = nodes.postorder(), _brackets(nodes)
    name_of_node = np.full(len(nodes), -1)
    name_of_node[: len(names)] = np.arange(len(names)) if order is None else order
    labels = TextCells.of([*names, ""]).take(name_of_node)
    with progress_bar("Writing the tree", len(nodes), unit=" nodes") as bar:
        for start in range(0, len(nodes), _NODES_PER_PIECE):
            piece = postorder[start : start + _NODES_PER_PIECE]
            columns = [(brackets.take(piece), ""), (labels.take(piece), "" if before else ":")]
            if before:
                columns.append((TextCells.of([*map(before, piece.tolist())]), ":"))
            columns.append((TextCells.of_numbers(nodes.length[piece]), ""))
            if after:
                columns.append((TextCells.of([*map(after, piece.tolist())]), ""))
            yield rows_text(columns)
            bar.update(len(piece))
    yield ";\n"


def _brackets(nodes: Nodes) -> TextCells:
    """Return the punctuation that comes before each node's label, as parts of "),((("."""
    opened = np.bincount(nodes.clades.start, minlength=nodes.n_leaves)
    starts, sizes = np.zeros(len(nodes), np.intp), np.ones(len(nodes), np.intp)
    starts[: nodes.n_leaves], sizes[: nodes.n_leaves] = 1, 1 + opened
    starts[0], sizes[0] = 2, opened[0]  # no comma comes before the first leaf
    return TextCells(b")," + b"(" * int(opened.max()), starts, sizes)


def _quoted(labels: list[str], bare: re.Pattern[str] = _BARE_NEWICK) -> list[str]:
    is_bare = bare.fullmatch
    if "'" in "".join(labels):
        labels = [label.replace("'", "''") for label in labels]
    return [
        f"'{label}'"
        if " " in label or (label and not is_bare(label))  # the first test is much the quicker
        else label
        for label in labels
    ]


def _nhx_comment(features: Features) -> str:
    """Repeat the species and the colour under the tags that NHX defines for them."""
    if "species" in features:
        features["S"] = features["species"]
    if "color" in features:
        features["C"] = ".".join(map(str, red_green_blue(str(features["color"]))))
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
