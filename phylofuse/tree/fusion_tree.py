"""FusionTree: an order of the leaves, and a height for each gap between neighbours."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse.errors import PhylofuseError, counted, listed, warn, whole_number
from phylofuse.taxonomy.align import align_lineage
from phylofuse.taxonomy.names import match_names
from phylofuse.traits.table import TraitTable
from phylofuse.tree.attachments import EXTENTS, Attachments
from phylofuse.tree.events import Events, log_penalty

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from phylofuse._support.files import PathLike
    from phylofuse.taxonomy.tip_names import Synonyms

CoefficientPath = Callable[[float], NDArray[np.float64]]
"""From log(lambda) to the (K, p) coefficients. It must survive pickling."""
_ROUNDING = 1e-9


class FusionTree(Attachments):
    """A dendrogram over K leaves, as `fit`, `fit_baseline` and `read_tree` return it.

    Two leaves are together at a height when every gap between them is at or below it.

    Attributes
    ----------
    labels : ndarray of shape (K,)
        The leaves, in order of first appearance in the input.
    order : ndarray of shape (K,)
        Indices into `labels`, as the leaves stand in the drawn tree.
    gap_log_heights : ndarray of shape (K-1,)
        The log height at which ``order[i]`` and ``order[i + 1]`` come together.
    sizes : ndarray of shape (K,)
        The observations behind each leaf.
    means : ndarray of shape (K, p)
        The leaves' trait values, in the units that were fitted.
    trait_names : tuple of str
        The p columns of `means`: one for each number, level of a category or part of a block.
    height_name : str
        What a height measures: ``"lambda"``, except in a baseline, a consensus by rank, or a
        tree that was read (``"branch length"``).
    lineage : DataFrame or None
        Ranks aligned with `labels`, for the exports, and for `plot` and `compare` by default.
    logged : dict
        For each of `trait_names` that is a natural logarithm, the trait's own name.
    kinds : Kinds or None
        For phylofuse's own use: the kind, levels, weight and slope of each trait of a run.
    skips_gaps : bool
        Whether the tree was built without the estimates that `filled` marks.
    titles : dict
        The names under which figures show the traits, by the traits' own names.
    trait_counts : ndarray of shape (K, p) or None
        The observations behind each mean, if some rows lack a trait; otherwise see `sizes`.
    standard_errors : ndarray of shape (K, p) or None
        Of `means`, if some leaves have replicates; NaN for a leaf with one observation.
    within_covariance : ndarray of shape (p, p) or None
        Of the replicates within a leaf, pooled over the leaves, if a run had enough of them.
    filled : ndarray of shape (K, p) or None
        Which of `means` were not measured but filled in.
    gap_support : ndarray of shape (K-1,) or None
        For a tree that was read, the support of the smallest clade around each gap, or NaN.
    tip_heights : ndarray of shape (K,) or None
        For a phylogeny with uneven tips, how far each stops short of the farthest.
    is_rooted : bool
        False for a tree that was read and is marked as unrooted.
    is_from_run : bool
        True for a tree that `read_tree` took from the folder of a run.
    coefficient_path : callable or None
        From log(lambda) to the (K, p) values that `coefficients` returns; None if there are none.

    Examples
    --------
    >>> import phylofuse as pf
    >>> tree = pf.fit([5.0, 0.1, 5.2, 0.2, 9.0], groups=["a", "b", "c", "d", "e"])
    >>> tree.cut(n_clusters=3).tolist()
    [1, 0, 1, 0, 2]
    """

    def __init__(
        self,
        labels: NDArray[Any],
        order: NDArray[np.intp],
        gap_log_heights: NDArray[np.float64],
        *,
        sizes: NDArray[np.intp] | None = None,
        means: NDArray[np.float64] | None = None,
        trait_names: Sequence[str] = (),
        height_name: str = "lambda",
        path: CoefficientPath | None = None,
    ) -> None:
        super().__init__()
        self.labels = labels
        self.order = order
        self.gap_log_heights = gap_log_heights
        self.sizes = np.broadcast_to(np.intp(1), len(labels)) if sizes is None else sizes
        self.means = np.empty((len(labels), 0)) if means is None else means
        self.trait_names = tuple(trait_names)
        self.height_name = height_name
        self.coefficient_path = path

    def __repr__(self) -> str:
        leaves = counted(self.n_leaves, "leaf", "leaves")
        origin = f" from {', '.join(self.trait_names)}" if self.trait_names else ""
        return f"<FusionTree of {leaves}{origin}>"

    @property
    def n_leaves(self) -> int:
        """K, the number of leaves."""
        return len(self.labels)

    @cached_property
    def log_heights(self) -> NDArray[np.float64]:
        """The K-1 fusions as natural log(lambda), ascending; -inf for equal means."""
        return np.sort(self.gap_log_heights)

    @cached_property
    def events(self) -> Events:
        """The distinct heights of the fusions, and the clusters that each leaves."""
        return Events.from_gaps(self.gap_log_heights)

    def cut(
        self,
        n_clusters: int | None = None,
        *,
        lam: float | None = None,
        log_lam: float | None = None,
    ) -> NDArray[np.intp]:
        """Cut the tree into clusters; give exactly one of the three arguments.

        Parameters
        ----------
        n_clusters : int
            If simultaneous fusions skip this number, the next smaller one is used, with a warning.
        lam, log_lam : float
            The height of the cut, or its natural logarithm. A fusion at that height has happened.

        Returns
        -------
        ndarray of shape (K,)
            Cluster numbers aligned with `labels`, counted from 0 along `order`.

        Examples
        --------
        >>> import phylofuse as pf
        >>> pf.fit([1.0, 1.1, 5.0]).cut(n_clusters=2).tolist()
        [0, 0, 1]
        """
        is_open = self.events.of_gap >= self.events_below_cut(n_clusters, lam, log_lam)
        clusters = np.zeros(self.n_leaves, dtype=np.intp)
        clusters[self.order[1:]] = np.cumsum(is_open)
        return clusters

    def events_below_cut(
        self, n_clusters: int | None, lam: float | None = None, log_lam: float | None = None
    ) -> int:
        """Count the distinct heights, the `events`, that lie below a cut.

        Parameters
        ----------
        n_clusters, lam, log_lam
            As for `cut`.

        Returns
        -------
        int

        Examples
        --------
        >>> import phylofuse as pf
        >>> pf.fit([1.0, 1.1, 5.0]).events_below_cut(2)
        1
        """
        if sum(given is not None for given in (n_clusters, lam, log_lam)) != 1:
            raise PhylofuseError("Give exactly one of n_clusters, lam and log_lam.")
        if n_clusters is None:
            height = log_penalty(lam, log_lam)
            if log_lam is not None and self.height_name == "branch length":
                height = self._log_branch_height(height)
            return self.events.count_until(height)
        if whole_number("n_clusters", n_clusters) > self.n_leaves:
            raise PhylofuseError(
                f"Cannot cut {counted(self.n_leaves, 'leaf', 'leaves')} into {n_clusters} "
                f"clusters. Ask for {self.n_leaves} or fewer."
            )
        possible = self.events.n_clusters
        # Equal leaves are together from the start.
        count = max(int(np.count_nonzero(possible > n_clusters)), self.events.count_until(-np.inf))
        if possible[count] != n_clusters:
            warn(
                f"No cut gives {n_clusters} clusters: simultaneous fusions go from "
                f"{possible[count - 1]} to {possible[count]}. Using {possible[count]}."
            )
        return count

    def _log_branch_height(self, log_lam: float) -> float:
        """A tree file has lost lambda, so the log_lam of a run would cut it in the wrong place."""
        own = self.events.log_heights[np.isclose(self.events.log_heights, log_lam, 0, _ROUNDING)]
        if len(own) or not np.isfinite(log_lam):
            return float(own.max()) if len(own) else log_lam
        problem = "This tree was read from a file, so its heights are branch lengths, not lambda."
        remedy = (
            "To cut at a log_lam of a run, use read_analysis(folder).tree. To cut at a height "
            "above the tips, give it as lam."
        )
        if self.is_from_run:
            raise PhylofuseError(f"{problem} {remedy}")
        warn(f"{problem} It is cut at the height exp(log_lam). {remedy}")
        return log_lam

    def coefficients(
        self, lam: float | None = None, *, log_lam: float | None = None
    ) -> NDArray[np.float64]:
        """Return beta(lambda) in the traits' own units, aligned with `labels`.

        Parameters
        ----------
        lam, log_lam : float
            The penalty, or its natural logarithm; give exactly one.

        Returns
        -------
        ndarray of shape (K,) for one trait, and (K, p) for several

        Examples
        --------
        >>> import phylofuse as pf
        >>> pf.fit([1.0, 2.0, 6.0]).coefficients(lam=1e6).round(6).tolist()
        [3.0, 3.0, 3.0]
        """
        if self.coefficient_path is None:
            raise PhylofuseError(
                "This tree has no coefficients: it is not a penalty path, or was read from a file. "
                "Use phylofuse.fit, with consensus='lambda'."
            )
        coefficients = self.coefficient_path(log_penalty(lam, log_lam))
        return coefficients[:, 0] if coefficients.shape[1] == 1 else coefficients

    def prune(self, labels: Iterable[Any]) -> FusionTree:
        """Return the tree of some leaves, with their heights, traits, taxa and support.

        Nothing is refitted.

        Parameters
        ----------
        labels : list
            The leaves to keep. Names may differ in case, spaces and underscores.

        Returns
        -------
        FusionTree
            Its leaves are in the same order as this tree's.

        Examples
        --------
        >>> import phylofuse as pf
        >>> tree = pf.fit([1.0, 1.1, 5.0, 5.3], groups=["a", "b", "c", "d"])
        >>> tree.prune(["d", "a", "c"]).cut(n_clusters=2).tolist()
        [0, 1, 1]
        """
        wanted = pd.Index([labels] if isinstance(labels, str) else list(labels))
        if wanted.empty:
            raise PhylofuseError("A pruned tree needs at least one leaf. Give the labels to keep.")
        leaf, distinct = pd.factorize(self.labels)  # a tree that was read may repeat a name
        match = match_names(wanted, distinct)
        if unknown := match.unmatched + match.ambiguous:
            raise PhylofuseError(
                f"No single leaf of the tree is named {listed(unknown)}. Choose from tree.labels."
            )
        return self.take(np.flatnonzero(np.isin(leaf, match.indices)))

    def take(self, leaves: NDArray[np.intp]) -> FusionTree:
        """Prune the tree to the leaves with these numbers; `prune` does it by name.

        Parameters
        ----------
        leaves : ndarray of int
            Distinct indices into `labels`.

        Returns
        -------
        FusionTree
            Its `labels` are in the order of `leaves`.

        Examples
        --------
        >>> import numpy as np, phylofuse as pf
        >>> tree = pf.fit([1.0, 1.1, 5.0], groups=["a", "b", "c"])
        >>> tree.take(np.array([2, 0])).labels.tolist()
        ['c', 'a']
        """
        positions = np.argsort(self.order)[leaves]
        order, positions = np.argsort(positions), np.sort(positions)
        pruned = FusionTree(
            self.labels[leaves],
            order,
            self.events.log_heights[self.events.joining(positions)],
            sizes=self.sizes[leaves],
            means=self.means[leaves],
            trait_names=self.trait_names,
            height_name=self.height_name,
            path=self.coefficient_path and partial(_some_rows, self.coefficient_path, leaves),
        )
        for name, extent in EXTENTS.items():
            value = getattr(self, name)
            if value is not None and extent in ("leaf", "gap"):
                value = value[leaves if extent == "leaf" else self.events.highest_gaps(positions)]
            setattr(pruned, name, value)
        pruned.lineage = None if self.lineage is None else self.lineage.iloc[leaves]
        return pruned

    def with_lineage(self, lineage: pd.DataFrame | TraitTable) -> FusionTree:
        """Return the same tree carrying a lineage.

        Parameters
        ----------
        lineage : DataFrame or TraitTable
            A column per rank, indexed by leaf label. Given a TraitTable, this is `with_table`.

        Returns
        -------
        FusionTree

        Examples
        --------
        >>> import pandas as pd, phylofuse as pf
        >>> lineage = pd.DataFrame({"family": ["Felidae", "Canidae"]}, ["cat", "dog"])
        >>> pf.fit([30, 4], groups=["dog", "cat"]).with_lineage(lineage).lineage["family"].tolist()
        ['Canidae', 'Felidae']
        """
        if isinstance(lineage, TraitTable):
            return self.with_table(lineage)
        annotated = copy.copy(self)
        annotated.lineage = align_lineage(self.labels, lineage)
        return annotated

    def with_table(
        self,
        table: TraitTable,
        traits: str | Sequence[str] = (),
        *,
        by: str | Sequence[str] | None = None,
        where: Mapping[str, Any] | None = None,
        log: bool = False,
        columns: Sequence[str] = (),
        synonyms: Synonyms = None,
    ) -> FusionTree:
        """Give the tips the taxa and traits of their rows, as `phylofuse compare TREE FILE` does.

        Parameters
        ----------
        table : TraitTable
        traits : str or list of str, optional
            Each tip gets its mean of these. Tips without a value are pruned.
        by : str, optional
            The column that names the tips; by default the one that names most of them.
        where : dict, optional
            As for `TraitTable.where`. The tips of other rows are pruned.
        log : bool
            Take the natural logarithm of the traits.
        columns : list of str, optional
            Other columns to put in the lineage, such as a habitat.
        synonyms : dict or path, optional
            For tips that neither their whole label nor their binomial finds; see `compare_trees`.

        Returns
        -------
        FusionTree
            A tip that the table lacks stays in it, without taxa, unless rows are selected.

        Examples
        --------
        >>> import phylofuse as pf
        >>> tree = pf.fit([1, 2, 9], groups=["Canis_lupus", "Canis_latrans", "Panthera_leo"])
        >>> tree.with_table(pf.load_example()).lineage["family"].tolist()
        ['Canidae', 'Canidae', 'Felidae']
        """
        from phylofuse.analysis.tip_table import with_table

        traits = [traits] if isinstance(traits, str) else traits
        return with_table(
            self,
            table,
            by=by,
            where=where or {},
            traits=traits,
            log=log,
            columns=columns,
            synonyms=synonyms,
            taxdump=table.taxdump if isinstance(table, TraitTable) else None,
        )[0]

    def to_linkage(self, *, height: str | None = None) -> NDArray[np.float64]:
        """Convert the tree for SciPy.

        Parameters
        ----------
        height : {"log", "rank", "lambda"}, optional
            Log lambda, shifted so that the leaves are at 0 and the first fusion at 1; the rank of
            the fusion; or the heights as they are. The default is "log" if the heights measure
            lambda, else "lambda".

        Returns
        -------
        ndarray of shape (K-1, 4)
            A linkage matrix whose leaves index `labels`.

        Examples
        --------
        >>> import phylofuse as pf
        >>> pf.fit([1.0, 1.1, 5.0]).to_linkage(height="rank")[:, 2].tolist()
        [1.0, 2.0]
        """
        from phylofuse.tree.linkage import to_linkage

        return to_linkage(self, height)

    def to_ete3(self, *, height: str | None = None, color_by: str | None = None) -> Any:
        """Return an ``ete3.Tree`` whose features hold taxa, traits, `log_lambda` and `color`.

        With the "qt" extra, ete3 draws the coloured clades.

        Parameters
        ----------
        height, color_by
            As for `write`.

        Returns
        -------
        ete3.Tree

        Examples
        --------
        >>> import phylofuse as pf
        >>> pf.fit([1.0, 1.1, 5.0], groups=["a", "b", "c"]).to_ete3().get_leaf_names()
        ['a', 'b', 'c']
        """
        from phylofuse.treeio.write.objects import Export

        return Export(self, height, color_by).to_ete3()

    def to_dendropy(self, *, height: str | None = None, color_by: str | None = None) -> Any:
        """Return a ``dendropy.Tree`` annotated with taxa, traits, `log_lambda` and `!color`.

        Parameters
        ----------
        height, color_by
            As for `write`.

        Returns
        -------
        dendropy.Tree

        Examples
        --------
        >>> import phylofuse as pf
        >>> pf.fit([1.0, 1.1, 5.0], groups=["a", "A", "c"]).to_dendropy().taxon_namespace.labels()
        ['a', 'A', 'c']
        """
        from phylofuse.treeio.write.objects import Export

        return Export(self, height, color_by).to_dendropy()

    def to_biopython(self, *, height: str | None = None, color_by: str | None = None) -> Any:
        """Return a ``Bio.Phylo`` phylogeny whose clades have colours, taxonomies and properties.

        Parameters
        ----------
        height, color_by
            As for `write`.

        Returns
        -------
        Bio.Phylo.PhyloXML.Phylogeny

        Examples
        --------
        >>> import phylofuse as pf
        >>> pf.fit([1.0, 1.1, 5.0]).to_biopython().count_terminals()
        3
        """
        from phylofuse.treeio.write.objects import Export

        return Export(self, height, color_by).to_biopython()

    def write(
        self,
        path: PathLike,
        *,
        height: str | None = None,
        color_by: str | None = None,
        format: str | None = None,
        plain_labels: bool = False,
        labels: str = "quoted",
        min_length: float = 0.0,
    ) -> None:
        """Write a tree file, or a folder of files for iTOL. A failure leaves earlier files whole.

        Parameters
        ----------
        path : path
            Ending in .nwk, .nhx, .nex, .xml or .itol. All but Newick hold the tree's lineage,
            trait values and colours.
        height : {"log", "rank", "lambda"}, optional
            The scale of the branch lengths, as for `to_linkage`.
        color_by : str, optional
            The rank whose taxa colour the clades; by default the one that figures use.
        format : {"newick", "nhx", "nexus", "phyloxml", "itol"}, optional
            By default the ending of `path` decides.
        plain_labels : bool
            Write labels that all programs read alike, and ``<path>.labels.csv`` to map them back.
        labels : {"quoted", "underscores"}
            "quoted" keeps every character. "underscores" writes ``Canis_lupus`` without quotes,
            apostrophes or brackets, which is what ete3 and R's ape expect.
        min_length : float
            Raise clades until no branch is shorter than this. Tips that were level stay level.

        Returns
        -------
        None

        Examples
        --------
        >>> import pathlib, tempfile, phylofuse as pf
        >>> tree = pf.fit([1.0, 1.1, 5.0], groups=["a", "b c", "d"])
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "tree.nwk")
        ...     tree.write(path, height="rank", labels="underscores")
        ...     print(path.read_text().strip())
        ((a:1.0,b_c:1.0):1.0,d:2.0):0.0;
        """
        from phylofuse.treeio.write.files import write_tree

        write_tree(
            self,
            path,
            height=height,
            color_by=color_by,
            format=format,
            plain_labels=plain_labels,
            spelling=labels,
            min_length=min_length,
        )

    def plot(self, lineage: pd.DataFrame | None = None, **options: Any) -> Axes:
        """Draw the tree with coloured clades.

        Parameters
        ----------
        lineage, **options
            As for `phylofuse.plot.tree`.

        Returns
        -------
        matplotlib Axes

        Examples
        --------
        >>> import phylofuse as pf
        >>> ax = pf.fit([1.0, 1.1, 5.0], groups=["a", "b", "c"]).plot(n_clusters=2)
        """
        from phylofuse.plot.dendrogram import tree

        return tree(self, lineage, **options)

    def _repr_png_(self) -> bytes:
        from phylofuse.plot.files import tree_png

        return tree_png(self)


def _some_rows(
    path: CoefficientPath, leaves: NDArray[np.intp], log_lam: float
) -> NDArray[np.float64]:
    return path(log_lam)[leaves]
