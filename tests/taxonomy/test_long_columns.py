"""The shortcuts for long columns of names give what pandas gives."""

import numpy as np
import pandas as pd
import pytest

from phylofuse.taxonomy.align import lineage_by_leaf
from phylofuse.taxonomy.names import factorized

N_CELLS = 30_000
NUMBERS = np.random.default_rng(0).integers(500, size=N_CELLS)
SHARED = np.array([None, np.nan, *(f"Taxon{number}" for number in range(498))], dtype=object)
CELLS = {
    "one object a taxon": SHARED[2:][NUMBERS % 498],
    "with gaps": SHARED[NUMBERS],
    "an object a cell": [f"Taxon{number}" for number in NUMBERS],
    "all distinct": [f"Taxon{number}" for number in range(N_CELLS)],
    "one late repeat": [*(f"Taxon{number}" for number in range(N_CELLS)), *SHARED[[7, 7]]],
}


@pytest.mark.parametrize("dtype", [object, "string", "category"])
@pytest.mark.parametrize("kind", CELLS)
def test_codes_and_names_are_those_of_pandas(kind, dtype):
    column = pd.Series(CELLS[kind], dtype=dtype).iloc[::-1]
    (codes, names), (expected_codes, expected_names) = factorized(column), pd.factorize(column)
    assert codes.tolist() == expected_codes.tolist()
    assert names.tolist() == expected_names.tolist()


def test_leaves_of_one_row_get_the_lineage_that_grouping_gives():
    lineage = pd.DataFrame({"family": ["Wren", np.nan, None], "genus": list("abc")}, dtype=object)
    leaves = pd.Series(["z", "x", "y"])
    grouped = lineage_by_leaf(lineage.iloc[[0, 1, 2, 0]], leaves.iloc[[0, 1, 2, 0]])
    pd.testing.assert_frame_equal(lineage_by_leaf(lineage, leaves), grouped)
    assert lineage_by_leaf(lineage, leaves)["family"].tolist() == ["Wren", None, None]


def test_texts_with_one_hash_stay_apart():
    class Colliding(str):
        def __hash__(self):
            return 7

    column = pd.Series([*SHARED[2:][NUMBERS % 498], Colliding("a"), Colliding("b")], dtype=object)
    codes, names = factorized(column)
    assert names[codes].tolist() == column.tolist()
