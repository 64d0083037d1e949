"""Eq. 6 of Kroher & Gómez (2016), with a vocal detection stage for v[n], as in their P-GMM."""

from flamenco_ast.model import PitchTrack, Segments
from flamenco_ast.stages.base import stage
from flamenco_ast.stages.contour_filter._removal import FilteredPitch, in_regions, remove_contours


@stage(version=1, gives=("pitch", "rejected"))
def regions(pitch: PitchTrack, vocal: Segments) -> FilteredPitch:
    """Removes the contours that lie wholly outside the sung regions."""
    return remove_contours(pitch, in_regions(pitch, vocal))
