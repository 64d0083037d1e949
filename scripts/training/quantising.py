"""The pitch network's large convolutions in 8 bits: twice as fast, and within about a cent."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

import onnx

from flamenco_ast.model import Array
from flamenco_ast.stages._neural import spectra
from flamenco_ast.stages._neural.runtime import load_onnxruntime

#: The layers that run at every semitone. The rest cost little, and their sums need the precision.
_LARGE = ("/Conv", "/local/", "/follow/", "/settle/")
#: A few phrases in a long quiet tape come out this much louder than a whole record does.
_GAINS = (1.0, 1.0, 4.0)


class _Calibration:
    def __init__(self, recordings: Sequence[Array]) -> None:
        self._inputs = (
            {"inputs": spectra.fine_spectrum(_GAINS[i % len(_GAINS)] * samples)[None, 300:700]}
            for i, samples in enumerate(recordings)
        )

    def get_next(self) -> dict[str, Array] | None:
        return next(self._inputs, None)


def quantised(network: bytes, recordings: Sequence[Array]) -> bytes:
    """The `recordings`, of twelve seconds or more, give the range of each layer's values."""
    load_onnxruntime()
    from onnxruntime import quantization

    model = onnx.load_from_string(network)
    large = [n.name for n in model.graph.node if n.op_type == "Conv" and n.name.startswith(_LARGE)]
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "float.onnx"), Path(folder, "whole.onnx")
        source.write_bytes(network)
        quantization.quantize_static(
            source,
            target,
            _Calibration(recordings),
            quant_format=quantization.QuantFormat.QOperator,
            per_channel=True,
            reduce_range=True,  # or the sums overflow on processors without VNNI
            activation_type=quantization.QuantType.QUInt8,
            nodes_to_quantize=large,
        )
        return target.read_bytes()
