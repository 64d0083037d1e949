"""A Praat TextGrid, in the long text format.

The interval tiers `notes`, `pitch_hz` and, where notes have labels, `label` share their boundaries.
"""

from collections.abc import Iterator, Sequence

from flamenco_ast.dsp.units import midi_to_name
from flamenco_ast.formats.writing import end_s, labels, one_at_a_time
from flamenco_ast.messages import message
from flamenco_ast.model import Notes, Transcription

_DECIMALS = 6


def render(transcription: Transcription) -> bytes:
    notes = one_at_a_time(transcription, holder=message("annotations.a_textgrid"))
    tiers = {
        "notes": [midi_to_name(midi) for midi in notes.midi],
        "pitch_hz": [f"{hz:.2f}" for hz in notes.pitch_hz],
    }
    if any(texts := labels(notes)):
        tiers["label"] = texts
    # Praat refuses a grid of no length.
    xmax = round(end_s(transcription), _DECIMALS) or 1.0
    lines = ['File type = "ooTextFile"', 'Object class = "TextGrid"', ""]
    lines += ["xmin = 0", f"xmax = {xmax}", "tiers? <exists>", f"size = {len(tiers)}", "item []:"]
    for number, (name, texts) in enumerate(tiers.items(), start=1):
        lines.append(f"    item [{number}]:")
        lines += (f"        {line}" for line in _tier(name, notes, texts, xmax))
    return "".join(f"{line}\n" for line in lines).encode()


def _tier(name: str, notes: Notes, texts: Sequence[str], xmax: float) -> Iterator[str]:
    intervals = [each for each in _intervals(notes, texts, xmax) if each[1] > each[0]]
    yield from ('class = "IntervalTier"', f"name = {_quoted(name)}", "xmin = 0", f"xmax = {xmax}")
    yield f"intervals: size = {len(intervals)}"
    for number, (start, stop, text) in enumerate(intervals, start=1):
        yield f"intervals [{number}]:"
        yield from (f"    xmin = {start}", f"    xmax = {stop}", f"    text = {_quoted(text)}")


def _intervals(
    notes: Notes, texts: Sequence[str], xmax: float
) -> Iterator[tuple[float, float, str]]:
    """The notes and the gaps around them, since a tier has to cover the whole grid."""
    reached = 0.0
    for (onset, offset), text in zip(notes.intervals.round(_DECIMALS).tolist(), texts, strict=True):
        yield reached, onset, ""
        yield onset, offset, text
        reached = offset
    yield reached, xmax, ""


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'
