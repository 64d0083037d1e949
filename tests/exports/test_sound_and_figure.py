"""The exports that are heard or looked at."""

import io
import re
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image

from flamenco_ast import ConfigError, OutputError, save
from flamenco_ast.formats.audio import read_audio
from flamenco_ast.formats.exports import check_stages
from flamenco_ast.model import Signal
from flamenco_ast.outputs.rendering import render
from flamenco_ast.report.figure_rows import plan_rows
from flamenco_ast.report.sound import Sound
from flamenco_ast.synthesis.playback import play_notes
from tests.report.song import NOTES, RATE, melody, song, strongest_hz, tuned_hz, write_wav


def test_notes_are_played_at_their_pitch_and_time_and_join_across_calls():
    whole = play_notes(NOTES, rate=RATE, length=2 * RATE).samples
    assert not whole[: RATE // 2].any()
    assert strongest_hz(whole[RATE // 2 : RATE], RATE) == pytest.approx(tuned_hz(57), abs=0.1)
    rest = play_notes(NOTES, rate=RATE, length=2 * RATE - 12_345, start_s=12_345 / RATE).samples
    assert_allclose(rest, whole[12_345:], atol=1e-6)


def test_the_wav_has_the_recording_left_and_the_notes_right(tmp_path):
    transcription = replace(song(tmp_path), notes=melody([(3.5, 4, 69)]), start_s=3, duration_s=2)
    (path,) = save(transcription, tmp_path / "song", "wav")
    assert path.name == "song.with-notes.wav"
    audio = read_audio(path)
    assert audio.samples.shape == (2, 2 * RATE)
    for side, midi in zip(audio.samples, (62, 69), strict=True):
        assert np.flatnonzero(side)[0] / RATE == pytest.approx(0.5, abs=0.001)
        assert strongest_hz(side[:RATE], RATE) == pytest.approx(tuned_hz(midi), abs=0.2)


def test_quiet_channels_in_opposite_phase_are_heard_in_full(tmp_path):
    transcription = song(tmp_path)
    quiet = 0.02 * read_audio(transcription.source).samples[0]
    write_wav(transcription.source, [quiet, -quiet])
    heard = np.concatenate(list(Sound.of(transcription).blocks(RATE)))
    assert_allclose(heard, 0.9 * quiet / np.abs(quiet).max(), atol=0.005)


@pytest.mark.parametrize("length", [RATE, 6 * RATE, 6 * RATE - 50, 7 * RATE])
def test_windows_hold_every_sample_once_between_their_margins(tmp_path, length):
    sound = Sound.of(song(tmp_path))
    windows = list(sound.windows(RATE, length=length, margin=100))
    assert len(windows) == -(-6 * RATE // length)
    joined = np.concatenate([window[100:-100] for window in windows])
    assert np.array_equal(joined, np.concatenate(list(sound.blocks(RATE))))


def test_the_separated_voice_is_written_or_its_absence_explained(labelled, tmp_path):
    voice = Signal(np.linspace(-0.5, 0.5, 800, dtype=np.float32), 8000)
    (path,) = save(replace(labelled, voice=voice), tmp_path / "song", "voice")
    assert path.name == "song.separated-voice.wav"
    assert_allclose(read_audio(path).samples, [voice.samples], atol=1e-4)
    with pytest.raises(OutputError, match="no separated voice"):
        save(labelled, tmp_path / "song", "voice")
    check_stages(["voice"], ["separation", "pitch"])
    with pytest.raises(ConfigError, match="no separation stage"):
        check_stages(["csv", "voice"], ["pitch"])


def test_a_recording_is_never_overwritten_whatever_its_name(tmp_path):
    transcription = song(tmp_path, name="a.with-notes")
    with pytest.raises(OutputError, match="is an input"):
        save(transcription, tmp_path / "a", "csv,wav")
    assert [path.name for path in tmp_path.iterdir()] == ["a.with-notes.wav"]


def test_the_png_is_a_column_wide_at_300_dpi_and_shows_each_note(labelled):
    picture = Image.open(io.BytesIO(render("png", labelled)))
    assert picture.width == 2100
    assert picture.info["dpi"] == pytest.approx((300, 300), abs=0.01)
    is_note = (np.asarray(picture.convert("RGB"))[100:] == (0xF5, 0xC3, 0x5B)).all(axis=2)
    times_s = 6 * (np.flatnonzero(is_note.any(axis=0)) - 165) / 1890
    assert times_s[[0, -1]] == pytest.approx([0.5, 5.5], abs=0.02)
    assert not np.any((times_s > 2.55) & (times_s < 3.45))


def test_the_pdf_is_one_page_with_fonts_that_publishers_take(labelled):
    pdf = render("pdf", replace(labelled, title=r"$\nonsense$ 歌"))
    assert len(re.findall(rb"/Type /Page\b", pdf)) == 1
    assert b"/CIDFontType2" in pdf
    assert b"/Type3" not in pdf


@pytest.mark.parametrize("phrases", [2, 9, 400])
def test_rows_fit_a_page_cut_no_phrase_and_leave_out_the_guitar_solo(phrases):
    notes = melody([(60 + 5 * n, 64 + 5 * n, 60) for n in range(phrases)])
    rows = plan_rows(notes, 0, 3000)
    assert len(rows) <= 7
    assert rows[0].start_s > 59
    for onset, offset in notes.intervals:
        assert sum(row.start_s <= onset and offset <= row.end_s for row in rows) == 1
