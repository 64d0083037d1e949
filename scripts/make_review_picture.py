"""Make docs/review.png: the review page of the shipped example.

python -m scripts.make_review_picture
"""

import io
import tempfile
from pathlib import Path

from PIL import Image

from flamenco_ast.commands.view import view
from scripts.browser import chromium

_ROOT = Path(__file__).parents[1]
#: Loop the second tercio, pause, and give the first two notes of the next a syllable each.
_KEYS = [*["Control+ArrowRight"] * 2, "l", "Space", "ArrowLeft", "t", *"Ay-ay", "Escape"]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        path = view(_ROOT / "examples" / "cante.flac", folder, cache=False)
        page = browser.new_page(
            viewport={"width": 1280, "height": 600}, device_scale_factor=1.5, locale="en-GB"
        )
        page.goto(path.as_uri())
        for key in _KEYS:
            page.keyboard.press(key)
        page.wait_for_timeout(1000)  # for the spectrogram's tiles
        picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    picture.quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=2).save(
        _ROOT / "docs" / "review.png", optimize=True
    )


if __name__ == "__main__":
    main()
