"""The left channel."""

from flamenco_ast.model import Audio, Channel
from flamenco_ast.stages.base import stage
from flamenco_ast.stages.channel._survey import requested


@stage(version=3, gives="channel")
def left(audio: Audio) -> Channel:
    """Listen to the first channel, unless it is dead."""
    return requested(audio, 0)
