"""The penalised problem as it is written, handed to a general convex solver."""

import warnings

import cvxpy as cp
import numpy as np


def convex_solution(means, sizes, weight_matrix, lam, norm=1):
    """Minimise 1/2 sum n_k |y_k - b_k|^2 + lam sum_{k<l} w_kl |b_k - b_l|; shaped like means."""
    targets = np.asarray(means, dtype=float).reshape(len(means), -1)
    first, second = np.triu_indices(len(targets), 1)
    beta = cp.Variable(targets.shape)
    loss = cp.sum(np.asarray(sizes, dtype=float) @ cp.square(targets - beta)) / 2
    distances = cp.norm(beta[first] - beta[second], norm, axis=1)
    problem = cp.Problem(cp.Minimize(loss + (lam * weight_matrix[first, second]) @ distances))
    # These tolerances are often just out of reach; the caller's own bound is what counts.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        problem.solve(solver=cp.CLARABEL, tol_gap_abs=1e-11, tol_gap_rel=1e-11, tol_feas=1e-11)
    assert problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE)
    return beta.value.reshape(np.shape(means))
