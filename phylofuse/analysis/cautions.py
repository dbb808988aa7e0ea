"""What a run can see in its input that may change the conclusion, while it still has the rows."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from phylofuse.comparison.anova import has_levels, testable
from phylofuse.comparison.chance import SIGNIFICANCE
from phylofuse.errors import PhylofuseError, counted, listed, option, switch
from phylofuse.solver.cross_validation.choice import choices_of_other_seeds
from phylofuse.taxonomy.ranks import RANKS, plural
from phylofuse.traits.selection import ROW, Selection, leaf_of_row
from phylofuse.traits.summaries import summary_columns
from phylofuse.traits.table import TraitTable
from phylofuse.traits.units import likely_unit

if TYPE_CHECKING:
    from phylofuse.analysis.result import Analysis

_MOST_NAMED = 5
_STEADY_OBSERVATIONS = 20_000  # with more, ten further cross-validations are not worth the wait


def cautions(analysis: "Analysis", table: TraitTable, leaves: Selection) -> Iterator[str]:
    """`table` has the rows that `where` selected."""
    options = analysis.settings
    is_experiment = options.by not in (None, ROW, *RANKS)
    yield from _circular_scores(analysis, leaves)
    if not options.summaries and not leaves.kinds.is_mixed:
        yield from _unused_summaries(table, leaves)
    if is_experiment:
        yield from _lost_groups(table, leaves)
    if is_experiment or analysis.anova is not None:
        yield from _dropped_zeros(table, leaves)
    is_unscored = analysis.has_tree and analysis.scores["best_ari"].isna().all()
    if (is_experiment or (is_unscored and options.unit)) and analysis.has_tree:
        yield from _about_replicates(analysis, table, leaves)
    if options.cut == "cv" and options.min_size is None:
        yield from _about_validation(analysis, leaves)


def _circular_scores(analysis: "Analysis", leaves: Selection) -> Iterator[str]:
    fitted = {header for trait in leaves.kinds.traits for header in trait.headers}
    if both := [name for name in analysis.lineage if name in fitted]:
        yield (
            f"The tree was built from {listed(both)}, so a high score against it proves nothing. "
            "To test whether the other traits follow it, leave it out of the traits."
        )


def _lost_groups(table: TraitTable, leaves: Selection) -> Iterator[str]:
    if len(leaves.lineage) < leaves.n_possible_leaves:
        groups = pd.Index(leaf_of_row(table, leaves.by)[0].dropna().unique())
        lost = groups[~groups.isin(leaves.lineage.index)]
        yield (
            f"{counted(len(lost), 'group was', 'groups were')} left out for lack of a usable row: "
            f"{listed(lost, _MOST_NAMED)}. The result is about the others only."
        )


def _unused_summaries(table: TraitTable, leaves: Selection) -> Iterator[str]:
    try:
        trait, columns = next(iter(summary_columns(table, leaves.traits).items()))
    except PhylofuseError:
        return
    yield (
        f"Each row was fitted as one observation, but {trait!r} seems to be a mean, with its "
        f"{columns.kind} in {columns.spread!r} and its number of observations in {columns.n!r}. "
        f"To use those, give {switch('summaries')}."
    )


def _dropped_zeros(table: TraitTable, leaves: Selection) -> Iterator[str]:
    for trait in () if leaves.log1p else leaves.logged:
        if not (is_zero := table.trait(trait) == 0).any():
            continue
        zeros = leaf_of_row(table, leaves.by)[0][is_zero].value_counts()
        parts = [
            f"{count:,} from {group}{'' if group in leaves.lineage.index else ' (all its rows)'}"
            for group, count in zeros.head(_MOST_NAMED).items()
        ]
        if len(others := zeros.iloc[_MOST_NAMED:]):
            parts.append(f"{others.sum():,} from {counted(len(others), 'other group')}")
        yield (
            f"Taking logarithms left out {counted(zeros.sum(), 'zero')} of {trait}: "
            f"{', '.join(parts)}. That raises the means, and can hide a difference. To keep the "
            f"zeros, fit log(1 + x) with {switch('log1p')}."
        )


def _about_replicates(analysis: "Analysis", table: TraitTable, leaves: Selection) -> Iterator[str]:
    unit, tree = analysis.settings.unit, analysis.tree
    groups, has_units = leaf_of_row(table, leaves.by)[0], leaves.units is not None
    if analysis.anova is None:
        has_some = tree.sizes.max() > 1 or (has_units and unit != leaves.by)
        if has_some and analysis.scores.empty and tree.n_leaves > 1:
            replicate = unit if has_units else "observation"
            yield f"There is no ANOVA, because too few groups have more than one {replicate}."
        return
    is_level, is_tested = has_levels(tree), testable(tree)
    reasons = {
        "some groups have too few measured values": ~is_tested & ~is_level,
        "these tests are for numbers. For categories, use a chi-squared test": is_level,
    }
    for reason, columns in reasons.items():
        if names := [trait.name for trait, at in leaves.kinds if columns[at].any()]:
            yield f"There is no test of {listed(names)}: {reason}."
    if analysis.settings.summaries:
        return
    if unit is None and (likely := likely_unit(table, leaves, groups.loc[leaves.groups.index])):
        yield (
            f"Each row was taken as a replicate, but several rows share each {likely}. If they are "
            f"not independent, the p-values are too small: give {option('unit', likely)}. If they "
            f"are, give {option('unit', ROW)}."
        )
    elif unit and has_units and (groups.groupby(table.labels(unit)).nunique() > 1).any():
        yield (
            f"The same name of a {unit} occurs in several groups, and was taken for different "
            f"{plural(unit)}. If it is one block or one animal, these tests ignore the pairing."
        )


def _about_validation(analysis: "Analysis", leaves: Selection) -> Iterator[str]:
    options, n_clusters, p = analysis.settings, analysis.clusters.nunique(), analysis.cut_p_value
    remedy = f"{option('cut', 'auto')} needs no seed, and agrees with the ANOVA."
    if p is not None and not pd.isna(p) and (p < SIGNIFICANCE) == (n_clusters == 1):
        found = "a difference" if p < SIGNIFICANCE else "no difference"
        yield (
            f"Cross-validation chose {counted(n_clusters, 'cluster')}, which contradicts the "
            f"ANOVA: that finds {found} between the groups (p = {p:.2g}). {remedy}"
        )
    if len(leaves.values) > _STEADY_OBSERVATIONS:
        return
    arguments = options.of_validation(analysis.alpha)
    others = choices_of_other_seeds(leaves.labelled_values, leaves.groups, **arguments)
    if differing := [each for each in others if each != n_clusters]:
        numbers = " or ".join(map(str, sorted(set(differing))))
        yield (
            f"The choice of cross-validation is unsteady: {len(differing)} of {len(others)} other "
            f"seeds give another number of clusters ({numbers}). {remedy}"
        )
