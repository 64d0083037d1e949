"""The singer's pitch and syllables, by three small networks. docs/neural.md has the model card."""

from typing import NamedTuple, Self

import numpy as np
from pydantic import model_validator

from flamenco_ast.dsp.units import midi_to_hz
from flamenco_ast.model import Features, PitchTrack, Signal
from flamenco_ast.stages._checks import require_order
from flamenco_ast.stages._neural import networks, spectra, talk
from flamenco_ast.stages._neural.inputs import onset_inputs
from flamenco_ast.stages._neural.tracking import sigmoid, track_voice
from flamenco_ast.stages._neural.voicing import string_track, voiced_track
from flamenco_ast.stages.base import Params, param, progress, stage

#: Probabilities that a note of the melody's outline sounds, begins and ends.
_OUTLINE = ("sounding", "onset", "offset")
#: With them, the probabilities that the track follows singing, speech, a shout and so on.
CURVES = (*_OUTLINE, *talk.KINDS)

#: Where a voice is less likely than this, the onset network is not asked.
_LEAST_VOICING = 0.15
_OUT_OF_RANGE_LOGIT = -50.0


class NeuralPitchParams(Params):
    voicing_threshold: float = param(
        0.5, "Probability of a voice from which a frame is voiced.", gt=0, lt=1
    )
    contour_threshold: float = param(
        0.6, "A contour is taken for guitar unless a quarter of it is this sure.", ge=0, lt=1
    )
    min_hz: float = param(0.0, "No pitch is sought under this. The networks stop at 73 Hz.", ge=0)
    max_hz: float = param(2000.0, "Nor over this. The networks stop at 1109 Hz.", gt=0)

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        require_order(self, "min_hz", "max_hz")
        return self


class Heard(NamedTuple):
    pitch: PitchTrack
    rejected: PitchTrack
    features: Features


@stage(
    version=6,
    gives=Heard._fields,
    libraries=("onnxruntime",),
    files=(networks.PITCH, networks.ONSETS, networks.TALK),
    features=CURVES,
)
def neural(signal: Signal, params: NeuralPitchParams) -> Heard:
    """Follow the voice and ignore the guitar, with networks that also hear syllables begin."""
    heard = spectra.analyse(spectra.levelled(signal.resampled(spectra.RATE).samples))
    logits = networks.run(networks.PITCH, heard.fine, lambda done: progress(0.9 * done))
    bins_hz = midi_to_hz(spectra.PITCH_BINS_MIDI)
    logits[:, :-1][:, (bins_hz < params.min_hz) | (bins_hz > params.max_hz)] = _OUT_OF_RANGE_LOGIT
    voice = track_voice(logits)
    audible = voice.voicing > min(_LEAST_VOICING, params.voicing_threshold)
    inputs = onset_inputs(heard, voice)
    curves = sigmoid(networks.run(networks.ONSETS, inputs, near=audible))
    curves *= networks.around(audible)[:, None]
    track = voiced_track(
        voice,
        curves[:, 0],
        heard.level_db,
        voicing=params.voicing_threshold,
        contour=params.contour_threshold,
    )
    track = track.where((track.hz >= params.min_hz) & (track.hz <= params.max_hz))
    curves = np.hstack([curves, talk.kinds(inputs, track.voiced)])
    return Heard(track, string_track(voice, track.voiced), Features(curves, CURVES, spectra.HOP_S))
