"""A scan's strict test of each rank.

The chosen trees cannot take it: relatives in the choosing half have tuned them to the held-out
half. So it is made on all leaves, with trees that no taxa chose, and does not depend on the split.
"""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from phylofuse._support.spreadsheet import typed
from phylofuse.comparison import strict
from phylofuse.comparison.rand_index import RankedLeaves
from phylofuse.comparison.ranks import Rank
from phylofuse.comparison.relatedness import Relatedness
from phylofuse.search.candidates import Candidate, Forest
from phylofuse.search.halves import PERMUTATIONS
from phylofuse.solver.methods import METHODS
from phylofuse.solver.options import METRICS

COLUMN_TYPES = {"rank": object, "best_ari": float, **strict.COLUMN_TYPES}
_MOST_SINGLE_TRAITS = 100


def strict_tests(
    forest: Forest, ranks: Sequence[str], related: Relatedness, seed: int, n_jobs: int | None
) -> pd.DataFrame:
    """Return a row for each rank. Where single leaves may move, the held-out test is strict."""
    table = pd.DataFrame({"rank": ranks}).reindex(columns=list(COLUMN_TYPES))
    table, columns = typed(table, COLUMN_TYPES).set_index("rank"), []
    for column in (Rank.of(forest.leaves.lineage[name]) for name in ranks):
        shuffle = next(iter(related.shuffles(column)), None)
        if shuffle and shuffle.is_plain:
            words = [shuffle.null, shuffle.allows_for]
            table.loc[column.name, ["strict_null", "strict_allows_for"]] = words
        else:
            columns.append(column)
    if not columns:
        return table
    trees = forest.trees(_untuned(forest))
    for column in columns:
        best = max(RankedLeaves.of(tree, column).best_ari() for tree in trees)
        table.loc[column.name, "best_ari"] = best
    return strict.with_strict_chance(
        table, columns, trees, related, permutations=PERMUTATIONS, seed=seed, n_jobs=n_jobs
    )


def _untuned(forest: Forest) -> list[Candidate]:
    """Each trait alone by Ward's clustering; all together by that and by local fusion."""
    traits = forest.leaves.traits
    alone = [Candidate.untuned(METHODS["ward"], [t]) for t in forest.traits_for(METHODS["ward"])]
    together = [
        replace(Candidate.untuned(METHODS[name], traits), metric=metric)
        for name in ("ward", "local")
        for metric in METRICS
        if len(traits) > 1 and not forest.is_limited(name)
    ]
    return together if together and len(alone) > _MOST_SINGLE_TRAITS else alone + together
