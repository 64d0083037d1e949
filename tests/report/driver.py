"""Working the review page as a person does: with the mouse, the keys and the buttons."""

import base64
import io

import numpy as np
from PIL import Image

from flamenco_ast.formats.annotations import read_notes

PAGE_RATE = 32_000

# Notes down what the page hands to the loudspeaker's queue, and the gains that it sets.
_EAVESDROP = """
window.heard = [];
window.gains = new Map();
const { start } = AudioBufferSourceNode.prototype;
AudioBufferSourceNode.prototype.start = function (when) {
  if (this.buffer.numberOfChannels === 2) heard.push(this.buffer);
  start.call(this, when);
};
const { setTargetAtTime } = AudioParam.prototype;
AudioParam.prototype.setTargetAtTime = function (value, ...rest) {
  gains.set(this, value);
  return setTargetAtTime.call(this, value, ...rest);
};
"""
_TRACK = """(track) => heard.map((buffer) =>
  btoa(String.fromCharCode(...new Uint8Array(buffer.getChannelData(track).slice().buffer))))"""
_WAIT = """new Promise((done, fail) => {
  const check = () => (%s ? done() : setTimeout(check, 20));
  setTimeout(() => fail(new Error("it never came true")), 60000);
  check();
})"""
_FRAMES = "() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"


class Review:
    def __init__(self, page, path, downloads):
        self.page, self._downloads = page, downloads
        page.add_init_script(_EAVESDROP)
        page.goto(path if isinstance(path, str) else path.as_uri())
        self.settle()

    def settle(self):
        self.page.evaluate(_FRAMES)

    def reload(self):
        self.page.reload()
        self.settle()

    def ask(self, expression):
        """The value of an expression over `session`, `player`, `spectrogram` and `view`."""
        return self.page.evaluate(
            "async () => { const { session, player, spectrogram } = await import('review.js');"
            f"const view = session.viewport; return {expression}; }}"
        )

    def wait_until(self, condition):
        self.settle()
        self.ask(_WAIT % condition)
        self.settle()

    def type(self, text):
        self.page.keyboard.type(text)

    def labels(self):
        return self.ask("session.notes.map((note) => note.label)")

    def text(self, selector):
        self.settle()
        return self.page.inner_text(selector)

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def button(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def point(self, time, row):
        self.settle()
        x, y = self.ask(f"[view.x({time}), view.y({row})]")
        return x, y + self.page.locator("#roll").bounding_box()["y"]

    def click(self, time, row, **options):
        self.page.mouse.click(*self.point(time, row), **options)

    def drag(self, start, end, *, release=True):
        self.page.mouse.move(*self.point(*start))
        self.page.mouse.down()
        self.page.mouse.move(*self.point(*end), steps=2)
        if release:
            self.page.mouse.up()

    def colours(self, time, row, *, reach=2):
        """The pixels around a point of the roll, as rows of red, green and blue."""
        x, y = self.point(time, row)
        clip = {"x": x - reach, "y": y - reach, "width": 2 * reach, "height": 2 * reach}
        picture = Image.open(io.BytesIO(self.page.screenshot(clip=clip))).convert("RGB")
        return np.asarray(picture, dtype=int).reshape(-1, 3)

    def rows(self):
        """The notes on the page, as onset, offset and MIDI number."""
        return self.ask("session.notes.map((note) => [note.onset, note.offset, note.midi])")

    def lane_point(self, layer, time):
        place = self.ask(f"(await import('lanes.js')).lanes.findIndex((l) => l.name === '{layer}')")
        return self.point(time, 0)[0], self.page.locator("#roll").bounding_box()[
            "y"
        ] + 30 + 20 * place

    def click_lane(self, layer, time, **options):
        self.page.mouse.click(*self.lane_point(layer, time), **options)

    def drag_in_lane(self, layer, start_s, end_s):
        self.page.mouse.move(*self.lane_point(layer, start_s))
        self.page.mouse.down()
        self.page.mouse.move(*self.lane_point(layer, end_s), steps=2)
        self.page.mouse.up()

    def enter(self, label, text):
        self.page.get_by_label(label, exact=True).fill(text)
        self.press("Enter")

    def save(self, layer="notes"):
        """The downloaded table of a layer."""
        with self.page.expect_download(
            lambda file: f".{layer}." in file.suggested_filename
        ) as saving:
            self.button("Save CSV")
        path = self._downloads / saving.value.suggested_filename
        saving.value.save_as(path)
        return path

    def saved_notes(self):
        return read_notes(self.save())

    def listen(self, seconds):
        """The first seconds that were played: the recording's track, and that of the notes."""
        length = round(seconds * PAGE_RATE)
        while self.heard_length() < length:
            assert self.ask("player.isPlaying") or self.heard_length() >= length
            self.page.wait_for_timeout(100)
        tracks = (map(base64.b64decode, self.page.evaluate(_TRACK, track)) for track in (0, 1))
        return [np.frombuffer(b"".join(track), np.float32)[:length] for track in tracks]

    def heard_length(self):
        return self.page.evaluate("heard.reduce((sum, each) => sum + each.length, 0)")
