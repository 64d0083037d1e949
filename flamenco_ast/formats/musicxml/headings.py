"""The words of a score or a figure, in English or Spanish."""

from flamenco_ast.dsp.clock import clock
from flamenco_ast.formats.musicxml.score import Line, Score
from flamenco_ast.formats.text import printable
from flamenco_ast.formats.writing import credit, stated
from flamenco_ast.melody.spelling import TOQUES, Spelling
from flamenco_ast.messages import message, translate
from flamenco_ast.model import Mode, Piece, Transcription, Tuning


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
    """The lines under the title. Of several pieces, each has a `piece_heading` instead."""
    only = len(score.pieces()) == 1
    lines = credit(score.transcription), piece_heading(score, language) if only else ""
    return [line for line in lines if line]


def piece_heading(score: Score, language: str) -> str:
    """The `pitch_heading` of one piece, after its title unless the score's own has that."""
    pieces = score.transcription.pieces
    name = piece_title(pieces[int(pieces.index_at(score.start_s))]) if len(pieces) > 1 else ""
    return ". ".join(filter(None, (name.rstrip("."), pitch_heading(score, language))))


def note_name(spelling: Spelling, midi: int, language: str, *, octave: bool = True) -> str:
    return spelling.name(midi, solfege=language == "es", octave=octave)


def rhythm_heading(score: Score, language: str) -> str:
    words = message("score.rhythm", tempo=score.tempo)
    if any(sign.small for line in score.lines for sign in line.signs):
        words = message("score.with_ornaments", rhythm=words)
    if any(line.passage.is_unsure for line in score.lines):
        words = message("score.with_doubts", rhythm=words)
    return translate(words, language)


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


def passage_heading(line: Line) -> str:
    number, mark = line.passage.number, "?" if line.passage.is_unsure else "."
    return f"{number}{mark} " * bool(number) + f"({clock(line.start_s)})"
