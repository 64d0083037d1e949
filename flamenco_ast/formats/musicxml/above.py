"""What stands above the staff, as MusicXML: counts, chord symbols, headings and the tempo."""

from typing import Any
from xml.etree.ElementTree import Element

from flamenco_ast.formats.musicxml.notation import Measure, Tempo
from flamenco_ast.formats.musicxml.rhythm import DIVISIONS, value_of
from flamenco_ast.formats.musicxml.symbols import Symbol
from flamenco_ast.formats.writing import add_element as add
from flamenco_ast.formats.writing import add_texts
from flamenco_ast.model.chords import QUALITIES

_ACCENTS = {True: ">", False: "\N{NO-BREAK SPACE}"}
_KINDS = {
    "maj": "major",
    "min": "minor",
    "7": "dominant",
    "min7": "minor-seventh",
    "maj7": "major-seventh",
    "dim": "diminished",
}
_BOLD: dict[str, Any] = {"font_weight": "bold"}


def add_words(parent: Element, text: str, placement: str = "above", **style: object) -> Element:
    direction = add(parent, "direction", placement=placement)
    add(direction, "direction-type/words", text, **{"font_size": 9, **style})
    return direction


def add_marks(parent: Element, measure: Measure, language: str, *, to_engrave: bool) -> None:
    """All of them, before the measure's notes. Many fall within a long note or a rest.

    MuseScore 3 ignores the offset of a text, so we step forward to each and then back. Verovio
    would take those steps for another voice, so a score `to_engrave` has offsets.
    """
    marks: list[tuple[int, Element]] = []
    loose = Element("measure")
    for tick, number, is_accented in measure.counts:
        # Each has a line for an accent, even if blank, so that the numbers stand level.
        text = str(number) if to_engrave else f"{_ACCENTS[is_accented]}\n{number}"
        style: dict[str, Any] = {"font_size": 8, **(_BOLD if is_accented else {})}
        marks.append((tick, add_words(loose, text, **style)))
    for tick, symbol in measure.chords.items():
        marks.append((tick, _harmony(symbol, language, to_engrave=to_engrave)))
    for tick, text, is_bold in measure.headings:
        style = {"font_size": 10, **_BOLD} if is_bold else {}
        marks.append((tick, add_words(loose, text, **style)))
    if tempo := measure.tempo:
        marks.append((0, add_words(loose, tempo.text) if to_engrave else _metronome(tempo)))
    now = 0
    for tick, element in sorted(marks, key=lambda mark: mark[0]):
        if to_engrave:
            add(element, "offset", tick)
        elif tick > now:
            add(parent, "forward/duration", tick - now)
            now = tick
        parent.append(element)
    if now:
        add(parent, "backup/duration", now)


def _harmony(symbol: Symbol, language: str, *, to_engrave: bool) -> Element:
    harmony, (step, alter, _) = (
        Element("harmony", placement="above"),
        symbol.root,
    )
    root = add(harmony, "root")
    if to_engrave:  # as plain text, in the reader's language
        add(root, "root-step", step, text=symbol.name(language))
        add(harmony, "kind", "major", text="")
    else:
        add_texts(root, root_step=step, root_alter=alter)
        add(harmony, "kind", _KINDS[symbol.quality], text=QUALITIES[symbol.quality].symbol)
    return harmony


def _metronome(tempo: Tempo) -> Element:
    direction, unit = Element("direction", placement="above"), value_of(tempo.count_ticks)
    if tempo.is_free:
        add(direction, "direction-type/words", tempo.text, font_size=9)
    else:
        mark = add(direction, "direction-type/metronome")
        add_texts(mark, beat_unit=unit.name, per_minute=tempo.counts_a_minute)
    add(direction, "sound", tempo=f"{tempo.counts_a_minute * unit.ticks / DIVISIONS:g}")
    return direction
