"""All channels together."""

from flamenco_ast.model import Audio, Channel
from flamenco_ast.stages.base import stage
from flamenco_ast.stages.channel._survey import clean_channels, mixture


@stage(version=3, gives="channel")
def mix(audio: Audio) -> Channel:
    """Listen to the mean of the channels, without dead or hissing ones, and in phase."""
    return mixture(audio, clean_channels(audio))
