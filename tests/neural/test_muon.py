import pytest

torch = pytest.importorskip("torch")

from scripts.training.muon import Muon  # noqa: E402


@pytest.mark.parametrize("shape", [(16, 48), (48, 16)])
def test_muon_steps_as_torchs_own_does(shape):
    torch.manual_seed(0)
    start, target = torch.randn(2, *shape)
    ours, theirs = (torch.nn.Parameter(start.clone()) for _ in range(2))
    optimisers = [
        Muon([ours], 0.05, weight_decay=0.03),
        torch.optim.Muon([theirs], 0.05, weight_decay=0.03, adjust_lr_fn="match_rms_adamw"),
    ]
    for matrix, optimiser in zip((ours, theirs), optimisers, strict=True):
        for _ in range(10):
            optimiser.zero_grad()
            (matrix - target).square().sum().backward()
            optimiser.step()
    assert (ours - theirs).norm() < 0.02 * (theirs - start).norm()
