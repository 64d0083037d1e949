"""Correcting beats and chords in Chromium, on a page that has no Python behind it."""

from dataclasses import replace

import numpy as np
from numpy.testing import assert_allclose

from flamenco_ast.formats import layer_table
from flamenco_ast.model import Events
from flamenco_ast.model.chords import chord_spelt
from flamenco_ast.model.compas import cycle_numbers
from flamenco_ast.model.layers import BEATS, CHORDS, PIECES
from tests.report.driver import PAGE_RATE
from tests.report.song import SOLEA

TIMES = 0.5 + 0.4 * np.arange(14)
TOQUE = replace(SOLEA, duration_s=7.0).with_layers(
    beats=Events.of(onset=TIMES, count=np.arange(14) % 12 + 1, confidence=[0.9] * 12 + [0.2] * 2),
    chords=Events.of(onset=[0.5, 3], offset=[3, 5.5], chord=["A#:maj", "A:maj"]),
)

_OVERHEAR = """() => {
  window.over = [];
  const { start } = AudioBufferSourceNode.prototype;
  AudioBufferSourceNode.prototype.start = function (when) {
    const peak = Math.max(...this.buffer.getChannelData(0).map(Math.abs));
    const first = this.buffer.getChannelData(0).findIndex((value) => value !== 0);
    over.push({ when, peak, first, tracks: this.buffer.numberOfChannels });
    start.call(this, when);
  };
}"""
# From within the page, since a busy machine would hold up keys that came from outside.
_TAP_THRICE = """async () => {
  const { player } = await import("review.js");
  const press = (key) =>
    document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
  for (const key of [";", ";", ";", " "]) {
    const due = player.time + 0.4;
    while (player.time < due) await new Promise((done) => setTimeout(done, 10));
    press(key);
  }
}"""


def beats(review, cell="onset"):
    return review.ask(f"session.melody.inLayer('beats').map((b) => b.cells.{cell} ?? b.{cell})")


def test_counts_follow_from_a_beat_up_to_the_next_anchor(open_page):
    review = open_page(TOQUE)
    review.click_lane("beats", TIMES[2])
    review.press("Shift+X")
    assert beats(review, "count") == [8, 9, 10, 11, 12, 1, 2, 3, 4, 5, 6, 7, 8, 9]
    review.click_lane("beats", TIMES[10])
    review.press("Shift+I")
    assert beats(review, "count") == [8, 9, 10, 11, 12, 1, 2, 3, 4, 5, 1, 2, 3, 4]
    review.click_lane("beats", TIMES[3], click_count=2)
    review.button("3")
    assert beats(review, "count") == [12, 1, 2, 3, 4, 5, 6, 7, 8, 9, 1, 2, 3, 4]
    review.drag_in_lane("beats", TIMES[5], TIMES[7])
    review.reload()
    path = review.save("beats")
    saved = layer_table.read(BEATS, path)
    assert_allclose(saved.onset[4:7], [2.1, 2.8, 2.9])  # it stops short of the next
    assert np.flatnonzero(saved.columns["placed"]).tolist() == [2, 3, 5, 10]
    assert saved.columns["cycle"].tolist() == cycle_numbers(saved).tolist()
    assert path.read_bytes() == layer_table.render(BEATS, saved)
    review.press(*["Control+z"] * 4)
    assert review.ask("session.history.isUntouched")


def test_the_tempo_the_compas_and_single_beats_are_corrected(open_page):
    review = open_page(TOQUE)
    assert "Doubtful beats (1)" in review.text("#findings")
    review.click_lane("beats", TIMES[1])
    review.press("Shift+H")
    assert_allclose(beats(review), TIMES[1::2])
    assert beats(review, "count") == [2, 3, 4, 5, 6, 7, 8]
    review.press("Shift+D")
    assert_allclose(beats(review), TIMES[1:])
    assert beats(review, "count") == [*range(2, 13), 1, 2]
    review.press("ArrowRight", "Delete")
    assert beats(review, "count") == [*range(2, 13), 1]
    review.click_lane("beats", TIMES[2], click_count=2)
    assert beats(review, "count") == [*range(2, 13), 1, 2]
    review.drag((4, 66), (6.5, 66))
    review.press("Shift+Delete", "Shift+B")
    review.page.get_by_label("Of this piece").select_option("tangos")
    assert beats(review, "count") == [2, 3, 4, 1, 2, 3, 4, 1]
    assert "150 counts a minute" in review.text("#tempo")
    pieces = layer_table.read(PIECES, review.save("pieces")).columns
    assert (pieces["compas"].tolist(), pieces["compas_chosen"].tolist()) == (["tangos"], [True])
    review.page.get_by_label("Of this piece").select_option("free")
    assert beats(review) == []


def test_palmas_fall_on_the_beats_and_taps_are_one_step(open_page):
    review = open_page(TOQUE)
    review.page.evaluate(_OVERHEAR)
    review.press("Home", "4", "Shift+T")
    review.page.evaluate(_TAP_THRICE)
    placed = np.array(beats(review, "placed")) == True  # noqa: E712 (others are None)
    assert placed.sum() == 3
    assert (np.diff(np.array(beats(review, "count"))[placed]) == 1).all()
    review.press("Control+z")
    assert review.ask("session.history.isUntouched")

    review.page.evaluate("over = []")
    review.press("Home", "Space")
    review.wait_until("player.time > 1.4")
    queued = review.page.evaluate("over")
    began = queued[0]["when"]
    claps = [each for each in queued if each["tracks"] == 1 and each["peak"] > 0.1]
    times = np.array([each["when"] - began + each["first"] / PAGE_RATE for each in claps])
    firsts = np.flatnonzero(np.diff(times, prepend=-1) > 0.1)[:3]
    assert_allclose(times[firsts], TIMES[:3], atol=0.002)
    assert claps[firsts[2]]["peak"] > 2 * claps[firsts[1]]["peak"]  # count 3 is an accent


def test_chords_are_typed_chosen_split_and_joined(open_page):
    review = open_page(TOQUE)
    review.click_lane("chords", 2)
    assert "B♭ · II" in review.text("#selection")
    review.press("s", "Shift+C")
    review.enter("Chord", "Hm")
    assert "'Hm' is not a chord" in review.text("#row-fields")
    review.enter("Chord", "rem")
    review.click_lane("chords", 4)
    review.button("C · III")
    review.drag_in_lane("chords", 3.01, 3.51)
    saved = layer_table.read(CHORDS, review.save("chords"))
    assert saved.columns["chord"].tolist() == ["A#:maj", "D:min", "C:maj"]
    assert saved.columns["degree"].tolist() == ["II", "iv", "III"]
    assert_allclose(saved.offset, [2, 3.5, 5.5], atol=0.011)
    review.click_lane("chords", 2.5)
    review.press("m")
    assert review.ask("session.melody.inLayer('chords').length") == 2

    def in_python(text):
        try:
            return chord_spelt(text)
        except ValueError:
            return "refused"

    typed = "Am|Bb|bb|Sib|LaM|LAM|Lam|Mi mayor|F#:min7|Cb|E7|SolM7|Dom|Do|Fa|Fadim|n.c.|H|A3|a-"
    script = """async (texts) => { const { chordCell, parseChord } = await import("chords.js");
      return texts.map((text) => {
        try { return chordCell(parseChord(text)); } catch { return "refused"; } }); }"""
    texts = typed.split("|")
    assert review.page.evaluate(script, texts) == [*map(in_python, texts)]
