"""From recordings to jobs: what each is called, what it may write, and how long it may take."""

import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from flamenco_ast.batch.inputs import Found
from flamenco_ast.batch.job import Job
from flamenco_ast.formats.exports import DEFAULT_FORMATS, default_formats
from flamenco_ast.messages import message
from flamenco_ast.outputs.folder import ResultsFolder
from flamenco_ast.outputs.linking import follow
from flamenco_ast.outputs.naming import assign_names
from flamenco_ast.outputs.outcome import Outcome
from flamenco_ast.pipeline.config import Config
from flamenco_ast.pipeline.recording import LIMIT_S
from flamenco_ast.pipeline.sidecars import sidecar_paths
from flamenco_ast.pipeline.words import verse_beside

_SHORTEST_COUNTED_S = 10.0  # even the shortest clip has to load libraries and models
_SKIPPING_SPEED = 20  # the audio before the start is only decoded
_LEAST_BYTES_PER_S = 2000
_SLOWEST_READ_BYTES_PER_S = 10**6


@dataclass
class Plan:
    jobs: list[Job]
    #: What the output folder holds of recordings that are not in this run.
    others: list[Outcome]
    #: By recording, the outputs that are left out since they are inputs.
    warnings: dict[str, list[str]] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)  #: On results that took a new name.


def plan(found: Found, template: Job) -> Plan:
    """A job like `template` for each recording, with added time to hash its audio."""
    folder = ResultsFolder(template.ledger.output)
    records, remarks = follow(folder, found.recordings, found.may_read)
    earlier = folder.lasting(records)
    names = assign_names(found.recordings, earlier)
    jobs = [
        replace(
            template,
            source=source,
            name=name,
            verse=verse_beside(source, found.may_read),
            config=template.config.for_recording(source),
            time_limit_s=template.time_limit_s + _size(source) / _SLOWEST_READ_BYTES_PER_S,
        )
        for source, name in names.items()
    ]
    ours = set(names.values())
    others = [each for each in earlier if each.name not in ours]
    return _sparing_inputs(Plan(jobs, others, remarks=remarks))


def usual_formats(config: Config) -> tuple[str, ...]:
    """Unless the config names other formats, a run also writes the tables of its layers.

    The analysis always gives pieces, but only a step of their own finds any worth a table.
    """
    if config.formats != DEFAULT_FORMATS:
        return config.formats
    steps = {step.name for step in config.steps}
    return default_formats([name for name in config.layers if name != "pieces" or name in steps])


def with_time_limit(job: Job, duration_s: float | None, *, factor: float) -> Job:
    if duration_s is None:
        duration_s = min(_size(job.source) / _LEAST_BYTES_PER_S, LIMIT_S)
    counted_s = max(duration_s + job.start_s / _SKIPPING_SPEED, _SHORTEST_COUNTED_S)
    return replace(job, time_limit_s=factor * counted_s)


def unmatched_rows(config: Config, sources: Iterable[Path]) -> list[str]:
    """Warnings about the rows of the config's `per_recording` table that name no recording."""
    if not (rows := config.per_recording):
        return []
    from flamenco_ast.pipeline.per_recording import row_name

    matched = {row_name(source, rows) for source in sources}
    unmatched = [f"'{name}'" for name in rows if name not in matched]
    return [message("batch.unmatched_rows", names=unmatched)] if unmatched else []


def _sparing_inputs(plan: Plan) -> Plan:
    """Leaves out each output that some job reads, or would read once it existed."""
    sidecars = (path for job in plan.jobs for path in sidecar_paths(job.source, job.config.steps))
    inputs = {*map(_identity, sidecars), *(_identity(job.source) for job in plan.jobs)}
    for index, job in enumerate(plan.jobs):
        if spared := [name for name in job.formats if _identity(job.path(name)) in inputs]:
            plan.jobs[index] = replace(
                job, formats=tuple(f for f in job.formats if f not in spared)
            )
            plan.warnings[job.name] = [
                message("batch.is_an_input", file=job.path(name).name) for name in spared
            ]
    return plan


def _identity(path: Path) -> tuple[int, int] | Path:
    """The same for every name of one file."""
    with suppress(OSError):
        if (stat := path.stat()).st_ino:
            return stat.st_dev, stat.st_ino
    return Path(os.path.realpath(path))


def _size(path: Path) -> int:
    with suppress(OSError):
        return path.stat().st_size
    return 0
