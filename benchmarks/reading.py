"""Reading a million rows, lineage included, against pandas.read_csv."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import phylofuse as pf
from benchmarks.timing import Measurement, ratio

N_ROWS = 10**6


def measure() -> Iterator[Measurement]:
    with TemporaryDirectory() as folder:
        path = Path(folder) / "traits.csv"
        distinct = species_table(N_ROWS)
        tables = {
            "50,000 species": (species_table(N_ROWS // 20), 4.5),
            "all species distinct": (distinct, 4.5),
            "distinct names and no other rank": (distinct.loc[:, "species":], 6.5),
        }
        for name, (table, bound) in tables.items():
            table.to_csv(path, index=False)
            cost = ratio(partial(pf.read_traits, path), partial(pd.read_csv, path), repeats=3)
            yield Measurement(
                f"`read_traits`, 10^6 rows, {name}", cost, "x read_csv", at_most=bound, goal=3
            )


def species_table(n_species: int) -> pd.DataFrame:
    random = np.random.default_rng(0)
    species = pd.Series(random.permutation(N_ROWS) % n_species)
    sizes = {"order": 5000, "family": 200, "genus": 10}
    table = pd.DataFrame(
        {rank: rank.title() + _word(species // size) for rank, size in sizes.items()}
    )
    table["species"] = table["genus"] + " epi" + _word(species)
    for trait in ("mass", "length", "longevity"):
        table[trait] = random.lognormal(3, 2, N_ROWS).round(3)
    return table


def _word(numbers: pd.Series) -> pd.Series:
    return numbers.astype(str).str.translate(str.maketrans("0123456789", "aeioulnrst"))
