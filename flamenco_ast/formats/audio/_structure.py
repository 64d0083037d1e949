"""What FFmpeg overlooks in a recording's bytes: tags, wrong lengths, and files joined in one."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, Literal

#: Fewer bytes than this, missing or to spare, are padding or a writer's slip.
SLACK_BYTES = 4096

_READ_BYTES = 1 << 20
_MOST_CHUNKS = 10_000
_LEFT_OPEN = range(0x7FFF0000, 0x80001000), range(0xFFFF0000, 1 << 64)  # as written to a pipe
_CHUNK_NAME = re.compile(rb"[A-Za-z_][\w ]{3}")
_OGG_FIRST_PAGE = re.compile(rb"OggS\0\x02\0{8}")
_OGG_BORDER_PAGE = re.compile(rb"OggS\0(?:\x02\0{8}|[\x04\x05])")
_FLAC_START = re.compile(rb"fLaC[\0\x80]\0\0\x22")
_MATROSKA_START = re.compile(rb"(?s)\x1aE\xdf\xa3.{1,8}B\x86\x81\x01")
_ASF_START = re.compile(rb"0&\xb2u\x8ef\xcf\x11\xa6\xd9\0\xaa\0b\xcel")
_TAG_START = re.compile(rb"ID3[\2-\4]\0|(?<!E)TAG|APETAGEX|LYRICSBEGIN|LIST....INFO", re.DOTALL)
_RECORDING = re.compile(
    rb"""(RIFF|RIFX|RF64|BW64)....(WAVE|AVI) | FORM....AIF | riff\.\x91 | caff\0 | \.snd\0
    | fLaC | OggS\0 | ID3[\2-\4] | \xff[\xe2\xe3\xf0-\xfd] | \x1aE\xdf\xa3 | 0&\xb2u | \#!AMR
    | MAC\x20.\x0f | wvpk | TTA1 | MPCK | DSD\x20\x1c | FRM8 | FLV\x01 | \.RMF | \.ra\xfd
    | \0\0\x01\xba | \x0bw | (?=.*\xff)(G.{187}){2}G
    | \0...(moov|mdat|wide|ftyp(?!avi[fs]|hei[cx]|mif1|crx))""",
    re.VERBOSE | re.DOTALL,
)
#: The starts that are too long to occur by chance, even amid sound.
_SURE_START = re.compile(
    rb"(?s)(?:RIFF|RIFX|RF64|BW64)....WAVE|FORM....AIF[FC]|caff\0\x01\0\0|\0\0\0.ftyp[\w ]{4}|"
    + b"|".join(
        each.pattern.removeprefix(b"(?s)")
        for each in (_OGG_FIRST_PAGE, _FLAC_START, _MATROSKA_START, _ASF_START)
    )
)
_WAVE_START = re.compile(rb"(?s)RIFF....WAVE")
_ID3_START = re.compile(rb"ID3[\2-\4]\0")
_MP3_KILOBITS = {
    True: (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 0),  # in MPEG-1
    False: (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160, 0),
}
_PLAYLIST = re.compile(
    rb"(\xef\xbb\xbf)?\s*(ffconcat|#EXTM3U|\[playlist\]|<asx|.*<MPD\b)", re.I | re.S
)


@dataclass(frozen=True)
class Piece:
    """The bytes of one recording. A file holds several if they were joined end to end."""

    start: int
    stop: int
    #: If its header understates the sound: the place of each size, and what should stand there.
    corrections: tuple[tuple[int, bytes], ...] = ()
    cut_short: bool = False

    def moved(self, by: int) -> "Piece":
        corrections = tuple((place + by, size) for place, size in self.corrections)
        return Piece(self.start + by, self.stop + by, corrections, self.cut_short)


@dataclass(frozen=True)
class _Chunked:
    """A format of chunks, each a name and a size, of which one holds the sound."""

    mark: bytes
    sound: bytes
    order: Literal["little", "big"]
    first: int = 12
    name_bytes: int = 4
    size_bytes: int = 4
    counts_header: bool = False
    alignment: int = 2


_CHUNKED = (
    _Chunked(rb"(RIFF|RF64|BW64)....WAVE", b"data", "little"),
    _Chunked(rb"RIFX....WAVE", b"data", "big"),
    _Chunked(rb"FORM....AIF[FC]", b"SSND", "big"),
    _Chunked(rb"caff\0\x01", b"data", "big", first=8, size_bytes=8, alignment=1),
    _Chunked(rb"riff\.\x91\xcf\x11", b"data", "little", 40, 16, 8, counts_header=True, alignment=8),
)


class Bytes:
    """An open file, or what follows `origin` in it, read at any place."""

    def __init__(self, file: BinaryIO, origin: int = 0) -> None:
        self._file, self._origin = file, origin
        self.size = os.fstat(file.fileno()).st_size - origin

    def rest(self, position: int) -> "Bytes":
        return Bytes(self._file, self._origin + position)

    def at(self, position: int, count: int) -> bytes:
        self._file.seek(self._origin + min(max(position, 0), self.size))
        return self._file.read(count)

    def find(self, pattern: re.Pattern[bytes], start: int = 0) -> Iterator[int]:
        """Where a pattern of up to 32 bytes occurs."""
        for offset in range(start, self.size, _READ_BYTES):
            found = pattern.finditer(self.at(offset, _READ_BYTES + 32))
            yield from (offset + each.start() for each in found if each.start() < _READ_BYTES)

    def is_blank_from(self, position: int) -> bool:
        return next(self.find(re.compile(rb"[^\0]"), position), None) is None

    def after_tags(self, position: int) -> int:
        """The end of the tags that start here, or `position` if none does."""
        for _ in range(_MOST_CHUNKS):
            if not (length := self._tag_length(position)):
                break
            position += length
        return min(position, self.size)

    def tags_near(self, position: int, *, within: int = SLACK_BYTES) -> range:
        """The bytes of the tags that start here, or after the stump of a frame."""
        start = position
        if self.after_tags(start) == start and (found := _TAG_START.search(self.at(start, within))):
            start += found.start()
        return range(start, self.after_tags(start))

    def is_only_tags(self, start: int, stop: int, *, within: int = 0) -> bool:
        """Also those that only their ends identify. They may start up to `within` bytes late."""
        stop -= 128 * (self.at(stop - 128, 3) == b"TAG")
        if (footer := self.at(stop - 32, 16)).startswith(b"APETAGEX"):
            stop -= int.from_bytes(footer[12:], "little") + 32
        return max(start + within, self.tags_near(start, within=within).stop) >= stop

    def counted_mp3_frames(self, first_frame: int) -> int:
        """How many frames an MP3 has, by the Xing or VBRI header before its first; 0 without."""
        before = self.at(first_frame - 1500, min(first_frame, 1500))
        found = re.search(
            rb"(?s)\0(?:Xing|Info)\0\0\0[\1\3\5\7\t\v\r\x0f](....)|VBRI.{10}(....)", before
        )
        return int.from_bytes(found[1] or found[2]) if found else 0

    def _tag_length(self, position: int) -> int:
        head = self.at(position, 32)
        if re.match(rb"ID3[\2-\4]..[\0-\x7f]{4}", head, re.DOTALL):
            length = sum(byte << 7 * (3 - place) for place, byte in enumerate(head[6:10]))
            return length + (20 if head[5] & 0x10 else 10)
        if head.startswith(b"TAG"):
            return 227 if head[3:4] == b"+" else 128
        if len(head) == 32 and head.startswith(b"APETAGEX"):
            return 32 + int.from_bytes(head[12:16], "little") * bool(head[23] & 0x20)
        if head.startswith(b"LYRICSBEGIN"):
            end = re.search(rb"LYRICS(200|END)", self.at(position, _READ_BYTES))
            return end.end() if end else 0
        if head.startswith(
            (b"LIST", b"id3 ", b"ID3 ", b"DISP", b"JUNK", b"cue ", b"bext", b"_PMX")
        ):
            length = 8 + int.from_bytes(head[4:8], "little")
            return length + (length % 2 and self.at(position + length, 1) == b"\0")
        # A chunk starts at an even place.
        return int(head.startswith(b"\0LIST"))


def starts_like_a_recording(path: Path) -> bool:
    """Whether the first bytes are those of a common format of sound or video."""
    return bool(_RECORDING.match(_head(path)))


def is_playlist(path: Path) -> bool:
    suffixes = (".m3u", ".m3u8", ".pls", ".cue", ".xspf", ".wpl", ".ram", ".ffconcat")
    return path.suffix.lower() in suffixes or bool(_PLAYLIST.match(_head(path)))


def find_pieces(file: Bytes) -> list[Piece]:
    """At least one. Joined MP3s and other bare streams of frames need no taking apart."""
    pieces = [_first_piece(file)]
    while (start := pieces[-1].stop) < file.size:
        pieces.append(_first_piece(file.rest(start)).moved(start))
    return pieces


def _first_piece(file: Bytes) -> Piece:
    """Up to where another recording begins, in whatever format."""
    if form := _chunked(file, 0):
        return _chunked_piece(file, form)
    start = file.after_tags(0)
    head = file.at(start, 12)
    if head.startswith(b"RIFF"):
        size = int.from_bytes(head[4:8], "little")
        return Piece(0, file.size, cut_short=_is_cut(size, file.size))
    if head.startswith(b"0&\xb2u"):
        size = _asf_size(file)
        stop = size if size and _recording_follows(file, size) else file.size
        return Piece(0, stop, cut_short=_is_cut(size, file.size))
    if head.startswith(b"OggS"):
        ends = _ogg_ends(file, start)
    elif head.startswith(b"fLaC"):
        ends = _flac_ends(file, start)
    elif head.startswith(b"\x1aE\xdf\xa3"):
        ends = _matroska_ends(file)
    elif head[4:8] == b"ftyp":
        ends = _mp4_ends(file)
    else:
        ends = _mp3_ends(file, start)
    return Piece(0, next((end for end in ends if _recording_follows(file, end)), file.size))


def _recording_follows(file: Bytes, position: int) -> bool:
    start = file.after_tags(position)
    return bool(_SURE_START.match(file.at(start, 32))) or _are_mp3_frames(file, start)


def _are_mp3_frames(file: Bytes, position: int) -> bool:
    """Whether several of Layer III follow one another, which other bytes do not by chance."""
    for _ in range(5):
        head = file.at(position, 3)
        if not re.fullmatch(rb"(?s)\xff[\xe2\xe3\xf2\xf3\xfa\xfb].", head):
            return False
        version = head[1] >> 3 & 3
        rate = (44100, 48000, 32000, 0)[head[2] >> 2 & 3] // {3: 1, 2: 2, 0: 4}[version]
        kilobits = _MP3_KILOBITS[version == 3][head[2] >> 4]
        if not rate or not kilobits:
            return False
        position += (144_000 if version == 3 else 72_000) * kilobits // rate + (head[2] >> 1 & 1)
    return True


def _head(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(512)
    except OSError:
        return b""


def _chunked(file: Bytes, position: int) -> _Chunked | None:
    head = file.at(position, 12)
    return next((each for each in _CHUNKED if re.match(each.mark, head, re.DOTALL)), None)


def _chunked_piece(file: Bytes, form: _Chunked) -> Piece:
    """A recorder that is stopped short leaves the size that it last wrote, and sound beyond it."""
    header = form.name_bytes + form.size_bytes

    def end_of(chunk: int, size: int) -> int:
        length = max(size + header * (not form.counts_header), header)
        return chunk + length + -length % form.alignment

    def size_of(chunk: int) -> int:
        return int.from_bytes(file.at(chunk + form.name_bytes, form.size_bytes), form.order)

    sound = form.first
    for _ in range(_MOST_CHUNKS):
        if file.at(sound, 4) == form.sound or sound >= file.size:
            break
        sound = end_of(sound, size_of(sound))
    if file.at(sound, 4) != form.sound:
        return Piece(0, file.size)
    place, width = sound + form.name_bytes, form.size_bytes
    if file.at(12, 4) == b"ds64":  # RF64 keeps its sizes apart.
        place, width = 28, 8
    size = int.from_bytes(file.at(place, width), form.order)
    if (sound_end := end_of(sound, size)) >= file.size:
        return Piece(0, file.size, cut_short=_is_cut(size, file.size - sound))

    position = sound_end - (size % 2 and file.at(sound_end - 1, 1) != b"\0")  # no pad byte
    after_sound = position
    for _ in range(_MOST_CHUNKS):
        if _chunked(file, position) or _recording_follows(file, position):
            return Piece(0, position)
        end = end_of(position, size_of(position))
        if not _CHUNK_NAME.fullmatch(file.at(position, 4)) or end > file.size + form.alignment:
            end = file.after_tags(position)
        if end == position:
            break
        position = end
    if (
        position > after_sound
        or (size and file.size - position < SLACK_BYTES)
        or file.is_only_tags(position, file.size)
        or file.is_blank_from(position)
    ):
        return Piece(0, file.size)
    sizes = [(place, width, file.size - sound - header * (not form.counts_header))]
    if form.sound == b"SSND":  # FFmpeg looks no further than the size of the whole.
        sizes.append((4, 4, file.size - 8))
    corrections = ((at, min(size, 256**n - 1).to_bytes(n, form.order)) for at, n, size in sizes)
    return Piece(0, file.size, tuple(corrections))


def _asf_size(file: Bytes) -> int:
    found = re.search(rb"(?s)\xa1\xdc\xab\x8cG\xa9\xcf\x11.{32}(.{8})", file.at(0, _READ_BYTES))
    return int.from_bytes(found[1], "little") if found else 0


def _matroska_ends(file: Bytes) -> Iterator[int]:
    """A segment that says that it fills the file spares a search."""
    found = re.search(rb"(?s)\x18S\x80g\x01(.{7})", file.at(0, 128))
    if found and (end := found.end() + int.from_bytes(found[1])) <= file.size:
        yield end
    if not found or end != file.size:
        yield from file.find(_MATROSKA_START, 1)


def _flac_ends(file: Bytes, start: int) -> Iterator[int]:
    """It states no size, so this looks for what most often follows."""
    marks = _FLAC_START, _WAVE_START, _OGG_FIRST_PAGE, _ID3_START
    yield from sorted(place for mark in marks for place in file.find(mark, start + 1))


def _mp3_ends(file: Bytes, start: int) -> Iterator[int]:
    """Where a Xing header says that it does, if more than MP3 follows."""
    found = re.search(rb"(?s)\0(?:Xing|Info)\0\0\0[\3\7\v\x0f].{4}(.{4})", file.at(start, 64))
    end = start + int.from_bytes(found[1]) if found else start
    if end > start and not _are_mp3_frames(file, file.after_tags(end)):
        yield end


def _is_cut(size: int, room: int) -> bool:
    return size > room + SLACK_BYTES and not any(size in sizes for sizes in _LEFT_OPEN)


def _ogg_page_end(file: Bytes, page: int) -> int:
    count = int.from_bytes(file.at(page + 26, 1))
    return page + 27 + count + sum(file.at(page + 27, count))


def _ogg_ends(file: Bytes, start: int) -> Iterator[int]:
    """A link of a chain opens with one first page for each stream, and closes with last ones."""
    opening_end = start
    for page in file.find(_OGG_BORDER_PAGE, start):
        if file.at(page + 5, 1) != b"\2":
            yield _ogg_page_end(file, page)
        elif page > opening_end:
            yield page
        else:
            opening_end = _ogg_page_end(file, page)


def _mp4_ends(file: Bytes) -> Iterator[int]:
    """Of each box, as the last is known only by what follows it."""
    position = 0
    while len(head := file.at(position, 16)) == 16 and _CHUNK_NAME.fullmatch(head[4:8]):
        size = int.from_bytes(head[8:] if head[:4] == b"\0\0\0\1" else head[:4])
        if size < 8:
            return
        position += size
        yield position
