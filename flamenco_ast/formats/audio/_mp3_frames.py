"""Finding the frames of an MP3 from their headers, which is far quicker than demuxing it."""

import numpy as np

from flamenco_ast.formats.audio._structure import Bytes, Piece
from flamenco_ast.model import Array

#: For each sample rate, the bits that stand for the version of MPEG and for the rate.
_BITS = {
    rate // divisor: (version, code)
    for version, divisor in ((3, 1), (2, 2), (0, 4))
    for code, rate in enumerate((44_100, 48_000, 32_000))
}
#: Kilobits a second, by the samples in a frame. Zero is a header that gives no length.
_KILOBITS = {
    1152: (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 0),
    576: (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160, 0),
}
_READ_BYTES = 1 << 22


def frame_samples(rate: int) -> int:
    return 1152 if rate >= 32_000 else 576


def unbroken_runs(file: Bytes, piece: Piece, *, rate: int, shortest: int) -> list[Array]:
    """The first bytes of the frames of layer III that each begin where the one before ends."""
    if rate not in _BITS:
        return []
    starts, sizes = _headers(file, piece, rate)
    following = starts.searchsorted(starts + sizes).clip(max=len(starts) - 1)
    links = np.where(starts[following] == starts + sizes, following, -1).tolist()
    runs, first = [], 0
    while first < len(links):
        run = [first]
        while (link := links[run[-1]]) >= 0:
            run.append(link)
        if len(run) >= shortest:
            runs.append(starts[run])
        first = (run[-1] if len(run) >= shortest else first) + 1
    return runs


def _headers(file: Bytes, piece: Piece, rate: int) -> tuple[Array, Array]:
    """Whatever looks like a header at this rate, and the bytes that its frame would have."""
    (version, code), samples = _BITS[rate], frame_samples(rate)
    starts, sizes = [], []
    for first in range(piece.start, piece.stop, _READ_BYTES):
        read = np.frombuffer(file.at(first, min(_READ_BYTES + 2, piece.stop - first)), np.uint8)
        at = np.flatnonzero(read[:-2] == 0xFF)
        at = at[(read[at + 1] & 0xFE == 0xE2 | version << 3) & (read[at + 2] >> 2 & 3 == code)]
        kilobits = np.array(_KILOBITS[samples])[read[at + 2] >> 4]
        starts.append(first + at[kilobits > 0])
        sizes.append((125 * samples * kilobits // rate + (read[at + 2] >> 1 & 1))[kilobits > 0])
    return np.concatenate(starts), np.concatenate(sizes)
