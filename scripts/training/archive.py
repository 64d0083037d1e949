"""Self-training: the pitch network labels historic recordings, which then teach it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage

from flamenco_ast.dsp.runs import true_runs
from flamenco_ast.model import Array
from flamenco_ast.stages._neural import spectra
from flamenco_ast.stages._neural.inputs import bridged
from flamenco_ast.stages._neural.spectra import HOP, HOP_S
from flamenco_ast.stages._neural.tracking import Voice, track_voice
from scripts.training.networks import PitchNetwork, predict
from scripts.training.scenes import Backing
from scripts.training.takes import Take

#: A contour this steady may be a guitar's: its spread, and its usual move in a frame.
_STRING_SEMITONES, _STRING_STEP_SEMITONES = 0.15, 0.09
#: A phrase goes on over a breath, lasts so long at least, and may close on something else.
_BREATH_FRAMES, _PHRASE_FRAMES, _CLOSE_FRAMES = 15, 110, 60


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


def surely_sung(take: Take) -> Take:
    """Without the labels that may be a shout's or a string's: scraps, and how each phrase ends.

    The last second of a phrase counts only as long as it holds the pitch that came before.
    """
    sung = np.zeros(len(take.midi), bool)
    level = ndimage.median_filter(take.midi, 13)
    for run in true_runs(ndimage.binary_closing(take.voicing == 1, np.ones(_BREATH_FRAMES))):
        if run.stop - run.start >= _PHRASE_FRAMES:
            close = run.stop - _CLOSE_FRAMES
            held = np.abs(level[close : run.stop] - level[close]) < 0.7
            sung[run.start : close + held.cumprod().sum()] = True
    return replace(take, voicing=np.where(sung | (take.voicing == 0), take.voicing, np.nan))


def solos(take: Take) -> list[Array]:
    """The real flamenco guitar that is heard where the singer rests."""
    rests = (run for run in true_runs(take.voicing == 0) if (run.stop - run.start) * HOP_S > 1)
    return [spectra.levelled(take.samples[run.start * HOP : run.stop * HOP]) for run in rests]


def with_guitar(backing: Backing, archive: Sequence[Take]) -> Backing:
    found = [solo for take in archive for solo in solos(take)]
    return replace(backing, guitars=[*backing.guitars, found, found]) if found else backing
