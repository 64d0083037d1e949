"""What the segmenters share that cut each contour by its pitch alone."""

from collections.abc import Callable, Iterable
from itertools import pairwise

from flamenco_ast.dsp.units import hz_to_midi
from flamenco_ast.model import Array, PitchTrack, Segments


def cut_contours(
    pitch: PitchTrack, find_cuts: Callable[[Array], Iterable[int]], *, min_duration_s: float
) -> Segments:
    """Cut each contour at the rising frames that `find_cuts` finds in its MIDI pitch."""
    semitones = hz_to_midi(pitch.hz)
    spans = []
    for contour in pitch.contours():
        cuts = (contour.start + cut for cut in find_cuts(semitones[contour]))
        edges = pairwise([contour.start, *cuts, contour.stop])
        spans += [slice(start, stop) for start, stop in edges if stop > start]
    kept = [span for span in spans if (span.stop - span.start) * pitch.hop_s >= min_duration_s]
    return Segments.from_frames(kept, pitch)
