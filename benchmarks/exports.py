"""The time to write a large tree, and to read it back."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from Bio import Phylo

import phylofuse as pf
from benchmarks.timing import Measurement, argsort_units, ratio


def measure() -> Iterator[Measurement]:
    rng = np.random.default_rng(0)
    values = rng.normal(size=10**6)
    names = [f"Genus species{number}" for number in range(len(values))]
    with TemporaryDirectory() as folder:
        path = Path(folder, "tree.nwk")
        for kind, groups in (("numbered", None), ("named", names)):
            units = argsort_units(partial(pf.fit(values, groups).write, path), values, repeats=3)
            yield Measurement(f"Newick, 1,000,000 {kind} leaves", units, "units", at_most=100)

        few = 10**4
        lineage = pd.DataFrame({"order": rng.choice(list("ABCDEFGH"), few)}, names[:few])
        tree = pf.fit(values[:few], names[:few]).with_lineage(lineage)
        for ending in (".nhx", ".nex", ".xml", ".itol"):
            units = argsort_units(partial(tree.write, path.with_suffix(ending)), values, repeats=3)
            yield Measurement(f"Coloured {ending}, {few:,} leaves", units, "units")

        tree.write(path)
        times = ratio(partial(pf.read_tree, path), partial(Phylo.read, path, "newick"), repeats=3)
        yield Measurement(f"read_tree, {few:,} leaves", times, "times Bio.Phylo")
