"""NAME.f0.csv: `time,Hz` for every frame, 0 where unvoiced.

It has no header and no third column, so that Tony and mir_eval take it as it is.
"""

import io

from flamenco_ast.errors import OutputError
from flamenco_ast.messages import about, message
from flamenco_ast.model import Transcription

_BLOCK_FRAMES = 1 << 16


def render(transcription: Transcription) -> bytes:
    track = transcription.pitch
    if track is None:
        raise OutputError(about(transcription.title, message("annotations.no_contour")))
    times, text = track.times, io.BytesIO()
    for start in range(0, len(track), _BLOCK_FRAMES):
        block = slice(start, start + _BLOCK_FRAMES)
        rows = zip(times[block].tolist(), track.hz[block].tolist(), strict=True)
        text.write(b"".join(b"%.6f,%.3f\n" % row for row in rows))
    return text.getvalue()
