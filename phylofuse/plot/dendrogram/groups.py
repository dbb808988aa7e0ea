"""The taxa and clusters that `highlight`, `collapse` and `subtree` name, and their clades."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse.errors import PhylofuseError, either, option, unknown_name
from phylofuse.plot.layout.names import is_italic_rank, shortened
from phylofuse.tree.clades import Clades
from phylofuse.tree.colors import CLUSTER

Names = str | int | Iterable[str | int] | Mapping[Any, str]
_CLUSTER_NUMBER = re.compile(r"(?:cluster[ =]?)?(\d+)", re.IGNORECASE)


@dataclass(frozen=True)
class Group:
    """The leaves that have `name` under `column`."""

    column: str
    name: str
    text: str
    italic: bool
    members: NDArray[np.bool_]

    def stretches(self, clades: Clades) -> NDArray[np.intp]:
        """Return (start, stop, event) of the largest clades that hold only members.

        A member that stands alone has the event -1. `members` must be by position.
        """
        is_pure = np.append(clades.shared_code(self.members.astype(np.intp)) == 1, False)
        whole = np.flatnonzero(is_pure[:-1] & ~is_pure[clades.parent])
        alone = np.flatnonzero(self.members & ~is_pure[clades.leaf_parent])
        found = np.r_[
            np.column_stack([clades.start, clades.stop, clades.event])[whole],
            np.column_stack([alone, alone + 1, np.full(len(alone), -1)]),
        ]
        return found[np.argsort(found[:, 0])]


def as_list(names: Any) -> list[Any]:
    if names is None:
        return []
    return list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]


def needs_a_cut(what: str) -> PhylofuseError:
    return PhylofuseError(f"{what} needs a cut. Give {either('n_clusters or log_lam', '--cut')}.")


def find_groups(
    argument: str,
    names: Names | None,
    lineage: pd.DataFrame,
    labels: NDArray[Any],
    clusters: NDArray[np.intp] | None,
) -> list[Group]:
    """Look each name up in the lineage, then among the clusters, then among the leaves."""
    groups = []
    for name in as_list(names):
        text = str(name)
        found = None if isinstance(name, Integral) else _in_columns(text, lineage)
        if found is None and (number := _CLUSTER_NUMBER.fullmatch(text)):
            found = _cluster(option(argument, name), int(number[1]), clusters)
        found = found or _in_columns(text, pd.DataFrame({"leaf": labels}))
        if found is None:
            known = (each for _, column in lineage.items() for each in column.dropna().unique())
            raise unknown_name(f"name in {option(argument)},", name, [*known, *labels])
        column, own, members = found
        shown = f"Cluster {own}" if column == CLUSTER else own
        if isinstance(names, Mapping):
            groups.append(Group(column, own, shortened(names[name]), False, members))
        else:
            groups.append(Group(column, own, shortened(shown), is_italic_rank(column), members))
    return groups


def _in_columns(text: str, table: pd.DataFrame) -> tuple[str, str, NDArray[np.bool_]] | None:
    """Find a name in the first column that has it; "column=name" looks in that column only."""
    for header, column in table.items():
        for wanted in dict.fromkeys([text, _after_header(text, header)]):
            if alike := [
                each for each in column.dropna().unique() if folded(each) == folded(wanted)
            ]:
                name = wanted if wanted in alike else alike[0]
                return str(header), str(name), column.isin([name]).to_numpy()
    return None


def _after_header(text: str, header: object) -> str:
    """Headers and names may hold "=" themselves."""
    *before, name = text.split("=", str(header).count("=") + 1)
    return name if before and folded("=".join(before)) == folded(header) else text


def folded(name: object) -> str:
    return str(name).replace("_", " ").strip().casefold()


def _cluster(
    asked: str, number: int, clusters: NDArray[np.intp] | None
) -> tuple[str, str, NDArray[np.bool_]]:
    if clusters is None:
        raise needs_a_cut(f"{asked} names a cluster, which")
    if number > clusters.max():
        raise PhylofuseError(f"{asked} names no cluster. Choose from 0 to {clusters.max()}.")
    return CLUSTER, str(number), clusters == number
