"""`compare` and `ari_curve`: how well a tree's cuts agree with each rank of the taxonomy."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse._support.parallel import meanwhile, run_threads
from phylofuse._support.spreadsheet import typed
from phylofuse.comparison.chance import chance_columns, shuffled_best_aris
from phylofuse.comparison.information import information_scores
from phylofuse.comparison.rand_index import RankedLeaves, check_count
from phylofuse.comparison.ranks import RankNames, ranks_of_tree
from phylofuse.comparison.relatedness import Relatedness
from phylofuse.comparison.strict import COLUMN_TYPES as STRICT_TYPES
from phylofuse.comparison.strict import with_strict_chance
from phylofuse.comparison.taxa import count_clades
from phylofuse.errors import expect, known_name, whole_number
from phylofuse.taxonomy.ranks import RANKS, rank_of_header
from phylofuse.traits.reader.roles import LEVELS
from phylofuse.traits.selection import ROW
from phylofuse.tree.fusion_tree import FusionTree

COLUMN_TYPES: dict[str, Any] = {
    **{"best_ari": float, "n_clusters": "Int64", "log_lam": float},
    **{"n_taxa": int, "n_leaves": int, "n_left_out": int, "note": str},
    **dict.fromkeys(["ami", "homogeneity", "completeness", "ari_at_n_taxa"], float),
    **dict.fromkeys(["chance_ari", "p_value", "adjusted_p_value"], float),
    **STRICT_TYPES,
}


def compare(
    tree: FusionTree,
    lineage: pd.DataFrame | None = None,
    *,
    ranks: RankNames = None,
    count: str = "leaves",
    unit: str | None = None,
    permutations: int = 0,
    seed: int = 0,
    n_jobs: int | None = None,
) -> pd.DataFrame:
    """Find the cut that agrees best with each rank, by the adjusted Rand index (ARI).

    Parameters
    ----------
    tree : FusionTree
    lineage : DataFrame, optional
        A column per rank, indexed by leaf label; by default the one that the tree carries.
        Leaves without a rank are left out of its score.
    ranks : str or sequence of str, optional
        The ranks to score; all by default.
    count : {"leaves", "observations"}
        Count each leaf once, or once for each of its observations.
    unit : str, optional
        A column of the lineage, such as a tank, whose leaves are not independent. It is not scored.
        "row" says that the leaves are independent.
    permutations : int
        How often to repeat the search with shuffled taxa, for the chance level and p-values.
    seed : int
        Fixes the permutations.
    n_jobs : int, optional
        Threads; all cores by default. The result does not depend on it.

    Returns
    -------
    DataFrame with a row per rank
        `best_ari`, and its cut as `n_clusters` and `log_lam`, both of the whole tree and fit
        for ``tree.cut``; `n_taxa`, `n_leaves` and `n_left_out`; `ami`, `homogeneity` and
        `completeness` at that cut; `ari_at_n_taxa`; `chance_ari`, `p_value`, and
        `adjusted_p_value`, which allows for the number of ranks. The columns that begin with
        `strict_` also allow for relatives and units; `strict_null` says how. A rank with one taxon,
        or one leaf in each, has missing scores and the reason in `note`. For a phylogeny with
        uneven tips, `n_clades` of the `n_possible_clades` taxa with several tips are clades.

    Examples
    --------
    >>> import pandas as pd, phylofuse as pf
    >>> tree = pf.fit([1.0, 1.1, 5.0, 5.3])
    >>> scores = pf.compare(tree, pd.DataFrame({"family": ["Wren", "Wren", "Owl", "Owl"]}))
    >>> float(scores.loc["family", "best_ari"]), int(scores.loc["family", "n_clusters"])
    (1.0, 2)
    """
    permutations = whole_number("permutations", permutations, minimum=0)
    seed = whole_number("seed", seed, minimum=0)
    check_count(count)
    expect("tree", tree, FusionTree)
    with meanwhile(lambda: tree.events, n_jobs):
        chosen = ranks_of_tree(tree, lineage, ranks)
    related = _relatedness(tree, lineage, unit) if permutations or unit else None
    if related and related.unit and ranks is None:
        chosen = [each for each in chosen if each.name != related.unit.name or each.name in RANKS]
    scorable = [rank for rank in chosen if not rank.why_unscored]
    ranked = run_threads(partial(RankedLeaves.of, tree, count=count), scorable, n_jobs)
    bests = iter(run_threads(partial(_at_best_cut, tree), ranked, n_jobs))
    rows = []
    for rank in chosen:
        scores = {} if rank.why_unscored else next(bests)
        about = {"rank": rank.name, "n_taxa": len(rank.taxa), "note": rank.why_unscored}
        leaves = {"n_leaves": rank.n_leaves, "n_left_out": tree.n_leaves - rank.n_leaves}
        rows.append({**about, **leaves, **scores})
    table = pd.DataFrame(rows, columns=["rank", *COLUMN_TYPES]).set_index("rank")
    table = typed(table, COLUMN_TYPES)
    if tree.tip_heights is not None:  # a cut at one height can then miss clades that are there
        table[["n_clades", "n_possible_clades"]] = np.reshape(
            [count_clades(tree, rank) for rank in chosen], (-1, 2)
        )
    if not (permutations and ranked and related):
        return table
    shuffled = shuffled_best_aris(ranked, permutations, seed, n_jobs)
    table = with_chance(table, shuffled)
    trials: dict[str, Any] = {"permutations": permutations, "seed": seed, "n_jobs": n_jobs}
    return with_strict_chance(
        table, scorable, [tree], related, shuffled=shuffled, count=count, **trials
    )


def _relatedness(tree: FusionTree, lineage: pd.DataFrame | None, unit: str | None) -> Relatedness:
    """A column is a rank if it has the name of one."""
    columns = {each.name: each for each in ranks_of_tree(tree, lineage, None)}
    ranks = {rank_of_header(str(name)) or name: each for name, each in columns.items()}
    has_column = unit is not None and (unit != ROW or ROW in columns)
    return Relatedness(
        tree.order,
        [ranks[name] for name in LEVELS if name in ranks],
        unit=columns[known_name("unit", unit, columns)] if has_column else None,
        is_filled=tree.filled,
        are_independent=unit is not None,
    )


def with_chance(scores: pd.DataFrame, shuffled: NDArray[np.float64]) -> pd.DataFrame:
    """Fill in the chance columns; `shuffled` has a row of best ARIs for each rank with a score."""
    observed = scores["best_ari"].dropna()
    columns = chance_columns(observed.to_numpy(), shuffled)
    return scores.assign(
        **{name: pd.Series(each, observed.index) for name, each in columns.items()}
    )


def _at_best_cut(tree: FusionTree, ranked: RankedLeaves) -> dict[str, float]:
    ari = ranked.ari_by_cut()
    cut = ranked.best_cut(ari)
    return {
        "best_ari": ari[cut],
        "n_clusters": tree.events.n_clusters[cut],
        "log_lam": tree.events.log_heights[cut - 1] if cut else -np.inf,
        "ari_at_n_taxa": ari[ranked.cut_into_n_taxa()],
        **information_scores(ranked, cut),
    }


def ari_curve(
    tree: FusionTree,
    lineage: pd.DataFrame | None = None,
    *,
    ranks: RankNames = None,
    count: str = "leaves",
) -> pd.DataFrame:
    """Return the adjusted Rand index of each rank at every cut.

    Parameters
    ----------
    tree, lineage, ranks, count
        As for `compare`.

    Returns
    -------
    DataFrame of shape (cuts, ranks)
        Indexed by the whole tree's `n_clusters`, from 1 up, without the numbers that
        simultaneous fusions skip. A rank that has no score is all NaN.

    Examples
    --------
    >>> import pandas as pd, phylofuse as pf
    >>> lineage = pd.DataFrame({"family": ["Wren", "Wren", "Owl", "Owl"]})
    >>> pf.ari_curve(pf.fit([1.0, 1.1, 5.0, 5.3]), lineage)["family"].round(2).to_dict()
    {1: 0.0, 2: 1.0, 3: 0.57, 4: 0.0}
    """
    check_count(count)
    curves = {
        rank.name: np.nan if rank.why_unscored else RankedLeaves.of(tree, rank, count).ari_by_cut()
        for rank in ranks_of_tree(tree, lineage, ranks)
    }
    table = pd.DataFrame(curves, index=pd.Index(tree.events.n_clusters, name="n_clusters"))
    return table.iloc[tree.events.first_cut :].iloc[::-1]


def with_category_notes(scores: pd.DataFrame, categories: Sequence[str]) -> pd.DataFrame:
    """Reword the notes of those rows that are no ranks, since their groups are no taxa."""
    reworded = scores["note"].str.replace("taxon|this rank", "group", regex=True)
    reworded = reworded.str.replace("has group", "has a group")
    return scores.assign(note=reworded.where(scores.index.isin(categories), scores["note"]))
