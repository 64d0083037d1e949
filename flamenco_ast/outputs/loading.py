"""What is known of a recording besides its corrections: the run, the contours and the audio."""

import io
import logging
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from flamenco_ast.dsp.units import hz_to_midi
from flamenco_ast.errors import InputError
from flamenco_ast.formats import run_json
from flamenco_ast.formats.annotations import read_pitch
from flamenco_ast.formats.audio import AUDIO_SUFFIXES, measure_duration, probe_duration
from flamenco_ast.formats.retuning import with_notes
from flamenco_ast.melody import analyse
from flamenco_ast.messages import code_of, message
from flamenco_ast.model import Events, Notes, Pieces, PitchTrack, Transcription, Tuning
from flamenco_ast.model.layers import NOTES, PIECES
from flamenco_ast.outputs.identity import MayRead, has_sound_of
from flamenco_ast.outputs.ledger import Record
from flamenco_ast.outputs.recording_files import RecordingFiles

_log = logging.getLogger(__name__)

_TRACKS = ("pitch", "rejected")
_SAME_CENTS, _ON_A_SCALE_CENTS = 0.1, 3.0


def known_run(files: RecordingFiles, record: Record, *, edited: bool = True) -> Transcription:
    """The run without its notes. If `edited`, with a mode that a person wrote into NAME.json."""
    known = None
    with suppress(InputError):
        known = run_json.read(files.hidden("run"))
    has_copy = known is not None
    known = _with_automatic_layers(known or _visible_run(files, record), files)
    if has_copy and edited and files.edited_hash("json", record):
        with suppress(InputError):  # an archive may have a NAME.json of its own
            typed = run_json.read(files.path("json"))
            if any(piece.mode.chosen for piece in typed.pieces) or typed.mode.chosen:
                known = replace(known, mode=typed.mode, pieces=typed.pieces)
    return replace(known, title=Path(files.name).name)


def with_contours(known: Transcription, files: RecordingFiles, record: Record) -> Transcription:
    """Those of the run, unless a person has corrected NAME.f0.csv."""
    known = replace(known, **_decode_contours(files.hidden("contours")))  # type: ignore[arg-type]
    path = files.path("f0")
    is_stale = "f0" in record.files and record.files["f0"].recipe != record.recipe
    is_needed = known.pitch is None and not is_stale and path.is_file() and path.stat().st_size
    if is_needed or files.edited_hash("f0", record):
        try:
            return replace(known, pitch=read_pitch(path, format="f0"))
        except InputError as error:
            _log.warning(message("outputs.going_without", cause=error))
    return known


def find_recording(
    known: Transcription, files: RecordingFiles, record: Record, may_read: MayRead = lambda _: True
) -> Path | None:
    """In this project, where it was last seen, or beside the notes; never with another sound."""
    beside = _beside(files.ledger.output / files.name)
    last_seen = record.outcome.source if record.outcome else None
    if not known.audio_sha256:
        found = list(beside)
        return found[0] if len(found) == 1 and may_read(found[0]) else None
    # A copy of a project has its own audio, which lies beside the results as the original's does.
    own = files.ledger.output.parent / record.outcome.recording if record.outcome else None
    paths = chain(dict.fromkeys([own, last_seen, known.source]), beside)
    readable = (path for path in paths if path and may_read(path))
    return next((path for path in readable if may_be_of(known, record, path)), None)


def may_be_of(known: Transcription, record: Record, audio: Path) -> bool:
    """False if a run is known to be of another sound. Its record knows re-tagged files too."""
    if not known.audio_sha256:
        return True
    is_that_run = known.audio_sha256 == record.audio_sha256
    return has_sound_of(audio, record if is_that_run else Record(audio_sha256=known.audio_sha256))


def checked_recording(audio: Path, known: Transcription, record: Record) -> Path:
    """The one that a person names is used, with a warning if it is another."""
    probe_duration(audio)  # refuses what is no recording
    if not may_be_of(known, record, audio):
        _log.warning(message("outputs.another_recording", path=audio, title=known.title))
    return audio


def covering(known: Transcription, notes: Notes) -> Transcription:
    """`known` over the whole recording, unless the stretch of its run holds these notes."""
    is_outside = (notes.offset <= known.start_s) | (notes.onset >= known.start_s + known.duration_s)
    if known.duration_s and not is_outside.any():
        return known
    if known.source is None:
        end_s = known.start_s + known.duration_s
        return replace(
            known, start_s=0.0, duration_s=end_s and float(notes.offset.max(initial=end_s))
        )
    # Decoded, since the headers of archives' files often understate their length.
    return replace(known, start_s=0.0, duration_s=measure_duration(known.source))


def with_other_notes(
    known: Transcription, notes: Notes, layers: Mapping[str, Events] | None = None
) -> Transcription:
    """`known` with corrected or imported notes and other layers, in one tuning and analysed.

    Corrected pieces state the tuning, and the notes follow it. Otherwise the notes tell it.
    """
    if len(notes):
        lasting = (w for w in known.warnings if not (code_of(w) or "").startswith("run.no_notes"))
        known = replace(known, warnings=tuple(lasting))
    known = known.with_layers(**(layers or {}))
    told = with_notes(known, notes)
    if PIECES.name in (layers or {}):
        return analyse(replace(known, notes=_following_pieces(told.notes, known)))
    return analyse(told if told.tuning is known.tuning else in_tuning(told, told.tuning))


def in_tuning(known: Transcription, tuning: Tuning) -> Transcription:
    """With pieces that take their tunings from this one."""
    pieces = Pieces(replace(piece, tuning_cents=None) for piece in known.pieces)
    return replace(known, tuning=tuning, pieces=pieces)


def encode_contours(transcription: Transcription) -> bytes:
    """A NumPy archive of each track's hertz, confidence and (hop, start), compressed as a whole."""
    arrays = {}
    for name in _TRACKS:
        if (track := getattr(transcription, name)) is not None:
            arrays[name] = np.stack([track.hz, track.confidence])
            arrays[f"{name}_clock"] = np.array([track.hop_s, track.start_s])
    file = io.BytesIO()
    np.savez(file, **arrays)  # type: ignore[arg-type]
    return zlib.compress(file.getvalue(), 1)


def _with_automatic_layers(known: Transcription, files: RecordingFiles) -> Transcription:
    """A layer without a table, as in folders of 0.1 and 0.2, is as the run file has it."""
    layers = {}
    for name, table in files.tables.items():
        if table.layer is not NOTES and table.automatic.exists():
            try:
                layers[name] = table.read(table.automatic)
            except InputError as error:
                _log.warning(message("outputs.going_without", cause=error))
    return replace(known.with_layers(**layers), tuning=known.tuning)


def _following_pieces(notes: Notes, known: Transcription) -> Notes:
    """In each piece's tuning, and no longer overruling a mode that was chosen for it."""
    hz, owners = notes.pitch_hz.copy(), known.pieces.index_at(notes.onset)
    stated = known.tuning.cents_at(notes.intervals.mean(axis=1))
    off_cents = stated - 100 * (hz_to_midi(hz) - notes.midi)
    for rows in (owners == index for index in np.unique(owners)):
        shift = np.median(off_cents[rows])
        is_on_a_scale = np.median(np.abs(off_cents[rows] - shift)) <= _ON_A_SCALE_CENTS
        if is_on_a_scale and abs(shift) > _SAME_CENTS:
            hz[rows] *= 2 ** (shift / 1200)
    if notes.chosen_mode is None or not known.pieces:
        return replace(notes, pitch_hz=hz)
    is_chosen = np.array([piece.mode.chosen for piece in known.pieces])[owners]
    return replace(notes, pitch_hz=hz, chosen_mode=np.where(is_chosen, "", notes.chosen_mode))


def _decode_contours(path: Path) -> dict[str, PitchTrack]:
    try:
        with np.load(io.BytesIO(zlib.decompress(path.read_bytes())), allow_pickle=False) as arrays:
            return {
                name: PitchTrack(*arrays[name], *arrays[f"{name}_clock"].tolist())
                for name in _TRACKS
                if name in arrays
            }
    except (OSError, ValueError, KeyError, zlib.error, zipfile.BadZipFile):
        return {}


def _visible_run(files: RecordingFiles, record: Record) -> Transcription:
    """For notes that were saved or moved, and folders of format 1, which kept no copy."""
    path, outcome = files.path("json"), record.outcome
    is_stale = "json" in record.files and record.files["json"].recipe != record.recipe
    if path.is_file() and not is_stale:
        try:
            return run_json.read(path)
        except InputError as error:
            _log.warning(message("outputs.going_without", cause=error))
    if outcome is None:
        return Transcription(Notes.empty())
    return Transcription(
        Notes.empty(),
        Tuning(outcome.tuning_cents or 0.0),
        source=outcome.source,
        audio_sha256=record.audio_sha256,
        duration_s=outcome.duration_s or 0.0,
        channel=outcome.channel or "",
        warnings=outcome.warnings,
    )


def _beside(stem: Path) -> Iterator[Path]:
    with suppress(OSError):
        for path in sorted(stem.parent.iterdir()):
            if stem.name in (path.stem, path.name) and path.suffix.lower() in AUDIO_SUFFIXES:
                yield path
