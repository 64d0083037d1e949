"""Notes from a Standard MIDI File, with its tempo changes, pitch bends and RPN tuning."""

import logging
from bisect import bisect_left, bisect_right
from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path

import numpy as np

from flamenco_ast.formats.readers import checks, midi_file
from flamenco_ast.formats.readers.midi_file import BEND, CONTROL, NOTE_OFF, NOTE_ON, Event
from flamenco_ast.formats.readers.tuning import whole_midi
from flamenco_ast.formats.text import from_windows_or_utf8
from flamenco_ast.messages import about, message
from flamenco_ast.model import Notes

_log = logging.getLogger(__name__)

_DRUM_CHANNEL = 9
_DATA_MSB, _DATA_LSB, _NRPN_LSB, _NRPN_MSB, _RPN_LSB, _RPN_MSB = 6, 38, 98, 99, 100, 101
_RESET_CONTROLLERS, _ALL_OFF = 121, (120, 123)
_BEND_RANGE, _FINE_TUNING, _COARSE_TUNING, _NO_RPN = (0, 0), (0, 1), (0, 2), (127, 127)


@dataclass
class _Channel:
    """How far a channel sounds from its keys, over time."""

    bend: float = 0.0
    rpn: tuple[int, int] = _NO_RPN
    data: dict[tuple[int, int], tuple[int, int]] = field(
        default_factory=lambda: {
            _BEND_RANGE: (2, 0),
            _FINE_TUNING: (64, 0),
            _COARSE_TUNING: (64, 0),
        }
    )
    times: list[float] = field(default_factory=lambda: [0.0])
    semitones: list[float] = field(default_factory=lambda: [0.0])

    def receive(self, time_s: float, event: Event) -> None:
        if event.kind == BEND:
            self.bend = (128 * event.data[1] + event.data[0]) / 8192 - 1
        else:
            self._control(*event.data)
        span, fine, coarse = (self.data[n] for n in (_BEND_RANGE, _FINE_TUNING, _COARSE_TUNING))
        tuning = (128 * fine[0] + fine[1]) / 8192 - 1 + coarse[0] - 64
        self.times.append(time_s)
        self.semitones.append(self.bend * (span[0] + span[1] / 100) + tuning)

    def median_semitones(self, onset_s: float, offset_s: float) -> float:
        """The median over a note's time, so that a scoop or a vibrato does not move its pitch."""
        first, stop = bisect_right(self.times, onset_s) - 1, bisect_left(self.times, offset_s)
        if stop - first == 1:
            return self.semitones[first]
        values = np.array(self.semitones[first:stop])
        held_s = np.diff([onset_s, *self.times[first + 1 : stop], offset_s])
        return float(np.quantile(values, 0.5, weights=held_s, method="inverted_cdf"))

    def _control(self, control: int, value: int) -> None:
        if control == _RPN_MSB:
            self.rpn = (value, self.rpn[1])
        elif control == _RPN_LSB:
            self.rpn = (self.rpn[0], value)
        elif control in (_NRPN_LSB, _NRPN_MSB):
            self.rpn = _NO_RPN
        elif control == _RESET_CONTROLLERS:
            self.bend, self.rpn = 0.0, _NO_RPN
        elif control == _DATA_MSB and self.rpn in self.data:
            self.data[self.rpn] = (value, 0)
        elif control == _DATA_LSB and self.rpn in self.data:
            self.data[self.rpn] = (self.data[self.rpn][0], value)


@dataclass
class _Note:
    start: Event
    onset_s: float
    offset_s: float
    is_released: bool = False


_Timed = tuple[float, Event]


def read(path: Path) -> Notes:
    """The notes of all tracks together, without the drums."""
    events = list(_timed(path))
    channels: dict[int, _Channel] = defaultdict(_Channel)
    for time_s, event in events:
        if event.kind in (BEND, CONTROL):
            channels[event.channel].receive(time_s, event)
    notes = _sung(_played(events), path)
    onset = np.array([note.onset_s for note in notes])
    offset = np.array([note.offset_s for note in notes])
    keys = np.array([note.start.data[0] for note in notes])
    bends = [channels[n.start.channel].median_semitones(n.onset_s, n.offset_s) for n in notes]
    locate = checks.numbered(path, "annotations.at_note")
    hz = checks.checked_hz(np.where(keys > 0, keys + bends, 0), locate)
    lyrics: dict[float, list[bytes]] = defaultdict(list)
    for time_s, event in events:
        if event.kind == midi_file.LYRIC:
            lyrics[time_s].append(event.data.strip(b"\0"))
    # The standard names no alphabet, and many programs write UTF-8.
    texts = {at: from_windows_or_utf8(b" ".join(dict.fromkeys(raw))) for at, raw in lyrics.items()}
    return checks.checked_notes(
        onset,
        offset,
        hz,
        locate,
        midi=whole_midi(keys, hz, np.column_stack([onset, offset])),
        velocity=np.array([note.start.data[1] for note in notes], dtype=int),
        label=checks.label_column([texts.get(n.onset_s, "").strip() for n in notes], locate),
    )


def _sung(played: list[_Note], path: Path) -> list[_Note]:
    """The notes to keep, with a warning for whatever makes them doubtful."""
    pitched = [note for note in played if note.start.channel != _DRUM_CHANNEL]
    notes = [note for note in pitched if note.offset_s > note.onset_s]
    problems = []
    if played and not pitched:
        problems.append(message("annotations.midi_only_drums"))
    if count := len(pitched) - len(notes):
        problems.append(message("annotations.midi_no_length", count=count))
    if count := sum(not note.is_released for note in notes):
        problems.append(message("annotations.midi_unreleased", count=count))
    if (total := len({note.start.channel for note in notes})) > 1:
        problems.append(message("annotations.midi_channels", total=total))
    elif (total := len({note.start.track for note in notes})) > 1:
        problems.append(message("annotations.midi_tracks", total=total))
    for problem in problems:
        _log.warning(about(path, problem))
    return notes


def _timed(path: Path) -> Iterator[_Timed]:
    """The events of all tracks in order, each with its time in seconds."""
    division, events = midi_file.read_events(path)
    if division < 0:  # SMPTE: frames a second and ticks a frame, whatever the tempo.
        frames = -(division >> 8)
        tick_s = 1 / ((29.97 if frames == 29 else frames) * (division & 0xFF))
    else:
        tick_s = 0.5 / division
    since_s, since_tick, ignored = 0.0, 0, 0
    for event in events:
        time_s = since_s + (event.tick - since_tick) * tick_s
        if event.kind == midi_file.TEMPO and division > 0:
            if len(event.data) >= 3 and (microseconds := int.from_bytes(event.data[:3])):
                since_s, since_tick, tick_s = time_s, event.tick, microseconds / 1e6 / division
            else:
                ignored += 1
        yield time_s, event
    if ignored:
        _log.warning(about(path, message("annotations.midi_bad_tempo", count=ignored)))


def _played(events: list[_Timed]) -> list[_Note]:
    """Notes in order of onset."""
    keys: dict[tuple[int, int, int], list[_Timed]] = defaultdict(list)
    struck: dict[int, set[tuple[int, int, int]]] = defaultdict(set)
    for timed in events:
        event = timed[1]
        if event.kind in (NOTE_ON, NOTE_OFF):
            keys[key := (event.track, event.channel, event.data[0])].append(timed)
            struck[event.channel].add(key)
        elif event.kind == CONTROL and event.data[0] in _ALL_OFF:
            for key in struck.pop(event.channel, ()):
                keys[key].append(timed)
    notes = [note for each in keys.values() for note in _paired(each, end_s=events[-1][0])]
    return sorted(notes, key=lambda note: note.onset_s)


def _paired(events: list[_Timed], *, end_s: float) -> list[_Note]:
    """The notes of one key, each ended by the first release that no earlier one needs.

    The count of releases tells three habits apart. With one for each strike, a release that comes
    just before its strike is that of a note shorter than a tick. With more, it is a precaution.
    With fewer, some are missing, and a strike ends the note before it.
    """
    surplus = sum((e.kind == NOTE_OFF) - (e.kind == NOTE_ON) for _, e in events)
    notes: list[_Note] = []
    held: deque[_Note] = deque()
    for time_s, together in groupby(events, key=lambda timed: timed[0]):
        early = 0
        for _, event in together:
            if event.kind == NOTE_ON:
                notes.append(_Note(event, time_s, end_s))
                held.append(notes[-1])
            elif event.kind == NOTE_OFF and not held:
                early += surplus <= 0
            else:
                for _ in range(1 if event.kind == NOTE_OFF else len(held)):
                    note = held.popleft()
                    note.offset_s, note.is_released = time_s, True
        for _ in range(min(early, len(held))):
            held.popleft().offset_s = time_s
        while surplus < 0 and len(held) > 1 and held[0].onset_s < held[-1].onset_s == time_s:
            held.popleft().offset_s = time_s
    return notes
