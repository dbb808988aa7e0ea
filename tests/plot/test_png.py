from io import BytesIO

import numpy as np
import pytest
from PIL import Image

from phylofuse.plot.png import png_bytes


@pytest.mark.parametrize("shape", [(1, 1, 4), (37, 211, 4)])
def test_pillow_reads_the_same_pixels_and_resolution(shape):
    pixels = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    data = png_bytes(pixels, 200)
    Image.open(BytesIO(data)).verify()
    with Image.open(BytesIO(data)) as image:
        assert np.array_equal(np.asarray(image), pixels)
        assert image.info["dpi"] == pytest.approx((200, 200), abs=0.02)
