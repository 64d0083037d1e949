"""Two melodies aligned, in degrees, with a row for each tercio of the first."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from flamenco_ast.dsp.clock import clock
from flamenco_ast.dsp.units import midi_to_name
from flamenco_ast.formats.text import printable
from flamenco_ast.melody.scales import SCALES
from flamenco_ast.messages import message, translate
from flamenco_ast.model import Array
from flamenco_ast.report.figure_style import NOTE, NOTE_EDGE, VOICE, WIDTH_IN, rendered
from flamenco_ast.search.alignment import SEMITONE
from flamenco_ast.search.melodies import MODES, Melody
from flamenco_ast.search.overlay import MOST_TERCIOS, Overlay, Tercio

_LEFT_IN, _RIGHT_IN, _TOP_IN, _BOTTOM_IN = 0.5, 0.15, 0.62, 0.15
_ROW_IN, _SINGLE_ROW_IN, _AROUND_IN = 1.05, 1.8, 0.42
_PARTING = "#f6d5d5"
_LONGEST_NAME = 80


def render(overlay: Overlay, names: tuple[str, str], format: str, language: str) -> bytes:
    return rendered(lambda: _figure(overlay, names, language), format)


def _figure(overlay: Overlay, names: tuple[str, str], language: str) -> Figure:
    first, tercios = overlay.first, overlay.tercios
    row_in = _SINGLE_ROW_IN if len(tercios) == 1 else _ROW_IN
    height_in = _TOP_IN + len(tercios) * (row_in + _AROUND_IN) + _BOTTOM_IN
    figure = Figure((WIDTH_IN, height_in))
    spans_s = np.array([(first.onset[t.notes][0], first.offset[t.notes].max()) for t in tercios])
    longest_s = max(np.ptp(spans_s, axis=1).max(), 0.1)
    drawn = []
    for number, (tercio, (start_s, end_s)) in enumerate(zip(tercios, spans_s, strict=True), 1):
        bottom_in = height_in - _TOP_IN - number * (row_in + _AROUND_IN) + _AROUND_IN / 2
        width_in = (WIDTH_IN - _LEFT_IN - _RIGHT_IN) * max((end_s - start_s) / longest_s, 0.05)
        box_in = np.array([[_LEFT_IN, bottom_in], [width_in, row_in]])
        axes = figure.add_axes(tuple((box_in / figure.get_size_inches()).flat))
        axes.set_xlim(start_s - longest_s / 200, end_s + longest_s / 200)
        axes.locator_params(axis="x", nbins=max(1, round(1.5 * width_in)), steps=[1, 2, 5, 10])
        axes.ticklabel_format(axis="x", useOffset=False)
        axes.set_title(_heading(overlay, tercio, language), loc="left", fontsize=7, pad=3)
        drawn.append(_draw_tercio(axes, overlay, tercio))
    has_mode = first.mode[[tercio.notes.start for tercio in tercios]] >= 0
    for axes, tercio, heights in zip(figure.axes, tercios, drawn, strict=True):
        mode = first.mode[tercio.notes.start]
        alike = [drawn[row] for row in np.flatnonzero(has_mode == (mode >= 0))]
        low, high = np.percentile(np.concatenate(alike), [0.5, 99.5])
        _label_degrees(axes, mode, min(low, np.median(heights)) - 1, high + 1, row_in)
    _add_texts(figure, overlay, names, language)
    return figure


def _draw_tercio(axes: Axes, overlay: Overlay, tercio: Tercio) -> Array:
    """Returns the heights drawn: semitones above the final, or MIDI numbers where there is none."""
    first, rows = overlay.first, tercio.notes
    named = np.where(first.mode < 0, first.midi, first.height)
    origins = first.pitch / SEMITONE - named
    in_piece = first.midi.astype(int) - named == int(first.midi[rows.start]) - named[rows.start]
    origin = np.median(origins[in_piece])
    heights = [first.pitch[rows] / SEMITONE - origin]
    boxes = [
        [(onset, y - 0.42), (offset, y - 0.42), (offset, y + 0.42), (onset, y + 0.42)]
        for onset, offset, y in zip(first.onset[rows], first.offset[rows], heights[0], strict=True)
    ]
    for span in tercio.partings:
        axes.axvspan(*span, color=_PARTING, linewidth=0, zorder=0)
    axes.add_collection(PolyCollection(boxes, fc=NOTE, ec=NOTE_EDGE, lw=0.35, zorder=2))
    for notes, onset, offset in tercio.stretches:
        heights.append(overlay.second.pitch[notes] / SEMITONE - overlay.transposition - origin)
        times = np.column_stack([onset, offset]).ravel()
        axes.plot(times, heights[-1].repeat(2), color=VOICE, linewidth=0.9, zorder=3)
    return np.concatenate(heights)


def _heading(overlay: Overlay, tercio: Tercio, language: str) -> str:
    second = overlay.second
    spans = [_named(second, notes[0], notes[-1], language) for notes, _, _ in tercio.stretches[:3]]
    own = _named(overlay.first, tercio.notes.start, tercio.notes.stop - 1, language)
    return (
        f"{own}   \N{LEFT RIGHT ARROW}   {', '.join(spans)}"
        if spans and second.tercios.any()
        else own
    )


def _named(melody: Melody, first: int, last: int, language: str) -> str:
    numbers = "\N{EN DASH}".join(map(str, dict.fromkeys(melody.tercios[[first, last]].tolist())))
    times = {"start": clock(melody.onset[first]), "end": clock(melody.offset[last] + 0.5)}
    return translate(message("search.tercio", numbers=numbers, **times), language)


def _label_degrees(axes: Axes, mode: int, low: float, high: float, row_in: float) -> None:
    scale = SCALES[MODES[mode] if mode >= 0 else "major"]
    heights = [h for h in range(int(np.ceil(low)), int(high) + 1) if h % 12 in scale]
    if (high - low) / row_in > 16:  # no room for neighbouring degrees
        heights = [h for h in heights if scale.index(h % 12) in (0, 2, 4)]
    names = [str(scale.index(h % 12) + 1) if mode >= 0 else midi_to_name(h) for h in heights]
    axes.set_yticks(heights, names, fontsize=5)
    axes.set_ylim(low, high)
    for height in heights:
        is_final = mode >= 0 and height % 12 == 0
        axes.axhline(height, color="black", alpha=0.5 if is_final else 0.12, lw=0.35, zorder=1)


def _add_texts(figure: Figure, overlay: Overlay, names: tuple[str, str], language: str) -> None:
    first, second = (printable(name)[-_LONGEST_NAME:] for name in names)
    semitones = round(-overlay.transposition, 1) + 0.0
    texts = [
        first,
        message("search.moved", name=second, semitones=semitones) if semitones else second,
        message("search.parting"),
    ]
    handles = [
        Patch(fc=NOTE, ec=NOTE_EDGE, lw=0.35),
        Line2D([], [], color=VOICE),
        Patch(fc=_PARTING),
    ]
    height_in = figure.get_figheight()
    figure.legend(
        handles,
        [f" {translate(text, language)}" for text in texts],  # Matplotlib hides "_name"
        loc="upper left",
        bbox_to_anchor=(_LEFT_IN / WIDTH_IN, 1 - 0.06 / height_in),
    )
    time = message("search.time_cut", most=MOST_TERCIOS) if overlay.is_cut_short else None
    height = (
        message("search.degree") if (overlay.first.mode >= 0).any() else message("search.pitch")
    )
    below = translate(time or message("search.time"), language)
    figure.supxlabel(below, y=0.04 / height_in, fontsize="medium")
    figure.supylabel(translate(height, language), x=0.05 / WIDTH_IN, fontsize="medium")
