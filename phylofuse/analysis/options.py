"""The arguments of `analyze`, as they were understood."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from phylofuse.solver.options import GOWER, TreeOptions
from phylofuse.taxonomy.tip_names import Synonyms
from phylofuse.traits.choosing import Blocks, Declared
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
    kinds: Declared | None = None
    blocks: Blocks | None = None
    trait_weights: Mapping[str, float] | None = None
    relative_to: str | None = None
    trait_labels: Mapping[str, str] | None = None

    @property
    def skips_gaps(self) -> bool:
        """Whether the tree was built without the estimates that stand in its gaps."""
        return self.tree.metric == GOWER and self.missing != "fill"

    @property
    def keeps_gaps(self) -> bool:
        """Whether a leaf needs only `min_share` of the traits."""
        return self.missing == "fill" or self.tree.metric == GOWER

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
