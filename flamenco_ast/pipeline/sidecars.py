"""Files beside a recording that stages read: a corrected pitch track, or labelled regions."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from flamenco_ast.errors import InputError
from flamenco_ast.messages import message
from flamenco_ast.model import PitchTrack, Segments
from flamenco_ast.pipeline.steps import Step

SIDECAR_SLOTS = ("pitch_file", "regions_file")

_GUITAR_LABELS = ("guitar", "guitarra", "falseta")
_VOICE_LABELS = ("voice", "voz", "cante")


def sidecar_paths(recording: Path, steps: Iterable[Step]) -> list[Path]:
    """The files that these steps would read beside the recording, whether or not they exist."""
    readers = [step for step in steps if set(step.stage.reads) & set(SIDECAR_SLOTS)]
    return [_path(recording, step) for step in readers]


def read_sidecars(
    recording: Path | None, step: Step, *, end_s: float
) -> dict[str, PitchTrack | Segments]:
    """What the step reads from files, by slot. An optional file that is absent is left out."""
    found = {}
    for slot in set(step.stage.reads) & set(SIDECAR_SLOTS):
        path = recording and _path(recording, step)
        if path and path.exists():
            found[slot] = _read(slot, path, end_s)
        elif slot not in step.stage.optional:
            missing = (
                message("config.no_sidecar", path=path) if path else message("config.no_files")
            )
            reader = {"step": step.name, "method": step.method}
            raise InputError(message("config.sidecar_needed", missing=missing, **reader))
    return found


def _path(recording: Path, step: Step) -> Path:
    return recording.parent / (recording.stem + step.resolved()["suffix"])


def _read(slot: str, path: Path, end_s: float) -> PitchTrack | Segments:
    from flamenco_ast.formats.annotations import read_pitch, read_regions

    if slot == "pitch_file":
        return read_pitch(path)
    labelled = read_regions(path, labels=_GUITAR_LABELS + _VOICE_LABELS)
    try:
        guitar = read_regions(path, labels=_GUITAR_LABELS)
    except InputError:  # it labels only the singing
        return Segments(labelled.onset, labelled.offset)
    onsets = np.r_[0, np.maximum.accumulate(guitar.offset)]
    between = Segments(onsets, np.r_[guitar.onset, end_s])
    return between[between.duration > 0]
