"""The result of transcribing one recording."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from flamenco_ast.model.curves import PitchTrack
from flamenco_ast.model.events import Events
from flamenco_ast.model.layers import declared_layers
from flamenco_ast.model.notes import Notes
from flamenco_ast.model.pieces import Mode, Pieces
from flamenco_ast.model.sound import Signal
from flamenco_ast.model.tuning import Tuning


@dataclass(frozen=True, eq=False)
class Transcription:
    """Layers on one clock, which starts with the file, and how they came about.

    Only `notes` is always there: notes read back from a corrected file have no pitch track.
    `layers` gives every layer in one form, and `with_layers` changes any. `notes`, `set_aside`,
    `pieces`, `mode` and `tuning` give the usual ones as types of their own.
    """

    notes: Notes
    tuning: Tuning = field(default_factory=Tuning)
    pitch: PitchTrack | None = None
    rejected: PitchTrack | None = None  #: The contours that were taken for guitar.
    voice: Signal | None = None  #: The separated voice, if it was asked for; from `start_s`.
    title: str = ""
    source: Path | None = None  #: The recording.
    audio_sha256: str = ""
    start_s: float = 0.0  #: Where the transcribed stretch begins.
    duration_s: float = 0.0  #: How long it lasts.
    channel: str = ""
    stages: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  #: The resolved config.
    versions: Mapping[str, str] = field(default_factory=dict)
    ran: tuple[str, ...] = ()  #: The stages that were computed; the others came from the cache.
    warnings: tuple[str, ...] = ()
    mode: Mode = field(default_factory=Mode)  #: Of a concert, that of its longest piece.
    pieces: Pieces = field(default_factory=Pieces)  #: The sung ones, each with its own mode.
    #: Notes that were not taken for singing; their `label` is "jaleo", "speech" or "string".
    set_aside: Notes | None = None
    unsung_pieces: Pieces = field(default_factory=Pieces)  #: Guitar solos and speech.
    #: The rows of the layers that have no field here.
    other_layers: Mapping[str, Events] = field(default_factory=dict)
    #: Whichever of `title`, `singer`, `palo` and `year` are known.
    metadata: Mapping[str, str] = field(default_factory=dict)

    @property
    def layers(self) -> dict[str, Events]:
        """The rows of every layer that it has, by name."""
        views = ((name, each.view) for name, each in declared_layers().items() if each.view)
        found = {name: view.get(self) for name, view in views} | {**self.other_layers}
        return {name: rows for name, rows in found.items() if rows is not None}

    @property
    def every_piece(self) -> Pieces:
        """Sung or not, in order."""
        return Pieces(sorted((*self.pieces, *self.unsung_pieces), key=lambda each: each.start_s))

    def with_layers(self, /, **layers: Events | None) -> "Transcription":
        """With these layers in place of its own, and without those that are None."""
        changed = self
        for name, rows in layers.items():
            if (layer := declared_layers().get(name)) and layer.view:
                changed = layer.view.put(changed, rows)
            else:
                others = {**changed.other_layers, name: rows}
                kept = {key: each for key, each in others.items() if each is not None}
                changed = replace(changed, other_layers=kept)
        return changed

    def mode_at(self, time_s: float) -> Mode:
        """The mode of the piece that is sung at this time, or of the nearest."""
        if len(self.pieces) < 2:
            return self.mode
        return self.pieces[int(self.pieces.index_at(time_s))].mode
