"""What every reader does with the numbers it found: check them, and build notes or a track."""

import logging
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from flamenco_ast.dsp.units import midi_to_hz
from flamenco_ast.errors import InputError
from flamenco_ast.formats.text import one_line
from flamenco_ast.messages import about, message
from flamenco_ast.model import Array, Notes, PitchTrack

_log = logging.getLogger(__name__)

MAX_MIDI = 127
MAX_TIME_S = 24 * 3600
MAX_NOTES = 200_000
MAX_FRAMES = 12_000_000
#: An array gives every label the room of the longest.
MAX_LABEL_CHARACTERS = 25_000_000

_LOWEST_HZ, _REST_HZ, _HIGHEST_HZ = midi_to_hz([-0.5, 0.5, MAX_MIDI + 0.5])
_DEFAULT_HOP_S = 0.01
_LONGEST_HOP_S = 0.1
_LONGEST_BREATH_S = 20
_VOICED_CONFIDENCE = 0.5


class AmbiguousError(InputError):
    """A file can be read in several ways; naming one of `formats` settles which."""

    def __init__(self, problem: str, *formats: str) -> None:
        super().__init__(problem)
        self.formats = formats


@dataclass(frozen=True)
class Locate:
    """Names the file and the place in it of the item with an index, to start a message."""

    path: Path
    place: Callable[[int], str]

    def __call__(self, index: int) -> str:
        return about(self.path, self.place(index))


def numbered(path: Path, code: str) -> Locate:
    return Locate(path, lambda index: message(code, number=index + 1))


def require(valid: Array, values: Array, code: str, locate: Locate, **more: object) -> None:
    """Raise for the first item that is not valid. The message `code` gets its `value`."""
    if not valid.all():
        index = int(valid.argmin())
        raise InputError(about(locate(index), message(code, value=values[index], **more)))


def check_note_count(path: Path, count: int) -> None:
    if count > MAX_NOTES:
        raise InputError(about(path, message("annotations.too_many_notes", limit=MAX_NOTES)))


def check_times(times: Array, name: str, locate: Locate) -> None:
    """`name` is onset, offset, start, end or time."""
    word = message(f"annotations.the_{name}")
    require(~np.isnan(times), times, "annotations.missing", locate, name=word)
    is_time = (times >= 0) & (times <= MAX_TIME_S)
    require(is_time, times, "annotations.not_a_time", locate, name=word)


def checked_hz(midi: ArrayLike, locate: Locate) -> Array:
    """MIDI numbers in hertz, which is NaN where they are."""
    midi = np.asarray(midi, dtype=float)
    require(~((midi < 0) | (midi > MAX_MIDI + 0.5)), midi, "annotations.not_midi", locate)
    return np.where(np.isnan(midi), np.nan, midi_to_hz(midi))


def check_hz(hz: Array, locate: Locate) -> None:
    require(~((hz < _LOWEST_HZ) | (hz > _HIGHEST_HZ)), hz, "annotations.not_a_pitch", locate)


def require_pitch(hz: Array, locate: Locate) -> None:
    require(~np.isnan(hz), hz, "annotations.missing", locate, name=message("annotations.the_pitch"))


def checked_notes(
    onset: ArrayLike, offset: ArrayLike, hz: ArrayLike, locate: Locate, /, **columns: Array | None
) -> Notes:
    """Notes in order of onset; `columns` are further fields of `Notes`, None where unknown.

    MIDI 0, at 8 Hz, is how some programs and people write a rest.
    """
    onset, offset, hz = (np.asarray(column, dtype=float) for column in (onset, offset, hz))
    check_note_count(locate.path, len(onset))
    check_times(onset, "onset", locate)
    check_times(offset, "offset", locate)
    require(offset > onset, offset - onset, "annotations.note_ends_first", locate)
    require_pitch(hz, locate)
    check_hz(hz, locate)
    known = {name: column for name, column in columns.items() if column is not None}
    notes = Notes.from_hz(onset, offset, hz).with_columns(**known)
    if (rests := (hz < _REST_HZ) | (notes.midi == 0)).any():
        problem = message("annotations.rests", count=rests.sum())
        _log.warning(about(locate(int(rests.argmax())), problem))
    order = np.argsort(onset, kind="stable")
    return notes[order[~rests[order]]]


def label_column(labels: Sequence[str], locate: Locate) -> Array | None:
    """Each on one line and with composed accents, or None if all are empty."""
    lengths = np.array([len(label) for label in labels])
    fits = lengths * len(labels) <= MAX_LABEL_CHARACTERS
    require(fits, lengths, "annotations.label_too_long", locate)
    if not any(labels):
        return None
    return np.array([unicodedata.normalize("NFC", one_line(label)) for label in labels], dtype=str)


def checked_track(
    times: ArrayLike, hz: ArrayLike, locate: Locate, *, confidence: Array | None = None
) -> PitchTrack:
    """A track on an even grid. Zero, negative, NaN and omitted frames are unvoiced."""
    times, hz = np.asarray(times, dtype=float), np.asarray(hz, dtype=float)
    check_times(times, "time", locate)
    check_hz(np.where(hz > 0, hz, np.nan), locate)
    hz = np.where(hz > 0, hz, 0.0)
    if confidence is None or np.isnan(confidence).all():
        track = _on_grid(times, hz, 1.0 * (hz > 0), locate)
    else:
        track = _on_grid(times, hz, (hz > 0) * np.nan_to_num(confidence).clip(0, 1), locate)
    if track.hop_s > 1.01 * _LONGEST_HOP_S and len(times) > 2:
        _log.warning(about(locate.path, message("annotations.sparse_track", hop_s=track.hop_s)))
    return _with_silences(track, locate.path)


def _on_grid(times: Array, hz: Array, confidence: Array, locate: Locate) -> PitchTrack:
    if (times[1:] <= times[:-1]).any():
        distinct, rows = np.unique(times, return_index=True)
        if len(distinct) < 0.9 * len(times):
            repeated = int(np.setdiff1d(np.arange(len(times)), rows)[0])
            raise InputError(about(locate(repeated), message("annotations.times_repeat")))
        times, hz, confidence = distinct, hz[rows], confidence[rows]
    if len(times) < 2:
        return PitchTrack(hz, confidence, _DEFAULT_HOP_S, float(times.max(initial=0)))
    hop_s, start_s = _hop_s(times), float(times[0])
    if not (steps := (times[-1] - start_s) / hop_s) < MAX_FRAMES:
        problem = message("annotations.too_many_frames", limit=MAX_FRAMES, hop_s=hop_s)
        raise InputError(about(locate.path, problem))
    grid = start_s + hop_s * np.arange(round(steps) + 1)
    nearest = np.searchsorted((times[:-1] + times[1:]) / 2, grid)
    grid -= times[nearest]
    listed = np.abs(grid, out=grid) < 0.75 * hop_s
    del grid
    return PitchTrack(hz[nearest] * listed, confidence[nearest] * listed, hop_s, start_s)


def _with_silences(track: PitchTrack, path: Path) -> PitchTrack:
    """CREPE and its like give a frequency in silence too, and only their confidence tells."""
    if not len(track) or not track.voiced.all():
        return track
    sure = track.confidence >= _VOICED_CONFIDENCE
    if sure.any() and not sure.all():
        problem = message("annotations.thresholded", least=_VOICED_CONFIDENCE, count=(~sure).sum())
        _log.warning(about(path, problem))
        return track.where(sure)
    if not sure.any() or len(track) * track.hop_s > _LONGEST_BREATH_S:
        _log.warning(about(path, message("annotations.never_unvoiced")))
    return track


def _hop_s(times: Array) -> float:
    """The frame period, from times that may be rounded and may skip the unvoiced frames."""
    steps = np.diff(times)
    usual = np.quantile(steps, 0.5, method="lower")
    single = max(steps[steps <= 1.6 * usual].mean(), 1e-9)
    return float(np.ptp(times) / max(np.round(steps / single).sum(), 1))
