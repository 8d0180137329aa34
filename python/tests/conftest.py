"""The tests are of an installed package, and of the `setway` command beside it."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import setway


@pytest.fixture(scope="session")
def root():
    return Path(__file__).resolve().parents[2]


@pytest.fixture(scope="session")
def command():
    """Runs the command, which must succeed, and returns its JSON or its text."""

    def call(*words, text=False):
        program = Path(sys.executable).with_name("setway")
        out = subprocess.run([program, *map(str, words)], capture_output=True, check=True).stdout
        return json.loads(out) if "--json" in words and not text else out.decode()

    return call


@pytest.fixture(scope="session")
def records(root):
    """The start of a real trace, with a clean and an invalidate of each sort in it."""
    addresses, kinds, sizes = next(setway.read(root / "traces/cc1.swt.xz", block=70_000))
    kinds[[1000, 2000, 3000, 4000]] = [setway.CLEAN, setway.INVALIDATE] * 2
    sizes[[3000, 4000]] = 0
    addresses[5000] = np.uint64(2**64 - 1)
    return setway.Records(addresses, kinds, sizes)


@pytest.fixture(scope="session")
def trace(records, tmp_path_factory):
    path = tmp_path_factory.mktemp("traces") / "some.swt"
    setway.write(path, records)
    return path
