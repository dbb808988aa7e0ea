"""The plain sentences that open the report of a scan."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from phylofuse._support.shell import shell_line
from phylofuse.comparison.chance import SIGNIFICANCE
from phylofuse.errors import PhylofuseError, either, listed, option
from phylofuse.output.report.summary import (
    RESEMBLANCE,
    SAME_SCORE,
    Place,
    Summary,
    against,
    at_ranks,
    by_chance,
    other_winners,
    strength,
    tried,
)
from phylofuse.output.report.verdicts import (
    NARROWLY,
    doubts,
    is_narrow,
    strict_evidence,
    why_no_verdict,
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
from phylofuse.search.chosen import NOTABLE_LOSS
from phylofuse.search.halves import FEWEST_LEAVES, STEADY_LEAVES
from phylofuse.solver.options import GOWER
from phylofuse.tree.traits import short_labels

if TYPE_CHECKING:
    from phylofuse.search.result import Scan

_MOST_NAMED_TRAITS = 3
_NEARLY_ALL = 0.8  # of the splits
_FEWEST_SPLITS = 5
_METRICS = {
    "decorrelated": ", with the decorrelated metric",
    GOWER: ", with Gower's distance",
    LEARNED: ", with a metric learned from the choosing half",
}


def leading_rank(scan: Scan) -> str:
    """Return the rank with the best mean held-out score, preferring those that beat chance.

    Another column leads only if no rank has a score.
    """
    ours = _our_choices(scan)
    ours = ranks if len(ranks := ours[ours["is_rank"]]) else ours
    is_enough = ours["n_leaves"] >= FEWEST_LEAVES
    preferred = (ours[ours["is_clear"]], ours[ours["beats_chance"]], ours[is_enough], ours)
    return str(next(rows for rows in preferred if len(rows))["mean_held_out_ari"].idxmax())


def summarise_scan(scan: Scan) -> Summary:
    if not scan.best_trees:
        raise PhylofuseError(
            "Release 0.1.0 saved too little of a scan for a summary. Read its report.html, or "
            "repeat the scan."
        )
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
        doubt = f", but the tree uses {listed(used, _MOST_NAMED_TRAITS)}, which may not be {what}"
        verdict = _outcome(ours, rank, "On held-out leaves, the chosen tree")
        verdict += f"{doubt if used else ''}."
    paragraphs = [[*_score_and_chance(scan, ours, rank)], [*_better_sparse_traits(scan, rank)]]
    if choice["is_clear"]:  # otherwise the winners among traits and methods are chance too
        paragraphs[1:1] = [[_chosen_traits(scan, rank)], [_carrying_traits(scan, rank)]]
        paragraphs.append([*_other_ranks_and_methods(scan, ours, rank)])
    paragraphs += _about_categories(ours, rank)
    tree = scan.best_trees[rank]
    warnings = (
        _leading_suspects(scan, rank),
        lost_leaves(tree.n_leaves, scan.n_possible_leaves, by),
        lopsided_clusters(tree.cut(choice["n_clusters"]), by) if choice["is_clear"] else "",
        _limited_methods(scan),
    )
    texts = [" ".join(filter(None, each)) for each in paragraphs if any(each)]
    texts.append(_about_splits(scan))
    caution = RESEMBLANCE * bool(ours["is_rank"].any())
    return Summary.of(
        {Place.VERDICT: [verdict], Place.SCORES: texts}, Place.SCORES, caution, warnings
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
    suspects, alone = scan.settings.suspects, scan.single_traits.query("comparable")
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
    """Add a p-value that allows for the choice among the ranks, and what the tests settle."""
    ours = scan.best.set_index("rank").drop(columns=["strict_chance_ari", "strict_p_value"])
    ours = ours.join(scan.strict).fillna({"strict_allows_for": "", "strict_note": ""})
    adjusted = (ours["p_value"] * len(ours)).clip(upper=1)
    is_plain = ours["strict_allows_for"] == "chance"
    # A strict test allows for the number of ranks itself, and is steadier than the splits' p.
    is_above = ours["mean_held_out_ari"] > ours["chance_limit"] / np.sqrt(scan.settings.n_repeats)
    beats_chance = (adjusted <= SIGNIFICANCE) | (is_above & ours["strict_p_value"].notna())
    beats_chance &= ours["n_leaves"] >= FEWEST_LEAVES
    return ours.assign(
        adjusted_p_value=adjusted,
        beats_chance=beats_chance,
        is_plain=is_plain,
        is_clear=beats_chance & (is_plain | (ours["strict_adjusted_p_value"] <= SIGNIFICANCE)),
        is_rank=~ours.index.isin(scan.settings.against),
    )


def _outcome(ours: pd.DataFrame, name: str, tree: str) -> str:
    """Return a sentence on this `tree`, without its full stop."""
    row = ours.loc[name]
    assert isinstance(row, pd.Series)
    what = "the taxonomy" if row["is_rank"] else name
    beyond = f"more than {row['strict_allows_for']} would explain"
    if not row["beats_chance"]:
        return f"{tree} {by_chance(what)}"
    if not row["is_plain"] and (reason := why_no_verdict(row)):
        return f"There is no verdict on {what}, because {reason.partition('. ')[0]}"
    narrowly = "" if row["is_plain"] else NARROWLY * is_narrow(row)
    if not row["is_clear"]:
        return f"{tree} does not follow {what} clearly {beyond}{narrowly}"
    ari, spread = row["mean_held_out_ari"], np.nan_to_num(row["sd_held_out_ari"])
    clear = ours.loc[ours["is_clear"] & ours["is_rank"], "mean_held_out_ari"]
    closest = list(clear.index[clear >= ari - spread]) if row["is_rank"] else []
    # Where the splits differ much, another seed could give another word for the strength.
    is_steady = strength(ari - spread) == strength(ari + spread)
    if not row["is_plain"] and not (is_steady and row["is_rank"] and ari > row["chance_limit"]):
        where = at_ranks(what, closest, 1) if closest else what
        return f"The traits follow {where} {beyond}{narrowly}"
    words = strength(ari, what) if is_steady else f"follows {what} better than chance"
    words = at_ranks(words, closest, int(ours["is_rank"].sum())) if closest else words
    return f"{tree} {words}{narrowly}"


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
    p = f" (p = {p_value(choice['adjusted_p_value'])}{ranks})"
    yield (
        f"With the {groups} shuffled, 19 scores in 20 are {score(choice['chance_limit'])} or less"
        f"{p * (choice['is_plain'] or not choice['beats_chance'])}."
    )
    yield from _strict_test(ours, rank)


def _strict_test(ours: pd.DataFrame, name: str) -> Iterator[str]:
    row = ours.loc[name]
    assert isinstance(row, pd.Series)
    if row["beats_chance"] and not row["is_plain"]:
        if pd.notna(row["best_ari"]):
            ari = score(row["best_ari"])
            yield f"On all leaves, the best of the trees that were not tuned scores {ari}."
        yield from strict_evidence(row)


def chosen_tree(scan: Scan, rank: str) -> str:
    """Name its method, traits and metric."""
    choice, n_traits = (
        scan.best.set_index("rank").loc[rank],
        len(short_labels(scan.best_trees[rank])),
    )
    is_all = n_traits == len(scan.settings.compared) > _MOST_NAMED_TRAITS
    traits = f"all {n_traits} traits" if is_all else choice["traits"]
    metric, weight = _METRICS.get(str(choice["metric"]), ""), choice["category_weight"]
    weighted = f", with a weight of {weight:g} for all but the numbers" * bool(pd.notna(weight))
    return f"{labels([str(choice['method'])])} of {traits}{metric}{weighted}"


def _chosen_traits(scan: Scan, rank: str) -> str:
    alone = scan.single_traits
    opening = "On the first split, the scan" if scan.settings.n_repeats > 1 else "The scan"
    chosen = f"{opening} chose {chosen_tree(scan, rank)}."
    if len(short_labels(scan.best_trees[rank])) == 1:
        return chosen
    leader = alone[(alone["rank"] == rank) & alone["comparable"]].iloc[0]
    return (
        f"{chosen} Of the traits that it could choose, the best alone is {leader['traits']}, with "
        f"{score(leader['held_out_ari'])} on the held-out half."
    )


def _carrying_traits(scan: Scan, rank: str) -> str:
    rows = scan.importance[scan.importance["rank"] == rank]
    if rows.empty:
        return ""
    n_splits = scan.settings.n_repeats
    if n_splits < _FEWEST_SPLITS and scan.best_trees[rank].n_leaves <= STEADY_LEAVES:
        return f"To learn which traits carry the result, give {option('n_repeats', 10)}."
    carrying = rows[(rows["n_splits_with_loss"] >= _NEARLY_ALL * n_splits).fillna(False)]
    if carrying.empty:
        return (
            f"No one trait carries the result: leaving any out costs less than {NOTABLE_LOSS}"
            f"{' on some splits' * (n_splits > 1)}."
        )
    losses = joined(
        f"{row['trait']} (by {score(row['mean_loss'])})"
        for row in carrying.nlargest(_MOST_NAMED_TRAITS, "mean_loss").to_dict("records")
    )
    where = "On nearly all splits, the" if n_splits > 1 else "The"
    return f"{where} held-out ARI falls most without {losses}."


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
        unclear = others[~others["is_clear"]]
        # Too few leaves for a verdict count as chance.
        unclear = unclear.assign(adjusted_p_value=(~unclear["beats_chance"]).astype(float))
        doubt = "".join(f"; {each}" for each in doubts(unclear))
        yield f"The choices for the other ranks score {scores}{doubt}."
    by_method = scan.held_out.pivot(index="rank", columns="method", values="mean_held_out_ari")
    error = np.nan_to_num(ours["sd_held_out_ari"][rank]) / np.sqrt(scan.settings.n_repeats)
    same = max(SAME_SCORE, 2 * error)
    if method != "ward":
        yield f"Ward's clustering {against(aris, by_method['ward'], rank, same)}."
    yield other_winners(aris[rank], by_method.drop(columns=method), rank, same)


def _about_categories(ours: pd.DataFrame, leader: str) -> Iterator[list[str]]:
    categories = ours[
        ~ours["is_rank"] & (ours.index != leader) & (ours["n_leaves"] >= FEWEST_LEAVES)
    ]
    for name, row in categories.iterrows():
        yield [
            f"{_outcome(ours, str(name), f'The tree chosen for {name}')}.",
            f"The held-out ARI is {score(row['mean_held_out_ari'])}, and 19 shuffles in 20 give "
            f"{score(row['chance_limit'])} or less.",
            *_strict_test(ours, str(name)),
        ]


def _limited_methods(scan: Scan) -> str:
    if not scan.limited_methods:
        return ""
    return (
        "With so many leaves, these methods were limited to one trait at a time: "
        f"{labels(scan.limited_methods)}. The comparison therefore favours the other methods."
    )


def _about_splits(scan: Scan) -> str:
    if scan.settings.n_repeats > 1:
        return "The splits share their leaves, so other data could give other scores."
    return (
        "This is one random split. Another may choose other traits, and a small difference between "
        f"scores means little: {option('n_repeats', 10)} shows how much they vary."
    )
