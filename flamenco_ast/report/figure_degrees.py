"""A figure of how high or low each degree of the mode was really sung, and for how long."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, MultipleLocator

from flamenco_ast.dsp.clock import clock
from flamenco_ast.formats.musicxml import headings
from flamenco_ast.formats.musicxml.score import understood
from flamenco_ast.melody import intonation
from flamenco_ast.melody.spelling import Spelling
from flamenco_ast.melody.summary import SungDegree
from flamenco_ast.messages import message, translate
from flamenco_ast.model import Mode, Pieces, Transcription
from flamenco_ast.report.figure_style import NOTE, NOTE_EDGE, VOICE, WIDTH_IN, rendered, shortened

_HEIGHT_IN = 3.8
_MARGINS = {"left": 0.1, "right": 0.98, "top": 0.88, "bottom": 0.14, "hspace": 0.07}
_LEAST_CENTS, _MOST_CENTS = 60, 150
_FEWEST_NOTES = 3  # for a median to mean anything


def render_png(transcription: Transcription, *, language: str = "en") -> bytes:
    return rendered(lambda: _figure(understood(transcription), language), "png")


def render_pdf(transcription: Transcription, *, language: str = "en") -> bytes:
    return rendered(lambda: _figure(understood(transcription), language), "pdf")


def quartiles(degree: SungDegree) -> tuple[float, float, float]:
    """The cents below which a quarter, half and three quarters of the degree's time were sung."""
    low, median, high = np.percentile(
        degree.cents, [25, 50, 75], weights=degree.duration_s, method="inverted_cdf"
    )
    return low, median, high


def _figure(transcription: Transcription, language: str) -> Figure:
    transcription, times = _most_sung_piece(transcription)
    figure, degrees = Figure((WIDTH_IN, _HEIGHT_IN)), intonation(transcription)
    title = shortened(headings.title(transcription, language))
    figure.text(_MARGINS["left"], 0.95, title, fontsize=9)
    if not degrees:
        figure.text(0.5, 0.5, translate(message("score.no_degrees"), language), ha="center")
        return figure
    above, below = figure.subplots(2, sharex=True, height_ratios=[4, 1], gridspec_kw=_MARGINS)
    mode = message("score.mode_on", **headings.mode_words(transcription.mode, language))
    above.set_title(translate(mode, language) + times, loc="left", fontsize="medium")
    _draw_cents(above, degrees, language)
    cents = message("score.cents_axis", a4_hz=headings.a4_hz_at(transcription, 0))
    above.set_ylabel(translate(cents, language))
    _draw_times(below, degrees, transcription.mode, language)
    figure.align_ylabels()
    return figure


def _most_sung_piece(transcription: Transcription) -> tuple[Transcription, str]:
    """Of a concert or a stretch of one, that piece alone, and its times for the subtitle."""
    notes, pieces = transcription.notes, transcription.pieces
    if len(pieces) < 2 or not len(notes):
        return transcription, ""
    numbers = pieces.index_at(notes.onset)
    number = np.bincount(numbers, notes.duration).argmax()
    notes, piece = notes[numbers == number], pieces[number]
    times = f" ({clock(notes.onset[0])}\N{EN DASH}{clock(notes.offset[-1])})"
    return replace(transcription, notes=notes, mode=piece.mode, pieces=Pieces([piece])), times


def _draw_cents(axes: Axes, degrees: list[SungDegree], language: str) -> None:
    """Each degree's notes run from left to right in the order in which they were sung."""
    cents = np.concatenate([degree.cents for degree in degrees])
    limit = np.clip(np.abs(cents).max() + 8, _LEAST_CENTS, _MOST_CENTS)
    x = np.concatenate(
        [d.semitones + np.linspace(-0.4, 0.4, len(d.cents) + 2)[1:-1] for d in degrees]
    )
    areas = 2 + 22 * np.concatenate([degree.duration_s for degree in degrees]).clip(max=3)
    label = translate(message("score.each_note"), language)
    dots: dict[str, Any] = {"fc": NOTE, "ec": NOTE_EDGE, "lw": 0.3, "alpha": 0.8, "clip_on": False}
    axes.scatter(x, cents.clip(-limit, limit), areas, label=label, zorder=2, **dots)
    if common := [degree for degree in degrees if len(degree.cents) >= _FEWEST_NOTES]:
        low, median, high = np.transpose([quartiles(degree) for degree in common])
        label = translate(message("score.quartiles"), language)
        marks: dict[str, Any] = {
            "fmt": "_",
            "color": VOICE,
            "ms": 11,
            "mew": 1.4,
            "elinewidth": 0.8,
            "zorder": 3,
        }
        places = [degree.semitones for degree in common]
        axes.errorbar(places, median, [median - low, high - median], label=label, **marks)
    axes.axhline(0, color="black", linewidth=0.5, zorder=1)
    axes.set_ylim(-limit, limit)
    axes.yaxis.set_major_locator(MultipleLocator(25))
    axes.yaxis.set_major_formatter(
        lambda y, _: f"{y:+.0f}".replace("-", "\N{MINUS SIGN}") if y else "0"
    )
    axes.grid(axis="y", color="black", alpha=0.12, linewidth=0.3)
    axes.tick_params(axis="x", length=0)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2)


def _draw_times(axes: Axes, degrees: list[SungDegree], mode: Mode, language: str) -> None:
    assert mode.name is not None
    assert mode.tonic_midi is not None
    spelling = Spelling.of_mode(mode.name, mode.tonic_midi)
    places = [degree.semitones for degree in degrees]
    times_s = [degree.duration_s.sum() for degree in degrees]
    axes.bar(places, times_s, width=0.6, color=NOTE, ec=NOTE_EDGE, lw=0.35)
    names = [
        degree.name.replace("#", "♯").replace("b", "♭")
        + f"\n{headings.note_name(spelling, mode.tonic_midi + degree.semitones, language)}"
        for degree in degrees
    ]
    axes.set_xticks(places, names, fontsize=min(7, 130 / (np.ptp(places) + 1)))
    for place, name in zip(places, axes.get_xticklabels(), strict=True):
        name.set_fontweight("normal" if place % 12 else "bold")
    axes.set_xlim(places[0] - 0.7, places[-1] + 0.7)
    axes.yaxis.set_major_locator(MaxNLocator(2, steps=[1, 2, 5, 10]))
    axes.set_xlabel(translate(message("score.degree_axis"), language))
    axes.set_ylabel(translate(message("score.time_axis"), language))
