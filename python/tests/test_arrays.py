"""What may stand for addresses, kinds and sizes."""

import array
import re
import tracemalloc

import numpy as np
import pandas as pd
import pytest

import setway

LINES = [0, 64, 0, 127, 100, 3]


def level(*arguments, **keywords):
    return setway.run(*arguments, size=64, ways=1, **keywords)["levels"][0]


@pytest.mark.parametrize(
    "addresses",
    [
        *(np.array(LINES, kind) for kind in ("u8", "i8", "i1", "u2", "i4", ">u8", ">i8", "O")),
        np.repeat(np.array(LINES, np.uint64), 3)[::3],
        np.array(LINES[::-1], np.uint64)[::-1],
        np.frombuffer(b"." + np.array(LINES, np.uint64).tobytes(), np.uint64, offset=1),
        LINES,
        tuple(LINES),
        iter(LINES),
        array.array("I", LINES),
        pd.Series(LINES),
        pd.Series(LINES, dtype="UInt64"),
    ],
)
def test_any_integers_will_do(addresses):
    assert (level(addresses)["misses"]) == 5


def test_no_bit_of_an_address_is_lost():
    assert level([2**64 - 1, 2**64 - 2, 2**63, 1], line=64)["misses"] == 3
    assert setway.run([2**63 + 1, 2**63, 5], line=1, size=8)["levels"][0]["misses"] == 3
    assert level([])["accesses"] == 0


def test_kinds_and_sizes_are_arrays_or_one_number():
    assert level([0, 0, 0], [0, 1, 2])["ifetches"] == 1
    assert level([0, 0, 0], np.array([True, False, True]))["writes"] == 2
    assert level([0, 60], setway.WRITE, 8)["writes"] == 3
    assert level([0], sizes=[2**20])["accesses"] == 2**14


@pytest.mark.parametrize("kind", [np.uint64, np.int64])
def test_a_contiguous_array_is_not_copied(kind):
    addresses = np.arange(4_000_000, dtype=kind)
    addresses.flags.writeable = False
    tracemalloc.start()
    assert level(addresses)["accesses"] == len(addresses)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < addresses.nbytes / 20


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.array([1.0]),), "addresses has the type float64"),
        (([0, 1.5],), "addresses[1] is 1.5, a float"),
        (([0, None],), "addresses[1] is None"),
        ((["0x40"],), "addresses[0] is '0x40', a str"),
        ((np.array([True]),), "addresses has the type bool"),
        ((np.array([0, -8]),), "addresses[1] is negative: -8"),
        (([2**63, -1],), "addresses[1] is negative: -1"),
        (([2**64],), f"addresses[0] is {2**64}"),
        ((np.zeros((2, 2), int),), "the shape (2, 2)"),
        (([[1], [2, 3]],), "addresses[0] is [1], a list"),
        ((7,), "one number"),
        ((pd.DataFrame([1.0, 2.0]),), "the shape (2, 1)"),
        ((None,), "addresses is None"),
        ((np.ma.masked_equal([1, 2], 2),), "masked"),
        (([0, 1], [0]), "kinds has 1 items and addresses has 2"),
        (([0], None, [1, 2]), "sizes has 2 items and addresses has 1"),
        (([0], [256]), "kinds[0] is 256"),
        (([0], [0.0]), "kinds[0] is 0.0, a float"),
        (([0, 0], [0, 3]), "index 1: found the kind 3"),
        (([0], np.array([9], np.uint8)), "index 0: found the kind 9"),
        (([0], None, [-1]), "sizes[0] is negative"),
        (([0], None, np.array([2**32 + 1])), "sizes[0] is 4294967297"),
        (([0], None, np.array([2**21], np.uint32)), "index 0: found a record of 2097152 bytes"),
    ],
)
def test_what_is_no_trace_is_refused_with_its_cause(arguments, message):
    with pytest.raises(setway.ArrayError, match=re.escape(message)):
        setway.run(*arguments)


def test_a_mapped_array_whose_file_was_cut_short_is_refused(tmp_path):
    path = tmp_path / "addresses.npy"
    np.save(path, np.arange(100_000, dtype=np.uint64))
    mapped = np.load(path, mmap_mode="r")
    assert level(mapped[5:])["accesses"] == 99_995
    with path.open("r+b") as file:
        file.truncate(1000)
    with pytest.raises(setway.ArrayError, match="cut short"):
        setway.run(mapped[5:])
