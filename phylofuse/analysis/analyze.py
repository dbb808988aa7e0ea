"""`analyze`: check the arguments and select the leaves; `compute` does the rest."""

import os
from collections.abc import Mapping, Sequence, Sized
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from phylofuse._support.files import PathLike
from phylofuse._support.parallel import thread_count
from phylofuse._support.progress import showing_steps
from phylofuse.analysis.cautions import cautions
from phylofuse.analysis.compute import compute
from phylofuse.analysis.options import RunOptions
from phylofuse.analysis.result import Analysis
from phylofuse.analysis.trait_request import logged_traits, method_for, with_labels, with_size
from phylofuse.comparison.ranks import has_score
from phylofuse.errors import (
    Notes,
    PhylofuseError,
    either,
    known_name,
    not_negative,
    option,
    unknown_name,
    warn,
    whole_number,
)
from phylofuse.solver.methods import FUSED, METHODS, check_options
from phylofuse.solver.options import (
    DEFAULTS,
    GOWER,
    Standardize,
    TreeOptions,
    WeightFunction,
    checked_norm,
)
from phylofuse.taxonomy.tip_names import Synonyms
from phylofuse.traits.choosing import Blocks, Declared, choose_traits
from phylofuse.traits.kinds import Kinds
from phylofuse.traits.reader.read import NO_TAXA, as_table
from phylofuse.traits.selection import (
    ROW,
    By,
    Selection,
    category_names,
    select_leaves,
    trait_names,
    unit_name,
    warn_of_measurement,
)
from phylofuse.traits.table import TraitTable
from phylofuse.tree.colors import CLUSTER, default_color_rank
from phylofuse.tree.fusion_tree import FusionTree

_PERMUTATIONS = 999
_FEWER_PERMUTATIONS = {250_000: 19, 100_000: 99, 25_000: 199}  # above so many leaves


def analyze(
    table: TraitTable | pd.DataFrame,
    traits: str | Sequence[str],
    *,
    by: By = None,
    where: Mapping[str, Any] | None = None,
    log: bool | Sequence[str] = False,
    log1p: bool = False,
    summaries: bool = False,
    kinds: Declared | None = None,
    blocks: Blocks | None = None,
    trait_weights: Mapping[str, float] | None = None,
    relative_to: str | None = None,
    trait_labels: Mapping[str, str] | None = None,
    missing: str = RunOptions.missing,
    min_share: float = RunOptions.min_share,
    require: str | Sequence[str] = RunOptions.require,
    method: str | None = None,
    weights: str | WeightFunction | None = None,
    alpha: float | Sequence[float] | str | None = None,
    gamma: float = DEFAULTS.gamma,
    standardize: Standardize = DEFAULTS.standardize,
    consensus: str = DEFAULTS.consensus,
    norm: float | str = DEFAULTS.norm,
    splits: bool = DEFAULTS.splits,
    metric: str | None = DEFAULTS.metric,
    n_neighbors: int | None = DEFAULTS.n_neighbors,
    cut: int | str | None = None,
    min_size: int | None = None,
    color_by: str | None = None,
    reference: PathLike | FusionTree | None = None,
    synonyms: Synonyms = None,
    against: str | Sequence[str] = RunOptions.against,
    unit: str | None = None,
    support: int = RunOptions.support,
    permutations: int | None = None,
    seed: int = 0,
    n_jobs: int | None = None,
) -> Analysis:
    """Select rows, build their tree, score it at each rank and cut it into clusters.

    Parameters
    ----------
    table : TraitTable or DataFrame
        A DataFrame is read as `read_traits` reads it. `TraitTable.from_frame` guesses nothing.
    traits : str or list of str
        Columns of numbers, yes/no or categories, blocks, or patterns such as ``"Diet-*"``. Rows
        that lack one are left out and counted.
    by : str or list of str, optional
        The rank or column whose values are the leaves: species by default, or each row in a
        table without species. With several, each combination of their values is a leaf. "row"
        makes each row a leaf, so that individuals can be scored against their species.
    where : dict, optional
        As for `TraitTable.where`.
    log : bool or list of str
        Fit natural logarithms, of all numbers or of these. Rows that are not positive are left out.
    log1p : bool
        Fit log(1 + x) instead, which keeps the zeros of a count: of all traits, or those in `log`.
    summaries : bool
        Each row gives the mean of a trait, and other columns its SD or SE and its n.
    kinds : dict, optional
        For a column whose cells do not show its kind: "category", "ordered", "yes/no" or
        "number", or the list of its levels in order.
    blocks : dict, optional
        For each name among the `traits`, the columns or patterns that count as that one trait.
    trait_weights : dict, optional
        How many times a trait or a block counts; by default once.
    relative_to : str, optional
        A column of size. Each number is replaced by its residual from a straight line on it.
    trait_labels : dict, optional
        What the figures call a trait, such as ``{"bm_g": "Body mass (g)"}``.
    missing : {"drop", "fill"}
        "fill" keeps the leaves that have at least `min_share` of the traits, and estimates their
        other values from those. Taxa are not used, and filled values are marked. Gower's distance
        keeps those leaves in any case, and unless they are filled it skips their gaps.
    min_share : float
        From 0 to 1.
    require : str or list of str, optional
        Further traits that a row must have, although they are not fitted.
    method : {"fused", "local", "ward", "single", "average", "uniform"}, optional
        The tree of `fit`, `fit_local` or `fit_baseline`. By default "fused" for numbers, "local"
        with categories, blocks or weights, and "average" for Gower's distance.
    weights : str or callable, optional
        As for `fit` or, if they may split a cluster, for `fit_path`.
    alpha : float, list of a float per trait, or "auto"
        "auto" takes the alpha that follows the taxonomy best on half of the leaves, as `scan` does.
        By default it is the method's own: 1, or 0.5 for local fusion.
    gamma, standardize, consensus, norm, n_jobs
        As for `fit`.
    splits : bool
        As for `fit_path`.
    metric, n_neighbors
        As for `fit_local`; `metric` also applies to the linkages, where it may be "gower".
    cut : int, "auto" or "cv", optional
        A number of clusters. "auto" is the coarsest cut that the leaves' replicates do not
        contradict or, without replicates, the best separated groups if there are any. "cv" is the
        one-standard-error choice of `cross_validate`. By default the cut that agrees best with
        `color_by` or, if that rank has no score, with one that has. If none has, it is "auto".
    min_size : int, optional
        Count only clusters of at least so many leaves, so that outliers do not use up the cut.
        Each other leaf is a stray, and joins the cluster of its nearest leaf.
    color_by : str, optional
        The rank or column to colour; by default the broadest rank with a score and three taxa.
        "cluster" colours the clusters, unless the table has a column of that name.
    reference : path or FusionTree, optional
        A phylogeny to compare the tree with; of a file with several, the first. Each trait's
        phylogenetic signal on it is measured too, and the traits are simulated on it to test
        whether they follow the columns of `against` more than ancestry would explain.
    synonyms : dict or path, optional
        Other names of the reference's tips, as for `compare_trees`.
    against : str or list of str, optional
        Columns of categories, such as a habitat, to score beside the ranks.
    unit : str, optional
        A column, such as a tank or a plot, whose rows are not independent. A leaf's rows of one
        unit are averaged, and the strict tests move whole units. "row" says that all rows are
        independent.
    support : int
        How often to refit on resampled data, to give each cluster a support from 0 to 1.
    permutations : int, optional
        Shuffles for the chance level: by default 999, and fewer above 25,000 leaves.
    seed : int
        Fixes the shuffles, the folds, the resampling and the half that chooses alpha.

    Returns
    -------
    Analysis

    Examples
    --------
    >>> import phylofuse as pf
    >>> pf.analyze(pf.load_example(), "gestation_days", log=True).left_out
    {'no gestation_days': 21}
    """
    table = as_table(table, needs_taxa=by is None)
    traits, where = [traits] if isinstance(traits, str) else list(traits), where or {}
    if not traits:
        raise PhylofuseError("No trait is chosen. `phylofuse inspect FILE` lists a file's traits.")
    if cut not in (None, "auto", "cv"):
        whole_number("cut", cut)
    if synonyms is not None and reference is None:
        raise PhylofuseError(f"{option('synonyms')} applies only with {option('reference')}.")
    thread_count(n_jobs)
    with Notes(table.notes) as notes, showing_steps() as step:
        step("Selecting the leaves")
        rows = table.where(where)
        chosen = choose_traits(rows, traits, kinds=kinds, blocks=blocks, weights=trait_weights)
        chosen = with_size(rows, chosen, relative_to)
        rows = with_labels(rows, chosen, trait_labels)
        tree_options = TreeOptions(
            method=method_for(chosen, method, metric),
            weights=weights,
            alpha=_checked_alpha(alpha),
            gamma=gamma,
            standardize=standardize,
            consensus=consensus,
            norm=checked_norm(norm),
            splits=splits,
            metric=metric,
            n_neighbors=n_neighbors,
        )
        check_options(tree_options, cross_validated=cut == "cv")
        if summaries:
            _check_for_summaries(
                chosen,
                log=len(log) if isinstance(log, Sized) else log,
                log1p=log1p,
                missing=missing == "fill",
                cut=cut == "cv",
                unit=unit not in (None, ROW),
                support=support,
                relative_to=relative_to,
            )
        asked = category_names(table, against)
        is_by_cluster = _means_clusters(table, color_by)
        against = _categories(table, asked, None if is_by_cluster else color_by)
        logged = logged_traits(chosen, log) or bool(log1p)
        require = trait_names(table, [require] if isinstance(require, str) else require)
        share = _share_to_keep(missing, min_share, is_gower=metric == GOWER and not summaries)
        selection = select_leaves(
            rows,
            chosen,
            by,
            logged,
            against,
            required=require,
            min_share=share,
            unit=unit,
            summaries=summaries,
            log1p=log1p,
        )
        _check_categories(selection.lineage, [*asked, *against])
        _warn_of_traits(selection)
        options = RunOptions(
            traits=selection.traits,
            by=selection.by,
            where=dict(where),
            log=logged,
            tree=_with_named_weights(tree_options).completed(METHODS[tree_options.method].defaults),
            cut=cut,
            min_size=None if min_size is None else whole_number("min_size", min_size),
            color_by=CLUSTER
            if is_by_cluster
            else _color_rank(color_by, selection.lineage, against),
            reference=os.fspath(reference) if isinstance(reference, os.PathLike) else reference,
            permutations=_permutations(permutations, len(selection.lineage)),
            seed=whole_number("seed", seed, minimum=0),
            n_jobs=n_jobs,
            missing=missing,
            min_share=min_share,
            require=require,
            against=against,
            unit=unit_name(table, unit),
            summaries=bool(summaries),
            log1p=bool(log1p),
            kinds=_plain(kinds),
            blocks=_plain(blocks),
            trait_weights=trait_weights and {n: float(w) for n, w in trait_weights.items()},
            relative_to=chosen.size.name if chosen.size else None,
            trait_labels=_plain(trait_labels),
            support=whole_number("support", support, minimum=0),
            synonyms=os.fspath(synonyms) if isinstance(synonyms, os.PathLike) else synonyms,
        )
        analysis = compute(table, selection, options, step)
        found = tuple(cautions(analysis, rows, selection))
        for each in found:
            if either(each, ""):  # a command prints them in its opening
                warn(each)
    of_table = [each for each in table.notes if by is None or NO_TAXA not in each]
    return replace(
        analysis, notes=tuple(dict.fromkeys([*of_table, *notes.new, *found])), cautions=found
    )


def _plain(given: Mapping[str, Any] | None) -> dict[str, Any] | None:
    """Return a copy of the user's dict that run.json can hold."""
    texts = {
        str(name): [*map(str, each)] if pd.api.types.is_list_like(each) else str(each)
        for name, each in (given or {}).items()
    }
    return texts or None


def _warn_of_traits(leaves: Selection) -> None:
    values = leaves.labelled_values
    is_constant = (values.min() == values.max()).to_numpy()
    for trait, at in leaves.kinds:
        name = values.columns[at.start] if len(trait.columns) == 1 else trait.name
        if is_constant[at].all():
            warn(f"{name} has the same value in every row, so it tells no leaves apart.")


def _check_for_summaries(chosen: Kinds, **is_given: Any) -> None:
    """Refuse what needs the observations themselves."""
    if chosen.is_mixed:
        raise PhylofuseError(
            f"{option('summaries')} is for numbers with a mean and a spread, not for categories or "
            "blocks. Leave those out, or give the rows themselves."
        )
    for name in filter(is_given.get, is_given):
        value = {"missing": ("fill",), "cut": ("cv",)}.get(name, ())
        raise PhylofuseError(
            f"{option(name, *value)} needs the observations themselves, which a mean and its "
            f"spread do not give. Leave it out, or give their rows without {option('summaries')}."
        )


def _checked_alpha(alpha: float | Sequence[float] | str | None) -> float | list[float] | str | None:
    """Return "auto", one number, or a list with one for each trait."""
    if alpha is None or (isinstance(alpha, str) and alpha == "auto"):
        return alpha
    if np.ndim(alpha) == 0:
        return not_negative("alpha", alpha)
    return [not_negative("alpha", each) for each in np.asarray(alpha, dtype=object)]


def _with_named_weights(options: TreeOptions) -> TreeOptions:
    """Name the default weights, so that the record of the run says what they were."""
    if options.weights is not None or options.method != FUSED.name:
        return options
    return replace(options, weights="exponential" if options.norm == 1 else "uniform")


def _share_to_keep(missing: str, min_share: float, *, is_gower: bool) -> float | None:
    if missing not in ("drop", "fill"):
        raise unknown_name(f"value of {option('missing')}:", missing, ("drop", "fill"))
    if not_negative("min_share", min_share) > 1:
        raise PhylofuseError(f"{option('min_share')} is {min_share!r}; give a share from 0 to 1.")
    if missing == "drop" and not is_gower and min_share != RunOptions.min_share:
        raise PhylofuseError(
            f"{option('min_share')} applies only with {option('missing', 'fill')} or "
            f"{option('metric', GOWER)}."
        )
    return min_share if missing == "fill" or is_gower else None


def _means_clusters(table: TraitTable, color_by: str | None) -> bool:
    headers = {str(name).casefold() for name in (*table.metadata, *table.traits)}
    return str(color_by).casefold() == CLUSTER and CLUSTER not in headers


def _categories(table: TraitTable, against: str | Sequence[str], color_by: str | None) -> list[str]:
    """Return the columns, other than ranks, that the leaves must carry."""
    wanted = [*category_names(table, against), *category_names(table, color_by)]
    return [name for name in dict.fromkeys(wanted) if name not in table.lineage]


def _check_categories(lineage: pd.DataFrame, names: list[str]) -> None:
    for name in dict.fromkeys(names):
        if name not in lineage:
            raise PhylofuseError(
                f"{name} is not above the leaves, so the tree cannot be scored against it. Choose "
                f"narrower leaves with {option('by')}."
            )
        warn_of_measurement(lineage[name], "If it is a measurement, give it as a trait instead.")


def _color_rank(color_by: str | None, lineage: pd.DataFrame, against: list[str]) -> str | None:
    if color_by is None:
        ranks = lineage.drop(columns=against)
        return default_color_rank(ranks if has_score(ranks) else lineage)
    return known_name("rank", color_by, lineage.columns)


def _permutations(asked: int | None, n_leaves: int) -> int:
    if asked is not None:
        return whole_number("permutations", asked, minimum=0)
    for most_leaves, fewer in _FEWER_PERMUTATIONS.items():
        if n_leaves > most_leaves:
            warn(
                f"With {n_leaves:,} leaves, {fewer} permutations are run rather than "
                f"{_PERMUTATIONS}, so no p-value is below {1 / (fewer + 1):g}. "
                f"Set {option('permutations')} for more."
            )
            return fewer
    return _PERMUTATIONS
