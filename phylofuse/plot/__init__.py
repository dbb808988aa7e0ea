"""Figures, drawn with matplotlib."""

from phylofuse.plot.curves import ari_curve, cross_validation
from phylofuse.plot.dendrogram import tree
from phylofuse.plot.files import save
from phylofuse.plot.heatmap import heatmap
from phylofuse.plot.layout.palettes import taxon_colors
from phylofuse.plot.means import means
from phylofuse.plot.path import path
from phylofuse.plot.profiles import profiles
from phylofuse.plot.silhouette import silhouette
from phylofuse.plot.tanglegram import tanglegram
from phylofuse.plot.trait_space import trait_space

__all__ = [
    "ari_curve",
    "cross_validation",
    "heatmap",
    "means",
    "path",
    "profiles",
    "save",
    "silhouette",
    "tanglegram",
    "taxon_colors",
    "trait_space",
    "tree",
]
