"""The traits that a run is asked for, and the method that suits them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from phylofuse.errors import PhylofuseError, known_name, listed, option, warn
from phylofuse.solver.methods import METHODS, method_named
from phylofuse.solver.options import DEFAULTS, GOWER
from phylofuse.traits.kinds import NUMBER, YES_NO, Kinds, Trait
from phylofuse.traits.patterns import matching
from phylofuse.traits.table import TraitTable


def with_size(table: TraitTable, kinds: Kinds, relative_to: str | None) -> Kinds:
    if relative_to is None:
        return kinds
    if not isinstance(relative_to, str):
        raise PhylofuseError(f"{option('relative_to')} is {relative_to!r}; name one column.")
    name = str(table.trait(relative_to).name)
    if any(name in each.headers and each.kind != NUMBER for each in kinds.traits):
        raise PhylofuseError(
            f"{name!r} is the size, so among the traits it must be a number of its own."
        )
    return replace(kinds, size=Trait(name))


def logged_traits(kinds: Kinds, log: bool | Sequence[str]) -> bool | list[str]:
    if not isinstance(log, str) and not pd.api.types.is_list_like(log):
        return bool(log)
    names = kinds.with_size_as_trait().names
    wanted: Any = [log] if isinstance(log, str) else log
    found = (matching(str(n), names) or [known_name("trait to log", n, names)] for n in wanted)
    return [name for some in found for name in some]


def with_labels(table: TraitTable, kinds: Kinds, labels: Mapping[str, str] | None) -> TraitTable:
    """Return the table with the user's own titles for its traits."""
    if labels is None:
        return table
    if not isinstance(labels, Mapping):
        raise PhylofuseError(f"trait_labels is {labels!r}; give a dict, by each trait's header.")
    names = kinds.header_names
    own = {known_name("trait to label", name, names): str(text) for name, text in labels.items()}
    return replace(table, titles=table.titles | own)


def method_for(kinds: Kinds, method: str | None, metric: str | None) -> str:
    """Choose the method if none is named, and refuse one that cannot fit these traits."""
    if method is None and metric == GOWER:
        return "average"
    if not kinds.needs_metric:
        return DEFAULTS.method if method is None else method
    what = "weighted traits"
    if kinds.is_mixed:
        others = [each.name for each in kinds.traits if each.kind not in (NUMBER, YES_NO)]
        what = f"categories or blocks, such as {listed(others, 3)}"
    if method is None:
        warn(f"The tree is built by local fusion, because the default method cannot fit {what}.")
        return "local"
    if not method_named(method).has_metric:
        able = [name for name, each in METHODS.items() if each.has_metric]
        raise PhylofuseError(
            f"{option('method', method)} cannot fit {what}. Leave it out, or choose from "
            f"{listed(able)}."
        )
    return method
