"""How often a run's verdict is wrong when leaves are related, and what the strict tests cost.

The rows for the birds need PHYLOFUSE_REAL_DATA.
"""

import os
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import phylofuse as pf
from benchmarks.run import AVONET_TRAITS
from benchmarks.timing import Measurement, best_seconds
from phylofuse.comparison.inheritance import inheritance
from phylofuse.output.optional.signal import about_signal
from phylofuse.solver.observations import check_observations
from phylofuse.tree.clades import Clades
from tests import related

RUNS, TIPS, EFFECT = 100, 250, 1.5
_analyze = partial(pf.analyze, permutations=39, n_jobs=1)
Phylogeny = Callable[[int], pf.FusionTree]


def _shares(outcomes: Callable[[int], Any]) -> np.ndarray:
    def quietly(seed: int) -> Any:
        with warnings.catch_warnings(action="ignore"):
            return outcomes(seed)

    return 100 * np.mean(Parallel(-1)(delayed(quietly)(seed) for seed in range(RUNS)), axis=0)


def _alarms(name: str, share: float, most: float = 10) -> Measurement:
    return Measurement(f"False alarms: {name}", share, "%", at_most=most)


def _on_phylogeny(phylogeny: Phylogeny, seed: int) -> list[bool]:
    tree, outcomes = phylogeny(seed), []
    for effect in (0, EFFECT):
        frame = related.evolved(tree, seed, effect)
        for reference in (tree, None):
            run = _analyze(
                frame, related.TRAITS, method="local", against="diet", reference=reference
            )
            outcomes.append(related.claims(run, "diet"))
            if reference and not effect:
                row = run.tables["inheritance"].dropna().iloc[0]
                is_convergent = "is convergent" in " ".join(run.summary(full=True).split())
                too_many = row["n_misplaced"] > row["simulated_misplaced_high"]
    return [*outcomes, is_convergent, too_many]


def _inherited(name: str, phylogeny: Phylogeny) -> Iterator[Measurement]:
    shares = _shares(partial(_on_phylogeny, phylogeny))
    yield _alarms(f"Brownian traits and a diet, {name}", shares[0])
    yield _alarms("the same with only the genera", shares[1], most=20)
    yield Measurement(f"An effect of {EFFECT} SD is found", shares[2], "%", at_least=80)
    yield Measurement("The same with only the genera", shares[3], "%", at_least=80)
    yield _alarms("a convergent species", shares[4])
    yield _alarms("more misplaced species than by inheritance", shares[5])


def _nested(seed: int) -> list[bool]:
    rows = _analyze(related.individuals(seed), "size", by="row", against="habitat")
    tanks = partial(_analyze, related.tanks(seed), "size", by="row", against="treatment")
    genera = _analyze(related.dealt_genera(seed), "mass")
    gaps = _analyze(related.patterned_gaps(seed), related.TRAITS, missing="fill", method="local")
    return [
        rows.scores["strict_p_value"]["family"] <= 0.05,
        related.claims(rows, "habitat"),
        related.claims(tanks(unit="tank", permutations=199), "treatment"),
        related.claims(tanks(), "treatment"),
        genera.scores["strict_p_value"]["order"] <= 0.05,
        related.claims(gaps, "taxonomy"),
    ]


def _scans(seed: int) -> list[bool]:
    scan = partial(pf.scan, alphas=[0.1, 1], n_jobs=1)
    tanks = scan(related.tanks(seed), by="row", against="treatment", unit="tank")
    diet = related.evolved(related.balanced_phylogeny(), seed)
    return [
        related.claims(scan(related.dealt_genera(seed), ranks="order"), "taxonomy"),
        related.claims(tanks, "treatment"),
        related.claims(scan(diet, ranks=[], against="diet", n_repeats=1), "diet"),
        bool({*related.important_traits(scan(related.one_true_trait(seed)))} - {"wing"}),
    ]


def _verdicts_on_example(log: bool) -> Measurement:
    scans = (pf.scan(pf.load_example(), log=log, seed=seed) for seed in range(6))
    count = len({each.summary(full=True).partition("\n\n")[0] for each in scans})
    name = f"Verdicts of six seeds on the example{', logged' * log}"
    return Measurement(name, count, "", at_most=2, goal=1)


def _subtree(birds: pf.FusionTree, seed: int) -> pf.FusionTree:
    """Return 250 of the tips of a clade that has up to twice as many."""
    rng, clades = np.random.default_rng(seed), Clades.of(birds)
    sizes = clades.stop - clades.start
    clade = rng.choice(np.flatnonzero((sizes >= TIPS) & (sizes <= 2 * TIPS)))
    tips = birds.order[clades.start[clade] : clades.stop[clade]]
    return birds.take(np.sort(rng.choice(tips, TIPS, replace=False)))


def _real_niches(birds: pf.FusionTree, avonet: pd.DataFrame, seed: int) -> list[bool]:
    rng = np.random.default_rng(seed)
    tree = birds.prune(rng.choice(avonet.index, TIPS, replace=False))
    niche = pd.factorize(avonet["Trophic.Niche"][[each.replace("_", " ") for each in tree.labels]])[
        0
    ]
    frame = related.evolved(tree, seed, diet=niche)
    run = _analyze(frame, related.TRAITS, method="local", against="diet", reference=tree)
    masses = pd.Series(rng.choice(avonet["Mass"], TIPS), tree.labels, name="mass")
    signal = about_signal(pf.phylogenetic_signal(tree, masses, permutations=99, n_jobs=1))[0]
    return [related.claims(run, "diet"), "follow" in signal and "no clear sign" not in signal]


def _cost(table: pf.TraitTable, birds: pf.FusionTree) -> Measurement:
    run = pf.analyze(
        table, AVONET_TRAITS, log=True, method="local", against="Trophic.Niche", permutations=0
    )
    observations = check_observations(run.tree.means, run.tree.labels)
    given = run.tree, observations, [run.settings.tree], birds, ["Trophic.Niche"]
    simulate = partial(inheritance, *given, permutations=99, seed=0, n_jobs=None)
    simulating, fitting = best_seconds([simulate, partial(pf.fit_local, run.tree.means)], repeats=2)
    return Measurement(
        "99 simulations of all birds", simulating / fitting, "x fit_local", at_most=150
    )


def measure() -> Iterator[Measurement]:
    warnings.simplefilter("ignore", pf.PhylofuseWarning)
    designs = (
        *("families of individuals", "a habitat of individuals", "eight tanks"),
        *("eight tanks, undeclared", "genera dealt into orders", "gaps that follow the orders"),
    )
    yield from map(_alarms, designs, _shares(_nested))
    genera, tanks, diet, noise = _shares(_scans)
    yield _alarms("a scan of genera dealt into orders", genera)
    yield _alarms("a scan of eight tanks", tanks)
    yield _alarms("a scan of Brownian traits and a diet, with only the genera", diet, most=20)
    yield _alarms("a scan names a trait of noise", noise)
    yield from map(_verdicts_on_example, (False, True))
    yield from _inherited("on a balanced tree", lambda _: related.balanced_phylogeny())
    if not (real_data := os.environ.get("PHYLOFUSE_REAL_DATA")):
        return
    birds = pf.read_tree(Path(real_data, "trees/birdtree1.tre"))
    yield from _inherited("on clades of birds", partial(_subtree, birds))
    table = pf.read_traits(Path(real_data, "avonet/AVONET1.csv"))
    avonet = table.to_frame().set_index("species")[["Trophic.Niche", "Mass"]].dropna()
    avonet = avonet[avonet.index.str.replace(" ", "_").isin(birds.labels)]
    designs = "Brownian traits and the real niches of birds", "signal in shuffled masses of birds"
    yield from map(_alarms, designs, _shares(partial(_real_niches, birds, avonet)))
    yield _cost(table, birds)
