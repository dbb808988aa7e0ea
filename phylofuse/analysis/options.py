"""The arguments of `analyze`, as they were understood."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from phylofuse.solver.options import TreeOptions
from phylofuse.taxonomy.tip_names import Synonyms
from phylofuse.tree.fusion_tree import FusionTree


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    """`analyze` documents the fields. They are in the order of run.json."""

    traits: list[str]
    by: str | list[str] | None
    where: dict[str, Any]
    log: bool | list[str]
    tree: TreeOptions
    cut: int | str | None
    color_by: str | None
    reference: str | FusionTree | None
    permutations: int
    seed: int
    n_jobs: int | None
    missing: str = "drop"
    min_share: float = 0.5
    require: Sequence[str] = ()
    against: Sequence[str] = ()
    support: int = 0
    synonyms: Synonyms = None
    unit: str | None = None
    summaries: bool = False
    log1p: bool = False
    min_size: int | None = None

    @property
    def share_to_fill(self) -> float | None:
        """The share of the traits that a leaf needs if gaps are filled, and otherwise None."""
        return self.min_share if self.missing == "fill" else None

    def of_validation(self, alpha: Any) -> dict[str, Any]:
        """Return the arguments of `cross_validate`, with the alpha that was given or chosen."""
        names = ("weights", "gamma", "standardize")
        of_tree = {name: getattr(self.tree, name) for name in names}
        return of_tree | {"alpha": alpha, "seed": self.seed, "n_jobs": self.n_jobs}

    @classmethod
    def of_arguments(cls, arguments: Mapping[str, Any]) -> "RunOptions":
        """Undo `as_arguments`. What an earlier release did not record keeps its default."""
        own, of_tree = ({each.name for each in fields(kind)} for kind in (cls, TreeOptions))
        tree = TreeOptions(**{name: arguments[name] for name in of_tree & arguments.keys()})
        return cls(tree=tree, **{name: arguments[name] for name in own & arguments.keys()})

    def as_arguments(self) -> dict[str, Any]:
        """Return the arguments with which `analyze` repeats the run."""
        arguments: dict[str, Any] = {}
        for name, value in vars(self).items():
            arguments |= vars(value) if name == "tree" else {name: value}
        return arguments
