"""The three columns of CANTE, Kroher and Gómez's program: onset, duration and MIDI, no header."""

from flamenco_ast.model import Transcription


def render(transcription: Transcription) -> bytes:
    notes = transcription.notes
    rows = zip(notes.onset, notes.duration, notes.midi, strict=True)
    return "".join(f"{onset:.4f},{length:.4f},{midi}\n" for onset, length, midi in rows).encode()
