"""The guitar's pulse, by a small network. docs/neural.md has the model card."""

from flamenco_ast.model import Features, PitchTrack, Signal
from flamenco_ast.stages._compas.hearing import hear_pulse
from flamenco_ast.stages._neural import networks
from flamenco_ast.stages.base import stage


@stage(version=2, gives="pulse", libraries=("onnxruntime",), files=(networks.PULSE,))
def neural(signal: Signal, pitch: PitchTrack) -> Features:
    """Hear beats, counts and the kind of cycle in the guitar's attacks and chords."""
    return hear_pulse(signal, pitch)
