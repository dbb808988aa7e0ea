"""What the pages of a run and of a scan share: the heading, the closing sections, the frame."""

import ast
import base64
import io
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from PIL import Image

from phylofuse.analysis.options import RunOptions
from phylofuse.errors import counted
from phylofuse.output.report.tables import Column, Table
from phylofuse.output.report.wording import leaf_kind, whole
from phylofuse.plot.files import Drawing
from phylofuse.search.result import ScanOptions
from phylofuse.traits.conditions import describe_conditions
from phylofuse.traits.table import TraitTable

_LEFT_OUT = (Column("reason", "Reason"), Column("rows", "Rows", whole))


def common_content(
    table: TraitTable,
    options: RunOptions | ScanOptions,
    n_leaves: int,
    left_out: Mapping[str, int],
    notes: Sequence[str],
) -> dict[str, Any]:
    """Return what `templates/page.html` says about the input."""
    conditions = describe_conditions(options.where)
    leaves = f"{counted(n_leaves, 'leaf', 'leaves')}, one per {leaf_kind(options.by)}"
    reasons = pd.DataFrame(left_out.items(), columns=["reason", "rows"])
    return {
        "subtitle": [table.path.name if table.path else "A table", *conditions, leaves],
        "left_out": Table.of(reasons, _LEFT_OUT),
        "n_left_out": sum(left_out.values()),
        "n_rows": len(table.traits) + sum(table.left_out.values()),
        "notes": notes,
        "checksum": table.checksum,
    }


def python_call(
    function: str, table: TraitTable, options: Mapping[str, Any], formats: Sequence[str] = ()
) -> str:
    """Return the lines that repeat work done from Python; objects appear as variables."""
    given = {name: value for name, value in options.items() if value is not None}
    objects = [name for name, value in given.items() if not _is_literal(value)]
    arguments = "".join(
        f"    {name}={name if name in objects else repr(value)},\n" for name, value in given.items()
    )
    source = table.path.name if table.path else "the input"
    comments = [
        f"# table is {source!r}, read as before",
        *(f"# and without the rows where {reason!r}" for reason in table.left_out),
        *(f"# {name} is the object that was given" for name in objects),
    ]
    more = f", formats={list(formats)!r}" if formats else ""
    return "\n".join(
        [*comments, f"phylofuse.{function}(\n    table,\n{arguments}).save('out'{more})"]
    )


def _is_literal(value: object) -> bool:
    try:
        ast.literal_eval(repr(value))
    except (ValueError, SyntaxError):
        return False
    return True


def picture(drawing: Drawing) -> str:
    """Return an address that holds the picture itself, in 256 colours to keep the page small."""
    smaller = io.BytesIO()
    indexed = drawing.image().convert("RGB").quantize(method=Image.Quantize.FASTOCTREE)
    # Averaging dims the background, which would show as a grey box on the page.
    indexed.putpalette([255 if level >= 250 else level for level in indexed.getpalette() or ()])
    indexed.save(smaller, "PNG")
    return f"data:image/png;base64,{base64.b64encode(smaller.getvalue()).decode()}"
