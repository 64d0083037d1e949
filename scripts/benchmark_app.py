"""How soon the app answers, in a Chromium that is already running, at laptop size.

    python -m scripts.benchmark_app CORPUS [--recordings 10000] [--repeats 3]

Each figure is the median of fresh starts. The large folder holds copies of a short transcription,
and the concert is the fandango and its notes, repeated for two hours.
"""

import argparse
import shutil
import statistics
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
from playwright.sync_api import Page

import flamenco_ast
from flamenco_ast.files import sha256, stamp
from flamenco_ast.melody import analyse
from flamenco_ast.model import Notes, Pieces
from flamenco_ast.outputs.folder import ResultsFolder
from flamenco_ast.outputs.ledger import Record, encode
from scripts.app_process import running_app
from scripts.browser import LAPTOP, chromium
from scripts.processes import machine

_CONCERT_S = 2 * 3600
_DRAWN = "() => new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"

_figures: dict[str, list[float]] = defaultdict(list)


@contextmanager
def timing(name: str) -> Iterator[None]:
    started_s = time.perf_counter()
    yield
    _figures[f"{name} (s)"].append(time.perf_counter() - started_s)


def wait_until(condition: Callable[[], object]) -> None:
    while not condition():
        time.sleep(0.005)


def add_concert(folder: Path) -> None:
    results = ResultsFolder(folder / "transcriptions")
    piece, outcome = results.recording("fandango").load(), results.outcomes()[0]
    assert piece.source
    assert piece.pitch
    repeats, source = round(_CONCERT_S / piece.duration_s), folder / "concert.mp3"
    source.write_bytes(piece.source.read_bytes() * repeats)
    notes = Notes.concatenate([piece.notes.shifted(n * piece.duration_s) for n in range(repeats)])
    hz = np.tile(piece.pitch.hz, repeats)
    concert = replace(
        piece,
        notes=replace(notes, phrase=None, syllable=None),
        pitch=replace(piece.pitch, hz=hz, confidence=np.sign(hz)),
        pieces=Pieces(),
        source=source,
        audio_sha256=sha256(source),
        duration_s=repeats * piece.duration_s,
    )
    concert = analyse(concert)
    outcome = replace(outcome, name="concert", source=source).counting(concert)
    record = Record(outcome, "concert", concert.audio_sha256, stamp(source))
    results.recording("concert").store(concert, record, ["csv", "json"])


def fill(folder: Path, source: Path, count: int) -> None:
    """The files that a run would have left, written without waiting for the disk."""
    results = ResultsFolder(folder / "transcriptions")
    flamenco_ast.run(
        source, output=results.path, formats="csv,midi,json", start_s=60, end_s=90, jobs=1
    )
    first = results.recording(source.stem).files
    record, copies = first.record(), [results.recording(f"{n:05}").files for n in range(count - 1)]
    assert record.outcome
    for copy in copies:
        (folder / f"{copy.name}.mp3").touch()
        for format in record.files:
            shutil.copyfile(first.path(format), copy.path(format))
        shutil.copyfile(first.tables["notes"].automatic, copy.tables["notes"].automatic)
        shutil.copyfile(first.hidden("run"), copy.hidden("run"))
    for copy in copies:
        outcome = replace(record.outcome, name=copy.name, source=folder / f"{copy.name}.mp3")
        own = replace(record, outcome=outcome, audio_stamp=stamp(outcome.source))
        copy.hidden("record").write_bytes(encode(own))


def open_recording(page: Page, name: str) -> None:
    """Until the notes are drawn, and then until the spectrogram has come too."""
    with (
        timing(f"{name}: notes and spectrogram"),
        page.expect_response("**/tile/*"),
        timing(f"{name}: notes on screen"),
    ):
        page.get_by_role("link", name=name).click()
        page.locator("#save-state[data-state=saved]").wait_for()
        page.evaluate(_DRAWN)


def edit(page: Page, name: str, notes: Path) -> None:
    before = notes.read_bytes()
    page.locator("#roll").press("ArrowRight")
    with timing(f"{name}: an edit on disk"):
        page.keyboard.press("ArrowUp")
        wait_until(lambda: notes.read_bytes() != before)
    page.locator("#save-state[data-state=saved]").wait_for()


def measure_editor(page: Page, folder: Path, home: Path, *, to_the_end: bool) -> None:
    started_s = time.perf_counter()
    with running_app(folder, "--port", "0", home=home) as app:
        page.goto(app.address)
        page.get_by_role("link", name="fandango").wait_for()
        _figures["from the command to the list (s)"].append(time.perf_counter() - started_s)
        for name in ("fandango", "concert"):
            open_recording(page, name)
            edit(page, name, folder / "transcriptions" / f"{name}.notes.csv")
            if name == "fandango":
                page.click("#library")
        if to_the_end:
            with timing("concert: then the sound of its end"):
                assert page.request.get(f"{page.url}sound/{_CONCERT_S // 20 - 6}", timeout=0).ok
        page.goto("about:blank")


def measure_library(page: Page, folder: Path, home: Path, count: int) -> None:
    started_s = time.perf_counter()
    with running_app(folder, "--port", "0", home=home) as app:
        page.goto(app.address)
        page.locator("#grid tbody a").first.wait_for()
        _figures[f"{count}: to the first rows (s)"].append(time.perf_counter() - started_s)
        for name, exact in (("the whole list", False), ("every file checked", True)):
            page.get_by_text(f"{count} recordings", exact=exact).wait_for()
            _figures[f"{count}: to {name} (s)"].append(time.perf_counter() - started_s)
        actions = {
            "sorting": lambda: page.locator("th button").first.dispatch_event("click"),
            "filtering": lambda: page.fill("#filter", "0"),
            "jumping to the end": lambda: page.locator("#grid").press("End"),
        }
        for name, action in actions.items():
            with timing(f"{count}: {name}"):
                action()
                page.evaluate(_DRAWN)
        memory_mb = psutil.Process(app.process.pid).memory_info().rss / 1e6
        _figures[f"{count}: the server's memory (MB)"].append(memory_mb)
        page.goto("about:blank")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--recordings", type=int, default=10_000, help="in the large folder")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    fandango = arguments.corpus / "recordings" / "fandango.mp3"
    with tempfile.TemporaryDirectory() as scratch:
        home, small, large = (Path(scratch, name) for name in ("home", "small", "large"))
        for folder in (home, small, large):
            folder.mkdir()
        shutil.copy(fandango, small)
        flamenco_ast.run(small, output=small / "transcriptions", jobs=1)
        add_concert(small)
        fill(large, Path(shutil.copy(fandango, large)), arguments.recordings)
        with chromium() as browser:
            page = browser.new_page(viewport=LAPTOP, locale="en-GB")
            page.set_default_timeout(300_000)
            for repeat in range(arguments.repeats):
                measure_editor(page, small, home, to_the_end=repeat == 0)
                measure_library(page, large, home, arguments.recordings)
    print(f"{machine()}\n\n| What | Median |\n|---|--:|")
    for name, values in _figures.items():
        print(f"| {name} | {statistics.median(values):.3g} |")


if __name__ == "__main__":
    main()
