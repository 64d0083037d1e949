"""Exporting many recordings into the results folder, as `flamenco-ast convert` does."""

import io
import threading
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from flamenco_ast.app.activity import Activity
from flamenco_ast.app.folders import Folder
from flamenco_ast.app.problems import Refused, unexpected
from flamenco_ast.errors import FlamencoError
from flamenco_ast.formats.exports import FORMATS
from flamenco_ast.formats.text import printable
from flamenco_ast.messages import about, message
from flamenco_ast.outputs.recording_files import Written
from flamenco_ast.outputs.rendering import Options
from flamenco_ast.outputs.results import Results

#: All but the separated voice, which only a run with a separation stage has. Scores come first.
OFFERED = tuple(
    dict.fromkeys(
        ("score", "guitar-sheet", "musicxml", *(name for name in FORMATS if name != "voice"))
    )
)

_MOST_PROBLEMS = 20
_CHUNK_BYTES = 1 << 20


@dataclass
class Export:
    """What one export has given so far."""

    number: int = 0  #: Of exports begun.
    total: int = 0  #: Recordings asked for.
    whole: int = 0  #: Recordings of which every file was written.
    is_cancelled: bool = False
    files: list[Path] = field(default_factory=list)

    @property
    def is_complete(self) -> bool:
        return self.whole == self.total

    def shown(self) -> dict[str, int]:
        counts = {"files": len(self.files), "whole": self.whole, "total": self.total}
        return {"number": self.number, "isCancelled": self.is_cancelled, **counts}


class Exporter:
    """One export at a time. A file that a person has changed is kept, and that is reported."""

    def __init__(self) -> None:
        self.activity: Activity | None = None
        self.last = Export()
        self.problems: list[str] = []

    def start(
        self,
        recordings: Mapping[str, Callable[[], Results]],
        formats: Sequence[str],
        options: Options,
    ) -> None:
        if self.activity:
            raise Refused(message("app.export_busy"), 409)
        self.activity, self.problems = Activity(len(recordings)), []
        self.last = Export(self.last.number + 1, total=len(recordings))
        arguments = (self.activity, recordings, formats, options)
        threading.Thread(target=self._work, args=arguments, daemon=True).start()

    def cancel(self) -> None:
        if activity := self.activity:
            activity.cancelled.set()

    def _work(
        self,
        activity: Activity,
        recordings: Mapping[str, Callable[[], Results]],
        formats: Sequence[str],
        options: Options,
    ) -> None:
        problems = []
        for name, results in recordings.items():
            if activity.cancelled.is_set():
                self.last.is_cancelled = True
                break
            activity.name = name
            try:
                written = _export(results(), formats, options)
                self.last.files += written.paths
                self.last.whole += not written.kept
                problems += written.warnings
                problems += [message("app.export_kept", file=path.name) for path in written.kept]
            except FlamencoError as error:
                problems.append(about(name, error))
            except Exception as error:
                problems.append(about(name, unexpected(error)))
            activity.done += 1
            activity.share = activity.done / activity.total
        if (more := len(problems) - _MOST_PROBLEMS) > 0:
            problems[_MOST_PROBLEMS:] = [message("app.more_problems", count=more)]
        self.problems, self.activity = problems, None


def _export(results: Results, formats: Sequence[str], options: Options) -> Written:
    """A score on a chosen final has a name of its own, beside the one as it sounds."""
    moved = [name for name in formats if options.final_infix(name)]
    written = results.export([name for name in formats if name not in moved], options)
    if moved:
        beside = Results(results.files.ledger, results.name + options.final_infix(moved[0]))
        written += beside.write(results.load(), moved, options, origin=str(results.notes_path()))
    return written


def zipped(folder: Folder, files: Sequence[Path]) -> Iterator[bytes]:
    """A ZIP file of some results, made as it is sent."""
    pipe = _Pipe()
    with zipfile.ZipFile(pipe, "w", strict_timestamps=False) as archive:
        for path in (path for path in files if folder.holds(path) and path.is_file()):
            name = printable(path.relative_to(folder.results).as_posix())
            entry = zipfile.ZipInfo.from_file(path, name, strict_timestamps=False)
            entry.compress_type = zipfile.ZIP_DEFLATED
            with path.open("rb") as file, archive.open(entry, "w") as packed:
                while chunk := file.read(_CHUNK_BYTES):
                    packed.write(chunk)
                    yield pipe.drain()
    yield pipe.drain()


class _Pipe(io.RawIOBase):
    def __init__(self) -> None:
        self._held = bytearray()

    def write(self, content: Any) -> int:
        self._held += content
        return len(content)

    def drain(self) -> bytes:
        held, self._held = self._held, bytearray()
        return bytes(held)
