"""The slots: the named values that stages read and give.

Every declared layer is one. A package adds another kind with an entry point in the group
`flamenco_ast.slots`.
"""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

from flamenco_ast import model
from flamenco_ast.model import Layer, Pieces, declared_layers
from flamenco_ast.model.layers import NOTES, PIECES, SET_ASIDE
from flamenco_ast.stages import parts
from flamenco_ast.stages.parts import Span

ENTRY_POINTS = "flamenco_ast.slots"


@dataclass(frozen=True)
class Slot:
    """How a value is cached, and how it passes between a long recording and its parts.

    A part has `start_s`, `duration_s` and `end_s` in the file, and its values count from its start.
    """

    name: str
    #: `Events`, or a dataclass of arrays, numbers and texts, whose fields are what the cache keeps.
    type: type
    _: KW_ONLY
    #: From each part's value to the recording's. Without it, no stage that sees the whole reads it.
    join: Callable[[Mapping[Span, Any]], Any] | None = None
    #: The inverse, for a value that was given for the whole. By default each part gets all of it.
    crop: Callable[[Any, Span], Any] = lambda value, part: value
    given_by: str = ""  #: The step that usually gives it, to name when it is missing.


def find_slot(name: str) -> Slot | None:
    if name in _OURS:
        return _OURS[name]
    if layer := declared_layers().get(name):
        return _of_layer(layer)
    from importlib import metadata

    added = (point.load() for point in metadata.entry_points(group=ENTRY_POINTS, name=name))
    return next((slot for slot in added if isinstance(slot, Slot)), None)


def slot_named(name: str) -> Slot:
    """One that a checked config reads or gives."""
    if (slot := find_slot(name)) is None:
        raise KeyError(name)
    return slot


def _of_layer(layer: Layer, given_by: str = "") -> Slot:
    join = parts.rows_joiner(layer)
    return Slot(layer.name, layer.row_type, join=join, crop=parts.crop_rows, given_by=given_by)


def _segments(name: str, given_by: str = "") -> Slot:
    return _of_layer(Layer(name, row_type=model.Segments), given_by)


def _track(name: str, given_by: str = "") -> Slot:
    join, crop = parts.join_tracks, parts.crop_track
    return Slot(name, model.PitchTrack, join=join, crop=crop, given_by=given_by)


def _curves(name: str, given_by: str = "") -> Slot:
    join, crop = parts.join_features, parts.crop_features
    return Slot(name, model.Features, join=join, crop=crop, given_by=given_by)


def _samples(name: str, kind: type, given_by: str = "") -> Slot:
    return Slot(name, kind, join=parts.join_samples, crop=parts.crop_samples, given_by=given_by)


def _join_pieces(each: Mapping[Span, Pieces]) -> Pieces:
    rows = {part: pieces.rows() for part, pieces in each.items()}
    return Pieces.from_rows(parts.rows_joiner(PIECES)(rows))


_OURS = {
    slot.name: slot
    for slot in (
        _samples("audio", model.Audio),  # the decoded recording
        _curves("timbre", "timbre"),  # how it sounds, five times a second
        Slot("channel", model.Channel, join=parts.join_channels),
        # `audio` mixed down by `channel`, until a stage gives another
        _samples("signal", model.Signal, "channel"),
        _segments("vocal", "vocal_detection"),  # where someone sings
        _track("pitch"),
        _track("rejected", "contour_filter"),  # the contours taken for guitar
        _curves("features", "pitch"),
        _curves("pulse", "pulse"),  # how likely a beat, each count and each kind of cycle are
        _segments("segments", "segmentation"),
        Slot("tuning", model.Tuning, join=parts.join_tunings, crop=parts.crop_tuning),
        _of_layer(NOTES, "labelling"),
        _of_layer(SET_ASIDE, "postprocess"),  # what is not singing, with its kind as the label
        Slot("pieces", Pieces, join=_join_pieces, crop=parts.crop_pieces),  # sung or not
        # Read by the runner from NAME + `params.suffix` beside the recording.
        _track("pitch_file"),
        _segments("regions_file"),  # all but the guitar's regions, or else the voice's
    )
}
