"""Running the shipped networks with onnxruntime, a block at a time."""

import os
from collections.abc import Callable, Iterator
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from flamenco_ast.model import Array
from flamenco_ast.stages._neural.inputs import moving_sum
from flamenco_ast.stages._neural.runtime import load_onnxruntime

WEIGHTS = Path(__file__).with_name("weights")
PITCH, ONSETS, CONTOUR, NOTES, TALK, PHONES = (
    WEIGHTS / f"{name}.onnx" for name in ("pitch", "onsets", "contour", "notes", "talk", "phones")
)
PULSE = WEIGHTS / "pulse.onnx"

#: How many frames each network sees to either side, so that blocks join without a seam.
REACH_FRAMES = {PITCH: 81, ONSETS: 42, CONTOUR: 79, NOTES: 35, TALK: 131, PHONES: 24}
_BLOCK_FRAMES = 1400
#: A note may begin or end this far from the nearest voiced frame.
_MARGIN_FRAMES = 12


def around(frames: Array) -> Array:
    """The marked frames and a margin to either side."""
    return moving_sum(frames, 2 * _MARGIN_FRAMES + 1) > 0


def run(
    weights: Path,
    inputs: Array,
    on_progress: Callable[[float], None] | None = None,
    *,
    near: Array | None = None,
) -> Array:
    """The network's outputs, a row for each row of `inputs`.

    Given `near`, only the rows `around` those frames are computed and the rest are 0: about half
    of an accompanied cante is guitar alone.
    """
    session, reach = _session(weights), REACH_FRAMES[weights]
    wanted = np.ones(len(inputs), bool) if near is None else around(near)
    outputs = np.zeros((len(inputs), _width(weights)), np.float32)
    for start, stop in _blocks(wanted, reach):
        first = max(0, start - reach)
        block = session.run(None, {"inputs": inputs[None, first : stop + reach]})[0][0]
        outputs[start:stop] = block[start - first : stop - first]
        if on_progress:
            on_progress(stop / len(inputs))
    outputs[~wanted] = 0
    return outputs


def run_whole(weights: Path, inputs: Array) -> Array:
    """As `run`, for a network so small that it needs no blocks."""
    return _session(weights).run(None, {"inputs": inputs[None]})[0][0]


def _blocks(wanted: Array, reach: int) -> Iterator[tuple[int, int]]:
    """Spans that cover the wanted frames. A short gap costs less to compute than to leave."""
    frames = np.flatnonzero(wanted)
    for span in np.split(frames, np.flatnonzero(np.diff(frames) > 2 * reach) + 1):
        if len(span):
            count = -(-(span[-1] + 1 - span[0]) // _BLOCK_FRAMES)
            yield from pairwise(np.linspace(span[0], span[-1] + 1, count + 1, dtype=int).tolist())


@cache
def _width(weights: Path) -> int:
    session = _session(weights)
    frame = np.zeros((1, 1, session.get_inputs()[0].shape[2]), np.float32)
    return session.run(None, {"inputs": frame})[0].shape[2]


@cache
def _session(weights: Path) -> Any:
    onnxruntime = load_onnxruntime()
    options = onnxruntime.SessionOptions()
    # A batch gives each worker its share of the cores in this variable.
    threads = os.environ.get("OMP_NUM_THREADS", "")
    options.intra_op_num_threads = int(threads) if threads.isdecimal() else 1
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    options.enable_mem_pattern = False  # it would allocate anew for each length of block
    return onnxruntime.InferenceSession(weights.read_bytes(), options, ["CPUExecutionProvider"])
