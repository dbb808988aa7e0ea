"""From the nodes that a reader found to a FusionTree."""

import math

import numpy as np
from numpy.typing import NDArray

from phylofuse.errors import PhylofuseError, counted, listed, warn
from phylofuse.tree.events import LOG_TOLERANCE
from phylofuse.tree.fusion_tree import FusionTree
from phylofuse.treeio.labels import repeated
from phylofuse.treeio.read.annotations import lineage_of_tips, support_of_nodes, traits_of_tips
from phylofuse.treeio.read.outline import Outline

_NEXT_TO_ZERO = math.ulp(0.0)  # adds no length, but keeps the clade below from becoming a polytomy
# As shares of the tree's height: what arithmetic may leave, and the most that rounding may explain.
_ARITHMETIC_ERROR, _LARGEST_ROUNDING = 1e-6, 0.01
_MOST_DIGITS = 15
_LAST_DIGIT_OF_COUNTS = 5e-5  # whole numbers of up to five digits are taken to be exact


def build_tree(outline: Outline, source: str) -> FusionTree:
    """Check an outline and lay it out; `source` names it in messages."""
    leaves = outline.leaves()
    labels = _tip_labels(outline, leaves, source)
    lengths = _branch_lengths(outline, source)
    height_name = "level" if lengths is None else "branch length"
    lengths = lengths or _lengths_in_levels(outline.parents)
    heights = _heights(outline.parents, lengths)
    if not np.isfinite(heights).all():
        raise PhylofuseError(f"The branch lengths of {source} are too large to add. Scale them.")
    # The node after a leaf hangs from the ancestor that this leaf shares with the next.
    meeting_nodes = np.array(outline.parents)[leaves[:-1] + 1]
    means, logged = traits_of_tips(outline)
    tree = FusionTree(
        np.array(labels, dtype=object),
        np.arange(len(labels)),
        _distinct_logs(outline.parents, lengths, heights, leaves)[meeting_nodes],
        means=means.to_numpy(),
        trait_names=list(means.columns),
        height_name=height_name,
    )
    tree.is_rooted, tree.logged = outline.is_rooted, logged
    if heights[leaves].any():
        tree.tip_heights = heights[leaves]
    support = _support(outline, lengths)
    if support is not None and not np.isnan(support[meeting_nodes]).all():
        tree.gap_support = support[meeting_nodes]
    lineage = lineage_of_tips(outline)
    return tree if lineage.empty else tree.with_lineage(lineage.set_axis(list(tree.labels)))


def _tip_labels(outline: Outline, leaves: NDArray[np.intp], source: str) -> list[str]:
    labels = [outline.names[leaf] for leaf in leaves.tolist()]
    if "" in labels:
        raise PhylofuseError(
            f"{source} has {counted(labels.count(''), 'tip')} without a name, first tip number "
            f"{labels.index('') + 1}. Tips are matched by name, so name or remove them."
        )
    if twice := repeated(labels):
        warn(f"{source} has several tips named {listed(twice)}; no name can tell them apart.")
    return labels


def _branch_lengths(outline: Outline, source: str) -> list[float] | None:
    """Return the length above each node, or None if most branches have none."""
    given = outline.lengths[1:]
    known = [length for length in given if length is not None]
    if not all(map(math.isfinite, known)):
        raise PhylofuseError(f"{source} has a branch length that is NaN or infinite. Correct it.")
    has_lengths = 2 * len(known) >= len(given)
    if 0 < len(known) < len(given):
        warn(
            f"{source} gives no length for {len(given) - len(known):,} of its {len(given):,} "
            "branches. "
            + (
                "A missing length is read as 0."
                if has_lengths
                else "Only its topology is used: heights count levels."
            )
        )
    if not has_lengths:
        return None
    if n_negative := sum(length < 0 for length in known):
        warn(f"{source} has {counted(n_negative, 'negative branch length')}, read as 0.")
    return [0.0, *(_NEXT_TO_ZERO if length is None else max(length, 0.0) for length in given)]


def _lengths_in_levels(parents: list[int]) -> list[float]:
    """Line the tips up, and put each clade one level above its highest child."""
    levels = _reach(parents, [1.0] * len(parents))
    return [0.0, *(levels[parent] - levels[node] for node, parent in enumerate(parents[1:], 1))]


def _reach(parents: list[int], lengths: list[float]) -> list[float]:
    """Return the distance from each node to its farthest tip."""
    reach = [0.0] * len(parents)
    for node in range(len(parents) - 1, 0, -1):
        reach[parents[node]] = max(reach[parents[node]], reach[node] + lengths[node])
    return reach


def _heights(parents: list[int], lengths: list[float]) -> NDArray[np.float64]:
    """Measure from the tips, since depths from the root would round the lowest clades away."""
    reach = _reach(parents, lengths)
    lift = [0.0] * len(parents)
    for node, parent in enumerate(parents[1:], 1):
        shortfall = reach[parent] - (reach[node] + lengths[node])
        is_rounding = shortfall <= LOG_TOLERANCE * reach[parent]
        lift[node] = lift[parent] + (0.0 if is_rounding else shortfall)
    is_level = max(lift) <= _ARITHMETIC_ERROR * reach[0] or (
        max(lift) <= _LARGEST_ROUNDING * reach[0] and _differ_by_rounding(parents, lengths, reach)
    )
    return np.array(reach) if is_level else np.add(reach, lift)


def _differ_by_rounding(parents: list[int], lengths: list[float], reach: list[float]) -> bool:
    """Tell whether the few decimals or digits of the lengths explain why the tips are not level."""
    written = np.array([length for length in lengths if length > _NEXT_TO_ZERO])
    last_decimal = _last_place(written)
    last_digit = _last_place(written / 10 ** np.floor(np.log10(written)))
    if last_decimal == 1 and last_digit > _LAST_DIGIT_OF_COUNTS:
        return False
    above, below = np.array(reach)[parents[1:]], np.add(reach, lengths)[1:]
    levels = np.array(_reach(parents, [1.0] * len(parents)))[parents[1:]]
    # Each branch of two paths may be off by half of its last place.
    return bool((above - below <= np.maximum(last_decimal * levels, last_digit * above)).all())


def _last_place(numbers: NDArray[np.float64]) -> float:
    """Return 0.01 if the numbers need two decimals, and so on."""
    for decimals in range(_MOST_DIGITS):
        if np.allclose(numbers.round(decimals), numbers, rtol=1e-13, atol=0):
            return 10.0**-decimals
    return 0.0


def _distinct_logs(
    parents: list[int], lengths: list[float], heights: NDArray[np.float64], leaves: NDArray[np.intp]
) -> NDArray[np.float64]:
    """Take logs, keeping a clade on a very short branch from merging with its parent."""
    with np.errstate(divide="ignore"):
        logs = np.log(heights)
    logs[leaves] = -np.inf
    raised = logs.tolist()
    for node in range(len(parents) - 1, 0, -1):
        step = 10 * LOG_TOLERANCE if lengths[node] else 0.0
        raised[parents[node]] = max(raised[parents[node]], raised[node] + step)
    for node, parent in enumerate(parents[1:], 1):
        if not lengths[node]:
            raised[node] = raised[parent]
    return np.array(raised)


def _support(outline: Outline, lengths: list[float]) -> NDArray[np.float64] | None:
    """A node on a branch of length 0 is part of its parent, and so has the parent's support."""
    support = support_of_nodes(outline)
    if np.isnan(support).all():
        return None
    for node, parent in enumerate(outline.parents[1:], 1):
        if not lengths[node]:
            support[node] = support[parent]
    return support
