"""Opening a recording, and nothing but it, and choosing its sound track."""

import io
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flamenco_ast.errors import InputError, reason
from flamenco_ast.formats.audio._structure import Bytes, Piece, find_pieces, is_playlist
from flamenco_ast.messages import about, message

if TYPE_CHECKING:
    from av import AudioStream
    from av.container import InputContainer
    from av.stream import Stream

#: Formats that name other files or addresses. The cache could not know when those change.
_REFERRING = frozenset(
    "avisynth concat dash hls image2 imf lavfi mlv rtp rtsp sap sdp vapoursynth vobsub "
    "webm_dash_manifest".split()
)
#: Formats whose header states a length. For others FFmpeg guesses, or looks at the file's end.
_WITH_LENGTH = frozenset(
    "aiff ape au caf dsf flac flv matroska mov mpc mpc8 mxf rm tak tta wv".split()
)
#: Formats that count their length from timestamp 0, however late their clock starts.
_STATING_THE_END = frozenset({"asf", "flv", "matroska", "nut"})


@dataclass(frozen=True)
class Track:
    """The sound track to decode, in one piece of an open file."""

    path: Path
    file: Bytes
    piece: Piece
    container: "InputContainer"
    stream: "AudioStream"

    @property
    def format(self) -> str:
        return self.container.format.name.partition(",")[0]

    def estimated_s(self) -> float | None:
        if self.stream.duration and self.stream.time_base:
            length_s = float(self.stream.duration * self.stream.time_base) + self._delay_s()
        elif self.container.duration:
            length_s = self.container.duration / 1e6
        else:
            return None
        start_s = self.first_stamp_s() if self.format in _STATING_THE_END else 0.0
        return length_s - start_s if start_s < length_s else length_s

    def first_stamp_s(self) -> float:
        return max(self.container.start_time or 0, 0) / 1e6

    def stated_s(self) -> float | None:
        is_pcm = self.stream.codec_context.name.startswith("pcm_")
        has_length = self.format in _WITH_LENGTH or (is_pcm and self.format in ("wav", "w64"))
        if self.format == "matroska":  # One that was streamed has no Duration.
            head = self.file.at(self.piece.start, 8192)
            has_length = b"D\x89\x88" in head or b"D\x89\x84" in head
        return self.estimated_s() if has_length else None

    def origin_s(self) -> float | None:
        """The timestamp at which the file starts to play, if another stream may start it."""
        starts = map(_start_s, self._companions())
        return min((start_s for start_s in starts if start_s is not None), default=None)

    def companions_end_s(self) -> float:
        """How long the other streams really last: a video may go on after its sound."""
        if len(self.container.streams) < 2:
            return 0.0
        import av

        end_s = 0.0
        with opened(self.path, self.piece) as again:
            try:
                for packet in again.container.demux():
                    if packet.pts is not None and packet.time_base:
                        ticks = packet.pts + (packet.duration or 0)
                        end_s = max(end_s, float(ticks * packet.time_base))
            except av.FFmpegError:
                pass
        return end_s - self.first_stamp_s()

    def warnings(self) -> Iterator[str]:
        if len(tracks := _decodable(self.container)) > 1:
            number = tracks.index(self.stream) + 1
            yield message("audio.several_tracks", total=len(tracks), number=number)
        if self.piece.corrections:
            yield message("audio.longer_than_header")

    def _companions(self) -> list["Stream"]:
        """The other streams of sound or moving pictures. A cover is not one."""
        return [
            stream
            for stream in self.container.streams
            if stream.type in ("audio", "video")
            and stream is not self.stream
            and not stream.disposition & stream.disposition.attached_pic
        ]

    def _delay_s(self) -> float:
        origin_s, start_s = self.origin_s(), _start_s(self.stream)
        return 0.0 if origin_s is None or start_s is None else max(start_s - origin_s, 0.0)


def pieces_of(path: Path) -> list[Piece]:
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(about(path, message("audio.is_folder")))
        if not status.st_size:
            raise InputError(about(path, message("audio.empty")))
        with path.open("rb") as file:
            return find_pieces(Bytes(file))
    except OSError as error:
        raise InputError(about(path, reason(error))) from error


@contextmanager
def opened(path: Path, piece: Piece) -> Iterator[Track]:
    """The track that the file marks as its default, or else its first."""
    import av

    try:
        with path.open("rb") as file, _container(path, content := Bytes(file), piece) as container:
            if not container.streams.audio:
                raise InputError(about(path, message("audio.no_track")))
            if not (tracks := _decodable(container)):
                raise InputError(about(path, message("audio.unknown_codec")))
            stream = next((t for t in tracks if t.disposition & t.disposition.default), tracks[0])
            yield Track(path, content, piece, container, stream)
    except av.FFmpegError as error:
        if is_playlist(path):
            raise InputError(about(path, message("audio.playlist"))) from error
        raise InputError(about(path, message("audio.unreadable"))) from error
    except OSError as error:
        raise InputError(about(path, reason(error))) from error


def _container(path: Path, file: Bytes, piece: Piece, **options: str) -> "InputContainer":
    import av

    options |= {"protocol_whitelist": "file", "format_whitelist": _self_contained_formats()}
    # Before version 19, PyAV raises on tags that are not UTF-8 unless told otherwise.
    lenient: dict[str, Any] = {"metadata_errors": "ignore"} if int(av.__version__[:2]) < 19 else {}
    is_plain = (piece.start, piece.stop, piece.corrections) == (0, file.size, ())
    source: Any = f"file:{path}" if is_plain else _PieceFile(file, piece)  # a colon is no URL
    container = av.open(source, mode="r", options=options, **lenient)
    if container.format.name == "aac" and "fflags" not in options:
        container.close()
        return _container(path, file, piece, fflags="+noparse")  # the parser hides lost bytes
    return container


@cache
def _self_contained_formats() -> str:
    import av

    return ",".join(sorted(av.formats_available - _REFERRING))


def _decodable(container: "InputContainer") -> list["AudioStream"]:
    return [stream for stream in container.streams.audio if stream.codec_context is not None]


def _start_s(stream: "Stream") -> float | None:
    if stream.start_time is None or stream.time_base is None:
        return None
    return float(stream.start_time * stream.time_base)


class _PieceFile:
    """A piece as a file of its own, with its header corrected."""

    def __init__(self, file: Bytes, piece: Piece) -> None:
        self._file, self._piece, self._position = file, piece, piece.start

    def read(self, count: int) -> bytes:
        start = self._position
        content = bytearray(self._file.at(start, max(min(count, self._piece.stop - start), 0)))
        self._position += len(content)
        for place, size in self._piece.corrections:
            for index, byte in enumerate(size, place - start):
                if 0 <= index < len(content):
                    content[index] = byte
        return bytes(content)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        base = (self._piece.start, self._position, self._piece.stop)[whence]
        self._position = max(base + offset, self._piece.start)
        return self.tell()

    def tell(self) -> int:
        return self._position - self._piece.start
