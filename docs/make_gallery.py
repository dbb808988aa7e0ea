"""Draw the pictures of docs/figures.md and the README: `python docs/make_gallery.py`.

PHYLOFUSE_REAL_DATA names the folder with aves.csv, anage/, avonet/, ncbi/2013/ and wol/.
"""

import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from PIL import Image

import phylofuse as pf
from phylofuse import plot

IMAGES = Path(__file__).parent / "img"
PIXELS_WIDE = 1100


def bacteria(folder: Path) -> pf.FusionTree:
    ncbi = folder / "ncbi/2013"
    table = pf.read_traits(ncbi / "prokaryotes.txt", taxdump=ncbi / "taxdump")
    return fitted(table, "Size (Mb)", where={"Status": "Complete", "domain": "Bacteria"})


def fitted(table: pf.TraitTable, trait: str, **options: Any) -> pf.FusionTree:
    return pf.analyze(table, trait, permutations=0, **options).tree


def phylogeny(folder: Path) -> Axes:
    table = pf.read_traits(folder / "wol/metadata.tsv.xz")
    lineage = table.lineage.set_axis(table.metadata["genome"])
    return plot.tree(pf.read_tree(folder / "wol/tree.nwk"), lineage, color_by="phylum")


def million() -> pf.FusionTree:
    rng = np.random.default_rng(0)
    taxon = rng.zipf(1.5, 10**6) % 40
    values = pd.Series(rng.normal(0, 2, 40)[taxon] + rng.normal(size=10**6), name="simulated")
    orders = pd.Categorical.from_codes(taxon, [f"Order {number}" for number in range(40)])
    return pf.fit(values).with_lineage(pd.DataFrame({"order": orders}))


def figures(folder: Path) -> Iterator[tuple[str, Axes]]:
    carnivores = fitted(pf.load_example(), "brain_mass_g", log=True)
    yield "readme", plot.tree(carnivores, layout="circular", n_clusters=6)

    aves = pf.read_traits(folder / "aves.csv")
    weight, family = np.log(aves.traits["weight"]).rename("ln(weight)"), aves.lineage["family"]
    orders = aves.lineage.drop_duplicates().set_index("family")
    families = pf.fit(weight, family).with_lineage(orders)
    anage = pf.read_traits(folder / "anage/anage_data.txt")
    birds = fitted(anage, "Birth weight (g)", where={"class": "Aves"}, log=True)
    avonet = fitted(pf.read_traits(folder / "avonet/AVONET1.csv"), "Mass", log=True)
    mass, ranks = pf.load_example().traits["body_mass_kg"], pf.load_example().lineage
    gallery = {
        "aves": lambda: plot.tree(families, n_clusters=6),
        "clusters": lambda: plot.tree(families, color_by="cluster", n_clusters=6),
        "anage": lambda: plot.tree(birds, n_clusters=8),
        "bacteria": lambda: plot.tree(bacteria(folder), ranks=["class"]),
        "avonet": lambda: plot.tree(avonet, ranks=["family"]),
        "million": lambda: plot.tree(million(), layout="rectangular"),
        "phylogeny": lambda: phylogeny(folder),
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
