"""Running a config's steps on one recording.

Most steps run on each part of it, and some see the whole. The runner joins and crops the slots
that pass between the two kinds. The first parts are cut wherever a long recording is quiet; once a
step has found the pieces, each piece is a part.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from flamenco_ast.errors import ConfigError
from flamenco_ast.formats.audio import read_tags
from flamenco_ast.melody.analysis import with_pieces
from flamenco_ast.melody.harmony import with_harmony
from flamenco_ast.melody.rhythm import with_rhythm
from flamenco_ast.messages import message
from flamenco_ast.model import Audio, Events, Pieces, PitchTrack, Transcription, declared_layers
from flamenco_ast.pipeline.cache import Cache
from flamenco_ast.pipeline.config import Config
from flamenco_ast.pipeline.keys import (
    content_key,
    decoding_versions,
    digest,
    step_key,
    step_versions,
)
from flamenco_ast.pipeline.part_run import (
    Log,
    PartRun,
    Progress,
    Task,
    as_slot,
    cached_call,
    call,
    within,
)
from flamenco_ast.pipeline.recording import Part, Recording
from flamenco_ast.pipeline.sidecars import read_sidecars
from flamenco_ast.pipeline.steps import Step
from flamenco_ast.stages.base import ANALYSIS, PIECES
from flamenco_ast.stages.parts import join_samples
from flamenco_ast.stages.slots import slot_named
from flamenco_ast.version import __version__

__all__ = ["Progress", "run_pipeline", "versions"]

_SHORTEST_S = 0.1
_SAMPLES = {"audio", "signal"}


def run_pipeline(
    source: Path | Audio,
    config: Config,
    *,
    cache: Cache,
    start_s: float = 0.0,
    end_s: float | None = None,
    on_progress: Progress | None = None,
    keep_voice: bool = False,
    given: Mapping[str, Events] | None = None,
) -> Transcription:
    """Transcribe a recording, or the stretch of it between two times.

    `on_progress` hears the share that is done, from 0 to 1. `keep_voice` keeps the separated
    voice, if the config separates it. `given` holds layers, such as a person's corrected notes or
    pieces, that take the place of the config's own, so that the others are computed from them.
    The analysis only fills in what they leave open.
    """
    path = source if isinstance(source, Path) else None
    config = config.for_recording(path) if path else config
    recording = Recording(source, start_s=start_s, end_s=end_s)
    run = _Run(recording, config.steps, cache, on_progress or (lambda done: None), keep_voice)
    sidecars = {
        s.name: read_sidecars(path, s, end_s=start_s + run.duration_s) for s in config.steps
    }
    run.run({name: as_slot(name, rows) for name, rows in (given or {}).items()}, sidecars)

    channel, notes = run.joined("channel"), run.joined("notes")
    empty = [] if len(notes) else [_why_empty(run.duration_s, audible=bool(run.parts))]
    transcription = Transcription(
        notes=notes,
        tuning=run.joined("tuning"),
        pitch=run.joined("pitch") or PitchTrack(np.zeros(0), np.zeros(0), 0.01, start_s),
        rejected=run.joined("rejected"),
        voice=join_samples(run.each("signal"), start_s) if run.keeps_voice else None,
        title=path.stem if path else "",
        metadata=read_tags(path) if path else {},
        source=path,
        audio_sha256=recording.sha256,
        start_s=start_s,
        duration_s=run.duration_s,
        channel=channel.name if channel else "",
        stages=config.resolved(),
        versions=versions(config),
        ran=tuple(step.name for step in config.steps if step.name in run.log.ran),
        warnings=tuple(dict.fromkeys([*recording.warnings, *run.warnings, *empty])),
    )
    return _with_layers(transcription, run, {*config.layers, *(given or ())})


def versions(config: Config) -> dict[str, str]:
    """The version of everything that the config's results depend on."""
    found = {"flamenco-ast": __version__, **decoding_versions()}
    for step in config.steps:
        found |= step_versions(step)
    return found


class _Run:
    """The slots of a recording: those of its parts, and those that were given for the whole."""

    def __init__(
        self,
        recording: Recording,
        steps: Sequence[Step],
        cache: Cache,
        report: Progress,
        keep_voice: bool,
    ) -> None:
        self._recording, self._steps, self._cache, self._report = recording, steps, cache, report
        self._separates = any("signal" in step.stage.gives for step in steps)
        self.keeps_voice = keep_voice and self._separates
        self.log = Log()
        self._whole: dict[str, Any] = {}
        self._tasks: list[Task] = []
        self.parts: list[PartRun] = []
        parts = recording.parts(cache)
        self.duration_s = sum(part.span.duration_s for part in parts)
        self._cut(parts)

    @property
    def warnings(self) -> list[str]:
        return [*(text for run in self.parts for text in run.warnings), *self.log.warnings]

    def run(self, given: Mapping[str, Any], sidecars: Mapping[str, Mapping[str, Any]]) -> None:
        last_giver = {slot: s for s in self._steps if s.name != ANALYSIS for slot in s.fills}
        self._whole = {slot: value for slot, value in given.items() if slot not in last_giver}
        for index, step in enumerate(self._steps):
            later = self._steps[index:]
            self._whole |= {**sidecars[step.name], **self._groups_read_by(step, later)}
            if not step.sees_whole:
                self._queue(step)
            elif not all(slot in given and last_giver.get(slot) is step for slot in step.fills):
                self._catch_up(later)
                self._run_on_whole(step)
            self._whole = {s: v for s, v in self._whole.items() if s not in sidecars[step.name]}
            self._whole |= {s: value for s, value in given.items() if last_giver.get(s) is step}
            self._regroup(step, later)
            if step.name == PIECES:
                self._cut(self._recording.parts_at(self.joined("pieces").borders))
        self._catch_up(())
        self._report(1.0)

    def each(self, slot: str) -> dict[Any, Any]:
        return {run.part.span: run.read(slot) for run in self.parts if slot in run.keys}

    def joined(self, slot: str) -> Any:
        """The slot's value for the whole recording, on the file's clock."""
        if slot in self._whole:
            return self._whole[slot]
        join = slot_named(slot).join
        return join(self.each(slot)) if join else None

    def _cut(self, parts: Sequence[Part]) -> None:
        """A part that stays the same keeps its results."""
        known = {run.part.key: run for run in self.parts}
        heard = [part for part in parts if part.audible and part.span.duration_s >= _SHORTEST_S]
        self.parts = [known.get(p.key) or PartRun(p, self._cache, self.log) for p in heard]

    def _queue(self, step: Step) -> None:
        """Steps wait to run together, so that each part is decoded once for all of them."""
        read = {slot: self._whole[slot] for slot in step.stage.reads if slot in self._whole}
        self._tasks.append(Task(step, read))
        self._whole = {slot: v for slot, v in self._whole.items() if slot not in step.fills}

    def _catch_up(self, later: Sequence[Step]) -> None:
        behind = [run for run in self.parts if run.done < len(self._tasks)]
        if not behind:
            return
        report, lengths_s = self._share_of_progress(later), [r.part.span.duration_s for r in behind]
        shares = np.array(lengths_s) / sum(lengths_s)
        # The parts of a long recording would add up to all of its samples; they are decoded again.
        is_read = any("signal" in step.stage.reads for step in later)
        is_kept = self.keeps_voice or (is_read and (self._separates or len(self.parts) == 1))
        for run, start, share in zip(behind, shares.cumsum() - shares, shares, strict=True):
            run.catch_up(self._tasks, within(report, start, share))
            if not is_kept:
                run.values.pop("signal", None)

    def _share_of_progress(self, later: Sequence[Step]) -> Progress:
        """Room is left for later work on the parts. A long recording likely has several pieces."""
        is_last = all(step.sees_whole and step.name != PIECES for step in later)
        share = 1.0 if is_last else 0.5 if len(self.parts) > 1 else 0.9
        report, self._report = self._report, within(self._report, share, 1 - share)
        return within(report, 0.0, share)

    def _run_on_whole(self, step: Step) -> None:
        stage, filled = step.stage, {"audio", *self._whole}
        filled.update(slot for task in self._tasks for slot in task.step.fills)
        slots = [slot for slot in stage.reads if slot in filled]
        needed = [slot for slot in slots if slot not in stage.optional]
        if not self.parts and any(self.joined(slot) is None for slot in needed):
            return  # silence, on which no stage has run

        def arguments() -> dict[str, Any]:
            return {slot: self.joined(slot) for slot in slots}

        if step.name == ANALYSIS and not _SAMPLES & set(slots):
            entry = call(step, arguments())  # that takes less time than to store its result
        else:
            key = step_key(step, {slot: self._key(slot) for slot in slots})
            entry = cached_call(step, key, arguments, self._cache, self.log)
        self._whole |= entry.values
        self.log.warnings += entry.warnings

    def _key(self, slot: str) -> str:
        if slot in self._whole:
            return content_key(self._whole[slot])
        return digest([(run.part.key, run.keys.get(slot)) for run in self.parts])

    def _groups_read_by(self, step: Step, later: Sequence[Step]) -> dict[str, Events]:
        """A layer such as the tercios is kept in the notes, and is read from them."""
        if not (names := _groupings(step.stage.reads)):
            return {}
        self._catch_up(later)
        layers = Transcription(self.joined("notes")).layers
        return {name: layers[name] for name in names if name in layers}

    def _regroup(self, step: Step, later: Sequence[Step]) -> None:
        if names := _groupings(step.stage.gives):
            self._catch_up(later[1:])
            layers = {name: self.joined(name) for name in names}
            self._whole["notes"] = Transcription(self.joined("notes")).with_layers(**layers).notes


def _groupings(slots: Sequence[str]) -> list[str]:
    return [name for name, layer in declared_layers().items() if layer.groups and name in slots]


def _with_layers(transcription: Transcription, run: _Run, names: set[str]) -> Transcription:
    if "pieces" in names:
        transcription = with_pieces(transcription, run.joined("pieces") or Pieces())
    if "set_aside" in names and (run.parts or len(run.joined("set_aside"))):
        transcription = replace(transcription, set_aside=run.joined("set_aside"))
    others = [each for each in declared_layers().values() if each.name in names and not each.view]
    rows = {layer.name: run.joined(layer.name).in_order() for layer in others}
    for layer in others:
        for row, cause in layer.faults(rows[layer.name]):
            raise ConfigError(message("steps.bad_rows", layer=layer.name, row=row + 1, cause=cause))
    return with_rhythm(with_harmony(transcription.with_layers(**rows)))


def _why_empty(duration_s: float, *, audible: bool) -> str:
    if duration_s < _SHORTEST_S:
        return message("run.no_notes_short", duration_ms=1000 * duration_s)
    return message("run.no_notes_unsung") if audible else message("run.no_notes_silent")
