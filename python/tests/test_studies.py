"""The functions give what their commands do."""

import pickle
import xml.etree.ElementTree

import numpy as np
import pytest

import setway

CALLS = [
    ("run", {"size": "8K", "ways": 4, "policy": "plru"}, "--size 8K --ways 4 --policy plru"),
    ("run", {"size": np.int64(4096), "classify": True, "limit": 2e4}, "--size 4K --classify --limit 20000"),
    ("run", {"write_through": False, "policy": "opt", "seed": None}, "--policy opt"),
    ("run", {"size": "2K", "index": [0x140, 0x280]}, "--size 2K --index 0x140,0x280"),
    (
        "run",
        {"l1d": ("4K", 2, 64), "l2": "32K,8,64,srrip", "inclusion": "inclusive", "threads": 1},
        "--l1d 4K,2,64 --l2 32K,8,64,srrip --inclusion inclusive",
    ),
    ("run", {"cpu": "skylake", "interval": "30K"}, "--cpu skylake --interval 30K"),
    ("compare", {"policies": ["plru", "fifo"], "l1": "1K,2,64"}, "--policies plru,fifo --l1 1K,2,64"),
    ("sweep", {"sizes": "4K..16K", "ways": range(1, 3)}, "--sizes 4K..16K --ways 1,2"),
    ("curve", {"sizes": np.array([1024, 4096]), "policies": "lru,opt"}, "--sizes 1K,4K --policies lru,opt"),
    ("validate", {"limit": 6000, "size": "2K"}, "--limit 6000 --size 2K"),
]  # fmt: skip


def counts(value):
    """The JSON without what names the trace."""
    if isinstance(value, dict):
        names = ("trace", "traces", "answers", "format")
        return {key: counts(each) for key, each in value.items() if key not in names}
    return [counts(each) for each in value] if isinstance(value, list) else value


@pytest.mark.parametrize(("name", "keywords", "flags"), CALLS)
def test_a_result_is_the_commands(name, keywords, flags, trace, records, command):
    function, words = getattr(setway, name), [name, trace, *flags.split()]
    result = function(trace, **keywords)
    assert result == command(*words, "--json")
    assert f"{result}\n" == command(*words)
    assert counts(function(records, **keywords)) == counts(result)

    frame = result.to_pandas()
    assert len(frame) > 0 and ("ok" if name == "validate" else "misses") in frame
    has_figure = name in ("compare", "sweep", "curve") or "interval" in keywords
    assert ("<svg" in result._repr_html_()) == has_figure
    if has_figure:
        assert xml.etree.ElementTree.fromstring(result.svg).tag.endswith("svg")
    again = pickle.loads(pickle.dumps(result))
    assert (again, str(again)) == (result, str(result))


def test_a_sweep_takes_several_traces_of_either_sort(trace, records):
    def misses(traces):
        rows = setway.sweep(traces, sizes=["4K"])["rows"]
        return [(row["trace"], row["misses"]) for row in rows]

    expected = setway.run(trace, size="4K")["levels"][0]["misses"]
    assert misses([trace, records, [0, 1]]) == [
        (str(trace), expected),
        ("array 2", expected),
        ("array 3", 1),
    ]
    assert misses({"<b>": records}) == [("<b>", expected)]
    assert "<b>" not in setway.sweep({"<b>": records})._repr_html_()
    assert misses(trace.parent.glob("*.swt")) == [(str(trace), expected)]
    assert misses(setway.read(trace, block=9000)) == [("array", expected)]
    with pytest.raises(setway.ArrayError, match="one trace or several"):
        setway.sweep(tuple(records))
    assert misses([0, 64]) == [("array", 2)]
    assert setway.sweep([60], record_sizes=8, sizes="4K")["rows"][0]["accesses"] == 2


def test_pictures_are_written_and_say_what_made_them(trace, tmp_path):
    setway.curve(trace, html=tmp_path / "curve.html")
    assert "setway.curve(..., html=" in (tmp_path / "curve.html").read_text()


def test_a_failed_validation_is_false():
    assert setway.validate([0, 64])
    assert not setway.Result(ok=False)


@pytest.mark.parametrize(
    ("keywords", "kind", "message"),
    [
        ({"polcy": "lru"}, setway.KeywordError, "no keyword `polcy`; did you mean `policy`?"),
        ({"json": True}, setway.KeywordError, "no keyword `json`"),
        ({"size": "3x"}, setway.OptionError, "invalid value '3x' for `size`"),
        ({"policy": "lur"}, setway.OptionError, "lru"),
        ({"size": 1000}, setway.OptionError, "1000"),
        ({"threads": 0}, setway.OptionError, "for `threads`: 0 is not"),
        ({"misses_out": False}, setway.OptionError, "`misses_out` takes a value"),
        ({"ways": -1}, setway.OptionError, "`ways`"),
        ({"classify": "yes"}, setway.OptionError, "`classify` is True or False"),
        ({"size": "4K", "l1": "1K,2,64"}, setway.OptionError, "cannot be used with"),
        ({"prefetch_distance": 2}, setway.OptionError, "without `prefetch`"),
        ({"l1d": "1K,2,64", "only": "instructions"}, setway.OptionError, '`only="instructions"`'),
        ({"format": "din"}, setway.OptionError, "do not apply to arrays"),
        ({"config": "nowhere.toml"}, setway.FileError, "nowhere.toml"),
        ({"size": "200G", "ways": 16}, MemoryError, "of memory"),
    ],
)
def test_an_error_is_typed_and_names_keywords(keywords, kind, message):
    with pytest.raises(kind) as raised:
        setway.run([0], **keywords)
    assert message in str(raised.value) and "--" not in str(raised.value)
    assert isinstance(raised.value, setway.Error)
