"""Keeping a recording's notes in step with the verse that lies beside it.

A new or changed verse is laid under the notes that are there, so nothing is transcribed again.
"""

from contextlib import suppress
from pathlib import Path

from flamenco_ast.errors import FlamencoError, InputError
from flamenco_ast.messages import about, message
from flamenco_ast.model.layers import NOTES
from flamenco_ast.outputs.ledger import VERSE, hash_on_disk
from flamenco_ast.outputs.results import AUTOMATIC, ConflictError, Results
from flamenco_ast.pipeline.words import check_part, listen_to, read_verse_file, with_verse


def is_due(results: Results, verse: Path | None) -> bool:
    """Also if the notes have lost it, as when a sheet from before it was saved over them."""
    if verse is None:
        return False
    record = results.files.record()
    if record.keys.get(VERSE) != hash_on_disk(verse):
        return True
    with suppress(InputError):
        is_corrected = NOTES.name in results.files.corrected(record)
        return is_corrected and results.load(contour=False).notes.placed is None
    return False


def lay(results: Results, verse: Path, recording: Path, *, is_part: bool) -> list[str]:
    """Under the automatic notes, and under any corrected ones. Returns what to tell."""
    try:
        revision, current = results.revision(), results.load(audio=recording)
        key, words = hash_on_disk(verse) or "", read_verse_file(verse, current.notes)
        phones, told = listen_to(current), list(words.remarks)
        automatic = with_verse(results.load(AUTOMATIC, contour=False), words, phones)
        if is_part:
            check_part(automatic, verse)
        if NOTES.name in results.files.corrected(results.files.record()):
            try:
                results.save(with_verse(current, words, phones), base=revision, always_keep=True)
            except ConflictError:  # a person was correcting them while it listened
                revision, current = results.revision(), results.load(contour=False)
                results.save(with_verse(current, words, phones), base=revision, always_keep=True)
            told.append(about(verse.name, message("verse.under_corrections")))
        results.store_words(automatic, key)
    except FlamencoError as error:
        return [message("verse.not_laid", cause=error)]
    return told
