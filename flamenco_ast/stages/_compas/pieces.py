"""Each piece's share of the pulse, and which compás to follow there."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from flamenco_ast.model import Features, Piece, Pieces
from flamenco_ast.model.compas import AUTO, FREE
from flamenco_ast.stages._compas.following import choose_compas


def stretches(pulse: Features, pieces: Pieces) -> Iterator[tuple[Piece, Features]]:
    """The silence between two pieces is divided in the middle. Without pieces, all is one."""
    borders = np.ceil((pieces.borders - pulse.start_s) / pulse.hop_s).clip(0).astype(int)
    whole = Piece(pulse.start_s, pulse.start_s + pulse.hop_s * len(pulse.values))
    frames = pairwise([0, *borders.tolist(), None])
    for piece, (first, stop) in zip(pieces or [whole], frames, strict=True):
        start_s = pulse.start_s + pulse.hop_s * (first or 0)
        yield piece, replace(pulse, values=pulse.values[first:stop], start_s=start_s)


def compas_of(piece: Piece, pulse: Features, asked: str) -> str:
    """What a person chose for this piece, or else for the recording, or else what is heard."""
    if piece.chosen_compas:
        return piece.chosen_compas
    if piece.kind == "speech":
        return FREE
    return choose_compas(pulse) if asked == AUTO else asked
