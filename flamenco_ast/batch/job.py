"""The work on one recording, as a worker does it: see what is needed, transcribe, save."""

import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from math import inf
from pathlib import Path
from typing import TypeAlias

import numpy as np

from flamenco_ast.batch import compas, verses
from flamenco_ast.batch.staleness import stale_keys, wanted_keys
from flamenco_ast.errors import InputError, OutputError
from flamenco_ast.files import stamp
from flamenco_ast.formats.audio import probe_duration
from flamenco_ast.formats.exports import FORMATS, needs_voice
from flamenco_ast.messages import code_of, message, without_subject
from flamenco_ast.model import Events, Signal, Transcription
from flamenco_ast.model.layers import NOTES
from flamenco_ast.outputs.identity import has_sound_of, sound_of
from flamenco_ast.outputs.ledger import VERSE, Ledger, Record, hash_on_disk, is_foreign
from flamenco_ast.outputs.linking import note_file
from flamenco_ast.outputs.outcome import Outcome
from flamenco_ast.outputs.recording_files import Written
from flamenco_ast.outputs.rendering import Options
from flamenco_ast.outputs.results import Results
from flamenco_ast.pipeline.cache import CACHE_WARNING, Cache
from flamenco_ast.pipeline.compas import named_compas
from flamenco_ast.pipeline.config import Config
from flamenco_ast.pipeline.keys import digest
from flamenco_ast.pipeline.runner import Progress, run_pipeline, versions
from flamenco_ast.pipeline.sidecars import sidecar_paths
from flamenco_ast.pipeline.words import with_verse_file
from flamenco_ast.stages.base import ANALYSIS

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
    options: Options = field(default_factory=Options)
    only_new: bool = False  #: Notes that are there stand, whichever settings made them.
    verse: Path | None = None  #: The one that lies beside the recording.

    @property
    def results(self) -> Results:
        return Results(self.ledger, self.name)

    @property
    def is_part(self) -> bool:
        """Whether it is for only a stretch of the recording."""
        return bool(self.start_s or self.end_s)

    @property
    def compas(self) -> str | None:
        return named_compas(self.config.for_recording(self.source).steps)

    def labelled(self) -> "Job":
        """With what the labels say of how to hear it."""
        return replace(self, config=compas.labelled(self.config, self.results, self.source))

    def path(self, format: str) -> Path:
        return self.results.files.path(format)

    def pending(self) -> Outcome:
        return Outcome(source=self.source, name=self.name, config=self.config.name)

    def failed(self, cause: str) -> Outcome:
        return replace(self.pending(), status="failed", error=without_subject(cause, self.source))


Work: TypeAlias = Callable[[Job, Progress], Outcome]


def check(job: Job, report: Progress) -> Outcome:
    """The recording's outcome if nothing is to be done, or else a pending one with its length."""
    standing = _standing(job := job.labelled())
    is_due = standing and (standing.outdated or standing.stale or standing.verse)
    if standing and not (is_due or _beats_are_due(job)):
        return _concluded(job, Written(warnings=standing.warnings))
    length_s = probe_duration(job.source)
    span_s = length_s and max(min(length_s, job.end_s or inf) - job.start_s, 0.0)
    return replace(job.pending(), duration_s=span_s)


def transcribe(job: Job, report: Progress) -> Outcome:
    """Or only write the formats again, if the notes that are in the folder stand."""
    started_s = time.process_time()
    standing = _standing(job := job.labelled())
    outcome = _renewed(job, standing, report) if standing else _transcribed(job, report)
    return replace(outcome, cpu_s=time.process_time() - started_s)


@dataclass(frozen=True)
class _Standing:
    """The notes in the folder need no new transcription."""

    outdated: tuple[str, ...]
    stale: Mapping[str, str]  #: The keys of the other layers that do.
    warnings: list[str]
    verse: Path | None  #: One that is yet to be laid under them.


def _standing(job: Job) -> _Standing | None:
    """If the automatic notes are up to date, or corrections forbid new ones."""
    results = job.results
    record = results.current_record()
    if job.force or not record.outcome or not results.has_run():
        return None
    audio_stamp = stamp(job.source)
    corrected, is_same_audio = results.files.corrected(record), has_sound_of(job.source, record)
    if is_same_audio and (audio_stamp != record.audio_stamp or not record.sound):
        with suppress(OutputError):
            note_file(results, job.source)
    verse = job.verse if is_same_audio and verses.is_due(results, job.verse) else None
    is_wanted = not is_same_audio and record.outcome.config == job.config.name
    if job.only_new and record.outcome.has_notes and not is_wanted:
        return _Standing((), {}, [], verse)
    audio_sha256 = record.audio_sha256 if is_same_audio else ""
    keys = _keys(job, audio_sha256, corrected)
    stale, is_corrected = stale_keys(keys, record, corrected), NOTES.name in corrected
    is_same = digest(audio_sha256, _settings(job)) == record.recipe
    is_stale = bool(stale or (record.keys.get(VERSE) and not job.verse))
    if not (is_corrected or (is_same and record.outcome.has_notes and not is_stale)):
        return None
    outdated = tuple(results.outdated(job.formats, job.options))
    if is_same and any(
        _is_for_the_pipeline(job, record, name, bool(corrected)) for name in outdated
    ):
        return None

    def seen(now: Record) -> Record:
        outcome = replace(now.outcome or job.pending(), source=job.source)
        if not outcome.has_notes:
            outcome = replace(outcome, status="edited", error="", melody=None)
        if is_same:
            outcome = replace(outcome, config=job.config.name)
        return replace(now, outcome=outcome, audio_stamp=audio_stamp if is_same_audio else "")

    if seen(record) != record:
        with suppress(OutputError):
            results.files.update(seen)
    is_held_back = not is_same and keys.get(NOTES.name) != record.keys.get(NOTES.name)
    warnings: list[str] = [message("batch.held_back", file=job.path("csv").name)] * is_held_back
    warnings += [message("identity.replaced", file=job.source.name)] * (not is_same_audio)
    return _Standing(outdated, stale if is_same_audio else {}, warnings, verse)


def _beats_are_due(job: Job) -> bool:
    if job.only_new or not compas.is_due(job.results, job.compas):
        return False
    return has_sound_of(job.source, job.results.files.record())


def _is_for_the_pipeline(job: Job, record: Record, name: str, is_corrected: bool) -> bool:
    """A missing file is made from the automatic notes at full precision, which only a run has."""
    made = record.files.get(name)
    is_there = made and made.recipe == record.recipe and hash_on_disk(job.path(name)) == made.sha256
    return not is_there and name in job.formats and not (is_corrected and FORMATS[name].from_notes)


def _renewed(job: Job, standing: _Standing, report: Progress) -> Outcome:
    results, ran = job.results, tuple[str, ...]()
    if not results.has_contour() and results.files.record().audio_stamp:
        results.store_contours(_run(job, report))  # a folder of format 1 without NAME.f0.csv
    if standing.stale and (given := _given(job)):
        result = _run(job, report, given)
        results.store_layers(result, standing.stale)
        ran = result.ran
    told, amended = _amend(job, standing.verse)
    written = Written(warnings=standing.warnings + told) + results.renew(job.formats, job.options)
    return replace(_concluded(job, written), ran=ran + amended)


def _amend(job: Job, verse: Path | None) -> tuple[list[str], tuple[str, ...]]:
    """Lay a verse and follow a new palo in the layers that no run replaces.

    Returns what to tell, and the names of what was done.
    """
    results, told, done = job.results, list[str](), tuple[str, ...]()
    if verse:
        told += verses.lay(results, verse, job.source, is_part=job.is_part)
        done += ("verse",) * (not verses.is_due(results, verse))
    if _beats_are_due(job):
        told += compas.follow(results, job.compas or "", job.source)
        done += ("beats",)
    return told, done


def _transcribed(job: Job, report: Progress) -> Outcome:
    # These are taken first, so that a file that changes meanwhile is noticed by the next run.
    audio_stamp, sound, settings = stamp(job.source), sound_of(job.source), _settings(job)
    results = job.results
    given = {} if job.force or not results.has_run() else _given(job)
    given = {} if NOTES.name in given else given  # this run is for the automatic notes
    hashes = results.files.corrected(earlier := results.files.record())
    result, told = _run(job, report, given), list[str]()
    keys = _keys(job, result.audio_sha256, {name: hashes.get(name, "") for name in given})
    is_corrected = NOTES.name in hashes and not job.force
    if job.verse:
        laid = earlier.keys.get(VERSE, "") if is_corrected else hash_on_disk(job.verse) or ""
        result, told = with_verse_file(result, job.verse, is_part=job.is_part)
        keys[VERSE] = "" if result.notes.placed is None else laid
    passing = [text for text in result.warnings if code_of(text) == CACHE_WARNING]
    lasting = tuple(text for text in result.warnings if text not in passing)
    result = replace(result, warnings=lasting, title=Path(job.name).name)
    outcome = replace(job.pending(), status="ok").counting(result)
    recipe = digest(result.audio_sha256, settings)
    keys = {name: key for name, key in keys.items() if name not in given}
    run = Record(outcome, recipe, result.audio_sha256, audio_stamp, keys=keys, sound=sound)
    written = results.store(result, run, job.formats, job.options, force=job.force, given=given)
    if not earlier.recipe and job.path("csv") in written.kept:
        written.warnings.append(message("batch.notes_found", file=job.path("csv").name))
    verse = job.verse if is_corrected and verses.is_due(results, job.verse) else None
    more, amended = _amend(job, verse)
    if verse or amended:
        written += results.renew(job.formats, job.options)
    told = more if verse else told + more  # `lay` repeats what there is to say of the verse
    cached = tuple(name for name in result.stages if name not in (*result.ran, ANALYSIS))
    return replace(
        _concluded(job, written).warned(*passing, *told),
        transcribed=True,
        ran=(*result.ran, *amended),
        cached=cached if result.channel else (),
    )


def _given(job: Job) -> dict[str, Events]:
    """The corrected layers. None while one cannot be read, of which the outcome warns."""
    with suppress(InputError):
        return job.results.corrected_layers()
    return {}


def _keys(job: Job, audio_sha256: str, corrected: Mapping[str, str]) -> dict[str, str]:
    return wanted_keys(job.config, job.source, (audio_sha256, job.start_s, job.end_s), corrected)


def _run(job: Job, report: Progress, given: Mapping[str, Events] | None = None) -> Transcription:
    result = run_pipeline(
        job.source,
        job.config,
        cache=job.cache,
        start_s=job.start_s,
        end_s=job.end_s,
        on_progress=report,
        keep_voice=needs_voice(job.formats),
        given=given,
    )
    if needs_voice(job.formats) and result.voice is None:  # silence, on which no stage ran
        samples = np.zeros(round(result.duration_s * _SILENCE_RATE), np.float32)
        return replace(result, voice=Signal(samples, _SILENCE_RATE))
    return result


def _settings(job: Job) -> str:
    """A hash of all that the automatic notes depend on, besides the audio."""
    sidecars = [hash_on_disk(path) for path in sidecar_paths(job.source, job.config.steps)]
    stages = list(job.config.resolved().items())
    return digest(stages, versions(job.config), sidecars, job.start_s, job.end_s)


def _concluded(job: Job, written: Written) -> Outcome:
    """The recorded outcome, with a word on each file that does not show the current notes."""
    outcome = (job.results.outcome() or job.pending()).warned(*written.warnings)
    record = (files := job.results.files).record()
    for name, made in record.files.items():
        is_left_over = made.recipe != record.recipe
        if name not in FORMATS or not (name in job.formats or is_left_over):
            continue
        path = job.path(name)
        on_disk = hash_on_disk(path)
        if name in job.formats and not files.table_in(name) and is_foreign(on_disk, made):
            outcome = outcome.warned(message("batch.file_kept", file=path.name))
        elif is_left_over and on_disk == made.sha256 and not (made.origin and files.table_in(name)):
            outcome = outcome.warned(message("batch.left_over", file=path.name))
    is_transposed = any("tonic" in job.options.of(name) for name in job.formats)
    if is_transposed and outcome.note_count and not (outcome.melody or {}).get("final"):
        outcome = outcome.warned(message("score.no_final"))
    return outcome
