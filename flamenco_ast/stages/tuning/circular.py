"""Tuning by circular statistics: section II-B2 of Kroher & Gómez (2016), eq. 14."""

import numpy as np

from flamenco_ast.dsp.units import hz_to_cents
from flamenco_ast.model import PitchTrack, Tuning
from flamenco_ast.stages.base import stage


@stage(version=1, gives="tuning")
def circular(pitch: PitchTrack) -> Tuning:
    """Take the circular mean of every voiced frame's distance from the nearest semitone."""
    turns = hz_to_cents(pitch.hz[pitch.voiced]) / 100
    return Tuning(float(100 * np.angle(np.exp(2j * np.pi * turns).sum()) / (2 * np.pi)))
