"""How often a run would misplace its own observations, if it had not seen them."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse.analysis.optional.base import OptionalAnalysis, Run, Tables
from phylofuse.analysis.placing import Placer
from phylofuse.comparison.chance import random_stream
from phylofuse.comparison.support import resamples_replicates
from phylofuse.tree.traits import known_means

_MOST_TRIED = 2_000  # which gives a rate to within about 0.02


def errors_of_leaves(placer: Placer) -> pd.DataFrame:
    """Place each leaf beside the nearest of the others. A folder holds all that this needs."""
    means = known_means(placer.tree)
    own = _sample(means, placer.options.seed) if len(means) > 1 else np.empty(0, np.intp)
    found = placer.nearest(means[own], min(2, len(means)))[1]
    return _errors(placer, own, np.where(found[:, 0] == own, found[:, -1], found[:, 0]), "leaf")


def _errors_of_rows(run: Run) -> Tables:
    """Place each row, after taking it out of the mean of its leaf."""
    placer, observations = run.analysis.placer, run.observations
    assert observations.rows
    rows, own = observations.rows.where(observations.sizes[observations.rows.leaf] > 1)
    tried = _sample(rows, placer.options.seed)
    rows, own = rows[tried], own[tried]
    means, others = known_means(placer.tree)[own], observations.counts[own] - 1
    rest = means + np.nan_to_num(means - rows) / np.where(others > 0, others, np.inf)
    distances, found = placer.nearest(rows, 2)
    rival = np.arange(len(own)), (found[:, 0] == own).astype(np.intp)
    is_own = placer.paired_distances(rows, rest) <= distances[rival]
    return {"leave_one_out": _errors(placer, own, np.where(is_own, own, found[rival]), "row")}


def _sample(values: NDArray[np.float64], seed: int) -> NDArray[np.intp]:
    """The order of the rows does not change the sample."""
    if len(values) <= _MOST_TRIED:
        return np.arange(len(values))
    drawn = random_stream(seed, 0).choice(len(values), _MOST_TRIED, replace=False)
    return np.lexsort(values.T)[drawn]


def _errors(
    placer: Placer, own: NDArray[np.intp], found: NDArray[np.intp], left_out: str
) -> pd.DataFrame:
    """Return a row for each column of `place` that can be wrong."""
    answers = {"nearest_leaf": placer.tree.labels} if left_out == "row" else {}
    answers["cluster"] = placer.clusters.to_numpy()
    answers |= {str(name): each.to_numpy() for name, each in placer.lineage.items()}
    rows = []
    for column, answer in answers.items():
        is_known = pd.notna(answer[own])
        n_wrong = int((answer[own] != answer[found])[is_known].sum())
        rows.append((column, left_out, int(is_known.sum()), n_wrong))
    table = pd.DataFrame(rows, columns=["column", "left_out", "n_tried", "n_wrong"])
    return table.assign(error_rate=table["n_wrong"] / table["n_tried"])


def _applies(run: Run) -> bool:
    sizes = run.observations.sizes
    return run.observations.rows is not None and len(sizes) > 1 and resamples_replicates(sizes)


ANALYSIS = OptionalAnalysis(
    name="leave_one_out",
    step="Placing the run's own rows",
    tables={
        "leave_one_out": {
            **{"column": object, "left_out": object},
            **{"n_tried": int, "n_wrong": int, "error_rate": float},
        }
    },
    applies=_applies,
    compute=_errors_of_rows,
)
