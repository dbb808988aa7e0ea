import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2

import phylofuse as pf
from phylofuse.output.optional.signal import about_signal


def random_phylogeny(rng, n_tips, *, uneven=False, polytomies=False):
    heights = rng.integers(1, 9, n_tips - 1) if polytomies else 1 + rng.exponential(4, n_tips - 1)
    names = np.array([f"t{tip}" for tip in range(n_tips)], dtype=object)
    tree = pf.FusionTree(names, rng.permutation(n_tips), np.log(heights), height_name="age")
    tree.tip_heights = 0.9 * rng.random(n_tips) if uneven else None
    return tree


def covariance(tree):
    """The path that each two tips share below the root, from DendroPy's distances."""
    peer = tree.to_dendropy()
    distance, tips = peer.phylogenetic_distance_matrix(), peer.leaf_nodes()
    depths = np.array([tip.distance_from_root() for tip in tips])
    apart = np.array([[distance(a.taxon, b.taxon) for b in tips] for a in tips])
    names = [tip.taxon.label for tip in tips]
    return pd.DataFrame((depths[:, None] + depths - apart) / 2, names, names)


def with_lambda(shared, pagel_lambda):
    return pagel_lambda * shared + (1 - pagel_lambda) * np.diag(np.diag(shared))


def brownian(rng, tree, pagel_lambda=1.0, n_traits=1):
    shared = covariance(tree)
    factor = np.linalg.cholesky(with_lambda(shared.to_numpy(), pagel_lambda))
    return pd.DataFrame(factor @ rng.normal(size=(len(shared), n_traits)), shared.index)


def by_definition(shared, values):
    """K, lambda on a fine grid, and its p-value."""
    shared = shared.loc[values.index, values.index].to_numpy()
    shared, y, n = shared - shared.min(), values.to_numpy(), len(values)

    def fit(matrix):
        inverse = np.linalg.inv(matrix)
        residuals = y - (inverse @ y).sum() / inverse.sum()
        squares = residuals @ inverse @ residuals
        k = residuals @ residuals / squares / ((np.trace(matrix) - n / inverse.sum()) / (n - 1))
        return k, -0.5 * (n * np.log(squares) + np.linalg.slogdet(matrix)[1])

    grid = np.linspace(0, 1, 1001)
    likelihoods = np.array([fit(with_lambda(shared, each))[1] for each in grid])
    gain = likelihoods.max() - likelihoods[0]
    return fit(shared)[0], grid[likelihoods.argmax()], chi2.sf(2 * gain, 1)


def assert_as_defined(row, shared, values):
    k, pagel_lambda, p = by_definition(shared, values)
    assert row["blomberg_k"] == pytest.approx(k, rel=1e-8)
    assert row["pagel_lambda"] == pytest.approx(pagel_lambda, abs=1e-3)
    assert row["lambda_p_value"] == pytest.approx(p, rel=1e-2)


@pytest.fixture
def newick(tmp_path):
    def read(text):
        (tmp_path / "t.nwk").write_text(text)
        return pf.read_tree(tmp_path / "t.nwk")

    return read


@pytest.mark.parametrize("seed", range(12))
def test_each_trait_equals_the_matrix_definition_on_its_own_tips(seed):
    rng = np.random.default_rng(seed)
    tree = random_phylogeny(rng, 25, uneven=seed % 2, polytomies=seed % 3 == 0)
    values = brownian(rng, tree, 0.8, n_traits=2).sample(frac=1, random_state=0)
    values[1] = values[1].mask(rng.random(25) < 0.4)
    signal = pf.phylogenetic_signal(tree, values, permutations=0)
    assert list(signal) == [
        *("n_tips", "blomberg_k", "k_p_value", "pagel_lambda", "lambda_p_value"),
        *("lambda_shuffled_p_value", "n_with_errors"),
    ]
    assert list(signal["n_tips"]) == list(values.count())
    assert signal["k_p_value"].isna().all()
    for trait in values:
        assert_as_defined(signal.loc[trait], covariance(tree), values[trait].dropna())


def test_a_tip_of_length_0(newick):
    tree = newick("(((a:0,b:1):2,c:3):1,((d:1,e:0.5):2,f:0):2);")
    values = pd.Series([1, 1.5, 3, 8, 9, 6], list("abcdef"))
    assert_as_defined(pf.phylogenetic_signal(tree, values).iloc[0], covariance(tree), values)


def test_a_tip_at_the_root_gives_the_k_of_one_very_near_it(newick):
    values = pd.Series([1, 1.5, 8, 9, 5], list("abcde"))
    at, near = (
        pf.phylogenetic_signal(newick(f"((a:1,b:1):2,(c:1,d:2):2,e:{length});"), values).iloc[0]
        for length in (0, 1e-7)
    )
    assert at["blomberg_k"] == pytest.approx(near["blomberg_k"], rel=1e-5)
    assert at["pagel_lambda"] == near["pagel_lambda"] == 1


def test_tips_at_distance_0_are_one_tip(newick):
    values = pd.Series([1, 2, 3, 8, 9, 6], list("abcdef"))
    twins = newick("(((a:0,b:0):0.3,c:0.7):1,((d:1,e:1):2,f:3):2);")
    with pytest.warns(pf.PhylofuseWarning, match="2 tips .* at distance 0"):
        row = pf.phylogenetic_signal(twins, values).iloc[0]
    single = newick("((a:0.3,c:0.7):1,((d:1,e:1):2,f:3):2);")
    assert_as_defined(row, covariance(single), values.drop("b").replace(1, 1.5))


def phytools(script, tree, values, folder):
    """Run a script on `tree`, `x` and the `table` that it is from, and return its `found`."""
    if not shutil.which("Rscript"):
        pytest.skip("R is not installed")
    tree.write(folder / "t.nwk")
    values.to_csv(folder / "x.csv")
    script = f"""if (!requireNamespace("phytools", quietly = TRUE)) quit(status = 9)
    table <- read.csv("x.csv"); x <- setNames(table[[2]], table[[1]])
    tree <- ape::keep.tip(ape::read.tree("t.nwk"), names(x)); set.seed(1)
    {script}
    cat(sprintf("%.15g", found))"""
    done = subprocess.run(
        ["Rscript", "-e", script], cwd=folder, capture_output=True, text=True, timeout=120
    )
    if done.returncode == 9:
        pytest.skip("R lacks the package phytools")
    return list(map(float, done.stdout.split()))


def noisy_replicates(rng, tree, pagel_lambda=1.0, noise=1.0):
    true = brownian(rng, tree, pagel_lambda)[0]
    rows = true.repeat(rng.integers(3, 7, len(true)))
    return true, rows + noise * true.std() * rng.normal(size=len(rows))


@pytest.mark.slow
@pytest.mark.parametrize("pagel_lambda", [1, 0.5])
def test_equals_phytools_with_standard_errors(tmp_path, pagel_lambda):
    rng = np.random.default_rng(2)
    tree = random_phylogeny(rng, 60)
    rows = noisy_replicates(rng, tree, pagel_lambda, noise=0.7)[1]
    summaries = rows.groupby(level=0).agg(["mean", "sem"])
    script = """se <- setNames(table$sem, names(x))
    fit <- phytools::phylosig(tree, x, method = "lambda", test = TRUE, se = se)
    found <- c(phytools::phylosig(tree, x, se = se)$K, fit$lambda, fit$P)"""
    k, estimate, p = phytools(script, tree, summaries, tmp_path)
    from_rows = pf.phylogenetic_signal(tree, rows, permutations=0).iloc[0]
    assert from_rows["blomberg_k"] == pytest.approx(k, rel=1e-3)
    assert from_rows["pagel_lambda"] == pytest.approx(min(estimate, 1), abs=1e-2)
    assert estimate > 1 or np.log(from_rows["lambda_p_value"]) == pytest.approx(np.log(p), abs=0.05)
    given = {"standard_errors": summaries["sem"], "permutations": 0}
    from_means = pf.phylogenetic_signal(tree, summaries["mean"], **given).iloc[0]
    assert from_means.tolist() == pytest.approx(from_rows.tolist(), rel=1e-5, nan_ok=True)


def test_noisy_replicates_do_not_hide_brownian_motion():
    rng, found = np.random.default_rng(0), []
    tree = random_phylogeny(rng, 100)
    for _ in range(10):
        true, rows = noisy_replicates(rng, tree)
        cases = [(true, None), (rows, None), (rows, 0)]
        signals = [
            pf.phylogenetic_signal(tree, each, standard_errors=errors, permutations=0)
            for each, errors in cases
        ]
        found.append([each["blomberg_k"].item() for each in signals])
    of_truth, with_errors, without = np.mean(found, axis=0)
    assert with_errors == pytest.approx(of_truth, abs=0.12)
    assert without < of_truth - 0.3


def test_a_tip_of_one_observation_gets_the_pooled_error():
    rng = np.random.default_rng(0)
    tree = random_phylogeny(rng, 20)
    rows = noisy_replicates(rng, tree)[1]
    rows = rows[(rows.index != "t0") | ~rows.index.duplicated()]
    groups = rows.groupby(level=0)
    pooled = np.sqrt((groups.var() * (groups.size() - 1)).sum() / (len(rows) - 20))
    given = pf.phylogenetic_signal(tree, groups.mean(), standard_errors=groups.sem().fillna(pooled))
    pd.testing.assert_frame_equal(pf.phylogenetic_signal(tree, rows), given, atol=1e-6)
    with pytest.raises(pf.PhylofuseError, match="standard_errors of 0 or more"):
        pf.phylogenetic_signal(tree, rows, standard_errors=-groups.sem())


def test_the_shuffled_test_of_lambda_holds_on_skewed_noise():
    rng = np.random.default_rng(0)
    tree = random_phylogeny(rng, 150)
    tree.gap_log_heights *= 3  # some tips on very long branches, where an outlier looks inherited
    noise = pd.DataFrame(rng.lognormal(0, 2.5, (150, 150)), tree.labels)
    signal = pf.phylogenetic_signal(tree, noise, permutations=39)
    assert (signal["lambda_p_value"] < 1e-4).sum() >= 3
    assert (signal["lambda_shuffled_p_value"] <= 0.05).mean() <= 0.1


@pytest.mark.slow
@pytest.mark.parametrize("uneven", [False, True])
def test_equals_phytools(tmp_path, uneven):
    rng = np.random.default_rng(1)
    tree = random_phylogeny(rng, 60, uneven=uneven, polytomies=uneven)
    values = brownian(rng, tree, 0.6)[0].iloc[5:]
    script = """k <- phytools::phylosig(tree, x, test = TRUE, nsim = 2000)
    fit <- phytools::phylosig(tree, x, method = "lambda", test = TRUE)
    found <- c(k$K, k$P, fit$lambda, fit$P)"""
    k, of_k, pagel_lambda, of_lambda = phytools(script, tree, values, tmp_path)
    ours = pf.phylogenetic_signal(tree, values, permutations=1999).iloc[0]
    assert ours["blomberg_k"] == pytest.approx(k, rel=1e-9)
    assert ours["k_p_value"] == pytest.approx(of_k, abs=4 * np.sqrt(of_k / 1000))
    assert ours["pagel_lambda"] == pytest.approx(pagel_lambda, abs=1e-4)
    assert ours["lambda_p_value"] == pytest.approx(of_lambda, rel=1e-5)


def test_brownian_motion_is_found_and_noise_is_not():
    rng = np.random.default_rng(0)
    tree = random_phylogeny(rng, 120)
    evolved, noise = (
        pf.phylogenetic_signal(tree, brownian(rng, tree, each, 60), permutations=99)
        for each in (1, 0)
    )
    assert evolved["blomberg_k"].mean() == pytest.approx(1, abs=0.15)
    assert evolved["pagel_lambda"].median() > 0.97
    assert (evolved[["k_p_value", "lambda_p_value"]] <= 0.05).all(axis=None)
    assert noise["pagel_lambda"].median() < 0.05
    assert (noise[["k_p_value", "lambda_p_value"]] <= 0.05).sum().max() <= 7
    assert noise["k_p_value"].mean() == pytest.approx(0.5, abs=0.12)
    assert "follows the phylogeny closely" in about_signal(evolved)[0]
    assert "no clear sign" in about_signal(noise.nlargest(1, "k_p_value"))[0]


def test_the_result_depends_on_the_seed_but_not_on_threads_units_or_row_order():
    rng = np.random.default_rng(0)
    tree = random_phylogeny(rng, 30)
    values = brownian(rng, tree, 0.2)
    first = pf.phylogenetic_signal(tree, values, n_jobs=1)
    pd.testing.assert_frame_equal(
        first, pf.phylogenetic_signal(tree, 1e200 * (values[::-1] + 5), n_jobs=2), atol=1e-6
    )
    assert pf.phylogenetic_signal(tree, values, seed=1)["k_p_value"][0] != first["k_p_value"][0]


@pytest.mark.slow
def test_a_ladder_100_000_deep():
    rng, n = np.random.default_rng(0), 100_000
    heights = np.arange(1.0, n)
    tree = pf.FusionTree(np.arange(n), np.arange(n), np.log(heights), height_name="age")
    trunk = np.cumsum(rng.normal(size=n - 1))[::-1]
    values = np.append(trunk[0], trunk) + rng.normal(size=n) * np.sqrt(np.append(1, heights))
    row = pf.phylogenetic_signal(tree, pd.Series(values), permutations=0).iloc[0]
    assert row["n_tips"] == n
    assert row["pagel_lambda"] > 0.999


def test_what_has_no_signal_to_measure(newick):
    values = pd.DataFrame({"same": 1, "two": [1, 2, None, None], "ok": [1, 2, 5, 7]}, list("abcd"))
    with pytest.warns(pf.PhylofuseWarning, match="No signal can be measured for '(same|two)'"):
        signal = pf.phylogenetic_signal(newick("((a:1,b:1):1,(c:1,d:1):1);"), values)
    assert list(signal["blomberg_k"].isna()) == [True, True, False]
    assert "can be measured for two" in about_signal(signal)[1]
    with pytest.warns(pf.PhylofuseWarning, match="share no branch"):
        star = pf.phylogenetic_signal(newick("(a:1,b:1,c:1,d:1);"), values["ok"])
    assert star["blomberg_k"]["ok"] == pytest.approx(1)
    assert "share no branch" in about_signal(star)[0]
    with pytest.warns(pf.PhylofuseWarning, match="counts levels"):
        pf.phylogenetic_signal(newick("((a,b),(c,d));"), values["ok"])


def test_repeated_names_are_averaged_and_strangers_are_counted(newick):
    tree = newick("((a:1,b:1):1,(c:1,d:1):1);")
    with pytest.warns(pf.PhylofuseWarning, match="leaves out 1 name of 5"):
        values = pd.Series([0, 2, 2, 5, 7, 9], list("aabcdx"))
        signal = pf.phylogenetic_signal(tree, values, standard_errors=0)
    assert_as_defined(signal.iloc[0], covariance(tree), pd.Series([1, 2, 5, 7], list("abcd")))


@pytest.mark.parametrize(
    ("values", "problem"),
    [
        ([1, 2, 3], "has the type list"),
        (pd.Series([1, 2, 3]), "Index them by name"),
        (pd.Series(list("xyz"), list("abc"), name="diet"), "'diet' are not numbers"),
        (pd.Series([1, 2, -np.inf], list("abc")), "infinite"),
        (pd.DataFrame(), "a row per name"),
    ],
)
def test_refusals(newick, values, problem):
    with pytest.raises(pf.PhylofuseError, match=problem):
        pf.phylogenetic_signal(newick("((a:1,b:1):1,c:2);"), values)


@pytest.mark.slow
def test_gc_content_follows_the_web_of_life(real_data):
    table = pf.read_traits(real_data / "wol/metadata.tsv.xz")
    gc = pd.Series(table.traits["gc"].to_numpy(), table.column("genome"))
    row = pf.phylogenetic_signal(pf.read_tree(real_data / "wol/tree.nwk"), gc).iloc[0]
    assert row["n_tips"] == 10_575
    assert row["pagel_lambda"] > 0.99
    assert row["k_p_value"] == 0.001
