"""Telling people how a run is going, on standard error: in lines, under a bar in a terminal."""

import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING

from flamenco_ast.dsp.clock import clock
from flamenco_ast.formats.text import printable
from flamenco_ast.outputs.outcome import Outcome

if TYPE_CHECKING:
    from flamenco_ast.batch.bar import Bar

_BAR_AFTER_S = 0.5  # a run that is over sooner does not pay for importing rich
_LINE_EVERY_S = 20.0


class Reporter:
    """Work is measured in audio time, so the estimate holds when lengths differ."""

    def __init__(self, *, enabled: bool) -> None:
        self._enabled = enabled
        self._wants_bar = enabled and sys.stderr.isatty()
        self._bar: Bar | None = None
        self._created_s = monotonic()
        self.begin("Checking", [])

    def begin(self, activity: str, pending: Sequence[Outcome]) -> None:
        self._activity = activity
        self._lengths_s = {each.name: each.duration_s or 0.0 for each in pending}
        self._total_s = sum(self._lengths_s.values())
        self._fractions: dict[str, float] = {}
        self._done, self._done_s = 0, 0.0
        self._share = 0.0
        self._began_s = self._due_s = self._last_line_s = monotonic()

    def advance(self, name: str, fraction: float) -> None:
        self._fractions[name] = fraction
        now_s = monotonic()
        if self._wants_bar and not self._bar and now_s - self._created_s > _BAR_AFTER_S:
            from flamenco_ast.batch.bar import Bar

            self._bar = Bar()
        share, figures = self._state()
        if self._bar:
            self._bar.show(self._activity, share, figures)
        elif now_s - self._last_line_s > _LINE_EVERY_S:
            self.say(f"{self._activity}: {share:.0%}, {figures}")

    def count(self, name: str) -> None:
        """This recording is through the present activity."""
        self._fractions.pop(name, None)
        self._done += 1
        self._done_s += self._lengths_s[name]

    def tell(self, outcome: Outcome, position: str) -> None:
        source = _shown(outcome.source)
        if outcome.status == "failed":
            self.say(f"{position} failed: {source}: {outcome.error}")
            return
        self.say(f"{position} {source}: {_described(outcome)}")
        for warning in outcome.warnings:
            self.say(f"warning: {source}: {warning}")

    def say(self, line: str) -> None:
        self._last_line_s = monotonic()
        if self._bar:
            self._bar.print(printable(line))
        elif self._enabled:
            with suppress(OSError):  # a full disk under the log is no reason to stop
                print(printable(line), file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._bar:
            self._bar.close()
        self._bar, self._wants_bar = None, False

    def _state(self) -> tuple[float, str]:
        files = f"{self._done}/{len(self._lengths_s)} files"
        if not self._total_s:
            return self._done / len(self._lengths_s), files
        done_s = self._done_s + sum(self._lengths_s[n] * f for n, f in self._fractions.items())
        share = done_s / self._total_s
        figures = f"{files}, {clock(done_s)} of {clock(self._total_s)} of audio"
        if share > self._share:
            # Only on news: a stage that reports nothing for a while must not inflate the estimate.
            self._share, self._due_s = share, self._began_s + (monotonic() - self._began_s) / share
        left_s = self._due_s - monotonic()
        return share, f"{figures}, {clock(left_s)} left" if left_s > 0 else figures


def _described(outcome: Outcome) -> str:
    stages = {"ran": outcome.ran, "cached": outcome.cached}
    how = [f"{verb} {', '.join(names)}" for verb, names in stages.items() if names]
    if outcome.status == "edited" and not outcome.transcribed:
        return f"corrections kept; {' '.join(how) or 'nothing ran'}"
    notes = f"{outcome.note_count} note{'' if outcome.note_count == 1 else 's'}"
    return "; ".join([notes, *(how if outcome.transcribed or how else ["up to date, nothing ran"])])


def _shown(path: Path) -> Path:
    """From the working folder, where it lies below that."""
    with suppress(ValueError, OSError):
        return path.relative_to(Path.cwd())
    return path
