"""How far the tree has the shape of the reference tree."""

from dataclasses import asdict, fields

import pandas as pd

from phylofuse.analysis.optional.base import OptionalAnalysis, Run, Tables
from phylofuse.comparison.reference import TreeComparison, compare_trees

_MISSES = ("missing_from_reference", "missing_from_tree", "ambiguous")
_FIRST_COLUMNS = ("n_shared", "robinson_foulds", "cophenetic_correlation")


def _compute(run: Run) -> Tables:
    results, options = run.analysis.results, run.analysis.settings
    assert results.reference_tree is not None
    trees = results.tree, results.reference_tree
    return as_tables(
        compare_trees(*trees, options.permutations, seed=options.seed, n_jobs=options.n_jobs)
    )


def as_tables(comparison: TreeComparison) -> Tables:
    scores = asdict(comparison)
    misses = [(name, problem) for problem in _MISSES for name in scores[problem]]
    counts = {f"n_{problem}": len(scores.pop(problem)) for problem in _MISSES}
    first = {name: scores[name] for name in _FIRST_COLUMNS}
    return {
        "reference_scores": pd.DataFrame([first | counts | scores]),
        "reference_misses": pd.DataFrame(misses, columns=["name", "problem"]),
    }


def comparison_in(tables: Tables) -> TreeComparison | None:
    """Undo `as_tables`. What an earlier release did not write keeps its default."""
    if "reference_scores" not in tables:
        return None
    misses, values = tables["reference_misses"], tables["reference_scores"].to_dict("records")[0]
    values |= {each: misses["name"][misses["problem"] == each].tolist() for each in _MISSES}
    names = [each.name for each in fields(TreeComparison) if each.name in values]
    return TreeComparison(**{name: values[name] for name in names})


ANALYSIS = OptionalAnalysis(
    name="reference",
    step="Comparing with the reference",
    tables={"reference_scores": {}, "reference_misses": {"name": object, "problem": object}},
    applies=lambda run: run.analysis.results.reference_tree is not None,
    compute=_compute,
)
