"""An Audacity label track: start, end and text, separated by tabs.

A note's text is its name, its distance in cents from that note at A4 = 440 Hz, and its label. The
rows of the other layers follow the notes, each behind its layer's name: "[tercios] 3".
"""

from flamenco_ast.dsp.units import midi_to_name
from flamenco_ast.formats.writing import captions, further_layers, labels
from flamenco_ast.model import Events, Transcription


def render(transcription: Transcription) -> bytes:
    notes = transcription.notes
    each = zip(notes.midi, notes.tuning_cents, labels(notes), strict=True)
    lines = _lines(notes, [f"{midi_to_name(m)} {round(c):+d}c {label}" for m, c, label in each])
    for layer, rows in further_layers(transcription):
        lines += _lines(rows, [f"[{layer.name}] {text}" for text in captions(layer, rows)])
    return "".join(lines).encode()


def _lines(rows: Events, texts: list[str]) -> list[str]:
    each = zip(rows.onset, rows.offset, texts, strict=True)
    return [f"{onset:.6f}\t{offset:.6f}\t{text.rstrip()}\n" for onset, offset, text in each]
