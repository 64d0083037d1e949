import pytest

torch = pytest.importorskip("torch")

from scripts.training.fitting import fit  # noqa: E402


def fitted(*batches, **options):
    torch.manual_seed(0)
    network = torch.nn.Linear(16, 16)
    losses = [lambda x=x: (network(x) - x).square().mean()[None] for x in batches]
    fit(network, *losses, steps=20, rate=0.05, **options)
    return network.state_dict()


def test_a_batch_learnt_in_halves_teaches_what_it_does_whole_and_the_same_each_time():
    batch = torch.randn(64, 16, generator=torch.Generator().manual_seed(1))
    halves = fitted(*batch.chunk(2))
    torch.testing.assert_close(halves, fitted(batch), atol=1e-4, rtol=0)
    torch.testing.assert_close(halves, fitted(*batch.chunk(2)), atol=0, rtol=0)
    assert not torch.allclose(halves["weight"], fitted(batch[:32])["weight"], atol=1e-3)
