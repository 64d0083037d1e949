"""Putting beats and chords that were marked elsewhere in place of a recording's own.

They replace only the stretches that they cover. A mark that says what is there already changes
nothing, so a file of ours in which a person moved one beat makes one anchor.
"""

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from flamenco_ast.errors import InputError
from flamenco_ast.melody.harmony import with_harmony
from flamenco_ast.messages import message
from flamenco_ast.model import Array, Events, Layer, Transcription
from flamenco_ast.model.compas import CYCLES, LONGEST_BEAT_S, PALOS, Palo, cycle_numbers
from flamenco_ast.model.layer import TIME_DECIMALS
from flamenco_ast.model.layers import BEATS, CHORDS
from flamenco_ast.model.merging import cells_at

_SAME_S = 0.005  # formats round their times
_SAME_BEAT_S = 0.15
_LONE_BEAT_REACH_S = 0.4
_SHORTEST_CHORD_S = 0.02
_PAST_THE_END_S = 1.0


class Marked(NamedTuple):
    transcription: Transcription
    remarks: list[str]


def with_marked(
    known: Transcription, marks: Mapping[str, Events], *, automatic: Transcription | None = None
) -> Marked:
    """`known` with the layers of `formats.marks`. What differs from `automatic` in it stays.

    Raises:
        InputError: If they lie past the end of the recording.
    """
    end_s, remarks = known.start_s + known.duration_s, list[str]()
    for layer in (BEATS, CHORDS):
        if not len(rows := marks.get(layer.name, layer.empty())):
            continue
        if known.duration_s and not known.start_s and rows.onset[-1] > end_s + _PAST_THE_END_S:
            raise InputError(message("marks.past_the_end", time_s=rows.onset[-1], end_s=end_s))
        current = _rows_of(known, layer)
        rows = rows.with_columns(
            onset=rows.onset.round(TIME_DECIMALS), offset=rows.offset.round(TIME_DECIMALS)
        )
        if layer is BEATS:
            rows = _counted(_as_anchors(rows), known, remarks)
        else:
            rows = _lasting(rows, known)
        lay = _with_beats if layer is BEATS else _with_chords
        if automatic is None:
            laid = lay(current, _as_known(layer, rows, current), known)
        else:
            base = _rows_of(automatic, layer)
            is_dropped = (_twins(layer, rows, base) >= 0) & (_twins(layer, rows, current) < 0)
            laid = lay(current, _as_known(layer, rows[~is_dropped], current), known)
            is_mine = (_twins(layer, current, base) < 0) | current.columns.get("placed", False)
            laid = lay(laid, current[is_mine], known)
        known = known.with_layers(**{layer.name: laid})
    return Marked(with_harmony(known) if marks else known, list(dict.fromkeys(remarks)))


def _rows_of(transcription: Transcription, layer: Layer) -> Events:
    return transcription.layers.get(layer.name, layer.empty())


def _nearest(times: Array, among: Array, within_s: float) -> Array:
    """The index of the nearest of some times in order, or -1."""
    if not len(among):
        return np.full(len(times), -1)
    found = np.searchsorted((among[1:] + among[:-1]) / 2, times)
    return np.where(np.abs(among[found] - times) <= within_s, found, -1)


def _twins(layer: Layer, rows: Events, others: Events) -> Array:
    """For each row, the index of the other that has its times and its count or chord, or -1."""
    found, name = _nearest(rows.onset, others.onset, _SAME_S), layer.columns[0].name
    ends_alike = np.abs(cells_at(others.offset, found) - rows.offset) <= _SAME_S
    return np.where(
        ends_alike & (cells_at(others.columns[name], found) == rows.columns[name]), found, -1
    )


def _as_known(layer: Layer, rows: Events, current: Events) -> Events:
    twins = _twins(layer, rows, current)
    return Events.concatenate([rows[twins < 0], current[twins[twins >= 0]]]).in_order()


def _pulses(beats: Events) -> list[slice]:
    breaks = np.flatnonzero(np.diff(beats.onset) > LONGEST_BEAT_S) + 1
    return [slice(*ends) for ends in pairwise([0, *breaks.tolist(), len(beats)]) if len(beats)]


def _as_anchors(beats: Events) -> Events:
    """All but those that a run heard, which alone have a confidence."""
    confidence = beats.columns.get("confidence", np.full(len(beats), np.nan))
    placed = np.isnan(confidence) | beats.columns.get("placed", False)
    return beats.with_columns(placed=placed, confidence=np.where(placed, 1, confidence.clip(0, 1)))


def _palo_at(known: Transcription, time_s: float) -> Palo | None:
    pieces = known.every_piece
    return (
        PALOS.get(pieces[int(pieces.index_at(time_s))].cells.get("compas", "")) if pieces else None
    )


def _cycle_at(known: Transcription, time_s: float, counts: Array) -> int:
    """How many counts it has: as the piece says, or else as some counts show."""
    palo, highest = _palo_at(known, time_s), counts.max(initial=0)
    if palo and palo.counts >= highest:
        return palo.counts
    return int(highest) if highest in CYCLES else max(CYCLES)


def _counted(beats: Events, known: Transcription, remarks: list[str]) -> Events:
    """Counts that are lacking follow from the others, or else from the beats that were there."""
    counts, current = beats.columns["count"].copy(), _rows_of(known, BEATS)
    for pulse in _pulses(beats):
        own, times = counts[pulse], beats.onset[pulse]
        places = np.arange(len(own))
        under = cells_at(current.columns["count"], _nearest(times, current.onset, _SAME_BEAT_S))
        cycle = _cycle_at(known, times[0], own if own.all() else np.r_[own, under])
        named = palo.counts if (palo := _palo_at(known, times[0])) else cycle
        if own.max() > named or (
            own.all() and own.max() in CYCLES and own.max() < named < len(own)
        ):
            remarks.append(message("marks.other_cycle", highest=own.max(), counts=named))
        if not own.any():
            remarks.append(message("marks.uncounted"))
            own[0] = (
                np.bincount(((under - 1 - places) % cycle)[under > 0], minlength=1).argmax() + 1
            )
        last = np.maximum.accumulate(np.where(own > 0, places, own.astype(bool).argmax()))
        counts[pulse] = (own[last] - 1 + places - last) % cycle + 1
    return beats.with_columns(count=counts)


def _with_beats(current: Events, beats: Events, known: Transcription) -> Events:
    """The counts follow from a beat that stands alone, up to the next anchor."""
    stays, lone = np.ones(len(current), bool), []
    for pulse in _pulses(beats):
        times = beats.onset[pulse]
        if len(times) > 1:
            reach_s = np.median(np.diff(times)) / 2
            stays &= (current.onset <= times[0] - reach_s) | (current.onset >= times[-1] + reach_s)
        else:
            stays &= np.arange(len(current)) != _nearest(times, current.onset, _LONE_BEAT_REACH_S)
            lone.append(times[0])
    laid = Events.concatenate([current[stays], beats]).in_order()
    if not len(laid):
        return laid
    counts, placed = (
        laid.columns["count"].copy(),
        laid.columns.get("placed", np.zeros(len(laid), bool)),
    )
    ends = np.r_[placed[1:] | (np.diff(laid.onset) > LONGEST_BEAT_S), True]
    for first in laid.onset.searchsorted(lone).tolist():
        following = counts[first : first + ends[first:].argmax() + 1]
        cycle = _cycle_at(known, laid.onset[first], following)
        following[:] = (following[0] - 1 + np.arange(len(following))) % cycle + 1
    laid = laid.with_columns(count=counts)
    return laid.with_columns(cycle=cycle_numbers(laid))


def _lasting(chords: Events, known: Transcription) -> Events:
    """One that was marked at a point lasts to the next, or to the end of its piece."""
    last_s = chords.onset[-1]
    ends = [piece.end_s for piece in known.every_piece] + [known.start_s + known.duration_s]
    following = np.r_[chords.onset[1:], next((end for end in ends if end > last_s), last_s + 1)]
    is_point = chords.duration < _SHORTEST_CHORD_S
    offset = np.where(is_point, following, np.minimum(chords.offset, np.r_[following[:-1], np.inf]))
    confidence = np.nan_to_num(chords.columns.get("confidence", np.ones(len(chords))), nan=1)
    lasting = chords.with_columns(offset=offset, confidence=confidence.clip(0, 1))
    return lasting[(lasting.duration > 0) & (lasting.columns["chord"] != "")]


def _with_chords(current: Events, chords: Events, _: Transcription) -> Events:
    gaps = zip([0, *chords.offset], [*chords.onset, np.inf], strict=True)
    left = Events.concatenate([current.cropped(*gap) for gap in gaps if gap[1] > gap[0]])
    return Events.concatenate([left[left.duration >= _SHORTEST_CHORD_S], chords]).in_order()
