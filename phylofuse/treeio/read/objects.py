"""Taking in the trees of ete3, ete4, DendroPy and Bio.Phylo, without importing those libraries."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from phylofuse.errors import PhylofuseError
from phylofuse.treeio.read.newick import read_comment
from phylofuse.treeio.read.outline import Outline
from phylofuse.treeio.write.newick import TREE_NAME


class _Node(NamedTuple):
    name: object
    length: float | None
    children: list[Any]
    annotations: Iterable[tuple[str, object]]
    comment: str | None = None


def object_outline(tree: Any) -> Outline:
    """Walk another library's tree, or one of its nodes."""
    root, describe = _root_and_describer(tree)
    # Bio.Phylo calls every Newick tree unrooted, so only DendroPy's mark says anything.
    outline = Outline(is_rooted=getattr(tree, "is_rooted", None) is not False)
    waiting = [(root, -1)]
    while waiting:
        foreign, parent = waiting.pop()
        name, length, children, annotations, comment = describe(foreign)
        node = outline.add(
            parent, "" if name is None else str(name), None if length is None else float(length)
        )
        for key, value in annotations:
            outline.annotate(node, str(key), value)
        if comment:
            read_comment(f"[{comment}]", outline, node)
        waiting.extend((child, node) for child in reversed(children))
    if describe in (_ete3_node, _ete4_node):
        outline.is_ours = len(outline.annotations.get("color", ())) == len(outline.parents)
    if describe is _ete3_node:
        _drop_default_support(outline)
    outline.is_ours |= getattr(tree, "label", None) == TREE_NAME
    return outline


def _drop_default_support(outline: Outline) -> None:
    """ete3 gives 1 where it has no support. That can be a real value only among other fractions."""
    support = outline.annotations.get("support", {})
    others = {node: value for node, value in support.items() if value != 1}
    are_fractions = others and all(float(value) < 1 for value in others.values())
    outline.annotations["support"] = support if are_fractions else others


def _root_and_describer(tree: Any) -> tuple[Any, Callable[[Any], _Node]]:
    kinds = {(kind.__module__.partition(".")[0], kind.__name__) for kind in type(tree).__mro__}
    if ("ete3", "TreeNode") in kinds:
        return tree, _ete3_node
    if ("ete4", "Tree") in kinds:
        return tree, _ete4_node
    if kinds & {("dendropy", "Tree"), ("dendropy", "Node")}:
        return getattr(tree, "seed_node", tree), _dendropy_node
    if kinds & {("Bio", "Tree"), ("Bio", "Clade")}:
        return tree.root, _biopython_node
    raise PhylofuseError(
        f"Cannot read a tree from a {type(tree).__name__}. "
        "Give the path of a tree file, or one ete3, ete4, DendroPy or Bio.Phylo tree."
    )


def _ete3_node(node: Any) -> _Node:
    features = [(key, getattr(node, key, None)) for key in sorted(node.features)]
    return _Node(node.name, node.dist, node.children, features)


def _ete4_node(node: Any) -> _Node:
    return _Node(node.name, node.dist, node.children, node.props.items())


def _dendropy_node(node: Any) -> _Node:
    annotations = [(annotation.name, annotation.value) for annotation in node.annotations]
    name = node.label if node.taxon is None else node.taxon.label
    return _Node(name, node.edge.length, node.child_nodes(), annotations)


def _biopython_node(clade: Any) -> _Node:
    taxa = [(taxon.rank, taxon.scientific_name) for taxon in getattr(clade, "taxonomies", ())]
    properties = [(each.ref, each.value) for each in getattr(clade, "properties", ())]
    if hasattr(clade, "confidences"):
        support = [("confidence", each.value) for each in clade.confidences[-1:]]
    else:
        support = [("confidence", clade.confidence)]
    name = clade.name or next((taxon for _, taxon in taxa), None)
    return _Node(
        name,
        clade.branch_length,
        clade.clades,
        taxa + properties + support,
        getattr(clade, "comment", None),
    )
