"""A tree as an object of ete3, DendroPy or Bio.Phylo. Each library is loaded only if it is used."""

from typing import Any

from phylofuse.tree.fusion_tree import FusionTree
from phylofuse.treeio.write.annotations import Annotations
from phylofuse.treeio.write.newick import TREE_NAME
from phylofuse.treeio.write.nodes import Nodes
from phylofuse.treeio.write.phyloxml import properties, taxonomies

_ETE3_LINES = {"hz_line_width": 2, "vt_line_width": 2, "size": 0}


class Export:
    """A tree's annotated nodes; `FusionTree` documents the conversions."""

    def __init__(self, tree: FusionTree, height: str | None, color_by: str | None) -> None:
        self._nodes = Nodes.of(tree, height)
        self._annotations = Annotations.of(tree, self._nodes, color_by)
        self._labels = list(map(str, tree.labels[tree.order].tolist()))

    def to_ete3(self) -> Any:
        import ete3

        built = [ete3.Tree(dist=length) for length in self._nodes.length.tolist()]
        for leaf, label in zip(built, self._labels, strict=False):
            leaf.name = label
        can_style = hasattr(ete3, "NodeStyle")  # only where Qt is installed
        for number, node in enumerate(built):
            node.add_features(**self._annotations.features(number))
            if can_style and (color := self._annotations.color(number)):
                node.img_style.update(hz_line_color=color, vt_line_color=color, **_ETE3_LINES)
        for parent, child in self._nodes.branches():
            built[parent].add_child(built[child])
        return built[-1]

    def to_dendropy(self) -> Any:
        import dendropy

        taxa, is_rooted = dendropy.TaxonNamespace(is_case_sensitive=True), self._nodes.is_rooted
        built = [dendropy.Node(edge_length=length) for length in self._nodes.length.tolist()]
        for leaf, label in zip(built, self._labels, strict=False):
            leaf.taxon = taxa.new_taxon(label)
        for number, node in enumerate(built):
            for key, value in self._annotations.features(number, "!color").items():  # FigTree's key
                node.annotations.add_new(key, value)
        for parent, child in self._nodes.branches():
            # add_child would search the siblings each time: quadratic in a large polytomy.
            built[parent]._child_nodes.append(built[child])  # noqa: SLF001
            built[child]._parent_node = built[parent]  # noqa: SLF001
        return dendropy.Tree(
            seed_node=built[-1], taxon_namespace=taxa, is_rooted=is_rooted, label=TREE_NAME
        )

    def to_biopython(self) -> Any:
        from Bio.Phylo import PhyloXML

        built = [
            PhyloXML.Clade(
                branch_length=length,
                color=self._annotations.color(node),
                taxonomies=[
                    PhyloXML.Taxonomy(scientific_name=taxon, rank=rank)
                    for rank, taxon in taxonomies(self._annotations, node)
                ],
                properties=[
                    PhyloXML.Property(text, reference, "node", datatype)
                    for reference, datatype, text in properties(self._annotations, node)
                ],
            )
            for node, length in enumerate(self._nodes.length.tolist())
        ]
        for leaf, label in zip(built, self._labels, strict=False):
            leaf.name = label
        for parent, child in self._nodes.branches():
            built[parent].clades.append(built[child])
        return PhyloXML.Phylogeny(root=built[-1], rooted=self._nodes.is_rooted)
