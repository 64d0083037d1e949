"""The trained vocal detector of Kroher & Gómez's P-GMM (2016, III-C and IV-B), after Song et al.

One Gaussian mixture models frames with singing, and another those without.

Ours, for want of Song's values: the features, the size of the mixtures and the smoothing. The
authors trained on flamenco recordings; these mixtures have heard only other singing, mixed with
guitar.
"""

from flamenco_ast.model import Segments, Signal
from flamenco_ast.stages.base import stage
from flamenco_ast.stages.vocal_detection._gmm import MIXTURES_FILE, DetectorParams, sung_regions


@stage(version=1, gives="vocal", files=(MIXTURES_FILE,))
def gmm(signal: Signal, params: DetectorParams) -> Segments:
    """Finds the singing with Gaussian mixtures trained on voice and on guitar."""
    return sung_regions(signal, params)
