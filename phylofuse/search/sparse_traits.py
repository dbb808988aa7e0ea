"""The traits that too few leaves have for a scan to choose them."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from phylofuse.errors import PhylofuseError
from phylofuse.search.candidates import Candidate, Forest
from phylofuse.search.coverage import Coverage
from phylofuse.search.greedy import Search, run_together
from phylofuse.search.halves import Outcome, Split, split_ranks
from phylofuse.search.result import Trial
from phylofuse.solver.methods import FUSED, METHODS

SPARSE_COLUMNS = (
    *("rank", "trait", "leader", "n_leaves", "choosing_ari", "held_out_ari", "p_value"),
    *("leader_choosing_ari", "leader_held_out_ari"),
)


def score_alone(
    coverage: Coverage, ranks: list[str], alphas: list[float], seed: int, n_jobs: int | None
) -> list[Trial]:
    """Score each sparse trait on all the leaves that have it."""
    forests = (Forest(coverage.leaves_with([trait]), n_jobs) for trait in coverage.sparse)
    return [
        Trial(rank, *each, comparable=False)
        for forest in forests
        for rank, split in split_ranks(forest.leaves.lineage[ranks], seed).items()
        for each in _alone(forest, split, alphas)
    ]


def _alone(forest: Forest, split: Split, alphas: list[float]) -> list[tuple[Candidate, Outcome]]:
    """Try the forest's one trait by fused ANOVA or, if it is no number, by Ward's clustering."""
    method = FUSED if forest.traits_for(FUSED) else METHODS["ward"]
    if not forest.traits_for(method):
        return []
    search = Search(forest, split, method, alphas)
    run_together(forest, [search.choose_traits()])
    return search.ranked


def compare_with_leaders(
    coverage: Coverage, trials: Sequence[Trial], alphas: list[float], seed: int, n_jobs: int | None
) -> pd.DataFrame:
    """Set each sparse trait beside each rank's best single trait, on the leaves that have both."""
    leaders: dict[str, str] = {}
    for trial in trials:  # the best on the choosing half come first
        if trial.candidate.method == FUSED.name and len(trial.candidate.traits) == 1:
            leaders.setdefault(trial.rank, trial.candidate.traits[0])
    rows = [
        row
        for trait in coverage.sparse
        for rank, leader in leaders.items()
        for row in _beside_leader(coverage, rank, trait, leader, alphas, seed, n_jobs)
    ]
    rows.sort(key=lambda row: list(leaders).index(row["rank"]))
    return pd.DataFrame(rows, columns=list(SPARSE_COLUMNS))


def _beside_leader(
    coverage: Coverage,
    rank: str,
    trait: str,
    leader: str,
    alphas: list[float],
    seed: int,
    n_jobs: int | None,
) -> Iterator[dict[str, Any]]:
    """Yield one row, or none if the two traits share too few leaves for a score."""
    try:
        leaves = coverage.leaves_with([trait, leader])
    except PhylofuseError:  # no leaf has both
        return
    for split in split_ranks(leaves.lineage[[rank]], seed).values():
        own, other = (Forest(leaves.with_traits([name]), n_jobs) for name in (trait, leader))
        if not (found := _alone(own, split, alphas)):
            return
        candidate, outcome = found[0]
        _, of_leader = _alone(other, split, alphas)[0]
        yield {
            **{"rank": rank, "trait": trait, "leader": leader, **outcome._asdict()},
            "p_value": own.chance(candidate, outcome, split, seed).p_value,
            "leader_choosing_ari": of_leader.choosing_ari,
            "leader_held_out_ari": of_leader.held_out_ari,
        }
