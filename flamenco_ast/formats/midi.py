"""NAME.mid: one track, with the bars of the compás and the recording's tuning as pitch bend.

Pitch bend, not RPN fine tuning: more players obey it, and it can follow a singer who drifts.
"""

import io
import unicodedata
from collections.abc import Iterator

import mido
import numpy as np

from flamenco_ast.errors import OutputError
from flamenco_ast.formats.metre import stretches
from flamenco_ast.formats.midi_clock import TICKS_PER_QUARTER, Clock
from flamenco_ast.formats.text import printable
from flamenco_ast.formats.writing import credit, stated
from flamenco_ast.messages import about, message
from flamenco_ast.model import Notes, Transcription

_USUAL_BEND_SEMITONES, _MOST_BEND_SEMITONES = 2, 127
_BEND_STEPS = 8192
_PLAIN_MARKS = str.maketrans(
    dict.fromkeys("\u2018\u2019\u201a\u02bc\u2032", "'")
    | dict.fromkeys("\u201c\u201d\u201e\u2033", '"')
    | dict.fromkeys("\u2009\u200a\u202f", " ")
    | {"\u2026": "...", "\u2212": "-", "\u203f": "_", "\u200b": ""}
)


def render(transcription: Transcription, *, rhythm: str = "bars") -> bytes:
    notes = transcription.notes
    if np.any((notes.midi < 0) | (notes.midi > 127) | (notes.onset < 0)):
        raise OutputError(about(transcription.title, message("annotations.midi_range")))
    furthest = np.ceil(np.abs(notes.tuning_cents).max(initial=0) / 100)
    bend_semitones = int(np.clip(furthest, _USUAL_BEND_SEMITONES, _MOST_BEND_SEMITONES))
    track, previous = mido.MidiTrack(_opening(transcription)), 0
    clock = Clock(stretches(transcription) if rhythm == "bars" else [])
    events = [*clock.events(), *_events(notes, clock, bend_semitones)]
    # The sort is stable, so at one tick a note ends before the next one's bend and start.
    for tick, event in sorted(events, key=lambda event: event[0]):
        event.time, previous = tick - previous, tick
        track.append(event)
    track.append(mido.Message("pitchwheel", pitch=0))
    file = io.BytesIO()
    mido.MidiFile(type=0, ticks_per_beat=TICKS_PER_QUARTER, tracks=[track]).save(file=file)
    return file.getvalue()


def _opening(transcription: Transcription) -> Iterator[mido.Message]:
    title = stated(transcription, "title") or transcription.title
    yield mido.MetaMessage("track_name", name=_encoded(title))
    if words := credit(transcription):
        yield mido.MetaMessage("text", text=_encoded(words))


def _events(notes: Notes, clock: Clock, bend_semitones: int) -> Iterator[tuple[int, mido.Message]]:
    """Messages at absolute ticks: rounding their differences instead would let errors add up."""
    # RPN 0,0 sets the bend range; RPN 127,127 then closes the parameter.
    for number, value in (101, 0), (100, 0), (6, bend_semitones), (38, 0), (101, 127), (100, 127):
        yield 0, mido.Message("control_change", control=number, value=value)
    ticks = clock.ticks_at(notes.intervals).tolist()
    bends = notes.tuning_cents / 100 / bend_semitones * _BEND_STEPS
    bends = np.round(bends).clip(-_BEND_STEPS, _BEND_STEPS - 1).astype(int).tolist()
    for index, (start, end) in enumerate(ticks):
        note, velocity = int(notes.midi[index]), int(np.clip(notes.velocity[index], 1, 127))
        if index == 0 or bends[index] != bends[index - 1]:
            yield start, mido.Message("pitchwheel", pitch=bends[index])
        if notes.label is not None and notes.label[index]:
            yield start, mido.MetaMessage("lyrics", text=_encoded(str(notes.label[index])))
        yield start, mido.Message("note_on", note=note, velocity=velocity)
        yield max(end, start + 1), mido.Message("note_off", note=note)


def _encoded(text: str) -> str:
    """`text` as mido takes it, a character for each byte.

    Every program reads Latin-1, so typographic marks become its plain ones. Text that has other
    letters is written in UTF-8, which loses nothing and which newer programs recognise.
    """
    text = printable(text)
    plain = "".join("-" if unicodedata.category(char) == "Pd" else char for char in text)
    plain = plain.translate(_PLAIN_MARKS)
    return plain if max(plain, default="") <= "\xff" else text.encode().decode("latin-1")
