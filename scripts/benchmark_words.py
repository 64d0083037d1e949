"""How well verses are aligned to the sound, and at what cost.

python -m scripts.benchmark_words CORPUS [kept-out | validation]
"""

import sys
import time
import tracemalloc
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from flamenco_ast.melody.lyrics import starts
from flamenco_ast.melody.verse import divide_verse, read_verse
from flamenco_ast.model import Array, Features, Notes, Transcription
from flamenco_ast.pipeline.cache import Cache
from flamenco_ast.pipeline.config import load_config
from flamenco_ast.pipeline.runner import run_pipeline
from flamenco_ast.pipeline.words import listen_to, with_verse
from flamenco_ast.stages._words import Heard, align_verse
from scripts.singers import is_kept_out, validates_words
from scripts.verses import read_word_times

Rows = Iterator[tuple[str, str]]

_NEAR_S = 0.5
#: A mark of a syllable is right if a syllable of the verse begins this near it.
_MARK_S = 0.15
#: The trial with the network: its onsets about a note's, and what the usual mark adds, in nats.
_AROUND_S, _USUAL, _LEAST_EVIDENCE = np.linspace(-0.05, 0.1, 6), 1.0, 2.2


@dataclass(frozen=True)
class Sung:
    known: Transcription
    phones: Features
    lines: list[str]
    letters: Array  #: The first letter of each timed word, counted through the verse.
    times_s: Array

    def heard(self, lines: Sequence[str]) -> Heard:
        return align_verse(self.phones, self.known.notes, divide_verse("\n".join(lines)))

    def errors_s(self, lines: Sequence[str], *, at: int = 0, added: int = 0) -> Array:
        """Of each word's note. These `lines` have so many letters `added`, or lost, `at` one.

        A word that was lost has NaN.
        """
        notes = with_verse(self.known, read_verse("\n".join(lines)), self.phones).notes
        assert notes.label is not None
        onsets = np.repeat(notes.onset, [_letters([label]) for label in notes.label])
        assert len(onsets) == _letters(lines)
        is_lost = (self.letters >= at) & (self.letters < at - added)
        letters = (self.letters + added * (self.letters >= at)) * ~is_lost
        return np.where(is_lost, np.nan, onsets[letters] - self.times_s)

    def without(self, line: int) -> Array:
        before, after = self.lines[:line], self.lines[line:][1:]
        lost = _letters([self.lines[line]])
        return self.errors_s(before + after, at=_letters(before), added=-lost)

    def with_line(self, text: str) -> list[str]:
        return [*self.lines[: len(self.lines) // 2], text, *self.lines[len(self.lines) // 2 :]]


def _letters(lines: Sequence[str]) -> int:
    return sum(map(str.isalpha, "".join(lines)))


def read(path: Path) -> Sung:
    # Not `transcribe`, which would lay the verse that lies beside it.
    known = run_pipeline(path, load_config("neural"), cache=Cache.at(True))
    text = path.with_suffix(".verse.txt").read_text(encoding="utf-8")
    letters, times_s = map(np.array, zip(*read_word_times(path), strict=True))
    return Sung(known, listen_to(known), text.strip().splitlines(), letters, times_s)


def _near(errors_s: Sequence[Array]) -> str:
    return f"{np.mean([np.mean(abs(each[~np.isnan(each)]) <= _NEAR_S) for each in errors_s]):.3f}"


def placing(name: str, sung: Sequence[Sung]) -> Rows:
    errors_s = [each.errors_s(each.lines) for each in sung]
    every = np.concatenate(errors_s)
    yield f"{name}: words near", _near(errors_s)
    yield "over 0.5 s early; late", f"{np.mean(every < -0.5):.2f}; {np.mean(every > 0.5):.2f}"
    yield "within 1 s; median lag", f"{np.mean(abs(every) <= 1):.2f}; {np.median(every):.2f} s"
    for which, share in (("the first", 0), ("a middle", 0.5), ("the last", 0.999)):
        cut = [each.without(int(share * len(each.lines))) for each in sung]
        whole = [np.where(np.isnan(a), np.nan, b) for a, b in zip(cut, errors_s, strict=True)]
        yield f"the other words, without {which} line; with it", f"{_near(cut)}; {_near(whole)}"


def _others(sung: Sequence[Sung]) -> list[Sung]:
    """For each, a later recording that shares no line with it."""

    def plain(each: Sung) -> set[str]:
        return {line.lower() for line in each.lines}

    later = ([*sung[i + 1 :], *sung[:i]] for i in range(len(sung)))
    return [
        next(other for other in rest if not plain(other) & plain(each))
        for each, rest in zip(sung, later, strict=True)
    ]


def doubting(sung: Sequence[Sung]) -> Rows:
    pairs = list(zip(sung, _others(sung), strict=True))
    own = [each.heard(each.lines) for each in sung]
    wrong = np.mean([each.heard(other.lines).doubtful for each, other in pairs])
    yield "doubtful: another's; its own", f"{wrong:.2f}; {np.mean([h.doubtful for h in own]):.2f}"
    errors_s, marked = [], []
    for each, other in pairs:
        middle, lines = len(each.lines) // 2, each.with_line(other.lines[-1])
        at, added = _letters(lines[:middle]), _letters([lines[middle]])
        errors_s.append(each.errors_s(lines, at=at, added=added))
        marked.append(each.heard(lines).confidence[middle] < 0.5)
    yield "with a line that is not sung", _near(errors_s)
    unsure = np.mean(np.concatenate([heard.confidence for heard in own]) < 0.5)
    yield "unsure: that line; lines that are sung", f"{np.mean(marked):.2f}; {unsure:.2f}"


def marks(sung: Sequence[Sung]) -> Rows:
    """The syllables that a run with no verse marks, and those that the phone network would."""
    usual = [each.known.notes for each in sung]
    marked = [notes.onset[starts(notes.syllable, len(notes))] for notes in usual]
    yield "no verse: marks that are right; syllables marked", _marks_right(sung, marked)
    for i, each in enumerate(sung):
        onsets, phones = each.known.notes.onset, each.phones
        times = phones.start_s + phones.hop_s * np.arange(len(phones.values))
        evidence = np.interp(onsets[:, None] + _AROUND_S, times, phones["onset"]).max(axis=1)
        marked[i] = onsets[evidence + _USUAL * np.isin(onsets, marked[i]) > _LEAST_EVIDENCE]
    yield "the same with the phone network", _marks_right(sung, marked)


def _marks_right(sung: Sequence[Sung], onsets_s: Sequence[Array]) -> str:
    """Against the aligned verse, from the first syllable of each line to its last."""
    right = found = wanted = 0
    for each, marked in zip(sung, onsets_s, strict=True):
        lines = divide_verse("\n".join(each.lines))
        for line in np.split(each.heard(each.lines).onsets_s, np.cumsum([*map(len, lines)])[:-1]):
            within = marked[(marked > line[0] - _MARK_S) & (marked < line[-1] + _MARK_S)]
            near = abs(within[:, None] - line) <= _MARK_S
            right += min(near.any(axis=0).sum(), near.any(axis=1).sum())
            found, wanted = found + len(within), wanted + len(line)
    return f"{right / found:.2f}; {right / wanted:.2f}"


def costs(song: Sung, sung: Sequence[Sung]) -> Rows:
    for name, known in (("", song.known), (", no pitch track", replace(song.known, pitch=None))):
        started = time.process_time()
        with_verse(known, read_verse("\n".join(song.lines)), listen_to(known))
        spent_s = time.process_time() - started
        yield f"decoding, hearing and laying {known.duration_s:.0f} s{name}", f"{spent_s:.2f} s"
    for count in (1000, 3000):
        phones, notes, lines, alone_s = _concert(sung, count)
        tracemalloc.start()
        started = time.process_time()
        same = np.mean(abs(align_verse(phones, notes, lines).onsets_s - alone_s) <= _NEAR_S)
        spent_s, peak_mb = time.process_time() - started, tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        yield f"{len(lines)} lines", f"{spent_s:.0f} s, {peak_mb:.0f} MB, {same:.2f} as alone"


def _concert(sung: Sequence[Sung], count: int) -> tuple[Features, Notes, list[list[str]], Array]:
    """Recordings end to end until they have so many lines, and the syllables' times in each."""
    alone = [each.heard(each.lines).onsets_s for each in sung]
    spans, onsets_s, start_s = [], [], 0.0
    values: list[Array] = []
    lines: list[list[str]] = []
    while len(lines) < count:
        each = sung[number := len(values) % len(sung)]
        values.append(each.phones.values)
        spans.append(each.known.notes.intervals + start_s)
        onsets_s.append(alone[number] + start_s)
        lines += divide_verse("\n".join(each.lines))
        start_s += len(each.phones.values) * each.phones.hop_s
    onset, offset = np.concatenate(spans).T
    phones = replace(sung[0].phones, values=np.concatenate(values))
    notes = Notes.from_midi(onset, offset, np.full(len(onset), 60))
    return phones, notes, lines, np.concatenate(onsets_s)


def main(corpus: str, singers: str = "kept-out") -> None:
    chosen = {"kept-out": is_kept_out, "validation": validates_words}[singers]
    sung = [read(path) for path in sorted(Path(corpus).glob("verses/*.mp3")) if chosen(path.name)]
    tables = [placing(f"{len(sung)} verses", sung), doubting(sung), marks(sung)]
    if singers == "kept-out":
        songs = [read(path) for path in sorted(Path(corpus).glob("songs/*.mp3"))]
        tables += [placing("songs", songs), costs(songs[-1], sung)]
    for table in tables:
        for name, value in table:
            print(f"| {name} | {value} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
