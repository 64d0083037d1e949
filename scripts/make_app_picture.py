"""Make docs/app.png and docs/app.es.png: the library, with synthetic recordings.

python -m scripts.make_app_picture
"""

import io
import shutil
import tempfile
from pathlib import Path

from PIL import Image

from flamenco_ast.formats.wav import encode_wav
from flamenco_ast.synthesis import synthesise
from scripts.app_process import running_app
from scripts.browser import chromium

_ROOT = Path(__file__).parents[1]
_RATE = 16_000
#: For each synthetic recording: its final, its length, and the level of its voice over the guitar.
_TAKES = ((57, 42, 8), (56, 31, 0), (59, 55, 4), (55, 36, -3), (52, 48, 2))
_PICTURES = {"en-GB": "app.png", "es-ES": "app.es.png"}


def fill(folder: Path) -> None:
    folder.mkdir()
    shutil.copy(_ROOT / "examples" / "cante.flac", folder)
    (folder / "entrevista.mp3").write_text("not sound")
    for seed, (final_midi, duration_s, level_db) in enumerate(_TAKES, start=1):
        take = synthesise(
            seed,
            duration_s=duration_s,
            rate=_RATE,
            final_midi=final_midi,
            voice_to_guitar_db=level_db,
        )
        content = encode_wav([take.audio.samples], rate=_RATE, channels=2)
        (folder / f"cante sintético {seed}.wav").write_bytes(content)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        fill(folder := Path(scratch, "Cantes"))
        with running_app(folder, "--port", "0", home=Path(scratch)) as app, chromium() as browser:
            for locale, name in _PICTURES.items():
                page = browser.new_page(
                    viewport={"width": 1280, "height": 400}, device_scale_factor=1.5, locale=locale
                )
                page.set_default_timeout(300_000)
                page.goto(app.address)
                page.locator("[data-status=ok]").nth(len(_TAKES)).wait_for()
                page.locator("#transcribing").wait_for(state="hidden")
                page.locator("[data-status=ok]").first.hover()
                picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
                picture.quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=2).save(
                    _ROOT / "docs" / name, optimize=True
                )


if __name__ == "__main__":
    main()
