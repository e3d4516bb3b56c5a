import bz2
import contextlib
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyexocross import InputError, _core


def decode(data, threads=2, begin=0, end=None):
    Path("x.bz2").write_bytes(data)
    spec = _core.TextSpec(b"x.bz2")
    spec.begin, spec.end = begin, end or len(data)
    return _core.read_bytes(spec, _core.Control(threads))


def noise(seed, size, symbols):
    return np.random.default_rng(seed).zipf(1.3, size).clip(max=symbols).astype(np.uint8).tobytes()


stretches = st.one_of(
    st.binary(max_size=300),
    st.builds(lambda unit, count: unit * count, st.binary(min_size=1, max_size=9), st.integers(0, 6000)),
    st.builds(
        lambda byte, count: bytes([byte]) * count,
        st.integers(0, 255),
        st.sampled_from([3, 4, 5, 255, 259, 260, 10**6]),
    ),
    st.builds(noise, st.integers(0, 99), st.integers(0, 150_000), st.sampled_from([2, 15, 16, 17, 256])),
)


@given(
    st.lists(
        st.tuples(st.lists(stretches, max_size=3).map(b"".join), st.integers(1, 9)), min_size=1, max_size=3
    ),
    st.integers(1, 3),
)
def test_streams_decode_as_python_does(streams, threads):
    assert decode(b"".join(bz2.compress(*stream) for stream in streams), threads) == b"".join(
        text for text, _ in streams
    )


@pytest.mark.parametrize("level", range(1, 10))
def test_full_blocks_of_every_size(level):
    text = noise(level, level * 100_000 + 70_000, 40)
    assert decode(bz2.compress(text, level)) == text


def test_long_periodic_block_and_largest_expansion():
    for text in (noise(0, 3001, 256) * 40, b"z" * 50_000_000):
        assert decode(bz2.compress(text)) == text


def test_a_block_mark_inside_a_block_is_passed_over():
    # The map of the bytes in use spells the mark 0x314159265359.
    used = [
        16 * row + k
        for row, word in enumerate((0x3141, 0x5926, 0x5359))
        for k in range(16)
        if word & 0x8000 >> k
    ]
    text = bytes(used) * 50 + bytes(used[::-1])
    data = bz2.compress(text)
    assert f"{int.from_bytes(data, 'big'):b}".count(f"{0x314159265359:048b}") == 2
    assert decode(data * 2) == text * 2


def test_parts_of_a_file_cover_it_once():
    text = noise(1, 900_000, 30)
    data = bz2.compress(text[:500_000], 1) + bz2.compress(text[500_000:], 1)
    cuts = [0, 10, 33_333, 33_400, 200_000, len(data) - 3, len(data)]
    assert b"".join(decode(data, 2, *part) for part in pairwise(cuts)) == text


TEXT = noise(2, 130_000, 20)
PACKED = bz2.compress(TEXT, 1)


@given(st.integers(0, 8 * len(PACKED) - 1))
def test_a_flipped_bit_never_gives_other_text(bit):
    data = bytearray(PACKED)
    data[bit // 8] ^= 1 << bit % 8
    with contextlib.suppress(InputError):
        assert decode(bytes(data)) == TEXT


@given(st.integers(0, len(PACKED) - 1))
def test_a_cut_off_file_is_refused(size):
    with pytest.raises(InputError, match=r"x\.bz2: .*cut off"):
        decode(PACKED[:size])


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (PACKED[:10] + b"\0" + PACKED[11:], "block does not match its CRC"),
        (PACKED[:-3] + bytes([PACKED[-3] ^ 1]) + PACKED[-2:], "stream does not match its CRC"),
        (PACKED + b"trailing text", "not another stream"),
        (b"<html>404</html>", "not bzip2 data"),
    ],
    ids=["block", "stream", "trailing", "page"],
)
def test_damage_is_named(data, cause):
    with pytest.raises(InputError, match=cause):
        decode(data)
