"""What makes a result mean less than it seems to. The opening and the terminal both say it."""

import numpy as np
from numpy.typing import NDArray

from phylofuse.errors import counted, option
from phylofuse.output.report.wording import leaf_words, whole
from phylofuse.solver.min_size import suggested_min_size

_LUMP = 0.9  # of the leaves, in one cluster
_SCRAPS = 0.25  # of the other leaves, each on its own
_FEWEST_CLUSTERS = 3  # two clusters of very different sizes are an ordinary result


def lost_leaves(
    n_leaves: int, n_possible: int, by: str | list[str] | None, may_fill: bool = False
) -> str:
    """Say so if fewer than half of the selected leaves are in the tree."""
    if 2 * n_leaves >= n_possible:
        return ""
    remedy = f" To keep more, use fewer traits or {option('missing', 'fill')}." if may_fill else ""
    return (
        f"Most {leaf_words(by)[1]} were left out: only {whole(n_leaves)} of {whole(n_possible)} "
        f"have the values that are needed. The result describes those {whole(n_leaves)}, which "
        f"may be better studied than the rest and not typical of them.{remedy}"
    )


def filled_values(
    is_filled: NDArray[np.bool_] | None, by: str | list[str] | None, are_skipped: bool = False
) -> str:
    """Say how many of the leaves' values are estimates, or gaps that Gower's distance skipped."""
    if is_filled is None or not is_filled.any():
        return ""
    n_leaves = counted(int(is_filled.any(axis=1).sum()), *leaf_words(by))
    if are_skipped:
        return (
            f"Gower's distance skipped {counted(int(is_filled.sum()), 'gap')} "
            f"({is_filled.mean():.0%} of all values), in {n_leaves}. For only the leaves without "
            f"gaps, give {option('min_share', 1)}."
        )
    return (
        f"{counted(int(is_filled.sum()), 'value')} ({is_filled.mean():.0%} of all), in {n_leaves}, "
        f"{'were' if is_filled.sum() > 1 else 'was'} filled in from the other traits. Filled "
        "values make small groups harder to recover. The figure and clusters.csv "
        "mark them."
    )


def lopsided_clusters(
    clusters: NDArray[np.intp], by: str | list[str] | None, may_suggest: bool = False
) -> str:
    """Say so if a cut gives one lump and scraps, or leaves most leaves on their own."""
    sizes, (leaf, leaves) = np.bincount(clusters), leaf_words(by)
    n_leaves, largest, n_single = int(sizes.sum()), int(sizes.max()), int((sizes == 1).sum())
    min_size = suggested_min_size(np.asarray(clusters)) if may_suggest else None
    if len(sizes) < _FEWEST_CLUSTERS and not min_size:
        return ""
    # One large taxon, such as the perching birds, may rightly be a lump beside real clusters.
    has_scraps = len(sizes) > _FEWEST_CLUSTERS and n_single > _SCRAPS * (n_leaves - largest)
    if min_size or largest >= _LUMP * n_leaves or (2 * largest >= n_leaves and has_scraps):
        singles = f", and {counted(n_single, 'holds', 'hold')} a single {leaf}" if n_single else ""
        remedy = f" For clusters of a useful size, try {option('min_size', min_size)}."
        return (
            f"The {whole(len(sizes))} clusters are very uneven: the largest holds "
            f"{whole(largest)} of the {whole(n_leaves)} {leaves}{singles}. Such a cut mainly "
            f"separates unusual {leaves} from the rest.{remedy * bool(min_size)}"
        )
    if n_single >= _LUMP * n_leaves:
        return f"The cut groups almost nothing: {whole(n_single)} of the {leaves} are on their own."
    return ""
