"""What the guitarist's hands and the palmeros do on each count of a chart."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from scripts.toques.patterns import Chart, Chord

_TEXTURES = ("strums", "marking", "rasgueado", "arpeggio", "falseta", "sparse")
_USUAL_SHARES = np.array([1.2, 1, 0.4, 0.5, 0.4, 0.6])
_FASTEST_STROKE_S = 0.065


class Stroke(NamedTuple):
    """`kind` is down, up, note, or one of the kit's knocks. `place` is in rows of the chart."""

    place: float
    kind: str
    force: float
    chord: Chord = Chord(0)
    semitones: int = 0  #: Of a note, above the tonic on the lowest string.


class Guitarist:
    """Has habits of his own, and changes his texture every cycle or half a cycle."""

    def __init__(self, rng: np.random.Generator, chart: Chart) -> None:
        self._rng, self._chart = rng, chart
        self._shares = rng.dirichlet(_USUAL_SHARES)
        self._weak = rng.uniform(0.3, 0.8)
        self._offbeats, self._rolls, self._golpes = rng.random(3) * (rng.random(3) < 0.7)
        self._rests_after_closing = chart.palo in ("solea", "alegrias", "bulerias")
        self._rests_after_closing &= rng.random() < 0.7
        is_dotted = chart.palo == "tientos" and rng.random() < 0.8
        self._offbeat = rng.uniform(0.66, 0.78) if is_dotted else 0.5
        self._degree = 7

    def strokes(self) -> Iterator[Stroke]:
        rng, chart, texture, parts, force = self._rng, self._chart, "", 2, 1.0
        for row, count in enumerate(chart.counts):
            if not texture or rng.random() < (0.45 if count in (1, 7) else 0.04):
                texture = _TEXTURES[rng.choice(len(_TEXTURES), p=self._shares)]
                parts, force = int(rng.choice([2, 2, 3, 4])), rng.uniform(0.55, 1)
            length_s = chart.times[row + 1] - chart.times[row]
            played = self._count(row, texture, min(parts, int(length_s / 0.09) or 1), length_s)
            yield from (each._replace(force=each.force * force) for each in played)

    def _count(self, row: int, texture: str, parts: int, length_s: float) -> Iterator[Stroke]:
        rng, chart = self._rng, self._chart
        chord, count, stressed = chart.chords[row], chart.counts[row], chart.stressed[row]
        changes = chord != chart.chords[row - 1]
        force = 1.0 if stressed or (changes and rng.random() < 0.5) else self._weak
        if stressed and rng.random() < self._golpes:
            yield Stroke(row, "golpe", 0.8)
        if self._rests_after_closing and count in (10, 11, 12) and rng.random() < 0.85:
            yield from self._closing(row, texture)
        elif texture == "arpeggio":
            yield from self._arpeggio(row, parts, force)
        elif texture == "falseta":
            yield from self._falseta(row, parts, force)
        elif texture == "rasgueado":
            for part in range(parts):
                kind = "up" if part % 2 else "down"
                yield Stroke(row + part / parts, kind, 0.6 * self._weak if part else force, chord)
        else:
            chance = {"strums": (1, 0.97), "marking": (0.95, 0.4), "sparse": (0.5, 0.12)}[texture]
            if changes or rng.random() < chance[not stressed]:
                yield from self._strum(row, force, length_s)
            if texture != "sparse" and rng.random() < self._offbeats * (0.5 if stressed else 1):
                yield Stroke(row + self._offbeat, "up", rng.uniform(0.5, 1) * self._weak, chord)

    def _strum(self, row: int, force: float, length_s: float) -> Iterator[Stroke]:
        """A stroke on the count, into which the fingers may roll."""
        rng, chord = self._rng, self._chart.chords[row]
        if rng.random() < self._rolls * (0.6 if force == 1 else 0.15):
            apart = rng.uniform(0.6, 1.4) * _FASTEST_STROKE_S / length_s
            for before in range(min(int(rng.integers(2, 5)), int(0.9 / apart)), 0, -1):
                yield Stroke(row - before * apart, "down", 0.45 * force, chord)
        if force < 1 and rng.random() < 0.12:
            yield Stroke(row, "note", force, chord, chord.root)
        else:
            yield Stroke(row, "down", force, chord)

    def _closing(self, row: int, texture: str) -> Iterator[Stroke]:
        """The chord of count 10 rings on, or is spelt out softly."""
        rng, chord, count = self._rng, self._chart.chords[row], self._chart.counts[row]
        if count == 10:
            is_plucked = texture in ("arpeggio", "falseta") or rng.random() < 0.2
            yield Stroke(row, "note" if is_plucked else "down", 1.0, chord, chord.root)
        if count == 12 and rng.random() < 0.6:
            yield Stroke(row, ("golpe", "up", "down")[rng.integers(3)], 0.6, chord)
        elif self._chart.palo == "solea" and rng.random() < 0.45:
            yield from self._arpeggio(row, 1 if count == 12 else int(rng.integers(2, 5)), 0.5)

    def _arpeggio(self, row: int, parts: int, force: float) -> Iterator[Stroke]:
        chord = self._chart.chords[row]
        tones = tones_of(chord)
        bass = chord.root if force == 1 else self._rng.choice(tones[:3])
        yield Stroke(row, "note", force, chord, int(bass))
        for part in range(1, parts):
            yield Stroke(row + part / parts, "note", 0.6 * self._weak, chord, tones[part - 4])

    def _falseta(self, row: int, parts: int, force: float) -> Iterator[Stroke]:
        rng, chord, scale = self._rng, self._chart.chords[row], self._chart.scale
        if force == 1 or chord != self._chart.chords[row - 1]:
            yield Stroke(row, "note", force, chord, chord.root)
        for part in range(parts):
            self._degree = int(np.clip(self._degree + rng.choice([-2, -1, -1, 1, 1, 2]), 0, 17))
            semitones = 12 * (self._degree // 7) + scale[self._degree % 7]
            if part == 0:
                semitones = min(tones_of(chord), key=lambda tone: abs(tone - semitones))
            yield Stroke(row + part / parts, "note", 0.6 if part else force, chord, semitones)


def percussion(rng: np.random.Generator, chart: Chart) -> Iterator[Stroke]:
    """A cajón and palmas without a guitar: much the same figure in every cycle."""
    length = 12 if chart.counts.max() == 12 else 2 * int(chart.counts.max())
    between, on = rng.random((2, length)) < [[rng.uniform(0, 0.8)], [rng.uniform(0.6, 1.1)]]
    has_bass = rng.random(length) < rng.uniform(0.4, 1.2)
    if chart.palo == "bulerias" and rng.random() < 0.5:  # marked in sixes
        has_bass = np.isin(chart.counts[:length], (12, 6, 10)[: rng.integers(2, 4)])
    elif chart.palo in ("tangos", "tientos"):
        has_bass = np.isin(chart.counts[:length], (1, 3)[: rng.integers(1, 3)])
    else:
        has_bass &= chart.stressed[:length]
    weak, clap = rng.uniform(0.35, 0.9), ("sorda", "clara")[rng.integers(2)]
    for row, stressed in enumerate(chart.stressed):
        if has_bass[row % length]:
            yield Stroke(row, "golpe", 1.0)
        if stressed or on[row % length]:
            yield Stroke(row, clap, 1.0 if stressed else weak)
        if between[row % length] != (rng.random() < 0.05):
            yield Stroke(row + 0.5, clap, weak * rng.uniform(0.6, 1))


def tones_of(chord: Chord) -> list[int]:
    """Its notes over two octaves and a bit, in semitones above the tonic on the lowest string."""
    return [step for step in range(27) if (step - chord.root) % 12 in (0, 4 - chord.is_minor, 7)]


def palmas(rng: np.random.Generator, chart: Chart) -> Iterator[Stroke]:
    """Claps on the counts, perhaps others between them, and a foot or a cajón."""
    kind, weak = ("sorda", "clara")[rng.integers(2)], rng.uniform(0.25, 0.7) * (rng.random() < 0.85)
    offbeats, foot = rng.random(2) * (rng.random(2) < 0.45)
    silent: tuple[int, ...] = ()
    feet = chart.stressed
    if chart.palo in ("tangos", "tientos"):
        silent, feet = (1,) if rng.random() < 0.75 else (), np.isin(chart.counts, (1, 3))
    elif chart.palo == "bulerias" and rng.random() < 0.3:
        silent, weak, feet = (12, 3, 6, 9), 0.9, chart.counts % 3 == 0
    elif chart.palo in ("solea", "alegrias", "bulerias") and rng.random() < 0.5:
        silent = ((11,), (11, 12), (4, 5, 11))[rng.integers(3)]
    for row, count in enumerate(chart.counts):
        if count not in silent:
            yield Stroke(row, kind, 1.0 if chart.stressed[row] else weak)
        if rng.random() < 1.5 * offbeats:
            yield Stroke(row + 0.5, kind, 0.5 * rng.uniform(0.5, 1.2))
        if foot and feet[row]:
            yield Stroke(row, "golpe", 0.4 + foot)
