"""What the beats say of each piece: its compás and its tempo."""

from collections import Counter
from dataclasses import replace

import numpy as np

from flamenco_ast.model import Events, Piece, Pieces, Transcription
from flamenco_ast.model.compas import CYCLES, FREE, PALOS, cycle_numbers, tempo_of
from flamenco_ast.model.layers import BEATS


def with_rhythm(known: Transcription) -> Transcription:
    """With the cycle of each beat, and the tempo and compás of each piece. A chosen one stays."""
    if (beats := known.other_layers.get(BEATS.name)) is None or "count" not in beats.columns:
        return known
    every = known.every_piece
    owners = every.index_at(beats.onset)
    pieces = [_described(piece, beats[owners == index]) for index, piece in enumerate(every)]
    return replace(
        known,
        pieces=Pieces(piece for piece in pieces if piece.kind == "cante"),
        unsung_pieces=Pieces(piece for piece in pieces if piece.kind != "cante"),
    ).with_layers(beats=beats.with_columns(cycle=cycle_numbers(beats)))


def _described(piece: Piece, beats: Events) -> Piece:
    cells = {name: cell for name, cell in piece.cells.items() if name != "tempo"}
    heard = "" if piece.kind == "speech" and not len(beats) else _compas(piece, beats)
    cells |= {"compas": piece.chosen_compas or heard, "compas_chosen": bool(piece.chosen_compas)}
    if tempo := tempo_of(beats):
        cells["tempo"] = round(tempo, 1)
    return replace(piece, cells=cells)


def _compas(piece: Piece, beats: Events) -> str:
    """The one that they were followed in, unless a person has since counted another cycle."""
    if not len(beats):
        return FREE
    cycle = min((each for each in CYCLES if each >= beats.columns["count"].max()), default=12)
    followed = Counter(beats.columns.get("compas", np.zeros(0)).tolist()).most_common()
    names = (*(name for name, _ in followed), piece.cells.get("compas", ""))
    fitting = (name for name in names if name in PALOS and PALOS[name].counts == cycle)
    return next(fitting, CYCLES[cycle].name)
