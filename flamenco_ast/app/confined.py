"""A recording's results as the app may use them."""

from dataclasses import replace
from pathlib import Path

from flamenco_ast.app.folders import Folder
from flamenco_ast.errors import InputError
from flamenco_ast.formats.exports import FORMATS
from flamenco_ast.model import Transcription
from flamenco_ast.outputs import loading
from flamenco_ast.outputs.labels import label_file
from flamenco_ast.outputs.ledger import Ledger, Record
from flamenco_ast.outputs.outcome import Outcome, Status
from flamenco_ast.outputs.results import Results


class ConfinedResults(Results):
    """A recording's results, of which no file, nor the sound, lies outside the chosen folders.

    `namesake` is a recording in the folder that may be theirs, though the run found it elsewhere.
    """

    def __init__(self, folder: Folder, name: str, namesake: Path | None = None) -> None:
        super().__init__(Ledger(folder.results), name)
        self._folder, self._namesake = folder, namesake
        files, ledger = self.files, self.files.ledger
        folder.confine(
            *map(files.path, FORMATS),
            *files.hidden_paths(),
            ledger.run_lock,
            ledger.write_lock(name),
            files.history.folder,
        )
        folder.confine(*files.history.paths())

    def find_recording(self, known: Transcription, record: Record) -> Path | None:
        namesake, may_read = self._namesake, self._folder.may_read
        if namesake and may_read(namesake) and loading.may_be_of(known, record, namesake):
            return namesake
        return loading.find_recording(known, self.files, record, may_read)

    def labels(self) -> dict[str, str]:
        file = label_file(self.files.ledger)
        is_inside = all(map(self._folder.holds, [file.path, *file.hidden_paths()]))
        return super().labels() if is_inside else {}

    def unrecorded(self) -> Outcome:
        """The outcome of notes that no run made in this folder."""
        record = self.files.record()
        source = loading.known_run(self.files, record).source or Path(self.name)
        status: Status = "edited" if record.saved_sha256 else "ok"
        outcome = Outcome(source=source, name=self.name, config="", status=status)
        try:
            current = self.load(contour=False)
        except InputError as error:
            return outcome.warned(str(error))
        length_s = current.duration_s or float(current.notes.offset.max(initial=0))
        return outcome.counting(replace(current, duration_s=length_s))
