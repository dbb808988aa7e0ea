"""What a run's report says about a cut that was chosen without replicates."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from matplotlib.figure import Figure

from phylofuse import plot
from phylofuse.comparison.auto_cut import DISCOUNT, MOST_GROUPS, SIMULATIONS, has_second_test
from phylofuse.comparison.chance import SIGNIFICANCE
from phylofuse.comparison.means_refit import has_stand_in
from phylofuse.errors import counted, option
from phylofuse.output.optional import Shown
from phylofuse.output.report.blocks import Listing, Picture, Section
from phylofuse.output.report.summary import Place
from phylofuse.output.report.tables import Column, Table
from phylofuse.output.report.wording import capitalised, joined, leaf_words, p_value, score, whole
from phylofuse.solver.methods import METHODS
from phylofuse.solver.options import GOWER

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from phylofuse.analysis.result import Analysis

_NEAR_THE_LIMIT = (0.04, 0.15)  # p-values that another seed may put on the other side
_FEWEST_LEAVES, _ENOUGH_LEAVES = 10, 60
_CLOSE = 0.03  # of silhouette
_CURVE = (
    Column("n_clusters", "Clusters", whole),
    Column("silhouette", "Mean silhouette", score, is_main=True),
    Column("chance_silhouette", "Without groups", score),
)


def _found(analysis: Analysis) -> Any:
    return next(analysis.tables["auto_cut"].itertuples())


def _opening(analysis: Analysis) -> Iterator[tuple[Place, list[str]]]:
    found = _found(analysis)
    leaves = counted(analysis.tree.n_leaves, *leaf_words(analysis.settings.by))
    verdict = f"The traits show no separate groups among the {leaves}."
    if found.p_value <= SIGNIFICANCE:
        verdict = f"The traits divide the {leaves} into {whole(found.best_n_clusters)} groups."
    elif analysis.tree.n_leaves < _FEWEST_LEAVES:
        verdict = f"With {leaves}, there are too few to show separate groups."
    elif found.clearer_method:
        verdict = f"This method finds no separate groups among the {leaves}, but another does."
    yield Place.VERDICT, [verdict]
    yield Place.CLUSTERS, [*_about_the_test(analysis), _about_clearer_groups(analysis)]


def _about_the_test(analysis: Analysis) -> Iterator[str]:
    found, leaves = _found(analysis), leaf_words(analysis.settings.by)[1]
    if analysis.tables["silhouette"].empty:
        yield f"The {leaves} are too few or too alike to be divided, so they are in one cluster."
        return
    rivals = f"clusters cut from simulated {leaves} without groups (p = {p_value(found.p_value)})"
    count = whole(found.best_n_clusters)
    if found.p_value <= SIGNIFICANCE:
        yield f"The best cut has {count} clusters, which are better separated than {rivals}."
        yield _about_close_cuts(analysis)
    else:
        yield (
            f"No cut gives clusters that are clearly better separated than {rivals}, so all "
            f"{leaves} are in one cluster. The traits may vary continuously, or groups may overlap "
            f"too much to be seen. To divide the {leaves} anyway, the best division is "
            f"{option('cut', found.best_n_clusters)} with {option('min_size', found.min_size)}."
        )
    if found.p_value > SIGNIFICANCE and analysis.tree.n_leaves < _ENOUGH_LEAVES:
        yield f"With fewer than {_ENOUGH_LEAVES} {leaves}, the test often misses even clear groups."
    elif _NEAR_THE_LIMIT[0] < found.p_value < _NEAR_THE_LIMIT[1]:
        yield "That p-value rests on few simulations: another seed may give the other answer."


def _about_close_cuts(analysis: Analysis) -> str:
    curve = analysis.tables["silhouette"].set_index("n_clusters")
    merit = curve["silhouette"] - DISCOUNT * curve["chance_silhouette"]
    close = merit.index[merit > merit.max() - _CLOSE].difference([_found(analysis).best_n_clusters])
    if close.empty:
        return ""
    counts = joined(map(whole, close), "or") if len(close) < 4 else f"{close[0]} to {close[-1]}"
    return f"A cut into {counts} clusters is almost as good."


def _about_clearer_groups(analysis: Analysis) -> str:
    if not (method := _found(analysis).clearer_method):
        return ""
    metric = option("metric", _found(analysis).clearer_metric)
    if _found(analysis).clearer_metric == GOWER:
        return (
            f"Gower's distance shows clearer groups: try {metric} with {option('method', method)}."
        )
    if method == analysis.settings.tree.method:
        return f"The standard metric shows clearer groups than the decorrelated one: try {metric}."
    return (
        f"{capitalised(METHODS[method].label)} under the standard metric shows clearer groups: try "
        f"{option('method', method)} with {metric}."
    )


def _figures(analysis: Analysis, style: Mapping[str, Any]) -> Iterator[tuple[str, Axes]]:
    if len(analysis.tables["silhouette"]):
        yield "silhouette", plot.silhouette(analysis, size_mm=style["size_mm"], ax=Figure())


def _sample(analysis: Analysis) -> str:
    count = _found(analysis).n_sampled
    if count == analysis.tree.n_leaves:
        return "all the leaves"
    return f"a random sample of {whole(count)} leaves"


def _sections(analysis: Analysis) -> Iterator[Section]:
    if (curve := analysis.tables["silhouette"]).empty:
        return
    blocks = (
        "A leaf's silhouette is near 1 if it is much nearer to its own cluster than to the next, "
        f"and near 0 if it lies between them. These are the means over {_sample(analysis)}. Data "
        "without groups have silhouettes above 0 too, and the choice of the number of groups "
        "allows for that level. The taxa play no part in the choice.",
        Picture(
            "silhouette",
            "The mean silhouette against the number of clusters",
            "How well each cut separates the leaves, beside simulated leaves without groups.",
        ),
        Listing(Table.of(curve, _CURVE), "The silhouette of each cut", "silhouette.csv"),
    )
    title = "The number of groups"
    yield Section(anchor="cut", link="Number of groups", title=title, after="tree", blocks=blocks)


def _methods(analysis: Analysis) -> Iterator[str]:
    if analysis.tables["silhouette"].empty:
        return
    yield (
        f"Cuts into 2 to at most {MOST_GROUPS} clusters of at least "
        f"{counted(_found(analysis).min_size, 'leaf', 'leaves')} were scored by the mean "
        f"silhouette (Rousseeuw 1987) of {_sample(analysis)}, after each leaf outside those "
        "clusters had joined the cluster of its nearest leaf."
    )
    is_double = has_second_test(analysis.settings.tree, analysis.tree.kinds)
    yield (
        "The largest excess over simulated leaves without groups was tested against up to "
        f"{2 * SIMULATIONS + 1 if is_double else SIMULATIONS} further simulations, after a few "
        "isolated leaves were left out. Each took the higher score of two tables: one with a "
        "single peak in each trait, and one spread evenly along the line or parabola of best fit."
    )
    if analysis.tree.kinds and analysis.tree.kinds.is_mixed:
        yield (
            "Each simulated leaf took each category from another real leaf with similar numbers, "
            "so that the categories were independent of each other given the numbers."
        )
    if is_double:
        yield (
            "The test was also made with Ward's clustering of standardised coordinates, and the "
            "lower p-value was doubled."
        )
    if _found(analysis).p_value <= SIGNIFICANCE:
        yield f"The chosen cut had the highest silhouette less {DISCOUNT} times the simulated one."
    if has_stand_in(analysis.settings.tree):
        yield "The test used trees of fused ANOVA with the default weights and norm."


SHOWN = Shown(
    opening=_opening,
    figures=_figures,
    sections=_sections,
    methods=_methods,
    works={
        "Rousseeuw 1987": "Rousseeuw PJ (1987). Silhouettes: a graphical aid to the interpretation "
        "and validation of cluster analysis. Journal of Computational and Applied Mathematics 20: "
        "53-65."
    },
)
