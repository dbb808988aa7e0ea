"""Saving figures: whole or not at all, with text as text, and the same bytes on every run."""

import re
from io import BytesIO
from numbers import Real
from pathlib import Path
from typing import IO, Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from phylofuse._support.files import PathLike, atomic_file
from phylofuse.errors import PhylofuseError, expect, option, unknown_name, warn
from phylofuse.plot.layout.canvas import has_exact_size
from phylofuse.plot.png import png_bytes
from phylofuse.tree.fusion_tree import FusionTree

_DPI = 200
_TIFF = {"format": "png", "pil_kwargs": {"compress_level": 0}}  # converted afterwards
_FORMATS: dict[str, dict[str, Any]] = {
    ".svg": {"format": "svg", "metadata": {"Date": None}},
    ".pdf": {"format": "pdf", "metadata": {"CreationDate": None}},
    ".eps": {"format": "eps"},
    ".png": {"format": "png", "pil_kwargs": {"compress_level": 3}},
    ".tif": _TIFF,
    ".tiff": _TIFF,
}
_MOST_PIXELS, _LONGEST_SIDE = 80e6, 60_000
_SETTINGS: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "phylofuse",
    "pdf.fonttype": 42,
    "ps.fonttype": 42,
    "text.hinting": "no_hinting",  # so that text is as wide in a PNG as in a PDF
    "savefig.bbox": "standard",
}


def save(figure: Axes | Figure, path: PathLike, *, dpi: float = _DPI) -> None:
    """Save a figure as SVG, PDF, EPS, PNG or TIFF.

    Parameters
    ----------
    figure : matplotlib Axes or Figure
        Axes stand for their whole figure.
    path : path
        Its ending chooses the format.
    dpi : float
        The resolution of a PNG or TIFF, and of a very large heat map in the other formats.

    Returns
    -------
    None

    Examples
    --------
    >>> import tempfile, phylofuse as pf
    >>> from phylofuse import plot
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     plot.save(plot.tree(pf.fit([1, 2, 9])), f"{folder}/tree.svg")
    """
    expect("figure", figure, Axes, Figure)
    ending = checked_ending(path)
    if not isinstance(dpi, Real) or not 10 <= dpi <= 5000:
        raise PhylofuseError(f"{option('dpi')} is {dpi!r}; give a number from 10 to 5,000.")
    whole = figure.get_figure(root=True)
    assert whole is not None
    with atomic_file(path) as scratch:
        render(whole, scratch, ending, dpi)


def checked_ending(path: PathLike) -> str:
    ending = Path(path).suffix.lower()
    if ending not in _FORMATS:
        raise unknown_name("file ending", ending, _FORMATS)
    return ending


def render(
    figure: Figure, target: Path | IO[bytes], ending: str, dpi: float, *, crop: bool = True
) -> None:
    """Write a figure. Cropping draws it twice, so one that fills its page is left as it is."""
    settings = _FORMATS[ending]
    if crop and not (has_exact_size(figure) or _fills_its_page(figure)):
        settings = settings | {"bbox_inches": "tight", "pad_inches": 0.04}
    dpi, drawn = _bounded(dpi, figure, is_raster=settings["format"] == "png"), BytesIO()
    with rc_context(_SETTINGS):
        figure.savefig(drawn, dpi=dpi, **settings)
    data = drawn.getvalue()
    if ending == ".eps":
        data = re.sub(rb"%%CreationDate: .*\n", b"", data, count=1)
    if _FORMATS[ending] is _TIFF:
        data = _as_tiff(drawn, dpi)
    if isinstance(target, Path):
        target.write_bytes(data)
    else:
        target.write(data)


def save_tree_figures(
    tree: FusionTree, color_by: str | None, n_clusters: int, folder: Path, /, **options: Any
) -> "Drawing":
    """Write tree.png and tree.svg; the options are those of `plot.tree`."""
    options = {"color_by": color_by, "n_clusters": n_clusters} | options
    drawing = Drawing(tree.plot(**options, ax=Figure()))
    (folder / "tree.png").write_bytes(drawing.png())
    (folder / "tree.svg").write_bytes(drawing.svg())
    return drawing


class Drawing:
    """One of a run's figures, laid out once for both files, and drawn in pixels at once."""

    def __init__(self, ax: Axes) -> None:
        figure = ax.get_figure(root=True)
        assert figure is not None
        canvas = FigureCanvasAgg(figure)
        if engine := figure.get_layout_engine():
            engine.execute(figure)
            with rc_context({"figure.autolayout": False, "figure.constrained_layout.use": False}):
                figure.set_layout_engine(None)
        self._figure, self._dpi = figure, _bounded(_DPI, figure, is_raster=True)
        with rc_context(_SETTINGS):
            figure.savefig(BytesIO(), format="rgba", dpi=self._dpi)
        self._pixels = canvas.buffer_rgba()

    def image(self) -> Image.Image:
        return Image.fromarray(np.asarray(self._pixels))

    def png(self) -> bytes:
        """Compress the pixels, which another thread may do while more figures are drawn."""
        return png_bytes(np.asarray(self._pixels), self._dpi)

    def svg(self) -> bytes:
        """Draw it again; matplotlib can draw only one figure at a time."""
        svg = BytesIO()
        render(self._figure, svg, ".svg", _DPI, crop=False)
        return svg.getvalue()


def _fills_its_page(figure: Figure) -> bool:
    """True of a figure that was laid out in points, unless something was added outside it."""
    if len(figure.axes) != 1 or figure.axes[0].axison:
        return False
    used = figure.get_tightbbox()
    return bool(np.allclose(used.extents, figure.bbox_inches.extents, atol=0.01))


def _bounded(dpi: float, figure: Figure, *, is_raster: bool) -> float:
    width, height = figure.get_size_inches()
    most = int(min((_MOST_PIXELS / width / height) ** 0.5, _LONGEST_SIDE / max(width, height)))
    if dpi > most and is_raster:
        warn(f"The picture is too large for {dpi:g} dpi, and has {most}. PDF and SVG stay sharp.")
    return min(dpi, most)


def _as_tiff(png: IO[bytes], dpi: float) -> bytes:
    """Journals ask for RGB without transparency, compressed by LZW."""
    tiff = BytesIO()
    with Image.open(png) as image:
        white = Image.new("RGB", image.size, "white")
        white.paste(image, mask=image)
    white.save(tiff, "TIFF", compression="tiff_lzw", dpi=(dpi, dpi))
    return tiff.getvalue()


def tree_png(tree: FusionTree) -> bytes:
    """Return the default figure, without touching pyplot."""
    figure, png = Figure(), BytesIO()
    tree.plot(ax=figure)
    render(figure, png, ".png", dpi=110)
    return png.getvalue()
