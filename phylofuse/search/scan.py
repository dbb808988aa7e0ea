"""`scan`: which traits, by which method, follow the taxonomy best."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from phylofuse._support.parallel import one_blas_thread, run_threads, thread_count
from phylofuse._support.progress import progress_bar
from phylofuse.comparison.ranks import RankNames
from phylofuse.comparison.relatedness import Relatedness
from phylofuse.errors import (
    Notes,
    PhylofuseError,
    either,
    listed,
    not_negative,
    whole_number,
)
from phylofuse.search.candidates import ALPHAS, Forest
from phylofuse.search.chosen import importance_table, losses_without_traits, run_arguments
from phylofuse.search.columns import TraitRequest, exclusion_patterns, set_aside_notes
from phylofuse.search.coverage import Coverage
from phylofuse.search.greedy import Search, run_together
from phylofuse.search.halves import FEWEST_LEAVES, STEADY_LEAVES, Split, first_splits, split_ranks
from phylofuse.search.result import Choice, Scan, ScanOptions, Trial, choice_table, ranking
from phylofuse.search.sparse_traits import compare_with_leaders, score_alone
from phylofuse.search.strict import strict_tests
from phylofuse.search.suspects import suspect_traits
from phylofuse.solver.selected import observations_of, with_selection
from phylofuse.traits.choosing import Blocks, Declared
from phylofuse.traits.kinds import BLOCK, CATEGORY, NUMBER, ORDERED, YES_NO
from phylofuse.traits.reader.read import as_table
from phylofuse.traits.selection import By, Selection, category_names, unit_name
from phylofuse.traits.table import TraitTable
from phylofuse.tree.fusion_tree import FusionTree

_STRONG_SKEW = 2
_NO_GOWER = "Gower's distance was not tried, since it is too slow for so many leaves."
_REPEATS = {FEWEST_LEAVES - 1: 1, 300: 10, STEADY_LEAVES: 5}  # for up to so many leaves


def scan(
    table: TraitTable | pd.DataFrame,
    traits: str | Sequence[str] | None = None,
    *,
    exclude: str | Sequence[str] | None = None,
    categories: bool = False,
    kinds: Declared | None = None,
    blocks: Blocks | None = None,
    by: By = None,
    where: Mapping[str, Any] | None = None,
    log: bool = False,
    ranks: RankNames = None,
    alphas: Sequence[float] = ALPHAS,
    against: str | Sequence[str] = (),
    unit: str | None = None,
    n_repeats: int | None = None,
    seed: int = 0,
    n_jobs: int | None = None,
) -> Scan:
    """Choose a method, traits and a cut on half of the leaves' taxa, and score them on the rest.

    Every method chooses its traits, settings and cut in the same way, and the best of them leads.

    Parameters
    ----------
    table : TraitTable or DataFrame
        As for `analyze`.
    traits : sequence of str, optional
        Compared on the leaves that have them all. By default every number is tried, but one that
        would shrink the shared leaves to under half is scored apart and cannot be chosen.
    exclude : str or sequence of str, optional
        Columns not to try, by name or by a pattern such as ``"*_id"``, in any case.
    categories : bool
        Also try the table's categories and blocks. With any, several weights for them are tried,
        and Gower's distance.
    kinds, blocks
        As for `analyze`. What they describe is tried.
    by, where
        The rank of the leaves and the rows to use, as for `analyze`.
    log : bool
        Take the logarithm of each trait whose values are all positive.
    ranks : str or sequence of str, optional
        The ranks to score; by default all above the leaves.
    alphas : sequence of float
        The grid, from which each trait takes its own alpha.
    against : str or list of str, optional
        Columns of categories, such as a habitat, to score beside the ranks.
    unit : str, optional
        A column, such as a tank, whose rows are not independent, as for `analyze`.
    n_repeats : int, optional
        How often to halve the leaves and search afresh. By default 10 times for up to 300 leaves,
        5 times for up to 2,000, and otherwise once.
    seed : int
        Fixes the halves and the shuffles.
    n_jobs : int, optional
        Threads. The result does not depend on it.

    Returns
    -------
    Scan

    Examples
    --------
    >>> import phylofuse as pf
    >>> found = pf.scan(pf.load_example(), ranks="family", alphas=[1], n_repeats=1)
    >>> found.held_out["method"].tolist()
    ['fused', 'ward', 'single', 'uniform', 'local', 'average']
    """
    table = as_table(table, needs_taxa=not against)
    if isinstance(log, str) or pd.api.types.is_list_like(log):
        raise PhylofuseError(f"log is {log!r}; a scan takes True or False.")
    grid, seed = _checked_options(alphas, seed, n_jobs)
    n_repeats = None if n_repeats is None else whole_number("n_repeats", n_repeats)
    where, unit = dict(where or {}), unit_name(table, unit)
    against, exclude = category_names(table, against), exclusion_patterns(exclude)
    with Notes(table.notes) as notes:
        request = TraitRequest(traits, exclude, bool(categories), kinds, blocks)
        coverage = Coverage.of(table.where(where), request, by, log, ranks, against, unit)
        asked = {"where": where, "log": log, "exclude": exclude, "unit": unit}
        found = _scan(table, coverage, grid, n_repeats, seed, n_jobs, **asked)
    return replace(found, notes=(*found.notes, *notes.new))


def _scan(
    table: TraitTable,
    coverage: Coverage,
    grid: list[float],
    n_repeats: int | None,
    seed: int,
    n_jobs: int | None,
    **asked: Any,
) -> Scan:
    log, leaves = asked["log"], coverage.with_all_ranks(coverage.compared)
    against = [name for name in coverage.against if name not in table.lineage]
    by_label = leaves.lineage.index.astype(str).argsort()
    related = Relatedness.of(table, leaves, by_label, against, coverage.unit)
    shared = coverage.scored_in(leaves)
    first = first_splits(shared, seed)
    n_repeats = n_repeats or next((n for most, n in _REPEATS.items() if len(by_label) <= most), 1)
    halves = [
        first,
        *(split_ranks(shared.lineage[list(first)], seed, n) for n in range(1, n_repeats)),
    ]
    forest = Forest(shared, n_jobs)
    # The steps differ in length, so the time left is averaged over the whole scan.
    n_steps = 3 * len(halves) + 1
    with progress_bar("Scanning", n_steps, smoothing=0) as bar, one_blas_thread():
        trials, choices, losses = _search_shared(forest, halves, grid, seed, bar.update)
        of_rank = {
            rank: [each.trial for each in choices[0] if each.trial.rank == rank] for rank in first
        }
        best = {rank: min(each, key=Trial.demerit) for rank, each in of_rank.items()}
        strict = strict_tests(forest, list(first), related, seed, n_jobs)
        bar.update()
    against_leaders = compare_with_leaders(coverage, trials, grid, seed, n_jobs)
    trials += score_alone(coverage, list(first), grid, seed, n_jobs)
    limited = tuple(each.name for each in forest.methods if forest.is_limited(each.name))
    numbers = [name for name in coverage.of_kinds(NUMBER, YES_NO) if name in table.traits]
    settings = ScanOptions(
        traits=coverage.traits,
        compared=coverage.compared,
        by=shared.by,
        logged=coverage.logged,
        ranks=list(first),
        alphas=grid,
        n_repeats=n_repeats,
        seed=seed,
        against=against,
        set_aside=coverage.set_aside,
        suspects=suspect_traits(coverage.table, numbers, coverage.by),
        categories=coverage.of_kinds(CATEGORY, ORDERED, BLOCK),
        **asked,
    )

    fused = [each[0] for each in of_rank.values()]
    full = _full_trees(shared, first, [*fused, *best.values()], n_jobs)
    return Scan(
        table=table,
        candidates=ranking(trials),
        by_split=choice_table(choices),
        sparse_traits=against_leaders,
        importance=importance_table(best, losses),
        strict=strict,
        trees=dict(zip(first, full[: len(first)], strict=True)),
        best_trees=dict(zip(first, full[len(first) :], strict=True)),
        run_arguments={
            rank: arguments
            for rank, trial in best.items()
            if (arguments := run_arguments(trial, settings, shared.kinds, coverage.table))
        },
        settings=settings,
        left_out=shared.left_out,
        n_possible_leaves=shared.n_possible_leaves,
        limited_methods=limited,
        notes=(
            *set_aside_notes(coverage.set_aside),
            *_notes(coverage, [rank for rank in shared.lineage if rank not in first], log, limited),
            *([_NO_GOWER] if shared.kinds.is_mixed and not forest.may_try_gower else []),
            *(() if log else _suggest_logarithms(shared.values)),
        ),
    )


def _search_shared(
    forest: Forest,
    halves: list[dict[str, Split]],
    alphas: list[float],
    seed: int,
    advance: Callable[[], object],
) -> tuple[list[Trial], list[list[Choice]], dict[str, list[dict[str, float]]]]:
    """Return all that was tried on the first split, and what each method chose on each.

    Third come, by rank and split, the losses without each trait of the best choice.
    """
    trials: list[Trial] = []
    choices: list[list[Choice]] = [[] for _ in halves]
    losses: dict[str, list[dict[str, float]]] = {rank: [] for rank in halves[0]}
    for number, splits in enumerate(halves):
        searches = {
            rank: [Search(forest, split, method, alphas) for method in forest.methods]
            for rank, split in splits.items()
        }
        run_together(forest, (each.choose_traits() for own in searches.values() for each in own))
        advance()
        good = {rank: _leader(rank, own).candidate.traits for rank, own in searches.items()}
        run_together(
            forest,
            (each.choose_settings(good[rank]) for rank, own in searches.items() for each in own),
        )
        advance()
        for rank, own in searches.items():
            for search in own:
                found = [Trial(rank, *each) for each in search.ranked]
                chance = forest.chance(found[0].candidate, found[0].outcome, splits[rank], seed)
                choices[number].append(Choice(found[0], chance))
                trials += found if number == 0 else []
        best = [_leader(rank, own) for rank, own in searches.items()]
        for rank, loss in zip(searches, losses_without_traits(forest, splits, best), strict=True):
            losses[rank].append(loss)
        forest.forget_splits()
        advance()
    return trials, choices, losses


def _full_trees(
    shared: Selection, splits: Mapping[str, Split], trials: Sequence[Trial], n_jobs: int | None
) -> list[FusionTree]:
    """Fit the chosen trees again, since the forest keeps only their shapes."""

    def full_tree(trial: Trial) -> FusionTree:
        tree = trial.candidate.tree(shared, splits[trial.rank], n_jobs=1)
        leaves = trial.candidate.leaves(shared)
        return with_selection(tree, leaves, observations_of(leaves))

    with one_blas_thread():
        return run_threads(full_tree, trials, n_jobs)


def _leader(rank: str, searches: Sequence[Search]) -> Trial:
    return min((Trial(rank, *each.ranked[0]) for each in searches), key=Trial.demerit)


def _notes(
    coverage: Coverage, unscored_ranks: Sequence[object], log: bool, limited: Sequence[str]
) -> tuple[str, ...]:
    unlogged = [name for name in coverage.of_kinds(NUMBER) if log and name not in coverage.logged]
    remarks: dict[str, Sequence[object]] = {
        "Known for too few leaves to be chosen, so scored apart": coverage.sparse,
        "Not logged, as some values are not positive": unlogged,
        "No score on half of the leaves": unscored_ranks,
        "Given one trait at a time, as several are too slow for so many leaves": limited,
        "Among the traits and scored against, so a high score for it proves nothing": [
            name for name in (*coverage.against, *coverage.table.lineage) if name in coverage.traits
        ],
    }
    return tuple(
        f"{remark}: {listed(about, most=len(about))}." for remark, about in remarks.items() if about
    )


def _suggest_logarithms(values: pd.DataFrame) -> Iterator[str]:
    if skewed := list(values.columns[(values.min() > 0) & (values.skew() > _STRONG_SKEW)]):
        yield (
            f"A few very large values dominate {listed(skewed)}. Try "
            f"{either('log=True', '--log')}, which usually gives better trees for such traits."
        )


def _checked_options(
    alphas: Sequence[float], seed: int, n_jobs: int | None
) -> tuple[list[float], int]:
    thread_count(n_jobs)
    if not pd.api.types.is_list_like(alphas) or not len(alphas):
        raise PhylofuseError(f"alphas is {alphas!r}; give a list such as [0.1, 1].")
    grid = sorted({not_negative("alpha", alpha) for alpha in alphas})
    return grid, whole_number("seed", seed, minimum=0)
