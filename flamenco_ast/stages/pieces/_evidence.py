"""What speaks for a border between two pieces: a pause, and how the two sides differ."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from flamenco_ast.dsp.runs import true_runs
from flamenco_ast.dsp.smoothing import moving_average
from flamenco_ast.melody.pieces import piece_starts
from flamenco_ast.model import Array, Events, Features, Notes
from flamenco_ast.stages.timbre.bands import BANDS, CHROMA

#: What `Evidence.at` gives, in order.
CUES = (
    "always",
    "pause",
    "pause_of_guitar",
    "noise",
    "dip",
    "rest",
    "sung_sound",
    "sung_on_both_sides",
    "played_sound",
    "played_on_both_sides",
    "sudden_sound",
    "tuning",
    "key",
    "register",
    "final",
)

#: Music has stopped where its partials are this far under those on both sides, or under the noise.
_QUIET_DB, _TONELESS_DB, _AROUND_S = 24.0, 9.0, 15.0
#: The sides are compared over this much time, and over this little for a sudden change.
_SIDE_S, _SUDDEN_S = 30.0, 4.0
#: With this much to go by on either side, a comparison counts in full.
_ENOUGH_S = 5.0
#: Bands further than this under the strongest hold only the medium's noise.
_RANGE_DB = 60.0


class Evidence:
    """Running sums over a recording's frames, so that any two stretches are compared at once."""

    def __init__(self, timbre: Features, notes: Notes) -> None:
        self.timbre, self.hop_s = timbre, timbre.hop_s
        self.sung = self.within(notes)
        self.paused = _without_music(timbre) & ~self.sung
        self.pause_s = _run_lengths(self.paused) * self.hop_s
        self._rest_s = _run_lengths(~self.sung) * self.hop_s
        self._level_db = timbre["tonal_db"].astype(float)
        played, music = ~self.sung & ~self.paused, ~self.paused
        sound, chroma = _columns(timbre, BANDS), _columns(timbre, CHROMA)
        sound = (sound - sound.max(axis=1, keepdims=True)).clip(-_RANGE_DB)
        sound -= sound.mean(axis=1, keepdims=True)
        midi = notes.midi[(notes.onset.searchsorted(self.times) - 1).clip(0)] if len(notes) else 0
        self._sung, self._played = _Means(sound, self.sung), _Means(sound, played)
        self._sound, self._chroma = _Means(sound, music), _Means(chroma, music)
        self._level, self._midi = _Means(self._level_db, music), _Means(midi * self.sung, self.sung)
        self._pauses = _Means(self.paused, ~self.sung)
        self._noisy = self.paused * (timbre["level_db"] - _around(timbre, "level_db") > -15)
        self._new_final = np.zeros(len(self.sung))
        for row in np.flatnonzero(piece_starts(notes))[1:]:
            self._new_final[self.frame(notes.offset[row - 1]) : self.frame(notes.onset[row])] = 1

    def __len__(self) -> int:
        return len(self.timbre.values)

    @property
    def times(self) -> Array:
        return self.timbre.start_s + self.hop_s * np.arange(len(self))

    def frame(self, time_s: float) -> int:
        return min(max(round((time_s - self.timbre.start_s) / self.hop_s), 0), len(self))

    def within(self, rows: Events) -> Array:
        """Whether each frame lies in one of the rows."""
        begun, ended = (np.sort(t).searchsorted(self.times, "right") for t in rows.intervals.T)
        return begun > ended

    def at(self, frames: Array, first: int, stop: int) -> Array:
        """The `CUES` for a border at each frame of a stretch, of shape (frames, cues)."""
        sides, sudden = (self._sides(frames, first, stop, s) for s in (_SIDE_S, _SUDDEN_S))
        pause, level = np.log1p(self.pause_s[frames].clip(max=20)), self._level.of(sides)
        # Where the singer's rests are silent anyway, as in a toná, one more says little.
        away = self._sides(frames, first, stop, _SIDE_S, skip=self.pause_s[frames] / 2)
        accompanied = 1 - self._pauses.of(away).min(axis=0)[:, 0]
        chroma = self._chroma.of(sides)
        cues = [
            np.ones(len(frames)),
            pause * (1 - accompanied),
            pause * accompanied,
            pause * self._noisy[frames],
            (level.min(axis=0)[:, 0] - self._level_db[frames]).clip(0, 30) / 10,
            np.log(self._rest_s[frames].clip(0.2, 8)),
            *self._change(self._sung, sides),
            *self._change(self._played, sides),
            self._change(self._sound, sudden)[0],
            _retuning(chroma),
            _change_of_key(chroma),
            self._trust(self._midi, sides) * _distance(self._midi.of(sides)).clip(max=8) / 4,
            self._new_final[frames],
        ]
        return np.column_stack(cues)

    def _sides(
        self, frames: Array, first: int, stop: int, length_s: float, skip: Array | float = 0.0
    ) -> Array:
        """The frames before and after each, of shape (side, first or stop, frames)."""
        near = np.round(np.asarray(skip) / self.hop_s).astype(int)
        far = round(length_s / self.hop_s) + np.round(self.pause_s[frames] / 2 / self.hop_s)
        edges = [[frames - far, frames - near], [frames + 1 + near, frames + 1 + far]]
        return np.array(edges).astype(int).clip(first, stop)

    def _trust(self, means: "_Means", sides: Array) -> Array:
        return (means.counts(sides).min(axis=0) * self.hop_s / _ENOUGH_S).clip(max=1)

    def _change(self, means: "_Means", sides: Array) -> tuple[Array, Array]:
        trust = self._trust(means, sides)
        return trust * np.log(_distance(means.of(sides)).clip(1, 10) / 2), trust


class _Means:
    """The mean of some frames' values, over any stretch."""

    def __init__(self, values: Array, counted: Array) -> None:
        kept = values.reshape(len(counted), -1) * counted[:, None]
        self._sums = np.pad(kept.cumsum(axis=0, dtype=float), ((1, 0), (0, 0)))
        self._counts = np.r_[0, counted.cumsum()]

    def counts(self, sides: Array) -> Array:
        return self._counts[sides[:, 1]] - self._counts[sides[:, 0]]

    def of(self, sides: Array) -> Array:
        """Of shape (side, stretches, values)."""
        sums = self._sums[sides[:, 1]] - self._sums[sides[:, 0]]
        return sums / self.counts(sides).clip(1)[..., None]


def _without_music(timbre: Features) -> Array:
    """Silence, hiss, hum and applause. A rasgueado is toneless too, but only for a moment."""
    share = 10 ** ((timbre["tonal_db"] - timbre["level_db"]) / 10)
    toneless = moving_average(share, width=3) < 10 ** (-_TONELESS_DB / 10)
    is_silent = timbre["level_db"] < -85
    return toneless | is_silent | (timbre["tonal_db"] < _around(timbre, "tonal_db") - _QUIET_DB)


def _around(timbre: Features, name: str) -> Array:
    """The highest level on whichever side of each frame is the quieter."""
    width = round(_AROUND_S / timbre.hop_s)
    padded = np.pad(moving_average(timbre[name], width=5), width, mode="reflect")
    highest = sliding_window_view(padded, width + 1).max(axis=1)
    return np.minimum(highest[:-width], highest[width:])


def _run_lengths(mask: Array) -> Array:
    lengths = np.zeros(len(mask))
    for run in true_runs(mask):
        lengths[run] = run.stop - run.start
    return lengths


def _columns(timbre: Features, names: tuple[str, ...]) -> Array:
    return timbre.values[:, [timbre.names.index(name) for name in names]]


def _distance(sides: Array) -> Array:
    return np.abs(sides[0] - sides[1]).mean(axis=1)


def _retuning(chroma: Array) -> Array:
    """From 0 if both sides lie on one grid of semitones, up to 2 if on two clear, opposite ones."""
    votes = chroma @ np.exp(2j * np.pi * np.arange(36) / 3)
    clarity = (np.abs(votes).min(axis=0) / 0.15).clip(max=1)
    return clarity * np.sqrt(2 * (1 - np.cos(np.angle(votes[0]) - np.angle(votes[1]))))


def _change_of_key(chroma: Array) -> Array:
    """From 0 if both sides sound the same pitch classes, to 1 if unrelated ones."""
    before, after = chroma - chroma.mean(axis=2, keepdims=True)
    norms = np.linalg.norm(before, axis=1) * np.linalg.norm(after, axis=1)
    return (1 - (before * after).sum(axis=1) / norms.clip(1e-9)).clip(max=1) * (norms > 0)
