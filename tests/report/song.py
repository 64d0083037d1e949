"""A short recording whose notes are known exactly, shared by the tests of pages and exports."""

import json
import re
from dataclasses import replace

import numpy as np

from flamenco_ast.dsp.units import midi_to_hz
from flamenco_ast.formats.wav import encode_wav
from flamenco_ast.model import Mode, Notes, Piece, Pieces, PitchTrack, Transcription, Tuning
from flamenco_ast.synthesis.playback import play_notes

CENTS = 30.0
RATE = 16_000
HOSTILE = '=</script><img src=x onerror="document.title=1"> "soleá", $x$ & <!--'


def melody(rows, *, cents=CENTS, **columns):
    """Notes from rows of onset, offset and MIDI number."""
    onset, offset, midi = np.array(rows, dtype=float).reshape(-1, 3).T
    notes = Notes.from_midi(onset, offset, midi + cents / 100)
    columns = {name: np.array(values) for name, values in columns.items()}
    return replace(notes, midi=midi.astype(int), **columns)


NOTES = melody(
    [(0.5, 1.0, 57), (1.0, 1.5, 58), (1.5, 2.5, 60), (3.5, 4.0, 62), (4.5, 5.5, 57)],
    confidence=[0.9, 0.2, 0.9, 0.3, 0.9],
)

_ON_A = Mode("flamenco", 57, 0.9)
#: Two tercios with all their analysis, a shout between them and a string after.
SOLEA = Transcription(
    melody(
        [
            *[(0.5, 1, 57), (1, 1.4, 58), (1.4, 1.5, 60), (1.5, 2, 58)],
            *[(3, 3.5, 62), (3.5, 4, 60), (4, 4.5, 58), (4.5, 5.5, 57)],
        ],
        confidence=[0.9] * 8,
        phrase=[1, 1, 1, 1, 2, 2, 2, 2],
        syllable=[1, 2, 2, 3, 4, 4, 5, 5],
        degree=list("12324321"),
        ornament=np.arange(8) == 2,
    ),
    Tuning(CENTS),
    title="soleá",
    duration_s=6.0,
    mode=_ON_A,
    pieces=Pieces([Piece(0.5, 5.5, _ON_A)]),
    set_aside=melody(
        [(2.2, 2.4, 66), (2.4, 2.7, 63), (5.6, 5.9, 45)], label=["jaleo", "jaleo", "string"]
    ),
)


def write_wav(path, samples, rate=RATE):
    samples = np.atleast_2d(samples)
    path.write_bytes(encode_wav([samples], rate=rate, channels=len(samples)))
    return path


def contour(notes, duration_s, hop_s=0.01):
    times = np.arange(0, duration_s, hop_s)
    hz = np.zeros(len(times))
    for (onset, offset), pitch_hz in zip(notes.intervals, notes.pitch_hz, strict=True):
        hz[(times >= onset) & (times < offset)] = pitch_hz
    return PitchTrack(hz, (hz > 0) * 1.0, hop_s)


def song(folder, notes=NOTES, *, duration_s=6.0, name="song"):
    """The notes, with a recording of them in `folder`."""
    samples = play_notes(notes, rate=RATE, length=round(duration_s * RATE)).samples
    return Transcription(
        notes=notes,
        tuning=Tuning(CENTS),
        pitch=contour(notes, duration_s),
        rejected=contour(melody([(2.7, 3.3, 53)]), duration_s),
        title=name,
        source=write_wav(folder / f"{name}.wav", samples),
        duration_s=duration_s,
    )


def data_of(page):
    """What the scripts of a page read."""
    return json.loads(re.search(rb'"data" type="application/json">(.*?)</script>', page)[1])


def tuned_hz(midi):
    return float(midi_to_hz(midi + CENTS / 100))


def strongest_hz(samples, rate):
    spectrum = np.abs(np.fft.rfft(samples * np.hanning(len(samples)), n=20 * rate))
    return spectrum.argmax() / 20
