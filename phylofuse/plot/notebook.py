"""The picture with which a tree shows itself in a notebook."""

from io import BytesIO

from matplotlib.figure import Figure

from phylofuse.plot.dendrogram import draw_tree
from phylofuse.plot.files import render
from phylofuse.tree.fusion_tree import FusionTree


def tree_png(tree: FusionTree) -> bytes:
    """Return the default figure, without touching pyplot."""
    figure, png = Figure(), BytesIO()
    draw_tree(tree, None, None, figure)
    render(figure, png, ".png", dpi=110)
    return png.getvalue()
