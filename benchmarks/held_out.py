"""`python -m benchmarks.held_out`: the table of held-out scores in benchmarks/README.md.

PHYLOFUSE_REAL_DATA names the folder with anage/, avonet/ and ncbi/2013/.
"""

import os
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import phylofuse as pf
from phylofuse.search.halves import split_ranks
from phylofuse.solver.methods import METHODS

SPLITS = 10
BIRD_TRAITS = (
    *("Beak.Length_Culmen", "Beak.Length_Nares", "Beak.Width", "Beak.Depth", "Tarsus.Length"),
    *("Wing.Length", "Kipps.Distance", "Secondary1", "Hand-Wing.Index", "Tail.Length", "Mass"),
)


def main(folder: Path) -> None:
    columns = [*METHODS, "leader", "local, defaults", "local minus best linkage"]
    print(f"| Data | Rank | Leaves | {' | '.join(columns)} |\n{'|---' * (len(columns) + 3)}|")
    means = []
    for name, found in _scans(folder):
        unsearched = _default_local_scores(found)
        for rank, rows in found.by_split.groupby("rank", sort=False):
            aris = rows.pivot(index="split", columns="method", values="held_out_ari")[[*METHODS]]
            leader = found.best.set_index("rank")["mean_held_out_ari"][rank]
            means.append([*aris.mean(), leader, unsearched[rank]])
            lead = aris["local"] - aris[aris[["ward", "single", "average"]].mean().idxmax()]
            cells = [name, rank, f"{rows['n_leaves'].iloc[0]:,}", _cells(means[-1])]
            print(f"| {' | '.join(cells)} | {lead.mean():+.3f} ± {lead.sem():.3f} |", flush=True)
    print(f"| Mean | | | {_cells(np.mean(means, axis=0))} | |")


def _cells(scores: Iterable[float]) -> str:
    return " | ".join(f"{score:.3f}" for score in scores)


def _default_local_scores(found: pf.Scan) -> pd.Series:
    """Score `fit_local` of all traits on the scan's own halves; only the cut is chosen."""
    options = found.settings
    tree = pf.analyze(
        found.table,
        options.compared,
        where=options.where,
        log=[name for name in options.compared if name in options.logged],
        method="local",
        permutations=0,
    ).tree
    assert tree.lineage is not None
    halves = (split_ranks(tree.lineage[options.ranks], options.seed, n) for n in range(SPLITS))
    return pd.DataFrame(
        {rank: split.outcome(tree).held_out_ari for rank, split in each.items()} for each in halves
    ).mean()


def _scans(folder: Path) -> Iterator[tuple[str, pf.Scan]]:
    anage = pf.read_traits(folder / "anage/anage_data.txt")
    yield "AnAge mammals", pf.scan(anage, where={"class": "Mammalia"}, log=True, n_repeats=SPLITS)
    ncbi = folder / "ncbi/2013"
    genomes = pf.read_traits(ncbi / "prokaryotes.txt", taxdump=ncbi / "taxdump")
    traits = ["Size (Mb)", "GC%", "Genes", "Proteins"]
    where = {"Status": "Complete", "domain": "Bacteria"}
    yield "NCBI bacteria", pf.scan(genomes, traits, where=where, log=True, n_repeats=SPLITS)
    avonet = pf.read_traits(folder / "avonet/AVONET1.csv")
    yield "AVONET", pf.scan(avonet, BIRD_TRAITS, log=True, n_repeats=SPLITS)


if __name__ == "__main__":
    main(Path(os.environ.get("PHYLOFUSE_REAL_DATA") or sys.exit(__doc__)))
