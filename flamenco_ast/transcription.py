"""The result of transcribing one recording."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from flamenco_ast.data import Mode, Notes, Pieces, PitchTrack, Signal, Tuning


@dataclass(frozen=True, eq=False)
class Transcription:
    """Notes, with what is known of how they came about. Times count from the start of the file.

    Only `notes` is always there: notes read back from a corrected file have no pitch track.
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
    pieces: Pieces = field(default_factory=Pieces)  #: Each with its own mode.
    #: Notes that were not taken for singing; their `label` is "jaleo", "speech" or "string".
    set_aside: Notes | None = None

    def mode_at(self, time_s: float) -> Mode:
        """The mode of the piece that is sung at this time, or of the nearest."""
        if len(self.pieces) < 2:
            return self.mode
        return self.pieces[int(self.pieces.index_at(time_s))].mode
