"""Reading a million rows, lineage included, against pandas.read_csv."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from timeit import timeit

import numpy as np
import pandas as pd

import phylofuse as pf
from benchmarks.timing import Measurement

N_ROWS = 10**6


def measure() -> Iterator[Measurement]:
    with TemporaryDirectory() as folder:
        path = Path(folder) / "traits.csv"
        for n_species in (N_ROWS // 20, N_ROWS):
            _table(n_species).to_csv(path, index=False)
            readers = partial(pf.read_traits, path), partial(pd.read_csv, path)
            ours, theirs = np.min(
                [[timeit(read, number=1) for read in readers] for _ in range(3)], 0
            )
            name = f"`read_traits`, 10^6 rows of {n_species:,} species"
            yield Measurement(name, ours / theirs, "read_csv", at_most=3)


def _table(n_species: int) -> pd.DataFrame:
    random = np.random.default_rng(0)
    species = pd.Series(random.permutation(N_ROWS) % n_species)
    sizes = {"order": 5000, "family": 200, "genus": 10}
    table = pd.DataFrame(
        {rank: rank.title() + (species // size).astype(str) for rank, size in sizes.items()}
    )
    table["species"] = table["genus"] + " species" + species.astype(str)
    for trait in ("mass", "length", "longevity"):
        table[trait] = random.lognormal(3, 2, N_ROWS).round(3)
    return table
