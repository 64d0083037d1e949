"""Laying versions against the melody that they share.

The most central version is the model. The others are divided into its lines, each line becomes what
its singers have in common, and the versions are then laid against that.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise, starmap

import numpy as np

from flamenco_ast.dsp.units import midi_to_name
from flamenco_ast.melody import analyse
from flamenco_ast.model import Array, Mode, Notes
from flamenco_ast.search.melodies import LEGATO_S, Melody
from flamenco_ast.search.similarity import Comparer
from flamenco_ast.studies.consensus import shared_tune
from flamenco_ast.studies.form import shared_lines
from flamenco_ast.studies.lines import Stretches, singings
from flamenco_ast.studies.tunes import Tune, places_in
from flamenco_ast.studies.values import (
    NOWHERE,
    LineChoice,
    Numbering,
    Reading,
    Skeleton,
    SungLine,
    Synopsis,
    Version,
)
from flamenco_ast.studies.voices import (
    Voice,
    common_final,
    distances_between,
    in_key_of,
    shares_of,
    voices_of,
)

_ROUNDS = 2
_LEAST_REST_S, _BREATH_S = 0.1, 0.4
_STRAY_DISTANCE, _STRAY_RATIO = 0.85, 1.2


def synopsis_of(
    versions: Sequence[Version],
    choices: Sequence[LineChoice] = (),
    numbering: Numbering | None = None,
) -> Synopsis:
    """Of two or more versions that have a mode.

    With the `numbering` of an earlier synopsis, the skeleton has the same lines as it had then, so
    long as their model is still among the versions.
    """
    voices = voices_of(versions)
    distances, shifts = distances_between([voice.melody for voice in voices])
    is_stray = strays_among(distances)
    shares = np.where(is_stray, 0, shares_of(voices))
    remoteness = distances @ shares / (shares.sum() - shares)
    numbered = [_numbered(voice, numbering) for voice in voices]
    order = sorted(
        range(len(voices)),
        key=lambda n: (
            not numbered[n],
            is_stray[n],
            not voices[n].version.has_verse,
            remoteness[n],
        ),
    )
    voices = [in_key_of(voices[order[0]], voices[n], shifts[n, order[0]]) for n in order]
    is_stray, shares = is_stray[order], shares[order]
    final, mode = common_final([v for v, stray in zip(voices, is_stray, strict=True) if not stray])
    model, *_ = voices = [voice.raised(-final) for voice in voices]

    lines = numbered[order[0]] or shared_lines(voices, shares)
    choices = [each for each in choices if each.model in ("", model.version.name)]
    guide = [Tune.of(model, rows) for rows in lines]
    for _ in range(_ROUNDS):
        sung = [_divided(voice, guide, choices) for voice in voices]
        guide = [_shared(n, line, voices, sung, shares) for n, line in enumerate(guide)]

    sung = [_divided(voice, guide, choices) for voice in voices]
    places = _places(guide, voices, sung)
    skeleton = _skeleton(guide, mode, voices, places, is_stray)
    apart = _distances(skeleton, voices)
    readings = {
        voice.version: _reading(voice, skeleton, sung[n], places[n], apart[n], bool(is_stray[n]))
        for n, voice in enumerate(voices)
    }
    notes = model.version.notes
    spans_s = tuple((float(notes.onset[r.start]), float(notes.offset[r.stop - 1])) for r in lines)
    return Synopsis(
        skeleton, tuple(map(readings.__getitem__, versions)), model.version.name, spans_s
    )


def strays_among(distances: Array) -> Array:
    """Those that are far from even their nearest, where the others are not. It takes three."""
    count = len(distances)
    if count < 3:
        return np.zeros(count, bool)

    def radii(among: Array) -> Array:
        return np.sort(distances[np.ix_(among, among)])[:, 1 : 1 + max(2, count // 3)].mean(axis=1)

    everyone = np.arange(count)
    usual = np.array([np.median(radii(np.delete(everyone, n))) for n in everyone])
    is_stray = radii(everyone) > np.maximum(_STRAY_DISTANCE, _STRAY_RATIO * usual)
    return is_stray & (2 * is_stray.sum() < count)


def _numbered(voice: Voice, numbering: Numbering | None) -> list[slice]:
    """The rows of the lines, if this is their model and still has notes in each."""
    if numbering is None or numbering.model != voice.version.name:
        return []
    lines = [voice.version.rows_between(*span_s) for span_s in numbering.spans_s]
    return [slice(int(r[0]), int(r[-1]) + 1) for r in lines] if all(map(len, lines)) else []


def _divided(voice: Voice, guide: Sequence[Tune], choices: Sequence[LineChoice]) -> list[SungLine]:
    own = [
        each
        for each in choices
        if each.recording == voice.version.name and (each.line or 0) < len(guide)
    ]
    return Stretches.of(voice, guide, own).divide(list(range(len(guide))))


def _shared(
    line: int,
    guide: Tune,
    voices: Sequence[Voice],
    sung: Sequence[Sequence[SungLine]],
    shares: Array,
) -> Tune:
    if not (found := [(n, rows) for n, rows in singings(line, sung) if shares[n]]):
        return guide
    singers = [n for n, _ in found]
    tunes = [Tune.of(voices[n], rows) for n, rows in found]
    return shared_tune(tunes, shares[singers] / np.bincount(singers)[singers], guide)


def _places(
    guide: Sequence[Tune], voices: Sequence[Voice], sung: Sequence[Sequence[SungLine]]
) -> list[Array]:
    places, first = [np.full(len(voice.height), NOWHERE) for voice in voices], 0
    for line, tune in enumerate(guide):
        if found := singings(line, sung):
            placed = places_in(tune, [Tune.of(voices[n], rows) for n, rows in found])
            for (n, rows), own in zip(found, placed, strict=True):
                places[n][rows] = np.where(own == NOWHERE, NOWHERE, first + own)
        first += len(tune.height)
    return places


def _skeleton(
    guide: Sequence[Tune],
    mode: Mode,
    voices: Sequence[Voice],
    places: Sequence[Array],
    is_stray: Array,
) -> Skeleton:
    assert mode.tonic_midi is not None
    height = np.concatenate([tune.height for tune in guide])
    agrees: dict[object, Array] = {}
    for voice, own in ((voices[n], places[n]) for n in np.flatnonzero(~is_stray).tolist()):
        rows = own[(own != NOWHERE) & (voice.height == height[own])]
        agrees.setdefault(voice.singer, np.zeros(len(height), bool))[rows] = True
    agreeing = np.sum(list(agrees.values()), axis=0)

    counts = [len(tune.height) for tune in guide]
    line = np.repeat(np.arange(len(guide)), counts)
    notes = replace(
        Notes.from_midi(*_times(guide), mode.tonic_midi + height),
        confidence=agreeing / len(agrees),
        phrase=line + 1,
        ornament=np.zeros(len(line), bool),
        chosen_mode=np.full(len(line), f"{midi_to_name(mode.tonic_midi)} {mode.name}"),
    )
    lines = tuple(starmap(slice, pairwise(np.cumsum([0, *counts]).tolist())))
    return Skeleton(analyse(notes).notes, mode, lines, agreeing, len(agrees))


def _times(guide: Sequence[Tune]) -> tuple[Array, Array]:
    """Onsets and offsets, with a breath after each line. A short rest is taken from its note."""
    lengths_s = np.concatenate([np.diff(tune.edges_s) for tune in guide])
    rests_s = np.concatenate([[*t.rests_s[:-1], max(t.rests_s[-1], _BREATH_S)] for t in guide])
    rests_s[rests_s < _LEAST_REST_S] = 0
    lengths_s -= np.where(rests_s < LEGATO_S, np.minimum(rests_s, lengths_s / 2), 0)
    edges_s = np.append(0, np.column_stack([lengths_s, rests_s]).cumsum()).round(3)
    return edges_s[:-1:2], edges_s[1::2]


def _distances(skeleton: Skeleton, voices: Sequence[Voice]) -> list[float]:
    comparer = Comparer.of([Melody.of_notes(skeleton.notes), *(voice.melody for voice in voices)])
    distances, _ = comparer.distances(np.zeros(len(voices), int), 1 + np.arange(len(voices)))
    return distances.round(2).tolist()


def _reading(
    voice: Voice,
    skeleton: Skeleton,
    sung: Sequence[SungLine],
    places: Array,
    distance: float,
    is_stray: bool,
) -> Reading:
    midi, shared = skeleton.mode.tonic_midi + voice.height, skeleton.notes.midi
    departs = np.ones(len(midi), bool)
    for each in sung:
        if each.line is not None:
            own, rows = places[each.rows], skeleton.lines[each.line]
            # An added note that only repeats the skeleton's note before or after it stays on it.
            before = np.maximum.accumulate(own).clip(rows.start)
            after = np.where(own == NOWHERE, (before + 1).clip(max=rows.stop - 1), own)
            departs[each.rows] = (midi[each.rows] != shared[[before, after]]).all(axis=0)
    if (ornament := voice.version.notes.ornament) is not None:
        departs &= ~ornament | (places != NOWHERE)
    missing = tuple(sorted(set(range(len(skeleton.lines))) - {each.line for each in sung}))
    return Reading(voice.version, midi, tuple(sung), places, departs, missing, distance, is_stray)
