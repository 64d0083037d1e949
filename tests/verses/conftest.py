import numpy as np
import pytest

from flamenco_ast.stages import _words
from tests.batch.conftest import studio  # noqa: F401


class Ear:
    """Stands in for the network: each syllable is heard at the time that the test gives it."""

    def __init__(self):
        self.times, self.unsung, self.doubtful = {}, set(), False
        self.listened, self.anchors = 0, None

    def listen(self, sound, pitch=None):
        self.listened += 1
        return "phones"

    def align(self, phones, notes, lines, anchors):
        self.anchors = anchors
        times = np.array([self.times.get(label, 0.0) for line in lines for label in line])
        for at, time_s in anchors.items():
            times[:at], times[at:] = times[:at].clip(max=time_s), times[at:].clip(time_s)
            times[at] = time_s
        unsung = np.array([line[0] in self.unsung for line in lines])
        return _words.Heard(np.maximum.accumulate(times), 1.0 - unsung, unsung, self.doubtful)


@pytest.fixture
def ear(monkeypatch):
    ear = Ear()
    monkeypatch.setattr(_words, "listen", ear.listen)
    monkeypatch.setattr(_words, "align_verse", ear.align)
    return ear
