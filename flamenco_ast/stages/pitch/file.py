"""A pitch track made elsewhere, as in the paper's experiments with corrected contours."""

from flamenco_ast.model import PitchTrack
from flamenco_ast.stages.base import Params, param, stage


class FileParams(Params):
    suffix: str = param(
        ".f0.csv", "What follows the recording's name in that of the track.", min_length=1
    )


@stage(version=1, gives="pitch")
def file(pitch_file: PitchTrack, params: FileParams) -> PitchTrack:
    """Take the pitch from a file beside the recording, such as a track corrected in Tony."""
    return pitch_file
