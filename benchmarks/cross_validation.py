"""The error along the branches, against fitting each fold and predicting at each lambda."""

from collections.abc import Iterator

import numpy as np

import phylofuse as pf
from benchmarks.timing import Measurement, ratio
from phylofuse.solver.held_out import assign_folds
from phylofuse.solver.observations import check_observations

LEAVES, REPLICATES, FOLDS = 10**4, 20, 5


def measure() -> Iterator[Measurement]:
    rng = np.random.default_rng(0)
    groups = rng.permutation(np.repeat(np.arange(LEAVES), REPLICATES))
    values = rng.normal(size=LEAVES)[groups] + rng.normal(size=len(groups))
    curve = pf.cross_validate(values, groups).curve

    def naive() -> np.ndarray:
        # Like cross_validate, it must deal the folds, and fit all rows for the grid and the cut.
        folds, errors = assign_folds(check_observations(values, groups), FOLDS, [0, 0]), []
        first, last = pf.fit(values, groups).log_heights[[0, -1]]
        grid = np.linspace(first - 1, last + 1, len(curve))
        for fold in range(FOLDS):
            held = folds == fold
            tree = pf.fit(values[~held], groups[~held])
            leaves, targets = np.argsort(tree.labels)[groups[held]], values[held]
            predictions = (tree.coefficients(log_lam=at)[leaves] for at in grid)
            errors.append([np.mean((targets - each) ** 2) for each in predictions])
        return np.mean(errors, axis=0)

    np.testing.assert_allclose(curve["error"], naive(), rtol=1e-8)
    gain = 1 / ratio(lambda: pf.cross_validate(values, groups), naive, repeats=15)
    name = "`cross_validate`, 10^4 leaves of 20 replicates, 100 lambdas"
    yield Measurement(name, gain, "times faster than naive", at_least=10)
