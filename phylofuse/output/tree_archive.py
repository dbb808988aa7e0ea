"""tree.npz: a fitted tree with all that it carries. docs/saved-results.md has the format."""

import json
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from phylofuse.errors import PhylofuseError
from phylofuse.solver.geometry.metric import Metric
from phylofuse.solver.min_size import Division
from phylofuse.taxonomy.names import factorized
from phylofuse.traits.kinds import Kinds
from phylofuse.tree.attachments import EXTENTS
from phylofuse.tree.fusion_tree import FusionTree

FORMAT = 1
_ARRAYS = ("order", "gap_log_heights", "sizes", "means", *filter(EXTENTS.get, EXTENTS))
_TEXTS = ("trait_names", "height_name", "logged", "titles", "skips_gaps")


class Archive(NamedTuple):
    tree: FusionTree
    metric: Metric | None = None
    division: Division | None = None
    """Only if it has strays, and so is no plain cut."""


def write_archive(path: Path, content: Archive) -> None:
    tree, metric, division = content
    lineage = pd.DataFrame() if tree.lineage is None else tree.lineage
    ranks = [factorized(column) for _, column in lineage.items()]
    header = {
        "format_version": FORMAT,
        **{name: getattr(tree, name) for name in _TEXTS},
        "kinds": tree.kinds and tree.kinds.as_record(),
        "labels": tree.labels.tolist(),
        "taxa": {str(name): taxa.tolist() for name, (_, taxa) in zip(lineage, ranks, strict=True)},
    }
    arrays: dict[str, Any] = {
        "header": np.frombuffer(json.dumps(header, default=str).encode(), np.uint8),
        **{name: getattr(tree, name) for name in _ARRAYS},
        "taxon_codes": np.array([codes for codes, _ in ranks], np.int32),
        **({"metric_scales": metric.scales, "metric_matrix": metric.matrix} if metric else {}),
        **(vars(division) if division else {}),
    }
    np.savez(path, **{name: array for name, array in arrays.items() if array is not None})


def read_archive(path: Path) -> Archive:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            arrays = dict(archive)
        header = json.loads(arrays["header"].tobytes())
        check_format(path, header["format_version"], FORMAT)
        labels = np.array(header["labels"], dtype=object)
        tree = FusionTree(labels, arrays["order"], arrays["gap_log_heights"])
        for name in _ARRAYS:
            setattr(tree, name, arrays.get(name))
        tree.trait_names, tree.height_name = tuple(header["trait_names"]), header["height_name"]
        tree.logged, tree.titles = header["logged"], header.get("titles", {})
        tree.skips_gaps = header.get("skips_gaps", False)
        tree.kinds = header.get("kinds") and Kinds.of_record(header["kinds"])
        columns = {
            name: np.array([*taxa, None], dtype=object)[codes]
            for (name, taxa), codes in zip(
                header["taxa"].items(), arrays["taxon_codes"], strict=True
            )
        }
        tree.lineage = pd.DataFrame(columns, pd.Index(labels), dtype=object)
    except (PhylofuseError, FileNotFoundError):
        raise
    except (OSError, EOFError, ValueError, LookupError, TypeError, zipfile.BadZipFile) as error:
        raise PhylofuseError(
            f"{path} is damaged. Restore it from a copy, or repeat the run."
        ) from error
    scales = arrays.get("metric_scales")
    return Archive(
        tree,
        None if scales is None else Metric(scales, arrays.get("metric_matrix")),
        Division(arrays["clusters"], arrays["is_stray"]) if "is_stray" in arrays else None,
    )


def check_format(path: Path, found: object, newest: int) -> None:
    if not isinstance(found, int) or not 1 <= found <= newest:
        raise PhylofuseError(
            f"{path} has format {found!r}, and this phylofuse reads formats up to {newest}. "
            "Install a later release to open it."
        )
