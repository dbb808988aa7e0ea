"""Draw the pictures of docs/figures.md and the README: `python docs/make_gallery.py`.

PHYLOFUSE_REAL_DATA names the folder with aves.csv and the folders anage, avonet, eltontraits,
ncbi/2013, own-tables, pantheria and wol. The picture of the report needs Chromium.
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from PIL import Image

import phylofuse as pf
from phylofuse import plot
from phylofuse.cli.main import main as phylofuse

IMAGES = Path(__file__).parent / "img"
PIXELS, README_PIXELS = 1000, 1600
BIRD_TRAITS = [
    "Mass", "Wing.Length", "Tarsus.Length", "Beak.Length_Culmen",
    "Habitat", "Migration", "Trophic.Niche",
]  # fmt: skip
MAMMAL_TRAITS = [
    "5-1_AdultBodyMass_g", "5-3_NeonateBodyMass_g", "9-1_GestationLen_d", "15-1_LitterSize",
    "25-1_WeaningAge_d", "23-1_SexualMaturityAge_d", "17-1_MaxLongevity_m", "22-1_HomeRange_km2",
]  # fmt: skip


def bacteria(folder: Path) -> pf.FusionTree:
    ncbi = folder / "ncbi/2013"
    table = pf.read_traits(ncbi / "prokaryotes.txt", taxdump=ncbi / "taxdump")
    return fitted(table, "Size (Mb)", where={"Status": "Complete", "domain": "Bacteria"})


def fitted(table: pf.TraitTable, traits: str | list[str], **options: Any) -> pf.FusionTree:
    return pf.analyze(table, traits, permutations=0, **options).tree


def phylogeny(folder: Path) -> Axes:
    table = pf.read_traits(folder / "wol/metadata.tsv.xz")
    lineage = table.lineage.set_axis(table.metadata["genome"])
    return plot.tree(pf.read_tree(folder / "wol/tree.nwk"), lineage, color_by="phylum")


def guilds(folder: Path) -> pf.Analysis:
    table = pf.read_traits(folder / "eltontraits/BirdFuncDat.txt")
    traits, rollers = ["BodyMass-Value", "Diet", "ForStrat"], {"order": "Coraciiformes"}
    return pf.analyze(table, traits, log=True, where=rollers, cut=5, permutations=0)


def head_shape(folder: Path) -> pf.FusionTree:
    table = pf.read_traits(folder / "own-tables/natricine.csv")
    labels = {
        "JL": "Jaw length", "HW": "Head width", "HH": "Head height", "ED": "Eye diameter",
        "SVL": "body length",
    }  # fmt: skip
    shape = {"log": True, "relative_to": "SVL", "trait_labels": labels}
    return fitted(table, ["JL", "HW", "HH", "ED"], against="Habit", **shape)


def million() -> pf.FusionTree:
    rng = np.random.default_rng(0)
    taxon = rng.zipf(1.5, 10**6) % 40
    values = pd.Series(rng.normal(0, 2, 40)[taxon] + rng.normal(size=10**6), name="simulated")
    orders = pd.Categorical.from_codes(taxon, [f"Order {number}" for number in range(40)])
    return pf.fit(values).with_lineage(pd.DataFrame({"order": orders}))


def figures(folder: Path) -> Iterator[tuple[str, Axes]]:
    carnivores = fitted(pf.load_example(), "brain_mass_g", log=True)
    replicated = fitted(pf.load_example(), ["body_mass_kg", "litter_size"], by="family", log=True)
    aves = pf.read_traits(folder / "aves.csv")
    weight, family = np.log(aves.traits["weight"]).rename("ln(weight)"), aves.lineage["family"]
    families = fitted(aves, "weight", by="family", log=True)
    anage = pf.read_traits(folder / "anage/anage_data.txt")
    birds = fitted(anage, "Birth weight (g)", where={"class": "Aves"}, log=True)
    avonet = pf.read_traits(folder / "avonet/AVONET1.csv")
    pantheria = pf.read_traits(folder / "pantheria/PanTHERIA_WR05_mammals.txt")
    mass, ranks = pf.load_example().traits["body_mass_kg"], pf.load_example().lineage
    mixed = guilds(folder)
    gallery = {
        "aves": lambda: plot.tree(families, n_clusters=6),
        "clusters": lambda: plot.tree(
            carnivores, color_by="cluster", n_clusters=6, collapse=[3], size_mm=89
        ),
        "highlight": lambda: plot.tree(
            carnivores, layout="circular", highlight=["Ursidae", "Mustela"], size_mm=183
        ),
        "subtree": lambda: plot.tree(
            carnivores, subtree="Felidae", color_by="brain_mass_g", title="Cats", size_mm=89
        ),
        "pantheria": lambda: plot.tree(
            fitted(pantheria, MAMMAL_TRAITS, log=True, where={"order": "Primates"}), n_clusters=5
        ),
        "diet": lambda: mixed.plot(tip_labels=False, size_mm=(183, 150)),
        "profiles": lambda: plot.profiles(mixed, size_mm=183),
        "shape": lambda: plot.tree(
            head_shape(folder), color_by="Habit", tip_labels=False, size_mm=89
        ),
        "bacteria": lambda: plot.tree(bacteria(folder), ranks=["class"]),
        "avonet": lambda: plot.tree(fitted(avonet, BIRD_TRAITS, log=True), n_clusters=20),
        "means": lambda: plot.means(replicated, n_clusters=3),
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


def in_256_colors(image: Image.Image) -> Image.Image:
    """Keep the commonest colours exactly, or the pale bands behind clusters would become one."""
    image = image.convert("RGB")
    counted = sorted(image.getcolors(image.width * image.height) or (), reverse=True)
    spread = image.quantize(208, Image.Quantize.MAXCOVERAGE, kmeans=1).getpalette() or []
    palette = Image.new("P", (1, 1))
    palette.putpalette([level for _, color in counted[:48] for level in color] + spread[: 3 * 208])
    small = image.quantize(palette=palette, dither=Image.Dither.NONE)
    # Pillow matches colours roughly, and may take a near white for white.
    small.putpalette([255 if level >= 250 else level for level in small.getpalette() or ()])
    return small


def copy_example() -> None:
    """The README shows the figure of its first command, and the first screen of its report."""
    with TemporaryDirectory() as out:
        phylofuse(["run", "--example", "penguins", "-o", out], standalone_mode=False)
        screen, report = Path(out, "screen.png"), Path(out, "report.html").as_uri()
        command = ["chromium", "--headless", "--no-sandbox", "--hide-scrollbars"]
        command += ["--window-size=1280,960", f"--screenshot={screen}", report]
        subprocess.run(command, check=True, capture_output=True)
        for name, file in {"readme": Path(out, "tree.png"), "readme-viewer": screen}.items():
            with Image.open(file) as image:
                image.thumbnail((README_PIXELS, README_PIXELS), Image.Resampling.LANCZOS)
                small = in_256_colors(image)
            small.save(IMAGES / f"{name}.png", optimize=True)


def main() -> None:
    folder = os.environ.get("PHYLOFUSE_REAL_DATA") or sys.exit(__doc__)
    copy_example()
    for name, ax in figures(Path(folder)):
        file = IMAGES / f"{name}.png"
        plot.save(ax, file, dpi=min(PIXELS / max(ax.figure.get_size_inches()), 170))
        with Image.open(file) as image:
            small = in_256_colors(image)
        small.save(file, optimize=True)


if __name__ == "__main__":
    main()
