"""Placing decoded frames on the file's own clock.

FFmpeg hands over frames end to end. That closes every gap, whether damage, a pause or a late start
left it, and would move every later note.
"""

from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import av

from flamenco_ast.formats.audio._opening import Track
from flamenco_ast.formats.audio._structure import SLACK_BYTES
from flamenco_ast.messages import message

#: A frame to play, or the seconds of silence to insert; if negative, the seconds to drop.
Event: TypeAlias = av.AudioFrame | float
_Packet: TypeAlias = "av.Packet[av.AudioStream]"

#: Bare streams of frames, whose timestamps only count the frames that were found.
_WITHOUT_CLOCK = frozenset("aac ac3 amr eac3 loas mp3 w64 wav".split())
#: Formats in which only damage leaves a gap.
_UNBROKEN = frozenset({"flac", "ogg"})
_JITTER_S = 0.02  # containers round their timestamps
_LOOKAHEAD_S = 0.5  # a shift of the clock that does not last this long is jitter too
_LONGEST_OVERLAP_S = 1.0  # a longer step back is a clock that starts anew
_LONGEST_GAP_S = 60  # so is a longer step forward, unless the stated length has room for it
_LONGEST_PAGE_BYTES = 1 << 16
_NEGLIGIBLE_S = 0.5  # lost before the first frame or after the last
_LONGEST_PADDING_S = 10.0  # what the zeros after the last frame may be worth


class _Stamped(NamedTuple):
    frame: av.AudioFrame
    #: How far its timestamp lies ahead of the sum of the frames before it.
    lead_s: float
    #: How many packets just before it could not be decoded.
    lost: int


class Clock:
    """Follows the pieces of one file in turn, and keeps what there is to warn of."""

    def __init__(self) -> None:
        self._elapsed_s = self._began_s = self._lost_at_end_s = 0.0
        self._failed_at_byte: int | None = None
        self._notices: list[str] = []
        self._damaged_at_s: list[float] = []
        self._silent_at_s: list[float] = []

    def follow(self, track: Track) -> Iterator[Event]:
        """The frames of one piece, and the corrections that keep them in their places."""
        self._notices += track.warnings()
        self._began_s, self._failed_at_byte = self._elapsed_s, None
        return (self._by_bytes if track.format in _WITHOUT_CLOCK else self._by_timestamps)(track)

    def lose_the_rest(self) -> None:
        self._notices.append(message("audio.unreadable_after", end_s=self._elapsed_s))

    def warnings(self) -> list[str]:
        found: list[str] = []
        if times := self._damaged_at_s:
            found.append(message("audio.damaged", count=len(times), first_s=times[0]))
        if times := self._silent_at_s:
            found.append(message("audio.gaps", count=len(times), first_s=times[0]))
        return list(dict.fromkeys(found + self._notices))

    def _packets(self, track: Track) -> Iterator[_Packet]:
        place = 0
        try:
            for packet in track.container.demux(track.stream):
                place = packet.pos or place
                yield packet
        except av.FFmpegError:
            self._failed_at_byte = track.piece.start + place
        except IndexError:  # from PyAV, at the end of a file in which a new stream turned up
            return

    def _by_bytes(self, track: Track) -> Iterator[Event]:
        """Measures a gap by the bytes that gave no sound: exact at a constant bit rate."""
        file, decode = track.file, _decoder(track)
        first_byte = next_byte = last_byte = kept_packets = kept_bytes = 0
        junk_s = length_s = 0.0
        tags = range(0)
        for packet in self._packets(track):
            size = packet.size
            place = last_byte if packet.pos is None else track.piece.start + packet.pos
            first_byte, last_byte = first_byte or place, place + size
            if kept_bytes and place > next_byte:
                tags = tags or file.tags_near(next_byte)
                if size and place in tags and last_byte <= tags.stop:  # a cover passes for frames
                    continue
            try:
                frames = decode(packet)
            except av.FFmpegError:
                junk_s += _duration_s(packet)
                continue
            if not frames:  # the encoder's padding, or a tag that the decoder passes over
                if place == next_byte and file.after_tags(place) == place:
                    next_byte = last_byte
                continue
            previous_s, length_s = length_s, 0.0
            for frame in frames:
                length_s += frame.samples / frame.sample_rate
            gap_s = 0.0
            if not kept_bytes:
                gap_s = junk_s
                self._damaged_at_s += [self._elapsed_s] * (gap_s > _NEGLIGIBLE_S)
            elif size and (lost_bytes := place - next_byte - len(tags)) > 0:
                if tags and length_s != previous_s:  # another file, at another bit rate
                    kept_packets, kept_bytes = 1, size
                count = round(lost_bytes * kept_packets / kept_bytes)
                gap_s = count * length_s
                if count > 2 * bool(tags):  # the frames that touch a tag go with it
                    self._damaged_at_s += [self._elapsed_s] * count
            if gap_s:
                yield gap_s
            self._elapsed_s += gap_s + length_s
            yield from frames
            next_byte, kept_packets, kept_bytes = last_byte, kept_packets + 1, kept_bytes + size
            tags = range(0)
        if not kept_bytes:
            return
        stated_s = file.counted_mp3_frames(first_byte) * length_s if track.format == "mp3" else 0
        stop = last_byte if track.format in ("wav", "w64") else track.piece.stop
        unread_s = (stop - next_byte) * length_s * kept_packets / kept_bytes
        is_blank = file.is_blank_from(next_byte + SLACK_BYTES)
        if track.piece.cut_short or _falls_short(self._elapsed_s - self._began_s, stated_s):
            self._truncated()
        elif not (stated_s or file.is_only_tags(next_byte, stop, within=SLACK_BYTES)) and (
            unread_s > (_LONGEST_PADDING_S if is_blank else _NEGLIGIBLE_S)
        ):
            self.lose_the_rest()

    def _by_timestamps(self, track: Track) -> Iterator[Event]:
        """Inserts or drops time wherever the frames have come to differ from their timestamps."""
        stated_s = track.stated_s() or 0.0
        followed_s = None  # the lead that has been made up for
        for ahead in _with_lookahead(self._stamped(track)):
            frame, lead_s, lost = ahead[0]
            if is_first := followed_s is None:
                followed_s = _origin_s(track, lead_s)
            shift_s = _lasting_shift_s(ahead, followed_s)
            followed_s += shift_s
            room_s = stated_s - (self._elapsed_s - self._began_s)
            if shift_s and -_LONGEST_OVERLAP_S < shift_s < max(_LONGEST_GAP_S, room_s):
                if not lost and not is_first and shift_s > 0:
                    if track.format in _UNBROKEN:
                        self._damaged_at_s.append(self._elapsed_s)
                    elif shift_s > 2 * _JITTER_S:  # less is a clock that drifts
                        self._silent_at_s.append(self._elapsed_s)
                yield shift_s
            else:
                shift_s = 0.0
            self._damaged_at_s += [self._elapsed_s] * lost
            self._elapsed_s += shift_s + frame.samples / frame.sample_rate
            stamp_s = frame.time or 0.0  # whoever takes the frame may clear it
            yield frame
        if followed_s is None:
            return
        reached_s = self._elapsed_s - self._began_s
        if track.format == "matroska":  # whose length takes in a clock that jumped
            reached_s = max(reached_s, stamp_s - track.first_stamp_s())
        if track.piece.cut_short or (
            _falls_short(reached_s, stated_s) and _falls_short(track.companions_end_s(), stated_s)
        ):
            self._truncated()
        elif self._lost_at_end_s > _NEGLIGIBLE_S or (not stated_s and self._left_unread(track)):
            self.lose_the_rest()

    def _left_unread(self, track: Track) -> bool:
        """Whether the demuxer gave up before more than tags or padding."""
        start, stop = self._failed_at_byte, track.piece.stop
        return start is not None and not (
            track.file.is_only_tags(start, stop, within=_LONGEST_PAGE_BYTES)
            or track.file.is_blank_from(start + _LONGEST_PAGE_BYTES)
        )

    def _stamped(self, track: Track) -> Iterator[_Stamped]:
        decode = _decoder(track)
        summed_s = lead_s = self._lost_at_end_s = 0.0
        lost = 0
        for packet in self._packets(track):
            try:
                frames = decode(packet)
            except av.FFmpegError:
                lost += 1
                self._lost_at_end_s += _duration_s(packet)
                continue
            for frame in frames:
                stamp_s = frame.time
                lead_s = lead_s + self._lost_at_end_s if stamp_s is None else stamp_s - summed_s
                yield _Stamped(frame, lead_s, lost)
                summed_s += frame.samples / frame.sample_rate
                lost, self._lost_at_end_s = 0, 0.0

    def _truncated(self) -> None:
        self._notices.append(message("audio.truncated", end_s=self._elapsed_s))


def _decoder(track: Track) -> Callable[[_Packet], list[av.AudioFrame]]:
    context = track.stream.codec_context
    if context.name == "flac":  # else a frame that fails its checksum is loud noise
        context.options = {"err_detect": "crccheck+explode"}
    if not context.name.startswith(("mp1", "mp2", "mp3")):
        return context.decode

    def decode(packet: _Packet) -> list[av.AudioFrame]:
        frames = context.decode(packet)
        for frame in frames:  # FFmpeg labels the first frame at a new rate with the old one.
            frame.sample_rate = context.sample_rate
        return frames

    return decode


def _with_lookahead(frames: Iterator[_Stamped]) -> Iterator[deque[_Stamped]]:
    """Each frame at the head of a queue of those that follow it."""
    ahead: deque[_Stamped] = deque()
    samples = 0
    for each in frames:
        ahead.append(each)
        samples += each.frame.samples
        while len(ahead) > 2 and samples > _LOOKAHEAD_S * each.frame.sample_rate:
            yield ahead
            samples -= ahead.popleft().frame.samples
    while ahead:
        yield ahead
        ahead.popleft()


def _origin_s(track: Track, first_stamp_s: float) -> float:
    origin_s = track.origin_s()
    return first_stamp_s if origin_s is None else min(origin_s, first_stamp_s)


def _lasting_shift_s(ahead: deque[_Stamped], followed_s: float) -> float:
    """How far the first of these frames is out of place, as far as the others bear it out."""
    first = ahead[0]
    tolerance_s = _JITTER_S / 10 if first.lost else _JITTER_S
    if abs(first.lead_s - followed_s) <= tolerance_s or (len(ahead) < 3 and not first.lost):
        return 0.0
    shifts = [each.lead_s - followed_s for each in ahead]
    if min(shifts) > tolerance_s:
        return min(shifts)
    return max(shifts) if max(shifts) < -tolerance_s else 0.0


def _duration_s(packet: _Packet) -> float:
    return float((packet.duration or 0) * (packet.time_base or 0))


def _falls_short(length_s: float, stated_s: float) -> bool:
    return stated_s > 1.02 * length_s + _NEGLIGIBLE_S
