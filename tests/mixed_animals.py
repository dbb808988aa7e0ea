"""Invented animals with a trait of each kind."""

from functools import cache

import numpy as np
import pandas as pd

import phylofuse as pf

TRAITS = ["mass", "habitat", "rarity", "nocturnal", "diet"]
_DIETS = np.array([[100, 0, 0], [50, 50, 0], [0, 20, 80], [20, 0, 80], [0, 100, 0]])


def animals(count=30):
    rng, guild = np.random.default_rng(1), np.arange(count) % 3
    mass = np.exp(guild + rng.normal(0, 0.3, count))
    rows = {
        "species": [f"Genus species{number}" for number in range(count)],
        "family": np.array(["Aidae", "Bidae", "Cidae"])[guild],
        "mass": mass,
        "tail": mass**0.3 * rng.lognormal(0, 0.2, count),
        "habitat": np.array(["desert", "forest", "reef"])[(guild + (rng.random(count) < 0.2)) % 3],
        "rarity": rng.choice(["common", "scarce", "rare"], count),
        "nocturnal": np.where(rng.random(count) < 0.2 + 0.3 * guild, "yes", "no"),
    }
    diet = pd.DataFrame(
        _DIETS[guild + rng.integers(0, 3, count)], columns=["fruit", "seeds", "insects"]
    )
    return pd.DataFrame(rows).join(diet)


@cache
def mixed_run(by=None):
    return pf.analyze(
        animals(),
        TRAITS,
        by=by,
        method="ward",
        kinds={"rarity": ["common", "scarce", "rare"]},
        blocks={"diet": ["fruit", "seeds", "insects"]},
        cut=3,
        permutations=0,
    )
