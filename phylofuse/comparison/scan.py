"""`scan`: which traits, at which alpha, follow the taxonomy best."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from phylofuse.comparison.ranks import RankNames, rank_columns
from phylofuse.comparison.scan_result import Scan, ranking
from phylofuse.comparison.search import FUSED, METHODS, Candidate, Search
from phylofuse.errors import PhylofuseError, counted, listed, not_negative, whole_number
from phylofuse.parallel import thread_count
from phylofuse.traits.selection import Selection, select_leaves
from phylofuse.traits.table import TraitTable

ALPHAS = (0.0, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0)
_SHARE_OF_WIDEST = 0.5


def scan(
    table: TraitTable,
    traits: str | Sequence[str] | None = None,
    *,
    by: str | None = None,
    where: Mapping[str, Any] | None = None,
    log: bool = False,
    ranks: RankNames = None,
    alphas: Sequence[float] = ALPHAS,
    seed: int = 0,
    n_jobs: int | None = None,
) -> Scan:
    """Choose traits, alphas and a cut on half of the leaves' taxa, and score them on the rest.

    Ward, single linkage and uniform weights choose their traits and cut in the same way.

    Parameters
    ----------
    table : TraitTable
    traits : sequence of str, optional
        Compared on the leaves that have them all. By default every trait is tried, but one that
        would shrink the shared leaves to under half is scored apart and cannot be chosen.
    by, where
        The rank of the leaves and the rows to use, as for `analyze`.
    log : bool
        Take the logarithm of each trait whose values are all positive.
    ranks : str or sequence of str, optional
        The ranks to score; by default all above the leaves.
    alphas : sequence of float
        The grid, from which each trait takes its own alpha.
    seed : int
        Fixes the two halves.
    n_jobs : int, optional
        Threads. The result does not depend on it.

    Returns
    -------
    Scan

    Examples
    --------
    >>> import phylofuse as pf
    >>> found = pf.scan(pf.load_example(), ranks="family", alphas=[1], log=True)
    >>> found.held_out["method"].tolist()
    ['fused', 'ward', 'single', 'uniform']
    """
    grid, seed = _checked_options(alphas, seed, n_jobs)
    kept = table.where(where or {})
    names = _trait_names(kept, traits)
    logged = [name for name in names if log and not (kept.traits[name] <= 0).any()]
    kept = replace(kept, traits=kept.traits.assign(**{n: np.log(kept.traits[n]) for n in logged}))
    alone = {name: select_leaves(kept, [name], by, False) for name in names if traits is None}
    compared = _comparable_traits(alone) if alone else names
    selection = select_leaves(kept, compared, by, False)
    search = _checked_search(selection, ranks, grid, seed, n_jobs)
    for method in METHODS:
        search.explore(method)
    sparse = [name for name in names if name not in compared]
    others = [Search(_at_ranks(alone[name], ranks), grid, seed, n_jobs) for name in sparse]
    for other in others:
        if other.splits:
            other.explore(FUSED)

    candidates = ranking([search, *others])
    remarks = {
        "Too sparse to compare, so at most scored on their own leaves": sparse,
        "Not logged, as some values are not positive": [
            n for n in names if log and n not in logged
        ],
        "No score on half of the leaves": [
            r for r in search.leaves.lineage if r not in search.splits
        ],
    }
    fused = [candidate for candidate in search.outcomes if candidate.method == FUSED]
    trees = {rank: search.tree(search.best(fused, rank)) for rank in search.splits}
    for tree in trees.values():
        tree.trait_names = tuple(f"ln({n})" if n in logged else n for n in tree.trait_names)
    return Scan(
        table=table,
        candidates=candidates,
        held_out=_choices(candidates),
        trees=trees,
        options={
            **{
                "traits": names,
                "compared": compared,
                "by": selection.by,
                "where": dict(where or {}),
            },
            **{
                "log": log,
                "logged": logged,
                "ranks": list(search.splits),
                "alphas": grid,
                "seed": seed,
            },
        },
        left_out=selection.left_out,
        notes=tuple(f"{remark}: {listed(about)}." for remark, about in remarks.items() if about),
    )


class AlphaChoice(NamedTuple):
    """An alpha, and the rows of `Scan.candidates` for the whole grid as its evidence."""

    alpha: float
    evidence: pd.DataFrame


def choose_alpha(
    selection: Selection,
    *,
    ranks: RankNames = None,
    alphas: Sequence[float] = ALPHAS,
    consensus: str = "lambda",
    seed: int = 0,
    n_jobs: int | None = None,
) -> AlphaChoice:
    """Pick the one alpha with the highest mean ARI over the ranks, on the choosing half."""
    grid, seed = _checked_options(alphas, seed, n_jobs)
    search = _checked_search(selection, ranks, grid, seed, n_jobs)
    traits = list(selection.values.columns)
    scale = consensus if len(traits) > 1 else ""
    search.score([Candidate(FUSED, tuple((t, alpha) for t in traits), scale) for alpha in grid])
    merits = [
        sum(outcome.choosing_ari for outcome in by_rank.values())
        for by_rank in search.outcomes.values()
    ]
    evidence = ranking([search]).drop(columns="comparable")
    return AlphaChoice(grid[merits.index(max(merits))], evidence)


def _checked_options(
    alphas: Sequence[float], seed: int, n_jobs: int | None
) -> tuple[list[float], int]:
    thread_count(n_jobs)
    if not pd.api.types.is_list_like(alphas) or not len(alphas):
        raise PhylofuseError(f"alphas is {alphas!r}; give a list such as [0.1, 1].")
    grid = sorted({not_negative("alpha", alpha) for alpha in alphas})
    return grid, whole_number("seed", seed, minimum=0)


def _trait_names(table: TraitTable, traits: str | Sequence[str] | None) -> list[str]:
    if traits is None:
        names = [str(name) for name, column in table.traits.items() if column.nunique() > 1]
    else:
        wanted = [traits] if isinstance(traits, str) else traits
        names = list(dict.fromkeys(str(table._trait(name).name) for name in wanted))
    if not names:
        raise PhylofuseError("There is no trait that varies. Check the choice of rows and traits.")
    return names


def _comparable_traits(alone: dict[str, Selection]) -> list[str]:
    """Admit traits, the widest first, while they share at least half of the widest one's leaves."""
    widest_first = sorted(alone, key=lambda trait: -len(alone[trait].lineage))
    shared = alone[widest_first[0]].groups
    fewest, admitted = _SHARE_OF_WIDEST * shared.nunique(), set()
    for trait in widest_first:
        narrower = shared[shared.index.isin(alone[trait].groups.index)]
        if narrower.nunique() >= fewest:
            shared = narrower
            admitted.add(trait)
    return [trait for trait in alone if trait in admitted]


def _at_ranks(leaves: Selection, ranks: RankNames) -> Selection:
    return replace(leaves, lineage=leaves.lineage[rank_columns(leaves.lineage, ranks)])


def _checked_search(
    leaves: Selection, ranks: RankNames, alphas: list[float], seed: int, n_jobs: int | None
) -> Search:
    search = Search(_at_ranks(leaves, ranks), alphas, seed, n_jobs)
    if not search.splits:
        number = counted(len(leaves.lineage), "leaf", "leaves")
        raise PhylofuseError(
            f"No rank has a score on both halves of {number}: each half needs two taxa, one of "
            "them with two leaves. Use more rows or fewer traits."
        )
    return search


def _choices(candidates: pd.DataFrame) -> pd.DataFrame:
    """Return the first comparable row of each rank and method."""
    best = candidates[candidates["comparable"]].drop_duplicates(["rank", "method"])
    order = pd.MultiIndex.from_product([best["rank"].unique(), METHODS], names=["rank", "method"])
    return best.set_index(["rank", "method"]).loc[order].reset_index().drop(columns="comparable")
