"""A run from start to end: find, check, transcribe what is needed, and write the tables."""

from collections.abc import Iterable
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from flamenco_ast.batch.inputs import Found
from flamenco_ast.batch.job import Job, check, transcribe
from flamenco_ast.batch.planning import Plan, plan, unmatched_rows, with_time_limit
from flamenco_ast.batch.pool import Pool, available_cores
from flamenco_ast.batch.progress import Reporter
from flamenco_ast.errors import OutputError
from flamenco_ast.formats.exports import FORMATS
from flamenco_ast.messages import code_of, message
from flamenco_ast.outputs.folder import ResultsFolder
from flamenco_ast.outputs.outcome import BatchResult, Outcome
from flamenco_ast.outputs.overview import Overview
from flamenco_ast.outputs.rendering import Options
from flamenco_ast.pipeline.cache import CACHE_WARNING, Cache
from flamenco_ast.pipeline.config import Config

if TYPE_CHECKING:
    from flamenco_ast.batch.cluster import Cluster

DEFAULT_TIME_LIMIT = 10.0

_CHECK_LIMIT_S = 60.0
_MOST_THREADS = 4  # for one worker, when there are fewer recordings than cores


def run_found(
    found: Found,
    config: Config,
    *,
    output: Path,
    formats: tuple[str, ...],
    cache: Cache,
    reporter: Reporter,
    jobs: int | None = None,
    start_s: float = 0.0,
    end_s: float | None = None,
    options: Options | None = None,
    force: bool = False,
    only_new: bool = False,
    time_limit: float = DEFAULT_TIME_LIMIT,
    scheduler: str | None = None,
) -> BatchResult:
    """The work of `flamenco_ast.run`, on arguments that have been checked.

    An exception from `reporter.advance` stops the workers as Ctrl-C does, and is raised here.
    """
    folder = ResultsFolder(output)
    template = Job(
        source=Path(),
        name="",
        config=config,
        ledger=folder.ledger,
        formats=formats,
        cache=replace(cache, directory=cache.directory and cache.directory.absolute()),
        start_s=float(start_s),
        end_s=end_s and float(end_s),
        force=force,
        only_new=only_new,
        options=options or Options(),
        time_limit_s=_CHECK_LIMIT_S * max(time_limit / DEFAULT_TIME_LIMIT, 1),
    )
    waiting = message("batch.waiting", folder=folder.path)
    with folder.running(on_wait=lambda: reporter.say(waiting)):
        run = _Run(plan(found, template), folder, reporter)
        run.note(found.errors, [*found.warnings, *unmatched_rows(config, found.recordings)])
        run.execute(cores=jobs or available_cores(), scheduler=scheduler, time_limit=time_limit)
        return run.finish(with_index=any(FORMATS[name].is_editor for name in formats))


class _Run:
    """Keeps a small outcome for each recording; notes and audio never reach this process."""

    def __init__(self, plan: Plan, folder: ResultsFolder, reporter: Reporter) -> None:
        self._plan, self._folder, self._reporter = plan, folder, reporter
        self._overview = Overview(folder.ledger)
        self._outcomes = {job.name: job.pending() for job in plan.jobs}
        self._settled = 0
        self._errors: list[str] = []
        self._warnings: list[str] = []
        for remark in plan.remarks:
            reporter.say(remark)

    def note(self, errors: Iterable[str], warnings: Iterable[str]) -> None:
        """Say, once each, what concerns the whole run."""
        for kind, lines, said in (
            ("error", errors, self._errors),
            ("warning", warnings, self._warnings),
        ):
            for line in lines:
                if line not in said:
                    said.append(line)
                    self._reporter.say(f"{kind}: {line}")

    def execute(self, *, cores: int, scheduler: str | None, time_limit: float) -> None:
        if not (size := min(cores, len(self._plan.jobs))):
            return
        with ExitStack() as stack:
            stack.callback(self._folder.remove_partial_files, self._outcomes)
            stack.callback(self._reporter.close)
            pool = stack.enter_context(Pool(size, threads=min(cores // size, _MOST_THREADS)))
            cluster = stack.enter_context(self._connect(scheduler)) if scheduler else None
            self._check(pool)
            if cluster:
                pool.close()
            self._overview.withdraw()
            try:
                self._transcribe(cluster or pool, time_limit)
            except BaseException:
                pool.close()
                self._overview.write_summary(self._rows())
                raise

    def finish(self, *, with_index: bool) -> BatchResult:
        rows = self._overview.write(self._rows(), with_index=with_index)
        self.note(self._overview.errors, self._overview.warnings)
        outcomes = tuple(row for row in rows if row.name in self._outcomes)
        return BatchResult(self._folder.path, outcomes, (*self._errors,), (*self._warnings,))

    def _connect(self, scheduler: str) -> "Cluster":
        from flamenco_ast.batch.cluster import Cluster

        return Cluster(
            scheduler, on_wait=lambda: self._reporter.say(message("batch.waiting_for_dask"))
        )

    def _check(self, pool: Pool) -> None:
        """In the workers too, since opening a damaged file can crash or hang."""
        self._reporter.begin("Checking", list(self._outcomes.values()))
        for job in self._plan.jobs:
            if not job.formats:
                self._settle(job.failed(self._plan.warnings.pop(job.name)[0]))
        jobs = (job for job in self._plan.jobs if job.formats)
        for outcome in pool.run(check, jobs, self._reporter.advance):
            self._settle(outcome)

    def _transcribe(self, workers: "Pool | Cluster", time_limit: float) -> None:
        pending = {o.name: o for o in self._outcomes.values() if o.status == "pending"}
        jobs = [
            with_time_limit(job, pending[job.name].duration_s, factor=time_limit)
            for job in self._plan.jobs
            if job.name in pending
        ]
        # The longest go first, so that no core is left alone with one at the end.
        jobs.sort(key=lambda job: job.time_limit_s, reverse=True)
        self._reporter.begin("Transcribing", list(pending.values()))
        for outcome in workers.run(transcribe, jobs, self._reporter.advance) if jobs else ():
            self._settle(outcome)

    def _settle(self, outcome: Outcome) -> None:
        self._reporter.count(outcome.name)
        if outcome.status != "pending":
            general = [text for text in outcome.warnings if code_of(text) == CACHE_WARNING]
            own = [text for text in outcome.warnings if text not in general]
            outcome = replace(outcome, warnings=(*own, *self._plan.warnings.get(outcome.name, ())))
            self._settled += 1
            self._reporter.tell(outcome, f"[{self._settled}/{len(self._outcomes)}]")
            self.note([], general)
        self._outcomes[outcome.name] = outcome
        if outcome.status == "failed":
            with suppress(OutputError):
                files = self._folder.recording(outcome.name).files
                files.update(lambda record: replace(record, outcome=outcome))

    def _rows(self) -> list[Outcome]:
        """The tables cover the whole output folder, however many runs have filled it."""
        return sorted([*self._outcomes.values(), *self._plan.others], key=lambda row: row.name)
