"""A figure for a paper: the notes and the contour over the spectrogram, in rows like a score's."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, MultipleLocator

from flamenco_ast.dsp.units import hz_to_midi
from flamenco_ast.formats.musicxml import headings
from flamenco_ast.formats.musicxml.score import understood
from flamenco_ast.formats.writing import end_s, labels
from flamenco_ast.melody.coplas import sections
from flamenco_ast.melody.lyrics import read_lyrics
from flamenco_ast.melody.spelling import Spelling
from flamenco_ast.messages import message, translate
from flamenco_ast.model import Array, Mode, Notes, PitchTrack, Transcription
from flamenco_ast.report import figure_lyrics, spectrogram
from flamenco_ast.report.figure_rows import Row, plan_rows
from flamenco_ast.report.figure_style import (
    GUITAR,
    NOTE,
    NOTE_EDGE,
    ORNAMENT,
    VOICE,
    WIDTH_IN,
    rendered,
    shortened,
)
from flamenco_ast.report.sound import Sound

_HEIGHT_IN = 9.0  # the text block of a journal's page
_LEFT_IN, _RIGHT_IN, _TOP_IN, _BOTTOM_IN = 0.55, 0.15, 0.3, 0.18
_ROW_IN, _SINGLE_ROW_IN, _TICKS_IN = 1.6, 2.4, 0.25
_COLUMNS, _PIECE_COLUMNS = 2000, 250
_LEAP_SEMITONES = 3
_PIECE_TEXT: dict[str, Any] = {"va": "top", "fontsize": 5.5}
_COPLA_TEXT: dict[str, Any] = {**_PIECE_TEXT, "weight": "bold"}
_LETTER_IN = 0.046  # at that size
_SPECTROGRAM_MIDI = spectrogram.LOWEST_MIDI, spectrogram.HIGHEST_MIDI
_SPECTROGRAM: dict[str, Any] = {
    "cmap": "Greys",
    "vmin": 0,
    "vmax": 1.7,  # pale, behind the notes
    "aspect": "auto",
    "origin": "lower",
    "interpolation_stage": "data",
}


def render_png(transcription: Transcription, *, language: str = "en") -> bytes:
    return rendered(lambda: _figure(understood(transcription), language), "png")


def render_pdf(transcription: Transcription, *, language: str = "en") -> bytes:
    return rendered(lambda: _figure(understood(transcription), language), "pdf")


def _figure(transcription: Transcription, language: str) -> Figure:
    sound, notes = Sound.of(transcription), transcription.notes
    stop_s = max(end_s(transcription), sound.start_s + sound.duration_s if sound else 0)
    rows = plan_rows(notes, transcription.start_s, stop_s)
    figure, lyrics = _blank_figure(rows), read_lyrics(labels(notes))
    if sound:
        _draw_spectrogram(figure.axes, rows, sound, transcription)
    for axes, row in zip(figure.axes, rows, strict=True):
        _draw_row(axes, row, transcription, language)
        axes.set_ylim(_pitch_range(notes))
        _name_coplas(axes, row, transcription)
        if len(transcription.pieces) > 1:
            _name_pieces(axes, row, transcription, language)
        if lyrics:
            figure_lyrics.draw(axes, notes, lyrics)
        _label_pitches(axes, notes, transcription.mode_at(sum(row) / 2), language)
    _add_texts(figure, transcription, language)
    return figure


def _blank_figure(rows: Sequence[Row]) -> Figure:
    """Axes for each row, all on one scale of time."""
    room_in = _HEIGHT_IN - _TOP_IN - _BOTTOM_IN
    row_in = _SINGLE_ROW_IN if len(rows) == 1 else min(_ROW_IN, room_in / len(rows))
    height_in = _TOP_IN + row_in * len(rows) + _BOTTOM_IN
    longest_s = max(row.duration_s for row in rows)
    inches_per_s = (WIDTH_IN - _LEFT_IN - _RIGHT_IN) / longest_s
    figure = Figure((WIDTH_IN, height_in))
    tick_s = np.diff(MaxNLocator(12, steps=[1, 2, 5, 10]).tick_values(0, longest_s))[0]
    for number, row in enumerate(rows, start=1):
        bottom_in = height_in - _TOP_IN - number * row_in + _TICKS_IN
        box_in = [[_LEFT_IN, bottom_in], [inches_per_s * row.duration_s, row_in - _TICKS_IN]]
        axes = figure.add_axes(tuple((box_in / figure.get_size_inches()).flat))
        axes.xaxis.set_major_locator(MultipleLocator(tick_s))
    return figure


def _add_texts(figure: Figure, transcription: Transcription, language: str) -> None:
    first = figure.axes[0]
    first.set_title(shortened(headings.title(transcription, language)), loc="left", fontsize=9)
    figure.legend(
        handles=first.get_legend_handles_labels()[0],
        loc="lower right",
        bbox_to_anchor=(1 - _RIGHT_IN / WIDTH_IN, first.get_position().y1),
        ncols=4,
    )
    time = translate(message("score.time_axis"), language)
    pitch = message("score.pitch_axis", a4_hz=headings.a4_hz_at(transcription, 0))
    if len(transcription.pieces) > 1:
        pitch = message("score.pitch_axis_of_pieces")
    figure.supxlabel(time, y=0.05 / figure.get_figheight(), fontsize="medium")
    figure.supylabel(translate(pitch, language), x=0.05 / WIDTH_IN, fontsize="medium")


def _draw_spectrogram(
    all_axes: Sequence[Axes], rows: Sequence[Row], sound: Sound, transcription: Transcription
) -> None:
    hop = max(40, round(spectrogram.RATE * max(row.duration_s for row in rows) / _COLUMNS))
    column_s = hop / spectrogram.RATE
    edges = np.round((np.array(rows) - sound.start_s) / column_s).clip(0).astype(int)
    for axes, (first, _), levels in zip(all_axes, edges, _levels(sound, edges, hop), strict=True):
        if levels:
            picture = np.hstack(levels)
            times = sound.start_s + (first + np.arange(picture.shape[1] + 1)) * column_s
            cents = _cents_at(transcription, times[:-1])
            starts = np.flatnonzero(np.diff(cents, prepend=np.inf))
            for left, right in pairwise([*starts, len(cents)]):
                low, high = np.array(_SPECTROGRAM_MIDI) - cents[left] / 100
                extent = (times[left], times[right], low, high)
                axes.imshow(picture[:, left:right], extent=extent, **_SPECTROGRAM)


def _cents_at(transcription: Transcription, times: Array) -> Array:
    """Each piece is drawn in its own tuning, so that its notes lie on the lines."""
    return transcription.pieces.cents_at(times, otherwise=transcription.tuning.cents)


def _name_coplas(axes: Axes, row: Row, transcription: Transcription) -> None:
    """A rule where each begins, and its name above the notes if there is room before the next."""
    notes = transcription.notes
    named = [
        each for each in sections(notes, transcription.pieces.index_at(notes.onset)) if each.name
    ]
    if len(named) < 2 and not any(each.copla > 1 for each in named):
        return
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + 0.06 * (high - low))
    onsets_s = notes.onset[[each.rows[0] for each in named]]
    letters = np.diff(onsets_s, append=np.inf) * _letters_per_s(axes, row)
    for section, onset_s, room in zip(named, onsets_s, letters, strict=True):
        if row.start_s <= onset_s < row.end_s:
            axes.axvline(onset_s, color="black", linewidth=0.5)
            if room > len(section.name) + 1:
                place = onset_s, high + 0.05 * (high - low)
                axes.annotate(section.name, place, (2, -1), "data", "offset points", **_COPLA_TEXT)


def _letters_per_s(axes: Axes, row: Row) -> float:
    return axes.bbox.width / axes.figure.dpi / _LETTER_IN / row.duration_s


def _name_pieces(axes: Axes, row: Row, transcription: Transcription, language: str) -> None:
    """Each one's title and tuning, above its part of the row, as far as there is room."""
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + 0.08 * (high - low))
    edges = np.r_[row.start_s, transcription.pieces.borders.clip(*row), row.end_s]
    letters_per_s = _letters_per_s(axes, row)
    for piece, (left_s, right_s) in zip(transcription.pieces, pairwise(edges), strict=True):
        a4_hz = headings.a4_hz_at(transcription, piece.start_s)
        text = translate(message("score.tuning", a4_hz=a4_hz), language)
        if (room := int((right_s - left_s) * letters_per_s) - len(text) - 2) < 0:
            continue
        if (name := headings.piece_title(piece)) and room > 3:
            text = f"{name if len(name) <= room else name[: room - 1] + '…'}, {text}"
        at_top = axes.get_xaxis_transform()
        axes.annotate(text, (left_s, 1), (2, -2), at_top, "offset points", **_PIECE_TEXT)


def _levels(sound: Sound, edges: Array, hop: int) -> list[list[Array]]:
    """For each row's first and last column, the pieces of its spectrogram."""
    pieces: list[list[Array]] = [[] for _ in edges]
    windows = sound.windows(
        spectrogram.RATE, length=hop * _PIECE_COLUMNS, margin=spectrogram.MARGIN
    )
    for number, window in enumerate(windows):
        within = (edges - number * _PIECE_COLUMNS).clip(0, _PIECE_COLUMNS)
        for row in np.flatnonzero(np.diff(within)):
            levels = spectrogram.levels(window, hop=hop, rms=sound.rms)[:, slice(*within[row])]
            pieces[row] += [levels] if levels.size else []
    return pieces


def _draw_row(axes: Axes, row: Row, transcription: Transcription, language: str) -> None:
    notes = transcription.notes
    ornaments = np.zeros(len(notes), bool) if notes.ornament is None else notes.ornament
    shown = (notes.offset > row.start_s) & (notes.onset < row.end_s)
    for chosen, colour, name in (
        (~ornaments, NOTE, message("score.notes")),
        (ornaments, ORNAMENT, message("score.ornaments")),
    ):
        if chosen.any():
            boxes, label = _boxes(notes[chosen & shown], transcription), translate(name, language)
            axes.add_collection(
                PolyCollection(boxes, label=label, fc=colour, ec=NOTE_EDGE, lw=0.35)
            )
    for track, colour, name in (
        (transcription.pitch, VOICE, message("score.voice")),
        (transcription.rejected, GUITAR, message("score.rejected")),
    ):
        if track is not None and track.voiced.any():
            label = translate(name, language)
            axes.plot(*_line(track, row, transcription), color=colour, linewidth=0.5, label=label)
    axes.set_xlim(row)
    axes.ticklabel_format(axis="x", useOffset=False)


def _boxes(notes: Notes, transcription: Transcription) -> list[list[tuple[float, float]]]:
    pitches = hz_to_midi(notes.pitch_hz) - _cents_at(transcription, notes.onset) / 100
    return [
        [(onset, y - 0.45), (offset, y - 0.45), (offset, y + 0.45), (onset, y + 0.45)]
        for (onset, offset), y in zip(notes.intervals, pitches, strict=True)
    ]


def _line(track: PitchTrack, row: Row, transcription: Transcription) -> tuple[Array, Array]:
    """Times and pitches, broken by NaN where the track is unvoiced or leaps."""
    frames = track.span(*row)
    times = track.times[frames]
    pitches = hz_to_midi(track.hz[frames]) - _cents_at(transcription, times) / 100
    pitches[np.abs(np.diff(pitches, prepend=np.nan)) > _LEAP_SEMITONES] = np.nan
    return times, pitches


def _extremes(notes: Notes) -> tuple[int, int]:
    return (notes.midi.min(), notes.midi.max()) if len(notes) else (48, 72)


def _pitch_range(notes: Notes) -> tuple[float, float]:
    """The same in every row."""
    low, high = _extremes(notes)
    margin = max(2, (12 - (high - low)) / 2)
    return low - margin, high + margin


def _label_pitches(axes: Axes, notes: Notes, mode: Mode, language: str) -> None:
    """Names for the final, in bold, and for the pitches most sung, as many as fit."""
    low, high = _extremes(notes)
    apart = 0.085 * np.ptp(axes.get_ylim()) * axes.figure.dpi / axes.bbox.height
    sung_s = np.bincount(notes.midi - low, notes.duration, minlength=high - low + 1)
    final = mode.tonic_midi
    named = [final] if final is not None and low <= final <= high else []
    for midi in low + np.argsort(-sung_s, kind="stable"):
        if (sung_s[midi - low] or not len(notes)) and all(abs(midi - m) >= apart for m in named):
            named.append(int(midi))
    spelling = Spelling.of(mode, notes)
    axes.set_yticks(named, [headings.note_name(spelling, midi, language) for midi in named])
    axes.grid(axis="y", color="black", alpha=0.12, linewidth=0.3)
    axes.set_axisbelow(True)
    if named[0] == final:
        axes.get_yticklabels()[0].set_fontweight("bold")
        axes.axhline(final, color="black", alpha=0.45, linewidth=0.4, zorder=0.6)
