import numpy as np
import pytest

from flamenco_ast.dsp.damping import damp_steady_partials
from tests.paper.signals import RATE, tones, tune


def change_db(samples):
    damped = damp_steady_partials(samples, rate=RATE, depth_db=20)
    return 20 * np.log10(damped[RATE:-RATE].std() / samples[RATE:-RATE].std())


@pytest.mark.parametrize("length", [0, 1, 5000, 10 * RATE])
def test_without_damping_the_samples_come_back(length):
    samples = np.random.default_rng(0).standard_normal(length).astype(np.float32)
    damped = damp_steady_partials(samples, rate=RATE, depth_db=0)
    np.testing.assert_allclose(damped, samples, atol=1e-5)


def test_a_steady_partial_is_damped_far_more_than_one_with_vibrato():
    assert change_db(tones({880: 1}, 3)) == pytest.approx(-20, abs=0.5)
    assert change_db(tune([81], note_s=3, vibrato_cents=50, partials=1)) > -5
