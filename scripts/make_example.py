"""Make the shipped example and its reference notes: python scripts/make_example.py examples"""

from pathlib import Path

import av
import click
import numpy as np

from flamenco_ast.model import Audio
from flamenco_ast.synthesis import synthesise


def write_flac(path: Path, audio: Audio) -> None:
    interleaved = np.round(32767 * audio.samples.T).astype(np.int16).reshape(1, -1)
    frame = av.AudioFrame.from_ndarray(interleaved, format="s16", layout="stereo")
    frame.rate = audio.rate
    with av.open(str(path), "w") as container:
        stream = container.add_stream("flac", rate=audio.rate)
        assert isinstance(stream, av.AudioStream)
        container.mux([*stream.encode(frame), *stream.encode(None)])


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
def main(folder: Path) -> None:
    performance = synthesise(1, duration_s=20, rate=22050)
    write_flac(folder / "cante.flac", performance.audio)
    table = np.column_stack([performance.notes.intervals, performance.notes.midi])
    header = "onset,offset,midi"
    np.savetxt(folder / "cante.ref.csv", table, "%.4f,%.4f,%d", header=header, comments="")


if __name__ == "__main__":
    main()
