"""`scan`: which traits, at which alpha, follow the taxonomy best."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from phylofuse.comparison.baselines import LINKAGES, MOST_LINKED_ROWS
from phylofuse.comparison.candidates import FUSED, METHODS, Candidate, Forest
from phylofuse.comparison.coverage import Coverage, at_ranks
from phylofuse.comparison.ranks import RankNames
from phylofuse.comparison.scan_result import Scan, Trial, choice_table, ranking
from phylofuse.comparison.search import search
from phylofuse.comparison.split import Outcome, Split, split_ranks
from phylofuse.errors import PhylofuseError, counted, expect, listed, not_negative, whole_number
from phylofuse.parallel import run_jobs, thread_count
from phylofuse.progress import progress_bar
from phylofuse.solver.fit import fit
from phylofuse.traits.selection import Selection
from phylofuse.traits.table import TraitTable
from phylofuse.tree.fusion_tree import FusionTree

ALPHAS = (0.0, 0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5, 1.0, 3.0)


def scan(
    table: TraitTable,
    traits: str | Sequence[str] | None = None,
    *,
    by: str | None = None,
    where: Mapping[str, Any] | None = None,
    log: bool = False,
    ranks: RankNames = None,
    alphas: Sequence[float] = ALPHAS,
    n_repeats: int = 1,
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
    n_repeats : int
        How often to halve the leaves and search afresh, to see how much the scores vary.
    seed : int
        Fixes the halves.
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
    expect("table", table, TraitTable)
    grid, seed = _checked_options(alphas, seed, n_jobs)
    n_repeats, where = whole_number("n_repeats", n_repeats), dict(where or {})
    coverage = Coverage.of(table.where(where), traits, by, log, ranks)
    shared = coverage.shared
    first = _first_splits(shared, seed)
    halves = [
        first,
        *(split_ranks(shared.lineage[list(first)], seed, n) for n in range(1, n_repeats)),
    ]
    trials, choices = _search_shared(Forest(shared, n_jobs), halves, grid)
    for leaves in coverage.sparse.values():
        trials += _search_sparse(Forest(leaves, n_jobs), list(first), grid, seed)
    return Scan(
        table=table,
        candidates=ranking(trials),
        by_split=choice_table(choices),
        trees={
            choice.rank: _full_tree(coverage, choice.candidate, n_jobs)
            for choice in choices[0]
            if choice.candidate.method == FUSED
        },
        options={
            **{"traits": coverage.traits, "compared": list(shared.values.columns), "by": shared.by},
            **{"where": where, "log": log, "logged": coverage.logged, "ranks": list(first)},
            **{"alphas": grid, "n_repeats": n_repeats, "seed": seed},
        },
        left_out=shared.left_out,
        notes=_notes(coverage, list(first), log),
    )


def _search_shared(
    forest: Forest, halves: list[dict[str, Split]], alphas: list[float]
) -> tuple[list[Trial], list[list[Trial]]]:
    """Return all that was tried on the first split, and what was chosen on each."""
    trials: list[Trial] = []
    choices: list[list[Trial]] = [[] for _ in halves]
    with progress_bar("Scanning", len(METHODS) * sum(map(len, halves))) as bar:
        for number, by_rank in enumerate(halves):
            for (rank, split), method in product(by_rank.items(), METHODS):
                found = [
                    Trial(rank, *each) for each in search(forest, split, method, alphas).items()
                ]
                choices[number].append(found[0])
                if number == 0:
                    trials += found
                bar.update()
    return trials, choices


def _search_sparse(forest: Forest, ranks: list[str], alphas: list[float], seed: int) -> list[Trial]:
    return [
        Trial(rank, *each, comparable=False)
        for rank, split in split_ranks(forest.leaves.lineage[ranks], seed).items()
        for each in search(forest, split, FUSED, alphas).items()
    ]


def _full_tree(coverage: Coverage, choice: Candidate, n_jobs: int | None) -> FusionTree:
    leaves = coverage.shared
    values = leaves.values[choice.traits].rename(columns={n: f"ln({n})" for n in coverage.logged})
    scale = choice.consensus or "lambda"
    tree = fit(values, leaves.groups, alpha=choice.alphas, consensus=scale, n_jobs=n_jobs)
    tree.lineage = leaves.lineage
    return tree


def _notes(coverage: Coverage, ranks: list[str], log: bool) -> tuple[str, ...]:
    unlogged = [name for name in coverage.traits if log and name not in coverage.logged]
    n_rows, n_traits = coverage.shared.values.shape
    remarks: dict[str, Sequence[object]] = {
        "Too sparse to compare, so at most scored on their own leaves": list(coverage.sparse),
        "Not logged, as some values are not positive": unlogged,
        "No score on half of the leaves": [r for r in coverage.shared.lineage if r not in ranks],
        f"Given one trait at a time, as several are too slow for over {MOST_LINKED_ROWS:,} rows": (
            list(LINKAGES) if n_rows > MOST_LINKED_ROWS and n_traits > 1 else []
        ),
    }
    return tuple(
        f"{remark}: {listed(about, most=len(about))}." for remark, about in remarks.items() if about
    )


class AlphaChoice(NamedTuple):
    """An alpha, and a row like those of `Scan.candidates` for each rank and alpha tried."""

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
    **fit_options: Any,
) -> AlphaChoice:
    """Pick the one alpha with the highest mean ARI over the ranks, on a scan's choosing half."""
    grid, seed = _checked_options(alphas, seed, n_jobs)
    halves = _first_splits(at_ranks(selection, ranks), seed)
    leaf = pd.factorize(selection.groups)[0]
    fit_tree = partial(fit, selection.values, leaf, consensus=consensus, n_jobs=1, **fit_options)
    by_alpha = run_jobs(partial(_outcomes_at, fit_tree, halves), grid, n_jobs, "Trying alphas")
    traits = list(selection.values.columns)
    scale = consensus if len(traits) > 1 else ""
    trials = [
        Trial(rank, Candidate(FUSED, tuple((trait, alpha) for trait in traits), scale), outcome)
        for alpha, outcomes in zip(grid, by_alpha, strict=True)
        for rank, outcome in zip(halves, outcomes, strict=True)
    ]
    merits = [sum(outcome.choosing_ari for outcome in outcomes) for outcomes in by_alpha]
    return AlphaChoice(grid[np.argmax(merits)], ranking(trials).drop(columns="comparable"))


def _outcomes_at(
    fit_tree: Callable[..., FusionTree], halves: dict[str, Split], alpha: float
) -> list[Outcome]:
    tree = fit_tree(alpha=alpha)
    return [split.outcome(tree) for split in halves.values()]


def _checked_options(
    alphas: Sequence[float], seed: int, n_jobs: int | None
) -> tuple[list[float], int]:
    thread_count(n_jobs)
    if not pd.api.types.is_list_like(alphas) or not len(alphas):
        raise PhylofuseError(f"alphas is {alphas!r}; give a list such as [0.1, 1].")
    grid = sorted({not_negative("alpha", alpha) for alpha in alphas})
    return grid, whole_number("seed", seed, minimum=0)


def _first_splits(leaves: Selection, seed: int) -> dict[str, Split]:
    if leaves.lineage.columns.empty:
        raise PhylofuseError(
            "There is no rank above the leaves to choose by. Give a table with a taxonomy, or "
            "leaves of a narrower rank."
        )
    splits = split_ranks(leaves.lineage, seed)
    if not splits:
        number = counted(len(leaves.lineage), "leaf", "leaves")
        raise PhylofuseError(
            f"No rank has a score on both halves of {number}: each half needs two taxa, one of "
            "them with two leaves. Use more rows or fewer traits."
        )
    return splits
