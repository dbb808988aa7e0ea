import numpy as np
import pandas as pd
import pytest

from tests.related import names


@pytest.fixture
def animals():
    """Three families differ in nest and diet, but not in mass. The wing grows with the mass."""
    rng, family = np.random.default_rng(1), np.arange(60) % 3
    mass = rng.lognormal(3, 1, 60)
    shares = np.array([rng.multinomial(10, p) for p in 0.8 * np.eye(3)[family] + 0.2 / 3]) * 10
    return pd.DataFrame(
        {
            "family": names("F", family, "idae"),
            "species": names("G", range(60), " albus"),
            "mass": mass,
            "wing": 5 * mass ** (1 / 3) * np.exp(0.2 * family + rng.normal(0, 0.02, 60)),
            "nest": np.array(["cup", "hole", "ground"])[family],
            "flock": rng.choice(["small", "medium", "large"], 60),
            "swims": rng.choice(["yes", "no"], 60),
            **dict(zip(["Diet-Seed", "Diet-Fish", "Diet-Fruit"], shares.T, strict=True)),
            "Diet-Source": rng.choice(["book", "paper"], 60),
        }
    )
