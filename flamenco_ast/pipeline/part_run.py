"""Running steps on one part of a recording, computing only what the cache lacks."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from flamenco_ast.model import Events, Pieces
from flamenco_ast.pipeline.cache import Cache
from flamenco_ast.pipeline.entry import Entry
from flamenco_ast.pipeline.keys import MIXDOWN_VERSION, content_key, digest, step_key
from flamenco_ast.pipeline.recording import Part
from flamenco_ast.pipeline.steps import Step
from flamenco_ast.stages.base import Params, listening
from flamenco_ast.stages.slots import slot_named

Progress = Callable[[float], None]

#: Roughly how much longer than the other steps these take, for the progress report.
_EFFORT = {"vocal_detection": 20, "separation": 40, "pitch": 20}


class Task(NamedTuple):
    """A step to run on every part, with the slots that it reads from the whole recording."""

    step: Step
    from_whole: Mapping[str, Any]


@dataclass
class Log:
    """What the steps have said, and which of them were computed."""

    warnings: list[str] = field(default_factory=list)
    ran: set[str] = field(default_factory=set)


class PartRun:
    """The slots of one part, with their keys, as the steps fill them."""

    def __init__(self, part: Part, cache: Cache, log: Log) -> None:
        self.part, self._cache, self._log = part, cache, log
        self.keys = {"audio": part.key}
        self.values: dict[str, Any] = {}
        self.warnings: list[str] = []
        self.done = 0  #: How many tasks it has run.
        self._audio_is_needed = False

    def catch_up(self, tasks: Sequence[Task], report: Progress) -> None:
        """Run those of the tasks that it has not yet."""
        left = tasks[self.done :]
        effort = np.array([_EFFORT.get(task.step.name, 1) for task in left], dtype=float)
        effort /= effort.sum() or 1
        for index, task in enumerate(left):
            self._audio_is_needed = any("audio" in t.step.stage.reads for t in left[index:])
            task_report = within(report, effort[:index].sum(), effort[index])
            task_report(0.0)
            self._run(task, task_report)
        self.done = len(tasks)
        self.values.pop("audio", None)

    def read(self, slot: str) -> Any:
        """The samples are decoded and mixed down when they are first asked for."""
        if slot == "audio" and slot not in self.values:
            self.values[slot] = self.part.load()
        if slot == "signal" and slot not in self.values:
            self.values[slot] = self.read("audio").mixdown(self.values["channel"])
            if not self._audio_is_needed:
                del self.values["audio"]
        return self.values[slot]

    def _run(self, task: Task, report: Progress) -> None:
        step, span = task.step, self.part.span
        cropped = {s: slot_named(s).crop(value, span) for s, value in task.from_whole.items()}
        # By their content, so that a correction in one part leaves the others' results in use.
        keys = self.keys | {slot: content_key(value) for slot, value in cropped.items()}
        key = step_key(step, {slot: keys.get(slot) for slot in step.stage.reads})

        def arguments() -> dict[str, Any]:
            own = (slot for slot in step.stage.reads if slot in keys and slot not in cropped)
            return {slot: self.read(slot) for slot in own} | cropped

        entry = cached_call(step, key, arguments, self._cache, self._log, report)
        self.warnings += entry.warnings
        self.values |= entry.values
        self.keys |= {slot: digest(key, slot) for slot in entry.values}
        if channel := entry.values.get("channel"):
            # By the weights, not by the method: those that choose alike share all later results.
            self.keys["signal"] = digest(self.part.key, MIXDOWN_VERSION, channel.weights.tolist())


def cached_call(
    step: Step,
    key: str,
    arguments: Callable[[], dict[str, Any]],
    cache: Cache,
    log: Log,
    report: Progress = lambda fraction: None,
) -> Entry:
    if (entry := cache.get(key)) is None:
        entry = call(step, arguments(), report)
        log.ran.add(step.name)
        log.warnings += filter(None, [cache.put(key, entry)])
    return entry


def call(step: Step, arguments: dict[str, Any], report: Progress = lambda fraction: None) -> Entry:
    stage = step.stage
    if stage.params is not Params:
        arguments = arguments | {"params": step.params}
    with listening(report) as listener:
        result = stage(**arguments)
    values = result._asdict() if hasattr(result, "_asdict") else {stage.gives[0]: result}
    given = {slot: as_slot(slot, value) for slot, value in values.items() if value is not None}
    return Entry(given, tuple(listener.warnings))


def as_slot(slot: str, value: Any) -> Any:
    """The rows of a layer as the type of its slot, which is how the cache would give them back."""
    kind = slot_named(slot).type
    if not isinstance(value, Events) or isinstance(value, kind):
        return value
    return kind.of(**value.columns) if issubclass(kind, Events) else Pieces.from_rows(value)


def within(report: Progress, start: float, share: float) -> Progress:
    """A report from 0 to 1 that stands for one stretch of another."""
    return lambda fraction: report(float(start + share * fraction))
