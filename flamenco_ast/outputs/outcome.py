"""What became of each recording, and of the run."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, Self, TypeAlias

from flamenco_ast.data import Notes

#: `edited` is a recording whose notes file someone has changed; `pending` one still to be done.
Status: TypeAlias = Literal["ok", "edited", "failed", "pending"]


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
    transcribed: bool = False  #: By this run; not if its files were already up to date.
    ran: tuple[str, ...] = ()  #: The stages that this run computed.
    cached: tuple[str, ...] = ()  #: Those that it took from the cache.
    cpu_s: float = 0.0

    @property
    def recording(self) -> str:
        """The name with the recording's own suffix: unique, and never taken for a number."""
        return with_suffix(self.name, self.source)

    @property
    def has_notes(self) -> bool:
        return self.status in ("ok", "edited")

    def counting(self, notes: Notes) -> Self:
        """This outcome with the figures of these notes."""
        midi = notes.midi.tolist()
        return replace(
            self,
            sung_share=float(notes.duration.sum()) / self.duration_s if self.duration_s else None,
            note_count=len(notes),
            lowest_midi=min(midi, default=None),
            highest_midi=max(midi, default=None),
        )

    def warned(self, *warnings: str) -> Self:
        return replace(self, warnings=(*self.warnings, *warnings))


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
