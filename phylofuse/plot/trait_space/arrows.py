"""Which traits get an arrow in trait space, and what the arrows are called."""

import numpy as np
from numpy.typing import NDArray

from phylofuse.plot.layout.names import shortened
from phylofuse.plot.layout.tree_traits import TreeTraits
from phylofuse.traits.kinds import BLOCK, CATEGORY
from phylofuse.tree.fusion_tree import FusionTree
from phylofuse.tree.traits import kinds_of

_MOST_ARROWS, _SHORTEST = 12, 0.1
_MOST_OF_PARTS, _SHORTEST_OF_PARTS = 3, 0.4


def chosen_arrows(tree: FusionTree, correlations: NDArray[np.float64]) -> dict[int, str]:
    """Return the names of the longest arrows by their columns, the longest first.

    A category or a block gets a few, for the levels or parts that follow the axes most.
    """
    lengths, known, names = np.linalg.norm(correlations, axis=1), TreeTraits(tree), {}
    for trait, at in kinds_of(tree):
        own = at.start + np.argsort(-lengths[at], kind="stable")[:_MOST_OF_PARTS]
        least = _SHORTEST_OF_PARTS if trait.kind in (CATEGORY, BLOCK) else _SHORTEST
        for column in own[lengths[own] >= least].tolist():
            if trait.kind == CATEGORY:
                names[column] = f"{known.name(at.start)}: {trait.parts[column - at.start]}"
            elif trait.line:
                names[column] = known.name(column)
            else:
                names[column] = known.fitted_name(column, has_unit=False)
    longest = sorted(names, key=lambda column: -lengths[column])[:_MOST_ARROWS]
    return {column: shortened(names[column]) for column in longest}


def about_arrows(tree: FusionTree, count: int) -> str:
    traits, total = kinds_of(tree), len(tree.trait_names)
    which = "the traits" if count == total else f"{count} of {total:,} traits"
    if count < total and total > len(traits.traits):
        which = "the main traits, levels and parts"
    if traits.size:
        which += f", relative to {TreeTraits(tree).title(traits.size.name)},"
    return f"Arrows show how {which} correlate with the axes." if count else ""
