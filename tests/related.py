"""Studies of relatives and replicates, with a planted `effect` or none. Benchmarks use them too."""

import re

import numpy as np
import pandas as pd

import phylofuse as pf
from phylofuse.tree.clades import Clades

TRAITS = ["wing", "tail", "beak", "tarsus"]


def names(prefix, numbers, ending=""):
    letters = ("".join(chr(97 + int(digit)) for digit in f"{each:03}") for each in numbers)
    return [f"{prefix}{each}{ending}" for each in letters]


def balanced_phylogeny(depth=8):
    """Each genus is a clade of four species."""
    tips = np.arange(2**depth)
    labels = [f"{a} {b}" for a, b in zip(names("G", tips // 4), names("s", tips), strict=True)]
    heights = np.log2(tips[1:] & -tips[1:]) + 1
    return pf.FusionTree(np.array(labels, object), tips, np.log(heights), height_name="age")


def brownian(phylogeny, rng, n_traits):
    """Walk from the root to the tips; each trait then gets a standard deviation of 1."""
    clades = Clades.of(phylogeny)
    age = np.exp(phylogeny.events.log_heights[clades.event])
    values = np.zeros((len(age), n_traits))
    for clade in range(len(age) - 2, -1, -1):
        parent = clades.parent[clade]
        values[clade] = rng.normal(values[parent], np.sqrt(age[parent] - age[clade]))
    tips = np.empty((phylogeny.n_leaves, n_traits))
    tips[phylogeny.order] = rng.normal(
        values[clades.leaf_parent], np.sqrt(age[clades.leaf_parent, None])
    )
    return (tips - tips.mean(axis=0)) / tips.std(axis=0)


def evolved(phylogeny, seed, effect=0.0, diet=None):
    """The diet evolves independently of the traits, and each diet adds `effect` to one trait."""
    rng = np.random.default_rng(seed)
    diet = brownian(phylogeny, rng, 3).argmax(axis=1) if diet is None else diet
    values = brownian(phylogeny, rng, len(TRAITS)) + effect * np.eye(len(TRAITS))[diet % 4]
    species = [label.replace("_", " ") for label in phylogeny.labels]
    return pd.DataFrame(values, columns=TRAITS).assign(species=species, diet=names("d", diet))


def individuals(seed, effect=0.0):
    """Eight rows of each of 24 species, in four families and, across those, three habitats."""
    rng, species = np.random.default_rng(seed), np.repeat(np.arange(24), 8)
    family, habitat = species % 4, species % 3
    means = 2 * rng.normal(size=24)[species] + effect * family
    return pd.DataFrame(
        {
            "family": names("F", family, "idae"),
            "species": names("G", species, " albus"),
            "habitat": names("h", habitat),
            "size": means + rng.normal(size=len(species)),
        }
    )


def tanks(seed, effect=0.0, n_tanks=8):
    rng, tank = np.random.default_rng(seed), np.repeat(np.arange(n_tanks), 20)
    size = 2 * rng.normal(size=n_tanks)[tank] + effect * (tank % 2) + rng.normal(size=len(tank))
    return pd.DataFrame({"treatment": names("t", tank % 2), "tank": tank + 1, "size": size})


def dealt_genera(seed, effect=0.0):
    """Forty genera of unequal sizes differ, and are dealt into five orders at random."""
    rng = np.random.default_rng(seed)
    genus = np.repeat(np.arange(40), rng.geometric(0.2, 40))
    order = rng.permutation(np.arange(40) % 5)[genus]
    mass = 3 * rng.normal(size=40)[genus] + effect * order + rng.normal(size=len(genus))
    epithets = names("s", range(len(genus)))
    species = [f"{a} {b}" for a, b in zip(names("G", genus), epithets, strict=True)]
    return pd.DataFrame({"order": names("O", order, "formes"), "species": species, "mass": mass})


def patterned_gaps(seed, effect=0.0):
    """In each of four orders, most species lack one trait, which is another in each order."""
    rng, leaf = np.random.default_rng(seed), np.arange(240)
    order = leaf // 60
    values = rng.normal(size=(240, 4)) + effect * order[:, None]
    values[(order[:, None] == np.arange(4)) & (rng.random((240, 1)) < 0.8)] = np.nan
    return pd.DataFrame(values, columns=TRAITS).assign(
        order=names("O", order, "formes"),
        family=names("F", leaf // 10, "idae"),
        species=names("G", leaf, " albus"),
    )


def claims(run, what):
    """Tell whether the opening says that the traits follow a column, or the taxonomy."""
    text = " ".join(run.summary(full=True).split())
    if what == "taxonomy":
        return bool(re.search("(follows|traits follow) the taxonomy|almost no sign", text))
    return bool(re.search(f"(traits follow|trait follows|tree follows) {what}", text))


def one_true_trait(seed):
    """Sixty species in four families, which differ in `wing` alone."""
    rng, leaf = np.random.default_rng(seed), np.arange(60)
    values = rng.normal(size=(60, 4)) + np.outer(3 * (leaf % 4), [1, 0, 0, 0])
    return pd.DataFrame(values, columns=TRAITS).assign(
        family=names("F", leaf % 4, "idae"), species=names("G", leaf, " albus")
    )


def important_traits(scan):
    sentence = re.search(
        r"falls most without (.*?)\.( |$)", " ".join(scan.summary(full=True).split())
    )
    return re.findall(r"(\w+) \(by", sentence[1]) if sentence else []


MIXED_TRAITS = ["wing", "tail", "nest", "flock", "swims"]


def evolved_categories(phylogeny, seed, effect=0.0):
    """Two numbers, two categories and a yes/no evolve. The diet adds `effect` to their causes."""
    rng = np.random.default_rng(seed)
    diet = brownian(phylogeny, rng, 3).argmax(axis=1)
    values = brownian(phylogeny, rng, 10) + effect * np.tile(np.eye(3)[diet], 4)[:, :10]
    return pd.DataFrame(
        {
            "species": [label.replace("_", " ") for label in phylogeny.labels],
            "diet": names("d", diet),
            **{"wing": values[:, 0], "tail": values[:, 1], "swims": 1 * (values[:, 2] > 0.5)},
            "nest": names("n", values[:, 3:7].argmax(axis=1)),
            "flock": names("f", values[:, 7:].argmax(axis=1)),
        }
    )


def mixed_cloud(seed, gradient=0.0, apart=0.0, count=150):
    """All traits follow one `gradient`, or else three groups that are `apart`, or nothing."""
    rng, group = np.random.default_rng(seed), np.arange(count) % 3
    values = rng.normal(size=(count, 10)) + apart * np.tile(np.eye(3)[group], 4)[:, :10]
    values[:, 6] -= apart * (group == 0)  # a second nest of that group would split it in two
    values += gradient * np.outer(rng.normal(size=count), [1, 1, 1, -1, 0, 0, 1, -1, 0, 1])
    return pd.DataFrame(
        {
            **{"species": names("G", range(count), " albus"), "group": group},
            **{"wing": values[:, 0], "tail": np.exp(values[:, 1] / (1 + apart + gradient))},
            "swims": 1 * (values[:, 2] > 0.5 + apart / 3),
            "nest": names("n", values[:, 3:7].argmax(axis=1)),
            "flock": names("f", values[:, 7:].argmax(axis=1)),
        }
    )
