"""The words of a score or a figure, in English or Spanish."""

from flamenco_ast.dsp.clock import clock
from flamenco_ast.formats.musicxml.score import Line, Score
from flamenco_ast.formats.text import printable
from flamenco_ast.melody.spelling import TOQUES, Spelling
from flamenco_ast.messages import message, translate
from flamenco_ast.model import Mode, Transcription


def title(transcription: Transcription, language: str) -> str:
    return printable(transcription.title) or translate(message("score.untitled"), language)


def note_name(spelling: Spelling, midi: int, language: str, *, octave: bool = True) -> str:
    return spelling.name(midi, solfege=language == "es", octave=octave)


def rhythm_heading(score: Score, language: str) -> str:
    words = message("score.rhythm", tempo=score.tempo)
    if any(sign.small for line in score.lines for sign in line.signs):
        words = message("score.with_ornaments", rhythm=words)
    return translate(words, language)


def pitch_heading(score: Score, language: str) -> str:
    """The mode of a piece, its final as it is written and as it sounds, and the tuning."""
    staff, a4_hz = score.staff, score.transcription.tuning.a4_hz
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


def tercio_heading(line: Line) -> str:
    return f"{line.tercio}. ({clock(line.start_s)})"
