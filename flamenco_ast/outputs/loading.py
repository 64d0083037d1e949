"""A transcription from a file of notes, and from what the run left beside it."""

import logging
from dataclasses import replace
from pathlib import Path

from flamenco_ast.data import Notes, PitchTrack
from flamenco_ast.errors import InputError
from flamenco_ast.files import sha256
from flamenco_ast.formats import run_json
from flamenco_ast.formats.annotation_names import recording_name
from flamenco_ast.formats.annotations import read_notes, read_pitch
from flamenco_ast.formats.audio import AUDIO_SUFFIXES, decode_blocks, probe_duration
from flamenco_ast.formats.exports import output_path
from flamenco_ast.formats.retuning import with_notes
from flamenco_ast.transcription import Transcription

_log = logging.getLogger(__name__)


def load(path: Path, *, audio: Path | None, notes_format: str | None) -> Transcription:
    """The notes, with the tuning and the span of NAME.json and the contour of NAME.f0.csv."""
    notes = read_notes(path, format=notes_format, format_option="--notes-format")
    stem = path.with_name(recording_name(path))
    known = _run_record(output_path(stem, "json"))
    source = _checked_recording(audio, known) if audio else _find_recording(stem, known)
    known = replace(known, title=stem.name, source=source, pitch=_contour(output_path(stem, "f0")))
    is_outside = (notes.offset <= known.start_s) | (notes.onset >= known.start_s + known.duration_s)
    if is_outside.any() or not known.duration_s:
        # Decoded, since the headers of archives' files often understate their length.
        length_s = sum(block.duration_s for block in decode_blocks(source)) if source else 0.0
        known = replace(known, start_s=0.0, duration_s=length_s)
    return with_notes(known, notes)


def cropped(transcription: Transcription, start_s: float, end_s: float | None) -> Transcription:
    """The stretch between two times, with the notes that sound in it cut to fit."""
    notes, stop_s = transcription.notes, end_s or float("inf")
    notes = notes[(notes.offset > start_s) & (notes.onset < stop_s)]
    notes = replace(notes, onset=notes.onset.clip(start_s), offset=notes.offset.clip(max=stop_s))
    if pitch := transcription.pitch:
        frames = pitch.span(start_s, min(stop_s, pitch.times[-1] + pitch.hop_s))
        first_s = pitch.start_s + frames.start * pitch.hop_s
        pitch = PitchTrack(pitch.hz[frames], pitch.confidence[frames], pitch.hop_s, first_s)
    known_end_s = transcription.start_s + transcription.duration_s
    stop_s = min(stop_s, known_end_s) if known_end_s > start_s else end_s or start_s
    return replace(
        transcription, notes=notes, pitch=pitch, start_s=start_s, duration_s=stop_s - start_s
    )


def _run_record(path: Path) -> Transcription:
    if path.is_file():
        try:
            return run_json.read(path)
        except InputError as error:
            _log.warning("%s; converting without it", error)
    return Transcription(Notes.empty())


def _contour(path: Path) -> PitchTrack | None:
    if path.is_file() and path.stat().st_size:
        try:
            return read_pitch(path, format="f0")
        except InputError as error:
            _log.warning("%s; converting without it", error)
    return None


def _checked_recording(audio: Path, known: Transcription) -> Path:
    probe_duration(audio)  # refuses what is no recording
    if known.audio_sha256 and sha256(audio) != known.audio_sha256:
        _log.warning("%s: is not the file that %s was transcribed from", audio, known.title)
    return audio


def _find_recording(stem: Path, known: Transcription) -> Path | None:
    """Where the run found it, or else beside the notes; never a file whose sound has changed."""
    beside = [
        path
        for path in sorted(stem.parent.iterdir())
        if stem.name in (path.stem, path.name) and path.suffix.lower() in AUDIO_SUFFIXES
    ]
    if not known.audio_sha256:
        return beside[0] if len(beside) == 1 else None
    candidates = (path for path in (known.source, *beside) if path and path.is_file())
    return next((path for path in candidates if sha256(path) == known.audio_sha256), None)
