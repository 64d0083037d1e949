"""What the page plays in Chromium, sample by sample."""

from dataclasses import replace

import numpy as np
import pytest
import scipy
import soxr

from flamenco_ast.model import Transcription
from flamenco_ast.synthesis.playback import play_notes
from tests.report.song import NOTES, RATE, song, strongest_hz, tuned_hz, write_wav

PAGE_RATE = 32_000


def between(samples, start_s, end_s):
    return samples[round(start_s * PAGE_RATE) : round(end_s * PAGE_RATE)]


def test_the_recording_is_played_to_the_sample_across_the_join_of_two_pieces(open_page, tmp_path):
    noise = scipy.signal.lfilter([0.02], [1, -0.9], np.random.default_rng(0).normal(size=26 * RATE))
    source = write_wav(tmp_path / "noise.wav", noise)
    review = open_page(Transcription(NOTES, source=source, start_s=4.0, duration_s=22.0))
    review.ask("(view.show(20), session.setCursor(23.5))")
    review.press("Space")
    played = review.listen(1.0)[0]
    expected = between(soxr.resample(noise, RATE, PAGE_RATE), 23.5, 24.5)
    assert scipy.signal.correlate(played, expected).argmax() == len(expected) - 1
    for start_s in (0.1, 0.49, 0.9):
        pair = (between(each, start_s, start_s + 0.02) for each in (played, expected))
        assert np.corrcoef(*pair)[0, 1] > 0.98


def test_the_notes_sound_in_the_recordings_tuning_as_in_the_wav_export(review):
    review.button("Play")
    notes = review.listen(1.2)[1]
    assert strongest_hz(between(notes, 0.5, 1.0), PAGE_RATE) == pytest.approx(tuned_hz(57), abs=0.2)
    rounded = replace(NOTES, pitch_hz=NOTES.pitch_hz.round(3))
    expected = play_notes(rounded, rate=PAGE_RATE, length=len(notes)).samples
    np.testing.assert_allclose(notes, expected, atol=1e-4)


def test_half_speed_keeps_the_pitch_and_the_two_tracks_together(review):
    review.page.select_option("#speed", "0.5")
    review.ask("session.setCursor(3.3)")
    review.button("Play")
    for track in review.listen(1.6):
        assert strongest_hz(between(track, 0.5, 1.3), PAGE_RATE) == pytest.approx(
            tuned_hz(62), rel=0.002
        )
        sounding_s = np.flatnonzero(np.abs(track) > 0.1 * track.max())[[0, -1]] / PAGE_RATE
        assert sounding_s == pytest.approx([0.4, 1.4], abs=0.04)


def test_a_loop_repeats_without_a_gap_and_plays_corrections(review):
    review.drag((3.4, 55), (3.9, 55))
    start_s, end_s = review.ask("[session.region.start, session.region.end]")
    period = round(end_s * PAGE_RATE) - round(start_s * PAGE_RATE)
    review.press("l")
    for track in review.listen(2.1 * period / PAGE_RATE):
        np.testing.assert_allclose(track[700:period], track[period + 700 : 2 * period], atol=1e-4)
    assert start_s <= review.ask("player.time") <= end_s + 1e-3
    review.click(3.75, 62)
    review.press("ArrowUp")
    review.page.evaluate("heard.length = 0")
    assert strongest_hz(review.listen(0.5)[1], PAGE_RATE) == pytest.approx(tuned_hz(63), abs=2)


def test_each_choice_of_what_to_hear_mutes_the_other_track(review):
    review.press("Space")
    for name, expected in {"Recording": [1, 0], "Notes": [0, 1], "Both": [1, 1]}.items():
        review.button(name)
        assert np.sign(review.page.evaluate("[...gains.values()]")).tolist() == expected


def test_the_cursor_moves_turns_the_page_and_stays_where_it_is_paused(review):
    review.ask("view.show(0, 0.5)")
    review.press("Space")
    review.listen(1.2)
    review.press("Space")
    time, start_s = review.ask("[session.cursor, view.start]")
    assert time > 0.5
    assert start_s > 0
    assert review.text("#play") == "Play"
    assert review.text("#time") == f"0:0{time:.2f}"


def test_playing_a_selection_stops_at_its_end(open_page, tmp_path):
    review = open_page(replace(song(tmp_path), source=None))
    review.press("ArrowRight", "Enter")
    recording, notes = review.listen(0.8)
    review.page.get_by_role("button", name="Play", exact=True).wait_for()
    assert review.heard_length() == pytest.approx(0.8 * PAGE_RATE, abs=1)
    assert notes.any()
    assert not recording.any()
    assert review.page.get_by_role("button", name="Both").is_disabled()
