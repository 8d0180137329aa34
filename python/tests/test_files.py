"""`setway.read` and `setway.write`, and files that are bad."""

import numpy as np
import pytest

import setway


def joined(blocks):
    return [np.concatenate(field).tolist() for field in zip(*blocks, strict=True)]


@pytest.mark.parametrize("name", ["a.swt", "a.swt.zst", "a.xdin.gz", "a.csv"])
def test_what_is_written_is_read_back_a_block_at_a_time(name, records, tmp_path):
    assert setway.write(tmp_path / name, *records) == 70_000
    blocks = list(setway.read(tmp_path / name, block=30_000))
    assert [len(block.addresses) for block in blocks] == [30_000, 30_000, 10_000]
    assert joined(blocks) == joined([records])

    setway.write(tmp_path / "copy.swt", setway.read(tmp_path / name, block=35_000))
    assert joined(setway.read(tmp_path / "copy.swt")) == joined([records])


def test_a_loss_must_be_allowed_and_leaves_no_file_until_then(tmp_path):
    path = tmp_path / "bare"
    with pytest.raises(setway.OptionError, match='`drop="kinds"`'):
        setway.write(path, [1, 2], [0, 1], format="u64")
    assert not list(tmp_path.iterdir())
    setway.write(path, iter([1, 2]), [0, 1], format="u64", drop=["kinds"])
    assert np.fromfile(path, "<u8").tolist() == [1, 2]
    with pytest.raises(setway.OptionError, match="for `format`"):
        setway.write(path, [1], format="zzz")
    with pytest.raises(setway.Error, match="folder does not exist"):
        setway.write(tmp_path / "no/where.swt", [1])


def test_a_guess_is_a_warning(root, tmp_path):
    path = root / "tests/traces/cases/decimal-rw.txt"
    with pytest.warns(setway.TraceWarning, match="radix=10"):
        [guessed] = setway.read(path)
    [told] = setway.read(path, radix=10)
    assert guessed.addresses.tolist() != told.addresses.tolist()

    (tmp_path / "a.xdin").write_text("r 1a 4\n" * 20 + "r what\n")
    with pytest.warns(setway.TraceWarning, match="could not be read: 1"):
        list(setway.read(tmp_path / "a.xdin", skip_bad_lines=True))


@pytest.mark.parametrize("use", [setway.run, setway.sweep, lambda path: list(setway.read(path))])
def test_a_bad_file_is_an_exception(use, trace, tmp_path):
    with pytest.raises(FileNotFoundError):
        use(tmp_path / "none.swt")
    (tmp_path / "cut.swt").write_bytes(trace.read_bytes()[:100_001])
    with pytest.raises(setway.TraceError, match="cut.swt"):
        use(tmp_path / "cut.swt")
    (tmp_path / "a.xdin").write_text("r 1a 4\n" * 20 + "r what\n")
    with pytest.raises(setway.TraceError, match="line 21"):
        use(tmp_path / "a.xdin")


def test_a_file_that_is_cut_short_while_it_is_read_is_an_exception(tmp_path):
    path = tmp_path / "long.swt"
    setway.write(path, np.arange(4_000_000))
    blocks = setway.read(path, block=1000)
    next(blocks)
    with path.open("r+b") as file:
        file.truncate(4096)
    with pytest.raises(setway.TraceError):
        list(blocks)
