"""Keeping results with their recordings when those are renamed, moved, re-tagged or removed."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path, PurePosixPath

from flamenco_ast.errors import InputError, OutputError
from flamenco_ast.files import change_together, stamp
from flamenco_ast.formats.audio import fingerprint, read_tags
from flamenco_ast.formats.exports import FORMATS
from flamenco_ast.messages import message
from flamenco_ast.outputs import renaming
from flamenco_ast.outputs.folder import ResultsFolder
from flamenco_ast.outputs.identity import (
    MayRead,
    Places,
    has_sound_of,
    is_retagged,
    match,
    root_of,
    sound_of,
)
from flamenco_ast.outputs.ledger import Record, hash_on_disk, is_foreign
from flamenco_ast.outputs.locking import attempt
from flamenco_ast.outputs.naming import assign_names, folded
from flamenco_ast.outputs.outcome import Outcome
from flamenco_ast.outputs.results import Results

_SPARE_BYTES = 10  # for what a name gains while two are traded


def follow(
    folder: ResultsFolder, places: Places, may_read: MayRead = lambda _: True
) -> tuple[dict[Outcome, Record], list[str]]:
    """Link each record to the file among `places` that has its sound, and rename it like that file.

    For the holder of the run's lock. Returns the records, and a word on each new name. Where two
    records name one file, the later has its sound.
    """
    renaming.finish_renaming(folder.ledger)
    records = folder.records()
    links = match(records, places, folder.path, may_read)
    moved = {outcome: path for outcome, path in links.items() if path != outcome.source}
    if not moved:
        return dict(sorted(records.items(), key=lambda item: item[0] in links)), []
    names = _link(folder, records, moved, places)
    linked = {names.get(each.name, each.name) for each in links}
    records = dict(sorted(folder.records().items(), key=lambda item: item[0].name in linked))
    return records, [message("identity.renamed", old=old, new=new) for old, new in names.items()]


def note_file(results: Results, source: Path, *, sound: str = "") -> None:
    """Record that a file, as it is now, is this recording. Without `sound`, only if that is so."""
    results.outcome()  # a record that is newer than a table is taken to have counted it
    with suppress(InputError):
        audio_stamp, before = stamp(source), results.files.record()
        if not (sound or has_sound_of(source, before)):
            return
        sound = sound or before.sound or sound_of(source)
        tags = before.tags
        if audio_stamp != before.audio_stamp:
            tags = read_tags(source) if is_retagged(source, before) else {}

        def noted(record: Record) -> Record:
            if record.outcome is None or record.audio_sha256 != before.audio_sha256:
                return record
            outcome = replace(record.outcome, source=source)
            return replace(record, outcome=outcome, audio_stamp=audio_stamp, sound=sound, tags=tags)

        results.files.update(noted)


def relink(folder: ResultsFolder, name: str, source: Path, place: PurePosixPath) -> str:
    """Make a file the recording of these results, on a person's word. Returns their new name.

    Results that the file has of its own are removed, unless someone has corrected them.
    """
    sound = fingerprint(source)
    with _alone(folder):
        records = folder.records()
        outcome = next((each for each in records if each.name == name), None)
        if outcome is None or not outcome.has_notes:
            raise InputError(message("identity.no_results", name=name))
        others = [each for each in records if each.source == source and each is not outcome]
        for other in (each for each in others if has_sound_of(source, records[each])):
            if folder.recording(other.name).is_corrected():
                raise InputError(message("identity.file_taken", file=source.name, name=other.name))
            _remove(folder, other.name)
            del records[other]
        note_file(folder.recording(name), source, sound=sound)
        return _link(folder, records, {outcome: source}, {source: place}).get(name, name)


def remove(folder: ResultsFolder, name: str) -> Path:
    """Take a recording's results out of the folder. Returns the history, where its work now is.

    The recording itself and its row of `labels.csv` stay.
    """
    with _alone(folder):
        return _remove(folder, name)


@contextmanager
def _alone(folder: ResultsFolder) -> Iterator[None]:
    with attempt(folder.ledger.run_lock) as held:
        if not held:
            raise OutputError(message("identity.busy", folder=folder.path))
        renaming.finish_renaming(folder.ledger)
        yield


def _link(
    folder: ResultsFolder,
    records: Mapping[Outcome, Record],
    moved: Mapping[Outcome, Path],
    places: Places,
) -> dict[str, str]:
    """Returns the new names by the old. Names change first: a crash then only repeats a search."""
    taken = set(moved.values())
    failed = [o for o, record in records.items() if o.source in taken and not record.audio_sha256]
    for outcome in (each for each in failed if not each.has_notes):
        folder.recording(outcome.name).files.forget()
    staying = [each for each in records if each.has_notes or each not in failed]
    renamed = _new_names(folder, staying, moved, places)
    if renamed:
        renaming.rename(folder.ledger, renamed, [each.name for each in staying])
    for outcome, source in moved.items():
        note_file(folder.recording(renamed.get(outcome.name, outcome).name), source)
    return {old: new.name for old, new in renamed.items()}


def _new_names(
    folder: ResultsFolder, outcomes: list[Outcome], moved: Mapping[Outcome, Path], places: Places
) -> dict[str, Outcome]:
    wanted = {
        outcome: place
        for outcome, source in moved.items()
        if (place := _new_place(outcome, source, places.get(source)))
        if all(
            renaming.is_usable(folder.ledger, name, spare_bytes=_SPARE_BYTES)
            for name in (outcome.name, str(place))
        )
    }
    others = [each for each in outcomes if each not in wanted]
    names = assign_names({moved[each]: place for each, place in wanted.items()}, others, anew=True)
    renamed = {o.name: replace(o, source=moved[o], name=names[moved[o]]) for o in wanted}
    return {old: new for old, new in renamed.items() if folded(old) != folded(new.name)}


def _new_place(outcome: Outcome, source: Path, place: PurePosixPath | None) -> PurePosixPath | None:
    """None if the name stands, as when the whole archive has moved."""
    if place and root_of(source, place) == root_of(outcome.source, outcome.name):
        return None if source.with_suffix("") == outcome.source.with_suffix("") else place
    depth = outcome.name.count("/") + 1
    if place and len(place.parts) >= depth:  # in a copy, the name shows as many folders as before
        old, new = (path.with_suffix("").parts[-depth:] for path in (outcome.source, source))
        return None if old == new else PurePosixPath(*place.parts[-depth:])
    if source.stem == outcome.source.stem:
        return None
    return PurePosixPath(outcome.name).with_name(source.name)


def _remove(folder: ResultsFolder, name: str) -> Path:
    """Copies come first, and the record goes last. Only what can be made again is not kept."""
    results = folder.recording(name)
    files, notes = results.files, results.files.tables["notes"]
    results.current_record()
    with files.locked() as record:
        kept = files.to_keep(record).files
        if not kept and notes.automatic.exists():
            kept |= files.version_of({}, "saved", datetime.now(UTC))[1]
        change_together(kept)
        ours = [f for f in FORMATS if files.table_in(f) or f in record.files]
        paths = {name: files.path(name) for name in ours if hash_on_disk(files.path(name))}
        for format, path in paths.items():
            made = record.files.get(format)
            is_a_persons = is_foreign(hash_on_disk(path), None if made and made.origin else made)
            if is_a_persons and not files.table_in(format):
                files.history.keep(path, FORMATS[format].suffix)
        hidden = [*(table.path for table in files.tables.values()), *files.hidden_paths()[::-1]]
        change_together(dict.fromkeys([*paths.values(), *hidden]))
    return files.history.folder
