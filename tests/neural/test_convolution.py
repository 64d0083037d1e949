import pytest

torch = pytest.importorskip("torch")

from scripts.training.convolution import convolve  # noqa: E402


@pytest.mark.parametrize(
    ("size", "dilation"),
    [((3, 3), (2, 1)), ((3, 1), (27, 1)), ((1, 3), (1, 4)), ((3, 5), (1, 1)), ((1, 1), (1, 1))],
)
def test_the_gradients_are_those_of_torchs_own_convolution(size, dilation):
    torch.manual_seed(0)
    shapes = (2, 4, 11, 9), (6, 4, *size), (6,)
    inputs = [torch.randn(shape, requires_grad=True) for shape in shapes]
    padding = (size[0] // 2 * dilation[0], size[1] // 2 * dilation[1])
    ours = convolve(*inputs, padding, dilation)
    theirs = torch.nn.functional.conv2d(*inputs, 1, padding, dilation)
    errors = torch.randn_like(theirs)
    gradients = [torch.autograd.grad(outputs, inputs, errors) for outputs in (ours, theirs)]
    torch.testing.assert_close(*gradients, atol=1e-4, rtol=1e-4)
