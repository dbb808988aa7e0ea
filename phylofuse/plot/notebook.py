"""The picture with which a tree shows itself in a notebook."""

from io import BytesIO

from matplotlib.figure import Figure

from phylofuse.plot.files import render
from phylofuse.tree.fusion_tree import FusionTree


def tree_png(tree: FusionTree) -> bytes:
    """Return the default figure, without touching pyplot."""
    figure, png = Figure(), BytesIO()
    tree.plot(ax=figure)
    render(figure, png, ".png", dpi=110)
    return png.getvalue()
