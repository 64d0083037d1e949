"""SiPTH's interval-based segmentation (Molina et al. 2015, section IV).

Ours: the shortest note, as the paper sets none; it is that of the paper's baseline.
"""

from collections.abc import Iterator

from flamenco_ast.model import PitchTrack, Segments
from flamenco_ast.stages.base import Params, param, stage
from flamenco_ast.stages.segmentation._cuts import cut_contours


class HysteresisParams(Params):
    interval_semitones: float = param(
        0.5, "Smaller deviations from the note's running mean do not count.", gt=0
    )
    area_semitone_s: float = param(
        0.1, "A new note begins when deviation times time adds up to this.", gt=0
    )
    min_duration_s: float = param(0.1, "Shorter notes are dropped.", ge=0)


@stage(version=1, gives="segments")
def hysteresis(pitch: PitchTrack, params: HysteresisParams) -> Segments:
    """Cuts where the pitch leaves the note's running mean far enough for long enough."""
    return cut_contours(
        pitch,
        lambda semitones: _onsets(semitones.tolist(), pitch.hop_s, params),
        min_duration_s=params.min_duration_s,
    )


def _onsets(semitones: list[float], hop_s: float, params: HysteresisParams) -> Iterator[int]:
    onset: int | None = 0
    while onset is not None:
        yield onset
        onset = _next_onset(semitones, onset, hop_s, params)


def _next_onset(
    semitones: list[float], onset: int, hop_s: float, params: HysteresisParams
) -> int | None:
    total = area = 0.0
    departure = onset  # The first frame of the latest significant deviation.
    for frame in range(onset, len(semitones)):
        total += semitones[frame]
        deviation = semitones[frame] - total / (frame - onset + 1)  # Eq. 4.
        if abs(deviation) < params.interval_semitones:
            departure = frame + 1
            continue
        area += deviation * hop_s  # Eq. 5.
        if abs(area) >= params.area_semitone_s:
            return (departure + frame + 1) // 2  # Section IV-C.
    return None
