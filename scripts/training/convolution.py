"""A convolution whose kernel's gradient is a few matrix products.

With AVX2 alone, torch's own takes more than twice as long over that gradient, which is then nearly
half of a step.
"""

from typing import Any

import torch
from torch import Tensor
from torch.nn import functional

Pair = tuple[int, int]


def convolve(x: Tensor, kernel: Tensor, bias: Tensor, padding: Pair, dilation: Pair) -> Tensor:
    """As `conv2d`, for a `padding` that keeps the size."""
    if torch.is_grad_enabled() and x.dtype == torch.float32 and not torch.onnx.is_in_onnx_export():
        return _Convolution.apply(x, kernel, bias, padding, dilation)
    return functional.conv2d(x, kernel, bias, 1, padding, dilation)


class _Convolution(torch.autograd.Function):
    @staticmethod
    def forward(
        ctx: Any, x: Tensor, kernel: Tensor, bias: Tensor, padding: Pair, dilation: Pair
    ) -> Tensor:
        ctx.save_for_backward(x, kernel)
        ctx.spacing = padding, dilation
        return functional.conv2d(x, kernel, bias, 1, padding, dilation)

    @staticmethod
    def backward(ctx: Any, *gradients: Tensor) -> tuple[Tensor | None, ...]:
        (gradient,), (x, kernel), (padding, dilation) = gradients, ctx.saved_tensors, ctx.spacing
        of_x = None
        if ctx.needs_input_grad[0]:
            mirrored = kernel.flip(2, 3).transpose(0, 1)
            of_x = functional.conv2d(gradient, mirrored, None, 1, padding, dilation)
        # With a row for each padded place, a tap of the kernel is a shift by so many rows.
        down, across = padding
        places = functional.pad(x.permute(0, 2, 3, 1), (0, 0, across, across, down, down))
        errors = functional.pad(gradient.permute(0, 2, 3, 1), (0, 0, 0, 2 * across, 0, 2 * down))
        shifts = [
            row * dilation[0] * places.shape[2] + column * dilation[1]
            for row in range(kernel.shape[2])
            for column in range(kernel.shape[3])
        ]
        places = places.flatten(0, 2)
        errors = errors.flatten(0, 2)[: len(places) - shifts[-1]]
        taps = [errors.T @ places[shift : shift + len(errors)] for shift in shifts]
        return of_x, torch.stack(taps, dim=2).view(kernel.shape), errors.sum(0), None, None
