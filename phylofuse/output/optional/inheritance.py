"""What a run's report says about the traits that were simulated on the phylogeny."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from phylofuse.output.optional import Shown
from phylofuse.output.optional.reference import reference_section
from phylofuse.output.report.blocks import Heading, Listing, Section
from phylofuse.output.report.summary import Place
from phylofuse.output.report.tables import Column, Table
from phylofuse.output.report.verdicts import best_rank, rank_scores
from phylofuse.output.report.wording import leaf_words, score, whole

if TYPE_CHECKING:
    from phylofuse.analysis.result import Analysis

_COLUMNS = (
    Column("rank", "Scored against"),
    Column("n_leaves", "Leaves", whole),
    Column("best_ari", "Best ARI", score, is_main=True),
    Column("simulated_ari", "By inheritance", score),
    Column("n_misplaced", "Among another taxon", whole),
    Column("simulated_misplaced", "By inheritance", whole),
    Column("simulated_misplaced_low", "From", whole),
    Column("simulated_misplaced_high", "To", whole),
)


def _opening(analysis: Analysis) -> Iterator[tuple[Place, list[str]]]:
    rows = analysis.tables["inheritance"].set_index("rank").dropna(subset="n_misplaced")
    if (rank := best_rank(rank_scores(analysis))) not in rows.index:
        return
    row = rows.loc[rank].to_dict()
    leaves, count = leaf_words(analysis.settings.by)[1], whole(row["n_misplaced"])
    among = f"that sit among another {rank}"
    expected = (
        f"about {whole(row['simulated_misplaced'])} ({whole(row['simulated_misplaced_low'])} to "
        f"{whole(row['simulated_misplaced_high'])} in 95% of the simulations)"
    )
    if row["n_leaves"] == analysis.scores["n_leaves"][str(rank)]:
        sentence = (
            f"By inheritance alone, the number of {leaves} {among} would be {expected}. "
            f"Here it is {count}."
        )
    else:
        sentence = (
            f"In a new tree of the {whole(row['n_leaves'])} {leaves} that are in the phylogeny, "
            f"the number {among} is {count}. Inheritance alone would give {expected}."
        )
    yield Place.TAXA, [sentence]


def _sections(analysis: Analysis) -> Iterator[Section]:
    if len(table := analysis.tables["inheritance"]):
        yield reference_section(
            blocks=[
                Heading("What would inheritance alone give?"),
                f"The traits were simulated {whole(table['n_simulations'].max())} times on the "
                "phylogeny, and the tree was built again each time. All these figures are for the "
                "leaves that are in the phylogeny. From and To span 95% of the simulations.",
                Listing(Table.of(table, _COLUMNS), "Simulated scores", "inheritance.csv", False),
            ]
        )


def _methods(analysis: Analysis) -> Iterator[str]:
    if len(table := analysis.tables["inheritance"]):
        yield (
            f"The traits were simulated {whole(table['n_simulations'].max())} times on the "
            "reference by Brownian motion with their estimated covariance (Garland et al. 1993), "
            "with the highest plausible lambda for each independent axis, and the tree was rebuilt "
            "and scored each time."
        )


SHOWN = Shown(
    opening=_opening,
    sections=_sections,
    methods=_methods,
    works={
        "Garland et al. 1993": "Garland T, Dickerman AW, Janis CM, Jones JA (1993). Phylogenetic "
        "analysis of covariance by computer simulation. Systematic Biology 42: 265-292."
    },
)
