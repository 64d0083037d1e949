"""Which lines the skeleton has: those of one version, the model, as the others bear them out."""

from bisect import bisect
from collections.abc import Sequence
from itertools import pairwise, starmap

import numpy as np

from flamenco_ast.model import Array
from flamenco_ast.studies.lines import Stretches, endings, singings
from flamenco_ast.studies.tunes import Tune, warped
from flamenco_ast.studies.values import SungLine
from flamenco_ast.studies.voices import Voice

_SHORTEST_LINE_S, _LONGEST_LINE_S = 1.2, 10.0
_SAME_BREATH_S = 0.6
#: Shares of the singers: a line is divided where this many breathe, and kept if half sing it.
_BREATHING, _HALF = 0.35, 0.499
_USUAL_REPEAT = 0.76  # a repeat that so many make is a line of its own
#: In semitones: the misfit of a line sung twice, and what one must gain to count as another line.
_SUNG_AGAIN, _OWN_LINE = 0.35, 0.12


def shared_lines(voices: Sequence[Voice], shares: Array) -> list[slice]:
    """As rows of the first voice, which is the model. The lines of its verse stay whole."""
    model, shares = voices[0], shares / shares.sum()
    lines = list(model.version.lines)
    if not model.version.has_verse:
        lines = _at_usual_breaths(_tercios(model), voices, shares)
    guide = [Tune.of(model, rows) for rows in lines]
    stretches = [Stretches.of(voice, guide) for voice in voices]
    kept = list(range(len(lines)))
    while True:
        sung = [each.divide(kept) for each in stretches]
        if (weakest := _weakest(kept, stretches, sung, shares)) is None:
            break
        kept.remove(weakest)

    joined = [lines[kept[0]]]
    for before, line in pairwise(kept):
        runs_on = [_runs_on(*each, before, line) for each in zip(voices, sung, strict=True)]
        length_s = model.melody.edges_s[lines[line].stop] - model.melody.edges_s[joined[-1].start]
        may_join = (
            line == before + 1 and length_s <= _LONGEST_LINE_S and not model.version.has_verse
        )
        if may_join and shares @ runs_on > 1 - _BREATHING:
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


def _at_usual_breaths(lines: list[slice], voices: Sequence[Voice], shares: Array) -> list[slice]:
    """Divided where enough of the others breathe though the model sings on, and where too long."""
    guide = [Tune.of(voices[0], rows) for rows in lines]
    sung = [Stretches.of(voice, guide).divide(range(len(guide))) for voice in voices]
    prices, edges = endings(voices[0]), [lines[-1].stop]
    for line, (rows, tune) in enumerate(zip(lines, guide, strict=True)):
        breathes = np.zeros((len(voices), len(tune.edges_s)))
        for n, own in singings(line, sung):
            breathes[n] = np.maximum(breathes[n], _breaths(voices[n], own, tune))
        inner = _cuts(tune.edges_s, shares @ breathes, prices[rows.start : rows.stop + 1])
        edges += [rows.start + edge for edge in (0, *inner)]
    return list(starmap(slice, pairwise(sorted(edges))))


def _breaths(voice: Voice, rows: slice, guide: Tune) -> Array:
    """For each edge of the guide's notes, from 0 to 1, whether a singing of it breathes there."""
    inner = [r.start - rows.start for r in voice.version.lines if rows.start < r.start < rows.stop]
    if not inner:
        return np.zeros(len(guide.edges_s))
    (laid,) = warped([Tune.of(voice, rows)], guide)
    apart_s = np.abs(laid.edges_s[inner, None] - guide.edges_s).min(axis=0)
    return (2 - 2 * apart_s / _SAME_BREATH_S).clip(0, 1)


def _cuts(edges_s: Array, support: Array, prices: Array) -> list[int]:
    """Where to divide one line: best at a breath of many, at a rest, and after a long note."""
    merit = support - prices / 4 + np.diff(edges_s, prepend=0).clip(max=2) / 10
    cuts = [0, len(edges_s) - 1]
    for edge in np.argsort(-merit, kind="stable")[: np.isfinite(prices).sum()].tolist():
        if edge not in cuts:
            at = bisect(cuts, edge)
            halves_s = np.diff(edges_s[[cuts[at - 1], edge, cuts[at]]])
            is_usual = support[edge] >= _BREATHING and halves_s.min() >= _SHORTEST_LINE_S
            is_needed = halves_s.sum() > _LONGEST_LINE_S and halves_s.min() > _LONGEST_LINE_S / 4
            if is_usual or is_needed:
                cuts.insert(at, edge)
    return cuts[1:-1]


def _weakest(
    kept: list[int],
    stretches: Sequence[Stretches],
    sung: Sequence[Sequence[SungLine]],
    shares: Array,
) -> int | None:
    """The line to give up next. Repeats go first, since they take votes from what they repeat."""
    if len(kept) == 1:
        return None
    support, is_repeat = np.zeros(len(kept)), np.zeros(len(kept), bool)
    for column, line in enumerate(kept):
        if found := singings(line, sung):
            support[column] = shares[np.unique([n for n, _ in found])].sum()
            misfit = np.array([stretches[n].misfit_of(rows)[kept] for n, rows in found])
            gains = np.delete(misfit, column, 1).min(axis=1) - misfit[:, column].clip(_SUNG_AGAIN)
            is_repeat[column] = gains.mean() < _OWN_LINE and support[column] < _USUAL_REPEAT
    weak = np.flatnonzero(is_repeat if is_repeat.any() else support < _HALF)[::-1]
    return kept[weak[support[weak].round(6).argmin()]] if len(weak) else None


def _runs_on(voice: Voice, sung: Sequence[SungLine], before: int, line: int) -> bool:
    """Whether it sings these two lines in one breath."""
    starts = {rows.start for rows in voice.version.lines}
    pairs = ((one.line, other.line, other.rows.start in starts) for one, other in pairwise(sung))
    return (before, line, False) in pairs
