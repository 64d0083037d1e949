"""Large files are read if people bring such files, and refused in one line if not."""

import bz2

import numpy as np
import pytest

from flamenco_ast.errors import ConfigError, InputError
from flamenco_ast.formats import table
from flamenco_ast.formats.annotations import read_annotation, read_pitch
from flamenco_ast.formats.readers import checks, svl, track_table
from flamenco_ast.pipeline.yaml_file import parse_yaml, read_yaml

ALIASES = "a0: &a0 [x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 9)}]\n" for n in range(9)
)


def huge(path, start):
    """A file of 300 MB that takes no room on the disk."""
    with path.open("wb") as file:
        file.write(start)
        file.truncate(300_000_000)
    return path


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        (b"onset,offset,midi\n" + b"0.5,1.5,60\n" * 9, "limit of 32 MB"),
        (b"time,hz\n" + b"0.01,220\n0.02,220\n", "limit of 256 MB"),
        (b'{"annotations": [' * 30, "limit of 128 MB"),
        (b"<sv>" * 99, "limit of 64 MB"),
        (b'File type = "ooTextFile"\n' * 20, "limit of 64 MB"),
        (b"MThd", "limit of 10 MB"),
        (b"RIFF\0\0\0\0WAVE", "is a recording"),
    ],
    ids=["notes", "track", "jams", "svl", "textgrid", "midi", "recording"],
)
def test_a_huge_file_is_refused_unread(tmp_path, start, cause):
    with pytest.raises(InputError, match=cause):
        read_annotation(huge(tmp_path / "a", start.ljust(400, b"\n")))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"t,end,midi\n" + b"0,1,60\n" * table.MAX_ROWS, "limit of 250000 rows"),
        (b"1," * (table.MAX_CELLS + 9), "limit of 6000000 values"),
        (b"0,220\n0.000001,220\n0.000002,220\n80000,220\n", "limit of 12000000 frames"),
        (b'{"a":' * 100_000, "nested deeper"),
        (b'<!DOCTYPE sv [<!ENTITY a "aa">]><sv>&a;</sv>', "declares XML entities"),
        (
            b"onset,offset,midi,label\n0,1,60," + b"a" * 100_000 + b"\n1,2,60,b" * 999,
            "line 2: a label of 100000 characters",
        ),
    ],
    ids=["rows", "cells", "frames", "nesting", "entities", "label"],
)
def test_a_small_file_that_would_take_much_memory(tmp_path, content, cause):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_annotation(tmp_path / "a")


def test_a_session_is_unpacked_only_up_to_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(svl, "MAX_BYTES", 1_000_000)
    (tmp_path / "a.ton").write_bytes(bz2.compress(b" " * 2_000_000))
    with pytest.raises(InputError, match="limit of 1 MB"):
        read_annotation(tmp_path / "a.ton")


def test_too_many_notes(tmp_path, monkeypatch):
    monkeypatch.setattr(checks, "MAX_NOTES", 2)
    (tmp_path / "a.csv").write_text("onset,offset,midi\n0,1,60\n1,2,60\n2,3,60\n")
    with pytest.raises(InputError, match="limit of 2 notes"):
        read_annotation(tmp_path / "a.csv")


@pytest.mark.parametrize(
    ("header", "line", "encoding"),
    [
        ("", "{:.3f},{}\n", "utf-8"),
        ("Soleá\n\ntime_ms\tf0\tconfidence\n", "{2}\t{1}\t0.5\r\n", "utf-16"),
        ("sep=;\n;tiempo;frecuencia\n", ";{2}e-3;{1},0\n", "cp1252"),
    ],
    ids=["plain", "titled", "spreadsheet"],
)
def test_a_long_track_is_not_held_to_the_limit_of_rows(
    tmp_path, monkeypatch, header, line, encoding
):
    monkeypatch.setattr(table, "MAX_ROWS", 16_000)
    monkeypatch.setattr(track_table, "_LONG_BYTES", 200_000)
    hz = [0] * 5000 + [200 + i % 97 for i in range(20_000)]
    lines = [line.format(i / 200, value, 5 * i) for i, value in enumerate(hz)]
    (path := tmp_path / "a.csv").write_bytes((header + "".join(lines)).encode(encoding))
    track = read_pitch(path)
    np.testing.assert_array_equal(track.hz, hz)
    assert (track.start_s, track.hop_s) == pytest.approx((0, 0.005))

    lines[-9] = line.format(1, 99999, 1000)
    path.write_bytes((header + "".join(lines)).encode(encoding))
    number = header.count("\n") + len(hz) - 8
    with pytest.raises(InputError, match=f"line {number}: 99999 Hz"):
        read_pitch(path)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (ALIASES, "line 6: its aliases expand past the limit"),
        (f"a: &a {'x' * 100_000}\nb: [{'*a, ' * 999}]", "line 2: its aliases expand"),
        ("a: " + "[" * 5000 + "]" * 5000, "nested deeper than the limit of 20"),
        ("a: &a [*a]", "the alias \\*a contains itself"),
        ("input: *.wav", "not valid YAML"),
        ("input: *wav", "has no anchor"),
        ("a: 1\n---\nb: 2", "line 2: a second document"),
    ],
    ids=["aliases", "long aliases", "nesting", "circle", "pattern", "no anchor", "documents"],
)
def test_a_config_past_a_limit(text, cause):
    with pytest.raises(ConfigError, match=f"a.yaml: .*{cause}"):
        parse_yaml(text, origin="a.yaml")


def test_a_huge_config(tmp_path):
    with pytest.raises(ConfigError, match="limit of 2 MB"):
        read_yaml(huge(tmp_path / "a.yaml", b"input:\n"))


def test_ordinary_aliases_and_nulls():
    text = "a: &a {b: &b [1, ~], c: *b, d: ''}\ne: *a\nf: 'null'\ng:"
    shared = {"b": ["1", None], "c": ["1", None], "d": ""}
    assert parse_yaml(text, origin="") == {"a": shared, "e": shared, "f": "null", "g": None}
