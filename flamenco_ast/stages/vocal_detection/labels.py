"""The sung regions as a person marked them, which is what Gómez et al. (2012, 3.1.2) rely on.

Ours: a recording without a label file goes to the trained detector instead.
"""

from flamenco_ast.model import Segments, Signal
from flamenco_ast.stages.base import param, stage
from flamenco_ast.stages.vocal_detection._gmm import MIXTURES_FILE, DetectorParams, sung_regions


class LabelsParams(DetectorParams):
    suffix: str = param(
        ".regions.txt", "What follows the recording's name in that of the label file.", min_length=1
    )


@stage(version=1, gives="vocal", files=(MIXTURES_FILE,))
def labels(signal: Signal, params: LabelsParams, regions_file: Segments | None = None) -> Segments:
    """Reads the sung regions from a label file beside the recording, or else detects them."""
    return sung_regions(signal, params) if regions_file is None else regions_file
