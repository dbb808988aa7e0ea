"""Writing the tree and annotation files that iTOL takes."""

import math
from collections.abc import Iterable, Iterator

from phylofuse.tree.colors import MIXED, OTHER
from phylofuse.treeio.labels import UNWRITABLE
from phylofuse.treeio.write.annotations import Annotations, Rank
from phylofuse.treeio.write.newick import newick_text
from phylofuse.treeio.write.nodes import Nodes

Row = tuple[str, ...]


def itol_files(
    nodes: Nodes, leaf_ids: list[str], labels: list[str], annotations: Annotations
) -> dict[str, Iterator[str]]:
    """Return the text of each file. iTOL finds nodes by plain ids and shows `labels`."""
    # A plain leaf id has no double dot, so these cannot clash with one.
    ids = leaf_ids + [f"clade..{number}" for number in range(len(nodes) - nodes.n_leaves)]
    files = {
        "tree.nwk": newick_text(nodes, ids),
        "labels.txt": _template("LABELS", [], zip(leaf_ids, labels, strict=True)),
    }
    if annotations.color_rank:
        rows = _clade_colors(nodes, ids, annotations.color_rank)
        files["clade_colors.txt"] = _template("TREE_COLORS", [], rows)
    for key, rank in (annotations.ranks | annotations.categories).items():
        if rank.legend:
            files[f"strip_{key}.txt"] = _strip(leaf_ids, rank)
    for (key, name), means in zip(
        annotations.trait_names.items(), annotations.means.T.tolist(), strict=False
    ):
        bars = [(at, repr(x)) for at, x in zip(leaf_ids, means, strict=True) if math.isfinite(x)]
        files[f"bars_{key}.txt"] = _template("DATASET_SIMPLEBAR", _dataset(name), bars)
    return files


def _clade_colors(nodes: Nodes, ids: list[str], rank: Rank) -> Iterator[Row]:
    """Colour each largest subtree of one taxon."""
    for node, parent in enumerate(nodes.parent.tolist()):
        if rank.taxa[node] is not None and (parent < 0 or rank.taxa[parent] is None):
            kind = "branch" if node < nodes.n_leaves else "clade"
            yield ids[node], kind, rank.color(node), "normal", "2"


def _strip(leaf_ids: list[str], rank: Rank) -> Iterator[str]:
    rows = [
        (leaf_id, rank.color(node), taxon)
        for node, leaf_id in enumerate(leaf_ids)
        if (taxon := rank.taxa[node])
    ]
    legend = list(rank.legend.items())
    if any(taxon not in rank.legend for _, _, taxon in rows):
        legend.append(("other", OTHER))
    settings = [
        *_dataset(rank.name),
        ("LEGEND_TITLE", rank.name),
        ("LEGEND_SHAPES", *"1" * len(legend)),
        ("LEGEND_COLORS", *(color for _, color in legend)),
        ("LEGEND_LABELS", *(taxon for taxon, _ in legend)),
    ]
    return _template("DATASET_COLORSTRIP", settings, rows)


def _dataset(name: str) -> list[Row]:
    return [("DATASET_LABEL", name), ("COLOR", MIXED)]


def _template(kind: str, settings: list[Row], rows: Iterable[Row]) -> Iterator[str]:
    yield f"{kind}\nSEPARATOR TAB\n"
    for row in (*settings, ("DATA",), *rows):
        yield "\t".join(UNWRITABLE.sub(" ", field) for field in row) + "\n"
