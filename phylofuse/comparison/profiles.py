"""What each cluster is like: its traits, a typical member, and a short description."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse.solver.min_size import in_unit_cube
from phylofuse.tree.fusion_tree import FusionTree

QUARTILES = {"lower_quartile": 0.25, "median": 0.5, "upper_quartile": 0.75}
AVERAGE = "near the average"
# In standard deviations. A cluster of nearly all leaves is far from the rest, but is not unusual.
NOTABLE, _NOTABLE_AMONG_ALL, _EXTREME_AMONG_ALL = 0.5, 0.25, 2.0
_MOST_DESCRIBED_TRAITS = 3
_CODE_OR_UNIT = re.compile(
    r"^\d+-\d+_|\s*[(\[][^()\[\]]*[)\]]$|[_. ]([kmc]?[gm]|km2|d|days|years)$"
)
_BETWEEN_WORDS = re.compile(r"[_\s]+|\.(?!\d)|(?<=[a-z]{2})(?=[A-Z][a-z])")


def cluster_profiles(
    tree: FusionTree, clusters: NDArray[np.intp], points: NDArray[np.float64]
) -> pd.DataFrame:
    """Return `trait_profiles`, with each cluster's `typical_leaf` and `description`.

    The typical leaf is the one nearest to the cluster's median, among the `points` of the metric.
    """
    table = trait_profiles(tree, clusters)
    typical = tree.labels[tree.order[_nearest_to_medians(points[tree.order], clusters[tree.order])]]
    descriptions = np.array(_descriptions(table, len(tree.trait_names)), dtype=object)
    row = table["cluster"].to_numpy()
    return table.assign(typical_leaf=typical[row], description=descriptions[row])


def trait_profiles(tree: FusionTree, clusters: NDArray[np.intp]) -> pd.DataFrame:
    """Return a row per cluster and trait. Each leaf counts once, and filled values do not count.

    The quartiles are in the trait's own units. `difference` is the cluster's mean less that of
    the other leaves, in standard deviations of all leaves, on the scale that was fitted.
    """
    count, by_trait = int(clusters.max()) + 1, []
    for column, label in enumerate(tree.trait_names):
        is_measured = slice(None) if tree.filled is None else ~tree.filled[:, column]
        values, own = _sorted_within(tree.means[is_measured, column], clusters[is_measured])
        sizes = np.bincount(own, minlength=count)
        quartiles = _quantiles(np.exp(values) if label in tree.logged else values, sizes)
        quartiles = _rounded(quartiles) if label in tree.logged else quartiles
        by_trait.append(
            {
                "trait": np.full(count, tree.logged.get(label, label), dtype=object),
                "n_leaves": sizes,
                **dict(zip(QUARTILES, quartiles, strict=True)),
                "difference": _differences(values, own, sizes),
            }
        )
    columns = {name: np.ravel([each[name] for each in by_trait], "F") for name in by_trait[0]}
    return pd.DataFrame({"cluster": np.arange(count).repeat(len(by_trait)), **columns})


def _sorted_within(
    values: NDArray[np.float64], clusters: NDArray[np.intp]
) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
    order = np.argsort(values)
    order = order[np.argsort(clusters[order], kind="stable")]
    return values[order], clusters[order]


def _quantiles(
    ascending: NDArray[np.float64],
    sizes: NDArray[np.intp],
    shares: Sequence[float] = tuple(QUARTILES.values()),
) -> NDArray[np.float64]:
    """Return the (shares, clusters) quantiles of values that are sorted within their clusters."""
    places = np.where(sizes > 0, np.cumsum(sizes) - sizes + np.outer(shares, sizes - 1), 0)
    low, high = (ascending[each(places).astype(np.intp)] for each in (np.floor, np.ceil))
    between = np.where(low == high, low, low * (1 - places % 1) + high * (places % 1))
    return np.where(sizes > 0, between, np.nan)


def _rounded(positive: NDArray[np.float64]) -> NDArray[np.float64]:
    """Keep 13 digits, so that 160 does not come back from its logarithm as 159.99999999999994."""
    decimals = 12 - np.floor(np.log10(positive))
    scale = 10.0 ** np.clip(decimals, 0, 22)  # greater powers of ten are not exact
    return np.where(decimals <= 22, np.round(positive * scale) / scale, positive)


def _differences(
    values: NDArray[np.float64], clusters: NDArray[np.intp], sizes: NDArray[np.intp]
) -> NDArray[np.float64]:
    values = in_unit_cube(values)
    values -= values.mean()
    deviation = np.sqrt(values @ values / max(len(values) - 1, 1)) or 1.0
    sums, pairs = np.bincount(clusters, values, len(sizes)), sizes * (len(values) - sizes)
    return sums * len(values) / np.where(pairs > 0, pairs, np.nan) / deviation


def _nearest_to_medians(
    points: NDArray[np.float64], clusters: NDArray[np.intp]
) -> NDArray[np.intp]:
    """Of leaves that are as near but for rounding, take the first."""
    sizes, squares = np.bincount(clusters), np.zeros(len(clusters))
    for axis in in_unit_cube(points).T:
        medians = _quantiles(_sorted_within(axis, clusters)[0], sizes, [0.5])[0]
        squares += (axis - medians[clusters]) ** 2
    least = np.full(len(sizes), np.inf)
    np.minimum.at(least, clusters, squares)
    nearest = np.flatnonzero(squares <= least[clusters] * (1 + 1e-9))
    return nearest[np.unique(clusters[nearest], return_index=True)[1]]


def _descriptions(table: pd.DataFrame, n_traits: int) -> list[str]:
    """Name the traits in which each cluster is furthest from the rest; none for one cluster."""
    if len(table) == n_traits:
        return [""]
    sizes, differences = (
        np.nan_to_num(table[name].to_numpy()).reshape(-1, n_traits)
        for name in ("n_leaves", "difference")
    )
    among_all = np.abs(differences) * (1 - sizes / sizes.sum(axis=0))
    is_notable = (np.abs(differences) >= NOTABLE) & (among_all >= _NOTABLE_AMONG_ALL)
    words = np.char.add(
        np.where(among_all >= _EXTREME_AMONG_ALL, "very ", ""),
        np.where(differences > 0, "high", "low"),
    ).tolist()
    furthest = np.argsort(-np.abs(differences).round(9) * is_notable, kind="stable")
    names = spoken_names(table["trait"][:n_traits].tolist())
    return [
        ", ".join(f"{word[trait]} {names[trait]}" for trait in traits if notable[trait]) or AVERAGE
        for word, notable, traits in zip(
            words, is_notable.tolist(), furthest[:, :_MOST_DESCRIBED_TRAITS].tolist(), strict=True
        )
    ]


def spoken_names(traits: Sequence[str]) -> list[str]:
    """Return "body mass" for body_mass_kg, unless another trait would then have the same name."""
    spoken = []
    for trait in traits:
        words = filter(None, _BETWEEN_WORDS.split(_CODE_OR_UNIT.sub("", trait)))
        # A short word may be a symbol, such as Ca.
        spoken.append(" ".join(w.lower() if w.istitle() and len(w) > 2 else w for w in words))
    is_clear = ~pd.Index(spoken).duplicated(keep=False)
    return [
        name if clear and len(name) > 2 else trait
        for name, trait, clear in zip(spoken, traits, is_clear, strict=True)
    ]
