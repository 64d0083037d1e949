"""An Audacity label track: start, end and text, separated by tabs.

The text is the note's name, its distance in cents from that note at A4 = 440 Hz, and its label.
"""

from flamenco_ast.dsp.units import hz_to_midi, midi_to_name
from flamenco_ast.formats.writing import labels
from flamenco_ast.model import Transcription


def render(transcription: Transcription) -> bytes:
    notes = transcription.notes
    cents = 100 * (hz_to_midi(notes.pitch_hz) - notes.midi)
    rows = zip(notes.onset, notes.offset, notes.midi, cents, labels(notes), strict=True)
    return "".join(_line(*row) for row in rows).encode()


def _line(onset_s: float, offset_s: float, midi: int, cents: float, label: str) -> str:
    text = f"{midi_to_name(midi)} {round(cents):+d}c {label}".rstrip()
    return f"{onset_s:.6f}\t{offset_s:.6f}\t{text}\n"
