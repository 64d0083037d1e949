"""Writing test recordings in any format, with no program but PyAV."""

import av
import numpy as np


def encode(path, samples, rate, *, codec="pcm_s16le", container=None, video=False, options=None):
    samples = np.atleast_2d(samples).astype(np.float32)
    layout = {1: "mono", 2: "stereo", 6: "5.1", 8: "7.1"}[len(samples)]
    with (
        path.open("wb") as file,
        av.open(file, "w", container or _container(path), options) as output,
    ):
        picture = output.add_stream("mpeg4", rate=1, width=32, height=32) if video else None
        sound = output.add_stream(codec, rate=rate, layout=layout)
        if picture:
            output.mux(picture.encode(av.VideoFrame(32, 32, "yuv420p")) + picture.encode())
        interleaved = np.ascontiguousarray(samples.T).reshape(1, -1)
        frame = av.AudioFrame.from_ndarray(interleaved, format="flt", layout=layout)
        frame.sample_rate, frame.pts = rate, 0
        output.mux(sound.encode(frame) + sound.encode())
    return path


def _container(path):
    suffix = path.suffix.lower()[1:]
    return {"m4a": "ipod", "aac": "adts", "mkv": "matroska"}.get(suffix, suffix)


def tone(hz, duration_s, rate):
    return 0.5 * np.sin(2 * np.pi * hz * np.arange(round(duration_s * rate)) / rate)
