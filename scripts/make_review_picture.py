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
#: Lay a verse, loop the second tercio, pause, and select one of its notes.
_VERSE = "Ay, mi pena\nno se va\nde mi vera"
_KEYS = ["Escape", *["Control+ArrowRight"] * 2, "l", "Space", "ArrowLeft", *["ArrowRight"] * 3]
_UNTIL_DRAWN = """async () => {
  const { spectrogram } = await import("review.js");
  do await new Promise((done) => setTimeout(done, 200));
  while (!spectrogram.isSettled);
  await new Promise(requestAnimationFrame);
}"""


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        path = view(_ROOT / "examples" / "cante.flac", folder, cache=False)
        page = browser.new_page(
            viewport={"width": 1280, "height": 640}, device_scale_factor=1.5, locale="en-GB"
        )
        page.goto(path.as_uri())
        page.keyboard.press("t")
        page.fill("#verse", _VERSE)
        page.click("#lay-verse")
        for key in _KEYS:
            page.keyboard.press(key)
        page.evaluate(_UNTIL_DRAWN)
        picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    picture.quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=2).save(
        _ROOT / "docs" / "review.png", optimize=True
    )


if __name__ == "__main__":
    main()
