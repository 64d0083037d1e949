"""A WAV file to check by ear: the recording on the left, its notes on the right."""

from collections.abc import Iterator

import numpy as np

from flamenco_ast.errors import OutputError
from flamenco_ast.formats.wav import encode_wav
from flamenco_ast.formats.writing import describe
from flamenco_ast.model import Array, Notes, Transcription
from flamenco_ast.report.sound import Sound
from flamenco_ast.synthesis.playback import play_notes

_LONGEST_S = 2 * 3600  # 1.3 GB at 44.1 kHz, all of it in memory until it is written


def render(transcription: Transcription) -> bytes:
    name = describe(transcription)
    if transcription.duration_s > _LONGEST_S:
        raise OutputError(
            f"{name}: format 'wav' holds at most {_LONGEST_S // 3600} hours; "
            "take a stretch with --start and --end"
        )
    if (sound := Sound.of(transcription)) is None:
        raise OutputError(f"{name}: format 'wav' needs the file of the recording")
    return encode_wav(_side_by_side(sound, transcription.notes), rate=sound.rate, channels=2)


def _side_by_side(sound: Sound, notes: Notes) -> Iterator[Array]:
    position = 0
    for block in sound.blocks(sound.rate):
        start_s = sound.start_s + position / sound.rate
        played = play_notes(notes, rate=sound.rate, length=len(block), start_s=start_s)
        yield np.stack([block, played.samples])
        position += len(block)
