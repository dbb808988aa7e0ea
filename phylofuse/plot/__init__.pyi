from .coefficients import path as path
from .contingency import heatmap as heatmap
from .curves import ari_curve as ari_curve
from .curves import cross_validation as cross_validation
from .dendrogram import tree as tree
from .facing_trees import tanglegram as tanglegram
from .files import save as save
