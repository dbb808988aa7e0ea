"""Coordinates, Gower's distance and given distances, against their definitions, SciPy and R."""

import shutil
import subprocess
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy.cluster.hierarchy import cophenet, linkage
from scipy.spatial.distance import pdist, squareform
from sklearn.metrics import adjusted_rand_score

import phylofuse as pf
from phylofuse.cli.main import main
from phylofuse.solver.geometry.gower import MOST_LEAVES, Gower
from phylofuse.solver.local.rejoining import with_top_rejoined
from phylofuse.traits.distance_file import read_distances
from phylofuse.tree.traits import measured_means

pytestmark = pytest.mark.filterwarnings("ignore::phylofuse.PhylofuseWarning")
DIET = ["Diet-Seed", "Diet-Fish", "Diet-Fruit"]
ORDER = ["small", "medium", "large"]
MIXED = {
    "traits": ["mass", "wing", "nest", "flock", "swims", "diet"],
    "blocks": {"diet": DIET},
    "kinds": {"flock": ORDER},
    "trait_weights": {"diet": 2, "wing": 0.5, "nest": 3},
    "permutations": 0,
}
DAISY = """
if (!requireNamespace("cluster", quietly = TRUE)) quit(status = 3)
x <- read.csv("t.csv", na.strings = "")
x$nest <- factor(x$nest); x$swims <- factor(x$swims)
x$flock <- ordered(x$flock, c("small", "medium", "large"))
d <- cluster::daisy(x, "gower", weights = c(1, 0.5, 3, 1, 1, 2/3, 2/3, 2/3))
write.csv(cbind(d, cophenetic(hclust(d, "average"))), "d.csv", row.names = FALSE)
"""


def with_gaps(animals):
    rng = np.random.default_rng(0)
    columns = ["mass", "nest", "flock", "swims", "Diet-Fish"]
    for row in range(0, 60, 2):
        animals.loc[row, rng.choice(columns, 2, replace=False)] = np.nan
    return animals


def gower(analysis):
    values = measured_means(analysis.tree)
    return Gower.of(values, analysis.tree.kinds).condensed(values)


def cophenetic(tree):
    return cophenet(tree.to_linkage())


def test_gower_is_that_of_daisy_with_gaps_and_weights(animals, tmp_path):
    if not shutil.which("Rscript"):
        pytest.skip("R is not installed")
    frame = with_gaps(animals)
    frame[[*MIXED["traits"][:-1], *DIET]].to_csv(tmp_path / "t.csv", index=False)
    done = subprocess.run(["Rscript", "-e", DAISY], cwd=tmp_path, capture_output=True, check=False)
    if done.returncode == 3:
        pytest.skip("R's cluster is not installed")
    distances, heights = pd.read_csv(tmp_path / "d.csv").to_numpy().T
    found = pf.analyze(frame, **MIXED, method="average", metric="gower")
    assert np.allclose(gower(found), distances, rtol=1e-12)
    assert np.allclose(cophenetic(found.tree), heights)


def test_gower_follows_its_definition_when_leaves_have_shares_of_levels(animals):
    frame = animals.assign(pair=np.arange(60) // 2)
    found = pf.analyze(frame, ["mass", "flock"], by="pair", metric="gower", cut=2)
    mass = frame.groupby("pair")["mass"].mean()
    shares = pd.crosstab(frame["pair"], frame["flock"], normalize="index")
    expected = [
        abs(mass[a] - mass[b]) / np.ptp(mass) / 2 + (shares.loc[a] - shares.loc[b]).abs().sum() / 4
        for a, b in combinations(range(30), 2)
    ]
    assert np.allclose(gower(found), expected)


@pytest.mark.parametrize("method", ["average", "single", "ward"])
def test_each_linkage_of_gower_is_that_of_scipy(animals, method):
    found = pf.analyze(animals, **MIXED, method=method, metric="gower")
    assert np.allclose(cophenetic(found.tree), cophenet(linkage(gower(found), method)))


def test_gower_keeps_gaps_as_gaps_and_counts_the_leaves_that_it_drops(animals, tmp_path):
    frame = with_gaps(animals)
    found = pf.analyze(frame, **MIXED, metric="gower")
    assert (found.tree.n_leaves, found.options["method"]) == (60, "average")
    found.save(tmp_path)
    written = pd.read_csv(tmp_path / "clusters.csv")
    assert written["nest"].fillna("").tolist() == frame["nest"].fillna("").tolist()
    complete = pf.analyze(frame, **MIXED, metric="gower", min_share=1)
    assert (complete.tree.n_leaves, sum(complete.left_out.values())) == (30, 30)


def test_leaves_with_no_trait_in_common_get_a_warning():
    frame = pd.DataFrame({"a": [1, 2, None, 4.5], "b": ["x", None, "y", "y"]})
    with pytest.warns(pf.PhylofuseWarning, match="no trait in common"):
        found = pf.analyze(frame, ["a", "b"], by="row", metric="gower", cut=2)
    assert np.isfinite(found.tree.to_linkage()).all()


def test_gower_refuses_too_many_leaves():
    with pytest.raises(pf.PhylofuseError, match="at most 15,000 leaves"):
        pf.fit_baseline(np.arange(MOST_LEAVES + 1.0), method="average", metric="gower")


@pytest.mark.parametrize("metric", ["standard", "decorrelated"])
def test_coordinates_follow_their_definition(animals, metric):
    def whole(columns, weight=1):
        columns = np.asarray(columns, dtype=float).reshape(60, -1)
        return columns * 0.5 * np.sqrt(weight / columns.var(axis=0, ddof=1).sum())

    numbers = (animals[["mass", "wing"]] / animals[["mass", "wing"]].std()).to_numpy()
    if metric == "decorrelated":
        variances, axes = np.linalg.eigh(np.corrcoef(numbers.T))
        numbers = numbers @ axes @ np.diag((variances + 0.1) ** -0.5) @ axes.T
    points = np.hstack(
        [
            numbers * np.sqrt([1, 0.5]),
            whole(pd.get_dummies(animals["nest"]), 3),
            whole(animals["flock"].map(ORDER.index)),
            whole(animals["swims"] == "yes"),
            whole(animals[DIET], 2),
        ]
    )
    found = pf.analyze(animals, **MIXED, method="average", metric=metric)
    assert np.allclose(cophenetic(found.tree), cophenet(linkage(points, "average")))


@pytest.mark.parametrize("metric", ["standard", "gower"])
def test_a_weight_of_two_is_a_copy_of_the_trait(animals, metric):
    options = {"method": "average", "metric": metric, "permutations": 0}
    copied = pf.analyze(animals.assign(again=animals["nest"]), ["mass", "nest", "again"], **options)
    weighed = pf.analyze(animals, ["mass", "nest"], trait_weights={"nest": 2}, **options)
    assert np.allclose(cophenetic(copied.tree), cophenetic(weighed.tree))


@pytest.mark.parametrize("options", [{}, {"method": "ward"}, {"metric": "gower"}])
def test_the_order_of_the_rows_changes_no_tree_of_categories(animals, options):
    frames = animals, animals.sample(frac=1, random_state=0)
    trees = [pf.analyze(each, ["nest", "flock", "swims"], **options).tree for each in frames]
    ours, theirs = (
        pd.DataFrame(squareform(cophenetic(t)), t.labels, t.labels).sort_index().sort_index(axis=1)
        for t in trees
    )
    assert np.allclose(ours, theirs)


def test_the_top_is_rejoined_by_the_mean_of_the_squared_distances():
    points = np.random.default_rng(0).normal(size=(100, 3))
    before = pf.fit_local(points)
    layout = with_top_rejoined(before.order, before.gap_log_heights, points, np.ones(100))
    after, clusters = pf.FusionTree(np.arange(100), *layout), before.cut(31)
    assert adjusted_rand_score(after.cut(60), before.cut(60)) == 1
    squares = squareform(pdist(points, "sqeuclidean"))
    for count in range(31, 1, -1):
        assert adjusted_rand_score(after.cut(count), clusters) == 1
        a, b = min(
            combinations(np.unique(clusters), 2),
            key=lambda pair: squares[clusters == pair[0]][:, clusters == pair[1]].mean(),
        )
        clusters = np.where(clusters == b, a, clusters)


@pytest.mark.parametrize("seed", range(20))
def test_average_linkage_of_distances_that_tie_but_for_rounding(seed):
    distances = np.random.default_rng(seed).choice([0.1, 0.3, 0.1 + 0.2, 0.7], 60 * 59 // 2)
    # The height of a pair is the mean distance between its two clusters, so the sums agree.
    heights = cophenet(pf.fit_distances(distances).to_linkage())
    assert heights.sum() == pytest.approx(distances.sum())


@pytest.fixture
def square(animals):
    return pd.DataFrame(
        squareform(pdist(np.log(animals[["mass", "wing"]]))), *[animals["species"]] * 2
    )


@pytest.mark.parametrize("method", ["average", "complete", "single", "ward"])
def test_given_distances_in_any_form_give_the_tree_of_scipy(square, method):
    condensed = squareform(square)
    lower = square.where(np.tri(60, k=-1, dtype=bool))
    for matrix in (square, square.to_numpy(), condensed, lower, square.iloc[:, ::-1]):
        tree = pf.fit_distances(matrix, method)
        assert np.allclose(cophenetic(tree), cophenet(linkage(condensed, method)))
    assert tree.labels.tolist() == square.index.tolist()


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[1, 0.2], [0.2, 1]], "similarities"),
        ([[0, 1], [2, 0]], "other direction"),
        ([[0, -1], [-1, 0]], "negative"),
        ([[0, np.nan], [np.nan, 0]], "missing"),
        ([[0, 1, 2], [1, 0, 3]], "shape"),
        ([1, 2], "could not be read"),
        ([["a", "b"], ["c", "d"]], "could not be read"),
        (pd.DataFrame(1 - np.eye(2), ["a", "a"], ["a", "a"]), "Several leaves are called 'a'"),
    ],
)
def test_wrong_distances_are_refused(matrix, message):
    with pytest.raises(pf.PhylofuseError, match=message):
        pf.fit_distances(matrix)


@pytest.mark.parametrize(
    "text",
    [
        '"","A a","B","C"\n"A a",0,1.5,4\n"B",1.5,0,3\n"C",4,3,0\n',
        '"A.a" "B" "C"\n"A a" 0 1.5 4\n"B" 1.5 0 3\n"C" 4 3 0\n',
        "\ufeff;A a;B;C\r\nA a;0;1,5;4\r\nB;1,5;0;3\r\nC;4;3;0\r\n;;;\r\n",
        "name\tC\tA a\tB\nA a\t4\t0\t1.5\nB\t3\t1.5\t0\nC\t0\t4\t3\n",
        ",A a,B,C\nA a,,,\nB,1.5,,\nC,4,3,\n",
        "3\nA a\t0\t1.5\t4\nB\t1.5\t0\t3\nC\t4\t3\t0\n",
        "  3\nA\nB  1.5\nC  4  3\n",
        "3\nA 1.5 4\nB 3\nC\n",
        "sep=;\nDistances;;;\n\n;A;B;C\nA;0;1,5;4\nB;1,5;0;3\nC;4;3;0\n# made by hand\n",
        "3\nA 0 1.5\n 4\nB 1.5 0\n 3\nC 4 3\n 0\n",
    ],
)
def test_a_file_of_distances_is_read(tmp_path, text):
    (tmp_path / "d.txt").write_text(text, "utf-8", newline="")
    tree = pf.fit_distances(read_distances(tmp_path / "d.txt"))
    assert [label[0] for label in tree.labels] == ["A", "B", "C"]
    assert np.allclose(cophenetic(tree), [1.5, 3.5, 3.5])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,1,4\n1,0,3\n4,3,0\n", "no names"),
        (",A,B\nA,0,1\nC,1,0\n", "not named like its columns"),
        (",A,B,C\nA,0,1,4\nB,1,0,3\n", "2 rows"),
        (",A,B\nA,0,near\nB,1,0\n", "'near'"),
        ("4\nA 0 1\nB 1 0\n", "announces 4"),
        (',A,B\nA,0,"1,200"\nB,"1,200",0\n', "'1,200'"),
        ("\n", "holds no distances"),
    ],
)
def test_a_wrong_file_of_distances_is_refused(tmp_path, text, message):
    (tmp_path / "d.txt").write_text(text)
    with pytest.raises(pf.PhylofuseError, match=message):
        read_distances(tmp_path / "d.txt")


def test_distances_are_scored_drawn_and_exported_on_the_command_line(
    animals, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    animals.to_csv("t.csv", index=False)
    matrix = squareform(pdist(pd.get_dummies(animals["nest"]), "hamming"))
    pd.DataFrame(matrix, *[animals["species"]] * 2).to_csv("d.csv")
    made = CliRunner().invoke(main, "distances d.csv t.csv -o d.nwk -o d.nex")
    assert ["family", "1.0000", "3"] in [line.split()[:3] for line in made.output.splitlines()]
    assert pf.read_tree("d.nex").lineage["family"].nunique() == 3
    for line in made.output.splitlines()[-2:]:
        assert CliRunner().invoke(main, line.split()[1:]).exit_code == 0
    assert (tmp_path / "tree.svg").exists()


def test_a_matrix_in_a_workbook_is_refused_with_the_remedy(tmp_path):
    pd.DataFrame(1 - np.eye(3)).to_excel(tmp_path / "d.xlsx")
    with pytest.raises(pf.PhylofuseError, match="Save the matrix as CSV"):
        read_distances(tmp_path / "d.xlsx")
