"""Noticing the verses that appear or change beside the recordings of an open folder."""

from collections.abc import Callable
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
    def __init__(self, folder: Folder, is_at_rest: Callable[[Path], bool]) -> None:
        self._folder, self._is_at_rest = folder, is_at_rest
        self._stamps: dict[Path, str] = {}  # by recording
        self._problems: dict[Path, str] = {}

    @property
    def problems(self) -> list[str]:
        return [text for verse, text in list(self._problems.items()) if verse.exists()]

    def has_news(self, outcome: Outcome) -> bool:
        """Whether a recording's verse is still to be laid. It says so once for each change."""
        is_heard = outcome.has_notes and outcome.audio_state == "present"
        verse = verse_beside(outcome.source, self._folder.may_read) if is_heard else None
        if verse is None or not self._is_at_rest(verse):
            return False
        before, self._stamps[outcome.source] = self._stamps.get(outcome.source), stamp(verse)
        if before == self._stamps[outcome.source]:
            return False
        self._problems.pop(verse, None)
        try:
            results = ConfinedResults(self._folder, outcome.name)
            if not (results.has_run() and is_due(results, verse)):
                return False
            read_verse_file(verse, results.load(contour=False).notes)
        except FlamencoError as error:
            self._problems[verse] = message("verse.not_laid", cause=error)
            return False
        return True
