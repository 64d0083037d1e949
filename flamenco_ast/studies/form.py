"""Which lines the skeleton has: those of one version, the model, as the others bear them out."""

from collections.abc import Sequence
from itertools import pairwise, starmap

import numpy as np

from flamenco_ast.model import Array
from flamenco_ast.studies.lines import Stretches
from flamenco_ast.studies.tunes import Tune
from flamenco_ast.studies.values import SungLine
from flamenco_ast.studies.voices import Voice

_SHORTEST_LINE_S = 1.2
_ALIKE_SEMITONES = 0.3
_USUAL_REPEAT = 0.76  # of the singers: a repeat that so many make is a line of its own


def shared_lines(voices: Sequence[Voice], shares: Array) -> list[slice]:
    """As rows of the first voice, which is the model."""
    model, shares = voices[0], shares / shares.sum()
    lines = list(model.version.lines) if model.version.has_verse else _tercios(model)
    guide = [Tune.of(model, rows) for rows in lines]
    stretches = [Stretches.of(voice, guide) for voice in voices]
    kept = list(range(len(lines)))
    while True:
        sung = [each.divide(kept) for each in stretches]
        has = [[any(s.line == line for s in each) for line in kept] for each in sung]
        support = shares @ np.array(has)
        is_echo = [_is_echo(stretches[0], lines[line], kept[:n]) for n, line in enumerate(kept)]
        if not (weak := _weakest(support, np.array(is_echo))) or len(kept) == 1:
            break
        kept = [line for n, line in enumerate(kept) if n not in weak]

    joined = [lines[kept[0]]]
    for before, line in pairwise(kept):
        runs_on = [_runs_on(*each, before, line) for each in zip(voices, sung, strict=True)]
        if line == before + 1 and not model.version.has_verse and shares @ runs_on > 0.501:
            joined[-1] = slice(joined[-1].start, lines[line].stop)
        else:
            joined.append(lines[line])
    return joined


def _tercios(voice: Voice) -> list[slice]:
    """One that is too short for a line joins the neighbour that is nearer in time."""
    melody = voice.melody
    edges = [*(rows.start for rows in voice.version.lines), len(melody)]
    rests_before_s = np.append(np.inf, melody.rests_after)
    while len(edges) > 2 and (lengths_s := np.diff(melody.edges_s[edges])).min() < _SHORTEST_LINE_S:
        short = int(lengths_s.argmin())
        edges.remove(min(edges[short : short + 2], key=lambda edge: rests_before_s[edge]))
    return list(starmap(slice, pairwise(edges)))


def _is_echo(model: Stretches, rows: slice, earlier: list[int]) -> bool:
    """Whether a line of the model is much like one of those before it."""
    own = (model.first == rows.start) & (model.stop == rows.stop)
    return bool((model.misfit[own][:, earlier] < _ALIKE_SEMITONES).any())


def _weakest(support: Array, is_echo: Array) -> list[int]:
    """The lines to give up next. Repeats go first, since they take votes from what they repeat."""
    if (echoes := np.flatnonzero(is_echo & (support < _USUAL_REPEAT))).size:
        return [int(echoes[support[echoes].argmin()])]
    return [int(support.argmin())] if support.min() < 0.499 else []


def _runs_on(voice: Voice, sung: Sequence[SungLine], before: int, line: int) -> bool:
    """Whether it sings these two lines in one breath."""
    starts = {rows.start for rows in voice.version.lines}
    pairs = ((one.line, other.line, other.rows.start in starts) for one, other in pairwise(sung))
    return (before, line, False) in pairs
