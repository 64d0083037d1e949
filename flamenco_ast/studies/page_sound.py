"""The sound that a study's page carries, so that it plays wherever it is sent."""

from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import soxr

from flamenco_ast.errors import InputError
from flamenco_ast.files import stamp
from flamenco_ast.formats.audio import read_audio
from flamenco_ast.report.sound import PEAK, in_phase
from flamenco_ast.studies.values import MOST_VERSIONS, Version
from flamenco_ast.web.assembly import to_base64
from flamenco_ast.web.media import to_mp3

_RATE, _BIT_RATE, _MARGIN_S = 16_000, 32_000, 0.5
_LONGEST_S = 10 * 60  # more is a concert, and no version of one melody


def sound_of(version: Version) -> dict[str, Any] | None:
    """The stretch that is sung as an `mp3`, with its `start`. None if it is not at hand."""
    source, notes = version.find_recording(), version.notes
    start_s, end_s = max(float(notes.onset[0]) - _MARGIN_S, 0), notes.offset.max() + _MARGIN_S
    if source is None or end_s - start_s > _LONGEST_S:
        return None
    try:
        mp3 = _encoded(source, stamp(source), start_s, float(end_s))
    except InputError:
        return None
    return {"start": round(start_s, 3), "mp3": mp3} if mp3 else None


@lru_cache(MOST_VERSIONS)  # the app redraws a study after each correction
def _encoded(source: Path, _stamp: str, start_s: float, end_s: float) -> str:
    audio = read_audio(source, start_s=start_s, end_s=end_s)
    if not audio.duration_s:
        return ""
    mixed = in_phase(audio.samples @ audio.samples.T).astype(np.float32) @ audio.samples
    samples = soxr.resample(mixed, audio.rate, _RATE)
    return to_base64(to_mp3(samples * (PEAK / (abs(samples).max() or 1)), _BIT_RATE, _RATE))
