"""The chords of each mode: which are usual, what they say of the mode, and their degrees."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

import numpy as np

from flamenco_ast.melody.scales import DEGREE_NAMES, SCALES
from flamenco_ast.model import Array, Events, Mode, ModeName, Piece, Pieces, Transcription
from flamenco_ast.model.chords import CEJILLA_COLUMNS, Chord, cejilla_frets, parse_chord
from flamenco_ast.model.layers import CHORDS

TRIADS = tuple(Chord(root, quality) for quality in ("maj", "min") for root in range(12))

_NUMERALS = ("I", "II", "III", "IV", "V", "VI", "VII")
# fmt: off
#: The usual share of the time under each degree.
_SHARES: Mapping[ModeName, Mapping[str, float]] = {
    "flamenco": {"I": .4, "II": .22, "iv": .12, "III": .1, "VI": .08, "vii": .03, "VII": .01,
                 "IV": .01},
    "major": {"I": .42, "V": .33, "IV": .12, "ii": .03, "vi": .03, "iii": .02, "II": .02,
              "III": .01, "VI": .01},
    "minor": {"i": .4, "V": .25, "iv": .15, "VI": .05, "VII": .05, "III": .05, "v": .03},
}
#: A fandango is in the flamenco mode too, though its copla leaves it for the relative major.
_FANDANGO = {"VI": .3, "III": .2, "II": .2, "I": .2, "iv": .06, "VII": .02}
_CADENCES: Mapping[ModeName, tuple[str, ...]] = {
    "flamenco": ("II I", "III II", "iv III", "vii I", "I iv", "I II", "III VI", "VI II"),
    "major": ("V I", "I V", "IV V", "I IV"),
    "minor": ("V i", "i V", "iv V", "i iv"),
}
# fmt: on
#: The share of any other triad; more when the mode is judged, since some chords are misheard.
_RARE, _MISHEARD = 0.003, 0.01
#: The chords' log-likelihood counts for this many, and for less if they last under this long.
_WEIGHT, _PLENTY_S = 3.0, 10.0
#: A key loses if its own chord has less than this share, and this many nats if it has none.
_TONIC_SHARE, _NO_TONIC_COST = 0.1, 3.0
#: In nats: a fandango's chords, and a singer so sharp as to be written a semitone over the guitar.
_FANDANGO_COST, _SHARP_COST = 1.0, 1.5


def degree_of(chord: Chord, mode: ModeName, final: int) -> str:
    """A Roman numeral, in lower case for a minor chord, and with a sign if it leaves the scale."""
    name = DEGREE_NAMES[mode][(chord.root - final) % 12]
    numeral = _NUMERALS[int(name[-1]) - 1]
    return name[:-1] + (numeral.lower() if chord.is_minor else numeral)


def _triad(degree: str, mode: ModeName) -> Chord:
    return next(chord for chord in TRIADS if degree_of(chord, mode, 0) == degree)


#: The commonest changes, on the final C.
CADENCES = {
    mode: [tuple(_triad(degree, mode) for degree in pair.split()) for pair in pairs]
    for mode, pairs in _CADENCES.items()
}


@cache
def triad_shares(mode: ModeName) -> Array:
    """The usual share of the time under each of the `TRIADS`, on the final C."""
    return _shares(_SHARES[mode], mode, _RARE)


def key_scores(chords: Events) -> Array:
    """What one piece's chords say for each mode of `SCALES` and each final, in nats."""
    time_s = np.zeros((2, 12))
    for chord, length_s in zip(_parsed(chords), chords.duration.tolist(), strict=True):
        if chord:
            time_s[int(chord.is_minor), chord.root] += length_s
    if not (total_s := time_s.sum()):
        return np.zeros((len(SCALES), 12))
    above = np.stack([np.roll(time_s, -final, axis=1).ravel() for final in range(12)]) / total_s
    flamenco, major, minor, fandango = _WEIGHT * _log_shares() @ above.T
    scores = np.stack([np.maximum(flamenco, fandango - _FANDANGO_COST), major, minor])
    tonic_shares = above.T[[triad_shares(mode).argmax() for mode in SCALES]]
    scores += np.log((tonic_shares / _TONIC_SHARE).clip(max=1) + np.exp(-_NO_TONIC_COST))
    scores *= min(total_s / _PLENTY_S, 1)
    return np.maximum(scores, np.roll(scores, 1, axis=1) - _SHARP_COST)


def chords_of_pieces(chords: Events | None, pieces: Pieces) -> list[Events]:
    """Those of each piece, up to the middle of the silence on either side of it."""
    chords = CHORDS.empty() if chords is None else chords
    borders_s = [0.0, *pieces.borders.tolist(), np.inf]
    return [chords.cropped(*borders_s[index : index + 2]) for index in range(len(pieces))]


def with_harmony(known: Transcription) -> Transcription:
    """With the degree of each chord, and the cejilla of each cante that has chords and a final."""
    if (chords := known.other_layers.get(CHORDS.name)) is None:
        return replace(known, pieces=Pieces(_with_cejilla(p, False) for p in known.pieces))
    pieces, parsed = known.every_piece, _parsed(chords)
    modes = [piece.mode for piece in pieces] or [known.mode]
    owners = pieces.index_at(chords.intervals.mean(axis=1)).tolist()
    degrees = [_degree(chord, modes[owner]) for chord, owner in zip(parsed, owners, strict=True)]
    played = {owner for chord, owner in zip(parsed, owners, strict=True) if chord}
    sung = (_with_cejilla(p, i in played) for i, p in enumerate(pieces) if p.kind == "cante")
    chords = chords.with_columns(degree=np.array(degrees, str))
    return replace(known, pieces=Pieces(sung)).with_layers(chords=chords)


def _degree(chord: Chord | None, mode: Mode) -> str:
    if chord is None or mode.name is None or mode.tonic_midi is None:
        return ""
    return degree_of(chord, mode.name, mode.tonic_midi)


def _with_cejilla(piece: Piece, is_accompanied: bool) -> Piece:
    names = [column.name for column in CEJILLA_COLUMNS]
    cells = {name: cell for name, cell in piece.cells.items() if name not in names}
    if is_accompanied and (final := piece.mode.tonic_midi) is not None:
        cells |= zip(names, map(float, cejilla_frets(final).values()), strict=True)
    return replace(piece, cells=cells)


def _parsed(chords: Events) -> list[Chord | None]:
    """A text that names no chord counts as none here; saving it is what gets refused."""

    @cache
    def parsed(text: str) -> Chord | None:
        try:
            return parse_chord(text)
        except ValueError:
            return None

    return [parsed(text) for text in chords.columns.get("chord", np.full(len(chords), "")).tolist()]


@cache
def _log_shares() -> Array:
    """A row for each mode, and a last one for the fandango."""
    rows = [_shares(_SHARES[mode], mode, _MISHEARD) for mode in SCALES]
    return np.log([*rows, _shares(_FANDANGO, "flamenco", _MISHEARD)])


def _shares(usual: Mapping[str, float], mode: ModeName, others: float) -> Array:
    shares = np.array([usual.get(degree_of(chord, mode, 0), 0) + others for chord in TRIADS])
    return shares / shares.sum()
