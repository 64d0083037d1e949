"""Noticing the verses that appear or change beside the recordings of an open folder."""

from collections.abc import Callable, Iterable
from pathlib import Path

from flamenco_ast.app.confined import ConfinedResults
from flamenco_ast.app.folders import Folder
from flamenco_ast.batch.verses import is_due
from flamenco_ast.errors import FlamencoError
from flamenco_ast.files import stamp
from flamenco_ast.messages import message
from flamenco_ast.outputs.outcome import Outcome
from flamenco_ast.pipeline.words import read_verse_file, verse_beside


class Verses:
    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._stamps: dict[Path, str] = {}
        self._problems: dict[Path, str] = {}

    @property
    def problems(self) -> list[str]:
        return list(self._problems.values())

    def due(self, outcomes: Iterable[Outcome], is_at_rest: Callable[[Path], bool]) -> list[Path]:
        """The recordings whose verses are still to be laid. Each is given once for each change."""
        heard = (each for each in outcomes if each.has_notes and each.audio_state == "present")
        beside = ((verse_beside(each.source, self._folder.may_read), each) for each in heard)
        found = [(verse, each) for verse, each in beside if verse and is_at_rest(verse)]
        before, self._stamps = self._stamps, {verse: stamp(verse) for verse, _ in found}
        same = {verse for verse, now in self._stamps.items() if before.get(verse) == now}
        self._problems = {verse: text for verse, text in self._problems.items() if verse in same}
        return [
            each.source for verse, each in found if verse not in same and self._is_due(verse, each)
        ]

    def _is_due(self, verse: Path, outcome: Outcome) -> bool:
        try:
            results = ConfinedResults(self._folder, outcome.name)
            if not (results.has_run() and is_due(results, verse)):
                return False
            read_verse_file(verse, results.load(contour=False).notes)
        except FlamencoError as error:
            self._problems = self._problems | {verse: message("verse.not_laid", cause=error)}
            return False
        return True
