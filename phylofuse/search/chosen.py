"""More about the tree that a scan chose: which traits carry it, and how a run rebuilds it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from phylofuse.search.candidates import LEARNED, Batch, Candidate, Forest
from phylofuse.search.halves import Outcome, Split
from phylofuse.search.result import IMPORTANCE_TYPES, ScanOptions, Trial
from phylofuse.solver.methods import METHODS
from phylofuse.traits.choosing import choose_traits
from phylofuse.traits.kinds import BLOCK, NUMBER, ORDERED, Kinds
from phylofuse.traits.table import TraitTable

NOTABLE_LOSS = 0.02
_MOST_TRAITS = 30  # each costs a fit


def losses_without_traits(
    forest: Forest, splits: Mapping[str, Split], trials: Sequence[Trial]
) -> list[dict[str, float]]:
    """Leave out each trait in turn, choose the cut again, and see how the held-out ARI falls."""
    batches = [Batch(splits[each.rank], _without_each_trait(each.candidate)) for each in trials]
    return list(map(_losses, trials, forest.outcomes(batches)))


def _losses(trial: Trial, without: Sequence[Outcome]) -> dict[str, float]:
    traits, ari = trial.candidate.traits, trial.outcome.held_out_ari
    if len(traits) == 1:
        return {traits[0]: ari}
    if len(traits) > _MOST_TRAITS:
        return {}
    return {name: ari - each.held_out_ari for name, each in zip(traits, without, strict=True)}


def _without_each_trait(chosen: Candidate) -> list[Candidate]:
    parts = chosen.parts if 1 < len(chosen.parts) <= _MOST_TRAITS else ()
    return [replace(chosen, parts=tuple(each for each in parts if each != part)) for part in parts]


def importance_table(
    best: Mapping[str, Trial], losses: Mapping[str, Sequence[Mapping[str, float]]]
) -> pd.DataFrame:
    """List the traits of the first split's trees. A split that did not choose one loses nothing."""
    rows = []
    for rank, trial in best.items():
        first = losses[rank][0]
        for trait in sorted(first, key=lambda name: -first[name]) if len(first) > 1 else ():
            over_splits = np.array([each.get(trait, 0) for each in losses[rank]])
            without = trial.outcome.held_out_ari - first[trait]
            held = over_splits.mean(), (over_splits >= NOTABLE_LOSS).sum()
            rows.append((rank, trait, without, first[trait], *held))
    return pd.DataFrame(rows, columns=list(IMPORTANCE_TYPES))


def run_arguments(
    trial: Trial, scan: ScanOptions, kinds: Kinds, table: TraitTable
) -> dict[str, Any] | None:
    """Return the arguments with which `analyze` builds and cuts this tree, if it can."""
    chosen, defaults = trial.candidate, METHODS[trial.candidate.method].defaults
    if chosen.metric == LEARNED:
        return None
    options = vars(chosen.options.completed(defaults))
    logged = [name for name in chosen.traits if name in scan.logged]
    arguments = {
        "traits": chosen.traits,
        **_described(kinds.only(chosen.traits), chosen.category_weight, table),
        "require": [n for t in kinds.traits if t.name not in chosen.traits for n in t.headers],
        "by": None if scan.by == "species" else scan.by,
        "where": scan.where,
        "log": logged == chosen.traits or logged,
        "against": [trial.rank] if trial.rank in scan.against else None,
        "unit": scan.unit,
        "method": chosen.method,
    }
    settings = {
        name: options[name]
        for name in METHODS[chosen.method].options
        if options[name] != getattr(defaults, name)
    }
    cut = {"cut": trial.outcome.n_clusters, "color_by": trial.rank}
    return {name: value for name, value in arguments.items() if value} | settings | cut


def _described(kinds: Kinds, weight: float | None, table: TraitTable) -> dict[str, Any]:
    """Return the arguments that say what `analyze` would not find in the table by itself."""
    blocks = {
        each.name: list(each.parts)
        for each in kinds.traits
        if each.kind == BLOCK and list(each.parts) != table.blocks.get(each.name)
    }
    unaided = choose_traits(table, kinds.names, blocks=blocks).traits
    declared = {
        own.name: list(own.parts) if own.kind == ORDERED else own.kind
        for own, found in zip(kinds.traits, unaided, strict=True)
        if own.kind != found.kind
    }
    weighed = [each.name for each in kinds.traits if weight and each.kind != NUMBER]
    return {"kinds": declared, "blocks": blocks, "trait_weights": dict.fromkeys(weighed, weight)}
