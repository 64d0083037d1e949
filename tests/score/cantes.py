"""Short cantes whose tercios, syllables, ornaments and mode are given, not estimated."""

from dataclasses import replace

import numpy as np

from flamenco_ast.model import Mode, Notes, Piece, Pieces, Transcription, Tuning
from tests.report.song import CENTS, melody

QUICK_S = 0.15


def sung(*tercios, labels=None):
    """Notes from text such as "62 (60 61. 58) 57:4".

    Brackets hold one syllable, a point marks an ornament, and a colon gives a length in sixteenths.
    """
    rows, columns, time_s, syllable = [], [], 61.0, 0
    for number, tercio in enumerate(tercios, start=1):
        within = False
        for word in tercio.split():
            syllable += not within
            within = (within or "(" in word) and ")" not in word
            midi, _, length = word.strip("().").partition(":")
            rows.append((time_s, time_s := time_s + QUICK_S * int(length or 1), int(midi)))
            columns.append((number, syllable, "." in word))
        time_s += 2
    phrase, syllables, ornament = zip(*columns, strict=True)
    notes = melody(rows, phrase=phrase, syllable=syllables, ornament=ornament)
    return notes if labels is None else replace(notes, label=np.array(labels.split("|")))


def cante(*tercios, final=56, mode="flamenco", labels=None):
    notes, mode = sung(*tercios, labels=labels), Mode(mode, final, 1.0)
    pieces = Pieces([Piece(notes.onset[0], notes.offset[-1], mode)])
    return Transcription(notes, Tuning(CENTS), title="soleá", mode=mode, pieces=pieces)


def concert(first, second):
    later = second.notes.shifted(600)
    later = replace(later, phrase=later.phrase + first.notes.phrase[-1])
    pieces = Pieces([*first.pieces, Piece(later.onset[0], later.offset[-1], second.mode)])
    return replace(first, notes=Notes.concatenate([first.notes, later]), pieces=pieces)


SOLEA = cante(
    "61 (63 64. 63) (61 60:2) 61:4",
    "(59. 57) (57 59 57 56:12)",
    labels="ma-|re|||de‿a-||gua,|ay||yo|||",
)
