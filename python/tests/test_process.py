"""Threads, signals, and the command that the package brings."""

import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest

import setway

PROGRAM = Path(sys.executable).with_name("setway")

# Each would take a minute or more.
STREAM = np.arange(30_000_000, dtype=np.uint64) % np.uint64(1000) << np.uint64(10)
LONG_CALLS = {
    "run": lambda _: setway.run(STREAM, sizes=1024, classify=True, ways=64),
    "sweep": lambda _: setway.sweep(STREAM, record_sizes=1024, sizes="64K", ways=[32, 64, 128]),
    "validate": lambda _: setway.validate(STREAM),
    "access": lambda _: setway.Cache(classify=True, ways=64).access(STREAM, sizes=1024),
    "pipe": setway.run,
}


@pytest.fixture(autouse=True)
def heed_ctrl_c():
    """A shell starts a background job with SIGINT ignored, which Python and its children inherit."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("name", LONG_CALLS)
def test_a_long_call_lets_other_threads_run_and_stops_on_ctrl_c(name, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    # This thread runs only if the call lets go of the GIL.
    threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        LONG_CALLS[name](tmp_path / "pipe")

    # The work ends too, and is not merely left to itself.
    def is_idle():
        before = time.process_time()
        time.sleep(0.1)
        return time.process_time() - before < 0.01

    assert any(is_idle() for _ in range(200))


def test_the_command_has_its_exit_codes_and_needs_no_numpy(root):
    def code(*words):
        return subprocess.run([PROGRAM, *words], cwd=root, check=False).returncode

    assert code("--version") == 0
    assert code("identify", "examples/experiments.txt", "--ways", "1") == 1
    assert code("run", "nowhere") == 2
    script = "import setway, sys; sys.exit('numpy' in sys.modules or 'pandas' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)


def test_the_command_knows_its_own_words(trace, tmp_path, command):
    command("curve", trace, "--html", tmp_path / "curve.html")
    assert f">setway curve {trace} --html" in (tmp_path / "curve.html").read_text()


def test_ctrl_c_ends_the_command():
    words = [PROGRAM, "gen", "uniform", "--footprint", "1M", "--count", "1000G", "-o", "-"]
    with subprocess.Popen(words, stdout=subprocess.PIPE) as process:
        process.stdout.read(1)
        process.send_signal(signal.SIGINT)
        assert process.wait() == -signal.SIGINT


def test_pandas_is_optional(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    result = setway.run([0])
    with pytest.raises(ImportError, match="pip install pandas"):
        result.to_pandas()
