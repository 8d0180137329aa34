"""`setway.Cache`."""

import copy
import json

import numpy as np
import pytest

import setway

CACHES = [
    {"size": "2K", "ways": 4, "policy": "lru"},
    {"size": "3K", "ways": 6, "policy": "plru", "write_through": True, "no_write_allocate": True},
    {"size": "4K", "policy": "srrip", "classify": True},
    {"size": "4K", "policy": "ship"},
    {"size": "4K", "policy": "random", "seed": 3, "victims": 2},
    {"size": "4K", "sub_block": 16, "prefetch": "tagged"},
]


@pytest.mark.parametrize("keywords", CACHES)
def test_its_counts_are_those_of_run_however_the_records_come(keywords, records):
    whole, parts = setway.Cache(**keywords), setway.Cache(**keywords)
    hits = whole.access(records)
    singly = [parts.access(*record) for record in zip(*(it[:6000] for it in records), strict=True)]
    rest = parts.access(*(field[6000:] for field in records))
    assert hits.dtype == bool and hits.tolist() == singly + rest.tolist()
    assert whole.counts == parts.counts == setway.run(records, **keywords)["levels"][0]


def test_its_details_are_those_of_explain(records, tmp_path, command):
    addresses, kinds = records.addresses[:900], records.kinds[:900]
    setway.write(tmp_path / "short.swt", addresses, kinds)
    flags = ["--size", "1K", "--ways", "4", "--policy", "clock", "--no-write-allocate", "--json"]
    steps = map(
        json.loads, command("explain", tmp_path / "short.swt", *flags, text=True).splitlines()
    )
    expected = [
        (it["hit"], it["set"], it["way"], it["evicted"] and int(it["evicted"], 16)) for it in steps
    ]

    cache = setway.Cache(size="1K", ways=4, policy="clock", no_write_allocate=True)
    many = cache.access(addresses, kinds, details=True)
    ways = [None if way < 0 else way for way in many.way.tolist()]
    assert list(zip(many.hit, many.set, ways, many.evicted.tolist(), strict=True)) == expected
    assert many.dirty.sum() == cache.counts["writebacks"] > 0 and None in ways

    cache.reset()
    singly = [cache.access(*record, details=True) for record in zip(addresses, kinds, strict=True)]
    assert [outcome[:4] for outcome in singly] == expected


def test_lines_cleans_and_a_warm_up():
    cache = setway.Cache(size=128, ways=2)
    assert cache.access(70, setway.WRITE) is False
    assert cache.lines(0) == [setway.Line(64, True), None]
    assert cache.access([64, 0], setway.CLEAN).tolist() == [True, False]
    assert cache.lines(0) == [setway.Line(64, False), None]
    cache.start_counting()
    assert cache.access(60, sizes=8) is False and cache.access(60, sizes=8) is True
    assert "1 misses in 4" in repr(cache)
    with pytest.raises(TypeError, match="cannot be copied"):
        copy.copy(cache)
    with pytest.raises(IndexError):
        cache.lines(1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((-1,), "negative"),
        ((1.0,), "a float"),
        ((0, 3), "kinds is 3"),
        ((60, 0, 8), "several lines"),
        (([0] * 5000 + [60], 0, 8), "index 5000 covers several lines"),
        (([0] * 5001, np.array([0] * 5000 + [7], np.uint8)), "index 5000: found the kind 7"),
    ],
)
def test_nothing_is_served_of_what_is_refused(arguments, message):
    cache = setway.Cache()
    with pytest.raises(setway.ArrayError, match=message):
        cache.access(*arguments, details=True)
    assert cache.counts["accesses"] == 0


def test_what_cannot_be_stepped_is_refused():
    with pytest.raises(setway.OptionError, match="looks ahead"):
        setway.Cache(policy="opt")
    with pytest.raises(setway.KeywordError, match="`l2`"):
        setway.Cache(l2="1M,8,64")
    with pytest.raises(setway.TooLargeError):
        setway.Cache(size="200G", ways=16)
