"""The paper's closing example, on a like table: NCBI's complete bacterial genomes of 2013."""

from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

import phylofuse as pf
from benchmarks.paper.figures import BLUE, GREEN, PURPLE, SKY, Result

TRAITS = ["Size (Mb)", "Genes", "Proteins"]
RANKS = ["phylum", "order", "family"]
ALPHAS = (0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10)
COLORS = {
    "exponential, best alpha": SKY,
    "exponential, alpha = 1": BLUE,
    "uniform": GREEN,
    "Ward": PURPLE,
}


def run(data: Path) -> Result:
    genomes = _complete_bacteria(data / "ncbi" / "2013")
    lineage = genomes.groupby("species", sort=False)[RANKS].first()
    choices = {trait: [trait] for trait in TRAITS} | {"all three": TRAITS}
    table = pd.concat(
        {
            name: _best_aris(genomes[traits], genomes["species"], lineage)
            for name, traits in choices.items()
        },
        names=["trait"],
    )
    figure = Figure(figsize=(9, 3.4))
    for ax, rank in zip(figure.subplots(1, 3, sharey=True), lineage, strict=True):
        table.xs(rank, level="rank").plot.bar(ax=ax, color=COLORS, legend=False, rot=0, width=0.8)
        ax.set(title=f"{rank} ({lineage[rank].nunique()} taxa)", xlabel="", axisbelow=True)
        ax.grid(axis="y")
    figure.axes[0].set_ylabel("best adjusted Rand index")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    figure.suptitle(f"{len(genomes):,} genomes of {len(lineage):,} species", fontsize="medium")
    return table, figure


def _complete_bacteria(folder: Path) -> pd.DataFrame:
    table = pf.read_traits(folder / "prokaryotes.txt", taxdump=folder / "taxdump")
    genomes = table.where({"Status": "Complete", "domain": "Bacteria"}).to_frame()
    return genomes.dropna(subset=[*TRAITS, *RANKS, "species"])


def _best_aris(values: pd.DataFrame, species: pd.Series, lineage: pd.DataFrame) -> pd.DataFrame:
    def score(tree: pf.FusionTree) -> pd.Series:
        return pf.compare(tree, lineage)["best_ari"]

    by_alpha = pd.DataFrame({a: score(pf.fit(values, species, alpha=a)) for a in ALPHAS})
    return pd.DataFrame(
        {
            "exponential, best alpha": by_alpha.max(axis=1),
            "exponential, alpha = 1": by_alpha[1],
            "uniform": score(pf.fit(values, species, "uniform")),
            "Ward": score(pf.fit_baseline(values, species)),
        }
    )
