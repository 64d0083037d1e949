"""A Praat TextGrid, in the long text format.

The interval tiers `notes`, `pitch_hz` and, where notes have labels, `label` share their boundaries.
A tier for each other layer follows, under that layer's name.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from flamenco_ast.dsp.units import midi_to_name
from flamenco_ast.formats.writing import captions, end_s, further_layers, labels, one_at_a_time
from flamenco_ast.messages import message
from flamenco_ast.model import Events, Transcription

_DECIMALS = 6


def render(transcription: Transcription) -> bytes:
    notes = one_at_a_time(transcription, holder=message("annotations.a_textgrid"))
    # Praat refuses a grid of no length.
    xmax = round(end_s(transcription), _DECIMALS) or 1.0
    tiers = [
        _interval_tier("notes", notes, [midi_to_name(midi) for midi in notes.midi], xmax),
        _interval_tier("pitch_hz", notes, [f"{hz:.2f}" for hz in notes.pitch_hz], xmax),
    ]
    if any(texts := labels(notes)):
        tiers.append(_interval_tier("label", notes, texts, xmax))
    for layer, rows in further_layers(transcription):
        tier = _point_tier if layer.points else _interval_tier
        tiers.append(tier(layer.name, rows, captions(layer, rows), xmax))
    lines = ['File type = "ooTextFile"', 'Object class = "TextGrid"', ""]
    lines += ["xmin = 0", f"xmax = {xmax}", "tiers? <exists>", f"size = {len(tiers)}", "item []:"]
    for number, tier_lines in enumerate(tiers, start=1):
        lines.append(f"    item [{number}]:")
        lines += (f"        {line}" for line in tier_lines)
    return "".join(f"{line}\n" for line in lines).encode()


def _interval_tier(name: str, rows: Events, texts: Sequence[str], xmax: float) -> Iterator[str]:
    intervals = [each for each in _intervals(rows, texts, xmax) if each[1] > each[0]]
    yield from ('class = "IntervalTier"', f"name = {_quoted(name)}", "xmin = 0", f"xmax = {xmax}")
    yield f"intervals: size = {len(intervals)}"
    for number, (start, stop, text) in enumerate(intervals, start=1):
        yield f"intervals [{number}]:"
        yield from (f"    xmin = {start}", f"    xmax = {stop}", f"    text = {_quoted(text)}")


def _point_tier(name: str, rows: Events, texts: Sequence[str], xmax: float) -> Iterator[str]:
    yield from ('class = "TextTier"', f"name = {_quoted(name)}", "xmin = 0", f"xmax = {xmax}")
    yield f"points: size = {len(rows)}"
    points = zip(rows.onset.round(_DECIMALS).tolist(), texts, strict=True)
    for number, (time, text) in enumerate(points, start=1):
        yield from (f"points [{number}]:", f"    number = {time}", f"    mark = {_quoted(text)}")


def _intervals(
    rows: Events, texts: Sequence[str], xmax: float
) -> Iterator[tuple[float, float, str]]:
    """The rows and the gaps around them, since a tier covers the whole grid, and only once."""
    reached, onsets = 0.0, rows.onset.round(_DECIMALS)
    offsets = np.minimum(rows.offset.round(_DECIMALS), np.append(onsets[1:], np.inf))
    for onset, offset, text in zip(onsets.tolist(), offsets.tolist(), texts, strict=True):
        yield reached, onset, ""
        yield onset, offset, text
        reached = offset
    yield reached, xmax, ""


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'
