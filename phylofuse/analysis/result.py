"""What `analyze` found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from phylofuse._support.files import PathLike
from phylofuse.analysis.figure import draw_run
from phylofuse.analysis.optional.leave_one_out import errors_of_leaves
from phylofuse.analysis.optional.reference import comparison_in
from phylofuse.analysis.options import RunOptions
from phylofuse.analysis.placing import Placer
from phylofuse.comparison.anova import combined_p_value, summaries_of
from phylofuse.comparison.contrasts import contrasts
from phylofuse.comparison.reference import TreeComparison
from phylofuse.errors import PhylofuseError, counted
from phylofuse.solver.cross_validation.choice import CrossValidation
from phylofuse.solver.geometry.metric import Metric
from phylofuse.solver.min_size import Division, pieces_of
from phylofuse.solver.splitting.path import FusionPath
from phylofuse.traits.table import TraitTable
from phylofuse.tree.fusion_tree import FusionTree
from phylofuse.tree.traits import short_labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, kw_only=True)
class TreeResults:
    """All that needs a tree, and that a path which splits therefore lacks."""

    tree: FusionTree
    metric: Metric | None
    """None if a folder of release 0.1.0 does not say enough to know it."""
    division: Division
    scores: pd.DataFrame
    curve: pd.DataFrame
    baselines: pd.DataFrame
    taxa: pd.DataFrame
    misplaced: pd.DataFrame
    cut_rank: str | None
    """The rank whose best cut gave the clusters, if one did."""
    reference_tree: FusionTree | None

    @cached_property
    def clusters(self) -> pd.Series:
        return pd.Series(self.division.clusters, self.tree.labels, name="cluster")

    @property
    def has_strays(self) -> bool:
        return bool(self.division.is_stray.any())

    @property
    def drawn_cut(self) -> dict[str, Any]:
        """The arguments by which a figure shows the clusters."""
        count = {"n_clusters": pieces_of(self.division, self.tree)}
        return count | {"clusters": self.clusters} if self.has_strays else count


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Analysis:
    """What `analyze` found.

    If the weights split a cluster there is no tree, and asking for it, its clusters or its scores
    raises PhylofuseError.

    Attributes
    ----------
    tree, clusters, leaves, support, scores, curve, baselines, taxa, misplaced, reference, signal
        The results; `help(Analysis.leaves)` and so on describe them.
    anova, contrasts, cut_p_value, profiles, is_stray
        The tests of whether the leaves differ, and what the clusters are like.
    slopes, placing_errors
        The lines on size, and how often `place` is wrong.
    table : TraitTable
        The input. After `read_analysis` it has its source and checksum, but no rows.
    lineage : DataFrame
        The taxa of each leaf.
    n_possible_leaves : int
        The leaves that there would be if every row had usable values.
    color_by : str or None
        The rank that the figures show.
    options : dict
        The arguments that were used.
    left_out : dict
        How many rows were dropped, by reason.
    notes : tuple of str
        The table's notes and the warnings of the run.
    cautions : tuple of str
        Those of the notes that can change the conclusion, and so stand in the summary too.
    alpha : float or list of float
        As it was given or chosen.
    alpha_search : DataFrame or None
        With ``alpha="auto"``, the score of each alpha on the choosing and the held-out half.
    cross_validation : CrossValidation or None
        With ``cut="cv"``, and beside the default cut of an experiment.
    path : FusionPath or None
        With weights that may split.
    tables : dict
        The tables of the analyses that only some runs have, by the stem of their CSV files.
    saved_tables : dict
        After `read_analysis`, every CSV file of the folder, by its name without the ending.
    saved_figure : dict
        After `read_analysis`, the figure options with which the run was saved.
    input_files : tuple of Path
        The files that were read, which `save` never overwrites.
    reference_checksum : str or None
        The SHA-256 of the reference tree's file.
    settings, tree_results, placer
        For phylofuse's own use; they may change. Use `options` and the results above.
    """

    table: TraitTable
    settings: RunOptions
    left_out: dict[str, int]
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
    alpha: float | list[float]
    alpha_search: pd.DataFrame | None
    cross_validation: CrossValidation | None
    path: FusionPath | None
    lineage: pd.DataFrame
    n_possible_leaves: int
    input_files: tuple[Path, ...] = ()
    reference_checksum: str | None = None
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    saved_tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    saved_figure: dict[str, Any] = field(default_factory=dict)
    tree_results: TreeResults | None

    def __repr__(self) -> str:
        if not (self.has_tree or self.path):
            return f"<Analysis without a tree, from {', '.join(self.settings.traits)}>"
        leaves = counted(self.fitted.n_leaves, "leaf", "leaves")
        return f"<Analysis of {leaves} from {', '.join(self.fitted_names)}>"

    @property
    def fitted_names(self) -> Sequence[str]:
        """The traits as they were fitted, such as ln(mass), with one name for a category."""
        return short_labels(self.tree) if self.has_tree else self.fitted.trait_names

    @property
    def options(self) -> dict[str, Any]:
        return self.settings.as_arguments()

    @property
    def color_by(self) -> str | None:
        return self.settings.color_by

    @property
    def has_tree(self) -> bool:
        """False if the weights split a cluster."""
        return self.tree_results is not None

    @property
    def tree(self) -> FusionTree:
        """The tree, carrying the lineage of its leaves."""
        return self.results.tree

    @property
    def clusters(self) -> pd.Series:
        """The cluster of each leaf at the chosen cut."""
        return self.results.clusters

    @property
    def leaves(self) -> pd.DataFrame:
        """A row per leaf: `n`, each trait's `_mean` and `_standard_error` as fitted, `cluster`.

        With `contrasts`, each trait's `_letters` follow: leaves that share none differ.
        With a least size, so does `is_stray`.
        """
        tree = self.tree
        errors = (
            np.full(tree.means.shape, np.nan)
            if tree.standard_errors is None
            else tree.standard_errors
        )
        columns: dict[str, Any] = {"n": tree.sizes}
        for name, means, error in zip(tree.trait_names, tree.means.T, errors.T, strict=True):
            columns |= {f"{name}_mean": means, f"{name}_standard_error": error}
        columns["cluster"] = self.clusters.to_numpy()
        for trait, letters in () if self.contrasts is None else self._letters.items():
            columns[f"{trait}_letters"] = letters.to_numpy()
        if self.marks_strays:
            columns["is_stray"] = self.is_stray.to_numpy()
        return pd.DataFrame(columns, pd.Index(tree.labels, name="leaf"))

    @cached_property
    def _letters(self) -> pd.DataFrame:
        return contrasts(self.tree, *summaries_of(self.tree)).letters

    @property
    def anova(self) -> pd.DataFrame | None:
        """If the leaves have replicates, the one-way test of each trait.

        The columns are `trait`, `f`, `df1`, `df2`, `p_value` and the name of the `test`.
        """
        return self.tables.get("anova")

    @property
    def contrasts(self) -> pd.DataFrame | None:
        """A row for each `trait` and pair of leaves, `a` and `b`, unless there are very many.

        The `difference` is a minus b. Its 95% interval, from `low` to `high`, and its `p_value`
        allow for the number of pairs.
        """
        return self.tables.get("contrasts")

    @property
    def cut_p_value(self) -> float | None:
        """The p-value of "there is only one group", if that was tested."""
        if "auto_cut" in self.tables:
            return float(self.tables["auto_cut"]["p_value"].iloc[0])
        return None if self.anova is None else float(combined_p_value(self.anova["p_value"]))

    @property
    def profiles(self) -> pd.DataFrame | None:
        """A row for each `cluster` and `trait`; None for a folder of an earlier release.

        The `median` and the quartiles are in the trait's own units. The `difference` from the
        other leaves is in standard deviations. A `typical_leaf` and a `description` follow. A
        category has its commonest `level`, and the `share` of the cluster that has it.
        """
        return self.tables.get("profiles")

    @property
    def slopes(self) -> pd.DataFrame | None:
        """With `relative_to`, each trait's `intercept`, `slope` and `r_squared` on size."""
        return self._indexed("slopes")

    @property
    def is_stray(self) -> pd.Series:
        """For each leaf, whether it only joined its cluster because of a least size."""
        return pd.Series(self.results.division.is_stray, self.tree.labels, name="is_stray")

    @property
    def marks_strays(self) -> bool:
        """Whether the tables of leaves have a column `is_stray`."""
        return self.settings.min_size is not None or self.results.has_strays

    @property
    def support(self) -> pd.Series | None:
        """If it was asked for, each cluster's mean Jaccard index with its best match in a refit."""
        table = self._indexed("cluster_support")
        return None if table is None else table["support"]

    @property
    def scores(self) -> pd.DataFrame:
        """As `compare` returns it."""
        return self.results.scores

    @property
    def curve(self) -> pd.DataFrame:
        """As `ari_curve` returns it."""
        return self.results.curve

    @property
    def baselines(self) -> pd.DataFrame:
        """As `compare_baselines` returns it."""
        return self.results.baselines

    @property
    def taxa(self) -> pd.DataFrame:
        """As `compare_taxa` returns it."""
        return self.results.taxa

    @property
    def misplaced(self) -> pd.DataFrame:
        """The `misplaced_leaves` with their nearest leaves, the most like another taxon first."""
        return self.results.misplaced

    @property
    def reference(self) -> TreeComparison | None:
        """As `compare_trees` returns it, if a reference was given."""
        return comparison_in(self.tables)

    @property
    def signal(self) -> pd.DataFrame | None:
        """As `phylogenetic_signal` returns it, if a reference was given."""
        return self._indexed("phylogenetic_signal")

    def _indexed(self, name: str) -> pd.DataFrame | None:
        table = self.tables.get(name)
        return None if table is None else table.set_index(table.columns[0])

    @property
    def results(self) -> TreeResults:
        """All that needs a tree; an error if there is none."""
        if self.tree_results is None:
            saved = "This run has no tree, because its weights split clusters or never join them."
            saved += " path_events.csv lists what happened."
            raise PhylofuseError(self.path.why_no_tree() if self.path else saved)
        return self.tree_results

    @property
    def fitted(self) -> FusionTree | FusionPath:
        """The path if there is one, or else the tree."""
        return self.path or self.tree

    def summary(self, *, full: bool = False) -> str:
        """Say what the run found, in the words that open its report.

        Parameters
        ----------
        full : bool
            Add the findings that the report gives in its later sections.

        Returns
        -------
        str

        Examples
        --------
        >>> import phylofuse as pf
        >>> pf.analyze(pf.load_example(), "brain_mass_g", cut=3).summary()[:47]
        'The tree of 112 species is cut into 3 clusters.'
        """
        from phylofuse.output.report.run_summary import summarise_run

        return summarise_run(self).text(full=full)

    def methods(self) -> str:
        """Describe the run for the methods section of a paper, with its references.

        Returns
        -------
        str

        Examples
        --------
        >>> import phylofuse as pf
        >>> pf.analyze(pf.load_example(), "brain_mass_g", log=True).methods()[:45]
        'Values of Brain mass (g) were log-transformed'
        """
        from phylofuse.output.report.methods import run_methods

        return str(run_methods(self))

    def _repr_html_(self) -> str:
        from phylofuse.output.notebook import analysis_html

        return analysis_html(self)

    def place(self, new_values: Any) -> pd.DataFrame:
        """Put new observations in the clusters, by this run's logarithms, scaling and metric.

        Parameters
        ----------
        new_values : DataFrame, dict, array or TraitTable
            The run's traits in their own units, not as logarithms.

        Returns
        -------
        DataFrame with a row per new observation
            The `cluster` of the `nearest_leaf`, its `distance` and taxa, and the same for the
            second and third nearest. `is_far` marks an observation that resembles no leaf. One
            that lacks a value has a `note`, and is placed if it has most of the traits. The
            last columns, such as `cluster_error_rate`, are the run's `placing_errors`.

        Examples
        --------
        >>> import phylofuse as pf
        >>> analysis = pf.analyze(pf.load_example(), "body_mass_kg", log=True, permutations=0)
        >>> placed = analysis.place({"body_mass_kg": [160, 50_000]})
        >>> placed["nearest_leaf"][0], placed["is_far"].tolist()
        ('Panthera tigris', [False, True])
        """
        placed, rates = self.placer.place(new_values), self.placing_errors["error_rate"]
        return placed.assign(**{f"{name}_error_rate": rate for name, rate in rates.items()})

    @cached_property
    def placing_errors(self) -> pd.DataFrame:
        """How often `place` is wrong about the run's own data, by the column of its result.

        Each row of a leaf with replicates, or else each leaf, is `left_out` in turn and placed.
        Of the `n_tried`, at most 2,000, the `error_rate` is the share that was wrong.
        """
        table = self.tables.get("leave_one_out")
        return (errors_of_leaves(self.placer) if table is None else table).set_index("column")

    @property
    def placer(self) -> Placer:
        if self.results.metric is None:
            raise PhylofuseError(
                "Release 0.1.0 did not save how this run scaled its traits. Repeat the run."
            )
        return Placer(self.tree, self.clusters, self.results.metric, self.settings)

    def plot(self, **options: Any) -> "Axes":
        """Draw the tree as the run does: with its colours, its cut and its clusters' support.

        Parameters
        ----------
        **options
            As for `phylofuse.plot.tree`; they override the run's. ``n_clusters=None`` draws no
            cut. Support is shown only at the run's own cut.

        Returns
        -------
        matplotlib Axes

        Examples
        --------
        >>> import phylofuse as pf
        >>> analysis = pf.analyze(pf.load_example(), "litter_size", by="genus", permutations=0)
        >>> ax = analysis.plot(color_by="suborder", size_mm=183)
        """
        return draw_run(self, options)

    def save(
        self,
        folder: PathLike,
        *,
        formats: str | Sequence[str] = (),
        figure: Mapping[str, Any] | None = None,
    ) -> None:
        """Write the tree, figures, tables, report.html and run.json.

        On failure, earlier files stay whole. On success, the files of an earlier run that this
        one does not write are removed.

        Parameters
        ----------
        folder : path
        formats : str or list of str
            Tree formats besides Newick: "nhx", "nexus", "phyloxml" or "itol".
        figure : dict, optional
            Arguments of `plot.tree` for tree.png and tree.svg, such as ``{"size_mm": 183}``.
            One that cannot be used is left out, with a warning and a note in the report.

        Returns
        -------
        None

        Examples
        --------
        >>> import tempfile, phylofuse as pf
        >>> analysis = pf.analyze(pf.load_example(), "litter_size", by="family")
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     analysis.save(folder, formats="nhx")
        ...     pf.read_analysis(folder)
        <Analysis of 8 leaves from litter_size>
        """
        from phylofuse.output.run_folder import save_analysis

        formats, figure = [formats] if isinstance(formats, str) else formats, figure or {}
        save_analysis(self, folder, formats, figure)
