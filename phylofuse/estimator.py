"""Fused ANOVA as a scikit-learn clusterer."""

from copy import copy
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from phylofuse._support.parallel import thread_count
from phylofuse.errors import PhylofuseError
from phylofuse.solver.geometry.metric import Metric
from phylofuse.solver.geometry.neighbors import Neighbors
from phylofuse.solver.methods import FUSED, check_options, method_named
from phylofuse.solver.min_size import Division, cut_with_min_size
from phylofuse.solver.observations import Observations, check_observations, default_trait_names
from phylofuse.solver.options import DEFAULTS, Alpha, Norm, Standardize, TreeOptions, WeightFunction


class FusedANOVA(ClusterMixin, BaseEstimator):
    """Cluster the rows of X by cutting their fused-ANOVA tree.

    Parameters
    ----------
    n_clusters : int
        Where to cut; see `FusionTree.cut`.
    lam : float, optional
        Cut at this penalty instead.
    min_size : int, optional
        Count only clusters of at least so many leaves, so that outliers do not use up
        `n_clusters`. Each other leaf joins the cluster of its nearest leaf.
    method : {"fused", "local", "ward", "single", "average"}
        For several traits, "local" usually gives better clusters.
    weights, alpha, gamma, standardize, consensus, norm, n_jobs
        As for `phylofuse.fit`. An `alpha` of None is the method's own: 1, or 0.5 for local fusion.
    metric, n_neighbors
        As for `phylofuse.fit_local`.

    Attributes
    ----------
    labels_ : ndarray of shape (n_samples,)
        The cluster of each row.
    n_clusters_ : int
        How many there are; fewer than asked if simultaneous fusions skip that number.
    is_stray_ : ndarray of shape (n_samples,)
        True for the rows that joined a cluster because of `min_size`.
    tree_ : FusionTree
        The whole tree. Its leaves are named by `groups`, or else by a DataFrame's index.
    n_features_in_ : int
        The number of traits.

    Examples
    --------
    >>> import phylofuse as pf
    >>> pf.FusedANOVA(n_clusters=2).fit_predict([[1.0], [9.0], [1.5], [8.0]]).tolist()
    [0, 1, 0, 1]
    """

    def __init__(
        self,
        n_clusters: int = 2,
        *,
        lam: float | None = None,
        min_size: int | None = None,
        method: str = DEFAULTS.method,
        weights: str | WeightFunction | None = None,
        alpha: Alpha | None = None,
        gamma: float = DEFAULTS.gamma,
        standardize: Standardize = DEFAULTS.standardize,
        consensus: str = DEFAULTS.consensus,
        norm: Norm = DEFAULTS.norm,
        metric: str | None = None,
        n_neighbors: int | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.lam = lam
        self.min_size = min_size
        self.method = method
        self.weights = weights
        self.alpha = alpha
        self.gamma = gamma
        self.standardize = standardize
        self.consensus = consensus
        self.norm = norm
        self.metric = metric
        self.n_neighbors = n_neighbors
        self.n_jobs = n_jobs

    def fit(self, X: ArrayLike, y: object = None, groups: ArrayLike | None = None) -> Self:
        """Build the tree and cut it. If that fails, the estimator stays as it was.

        Parameters
        ----------
        X : array or DataFrame of shape (n_samples, n_traits)
        y : ignored
        groups : array of shape (n_samples,), optional
            Rows of one group are replicates of one leaf.

        Returns
        -------
        FusedANOVA
            This estimator, fitted.

        Examples
        --------
        >>> import phylofuse as pf
        >>> model = pf.FusedANOVA(2).fit([[1], [2], [9], [8]], groups=["a", "a", "b", "c"])
        >>> model.labels_.tolist()
        [0, 0, 1, 1]
        """
        fitted = copy(self)  # even scikit-learn's check of X sets attributes
        FusedANOVA._fit(fitted, X, groups)
        self.__dict__ = fitted.__dict__
        return self

    def _fit(self, X: ArrayLike, groups: ArrayLike | None) -> None:
        thread_count(self.n_jobs)
        values = self._validated(X, ensure_min_samples=2)
        options = self.get_params(deep=False)
        for name in ("n_clusters", "lam", "min_size", "n_jobs"):
            del options[name]
        observations = _observations(X, values, groups)
        if hasattr(self, "feature_names_in_"):
            observations = replace(observations, trait_names=tuple(self.feature_names_in_))
        method = method_named(self.method)
        # `fit` checks the options of fused ANOVA itself, but knows no metric.
        unknown_to_fit = TreeOptions(metric=self.metric, n_neighbors=self.n_neighbors)
        check_options(unknown_to_fit if method is FUSED else TreeOptions(**options))
        settings = TreeOptions(**options).completed(method.defaults)
        self.tree_ = method.tree(observations, settings, self.n_jobs)
        self._metric = Metric.of(observations, settings)
        division = self._division()
        leaf = observations.rows.leaf if observations.rows else slice(None)
        self.labels_, self.is_stray_ = division.clusters[leaf], division.is_stray[leaf]
        self.n_clusters_, self._clusters = division.n_clusters, division.clusters

    def _division(self) -> Division:
        tree = self.tree_
        if self.min_size is None:
            clusters = tree.cut(self.n_clusters) if self.lam is None else tree.cut(lam=self.lam)
            return Division.without_strays(clusters)
        if self.lam is not None:
            raise PhylofuseError("min_size needs a number of clusters. Give n_clusters, not lam.")
        points = self._metric(tree.means)
        return cut_with_min_size(tree, points, self.n_clusters, self.min_size, self.n_jobs)

    def predict(self, X: ArrayLike) -> NDArray[np.intp]:
        """Give each new row the cluster of its nearest leaf, in the metric of the fit.

        Parameters
        ----------
        X : array or DataFrame of shape (n_samples, n_traits)

        Returns
        -------
        ndarray of shape (n_samples,)
            Cluster numbers, as in `labels_`.

        Examples
        --------
        >>> import phylofuse as pf
        >>> pf.FusedANOVA(2).fit([[1.0], [1.5], [8.0], [9.0]]).predict([[7], [0]]).tolist()
        [1, 0]
        """
        check_is_fitted(self)
        points = self._metric(self._validated(X, reset=False))
        index = Neighbors(self._metric(self.tree_.means), self.n_jobs)
        return self._clusters[index.nearest_to(points, 1)[1][:, 0]]

    def _validated(self, X: ArrayLike, **checks: Any) -> NDArray[np.float64]:
        try:
            return validate_data(self, X, dtype=float, **checks)
        except ValueError as error:
            raise PhylofuseError(str(error)) from error


def _observations(X: object, values: NDArray[np.float64], groups: ArrayLike | None) -> Observations:
    """Give the validated values back the index that scikit-learn took from a DataFrame."""
    if not isinstance(X, pd.DataFrame):
        return check_observations(values, groups)
    if groups is None:  # unlike `fit`, a scikit-learn estimator must accept a repeated index
        observations = replace(check_observations(values, None), names=X.index.to_numpy())
    else:
        observations = check_observations(pd.DataFrame(values, X.index), groups)
    return replace(observations, trait_names=default_trait_names(values.shape[1]))
