"""Finding the other results folders in which some recordings have been transcribed."""

import json
import os
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from flamenco_ast.errors import OutputError
from flamenco_ast.files import write_atomically
from flamenco_ast.messages import message
from flamenco_ast.outputs.folder import ResultsFolder
from flamenco_ast.outputs.identity import has_sound_of
from flamenco_ast.outputs.ledger import HIDDEN
from flamenco_ast.outputs.results import Results
from flamenco_ast.paths import real

#: The results folder of a command, in the folder where it is given, and of the app, in its own.
DEFAULT_OUTPUT = "transcriptions"

_REMEMBERED = 200


@dataclass(frozen=True)
class Work:
    """What one results folder holds of the recordings that were asked about."""

    folder: Path
    names: dict[Path, str]  #: By recording.
    corrected: frozenset[Path]

    @property
    def notice(self) -> str:
        counts = {"count": len(self.names), "corrected": len(self.corrected)}
        return message("identity.work_elsewhere", folder=self.folder, **counts)

    def results(self, recording: Path) -> Results:
        return ResultsFolder(self.folder).recording(self.names[recording])


def find_work(
    recordings: Collection[Path], *, below: Iterable[Path] = (), besides: Path | None = None
) -> list[Work]:
    """In the default folders here and above them, in `below`, and in those of recent commands.

    That with most corrections comes first. Nothing is written.
    """
    above = {each for folder in {path.parent for path in recordings} for each in _from(folder)}
    near = (each for folder in sorted(above) for each in (folder / DEFAULT_OUTPUT, folder))
    recent = (results for top, results in _remembered() if top in above)
    every = [Path(DEFAULT_OUTPUT), *near, *below, *recent]
    folders = dict.fromkeys(real(each) for each in every if os.path.isdir(each / HIDDEN))  # noqa: PTH112
    others = (each for each in folders if not besides or each != real(besides))
    found = [work for each in others if (work := _work_in(each, recordings)).names]
    return sorted(found, key=lambda work: -len(work.corrected))


def remember(results: Path, recordings: Collection[Path]) -> None:
    """Note a default folder that cannot be found from its recordings. Failing to is no error."""
    results, earlier = real(results), _remembered()
    folders = {path.parent for path in recordings}
    afar = [each for each in folders if not each.is_relative_to(results.parent)]
    with suppress(OutputError, ValueError):  # there are none, or they are on several drives
        if (pair := (Path(os.path.commonpath(afar)), results)) not in earlier:
            stored = json.dumps([pair, *earlier][:_REMEMBERED], default=str, indent=2)
            write_atomically(_memory(), stored.encode())


def _work_in(path: Path, recordings: Collection[Path]) -> Work:
    """A recording counts at the path where it was last seen, or at its place beside the results.

    The second finds a project that has been moved or copied, and takes a look at the sound.
    """
    folder = ResultsFolder(path)
    records = {each: record for each, record in folder.records().items() if each.has_notes}
    found = {each.source: each for each in records if each.source in recordings}
    strays = (each for each in records if each.source not in recordings)
    for outcome in strays:
        for source in (top / outcome.recording for top in (path.parent, path)):
            if source in recordings and has_sound_of(source, records[outcome]):
                found.setdefault(source, outcome)
    corrected = (p for p, each in found.items() if folder.is_corrected(each, records[each]))
    return Work(path, {source: each.name for source, each in found.items()}, frozenset(corrected))


def _from(folder: Path) -> tuple[Path, ...]:
    return folder, *folder.parents


def _memory() -> Path:
    return platformdirs.user_state_path("flamenco-ast", appauthor=False) / "results.json"


def _remembered() -> list[tuple[Path, Path]]:
    """Folders of recordings, each with one of results, the latest first."""
    try:
        return [(Path(top), Path(results)) for top, results in json.loads(_memory().read_bytes())]
    except (OSError, ValueError, TypeError):
        return []
