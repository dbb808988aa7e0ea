"""The plain sentences that open the report of a scan."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from phylofuse._support.shell import shell_line
from phylofuse.comparison.chance import SIGNIFICANCE
from phylofuse.errors import either, listed, option
from phylofuse.output.report.summary import (
    RESEMBLANCE,
    SAME_SCORE,
    SHARED_BY_RELATIVES,
    Summary,
    against,
    by_chance,
    follows,
    other_winners,
    strength,
    tried,
)
from phylofuse.output.report.warnings import lopsided_clusters, lost_leaves
from phylofuse.output.report.wording import (
    joined,
    labels,
    leaf_words,
    p_value,
    plural,
    score,
    whole,
)
from phylofuse.search.candidates import LEARNED

if TYPE_CHECKING:
    from phylofuse.search.result import Scan

FEWEST_LEAVES = 30
"""With fewer, the score of a half depends mostly on which leaves fall into it."""
_MOST_NAMED_TRAITS = 3
_NOTABLE_LOSS = 0.02
_METRICS = {
    "decorrelated": ", with the decorrelated metric",
    LEARNED: ", with a metric learned from the choosing half",
}


def leading_rank(scan: Scan) -> str:
    """Return the rank with the best mean held-out score, preferring those that beat chance.

    Another column leads only if no rank has a score.
    """
    ours = _our_choices(scan)
    ours = ranks if len(ranks := ours[ours["is_rank"]]) else ours
    preferred = (ours[ours["is_clear"]], ours[ours["n_leaves"] >= FEWEST_LEAVES], ours)
    return str(next(rows for rows in preferred if len(rows))["mean_held_out_ari"].idxmax())


def single_traits(scan: Scan) -> pd.DataFrame:
    """Keep each trait at the alpha that leads on the choosing half, by which they are sorted."""
    alone = scan.candidates.query("method == 'fused' and consensus == ''")
    return alone.drop_duplicates(["rank", "traits"])


def summarise_scan(scan: Scan) -> Summary:
    ours, rank = _our_choices(scan), leading_rank(scan)
    choice, by = ours.loc[rank].to_dict(), scan.settings.by
    if choice["n_leaves"] < FEWEST_LEAVES:
        verdict = (
            f"There are too few {leaf_words(by)[1]} for a verdict: {whole(choice['n_leaves'])}, "
            f"where a scan needs at least {FEWEST_LEAVES}."
        )
    else:
        used = _suspects_in_tree(scan, rank) if choice["is_clear"] else []
        what = "a trait" if len(used) == 1 else "traits"
        doubt = f", but it uses {listed(used, _MOST_NAMED_TRAITS)}, which may not be {what}"
        verdict = (
            f"On held-out leaves, the chosen tree {_outcome(ours, rank)}{doubt if used else ''}."
        )
    paragraphs = [[*_score_and_chance(scan, ours, rank)], [*_better_sparse_traits(scan, rank)]]
    if choice["is_clear"]:  # otherwise the winners among traits and methods are chance too
        paragraphs[1:1] = [[_chosen_traits(scan, rank), _carrying_traits(scan, rank)]]
        paragraphs.append([*_other_ranks_and_methods(scan, ours, rank)])
    paragraphs.append([*_about_categories(ours, rank)])
    tree = scan.best_trees[rank]
    warnings = (
        _leading_suspects(scan, rank),
        lost_leaves(tree.n_leaves, scan.n_possible_leaves, by),
        lopsided_clusters(tree.cut(choice["n_clusters"]), by) if choice["is_clear"] else "",
        _limited_methods(scan),
    )
    return Summary(
        verdict,
        [" ".join(filter(None, each)) for each in paragraphs if any(each)],
        f"{_about_splits(scan)} {RESEMBLANCE}",
        tuple(filter(None, warnings)),
    )


def _suspects_in_tree(scan: Scan, rank: str) -> list[str]:
    used, logged = scan.best_trees[rank].trait_names, scan.settings.logged
    return [
        name
        for name in scan.settings.suspects
        if (f"ln({name})" if name in logged else name) in used
    ]


def _leading_suspects(scan: Scan, rank: str) -> str:
    """Warn of those in a chosen tree, and of those that lead alone or that the opening praises."""
    suspects, alone = scan.settings.suspects, single_traits(scan).query("comparable")
    leading = [
        *(name for each in (rank, *scan.best_trees) for name in _suspects_in_tree(scan, each)),
        *alone.drop_duplicates("rank")["traits"],
        *_better_sparse(scan, rank)["trait"],
    ]
    if not (names := [name for name in dict.fromkeys(leading) if name in suspects]):
        return ""
    signs = [f"{name!r} {suspects[name]}." for name in names[:_MOST_NAMED_TRAITS]]
    if others := names[_MOST_NAMED_TRAITS:]:
        signs.append(f"There are such doubts about {listed(others)} too.")
    flags = shell_line(word for name in names for word in ("--exclude", name))
    return (
        f"{' '.join(signs)} Numbers that describe the records can follow the taxonomy without "
        f"saying anything about the organisms. If that is the case here, "
        f"scan again with {either(f'exclude={names!r}', flags)}."
    )


def _our_choices(scan: Scan) -> pd.DataFrame:
    """Add a p-value that allows for the choice among the ranks, and whether it settles anything."""
    ours = scan.best.set_index("rank")
    adjusted = (ours["p_value"] * len(ours)).clip(upper=1)
    is_clear = (adjusted <= SIGNIFICANCE) & (ours["n_leaves"] >= FEWEST_LEAVES)
    is_rank = ~ours.index.isin(scan.settings.against)
    return ours.assign(adjusted_p_value=adjusted, is_clear=is_clear, is_rank=is_rank)


def _outcome(ours: pd.DataFrame, name: str) -> str:
    ari, is_rank = ours["mean_held_out_ari"][name], ours["is_rank"][name]
    if not ours["is_clear"][name]:
        return by_chance() if is_rank else by_chance(name)
    return follows(ari, name, int(ours["is_rank"].sum())) if is_rank else strength(ari, name)


def _score_and_chance(scan: Scan, ours: pd.DataFrame, rank: str) -> Iterator[str]:
    choice, n_splits = ours.loc[rank].to_dict(), scan.settings.n_repeats
    result = f"is {score(choice['mean_held_out_ari'])}"
    if n_splits > 1:
        result = (
            f"averages {score(choice['mean_held_out_ari'])} over {n_splits} random splits "
            f"(standard deviation {score(choice['sd_held_out_ari'])})"
        )
    yield (
        f"For {rank}, the scan chose a tree on half of the {whole(choice['n_leaves'])} leaves. On "
        f"the other half, its adjusted Rand index (ARI) {result}, where 1 is a perfect match."
    )
    ranks = f", allowing for the {tried(len(ours), scan.settings.against)}" if len(ours) > 1 else ""
    groups = plural(rank) if choice["is_rank"] else "categories"
    yield (
        f"With the {groups} shuffled, 19 scores in 20 are {score(choice['chance_limit'])} or less "
        f"(p = {p_value(choice['adjusted_p_value'])}{ranks})."
    )


def chosen_tree(scan: Scan, rank: str) -> str:
    """Name its method, traits and metric."""
    choice, n_traits = scan.best.set_index("rank").loc[rank], len(scan.best_trees[rank].trait_names)
    is_all = n_traits == len(scan.settings.compared) > _MOST_NAMED_TRAITS
    traits = f"all {n_traits} traits" if is_all else choice["traits"]
    return f"{labels([str(choice['method'])])} of {traits}{_METRICS.get(str(choice['metric']), '')}"


def _chosen_traits(scan: Scan, rank: str) -> str:
    alone = single_traits(scan)
    opening = "On the first split, the scan" if scan.settings.n_repeats > 1 else "The scan"
    chosen = f"{opening} chose {chosen_tree(scan, rank)}."
    if len(scan.best_trees[rank].trait_names) == 1:
        return chosen
    leader = alone[(alone["rank"] == rank) & alone["comparable"]].iloc[0]
    return (
        f"{chosen} Of the traits that it could choose, the best alone is {leader['traits']}, with "
        f"{score(leader['held_out_ari'])} on the held-out half."
    )


def _carrying_traits(scan: Scan, rank: str) -> str:
    rows = scan.importance[scan.importance["rank"] == rank]
    carrying = rows[rows["loss"] >= _NOTABLE_LOSS].head(_MOST_NAMED_TRAITS)
    if rows.empty:
        return ""
    if carrying.empty:
        return f"No one trait carries the result: leaving any out costs less than {_NOTABLE_LOSS}."
    losses = joined(
        f"{row['trait']} (by {score(row['loss'])})" for row in carrying.to_dict("records")
    )
    return f"The held-out ARI falls most without {losses}."


def _better_sparse(scan: Scan, rank: str) -> pd.DataFrame:
    """Keep those that beat the leader on both halves, and chance, allowing for their number."""
    sparse = scan.sparse_traits[scan.sparse_traits["rank"] == rank]
    return sparse[
        (sparse["choosing_ari"] > sparse["leader_choosing_ari"])
        & (sparse["held_out_ari"] - sparse["leader_held_out_ari"] >= SAME_SCORE)
        & (sparse["p_value"] * len(sparse) <= SIGNIFICANCE)
        & (sparse["n_leaves"] >= FEWEST_LEAVES)
    ].sort_values("n_leaves", ascending=False, kind="stable")


def _better_sparse_traits(scan: Scan, rank: str) -> Iterator[str]:
    better = _better_sparse(scan, rank)
    if better.empty:
        return
    first, *others = better.head(_MOST_NAMED_TRAITS).to_dict("records")
    yield (
        f"{first['trait']} is known for too few leaves to be chosen, but does better than "
        f"{first['leader']} on the {whole(first['n_leaves'])} that have both: {_beside(first)}."
    )
    if others:
        more = joined(f"{row['trait']} ({_beside(row)})" for row in others)
        yield f"The same holds for {more}."
    yield f"To let the scan choose such a trait, name it with {either('traits=', '--trait')}."


def _beside(row: Mapping[Any, Any]) -> str:
    return f"{score(row['held_out_ari'])} against {score(row['leader_held_out_ari'])}"


def _other_ranks_and_methods(scan: Scan, ours: pd.DataFrame, rank: str) -> Iterator[str]:
    method = ours["method"][rank]
    ours = ours[ours["is_rank"] | (ours.index == rank)]
    aris, others = ours["mean_held_out_ari"], ours.drop(index=rank)
    if len(others):
        scores = joined(
            f"{score(aris[name])} for {name} ({labels([others['method'][name]])})"
            for name in others.index
        )
        doubtful = others.index[~others["is_clear"]]
        doubt = f"; for {joined(doubtful)} that could be chance" if len(doubtful) else ""
        yield f"The choices for the other ranks score {scores}{doubt}."
    by_method = scan.held_out.pivot(index="rank", columns="method", values="mean_held_out_ari")
    if method != "ward":
        yield f"Ward's clustering {against(aris, by_method['ward'], rank)}."
    yield other_winners(aris[rank], by_method.drop(columns=method), rank)


def _about_categories(ours: pd.DataFrame, leader: str) -> Iterator[str]:
    categories = ours[
        ~ours["is_rank"] & (ours.index != leader) & (ours["n_leaves"] >= FEWEST_LEAVES)
    ]
    for name, row in categories.iterrows():
        yield (
            f"The tree chosen for {name} {_outcome(ours, str(name))}: its held-out ARI is "
            f"{score(row['mean_held_out_ari'])} (p = {p_value(row['adjusted_p_value'])})."
        )
    if ours["is_rank"].any() and categories["is_clear"].any():
        yield SHARED_BY_RELATIVES


def _limited_methods(scan: Scan) -> str:
    if not scan.limited_methods:
        return ""
    return (
        "With so many leaves, these methods were limited to one trait at a time: "
        f"{labels(scan.limited_methods)}. The comparison therefore favours the other methods."
    )


def _about_splits(scan: Scan) -> str:
    if scan.settings.n_repeats > 1:
        return "The splits share their leaves, so other species could give other scores."
    return (
        "This is one random split. Another may choose other traits, and a small difference between "
        f"scores means little: {option('n_repeats', 10)} shows how much they vary."
    )
