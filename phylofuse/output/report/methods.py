"""The methods paragraph, and the works that it cites."""

from __future__ import annotations

import textwrap
from collections import ChainMap
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from phylofuse.analysis.options import RunOptions
from phylofuse.errors import counted
from phylofuse.output.optional import shown_in
from phylofuse.output.report.cuts import cut_rule
from phylofuse.output.report.wording import joined, labels, leaf_kind
from phylofuse.search.candidates import CATEGORY_WEIGHTS
from phylofuse.solver.geometry.metric import CATEGORY_DEVIATION, NOISE_VARIANCE
from phylofuse.solver.methods import FUSED, FUSED_ANOVA, METHODS
from phylofuse.solver.options import GOWER
from phylofuse.traits.conditions import describe_conditions
from phylofuse.traits.kinds import BLOCK, CATEGORY, NUMBER, ORDERED, YES_NO, Kinds
from phylofuse.traits.selection import ROW
from phylofuse.tree.traits import title_of
from phylofuse.version import __version__

if TYPE_CHECKING:
    from phylofuse.analysis.result import Analysis
    from phylofuse.search.result import Scan
    from phylofuse.traits.table import TraitTable

_Title = Callable[[str], str]
_WORKS = {
    "Bondell and Reich 2009": "Bondell HD, Reich BJ (2009). Simultaneous factor selection and "
    "collapsing levels in ANOVA. Biometrics 65: 169-177.",
    "Gower 1971": "Gower JC (1971). A general coefficient of similarity and some of its "
    "properties. Biometrics 27: 857-871.",
    "Hubert and Arabie 1985": "Hubert L, Arabie P (1985). Comparing partitions. Journal of "
    "Classification 2: 193-218.",
    "Phipson and Smyth 2010": "Phipson B, Smyth GK (2010). Permutation p-values should never be "
    "zero. Statistical Applications in Genetics and Molecular Biology 9: 39.",
    "Rosenberg and Hirschberg 2007": "Rosenberg A, Hirschberg J (2007). V-measure: a conditional "
    "entropy-based external cluster evaluation measure. Proceedings of EMNLP-CoNLL, 410-420.",
    "Westfall and Young 1993": "Westfall PH, Young SS (1993). Resampling-Based Multiple Testing. "
    "Wiley, New York.",
}
_WEIGHTS = {
    "exponential": "exponential weights (alpha = {alpha}, gamma = {gamma:g})",
    "gaussian": "Gaussian weights (alpha = {alpha})",
    "adaptive": "adaptive weights (gamma = {gamma:g})",
    "uniform": "uniform weights (Hocking et al. 2011)",
    "cas-anova": "Cas-ANOVA weights (Bondell and Reich 2009)",
    "t-test": "t-test weights",
    "welch": "Welch weights",
}
_STANDARDIZED = {
    True: "divided by their standard deviation",
    False: "not standardised",
    "within": "divided by their pooled standard deviation within leaves",
}
_KINDS = {
    YES_NO: "yes or no",
    CATEGORY: "{} categories",
    ORDERED: "{} ordered levels",
    BLOCK: "a block of {} {}columns",
}
_ARI = "the adjusted Rand index (ARI; Hubert and Arabie 1985)"


@dataclass(frozen=True)
class Methods:
    text: str
    references: list[str]

    def __str__(self) -> str:
        parts = (self.text, *self.references)
        return "\n\n".join(textwrap.fill(part, 80, break_on_hyphens=False) for part in parts)

    @classmethod
    def of(cls, sentences: Iterable[str], table: TraitTable, *works: Mapping[str, str]) -> Methods:
        text = " ".join(sentences)
        known = ChainMap(
            _WORKS, dict(each.work for each in METHODS.values() if each.work), *map(dict, works)
        )
        cited = sorted(work for citation, work in known.items() if citation in text)
        return cls(text, [*cited, f"Data: {table.citation}"] if table.citation else cited)


def run_methods(analysis: Analysis) -> Methods:
    shown = list(shown_in(analysis))
    sentences = [*_building(analysis), *(text for each in shown for text in each.methods(analysis))]
    sentences += _scoring(analysis) if analysis.has_tree else ()
    return Methods.of(sentences, analysis.table, *(each.works for each in shown))


def _building(analysis: Analysis) -> Iterator[str]:
    options, fitted = analysis.settings, analysis.fitted
    method = METHODS[options.tree.method]
    kinds = analysis.tree.kinds if analysis.has_tree else None
    title: _Title = partial(title_of, analysis.tree) if analysis.has_tree else str
    if conditions := describe_conditions(options.where):
        yield f"The rows with {joined(conditions)} were used."
    if kinds and kinds.size:
        size = "the logarithm of " * kinds.size.is_logged + title(kinds.size.name)
        yield (
            "To remove size, each numeric trait was replaced by its residual from an ordinary "
            f"least-squares regression on {size}, after any logarithm and before scaling."
        )
    yield (
        f"{_about_numbers(options, kinds, title)}; "
        f"{counted(fitted.sizes.sum(), 'observation')} gave "
        f"{counted(fitted.n_leaves, 'leaf', 'leaves')}, one per {leaf_kind(options.by)}."
    )
    yield from _about_kinds(kinds, options.tree.metric == GOWER, title) if kinds else ()
    if options.summaries:
        yield "The observations were given as means, with their spreads and numbers."
    if options.unit not in (None, ROW) and options.by != ROW:
        yield f"A leaf's rows of one {options.unit} were averaged, and count as one observation."
    how = _fused_anova(options, analysis.alpha) if method is FUSED else method.cited
    what = "tree" if analysis.has_tree else "path of fusions and splits"
    yield f"The {what} was built in phylofuse {__version__} by {how}."
    if method.is_consensus and len(options.traits) > 1:
        yield _combining(options)
    if options.tree.n_neighbors:
        yield (
            f"Each leaf was joined to its {options.tree.n_neighbors} nearest and by a minimum "
            f"spanning tree, with weights that fall with distance (alpha = {analysis.alpha:g}). "
            "Clusters were fused one pair at a time, which approximates convex clustering "
            f"({FUSED_ANOVA.citation})."
        )
    if options.tree.metric == "decorrelated":
        yield (
            f"Distances{' in the numbers' * bool(kinds and kinds.is_mixed)} were Euclidean, "
            "along the principal axes of the correlation matrix, each "
            f"divided by the square root of its eigenvalue plus {NOISE_VARIANCE}."
        )
    if kinds and kinds.is_mixed and options.tree.n_neighbors:
        yield "The last fusions were ordered by average linkage of the clusters that were left."
    if options.tree.metric == GOWER:
        yield "The distances were Gower's (Gower 1971), in which yes and no count alike."
    if options.skips_gaps and np.any(analysis.tree.filled):
        yield (
            f"Leaves with at least {options.min_share:.0%} of the traits were kept, and each pair "
            "was compared in the traits that both have."
        )
    if options.missing == "fill":
        yield (
            f"Leaves with at least {options.min_share:.0%} of the traits were kept. Their gaps "
            "were filled with conditional means under a multivariate normal distribution, fitted "
            "by expectation-maximisation without the taxa."
        )
    if not options.tree.splits:
        yield "Splits were forbidden, so the tree only approximates the exact path."
    if analysis.alpha_search is not None:
        yield (
            "Alpha was chosen from a grid, for the highest mean score over the ranks on a random "
            f"half of the leaves (seed {options.seed})."
        )
    if options.min_size and cut_rule(analysis) != "silhouette":
        yield (
            f"Only clusters of at least {counted(options.min_size, 'leaf', 'leaves')} counted; "
            "each other leaf joined the cluster of its nearest leaf."
        )
    if cut_rule(analysis) == "cv":
        yield (
            "It was cut at the largest lambda whose error, in five-fold cross-validation over the "
            f"replicates (seed {options.seed}), is within one standard error of the least."
        )


def _about_numbers(options: RunOptions, kinds: Kinds | None, title: _Title) -> str:
    numbers = options.traits
    if kinds and kinds.is_mixed:
        numbers = [each.name for each in kinds.traits if each.kind == NUMBER]
    if not numbers:
        return f"The traits were {joined(map(title, options.traits))}"
    scaled = _STANDARDIZED[options.tree.standardize]
    scaled = "divided by their range" if options.tree.metric == GOWER else scaled
    return f"Values of {joined(map(title, numbers))} were {_logged(options, title)}{scaled}"


def _about_kinds(kinds: Kinds, is_gower: bool, title: _Title) -> Iterator[str]:
    if kinds.is_mixed:
        others = joined(
            f"{title(each.name)} "
            f"({_KINDS[each.kind].format(len(each.parts), 'logged ' * each.is_logged)})"
            for each in kinds.traits
            if each.kind != NUMBER
        )
        scaled = f"was scaled as a whole to a total standard deviation of {CATEGORY_DEVIATION}"
        how = "counted as one trait" if is_gower else f"{scaled}, a category as indicator columns"
        yield f"Each of {others} {how}."
    if weights := [f"{t.weight:g} for {title(t.name)}" for t in kinds.traits if t.weight != 1]:
        yield f"The weight of a trait was {joined(weights)}, and otherwise 1."


def _logged(options: RunOptions, title: _Title) -> str:
    how = "transformed by log(1 + x)" if options.log1p else "log-transformed"
    if not (log := options.log):
        return ""
    return f"{how} and " if log is True else f"{how} (only {joined(map(title, log))}) and "


def _fused_anova(options: RunOptions, alpha: float | list[float]) -> str:
    weights = "weights supplied by the user"
    if isinstance(options.tree.weights, str):
        alphas = joined(f"{each:g}" for each in np.ravel(alpha))
        weights = _WEIGHTS[options.tree.weights].format(alpha=alphas, gamma=options.tree.gamma)
    return f"{FUSED.cited} with {weights}"


def _combining(options: RunOptions) -> str:
    if options.tree.norm != 1:
        norm = "Euclidean" if options.tree.norm == 2 else "maximum"
        return f"The traits were fitted jointly, under the {norm} norm."
    level = "number of clusters" if options.tree.consensus == "rank" else "lambda"
    return (
        "It is the consensus of the traits' trees: two leaves are together when every trait's "
        f"tree, cut at the same {level}, has them together."
    )


def _scoring(analysis: Analysis) -> Iterator[str]:
    permutations, scored = analysis.settings.permutations, analysis.scores["best_ari"].dropna()
    columns = [name for name in scored.index if name in analysis.settings.against]
    has_ranks = len(scored) > len(columns)
    if len(scored):
        against = joined([*(["each rank"] if has_ranks else []), *columns])
        row = "score" if columns else "rank"
        yield (
            f"Agreement with {against} is the highest value, over all cuts, of {_ARI}, each leaf "
            "counting once. Adjusted mutual information, homogeneity and completeness (Rosenberg "
            "and Hirschberg 2007) are those of that cut."
        )
        if permutations:
            yield (
                f"The choice of {'the cut' if analysis.alpha_search is None else 'alpha and cut'} "
                f"was repeated on {counted(permutations, 'permutation')} of the "
                f"{'groups' if columns else 'taxa'} among the leaves "
                f"(seed {analysis.settings.seed}) for a chance level and a p-value "
                f"(Phipson and Smyth 2010). The adjusted p-value compares each {row} with the most "
                f"significant {row} of each permutation (Westfall and Young 1993)."
            )
            for name, test in analysis.scores.dropna(subset="strict_p_value").iterrows():
                if test["strict_allows_for"] != "chance":
                    yield (
                        f"In the strict test of {name}, {test['strict_null']} "
                        f"({counted(test['strict_trials'], 'time')})."
                    )
        has_score, own = analysis.baselines.notna().any(), analysis.settings.tree.method
        if names := [name for name in METHODS if has_score.get(name) and name != own]:
            yield f"The baselines are {_baselines(names)}, on the same leaves."
    if has_ranks:
        yield "Each taxon was matched with the clade that has the best F1 score."


def _baselines(names: Iterable[str]) -> str:
    return joined(METHODS[name].cited for name in names if name != FUSED.name)


_SEVERAL_TRAITS = (
    "The candidates were each trait alone, all traits together, and sets grown greedily, one trait "
    "at a time; local fusion and average linkage took the best set of the other methods instead. "
    "Fused ANOVA combined traits by their consensus, each with its own alpha.",
    "Local fusion and the linkages were each offered standardised traits, decorrelated traits, and "
    "a metric learned from the covariance within the taxa of the choosing half. No other tree "
    "uses any taxa.",
)


def scan_methods(scan: Scan) -> Methods:
    options = scan.settings
    logged = f" ({joined(options.logged)} after taking logarithms)" if options.logged else ""
    traits = f"{counted(len(options.traits), 'trait')}{logged}"
    sentences = [
        f"Phylofuse {__version__} standardised {traits} and made trees by fused ANOVA (Chiquet et "
        "al. 2017) with exponential weights, at alpha = "
        f"{joined(f'{each:g}' for each in options.alphas)}.",
        f"The other methods were {_baselines(scan.by_split['method'].unique())}.",
        *(_SEVERAL_TRAITS if len(options.compared) > 1 else []),
        f"The trees were built on all leaves, which were dealt at random into two halves (seed "
        f"{options.seed}). For each rank, the method, the tree and its cut were chosen by {_ARI} "
        "on the taxa of one half, and then scored on the taxa of the other.",
        "Each held-out score was tested by permuting the taxa of the held-out leaves (Phipson and "
        "Smyth 2010), and the verdict multiplies its p-value by the number of ranks.",
    ]
    if options.categories:
        weights = joined(map("{:g}".format, sorted([1, *CATEGORY_WEIGHTS])), "or")
        sentences.append(
            f"Only local fusion and the linkages took {joined(options.categories)}. Each was "
            f"scaled as a whole, with a weight of {weights}."
        )
        if GOWER in set(scan.candidates["metric"]):
            sentences.append("The linkages were also offered Gower's distance (Gower 1971).")
    for name, test in scan.strict.dropna(subset="strict_p_value").iterrows():
        sentences.append(
            f"In the strict test of {name}, {test['strict_null']} "
            f"({counted(test['strict_trials'], 'time')}), and trees that no taxa chose are scored."
        )
    if scan.limited_methods:
        sentences.append(f"Only one trait at a time was given to {labels(scan.limited_methods)}.")
    if options.n_repeats > 1:
        sentences.append(f"All this was done for {options.n_repeats} such splits.")
        sentences.append("Their p-values were combined as about twice their median.")
    return Methods.of(sentences, scan.table)
