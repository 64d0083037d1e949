"""The work on one recording, as a worker does it: see what is needed, transcribe, save."""

import hashlib
import time
from collections.abc import Callable, Collection, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from math import inf
from pathlib import Path
from typing import TypeAlias

import numpy as np

from flamenco_ast.data import Signal
from flamenco_ast.errors import InputError, OutputError, reason
from flamenco_ast.files import sha256, writing_atomically
from flamenco_ast.formats.audio import probe_duration
from flamenco_ast.formats.exports import needs_voice, output_path
from flamenco_ast.messages import code_of
from flamenco_ast.outputs.ledger import Ledger, Record, Written, hash_on_disk, is_foreign
from flamenco_ast.outputs.outcome import Outcome
from flamenco_ast.outputs.rendering import render
from flamenco_ast.pipeline.cache import CACHE_WARNING, Cache
from flamenco_ast.pipeline.config import Config
from flamenco_ast.pipeline.keys import digest
from flamenco_ast.pipeline.runner import Progress, run_pipeline, versions
from flamenco_ast.pipeline.sidecars import sidecar_paths
from flamenco_ast.transcription import Transcription

_SILENCE_RATE = 8000


@dataclass(frozen=True, slots=True, kw_only=True)
class Job:
    source: Path
    name: str
    config: Config
    ledger: Ledger
    formats: tuple[str, ...]
    cache: Cache
    start_s: float
    end_s: float | None
    force: bool
    time_limit_s: float

    def path(self, format: str) -> Path:
        return output_path(self.ledger.output / self.name, format)

    def pending(self) -> Outcome:
        return Outcome(source=self.source, name=self.name, config=self.config.name)

    def failed(self, cause: str) -> Outcome:
        return replace(
            self.pending(), status="failed", error=cause.removeprefix(f"{self.source}: ")
        )


Work: TypeAlias = Callable[[Job, Progress], Outcome]


def survey(job: Job, report: Progress) -> Outcome:
    """The recording's outcome if nothing is to be done, or else a pending one with its length."""
    record = None if job.force else job.ledger.read(job.name)
    if record and record.files and (outcome := _standing_outcome(job, record)):
        return outcome
    length_s = probe_duration(job.source)
    span_s = length_s and max(min(length_s, job.end_s or inf) - job.start_s, 0.0)
    return replace(job.pending(), duration_s=span_s)


def transcribe(job: Job, report: Progress) -> Outcome:
    started_s = time.process_time()
    # Both are taken first, so that a file that changes meanwhile is noticed by the next run.
    stamp, settings = _stamp(job.source), _settings(job)
    result = run_pipeline(
        job.source,
        job.config,
        cache=job.cache,
        start_s=job.start_s,
        end_s=job.end_s,
        on_progress=report,
        keep_voice=needs_voice(job.formats),
    )
    if needs_voice(job.formats) and result.voice is None:  # silence, on which no stage ran
        samples = np.zeros(round(result.duration_s * _SILENCE_RATE), np.float32)
        result = replace(result, voice=Signal(samples, _SILENCE_RATE))
    passing = [text for text in result.warnings if code_of(text) == CACHE_WARNING]
    lasting = tuple(text for text in result.warnings if text not in passing)
    result = replace(result, warnings=lasting, title=Path(job.name).name)
    recipe = digest(result.audio_sha256, settings)
    outcome = _save(job, result, Record(_outcome(job, result), recipe, result.audio_sha256, stamp))
    return replace(outcome.warned(*passing), cpu_s=time.process_time() - started_s)


def _stamp(source: Path) -> str:
    """Changes when the content does. On POSIX not even a restored date hides that from ctime."""
    try:
        stat = source.stat()
    except OSError as error:
        raise InputError(f"{source}: {reason(error)}") from error
    return f"{stat.st_size} {stat.st_mtime_ns} {stat.st_ctime_ns} {stat.st_ino}"


def _settings(job: Job) -> str:
    """A hash of all that the outputs depend on, besides the audio."""
    sidecars = [hash_on_disk(path) for path in sidecar_paths(job.source, job.config.steps)]
    stages = list(job.config.resolved().items())
    return digest(stages, versions(job.config), sidecars, job.start_s, job.end_s)


def _standing_outcome(job: Job, record: Record) -> Outcome | None:
    """The recorded outcome, if the files are up to date or edited notes forbid new ones."""
    stamp = _stamp(job.source)
    audio_sha256 = record.audio_sha256 if stamp == record.audio_stamp else sha256(job.source)
    recipe = digest(audio_sha256, _settings(job))
    on_disk = {name: hash_on_disk(job.path(name)) for name in job.formats}
    edited = [name for name in job.formats if is_foreign(on_disk[name], record.files.get(name))]
    outcome = replace(record.outcome, source=job.source)
    if "csv" in edited and "csv" in record.files and record.files["csv"].recipe != recipe:
        # The other files go on saying how the notes that someone worked on came about.
        warning = (
            f"not transcribed again, as {job.path('csv').name} has been edited; "
            "choose another output folder, or overwrite it with --force"
        )
        return replace(outcome, status="edited", error="").warned(warning)

    def is_current(name: str) -> bool:
        written = record.files.get(name)
        whole = written is not None and (name in edited or on_disk[name] == written.sha256)
        return whole and record.files[name].recipe == recipe

    if not (outcome.has_notes and record.recipe == recipe and all(map(is_current, job.formats))):
        return None
    if not job.ledger.notes_copy(job.name).exists():
        return None
    current = replace(record, outcome=replace(outcome, config=job.config.name), audio_stamp=stamp)
    if current != record:
        with suppress(OutputError):
            job.ledger.write(current)
    return _with_file_warnings(job, current, edited)


def _outcome(job: Job, result: Transcription) -> Outcome:
    return replace(
        job.pending(),
        status="ok",
        warnings=result.warnings,
        duration_s=result.duration_s,
        channel=result.channel,
        tuning_cents=float(result.tuning.cents) if len(result.notes) else None,
        transcribed=True,
        ran=result.ran,
        cached=tuple(s for s in result.stages if s not in result.ran and result.channel),
    ).counting(result.notes)


def _save(job: Job, result: Transcription, record: Record) -> Outcome:
    """Write each file that is absent or ours. The record announces them first, then confirms."""
    contents = {name: render(name, result) for name in dict.fromkeys(("csv", *job.formats))}
    earlier = job.ledger.read(job.name)
    files = dict(earlier.files) if earlier else {}
    announced, kept = dict(files), []
    for name in job.formats:
        new = Written(hashlib.sha256(contents[name]).hexdigest(), record.recipe)
        on_disk = hash_on_disk(job.path(name))
        foreign = on_disk != new.sha256 and is_foreign(on_disk, files.get(name))
        kept += [name] if foreign and not job.force else []
        announced[name] = new if foreign else replace(new, previous_sha256=on_disk)
        files[name] = new
    job.ledger.write(replace(record, outcome=job.pending(), files=announced))
    to_write = set(job.formats).difference(kept)
    paths = {job.path(name): content for name, content in contents.items() if name in to_write}
    _write_together(paths | {job.ledger.notes_copy(job.name): contents["csv"]})
    record = replace(record, files=files)
    job.ledger.write(record)
    return _with_file_warnings(job, record, kept)


def _write_together(contents: Mapping[Path, bytes]) -> None:
    """No file takes its place until all have found room, and the first one takes it last."""
    with ExitStack() as stack:
        for path, content in contents.items():
            file = stack.enter_context(writing_atomically(path))
            file.write(content)
            file.flush()


def _with_file_warnings(job: Job, record: Record, kept: Collection[str]) -> Outcome:
    outcome = replace(record.outcome, status="edited" if "csv" in kept else "ok")
    for name, written in record.files.items():
        path = job.path(name)
        if name in kept:
            why = "has been edited, or is not ours, so it was kept; --force overwrites it"
            outcome = outcome.warned(f"{path.name} {why}")
        elif written.recipe != record.recipe and hash_on_disk(path) == written.sha256:
            outcome = outcome.warned(f"{path.name} is left from a run with other audio or settings")
    return outcome
