import json
from functools import partial

import numpy as np
import pytest

import phylofuse as pf
from phylofuse.analysis import analyze as job
from phylofuse.solver.fused import fit as fit_module

TWO = ["body_mass_kg", "brain_mass_g"]


@pytest.fixture(scope="module")
def table():
    return pf.load_example()


@pytest.fixture
def without_figures(monkeypatch):
    """Most of the time of saving goes into drawing, which these tests do not look at."""
    monkeypatch.setattr("phylofuse.output.run_figures._drawings", lambda *_: ())
    monkeypatch.setattr("phylofuse.output.run_folder.run_report", lambda *_: "")


def by_family(table, traits="body_mass_kg", **options):
    return pf.analyze(table, traits, by="family", log=True, **{"permutations": 9, **options})


@pytest.mark.parametrize(
    ("options", "fitter"),
    [
        ({"alpha": [0.1, 3], "gamma": 2, "standardize": "within"}, pf.fit),
        ({"weights": "adaptive", "consensus": "rank", "standardize": False}, pf.fit),
        ({"weights": lambda distance: 1 / (1 + distance)}, pf.fit),
        ({"norm": 2}, pf.fit),
        ({"norm": "inf"}, pf.fit),
        ({"method": "ward", "standardize": False}, pf.fit_baseline),
        ({"method": "single"}, pf.fit_baseline),
    ],
)
def test_options_reach_the_solver_and_repeat_the_run(table, options, fitter):
    expected = fitter(np.log(table.traits[TWO]), table.lineage["family"], **options)
    analysis = by_family(table, TWO, **options)
    for tree in (analysis.tree, pf.analyze(table, **analysis.options).tree):
        np.testing.assert_array_equal(tree.to_linkage(), expected.to_linkage())


def test_scores_are_those_of_the_functions(table):
    analysis = pf.analyze(table, "brain_mass_g", permutations=49, seed=5)
    tree = analysis.tree
    assert analysis.scores.equals(pf.compare(tree, permutations=49, seed=5))
    assert not analysis.scores.equals(pf.compare(tree, permutations=49, seed=0))
    ward = pf.fit_baseline(table.traits["brain_mass_g"], table.lineage["species"])
    expected = pf.compare(ward, tree.lineage)["best_ari"]
    np.testing.assert_allclose(analysis.baselines["ward"], expected)
    assert analysis.clusters.nunique() == analysis.scores.loc["family", "n_clusters"]


@pytest.mark.parametrize("weights", ["exponential", "gaussian"])
def test_alpha_auto_fits_the_alpha_that_it_reports(table, weights):
    run = partial(pf.analyze, table, "brain_mass_g", log=True, weights=weights, permutations=0)
    analysis = run(alpha="auto")
    search = analysis.alpha_search.astype({"alpha": float})
    merit = search.groupby("alpha")["choosing_ari"].mean()
    assert merit[analysis.alpha] == pytest.approx(merit.max())
    fixed = run(alpha=analysis.alpha)
    np.testing.assert_array_equal(analysis.tree.log_heights, fixed.tree.log_heights)


def test_cross_validation_sets_the_cut_and_fits_the_whole_tree_once(table, monkeypatch):
    fits, fit_trait = [], fit_module._trait_tree
    monkeypatch.setattr(fit_module, "_trait_tree", lambda *job: fits.append(1) or fit_trait(*job))
    analysis = by_family(table, cut="cv", seed=2)
    assert len(fits) == 2 + 10  # the baseline with uniform weights, and ten other seeds
    values = np.log(table.traits["body_mass_kg"])
    found = pf.cross_validate(values, table.lineage["family"], seed=2)
    assert analysis.cross_validation.curve.equals(found.curve)
    assert analysis.clusters.tolist() == found.tree.cut(log_lam=found.one_se_log_lam).tolist()


def test_a_split_path_has_no_tree_to_give(table):
    analysis = pf.analyze(table, "litter_size", by="family", weights="welch")
    assert analysis.path.n_splits
    assert not analysis.has_tree
    for name in ("tree", "clusters", "scores", "taxa"):
        with pytest.raises(pf.PhylofuseError, match="not a tree"):
            getattr(analysis, name)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "wart"}, "mean 'ward'"),
        ({"method": "ward", "weights": "uniform"}, "weights does not apply"),
        ({"method": "single", "cut": "cv"}, "Cross-validation does not apply"),
        ({"weights": "cas-anova", "alpha": "auto"}, "alpha does not apply"),
        ({"norm": 2, "cut": "cv"}, "Cross-validation does not apply"),
        ({"norm": 3}, "norm is 3"),
        ({"consensus": "rank", "cut": "cv"}, "Cross-validation does not apply"),
        ({"consensus": "mean", "cut": "cv"}, "Unknown consensus"),
        ({"alpha": "auto", "weights": "uniform"}, "nothing to choose"),
        ({"alpha": "best"}, "alpha is 'best'"),
        ({"cut": "best"}, "cut is 'best'"),
        ({"seed": -1}, "seed is -1"),
    ],
)
def test_options_that_would_be_ignored_are_refused(table, options, message):
    with pytest.raises(pf.PhylofuseError, match=message):
        by_family(table, **options)


def test_huge_trees_get_fewer_permutations_and_say_so(table, monkeypatch):
    monkeypatch.setattr(job, "_FEWER_PERMUTATIONS", {1000: 3, 100: 19})
    with pytest.warns(pf.PhylofuseWarning, match="19 permutations") as caught:
        analysis = pf.analyze(table, "brain_mass_g")
    assert caught[0].filename == __file__
    assert analysis.notes == (str(caught[0].message),)
    assert analysis.scores["p_value"].min() == 1 / 20
    assert pf.analyze(table, "brain_mass_g", permutations=39).scores["p_value"].min() == 1 / 40


@pytest.mark.usefixtures("without_figures")
class TestSavingAgain:
    @staticmethod
    def names(folder):
        return {path.relative_to(folder).as_posix() for path in folder.rglob("*")}

    def test_stale_files_go_and_the_users_stay(self, table, tmp_path):
        by_family(table).save(tmp_path)
        plain = self.names(tmp_path)
        by_family(table, cut="cv").save(tmp_path, formats=["itol", "nhx"])
        assert {"cross_validation.csv", "tree.itol/tree.nwk"} <= self.names(tmp_path)
        (tmp_path / "tree.xml").write_text("mine")
        (tmp_path / "tree.nhx").write_text("edited")
        with pytest.warns(pf.PhylofuseWarning, match=r"earlier run.*'tree\.nhx'"):
            by_family(table).save(tmp_path)
        assert self.names(tmp_path) == plain | {"tree.xml", "tree.nhx"}

    def test_a_users_file_is_not_replaced(self, table, tmp_path):
        (tmp_path / "baselines.csv").write_text("mine")
        for _ in range(2):
            with pytest.warns(pf.PhylofuseWarning, match=r"Not written.*'baselines\.csv'"):
                by_family(table).save(tmp_path)
            assert (tmp_path / "baselines.csv").read_text() == "mine"

    def test_an_input_is_not_replaced(self, table, tmp_path):
        by_family(table).save(tmp_path)
        before = (tmp_path / "tree.nwk").read_text()
        with pytest.raises(pf.PhylofuseError, match=r"overwrite the input 'tree\.nwk'"):
            by_family(table, "brain_mass_g", reference=tmp_path / "tree.nwk").save(tmp_path)
        assert (tmp_path / "tree.nwk").read_text() == before

    def test_nothing_outside_the_folder_is_removed(self, table, tmp_path):
        outside, record = tmp_path / "notes.txt", tmp_path / "out/run.json"
        outside.write_text("mine")
        by_family(table).save(record.parent)
        listed = {"files": {"../notes.txt": None, str(outside): None}}
        record.write_text(json.dumps(json.loads(record.read_text()) | listed))
        by_family(table).save(record.parent)
        assert outside.exists()

    def test_a_record_without_a_list_of_files_owns_the_basic_ones(self, table, tmp_path):
        (tmp_path / "run.json").write_text('{"format_version": 1, "left_out": {}}')
        (tmp_path / "tree.nwk").write_text("(a,b);")
        pf.analyze(table, "litter_size", by="family", weights="welch").save(tmp_path)
        assert not (tmp_path / "tree.nwk").exists()


@pytest.mark.parametrize(
    ("file", "trait", "by", "reference", "n_shared"),
    [
        (
            "pantheria/PanTHERIA_WR05_mammals.txt",
            "9-1_GestationLen_d",
            None,
            "trees/ele_1307_sm_sa1.tre",
            1359,
        ),
        ("wol/metadata.tsv.xz", "gc", "genome", "wol/tree.nwk", 10575),
    ],
)
@pytest.mark.slow
def test_published_phylogenies(real_data, file, trait, by, reference, n_shared):
    table = pf.read_traits(real_data / file)
    analysis = pf.analyze(table, trait, by=by, reference=real_data / reference, permutations=0)
    assert analysis.reference.n_shared == n_shared
    assert np.isfinite(analysis.reference.cophenetic_correlation)
