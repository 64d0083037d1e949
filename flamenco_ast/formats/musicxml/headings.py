"""The words of a score or a figure, in English or Spanish."""

from collections.abc import Iterator

from flamenco_ast.formats.musicxml.score import Score
from flamenco_ast.formats.text import printable
from flamenco_ast.formats.writing import credit, stated
from flamenco_ast.melody.spelling import TOQUES, Spelling
from flamenco_ast.messages import message, translate
from flamenco_ast.model import Mode, Piece, Transcription, Tuning
from flamenco_ast.model.chords import HIGHEST_USUAL_FRET, cejilla_frets
from flamenco_ast.model.compas import CYCLES

_ACCENTED = {"solea": "soleá", "alegrias": "alegrías", "bulerias": "bulerías"}


def title(transcription: Transcription, language: str) -> str:
    """The recording's title or else its name, and then that of its piece if it has only one."""
    whole = stated(transcription, "title") or printable(transcription.title)
    only = piece_title(transcription.pieces[0]) if len(transcription.pieces) == 1 else ""
    both = ": ".join(dict.fromkeys(filter(None, (whole, only))))
    return both or translate(message("score.untitled"), language)


def piece_title(piece: Piece) -> str:
    return printable(str(piece.cells.get("title", ""))).strip()


def a4_hz_at(transcription: Transcription, time_s: float) -> float:
    """The tuning of the piece that is sung at this time, or of the nearest."""
    cents = transcription.pieces.cents_at(time_s, otherwise=transcription.tuning.cents)
    return Tuning(float(cents)).a4_hz


def subtitles(score: Score, language: str) -> list[str]:
    """The lines under the title. Of several pieces, each has its `piece_headings` instead."""
    only = piece_headings(score, language) if len(score.pieces()) == 1 else []
    return [line for line in (credit(score.transcription), *only) if line]


def piece_headings(score: Score, language: str) -> list[str]:
    """Of one piece: its title unless the score's own has that, its pitch, compás and cejilla."""
    pieces = score.transcription.pieces
    name = piece_title(pieces[int(pieces.index_at(score.start_s))]) if len(pieces) > 1 else ""
    pitch = ". ".join(filter(None, (name.rstrip("."), pitch_heading(score, language))))
    guitar = ". ".join(translate(each, language) for each in _for_the_guitar(score))
    return [line for line in (pitch, guitar) if line]


def _for_the_guitar(score: Score) -> Iterator[str]:
    measures = [measure for line in score.lines for measure in line.measures]
    for palo in dict.fromkeys(measure.palo for measure in measures if measure.palo):
        bars = " + ".join(dict.fromkeys(f"{bar.beats}/{bar.beat_type}" for bar in palo.bars))
        if palo in CYCLES.values():
            yield message("bars.cycle", counts=palo.counts, bars=bars)
        else:
            yield message("bars.palo", palo=_ACCENTED.get(palo.name, palo.name), bars=bars)
    final = score.staff.mode.tonic_midi
    if final is None or not any(measure.chords for measure in measures):
        return
    usual = {name: n for name, n in cejilla_frets(final).items() if n <= HIGHEST_USUAL_FRET}
    ways = [message("bars.way" if n else "bars.open", fret=n, toque=t) for t, n in usual.items()]
    if score.staff.shift is None:
        yield message("bars.sounding_chords", ways=ways)
    elif (fret := -score.staff.shift % 12) > HIGHEST_USUAL_FRET:
        yield message("bars.high_cejilla", fret=fret, ways=ways)
    else:
        yield message("bars.cejilla", fret=fret) if fret else message("bars.no_cejilla")


def note_name(spelling: Spelling, midi: int, language: str, *, octave: bool = True) -> str:
    return spelling.name(midi, solfege=language == "es", octave=octave)


def legend(score: Score, language: str) -> list[str]:
    """How to read its rhythm and its signs, in a line for each."""
    entries = [e for line in score.lines for measure in line.measures for e in measure.entries]
    signs, lines = [entry.sign for entry in entries if entry.sign], []
    has_bars = any(line.palo for line in score.lines)
    if any(entry.floats for entry in entries):
        lines.append(message("bars.floating"))
    if not has_bars or not all(line.palo for line in score.lines):
        words = message("bars.free") if has_bars else message("score.rhythm", tempo=score.tempo)
        has_small = any(entry.is_small for entry in entries) and not has_bars
        lines.append(message("score.with_ornaments", rhythm=words) if has_small else words)
    marks = {
        "bars.unsure": any(sign.passage.is_unsure for sign in signs),
        "bars.doubtful": any(sign.is_doubtful for sign in signs),
        "bars.off": any(sign.leans for sign in signs),
    }
    used = ". ".join(translate(message(code), language) for code in marks if marks[code])
    return [*(translate(line, language) for line in lines), *filter(None, [used])]


def pitch_heading(score: Score, language: str) -> str:
    """The mode of a piece, its final as it is written and as it sounds, and the tuning."""
    staff, a4_hz = score.staff, a4_hz_at(score.transcription, score.start_s)
    mode = staff.mode
    if mode.name is None or mode.tonic_midi is None:
        return translate(message("score.modeless", a4_hz=a4_hz), language)
    values = {"a4_hz": a4_hz, **mode_words(mode, language)}
    if staff.shift is None:
        return translate(message("score.as_it_sounds", **values), language)
    final = mode.tonic_midi + staff.shift
    written = note_name(staff.spelling, final, language, octave=False)
    for toque, final_class in TOQUES.items():
        if mode.name == "flamenco" and final % 12 == final_class:
            written += f" (por {toque})"
    return translate(message("score.transposed", written=written, **values), language)


def mode_words(mode: Mode, language: str) -> dict[str, str]:
    """The values `mode` and `final` of a heading."""
    assert mode.name is not None
    assert mode.tonic_midi is not None
    final = note_name(Spelling.of_mode(mode.name, mode.tonic_midi), mode.tonic_midi, language)
    return {"mode": message(f"score.{mode.name}"), "final": final}
