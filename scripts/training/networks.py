"""The networks. Each maps (batch, frames, inputs) to (batch, frames, outputs)."""

import io
import warnings
from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional

from flamenco_ast.model import Array
from flamenco_ast.stages._neural import spectra
from flamenco_ast.stages._words import listening
from scripts.training.convolution import convolve


class Conv(nn.Module):
    """A convolution over (time, pitch) whose weight is stored as the matrix that Muon needs."""

    def __init__(
        self,
        inputs: int,
        outputs: int,
        *,
        size: tuple[int, int] = (1, 1),
        dilation: int = 1,
        gain: float = 1.0,
    ) -> None:
        super().__init__()
        fan_in = inputs * size[0] * size[1]
        self.weight = nn.Parameter(gain * torch.randn(outputs, fan_in) / fan_in**0.5)
        self.bias = nn.Parameter(torch.zeros(outputs))
        self.shape, self.dilation = (outputs, *size, inputs), (dilation, 1)
        self.padding = (size[0] // 2 * dilation, size[1] // 2)

    def forward(self, x: Tensor) -> Tensor:
        kernel = self.weight.view(self.shape).permute(0, 3, 1, 2)
        return convolve(x, kernel, self.bias, self.padding, self.dilation)


class TimeConv(Conv):
    """Three frames along the last axis, where torch is several times faster on a single row."""

    def __init__(self, inputs: int, outputs: int, *, dilation: int = 1, gain: float = 1.0) -> None:
        super().__init__(inputs, outputs, size=(1, 3), gain=gain)
        self.dilation, self.padding = (1, dilation), (0, dilation)


class Residual(nn.Module):
    """Dilated convolutions, each added to its input."""

    def __init__(self, channels: int, dilations: Sequence[int], *, pitches: int = 1) -> None:
        super().__init__()
        self.layers = nn.ModuleList(
            Conv(channels, channels, size=(3, pitches), dilation=each, gain=0.4)
            for each in dilations
        )

    def forward(self, x: Tensor) -> Tensor:
        for layer in self.layers:
            x = x + layer(torch.relu(x))
        return x


class PitchNetwork(nn.Module):
    """The same harmonic templates at every semitone, then two rounds of context across pitch."""

    inputs = len(spectra.FINE_BINS_MIDI)

    def __init__(self, channels: int = 32, context: int = 64) -> None:
        super().__init__()
        semitones = spectra.SEMITONES_BELOW + 1 + spectra.SEMITONES_ABOVE
        self.templates = nn.Linear(semitones * spectra.BINS_PER_SEMITONE, channels)
        self.register = nn.Parameter(torch.zeros(1, channels, 1, spectra.SEMITONES))
        self.local = Residual(channels, (1, 2), pitches=3)
        self.summarise = Conv(channels, context)
        self.context = Residual(context, (1, 2, 4, 8, 16))
        self.broadcast = Conv(context, channels, gain=0.3)
        self.follow = Residual(channels, (4, 1))
        self.resummarise = Conv(channels, context, gain=0.3)
        self.recontext = Residual(context, (1, 3, 9, 27))
        self.rebroadcast = Conv(context, channels, gain=0.3)
        self.settle = Residual(channels, (2,), pitches=3)
        self.salience = Conv(channels, spectra.BINS_PER_SEMITONE)
        self.voicing = Conv(context, 1)

    def forward(self, fine: Tensor) -> Tensor:
        x = self.local(self._match(fine) + self.register.to(fine.dtype))
        context = torch.relu(self.context(self.summarise(_strongest(x))))
        x = self.follow(x + self.broadcast(context))
        context = torch.relu(self.recontext(context + self.resummarise(_strongest(x))))
        x = torch.relu(self.settle(x + self.rebroadcast(context)))
        heads = (self.salience, x), (self.voicing, context)
        logits = [functional.linear(y.permute(0, 2, 3, 1), to.weight, to.bias) for to, y in heads]
        return torch.cat([each.flatten(2) for each in logits], dim=2)

    def _match(self, fine: Tensor) -> Tensor:
        """One operation in two forms: onnxruntime is faster with the first, torch the second."""
        step, (channels, width) = spectra.BINS_PER_SEMITONE, self.templates.weight.shape
        if torch.onnx.is_in_onnx_export():
            kernel = self.templates.weight.view(channels, 1, 1, width)
            return functional.conv2d(fine[:, None], kernel, self.templates.bias, (1, step))
        return self.templates(fine.unfold(2, int(width), step).contiguous()).permute(0, 3, 1, 2)


def _strongest(x: Tensor) -> Tensor:
    """Over the semitones. Pooling is faster to train, but makes onnxruntime transpose all of x."""
    if torch.onnx.is_in_onnx_export():
        return x.amax(dim=3, keepdim=True)
    return functional.max_pool2d(x, (1, spectra.SEMITONES))


class CurveNetwork(nn.Module):
    """Dilated convolutions in time, from some curves to others."""

    def __init__(
        self,
        inputs: int,
        outputs: int,
        *,
        channels: int,
        dilations: Sequence[int],
        dropout: float = 0.0,
    ) -> None:
        super().__init__()
        self.dropout = nn.Dropout2d(dropout)
        self.first = TimeConv(inputs, channels)
        self.layers = nn.ModuleList(
            TimeConv(channels, channels, dilation=each, gain=0.4) for each in dilations
        )
        self.last = nn.Linear(channels, outputs)

    @property
    def inputs(self) -> int:
        return self.first.shape[-1]

    def forward(self, curves: Tensor) -> Tensor:
        x = self.first(curves[:, None].permute(0, 3, 1, 2))
        for layer in self.layers:
            x = x + layer(self.dropout(torch.relu(x)))
        return self.last(torch.relu(x)[:, :, 0].transpose(1, 2))


class PhoneNetwork(nn.Module):
    """The same small filters at every band, since formants move with the throat; then time.

    It gives log-likelihoods against `chance`, so that a rare consonant weighs as much as a vowel.
    """

    inputs = listening.INPUTS
    chance: Tensor

    def __init__(self, *, filters: int, channels: int, dilations: Sequence[int]) -> None:
        super().__init__()
        outputs, shapes = len(listening.CURVES), 4 * filters
        self.edges = Conv(3, filters, size=(3, 5))
        self.formants = Conv(filters, 2 * filters, size=(3, 3))
        self.shapes = nn.Linear(2 * filters * (len(listening.BANDS_HZ) // 4), shapes)
        self.curves = CurveNetwork(
            shapes + self.inputs, outputs, channels=channels, dilations=dilations, dropout=0.1
        )
        self.register_buffer("chance", torch.zeros(outputs))

    def forward(self, inputs: Tensor) -> Tensor:
        bands = len(listening.BANDS_HZ)
        mixture, voice, voiced, _ = inputs.split([bands, bands, 1, 2], dim=2)
        x = torch.stack([mixture, voice, voiced.expand_as(voice)], dim=3).permute(0, 3, 1, 2)
        for layer in (self.edges, self.formants):
            x = torch.relu(functional.max_pool2d(layer(x), (1, 2)))
        shapes = self.shapes(x.permute(0, 2, 3, 1).flatten(2))
        logits = self.curves(torch.cat([shapes, 0.3 * inputs], dim=2))
        return torch.cat([logits[..., :-1].log_softmax(2), logits[..., -1:]], dim=2) - self.chance


class Committee(nn.Module):
    """The mean of networks that learned one task apart, whose errors partly cancel."""

    def __init__(self, members: Sequence[CurveNetwork]) -> None:
        super().__init__()
        self.members, self.inputs = nn.ModuleList(members), members[0].inputs

    def forward(self, curves: Tensor) -> Tensor:
        return torch.stack([member(curves) for member in self.members]).mean(dim=0)


def forward(network: nn.Module, inputs: Tensor) -> Tensor:
    """In bfloat16 where the processor has it, which doubles the speed. Emulated, it crawls."""
    if not torch.cpu._is_avx512_bf16_supported():
        return network(inputs.float())
    with torch.autocast("cpu", torch.bfloat16):
        return network(inputs.bfloat16()).float()


def predict(network: nn.Module, inputs: Array) -> Array:
    with torch.no_grad():
        return forward(network.eval(), torch.from_numpy(inputs)[None])[0].numpy()


def to_onnx(network: Any) -> bytes:
    """Of any network that says how many `inputs` it has."""
    file: Any = io.BytesIO()  # the tracing exporter takes a stream, though typed for paths
    with warnings.catch_warnings(action="ignore"):  # the tracing exporter is deprecated but small
        torch.onnx.export(
            network.eval(),
            (torch.zeros(1, 100, network.inputs),),
            file,
            input_names=["inputs"],
            output_names=["outputs"],
            dynamic_axes={"inputs": {1: "frames"}, "outputs": {1: "frames"}},
            opset_version=17,
            dynamo=False,
        )
    return file.getvalue()
