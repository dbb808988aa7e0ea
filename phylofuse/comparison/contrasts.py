"""Which pairs of groups differ, and the letters that sum this up."""

from string import ascii_letters
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from phylofuse.comparison.anova import POOLED, Floats, Groups, groups_by_trait
from phylofuse.comparison.chance import SIGNIFICANCE
from phylofuse.comparison.studentized_range import critical_value, upper_tail
from phylofuse.tree.fusion_tree import FusionTree

MOST_PAIRED_GROUPS = 500
"""These have 124,750 pairs for each trait. More make a table that nobody can use."""
MOST_LETTERED_GROUPS = 50
"""With more, a group can have over a dozen letters, which nobody can compare by eye."""


class Contrasts(NamedTuple):
    pairs: pd.DataFrame
    """A row for each trait and pair: trait, a, b, difference, low, high, p_value."""
    letters: pd.DataFrame
    """A row for each of `tree.labels`, and a column for each trait."""


def contrasts(
    tree: FusionTree, counts: ArrayLike, means: ArrayLike, variances: ArrayLike
) -> Contrasts:
    """Compare all pairs: by Tukey-Kramer where `anova` pools the variances, else by Games-Howell.

    The arguments are those of `anova`, for two or more groups. `difference` is the mean of a minus
    that of b, and a is the higher. The 95% intervals and the p-values allow for all pairs of one
    trait, but not for the number of traits. Two groups share a letter unless their p-value is
    below 0.05, and the highest mean has "a". A trait that cannot be tested has NaN and no letters.

    Games-Howell is too eager with dozens of groups of three: it finds some pair in a quarter of
    tables of noise. The one-way test, not the pairs, says whether any groups differ.
    """
    by_name = np.argsort([str(label) for label in tree.labels])
    first, second = np.triu_indices(tree.n_leaves, 1)
    tables, letters = [], np.full((tree.n_leaves, len(tree.trait_names)), "", dtype=object)
    for column, groups in enumerate(groups_by_trait(counts, means, variances)):
        order = by_name[np.argsort(-groups.means[by_name], kind="stable")]
        a, b = order[first], order[second]
        names = {"trait": tree.trait_names[column], "a": tree.labels[a], "b": tree.labels[b]}
        tests = _compare(groups, a, b)
        tables.append(pd.DataFrame(names | tests))
        if not np.isnan(groups.pooled):
            is_alike = np.eye(tree.n_leaves, dtype=bool)
            is_alike[first, second] = is_alike[second, first] = tests["p_value"] >= SIGNIFICANCE
            letters[order, column] = compact_letters(is_alike)
    pairs = pd.concat(tables, ignore_index=True)
    return Contrasts(pairs, pd.DataFrame(letters, tree.labels, list(tree.trait_names)))


def _compare(groups: Groups, a: NDArray[np.intp], b: NDArray[np.intp]) -> dict[str, Floats]:
    difference, k = groups.means[a] - groups.means[b], len(groups.means)
    errors = (groups.pooled if groups.test == POOLED else groups.variances) / groups.counts
    scale = np.sqrt((errors[a] + errors[b]) / 2)
    if not groups.pooled > 0:  # the scale is 0 or NaN, and so are the margin and the p-value
        margin, p_value = scale, scale + (difference.round(14) == 0)
    else:
        df = np.full(len(a), groups.pooled_freedom)
        if groups.test != POOLED:
            share = errors[a] / (errors[a] + errors[b])
            df = 1 / (share**2 / groups.freedoms[a] + (1 - share) ** 2 / groups.freedoms[b])
        margin, p_value = (
            scale * critical_value(SIGNIFICANCE, k, df),
            upper_tail(difference / scale, k, df),
        )
    return {
        "difference": difference * groups.unit,
        "low": (difference - margin) * groups.unit,
        "high": (difference + margin) * groups.unit,
        "p_value": p_value,
    }


def compact_letters(is_alike: NDArray[np.bool_]) -> list[str]:
    """Give letters to groups, from the first, so that two share one exactly if they are alike.

    A letter is a largest set of groups that are all alike. After z come A to Z, then a1, b1, ...
    """
    alike, shared = [_bits(row) for row in is_alike], np.zeros(is_alike.shape, dtype=np.int32)
    sets = []
    for group, neighbours in enumerate(alike):
        # Those that still lack a letter in common with the group are taken first.
        while wanted := neighbours & _bits(shared[group] == 0):
            members, candidates = [], neighbours
            while choices := candidates & wanted or candidates:
                lowest = choices & -choices
                members.append(lowest.bit_length() - 1)
                candidates &= alike[members[-1]] ^ lowest
            shared[np.ix_(members, members)] += 1
            sets.append(sorted(members))
    letters, n_used = [""] * len(is_alike), 0
    for members in sorted(sets):
        if shared[block := np.ix_(members, members)].min() > 1:  # other letters say all of it
            shared[block] -= 1
            continue
        lap, place = divmod(n_used, len(ascii_letters))
        n_used += 1
        for member in members:
            letters[member] += f"{ascii_letters[place]}{lap or ''}"
    return letters


def _bits(is_in: NDArray[np.bool_]) -> int:
    return int.from_bytes(np.packbits(is_in, bitorder="little").tobytes(), "little")
