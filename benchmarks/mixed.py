"""Categories among the traits: how well the trees follow the taxonomy, and how long they take.

The scores need PHYLOFUSE_REAL_DATA, and the comparison with `daisy` needs R's cluster package.
"""

import os
import shutil
import subprocess
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import phylofuse as pf
from benchmarks.held_out import BIRD_TRAITS
from benchmarks.timing import Measurement, ratio, seconds
from phylofuse.search.halves import split_ranks
from phylofuse.solver.methods import METHODS
from phylofuse.solver.options import TreeOptions
from phylofuse.solver.selected import observations_of
from phylofuse.traits.selection import select_leaves

SPLITS, SAMPLE = 5, 4_000
_BEES = (
    ["Size.mean", "Mean.flight.month", "Duration.of.activity", "Altitude.mean"],
    [
        *("Pollen.specialisation", "Nest.location", "Sociality"),
        *("Forest", "Raw.soil", "Urban.areas", "Meadows", "Hedgerows", "Wasteland"),
    ],
)
_TABLES = {
    "AVONET": (
        "avonet/AVONET1.csv",
        list(BIRD_TRAITS),
        ["Habitat", "Migration", "Trophic.Niche", "Primary.Lifestyle"],
        ["order", "family"],
    ),
    "EltonTraits": (
        "eltontraits/BirdFuncDat.txt",
        ["BodyMass-Value"],
        ["Diet", "ForStrat", "Nocturnal", "PelagicSpecialist"],
        ["order", "family"],
    ),
    "Snakes": (
        "own-tables/natricine.csv",
        ["JL", "HLRA", "HW", "HH", "ED", "SVL", "TL"],
        ["Habit", "Diet"],
        ["genus"],
    ),
    "Bees": ("own-tables/bees_hofmann.csv", *_BEES, ["genus"]),
}
_DAISY = """
library(cluster); table <- read.csv("table.csv", stringsAsFactors = TRUE)
cat(min(replicate(3, system.time(hclust(daisy(table, metric = "gower"), "average"))[["elapsed"]])))
"""


def measure() -> Iterator[Measurement]:
    yield from speed()
    if real_data := os.environ.get("PHYLOFUSE_REAL_DATA"):
        yield from scores(Path(real_data))


def speed() -> Iterator[Measurement]:
    if shutil.which("Rscript"):
        for gaps in (0, 0.1):
            frame = mixed_table(5_000, 5, gaps=gaps)
            ours = seconds(_fit(frame, "average", "gower"))
            name = f"Gower and average linkage, 5,000 species, {gaps:.0%} gaps"
            yield Measurement(name, _daisy_seconds(frame) / ours, "x as fast as R", None, 3, 3)
    numbers = _fit(mixed_table(100_000, 10), "local")
    frames = {
        "5 numbers and 5 categories": mixed_table(100_000, 5),
        "2 numbers and 8 categories": mixed_table(100_000, 2),
        "10 categories": mixed_table(100_000, 0),
        "5 and 5, nine rows in ten equal": mixed_table(100_000, 5, n_equal=90_000),
    }
    for name, frame in frames.items():
        times = ratio(_fit(frame, "local"), numbers, repeats=2)
        yield Measurement(f"Local fusion, 10^5 species, {name}", times, "x 10 numbers", 5, goal=5)


def mixed_table(count: int, n_numbers: int, gaps: float = 0, n_equal: int = 0) -> pd.DataFrame:
    """Return ten traits that share three factors; the categories have 3 to 12 levels."""
    rng = np.random.default_rng(0)
    factors, columns = rng.normal(size=(count, 3)), {}
    for trait in range(10):
        width = 1 if trait < n_numbers else 3 + trait
        values = factors @ rng.normal(size=(3, width)) + rng.normal(size=(count, width))
        values[:n_equal] = values[0]
        levels = np.array(list("abcdefghijkl"), dtype=object)
        columns[f"trait{trait}"] = values[:, 0] if width == 1 else levels[values.argmax(axis=1)]
    is_gap = rng.random((count, 10)) < gaps
    return pd.DataFrame(columns).mask(is_gap & (is_gap.sum(axis=1, keepdims=True) < 5))


def _fit(frame: pd.DataFrame, method: str, metric: str | None = None) -> Callable[[], None]:
    """Time all from the table to the tree."""
    table = pf.TraitTable.from_frame(frame, list(frame.columns))
    share = 0.5 if frame.isna().any(axis=None) else None

    def fit() -> None:
        leaves = select_leaves(table, list(frame.columns), "row", False, min_share=share)
        observations = observations_of(leaves, skips_gaps=True)
        METHODS[method].tree(observations, TreeOptions(metric=metric), None)

    return fit


def _daisy_seconds(frame: pd.DataFrame) -> float:
    with TemporaryDirectory() as folder:
        frame.to_csv(Path(folder, "table.csv"), index=False, na_rep="NA")
        words = ["Rscript", "-e", _DAISY]
        return float(subprocess.run(words, cwd=folder, check=True, capture_output=True).stdout)


def scores(folder: Path, *, with_scan: bool = True) -> Iterator[Measurement]:
    with warnings.catch_warnings(action="ignore", category=pf.PhylofuseWarning):
        rows = pd.concat({name: _held_out(folder, name, with_scan) for name in _TABLES})
    for (name, rank), row in rows.iterrows():
        for column, ari in row.items():
            yield Measurement(f"{name}, {rank}: {column}", ari, "held-out ARI")
    means = rows.mean()
    lead = means["defaults"] - means
    yield Measurement("Defaults, mean", means["defaults"], "held-out ARI")
    yield Measurement("The same", lead["Gower"], "above Gower", at_least=0.08, goal=0.08)
    yield Measurement("The same", lead["numbers"], "above the numbers alone", at_least=0, goal=0)
    if with_scan:
        worst = (rows["scan"] - rows[["Gower", "numbers"]].max(axis=1)).min()
        unit = "above the better of those"
        yield Measurement("The scan, in its worst row", worst, unit, at_least=-0.03, goal=-0.03)


def _held_out(folder: Path, name: str, with_scan: bool) -> pd.DataFrame:
    """Score each tree on the same leaves and halves; only its cut is chosen on the other half."""
    file, numbers, others, ranks = _TABLES[name]
    traits = [*numbers, *others]
    table = _sample(pf.read_traits(folder / file), traits)
    options = {"log": True, "permutations": 0, "cut": 1}
    trees = {
        "defaults": pf.analyze(table, traits, **options).tree,
        "Gower": pf.analyze(table, traits, metric="gower", **options).tree,
        "numbers": pf.analyze(table, numbers, method="local", **options).tree,
    }
    halves = [split_ranks(trees["defaults"].lineage[ranks], 0, n) for n in range(SPLITS)]
    columns = {
        column: {
            rank: np.mean([each[rank].outcome(tree).held_out_ari for each in halves])
            for rank in ranks
        }
        for column, tree in trees.items()
    }
    if with_scan:
        found = pf.scan(table, traits, log=True, ranks=ranks, n_repeats=SPLITS)
        columns["scan"] = found.best.set_index("rank")["mean_held_out_ari"]
    return pd.DataFrame(columns)


def _sample(table: pf.TraitTable, traits: list[str]) -> pf.TraitTable:
    """Keep at most SAMPLE of the rows that have all the traits."""
    lines = select_leaves(table, traits, None, True).values.index.to_series()
    lines = lines.sample(min(SAMPLE, len(lines)), random_state=0).sort_index()
    frames = {name: getattr(table, name).loc[lines] for name in ("traits", "lineage", "metadata")}
    return replace(table, **frames)
