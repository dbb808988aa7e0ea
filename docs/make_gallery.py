"""Draw the pictures of docs/figures.md and the README: `python docs/make_gallery.py`.

PHYLOFUSE_REAL_DATA names the folder with aves.csv, anage/, avonet/ and ncbi/2013/.
"""

import os
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from PIL import Image

import phylofuse as pf
from phylofuse import plot

IMAGES = Path(__file__).parent / "img"
PIXELS_WIDE = 1100


def bacteria(folder: Path) -> pf.FusionTree:
    """Complete genomes by size, under the first two words of their name and NCBI's own groups."""
    rows = pd.read_csv(folder / "ncbi/2013/prokaryotes.txt", sep="\t", quoting=3, na_values="-")
    rows = rows[rows["Status"] == "Complete"].dropna(subset="Size (Mb)")
    rows = rows[~rows["Group"].str.contains("archae", case=False)]
    rows.index = rows["#Organism/Name"].str.split().str[:2].str.join(" ")
    lineage = rows[["Group", "SubGroup"]].rename(columns=str.lower).groupby(level=0).first()
    return pf.fit(rows["Size (Mb)"], rows.index).with_lineage(lineage)


def avonet(folder: Path) -> pf.FusionTree:
    rows = pd.read_csv(folder / "avonet/AVONET1.csv", index_col="Species1")
    lineage = rows[["Order1", "Family1"]].set_axis(["order", "family"], axis=1)
    return pf.fit(np.log(rows["Mass"]).rename("ln(Mass)"), rows.index).with_lineage(lineage)


def million() -> pf.FusionTree:
    rng = np.random.default_rng(0)
    taxon = rng.zipf(1.5, 10**6) % 40
    values = pd.Series(rng.normal(0, 2, 40)[taxon] + rng.normal(size=10**6), name="simulated")
    orders = pd.Categorical.from_codes(taxon, [f"Order {number}" for number in range(40)])
    return pf.fit(values).with_lineage(pd.DataFrame({"order": orders}))


def figures(folder: Path) -> Iterator[tuple[str, Axes]]:
    carnivores = pf.analyze(pf.load_example(), "brain_mass_g", log=True).tree
    yield "readme", plot.tree(carnivores, layout="circular", n_clusters=6)

    aves = pf.read_traits(folder / "aves.csv")
    weight, family = np.log(aves.traits["weight"]).rename("ln(weight)"), aves.lineage["family"]
    orders = aves.lineage.drop_duplicates().set_index("family")
    families = pf.fit(weight, family).with_lineage(orders)
    anage = pf.read_traits(folder / "anage/anage_data.txt")
    birds = pf.analyze(anage, "Birth weight (g)", where={"class": "Aves"}, log=True).tree
    mass, ranks = pf.load_example().traits["body_mass_kg"], pf.load_example().lineage
    gallery = {
        "aves": lambda: plot.tree(families, n_clusters=6),
        "clusters": lambda: plot.tree(families, color_by="cluster", n_clusters=6),
        "anage": lambda: plot.tree(birds, n_clusters=8),
        "bacteria": lambda: plot.tree(bacteria(folder), ranks=["subgroup"]),
        "avonet": lambda: plot.tree(avonet(folder), ranks=["family"]),
        "million": lambda: plot.tree(million(), layout="rectangular"),
        "path": lambda: plot.path(families),
        "splits": lambda: plot.path(
            pf.fit_path(mass, ranks["genus"]), ranks.set_index("genus")[["family"]]
        ),
        "cross-validation": lambda: plot.cross_validation(pf.cross_validate(weight, family)),
        "ari": lambda: plot.ari_curve(birds),
        "heatmap": lambda: plot.heatmap(birds),
        "tanglegram": lambda: plot.tanglegram(families),
    }
    for name, draw in gallery.items():
        yield f"gallery/{name}", draw()


def main() -> None:
    folder = os.environ.get("PHYLOFUSE_REAL_DATA") or sys.exit(__doc__)
    for name, ax in figures(Path(folder)):
        file = IMAGES / f"{name}.png"
        plot.save(ax, file, dpi=min(PIXELS_WIDE / ax.figure.bbox_inches.width, 170))
        with Image.open(file) as image:
            small = image.convert("RGB").quantize(96, Image.Quantize.MAXCOVERAGE, kmeans=1)
        small.save(file, optimize=True)


if __name__ == "__main__":
    main()
