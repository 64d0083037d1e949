"""Lines in bars: the notes of `grid` as values, ties and beams, under their counts and chords."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, pairwise
from math import inf
from operator import attrgetter

import numpy as np

from flamenco_ast.formats.metre import CountedBar, Stretch
from flamenco_ast.formats.musicxml import notation, rhythm
from flamenco_ast.formats.musicxml.grid import Placed, place
from flamenco_ast.formats.musicxml.notation import Count, Entry, Heading, Line, Measure, Tempo
from flamenco_ast.formats.musicxml.signs import Sign
from flamenco_ast.formats.musicxml.staff import Staff
from flamenco_ast.formats.musicxml.symbols import Symbols
from flamenco_ast.model.compas import Palo

#: Cycles without the voice are a falseta if they have so many counts. A shorter wait is
#: written out, since its chords answer the singer.
_FALSETA_COUNTS = 16
_NEW_TEMPO = 0.06  # a copla that differs by this share gets a mark of its own
_FLOATING = rhythm.value_of(1)
_BARLINE_SPACES, _COUNT_SPACES, _FALSETA_SPACES = 2.5, 3.6, 20.0
#: The costs of ending a line between cycles in a passage, within a cycle, and of an empty line.
_CYCLE_COST, _BAR_COST, _EMPTY_COST = 0.7, 5.0, 2.0

#: The bars from one count that opens a cycle to the next.
_Cycle = list[Measure]


def lines(
    signs: list[Sign],
    stretch: Stretch,
    staff: Staff,
    symbols: Symbols,
    *,
    line_spaces: float,
    is_excerpt: bool,
) -> Iterator[Line]:
    """An excerpt has no rests before and after its notes but those of their own cycles."""
    entries = _entries(place(signs, stretch), stretch)
    measures = [
        _measure(own, bar, stretch, symbols) for own, bar in zip(entries, stretch.bars, strict=True)
    ]
    cycles = list(_with_falsetas(_cycles(measures), stretch.palo, is_excerpt=is_excerpt))
    if not cycles:
        return
    _add_tempi(cycles, stretch)
    _add_double_bars(cycles)
    for part, runs_on in _wrap(cycles, staff, notation.room(staff, line_spaces)):
        _leave_changes_of_chord(part)
        _renew_slurs(part)
        yield Line(part, staff, runs_on)


def _entries(notes: list[Placed], stretch: Stretch) -> list[list[Entry]]:
    """Those of each bar."""
    bars, ticks = stretch.bars, stretch.sixteenths
    edges = np.array([*(bar.first for bar in bars), bars[-1].stop]) * ticks
    found: list[list[Entry]] = [[] for _ in bars]

    def values(start: int, stop: int, *, rest: bool) -> Iterator[tuple[list[Entry], rhythm.Value]]:
        for at in range(edges.searchsorted(start, "right") - 1, edges.searchsorted(stop)):
            first, last = (np.clip([start, stop], *edges[at : at + 2]) - edges[at]).tolist()
            for value in rhythm.in_bar(first, last, bars[at].signature, rest=rest):
                yield found[at], value

    def add_rests(start: int, stop: int) -> None:
        for bar, value in values(start, stop, rest=True):
            bar.append(Entry(value))

    tick = 0
    for note, following in zip(notes, [*notes[1:], None][: len(notes)], strict=True):
        add_rests(tick, note.start)
        parts, tick = list(values(note.start, note.stop, rest=False)), note.stop
        parts[0][0].extend(map(_floating, note.before))
        # A rest shows the breath by itself, where there is no verse.
        last, rests = [note.sign, *note.after][-1], following is None or following.start > tick
        breathes = any(sign.breathes for sign in (note.sign, *note.after))
        breathes |= last.ends_tercio and not rests
        for at, (bar, value) in enumerate(parts, start=1):
            bar.append(Entry(value, note.sign, is_tied_back=at > 1, is_tied_on=at < len(parts)))
        parts[-1][0].extend(map(_floating, note.after))
        parts[-1][0][-1] = parts[-1][0][-1]._replace(breathes=breathes)
    add_rests(tick, int(edges[-1]))
    return found


def _floating(sign: Sign) -> Entry:
    return Entry(_FLOATING, sign, floats=True)


def _measure(entries: list[Entry], bar: CountedBar, stretch: Stretch, symbols: Symbols) -> Measure:
    start_s, palo = float(stretch.edges_s[bar.first]), stretch.palo
    measure = Measure(entries, start_s, palo, bar.signature, bar.is_usual, bar.opens_cycle)
    for at in range(bar.first, bar.stop):
        tick, number = (at - bar.first) * stretch.sixteenths, int(stretch.counts[at])
        if number:
            measure.counts.append(Count(tick, number, number in palo.accents))
        if symbol := symbols.at(stretch.edges_s[at : at + 2].mean()):
            measure.chords[tick] = symbol
    _add_beams(measure, rhythm.beat_ticks(bar.signature))
    notation.add_headings(measure)
    return measure


def _add_beams(measure: Measure, beat_ticks: int) -> None:
    """Notes on the grid are beamed by the beat, and small notes by the syllable."""

    def are_joined(one: tuple[int, Entry], other: tuple[int, Entry]) -> bool:
        (tick, first), (next_tick, second) = one, other
        if not (first.sign and second.sign) or first.floats != second.floats:
            return False
        if first.floats:
            return not first.sign.ends_syllable
        return tick // beat_ticks == next_tick // beat_ticks and not first.breathes

    joined = np.array([are_joined(*pair) for pair in pairwise(measure.timed())], dtype=bool)
    beams = rhythm.beams([entry.value for entry in measure.entries], joined)
    measure.entries = [e._replace(beams=b) for e, b in zip(measure.entries, beams, strict=True)]


def _cycles(measures: list[Measure]) -> list[_Cycle]:
    firsts = [at for at, measure in enumerate(measures) if measure.opens_cycle or not at]
    return [measures[first:stop] for first, stop in pairwise([*firsts, len(measures)])]


def _with_falsetas(cycles: list[_Cycle], palo: Palo, *, is_excerpt: bool) -> Iterator[_Cycle]:
    """A falseta stands for all its cycles. Part of a cycle without the voice is left off an end."""
    for end in (0, -1):
        while cycles and _is_silent(cycles[end]):
            if is_excerpt or _counts_in(cycles[end]) < palo.counts:
                cycles.pop(end)
            if not is_excerpt:
                break
    for is_rest, group in groupby(cycles, key=_is_silent):
        own = list(group)
        measures = [measure for cycle in own for measure in cycle]
        if is_rest and _counts_in(measures) >= _FALSETA_COUNTS:
            yield _falseta(measures, palo)
        elif not is_rest or len(own) < len(cycles):
            yield from own


def _is_silent(cycle: _Cycle) -> bool:
    return all(measure.is_silent for measure in cycle)


def _counts_in(measures: list[Measure]) -> int:
    return sum(measure.signature.counts for measure in measures if measure.signature)


def _falseta(measures: list[Measure], palo: Palo) -> list[Measure]:
    """One measure for each run of equal bars."""
    counts, found = _counts_in(measures), []
    for _, group in groupby(measures, key=lambda measure: measure.ticks):
        first, *others = group
        bare = replace(first, counts=[], chords={}, headings=[])
        found.append(replace(bare, repeats=1 + len(others), falseta_counts=counts))
    cycles, left_over = divmod(counts, palo.counts)
    length = f" ({cycles} \N{MULTIPLICATION SIGN} {palo.counts})"
    found[0].headings.append(Heading(0, "Falseta" + length * (len(palo.bars) > 1 > left_over)))
    return found


def _add_tempi(cycles: list[_Cycle], stretch: Stretch) -> None:
    """At the start, and where a copla is sung at another."""
    measures = [measure for cycle in cycles for measure in cycle]
    opening = [m for m in measures[1:] if any(sign.begins_section for sign in m.signs)]
    settled_s = measures[0].start_s + _FALSETA_COUNTS * 60 / stretch.tempo()
    marked, last = [measures[0], *(m for m in opening if m.start_s >= settled_s)], inf
    firsts = stretch.edges_s.searchsorted([measure.start_s for measure in marked]).tolist()
    for measure, first, stop in zip(marked, firsts, [*firsts[1:], None], strict=True):
        tempo = stretch.tempo(first, stop)
        if abs(tempo - last) > _NEW_TEMPO * tempo:
            measure.tempo, last = Tempo(round(tempo), stretch.sixteenths), tempo


def _add_double_bars(cycles: list[_Cycle]) -> None:
    """At the end of the cycle in which a copla ends, or before the bar where the next begins."""
    for cycle, following in zip(cycles, [*cycles[1:], []], strict=True):
        for at, measure in enumerate(cycle):
            if any(e.sign and e.sign.ends_section and not e.is_tied_on for e in measure.entries):
                later = [*cycle[at + 1 :], *following[:1]]
                silent = next((n for n, m in enumerate(later) if not m.is_silent), len(later))
                cycle[min(at + silent, len(cycle) - 1)].barline = "light-light"


def _leave_changes_of_chord(measures: list[Measure]) -> None:
    """A line states its first chord, and so does the bar after a falseta."""
    last = None
    for measure in measures:
        sounding, measure.chords = measure.chords, {}
        for tick, symbol in sounding.items():
            if symbol != last:
                measure.chords[tick] = last = symbol
        last = None if measure.falseta_counts else last


def _renew_slurs(measures: list[Measure]) -> None:
    """A slur to or from another line stops short of small notes, which get one of their own.

    MuseScore 3 would draw it backwards across the page.
    """
    notes = [(m, at, e) for m in measures for at, e in enumerate(m.entries) if e.sign]
    for inward, is_outer_end, is_inner_end in (
        (notes, attrgetter("opens_syllable"), attrgetter("closes_syllable")),
        (notes[::-1], attrgetter("closes_syllable"), attrgetter("opens_syllable")),
    ):
        end = next((n for n, (*_, entry) in enumerate(inward) if is_inner_end(entry)), None)
        if end is None or is_outer_end(inward[0][2]) or not inward[end][2].floats:
            continue
        for measure, at, entry in [each for each in inward[:end] if not each[2].floats][-1:]:
            measure.entries[at] = entry._replace(renews_slur=True)


def _wrap(cycles: list[_Cycle], staff: Staff, room: float) -> Iterator[tuple[list[Measure], bool]]:
    """Lines of whole cycles where they fit, each with whether the next goes on with its passage."""
    measures = [measure for cycle in cycles for measure in cycle]
    ends = np.cumsum([0, *(_spaces(measure, staff) for measure in measures)])
    costs, musts = _costs_of_cuts(cycles)
    for first, stop in pairwise([0, *musts, len(measures)]):
        best = {first: (0.0, first)}  # by where a line ends: the cost so far, and its start
        for end in range(first + 1, stop + 1):
            lowest = min(end - 1, max(first, int(ends.searchsorted(ends[end] - room))))
            best[end] = min(
                (best[at][0] + costs[at] + _EMPTY_COST * (1 - fill) ** 2, at)
                for at in range(lowest, end)
                for fill in [min(1, (ends[end] - ends[at]) / room)]
            )
        cuts = [stop]
        while cuts[0] > first:
            cuts.insert(0, best[cuts[0]][1])
        yield from ((measures[a:b], b < stop and costs[b] > 0) for a, b in pairwise(cuts))


def _costs_of_cuts(cycles: list[_Cycle]) -> tuple[list[float], list[int]]:
    """Of a new line before each measure; and where there must be one, for a copla or a verse.

    A passage takes the cycle in which it begins, unless more of the one before is sung there.
    """
    firsts = np.cumsum([0, *map(len, cycles)]).tolist()
    costs, musts = [_BAR_COST] * (firsts[-1] + 1), set()
    for first in firsts:
        costs[first] = _CYCLE_COST
    has_notes = False
    for cycle, (first, stop) in zip(cycles, pairwise(firsts), strict=True):
        signs = [sign for measure in cycle for sign in measure.signs]
        for at, sign in enumerate(signs):
            if sign.begins_passage and (has_notes or at):
                before, own = (sum(s.begins_syllable for s in x) for x in (signs[:at], signs[at:]))
                costs[cut := first if own >= before else stop] = 0
                if sign.begins_section or sign.passage.is_verse:
                    musts.add(cut)
        has_notes |= bool(signs)
    return costs, sorted(musts - {0, firsts[-1]})


def _spaces(measure: Measure, staff: Staff) -> float:
    if measure.repeats > 1:
        return _FALSETA_SPACES
    accidentals = sum(staff.accidentals([sign.pitch for sign in measure.signs]))
    notes = sum(entry.spaces for entry in measure.entries)
    notes += notation.ACCIDENTAL_SPACES * accidentals
    return _BARLINE_SPACES + max(notes, _COUNT_SPACES * len(measure.counts))
