"""What each cluster is like: its traits, a typical member, and a short description."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse.solver.min_size import in_unit_cube
from phylofuse.traits.kinds import BLOCK, NUMBER, YES_NO, Trait
from phylofuse.tree.fusion_tree import FusionTree
from phylofuse.tree.traits import kinds_of, measured_means, title_of

QUARTILES = {"lower_quartile": 0.25, "median": 0.5, "upper_quartile": 0.75}
AVERAGE = "near the average"
# In standard deviations. A cluster of nearly all leaves is far from the rest, but is not unusual.
NOTABLE, _NOTABLE_AMONG_ALL, _EXTREME_AMONG_ALL = 0.5, 0.25, 2.0
_MOSTLY, _NEARLY_ALL = 0.5, 0.9  # shares of a cluster that have one level
_MOST_DESCRIBED_TRAITS, _MOST_TOLD_APART = 3, 30
_COLUMNS = ("trait", "n_leaves", *QUARTILES, "difference", "level", "share")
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
    descriptions = np.array(_descriptions(table, _spoken(tree)), dtype=object)
    row = table["cluster"].to_numpy()
    table = table.assign(typical_leaf=typical[row], description=descriptions[row])
    return table[[*table.columns.drop(["level", "share"]), "level", "share"]]


def trait_profiles(tree: FusionTree, clusters: NDArray[np.intp]) -> pd.DataFrame:
    """Return a row per cluster and trait. Each leaf counts once, and filled values do not count.

    The quartiles are in the trait's own units. `difference` is the cluster's mean less that of
    the other leaves, in standard deviations of all leaves, on the scale that was fitted. A trait
    with levels has no quartiles, but its commonest `level` and the `share` that has it, and its
    difference is in that share. A block has a row for each of its columns.
    """
    count, by_trait, means = int(clusters.max()) + 1, [], measured_means(tree)
    blank: dict[str, Any] = dict.fromkeys(_COLUMNS, np.full(count, np.nan))
    blank["level"] = np.full(count, "", dtype=object)
    for trait, at in _rows_of_profile(tree, means):
        is_measured, label = ~np.isnan(means[:, at.start]), tree.trait_names[at.start]
        own, sizes = clusters[is_measured], np.bincount(clusters[is_measured], minlength=count)
        if trait.levels:
            name, found = trait.name, _of_levels(trait, means[is_measured, at], own, sizes)
        else:
            name, values = tree.logged.get(label, label), means[is_measured, at.start]
            found = _of_number(values, own, sizes, label in tree.logged)
        named = {"trait": np.full(count, name, dtype=object), "n_leaves": sizes}
        by_trait.append(blank | named | found)
    columns = {name: np.ravel([each[name] for each in by_trait], "F") for name in blank}
    return pd.DataFrame({"cluster": np.arange(count).repeat(len(by_trait)), **columns})


def _rows_of_profile(tree: FusionTree, means: NDArray[np.float64]) -> Iterator[tuple[Trait, slice]]:
    """Take the blocks apart. One that holds only 0 and 1 is a set of yes/no traits."""
    for trait, at in kinds_of(tree):
        if trait.kind != BLOCK:
            yield trait, at
            continue
        is_yes_no = np.isin(np.nan_to_num(means[:, at]), (0, 1)).all()
        for column, name in enumerate(trait.parts, at.start):
            yield Trait(name, YES_NO if is_yes_no else NUMBER), slice(column, column + 1)


def _of_number(
    values: NDArray[np.float64], clusters: NDArray[np.intp], sizes: NDArray[np.intp], is_log: bool
) -> dict[str, Any]:
    values, clusters = _sorted_within(values, clusters)
    quartiles = _quantiles(np.exp(values) if is_log else values, sizes)
    found = dict(zip(QUARTILES, _rounded(quartiles) if is_log else quartiles, strict=True))
    return found | {"difference": _differences(values, clusters, sizes)}


def level_counts(
    trait: Trait, values: NDArray[np.float64], clusters: NDArray[np.intp], count: int
) -> NDArray[np.intp]:
    """Count the (clusters, levels) leaves, each under its commonest level."""
    cells = clusters * len(trait.levels) + trait.level_codes(values)
    return np.bincount(cells, minlength=count * len(trait.levels)).reshape(count, -1)


def _of_levels(
    trait: Trait, values: NDArray[np.float64], clusters: NDArray[np.intp], sizes: NDArray[np.intp]
) -> dict[str, Any]:
    counts = level_counts(trait, values, clusters, len(sizes))
    commonest, total = counts.argmax(axis=1), len(clusters)
    inside, in_all = counts.max(axis=1), counts.sum(axis=0)[commonest]
    with np.errstate(divide="ignore", invalid="ignore"):
        share, outside = inside / sizes, (in_all - inside) / (total - sizes)
        deviation = np.sqrt(in_all * (total - in_all) / (total * (total - 1.0)))
    level = np.where(sizes > 0, np.array(trait.levels, dtype=object)[commonest], "")
    difference = (share - outside) / np.where(deviation > 0, deviation, 1)
    return {"difference": difference, "level": level, "share": share}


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


def _spoken(tree: FusionTree) -> list[str]:
    """Return the words for the trait of each of a cluster's rows."""
    traits = kinds_of(tree).traits
    names = spoken_names([title_of(tree, name) for trait in traits for name in trait.headers])
    owners = (trait for trait in traits for _ in trait.headers)
    return [f"relative {n}" if each.line else n for n, each in zip(names, owners, strict=True)]


def _descriptions(table: pd.DataFrame, names: Sequence[str]) -> list[str]:
    """Name the traits in which each cluster is furthest from the rest; none for one cluster."""
    if len(table) == (n_traits := len(names)):
        return [""]
    sizes, differences, shares = (
        np.nan_to_num(table[name].to_numpy()).reshape(-1, n_traits)
        for name in ("n_leaves", "difference", "share")
    )
    among_all = np.abs(differences) * (1 - sizes / sizes.sum(axis=0))
    is_notable = (np.abs(differences) >= NOTABLE) & (among_all >= _NOTABLE_AMONG_ALL)
    is_notable &= (shares == 0) | ((shares > _MOSTLY) & (differences > 0))
    levels = table["level"].to_numpy().reshape(-1, n_traits)

    def words(row: int, trait: int) -> str:
        if share := shares[row, trait]:
            how = "" if share >= _NEARLY_ALL else "mostly " if share > _MOSTLY else "often "
            name, level = names[trait], levels[row, trait]
            return how + {"yes": name, "no": f"not {name}"}.get(level, f"{level} ({name})")
        if not is_notable[row, trait]:
            return f"medium {names[trait]}"
        very = "very " * bool(among_all[row, trait] >= _EXTREME_AMONG_ALL)
        return f"{very}{'high' if differences[row, trait] > 0 else 'low'} {names[trait]}"

    furthest = np.argsort(-np.abs(differences).round(9) * is_notable, kind="stable")
    named = [
        [trait for trait in traits if is_notable[row, trait]]
        for row, traits in enumerate(furthest[:, :_MOST_DESCRIBED_TRAITS].tolist())
    ]
    texts = pd.Series([", ".join(words(row, t) for t in each) for row, each in enumerate(named)])
    # Clusters that read alike get the trait in which they differ most from each other.
    for twins in texts.groupby(texts).indices.values() if len(texts) <= _MOST_TOLD_APART else ():
        spreads = np.ptp(differences[twins], axis=0).round(9)
        spreads[named[twins[0]]] = 0
        if spreads.max() >= NOTABLE:
            texts[twins] += [f", {words(int(row), int(spreads.argmax()))}" for row in twins]
    return [text.removeprefix(", ") or AVERAGE for text in texts]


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
