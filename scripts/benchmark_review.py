"""How smooth the review page is with thousands of notes, in Chromium at laptop size.

    python -m scripts.benchmark_review [--notes 5000]

For each action it prints the processor time that a frame costs the page's main thread, and the time
from frame to frame. A screen at 60 Hz allows 16.7 ms.
"""

import argparse
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from playwright.sync_api import Page

from flamenco_ast.formats.wav import encode_wav
from flamenco_ast.model import Notes, Transcription
from flamenco_ast.synthesis import synthesise
from flamenco_ast.web import page as review_page
from scripts.browser import LAPTOP, chromium

_PIECE_S, _RATE = 20, 8000
_FRAMES = 120

#: What is done once, and what is done before every frame.
_ACTIONS = {
    "scroll, 10 s in sight": ("view.show(0, 10)", "view.show(view.start + 0.2)"),
    "scroll, 2 min in sight": ("view.show(0, 120)", "view.show(view.start + 2)"),
    "redraw, all in sight": ("view.show(0, Infinity)", ""),
    "transpose a note": (
        "view.show(0, 10); press('ArrowRight')",
        "press(frame % 2 ? 'ArrowUp' : 'ArrowDown')",
    ),
    "move a note": ("", "press(frame % 2 ? '.' : ',')"),
    "play at half speed": ("player.speed = 0.5; press(' ')", ""),
}
_RUN = """async () => {{
  const {{ session, player }} = await import("review.js");
  const view = session.viewport;
  const press = (key) =>
    document.body.dispatchEvent(new KeyboardEvent("keydown", {{ key, bubbles: true }}));
  {once};
  const times = [];
  for (let frame = 0; frame <= {frames}; frame++) {{
    {each};
    session.changed();
    await new Promise(requestAnimationFrame);
    times.push(performance.now());
  }}
  return times;
}}"""


def long_transcription(folder: Path, note_count: int) -> Transcription:
    """A synthetic performance, repeated until it has enough notes."""
    piece = synthesise(seed=0, duration_s=_PIECE_S, rate=_RATE)
    repeats = -(-note_count // len(piece.notes))
    source = folder / "long.wav"
    source.write_bytes(encode_wav([piece.audio.samples] * repeats, rate=_RATE, channels=2))
    notes = Notes.concatenate([piece.notes.shifted(n * _PIECE_S) for n in range(repeats)])
    hz = np.tile(piece.pitch.hz[: round(_PIECE_S / piece.pitch.hop_s)], repeats)
    pitch = replace(piece.pitch, hz=hz, confidence=hz > 0)
    return Transcription(notes[:note_count], pitch=pitch, title="long", source=source)


def measure(page: Page) -> Iterator[str]:
    tools = page.context.new_cdp_session(page)
    tools.send("Performance.enable", {"timeDomain": "threadTicks"})

    def busy_ms() -> float:
        metrics = tools.send("Performance.getMetrics")["metrics"]
        return 1000 * next(each["value"] for each in metrics if each["name"] == "TaskDuration")

    for name, (once, each) in _ACTIONS.items():
        before_ms = busy_ms()
        times_ms = page.evaluate(_RUN.format(once=once, each=each, frames=_FRAMES))
        median, slow = np.percentile(np.diff(times_ms), [50, 95])
        yield f"| {name} | {(busy_ms() - before_ms) / _FRAMES:.1f} | {median:.1f} | {slow:.1f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--notes", type=int, default=5000, help="how many notes the page has")
    count = parser.parse_args().notes
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        path = Path(folder) / "long.html"
        transcription = long_transcription(Path(folder), count)
        reference = transcription.notes.shifted(0.06)
        path.write_bytes(review_page.render(transcription, reference=reference))
        page = browser.new_page(viewport=LAPTOP)
        started_s = time.perf_counter()
        page.goto(path.as_uri())
        page.get_by_text(f"{count} notes").wait_for()
        opening_s, minutes = time.perf_counter() - started_s, transcription.notes.offset[-1] / 60
        print(f"{count} notes, each wrong against a reference, in {minutes:.0f} minutes:", end=" ")
        print(f"{path.stat().st_size / 1e6:.0f} MB, open in {opening_s:.1f} s\n")
        page.select_option("#findings", "any_mistake")
        page.locator("#roll").click()
        print("| Action | Main thread (ms a frame) | Frame, median (ms) | 95th percentile (ms) |")
        print("|---|--:|--:|--:|", *measure(page), sep="\n")


if __name__ == "__main__":
    main()
