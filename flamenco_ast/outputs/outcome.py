"""What became of each recording, and of the run."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, Self, TypeAlias

from flamenco_ast.melody import summarise
from flamenco_ast.melody.verse import doubts
from flamenco_ast.model import Transcription

#: `edited` is a recording of which someone has changed a layer; `pending` one still to be done.
Status: TypeAlias = Literal["ok", "edited", "failed", "pending"]
#: Whether the file at an outcome's `source` is there, and still has the sound of its notes.
AudioState: TypeAlias = Literal["present", "missing", "replaced"]


@dataclass(frozen=True, slots=True, kw_only=True)
class Outcome:
    """One row of the summary. What is not known, as for a recording that failed, is None."""

    source: Path
    name: str  #: Its files are the output folder, this, and a format's suffix.
    config: str
    status: Status = "pending"
    error: str = ""
    warnings: tuple[str, ...] = ()
    duration_s: float | None = None
    channel: str | None = None
    tuning_cents: float | None = None
    sung_share: float | None = None  #: The share of the duration that notes cover.
    note_count: int | None = None
    lowest_midi: int | None = None
    highest_midi: int | None = None
    doubtful_share: float | None = None  #: The share of the notes that want a second look.
    #: The mode, the final, the tercios and so on, as `summarise` gives them.
    melody: Mapping[str, str | int | float | None] | None = field(default=None, hash=False)
    transcribed: bool = False  #: By this run; not if its files were already up to date.
    ran: tuple[str, ...] = ()  #: The stages that this run computed.
    cached: tuple[str, ...] = ()  #: Those that it took from the cache.
    cpu_s: float = 0.0
    audio_state: AudioState = "present"  #: As the app last saw it; no record keeps it.

    @property
    def recording(self) -> str:
        """The name with the recording's own suffix: unique, and never taken for a number."""
        return with_suffix(self.name, self.source)

    @property
    def has_notes(self) -> bool:
        return self.status in ("ok", "edited")

    def counting(self, transcription: Transcription) -> Self:
        """This outcome with the figures and the warnings of a transcription."""
        notes, duration_s = transcription.notes, transcription.duration_s
        midi = notes.midi.tolist()
        return replace(
            self,
            warnings=tuple(dict.fromkeys((*transcription.warnings, *doubts(notes)))),
            duration_s=duration_s,
            channel=transcription.channel,
            tuning_cents=float(transcription.tuning.cents) if midi else None,
            sung_share=float(notes.duration.sum()) / duration_s if duration_s else None,
            note_count=len(notes),
            lowest_midi=min(midi, default=None),
            highest_midi=max(midi, default=None),
            doubtful_share=float(notes.doubtful.mean()) if midi else None,
            melody=summarise(transcription),
        )

    def emptied(self) -> "Outcome":
        """The same recording, still to be done."""
        return Outcome(source=self.source, name=self.name, config=self.config)

    def in_run(self, run: "Outcome") -> Self:
        """This outcome with what a run did and said."""
        did = replace(self, transcribed=run.transcribed, ran=run.ran, cached=run.cached)
        return replace(did, cpu_s=run.cpu_s, warnings=run.warnings).warned(*self.warnings)

    def warned(self, *warnings: str) -> Self:
        return replace(self, warnings=tuple(dict.fromkeys((*self.warnings, *warnings))))


@dataclass(frozen=True)
class BatchResult:
    """The outcomes of this run's recordings, in order of name."""

    output: Path
    outcomes: tuple[Outcome, ...]
    #: Failures that belong to no recording, such as a folder that cannot be listed.
    errors: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def failed(self) -> tuple[Outcome, ...]:
        return tuple(outcome for outcome in self.outcomes if outcome.status == "failed")

    @property
    def ok(self) -> bool:
        return not self.failed and not self.errors


def with_suffix(name: str, source: Path) -> str:
    return name if name.endswith(source.suffix) else name + source.suffix
