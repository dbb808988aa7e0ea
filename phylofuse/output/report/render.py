"""Filling a template, with its style and scripts inlined and the network shut off."""

import base64
import hashlib
from importlib.resources import files
from typing import Any

import jinja2
from markupsafe import Markup

from phylofuse.errors import counted
from phylofuse.version import __version__

_STYLES = ("page.css", "tables.css", "viewer.css")
_SCRIPTS = (
    "tables.js",
    "tree_model.js",
    "tree_viewport.js",
    "tree_pens.js",
    "tree_heat_map.js",
    "tree_drawing.js",
    "tree_saving.js",
    "tree_viewer.js",
)


def render(template: str, **content: Any) -> str:
    """Return one self-contained page. All of `content` is escaped."""
    style, script = _assets(_STYLES), _assets(_SCRIPTS)
    policy = (
        f"default-src 'none'; img-src data:; style-src {_digest(style)}; "
        f"script-src {_digest(script)}; base-uri 'none'; form-action 'none'"
    )
    return fragment(template, style=style, script=script, policy=Markup(policy), **content)


def fragment(template: str, **content: Any) -> str:
    """Fill a template that is no whole page. All of `content` is escaped."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("phylofuse.output.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.globals.update(counted=counted, version=__version__)
    return environment.get_template(template).render(**content)


def _assets(names: tuple[str, ...]) -> Markup:
    folder = files("phylofuse.output.report") / "assets"
    return Markup("\n".join((folder / name).read_text(encoding="utf-8") for name in names))


def _digest(source: str) -> str:
    """Name an inline block by its hash, so that the browser runs it and no other."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"
