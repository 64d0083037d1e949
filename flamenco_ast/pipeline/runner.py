"""Running a config's steps on one recording, computing only what the cache lacks."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from flamenco_ast.messages import message
from flamenco_ast.model import Audio, Pieces, PitchTrack, Transcription
from flamenco_ast.pipeline import joining
from flamenco_ast.pipeline.cache import Cache
from flamenco_ast.pipeline.config import Config
from flamenco_ast.pipeline.entry import Entry
from flamenco_ast.pipeline.keys import decoding_versions, digest, step_key, step_versions
from flamenco_ast.pipeline.recording import Part, Recording
from flamenco_ast.pipeline.sidecars import Sidecar, read_sidecars
from flamenco_ast.pipeline.steps import Step
from flamenco_ast.stages.base import ANALYSIS, Params, listening
from flamenco_ast.version import __version__

Progress = Callable[[float], None]

_SHORTEST_S = 0.1
#: Raise it when `Audio.mixdown` would give other samples.
_MIXDOWN_VERSION = 1
_NO_PITCH = PitchTrack(np.zeros(0), np.zeros(0), hop_s=0.01)
#: Roughly how much longer than the other steps these take, for the progress report.
_EFFORT = {"vocal_detection": 20, "separation": 40, "pitch": 20}


def run_pipeline(
    source: Path | Audio,
    config: Config,
    *,
    cache: Cache,
    start_s: float = 0.0,
    end_s: float | None = None,
    on_progress: Progress | None = None,
    keep_voice: bool = False,
) -> Transcription:
    """Transcribe a recording, or the stretch of it between two times.

    `on_progress` hears the share that is done, from 0 to 1. `keep_voice` keeps the separated
    voice, if the config separates it.
    """
    path = source if isinstance(source, Path) else None
    config = config.for_recording(path) if path else config
    recording = Recording(source, start_s=start_s, end_s=end_s)
    parts = recording.parts(cache)
    duration_s = sum(part.duration_s for part in parts)
    sidecars = {s.name: read_sidecars(path, s, end_s=start_s + duration_s) for s in config.steps}
    report = on_progress or (lambda fraction: None)

    part_steps = [step for step in config.steps if step.name != ANALYSIS]
    runs: dict[Part, _PartRun] = {}
    for part in parts:
        if part.audible and part.duration_s >= _SHORTEST_S:
            share = (part.start_s - start_s) / duration_s, part.duration_s / duration_s
            runs[part] = _PartRun(part, cache, sidecars)
            runs[part].run(part_steps, _within(report, *share), keep_voice=keep_voice)
    report(1.0)

    def given(slot: str) -> dict[Part, Any]:
        return {part: run.values[slot] for part, run in runs.items() if slot in run.values}

    whole = _joined(given, parts[0])
    warnings = [*recording.warnings, *(text for run in runs.values() for text in run.warnings)]
    for step in config.steps[len(part_steps) :]:
        # Not cached: it takes less time than to store its result.
        entry = _called(step, {slot: whole[slot] for slot in step.stage.reads}, lambda done: None)
        whole |= entry.values
        warnings += entry.warnings
    if not len(whole["notes"]):
        warnings.append(_why_empty(duration_s, audible=bool(runs)))
    return Transcription(
        notes=whole["notes"],
        tuning=whole["tuning"],
        pitch=whole["pitch"],
        rejected=whole["rejected"],
        voice=joining.join_signals(given("signal"), start_s),
        title=path.stem if path else "",
        source=path,
        audio_sha256=recording.sha256,
        start_s=start_s,
        duration_s=duration_s,
        channel="+".join(dict.fromkeys(channel.name for channel in given("channel").values())),
        stages=config.resolved(),
        versions=versions(config),
        ran=tuple(s.name for s in config.steps if any(s.name in r.ran for r in runs.values())),
        warnings=tuple(dict.fromkeys(warnings)),
        mode=whole["pieces"].main_mode,
        pieces=whole["pieces"],
        set_aside=whole["set_aside"],
    )


def versions(config: Config) -> dict[str, str]:
    """The version of everything that the config's results depend on."""
    found = {"flamenco-ast": __version__, **decoding_versions()}
    for step in config.steps:
        found |= step_versions(step)
    return found


def _joined(given: Callable[[str], dict[Part, Any]], first: Part) -> dict[str, Any]:
    """The slots of the whole recording, from those of its parts."""
    return {
        "notes": joining.join_notes(given("notes")),
        "set_aside": joining.join_notes(given("set_aside")) if given("set_aside") else None,
        "tuning": joining.join_tunings(given("tuning")),
        "pitch": joining.join_tracks(given("pitch") or {first: _NO_PITCH}),
        "rejected": joining.join_tracks(given("rejected")),
        "features": joining.join_features(given("features")),
        "pieces": Pieces(),
    }


def _called(step: Step, arguments: dict[str, Any], report: Progress) -> Entry:
    stage = step.stage
    if stage.params is not Params:
        arguments["params"] = step.params
    with listening(report) as listener:
        result = stage(**arguments)
    values = result._asdict() if hasattr(result, "_asdict") else {stage.gives[0]: result}
    return Entry(values, tuple(listener.warnings))


class _PartRun:
    """The slots of one part, with their keys, as the steps fill them."""

    def __init__(
        self, part: Part, cache: Cache, sidecars: Mapping[str, Mapping[str, Sidecar]]
    ) -> None:
        self._part, self._cache, self._sidecars = part, cache, sidecars
        self._keys = {"audio": part.key}
        self.values: dict[str, Any] = {}
        self.warnings: list[str] = []
        self.ran: list[str] = []

    def run(self, steps: Sequence[Step], report: Progress, *, keep_voice: bool) -> None:
        effort = np.array([_EFFORT.get(step.name, 1) for step in steps], dtype=float)
        effort /= effort.sum()
        for index, step in enumerate(steps):
            self._audio_is_needed = any("audio" in later.stage.reads for later in steps[index:])
            step_report = _within(report, effort[:index].sum(), effort[index])
            step_report(0.0)
            self._run_step(step, step_report)
        # The parts of a long recording would add up to all of its samples.
        self.values.pop("audio", None)
        if not (keep_voice and any("signal" in step.stage.gives for step in steps)):
            self.values.pop("signal", None)

    def _run_step(self, step: Step, report: Progress) -> None:
        for slot, sidecar in self._sidecars[step.name].items():
            self.values[slot], self._keys[slot] = (
                sidecar.within(self._part),
                sidecar.key(self._part),
            )
        key = step_key(step, {slot: self._keys.get(slot) for slot in step.stage.reads})
        entry = self._cache.get(key)
        if entry is None:
            entry = self._computed(step, report)
            self.ran.append(step.name)
            self.warnings += filter(None, [self._cache.put(key, entry)])
        self.warnings += entry.warnings
        self.values |= entry.values
        self._keys |= {slot: digest(key, slot) for slot in entry.values}
        if channel := entry.values.get("channel"):
            # By the weights, not by the method: those that choose alike share all later results.
            self._keys["signal"] = digest(
                self._part.key, _MIXDOWN_VERSION, channel.weights.tolist()
            )

    def _computed(self, step: Step, report: Progress) -> Entry:
        slots = (slot for slot in step.stage.reads if slot in self._keys)
        return _called(step, {slot: self._read(slot) for slot in slots}, report)

    def _read(self, slot: str) -> Any:
        if slot == "audio" and slot not in self.values:
            self.values[slot] = self._part.load()
        if slot == "signal" and slot not in self.values:
            self.values[slot] = self._read("audio").mixdown(self.values["channel"])
            if not self._audio_is_needed:
                del self.values["audio"]
        return self.values[slot]


def _within(report: Progress, start: float, share: float) -> Progress:
    """A report from 0 to 1 that stands for one stretch of another."""
    return lambda fraction: report(float(start + share * fraction))


def _why_empty(duration_s: float, *, audible: bool) -> str:
    if duration_s < _SHORTEST_S:
        return message("run.no_notes_short", duration_ms=1000 * duration_s)
    return message("run.no_notes_unsung") if audible else message("run.no_notes_silent")
