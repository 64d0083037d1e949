"""Naming the compás of a run, and following it again in a transcription that exists."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf

import numpy as np

from flamenco_ast.errors import ConfigError, InputError
from flamenco_ast.formats.audio import decode_blocks, join_blocks
from flamenco_ast.melody import analyse
from flamenco_ast.messages import about, message
from flamenco_ast.model import Channel, Events, Features, Piece, Pieces, PitchTrack, Transcription
from flamenco_ast.model.compas import AUTO, FREE, compas_or_auto
from flamenco_ast.model.layers import BEATS
from flamenco_ast.pipeline.config import Config
from flamenco_ast.pipeline.steps import Step
from flamenco_ast.pipeline.words import narrowed
from flamenco_ast.stages.parts import Span, crop_features, crop_track

_PARAMETER = "compas"


def checked_compas(text: str) -> str:
    """`AUTO`, `FREE` or a name in `PALOS`. Raises ConfigError on any other."""
    try:
        return compas_or_auto(text)
    except ValueError as error:
        raise ConfigError(about("--compas", error)) from error


def with_named_compas(config: Config, compas: str | None) -> Config:
    """The config with this compás for every recording. Raises ConfigError if it gives no beats."""
    if compas is None:
        return config
    name = checked_compas(compas)
    if name != AUTO and named_compas(config.steps) is None:
        raise ConfigError(about("--compas", message("compas.no_step", config=config.name)))

    def named(steps: tuple[Step, ...]) -> tuple[Step, ...]:
        return tuple(
            replace(step, params=step.params.model_copy(update={_PARAMETER: name}))
            if named_compas([step])
            else step
            for step in steps
        )

    rows = config.per_recording and {k: named(steps) for k, steps in config.per_recording.items()}
    return replace(config, steps=named(config.steps), per_recording=rows)


def named_compas(steps: Sequence[Step]) -> str | None:
    """The compás that these steps follow, which may be `AUTO`. None if they follow none."""
    found = (getattr(step.params, _PARAMETER, None) for step in steps if BEATS.name in step.fills)
    return next(filter(None, found), None)


def listen_for_pulse(known: Transcription, time_s: float) -> Features:
    """What the pulse network hears in the piece at this time. It serves for any compás.

    Raises:
        InputError: If the recording is not to be found.
    """
    from flamenco_ast.stages._compas.hearing import hear_pulse

    if known.source is None:
        raise InputError(about(known.title, message("compas.needs_recording")))
    start_s, end_s = _reach(known, int(known.every_piece.index_at(time_s)))
    blocks = decode_blocks(known.source, start_s=start_s, end_s=None if end_s == inf else end_s)
    signal = join_blocks(narrowed(blocks)).mixdown(Channel("", np.ones(1)))
    pitch = known.pitch or PitchTrack(np.zeros(0), np.zeros(0), 0.01)
    heard = hear_pulse(signal, crop_track(pitch, Span(start_s, signal.duration_s)))
    return replace(heard, start_s=start_s)


def follow_again(
    known: Transcription,
    compas: str = AUTO,
    *,
    start_s: float = 0.0,
    end_s: float | None = None,
    tempi: tuple[float, float] | None = None,
    pulse: Features | None = None,
) -> Transcription:
    """With new beats between two times. Those that are `placed` stay, and anchor the others.

    Args:
        known: A transcription with its `source`. Its contour keeps the voice out of the count.
        compas: The palo or cycle to follow. `AUTO` takes the one that a person chose for the piece,
            or else the one that is heard.
        start_s: With `end_s`, the stretch. The beats outside it stay as they are.
        end_s: See `start_s`.
        tempi: The slowest and the fastest, in counts a minute, in place of the palo's.
        pulse: From `listen_for_pulse`, for a stretch within one piece. It saves listening again.

    Raises:
        InputError: If the recording is not to be found.
    """
    from flamenco_ast.stages._compas.anchors import follow_anchors
    from flamenco_ast.stages._compas.following import numbered
    from flamenco_ast.stages._compas.pieces import compas_of

    end_s, beats = end_s or inf, known.other_layers.get(BEATS.name, BEATS.empty())
    stretches = [beats.cropped(0, start_s), beats.cropped(end_s)]
    for index, piece in enumerate(known.every_piece or [Piece(0, inf)]):
        first_s, last_s = np.clip(_reach(known, index, whole=True), start_s, end_s).tolist()
        anchors = _placed(beats.cropped(first_s, last_s))
        if compas == FREE:
            stretches.append(anchors)
        elif first_s < last_s:
            heard = pulse or listen_for_pulse(known, (piece.start_s + min(piece.end_s, last_s)) / 2)
            name = compas_of(piece, heard, AUTO) if compas == AUTO else compas
            found = follow_anchors(_between(heard, first_s, last_s), name, anchors, tempi)
            stretches.append(found.cropped(first_s, last_s))
    return analyse(known.with_layers(beats=numbered(stretches)))


def choose_compas(
    known: Transcription, compas: str, *, start_s: float = 0.0, end_s: float | None = None
) -> Transcription:
    """With this compás chosen and followed in each piece of music that a stretch reaches into.

    `AUTO` takes a choice back. Raises InputError if the recording is not to be found.
    """
    cells = {"compas": "" if compas == AUTO else compas, "compas_chosen": compas != AUTO}
    pieces = (known := analyse(known)).every_piece
    met = [
        index
        for index, piece in enumerate(pieces)
        if piece.kind != "speech" and piece.end_s > start_s and piece.start_s < (end_s or inf)
    ]
    pieces = Pieces(
        replace(piece, cells={**piece.cells, **cells}) if index in met else piece
        for index, piece in enumerate(pieces)
    )
    known = known.with_layers(pieces=pieces.rows())
    for index in met:
        known = follow_piece(known, index, compas)
    return known


def follow_piece(known: Transcription, index: int, compas: str) -> Transcription:
    """`follow_again` through one of `every_piece`."""
    start_s, end_s = _reach(known, index, whole=True)
    return follow_again(known, compas, start_s=start_s, end_s=end_s)


def _reach(known: Transcription, index: int, *, whole: bool = False) -> tuple[float, float]:
    """From border to border. The outer pieces reach the ends of the run, or of the `whole` file."""
    end_s = known.start_s + known.duration_s if known.duration_s and not whole else inf
    borders = [0.0 if whole else known.start_s, *known.every_piece.borders.tolist(), end_s]
    return borders[index], borders[index + 1]


def _between(pulse: Features, start_s: float, end_s: float) -> Features:
    start_s = max(start_s, pulse.start_s)
    length_s = min(end_s, pulse.start_s + pulse.hop_s * len(pulse.values)) - start_s
    cropped = crop_features(pulse, Span(start_s, max(length_s, 0)))
    return replace(cropped, start_s=cropped.start_s + start_s)


def _placed(beats: Events) -> Events:
    return beats[beats.columns.get("placed", np.zeros(len(beats), bool))]
