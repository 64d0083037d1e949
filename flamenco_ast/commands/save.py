"""Saving a transcription from Python."""

import logging
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from flamenco_ast.dsp.units import midi_to_hz
from flamenco_ast.formats.exports import DEFAULT_FORMATS, check_formats, output_path
from flamenco_ast.formats.readers.tuning import agreeing, tuning_semitones
from flamenco_ast.messages import code_of, message
from flamenco_ast.model import Transcription
from flamenco_ast.outputs.rendering import Options
from flamenco_ast.outputs.results import Results

_log = logging.getLogger(__name__)

# The caller knows what is in the transcription.
_WORTH_SAYING = ("outputs.set_aside", "score.no_final")


def save(
    transcription: Transcription,
    stem: str | Path,
    formats: str | Iterable[str] = DEFAULT_FORMATS,
    *,
    tonic: str | None = None,
    language: str = "en",
    rhythm: str = "bars",
    editorial: bool = False,
) -> list[Path]:
    """Write a transcription, replacing files of the same names.

    Each file appears whole or not at all. One that a person has changed is kept in the history,
    and a logged warning says where. A note whose `pitch_hz` is not that of its `midi` could not be
    read again, so it is written at its `midi`, with a warning.

    Args:
        transcription: From `transcribe`, or made of any notes.
        stem: The path to which each format adds its suffix.
        formats: Their names, as a list or with commas.
        tonic: The final to write scores on, such as "E". By default they are as they sound.
        language: That of headings in scores and figures, "en" or "es".
        rhythm: That of scores and MIDI: "bars" where there are beats, or "proportional".
        editorial: In scores, mark the notes that are doubtful, and those sung high or low.

    Returns:
        The paths, in the order of `formats`.

    Raises:
        ConfigError: If a format or an option is unknown.
        OutputError: If a file cannot be written, or is the recording itself.
    """
    formats = check_formats(formats)
    options = Options(tonic=tonic, language=language, rhythm=rhythm, editorial=editorial)
    results = Results.at(Path(stem))
    written = results.write(_agreed(transcription), formats, options, origin="save", force=True)
    for warning in written.warnings:
        if code_of(warning) in _WORTH_SAYING:
            _log.warning(warning)
    return [output_path(Path(stem), name) for name in formats]


def _agreed(transcription: Transcription) -> Transcription:
    notes = transcription.notes
    midi, hz = notes.midi.astype(float), notes.pitch_hz
    agreed = agreeing(midi, hz, notes.intervals, notes.piece)
    if agreed.all():
        return transcription
    _log.warning(message("common.pitches_differ", count=int((~agreed).sum())))
    named_hz = midi_to_hz(midi + tuning_semitones(midi, hz, notes.onset, agreed))
    return replace(transcription, notes=replace(notes, pitch_hz=np.where(agreed, hz, named_hz)))
