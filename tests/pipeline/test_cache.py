import io
import os
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flamenco_ast import ConfigError, Notes
from flamenco_ast.model import Features, Signal
from flamenco_ast.pipeline.cache import Cache
from flamenco_ast.pipeline.entry import Entry, decode, encode
from flamenco_ast.pipeline.keys import digest

KEY = digest("key")
ENTRY = Entry(
    {
        "notes": replace(Notes.from_midi([0], [1], [60]), label=np.array(["ay"], dtype=object)),
        "features": Features(np.eye(2), ("a", "b"), hop_s=np.float32(0.5)),
    },
    ("hoarse",),
)


def assert_is_the_entry(entry):
    assert entry.warnings == ENTRY.warnings
    for slot, value in ENTRY.values.items():
        np.testing.assert_equal(vars(entry.values[slot]), vars(value))


def test_an_entry_comes_back_whole(tmp_path):
    Cache(tmp_path).put(KEY, ENTRY)
    assert_is_the_entry(Cache(tmp_path).get(KEY))


@given(st.integers(0, len(encode(KEY, ENTRY)) - 1), st.integers(1, 255))
def test_a_changed_byte_is_never_misread(position, flipped):
    content, entry = bytearray(encode(KEY, ENTRY)), ENTRY
    content[position] ^= flipped
    with suppress(Exception):
        entry = decode(KEY, io.BytesIO(content))
    assert_is_the_entry(entry)


@pytest.mark.parametrize(
    "content", [b"", encode(KEY, ENTRY)[:-9], encode(digest(1), ENTRY)], ids=len
)
def test_a_damaged_or_misplaced_entry_is_a_miss(tmp_path, content):
    Cache(tmp_path).put(KEY, ENTRY)
    next(tmp_path.rglob("*.npz")).write_bytes(content)
    assert Cache(tmp_path).get(KEY) is None


def test_a_cache_that_cannot_be_written_only_warns(tmp_path):
    (blocked := tmp_path / "file").touch()
    assert "cannot be written" in Cache(blocked).put(KEY, ENTRY)
    assert Cache(blocked).get(KEY) is None


def test_the_cache_keeps_to_its_limit(tmp_path):
    cache = Cache(tmp_path, limit_bytes=1_000_000)
    for number in range(300):
        cache.put(digest(number), Entry({"signal": Signal(np.zeros(1000), 1)}))
        assert number % 10 or cache.usage().size_bytes <= cache.limit_bytes
    assert cache.get(digest(299))


def test_what_was_used_longest_ago_goes_first(tmp_path):
    cache = Cache(tmp_path)
    for number in (1, 2):
        cache.put(digest(number), ENTRY)
        os.utime(next(tmp_path.rglob(f"{digest(number)}.npz")), (number, number))
    cache.get(digest(1))
    assert cache.prune(cache.usage().size_bytes - 1).entries == 1
    assert [bool(cache.get(digest(number))) for number in (1, 2)] == [True, False]


def test_clearing_leaves_other_peoples_files(tmp_path):
    Cache(tmp_path).put(KEY, ENTRY)
    theirs = [tmp_path / "data.npz", next(tmp_path.rglob("*.npz")).with_name("data.npz")]
    for path in theirs:
        path.touch()
    Cache(tmp_path).prune(0)
    assert sorted(tmp_path.rglob("*.npz")) == sorted(theirs)


def test_the_limit_from_the_environment(monkeypatch):
    monkeypatch.setenv("FLAMENCO_AST_CACHE_LIMIT_GB", "0.5")
    assert Cache.at().limit_bytes == 500_000_000
    monkeypatch.setenv("FLAMENCO_AST_CACHE_LIMIT_GB", "lots")
    with pytest.raises(ConfigError, match="expected gigabytes"):
        Cache.at()
