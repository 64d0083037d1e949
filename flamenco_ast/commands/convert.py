"""Writing files of notes, corrected or not, in other formats."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from math import inf
from pathlib import Path

from flamenco_ast.collection.finding import find_notes
from flamenco_ast.collection.sync_copies import copies_of
from flamenco_ast.errors import ConfigError, FlamencoError, InputError, OutputError
from flamenco_ast.files import as_path, refuse_overwriting
from flamenco_ast.formats.annotation_names import recording_name
from flamenco_ast.formats.annotations import check_format, read_notes
from flamenco_ast.formats.exports import FORMATS, check_formats, output_path
from flamenco_ast.formats.marks import read_marks
from flamenco_ast.melody import choose_mode
from flamenco_ast.melody.marks import with_marked
from flamenco_ast.melody.placing import misfit
from flamenco_ast.melody.scales import parse_choice
from flamenco_ast.melody.verse import doubts
from flamenco_ast.messages import about, message
from flamenco_ast.model import Notes, Transcription, declared_layers
from flamenco_ast.outputs.folder import ResultsFolder
from flamenco_ast.outputs.labels import label_file, label_with
from flamenco_ast.outputs.recording_files import Written
from flamenco_ast.outputs.rendering import Options
from flamenco_ast.outputs.results import AUTOMATIC, Results
from flamenco_ast.pipeline.compas import checked_compas, choose_compas
from flamenco_ast.pipeline.recording import check_span
from flamenco_ast.pipeline.words import listen_to, read_verse_file, with_verse

_log = logging.getLogger(__name__)


def convert(
    notes: str | Path | Iterable[str | Path],
    formats: str | Iterable[str] = (),
    *,
    output: str | Path | None = None,
    audio: str | Path | None = None,
    notes_format: str | None = None,
    start_s: float = 0.0,
    end_s: float | None = None,
    piece: int | None = None,
    force: bool = False,
    tonic: str | None = None,
    language: str = "en",
    rhythm: str = "bars",
    editorial: bool = False,
    mode: str | None = None,
    verse: str | Path | None = None,
    compas: str | None = None,
    beats: str | Path | None = None,
    chords: str | Path | None = None,
    title: str | None = None,
    singer: str | None = None,
    palo: str | None = None,
    year: str | int | None = None,
) -> list[Path]:
    """Write files of notes in other formats, as `flamenco-ast convert` does.

    In the folder of a run, corrected notes also reach the files and tables that are there already,
    and `mode` and `verse` are saved in NAME.notes.csv like any other correction, and `compas`,
    `beats` and `chords` in their own tables. The title, singer, palo and year go to its labels.csv.

    Args:
        notes: Files in any format that is read, or folders to search for NAME.notes.csv.
        formats: Their names, as a list or with commas. None are needed with a correction.
        output: The folder for the results. By default they go beside the notes.
        audio: The recording, where it cannot be found.
        notes_format: The format of files that do not show theirs.
        start_s: With `end_s`, the stretch to write. Times stay those of the file.
        end_s: See `start_s`.
        piece: In place of a stretch, the number of a row in the table of pieces, from 1. Its files
            are called NAME.piece-N, and leave those of the whole recording alone.
        force: Replace a file that a person has changed, which is kept in the history. Also let
            notes on another clock or in another key replace a run's.
        tonic: The final to write scores on, such as "E". By default they are as they sound.
        language: That of headings in scores and figures, "en" or "es".
        rhythm: That of scores and MIDI: "bars" where there are beats, or "proportional".
        editorial: In scores, mark the notes that are doubtful, and those sung high or low.
        mode: Overrules the final, the mode or both: "A", "minor", "G# flamenco" or "none". With a
            stretch, only there: it becomes a piece of its own.
        verse: A text or .docx file, whose syllables are laid under the notes of the stretch:
            where they are heard or, without the recording, by counting.
        compas: The palo, such as "solea", of the pieces that the stretch reaches into. Their beats
            are followed again in the recording, around those that a person placed. "free" leaves
            only these, and "auto" takes a choice back.
        beats: A file of beats, as from Sonic Visualiser or Audacity. They replace those of the
            stretch that they cover, and are anchors.
        chords: The same for chords.
        title: What heads scores and figures. An empty one goes back to the file's tag or its name.
        singer: Likewise.
        palo: Likewise.
        year: Likewise.

    Returns:
        The paths of the formats that were asked for.

    Raises:
        ConfigError: If an option is wrong; nothing has been written.
        InputError: If notes cannot be read. Of several inputs, each failure is logged, the others
            are converted, and this is raised at the end.
        OutputError: If a file cannot be written, or was kept for want of `force`.
    """
    check_span(start_s, end_s)
    inputs = [notes] if isinstance(notes, str | Path) else notes
    stems = _stems([as_path(each) for each in inputs], _optional_path(output))
    marks = {name: as_path(path) for name, path in (("beats", beats), ("chords", chords)) if path}
    for one in (audio, verse, *marks.values(), "--title" if title else None):
        if one is not None and len(stems) > 1:
            raise ConfigError(about(one, message("convert.only_for_one", count=len(stems))))
    tables = dict.fromkeys([*marks, *(["beats", "pieces"] if compas else [])])
    stated = {"title": title, "singer": singer, "palo": palo, "year": year}
    metadata = {key: str(text) for key, text in stated.items() if text is not None}
    formats = formats or [*(["csv"] if mode or verse else []), *tables]
    job = _Job(
        formats=_convertible(formats) if formats or not metadata else (),
        options=Options(
            tonic=tonic,
            language=language,
            rhythm=rhythm,
            editorial=editorial,
            start_s=start_s,
            end_s=end_s,
            piece=piece,
        ),
        audio=_optional_path(audio),
        notes_format=notes_format and check_format(notes_format),
        force=force,
        mode=mode and _checked_mode(mode),
        verse=_optional_path(verse),
        compas=compas and checked_compas(compas),
        marks=marks,
        metadata=metadata,
    )
    written, failures = [], 0
    try:
        for path, stem in stems.items():
            try:
                written += job.run(path, stem)
            except FlamencoError as error:
                if len(stems) == 1:
                    raise
                _log.error(str(error))
                failures += 1
    finally:
        for folder in job.changed_folders:
            _say(ResultsFolder(folder).refresh_tables())
    if failures:
        raise InputError(message("convert.some_failed", failed=failures, total=len(stems)))
    return written


@dataclass(frozen=True, kw_only=True)
class _Job:
    formats: tuple[str, ...]
    options: Options
    audio: Path | None
    notes_format: str | None
    force: bool
    mode: str | None
    verse: Path | None
    compas: str | None
    marks: dict[str, Path]  #: By layer, the file that gives its rows.
    metadata: dict[str, str]  #: That which is to be changed.
    changed_folders: set[Path] = field(default_factory=set)  #: Whose tables are out of date.

    @property
    def _amends(self) -> bool:
        return bool(self.mode or self.verse or self.compas or self.marks)

    def run(self, path: Path, stem: Path) -> list[Path]:
        """Returns the paths of the formats."""
        if self.metadata and (outcome := Results.at(stem).outcome()):
            ledger = Results.at(stem).files.ledger
            _say(label_with(ledger, outcome.name, outcome.recording, self.metadata))
            _log.warning(about(label_file(ledger).path, message("convert.amended")))
            return replace(self, metadata={}).run(path, stem)
        if self.metadata and not self.formats:
            raise InputError(about(path, message("bars.nowhere_to_label")))
        if self.options.piece is None:
            self._run_whole(path, stem)
            return [output_path(stem, name) for name in self.formats]
        return self._run_piece(path, stem)

    def _run_piece(self, path: Path, stem: Path) -> list[Path]:
        source, alone = Results.of(path), stem.with_name(stem.name + self.options.infix)
        is_current = not self.notes_format and source.is_current(path)
        paths = [output_path(alone, name) for name in self.formats]
        for each in paths:
            refuse_overwriting(each, path, self.verse, *self.marks.values())
        known = self._load(source, None if is_current else path)
        if self._amends and Results.at(stem).is_current(path) and source.has_run():
            self._amend(source, path)
            self._finish(source, Written())
        self._import(known, Results.at(alone), path)
        return paths

    def _amend(self, target: Results, path: Path) -> None:
        revision = target.revision()
        target.save(self._load(target, None), base=revision, always_keep=True)
        layers = dict.fromkeys([*self.marks, *(["beats"] if self.compas else [])])
        tables = [path] * bool(self.mode or self.verse) + [*map(target.files.path, layers)]
        _say(about(each, message("convert.amended")) for each in tables)

    def _run_whole(self, path: Path, stem: Path) -> None:
        source, target = Results.of(path), Results.at(stem)
        is_current = not self.notes_format and source.is_current(path)
        is_amended = self._amends
        is_own = is_current and target.is_current(path)
        if is_own and is_amended and (target.has_run() or "csv" in self.formats):
            self._amend(target, path)
            self._finish(target, self._export(target))
            return
        for name in self.formats:
            refuse_overwriting(output_path(stem, name), path, self.verse, *self.marks.values())
        if is_own and not is_amended and not self.metadata:
            self._finish(target, self._export(target))
        else:
            self._import(self._load(source, None if is_current else path), target, path)

    def _import(self, transcription: Transcription, target: Results, path: Path) -> None:
        """Write notes from elsewhere. As a run's NAME.notes.csv they become its corrected notes."""
        is_whole = not (self.options.start_s or self.options.end_s or self.options.piece)
        is_correction = "csv" in self.formats and is_whole and target.has_run()
        formats = ("csv",) if is_correction else self.formats
        if "csv" in self.formats and target.has_run():
            self._check_fit(transcription.notes, target, path)
        origin = str(path.resolve())
        written = target.write(
            transcription, formats, self.options, origin=origin, force=self.force
        )
        if is_correction and not written.kept:
            self._finish(target, written + self._export(target))
        else:
            _conclude(written)

    def _check_fit(self, notes: Notes, target: Results, path: Path) -> None:
        """Notes on another clock or in another key replace a run's only by force."""
        versions = [target.load(AUTOMATIC, contour=False)]
        with suppress(InputError):  # the notes may be meant to mend a broken file
            versions.append(target.load(contour=False))
        if wrong := misfit(notes, *versions):
            if not self.force:
                file = target.files.path("csv").name
                problem = message("colleague.not_taken", misfit=wrong.describe(), file=file)
                raise OutputError(about(path, problem))
            _log.warning(about(path, wrong.describe()))

    def _export(self, target: Results) -> Written:
        return target.export(self.formats, self.options, force=self.force, audio=self.audio)

    def _finish(self, target: Results, written: Written) -> None:
        """Let the rest of a run's folder follow the notes."""
        if target.has_run():
            written.warnings += target.renew(audio=self.audio).warnings
            if not target.is_counted():
                self.changed_folders.add(target.folder)
        _conclude(written)

    def _load(self, source: Results, path: Path | None) -> Transcription:
        """The notes of `path`, or else the current ones, with the corrections asked for."""
        if path is None:
            known = source.load(audio=self.audio)
        else:
            notes = _read_notes(path, self.notes_format)
            known = source.load_with(notes, audio=self.audio)
        start_s, end_s = self.options.stretch(known)
        end_s = end_s or inf
        rows = ((known.notes.offset > start_s) & (known.notes.onset < end_s)).nonzero()[0]
        if self.mode and len(rows):
            known = choose_mode(known, self.mode, start_s=start_s, end_s=end_s)
        if self.verse and len(rows):
            known = _with_verse(known, range(rows[0], rows[-1] + 1), self.verse)
        for name, marked in self.marks.items():
            known = _with_marks(known, name, marked)
        if self.compas:
            known = choose_compas(known, self.compas, start_s=start_s, end_s=end_s)
        return replace(known, metadata={**known.metadata, **self.metadata})


def _read_notes(path: Path, format: str | None) -> Notes:
    try:
        return read_notes(path, format=format, format_option="--notes-format")
    except InputError as error:
        layers = {}
        with suppress(InputError):
            layers = {} if format else read_marks(path).layers
        if layers:
            raise InputError(about(path, message("marks.not_notes"))) from error
        raise


def _with_marks(known: Transcription, name: str, path: Path) -> Transcription:
    marks = read_marks(path, only=declared_layers()[name])
    try:
        marked, remarks = with_marked(known, marks.layers)
    except InputError as error:
        raise InputError(about(path, error)) from error
    _say(about(path.name, text) for text in (*marks.remarks, *remarks))
    return marked


def _with_verse(known: Transcription, rows: range, path: Path) -> Transcription:
    verse = read_verse_file(path, known.notes)
    try:
        laid = with_verse(known, verse, listen_to(known) if known.source else None, stretch=rows)
    except InputError as error:
        raise InputError(about(path, error)) from error
    told = doubts(laid.notes) if known.source else [message("verse.counted")]
    _say([*verse.remarks, *(about(path.name, text) for text in told)])
    return laid


def _conclude(written: Written) -> None:
    _say(written.warnings)
    if written.kept:
        raise OutputError(message("convert.kept", paths=written.kept, count=len(written.kept)))


def _say(warnings: Iterable[str]) -> None:
    for warning in dict.fromkeys(warnings):
        _log.warning(warning)


def _checked_mode(mode: str) -> str:
    try:
        parse_choice(mode)
    except ValueError as error:
        raise ConfigError(about("--mode", error)) from error
    return mode


def _convertible(formats: str | Iterable[str]) -> tuple[str, ...]:
    checked = check_formats(formats)
    for name in checked:
        if not FORMATS[name].from_notes:
            raise ConfigError(message("convert.only_from_a_run", name=name))
    return checked


def _stems(inputs: list[Path], output: Path | None) -> dict[Path, Path]:
    """Each file of notes, with the path to which its results add their suffixes."""
    sources: dict[Path, Path] = {}
    for root in inputs:
        for path, relative in _files(root):
            stem = (output / relative if output else path.parent) / recording_name(path)
            if (other := sources.setdefault(stem, path)) != path:
                raise ConfigError(message("convert.same_results", one=other, other=path))
    return {path: stem for stem, path in sources.items()}


def _files(root: Path) -> Iterator[tuple[Path, Path]]:
    """The files that an input names, each with its folder relative to the input."""
    if not root.is_dir():
        for line in copies_of(root):
            _log.warning(line)
        yield root, Path()
        return
    warnings: list[str] = []
    visible = find_notes(root, warnings)
    for line in warnings:
        _log.warning(line)
    if not visible:
        raise InputError(about(root, message("convert.no_notes_files")))
    yield from ((root / name, name.parent) for name in visible)


def _optional_path(path: str | Path | None) -> Path | None:
    return None if path is None else as_path(path)
