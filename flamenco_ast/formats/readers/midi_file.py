"""The events of a Standard MIDI File.

mido refuses a whole file for a key signature or a chunk that it does not know. Notes need neither,
so whatever is not used here is stepped over unread.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from flamenco_ast.errors import InputError
from flamenco_ast.formats.readers.checks import MAX_NOTES, check_note_count
from flamenco_ast.formats.text import read_bytes
from flamenco_ast.messages import about, message

MAX_BYTES = 10_000_000

NOTE_OFF, NOTE_ON, CONTROL, BEND = 0x80, 0x90, 0xB0, 0xE0
LYRIC, END_OF_TRACK, TEMPO = 0x05, 0x2F, 0x51

_KEPT = frozenset({NOTE_OFF, NOTE_ON, CONTROL, BEND, LYRIC, END_OF_TRACK, TEMPO})
_META, _EXCLUSIVE = 0xFF, (0xF0, 0xF7)
_SYSTEM_LENGTHS = {0xF1: 1, 0xF2: 2, 0xF3: 1}
_ONE_BYTE = (0xC0, 0xD0)
_SEVEN_BITS = bytes(min(byte, 127) for byte in range(256))
_MOST_PREFIX_BYTES = 256  # of a RIFF or MacBinary wrapper


class Event(NamedTuple):
    tick: int
    track: int
    kind: int
    channel: int
    data: bytes


def read_events(path: Path) -> tuple[int, list[Event]]:
    """The file's time division, and the events of all its tracks in order of time."""

    def refused(code: str) -> InputError:
        return InputError(about(path, message(code)))

    content = read_bytes(path, limit=MAX_BYTES)
    start = content.find(b"MThd", 0, _MOST_PREFIX_BYTES)
    if start < 0 and content:
        raise refused("annotations.midi_invalid")
    if len(header := content[start + 8 : start + 14]) < 6:
        raise refused("annotations.midi_cut_short")
    kind, count = int.from_bytes(header[:2]), int.from_bytes(header[2:4])
    division = int.from_bytes(header[4:], signed=True)
    if division == 0 or (division < 0 and not division & 0xFF):
        raise refused("annotations.midi_no_time_base")

    events: list[Event] = []
    tracks = notes = 0
    try:
        for tracks, (chunk, is_whole) in enumerate(_tracks(content, start), 1):
            for event in _events(chunk, tracks, is_whole=is_whole):
                events.append(event)
                notes += event.kind == NOTE_ON
                if notes > MAX_NOTES:
                    check_note_count(path, notes)
    except IndexError as error:
        raise refused("annotations.midi_cut_short") from error
    except ValueError as error:
        raise refused("annotations.midi_invalid") from error
    if tracks < count:
        raise refused("annotations.midi_cut_short")
    if kind == 2 and tracks > 1:
        raise refused("annotations.midi_several_pieces")
    return division, sorted(events, key=lambda event: event.tick)


def _tracks(content: bytes, position: int) -> Iterator[tuple[bytes, bool]]:
    """Each track, and whether it has all the bytes that it claims."""
    while (position := content.find(b"MTrk", position)) >= 0:
        start = position + 8
        stop = start + int.from_bytes(content[position + 4 : start])
        follows = content.find(b"\xff\x2f\0MTrk", start, stop + 4)  # a length that is too large
        position = follows + 3 if follows >= 0 else stop
        yield content[start:position], position <= len(content)


def _events(chunk: bytes, track: int, *, is_whole: bool) -> Iterator[Event]:
    position = tick = running = 0
    while position < len(chunk):
        delta, position = _number(chunk, position)
        tick += delta
        status = chunk[position]
        if status < 0x80:
            if not running:
                raise ValueError("data without a status")
            status = running
        else:
            position += 1
        if status < 0xF0:
            running, kind = status, status & 0xF0
            length = 1 if kind in _ONE_BYTE else 2
        elif status == _META:
            kind = chunk[position] & 0x7F
            is_bare_end = kind == END_OF_TRACK and position + 1 == len(chunk)
            length, position = (0, position) if is_bare_end else _number(chunk, position + 1)
        elif status in _EXCLUSIVE:
            kind, (length, position) = status, _number(chunk, position)
        else:
            kind, length = status, _SYSTEM_LENGTHS.get(status, 0)
        data = chunk[position : position + length]
        position += length
        if len(data) < length:
            raise IndexError(position)
        if kind in _KEPT:
            if status < 0xF0:
                data = data.translate(_SEVEN_BITS)
                kind = NOTE_OFF if kind == NOTE_ON and not data[1] else kind
            yield Event(tick, track, kind, status & 0x0F, data)
        if kind == END_OF_TRACK and not (is_whole and any(chunk[position + 1 : position + 5])):
            return
    if not is_whole:
        raise IndexError(position)


def _number(chunk: bytes, start: int) -> tuple[int, int]:
    """A quantity of variable length, and the place after it."""
    value = 0
    for position in range(start, start + 5):
        value = value << 7 | chunk[position] & 0x7F
        if chunk[position] < 0x80:
            return value, position + 1
    raise ValueError("a number that never ends")
