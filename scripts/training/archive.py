"""Self-training: the pitch network labels historic recordings, which then teach it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage

from flamenco_ast.dsp.runs import true_runs
from flamenco_ast.model import Array
from flamenco_ast.stages._neural import spectra
from flamenco_ast.stages._neural.inputs import bridged
from flamenco_ast.stages._neural.tracking import Voice, track_voice
from scripts.training.networks import PitchNetwork, predict
from scripts.training.scenes import Backing
from scripts.training.takes import Take

#: A contour this steady may be a guitar's: its spread, and its usual move in a frame.
_STRING_SEMITONES, _STRING_STEP_SEMITONES = 0.15, 0.09


def label(network: PitchNetwork, samples: Array) -> Take:
    """The network's labels where it is sure; what is doubtful, steady and apart is guitar.

    A cantaor's pitch is never still, so this finds the soft and worn guitars that passed for one.
    """
    voice = _listen(network, samples)
    steps = np.abs(np.diff(voice.midi, prepend=0))
    lively = ndimage.median_filter(steps, 25) > _STRING_STEP_SEMITONES
    likely = ndimage.uniform_filter1d(voice.voicing, 9) > 0.7
    certain = ndimage.uniform_filter1d(voice.voicing * voice.certainty, 15) > 0.95
    voicing = _sure_voicing(voice)
    voicing[~ndimage.maximum_filter1d(lively & likely | certain, 25)] = 0
    return _take(samples, voice, voicing)


def _listen(network: PitchNetwork, samples: Array) -> Voice:
    return track_voice(predict(network, spectra.fine_spectrum(samples)))


def _take(samples: Array, voice: Voice, voicing: Array) -> Take:
    return Take(samples, bridged(voice.midi, voicing == 1), voicing)


def _sure_voicing(voice: Voice) -> Array:
    """A smooth contour is voice all along if most of it is, weak and hoarse stretches too."""
    voicing = np.full(len(voice.midi), np.nan)
    voicing[ndimage.maximum_filter1d(ndimage.median_filter(voice.voicing, 7), 13) < 0.15] = 0
    smooth = np.abs(np.diff(voice.midi, prepend=0)) < 1.2
    for run in true_runs(smooth & (voice.certainty > 0.05) & (voice.voicing > 0.3)):
        sure = voice.voicing[run].mean() > 0.8 and voice.certainty[run].mean() > 0.6
        if sure and run.stop - run.start >= 12 and voice.midi[run].std() > _STRING_SEMITONES:
            voicing[run] = 1
    if (sung := voicing == 1).any():
        voicing[sung & (np.abs(voice.midi - np.median(voice.midi[sung])) > 9)] = np.nan
    return voicing


def with_guitar(backing: Backing, archive: Sequence[Take]) -> Backing:
    """Add the real flamenco guitar that is heard where the archive's singers rest."""
    solos = []
    for take in archive:
        for run in true_runs(take.voicing == 0):
            if (run.stop - run.start) * spectra.HOP_S > 1:
                solo = take.samples[run.start * spectra.HOP : run.stop * spectra.HOP]
                solos.append(spectra.levelled(solo))
    return replace(backing, guitars=[*backing.guitars, solos, solos]) if solos else backing
