"""The steps of a run: build the tree, score it and cut it."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from phylofuse._support.files import checksum
from phylofuse._support.progress import Step
from phylofuse.analysis.cutting import Cut, Cutter
from phylofuse.analysis.optional import ANALYSES
from phylofuse.analysis.optional.base import Run
from phylofuse.analysis.options import RunOptions
from phylofuse.analysis.result import Analysis, TreeResults
from phylofuse.comparison.baselines import baseline_scores, baselines_of_run
from phylofuse.comparison.chance import shuffled_best_aris
from phylofuse.comparison.convergence import ranked_by_convergence
from phylofuse.comparison.rand_index import RankedLeaves
from phylofuse.comparison.ranks import has_score, ranks_of_tree
from phylofuse.comparison.reference import match_leaves
from phylofuse.comparison.relatedness import Relatedness
from phylofuse.comparison.scores import ari_curve, compare, with_category_notes, with_chance
from phylofuse.comparison.strict import with_strict_chance
from phylofuse.comparison.support import resamples_replicates
from phylofuse.comparison.taxa import taxa_and_misplaced
from phylofuse.search.alpha import AlphaChoice
from phylofuse.solver.cross_validation.choice import CrossValidation, cross_validate
from phylofuse.solver.geometry.metric import Metric
from phylofuse.solver.methods import build, can_cross_validate
from phylofuse.solver.observations import Observations
from phylofuse.solver.options import TreeOptions
from phylofuse.solver.selected import observations_of, with_selection
from phylofuse.solver.splitting.path import FusionPath
from phylofuse.traits.selection import Selection
from phylofuse.traits.table import TraitTable
from phylofuse.tree.fusion_tree import FusionTree
from phylofuse.tree.tips import with_tips_renamed

_FEWEST_TO_VALIDATE = 10  # observations


def compute(table: TraitTable, selection: Selection, options: RunOptions, step: Step) -> Analysis:
    """Do the run. The reference is read first, so that a wrong file costs no waiting."""
    reference = options.reference
    file = Path(reference).expanduser() if isinstance(reference, str) else None
    if reference is not None and not isinstance(reference, FusionTree):
        from phylofuse.treeio.read.source import read_tree

        reference = read_tree(reference)
    if reference is not None:
        leaves = selection.lineage.index
        reference = with_tips_renamed(reference, leaves, options.synonyms, table.taxdump)
        match_leaves(leaves.to_numpy(), reference)
    reference_checksum = checksum(file) if file and file.is_file() else None
    choice, tree_options = None, options.tree
    if tree_options.alpha == "auto":
        step("Choosing alpha")
        choice = AlphaChoice.of(selection, tree_options, options.seed, options.n_jobs)
        tree_options = replace(tree_options, alpha=choice.alpha)
    step("Building the tree")
    observations = observations_of(selection, skips_gaps=options.skips_gaps)
    fitted, validation = _fit(selection, observations, tree_options, options)
    results = groups = None
    is_needed = options.cut is not None or reference is not None or options.support > 0
    if tree := _tree_of(fitted, needed=is_needed or options.min_size is not None):
        tree = with_selection(tree, selection, observations)
        cutter = Cutter(tree, observations, tree_options, options)
        step("Cutting the tree")  # what the user's choices can make fail comes before the shuffles
        cut = cutter.without_taxa(validation)
        step("Scoring the ranks")
        related = Relatedness.of(table, selection, tree.order, options.against, options.unit)
        scores = with_category_notes(_rank_scores(tree, related, choice, options), options.against)
        cut = cut or cutter.by_scores(scores)
        results, groups = _results(cutter, cut, scores, reference, step), cut.groups
    analysis = Analysis(
        table=table,
        settings=options,
        left_out=selection.left_out,
        alpha=tree_options.alpha,
        alpha_search=choice.evidence if choice else None,
        cross_validation=validation,
        path=fitted if isinstance(fitted, FusionPath) else None,
        lineage=selection.lineage,
        n_possible_leaves=selection.n_possible_leaves,
        input_files=(*table.files, *([file.resolve()] if file else [])),
        reference_checksum=reference_checksum,
        tree_results=results,
    )
    run = Run(
        analysis,
        observations,
        tree_options,
        groups.min_size if groups else options.min_size,
        groups,
    )
    for optional in ANALYSES if results else ():
        if optional.applies(run):
            step(optional.step)
            analysis.tables.update(optional.computed(run))
    return analysis


def _fit(
    selection: Selection, observations: Observations, tree: TreeOptions, options: RunOptions
) -> tuple[FusionTree | FusionPath, CrossValidation | None]:
    is_beside_default = (
        options.cut is None
        and not options.summaries
        and can_cross_validate(tree)
        and all(map(resamples_replicates, observations.counts.T))
        and len(selection.values) >= _FEWEST_TO_VALIDATE
        and not has_score(selection.lineage)
    )
    if options.cut != "cv" and not is_beside_default:
        return build(observations, tree, options.n_jobs), None
    arguments = options.of_validation(tree.alpha)
    validation = cross_validate(selection.labelled_values, selection.groups, **arguments)
    return validation.tree, validation


def _tree_of(fitted: FusionTree | FusionPath, *, needed: bool) -> FusionTree | None:
    """Return None for a path that is no tree, unless the tree is needed: that is an error."""
    if isinstance(fitted, FusionTree):
        return fitted
    return None if fitted.why_no_tree() and not needed else fitted.to_tree()


def _results(
    cutter: Cutter, cut: Cut, scores: pd.DataFrame, reference: FusionTree | None, step: Step
) -> TreeResults:
    tree, observations, tree_options, options = cutter
    metric = Metric.of(observations, tree_options)
    step("Scoring the baselines")
    rivals = baselines_of_run(options.tree, tree)
    baselines = baseline_scores(
        observations,
        rivals,
        lambda _: ranks_of_tree(tree, None, None),
        "leaves",
        options.n_jobs,
        (tree_options, tree),
    )
    step("Matching taxa with clades")
    ranks = [rank for rank in scores.index if rank not in options.against]
    taxa, misplaced = taxa_and_misplaced(tree, None, ranks, options.n_jobs)
    return TreeResults(
        tree=tree,
        metric=metric,
        division=cut.division,
        scores=scores,
        curve=ari_curve(tree),
        baselines=baselines,
        taxa=taxa,
        misplaced=ranked_by_convergence(misplaced, tree, metric(tree.means), options.n_jobs),
        cut_rank=cut.rank,
        reference_tree=reference,
    )


def _rank_scores(
    tree: FusionTree, related: Relatedness, choice: AlphaChoice | None, options: RunOptions
) -> pd.DataFrame:
    """Each shuffle repeats whatever was chosen by looking at the taxa."""
    permutations, seed, n_jobs = options.permutations, options.seed, options.n_jobs
    scores = compare(tree, n_jobs=n_jobs)
    if not permutations or scores["best_ari"].isna().all():
        return scores
    known = {rank.name: rank for rank in related.ranks}
    scored = [
        known.get(name) or ranks_of_tree(tree, None, name)[0]
        for name in scores["best_ari"].dropna().index
    ]
    if choice:
        shuffled = choice.shuffled_bests(scored, permutations, seed, n_jobs)
    else:
        ranked = [RankedLeaves.of(tree, rank) for rank in scored]
        shuffled = shuffled_best_aris(ranked, permutations, seed, n_jobs)
    scores, trees = with_chance(scores, shuffled), choice.trees if choice else [tree]
    return with_strict_chance(
        scores,
        scored,
        trees,
        related,
        permutations=permutations,
        shuffled=shuffled,
        seed=seed,
        n_jobs=n_jobs,
    )
