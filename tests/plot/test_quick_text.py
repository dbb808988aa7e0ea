"""Text that is drawn unmeasured must look like matplotlib's own."""

from io import BytesIO

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.text import Text
from PIL import Image

from phylofuse.plot.layout.quick_text import QuickText

PLAIN = {"text": "Canis lupus", "va": "center", "parse_math": False, "clip_on": False}


def ink(kind, style):
    figure, png = Figure((3, 2)), BytesIO()
    figure.add_artist(kind(0.4, 0.5, **PLAIN | style))
    figure.savefig(png, dpi=200)
    return 255 - np.asarray(Image.open(png).convert("L"), dtype=float)


def centre(pixels):
    return [np.average(places, weights=pixels) for places in np.indices(pixels.shape)]


@pytest.mark.parametrize("style", [{}, {"color": "red", "alpha": 0.5}, {"fontsize": 5}])
def test_a_plain_line_is_within_a_pixel_of_matplotlibs(style):
    ours, theirs = ink(QuickText, style), ink(Text, style)
    assert centre(ours) == pytest.approx(centre(theirs), abs=1.01)
    assert ours.sum() == pytest.approx(theirs.sum(), rel=0.02)


@pytest.mark.parametrize(
    "style",
    [
        {"ha": "right"},
        {"va": "top"},
        {"rotation": 30},
        {"text": "Canis\nlupus"},
        {"text": "$x^2$", "parse_math": True},
        {"bbox": {"facecolor": "yellow"}},
        {"path_effects": [withStroke(linewidth=3, foreground="red")]},
        {"visible": False},
    ],
)
def test_restyled_text_is_left_to_matplotlib(style):
    assert np.array_equal(ink(QuickText, style), ink(Text, style))
