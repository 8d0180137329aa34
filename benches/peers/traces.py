"""The traces of the benchmark, made on first use and kept."""

import os
import shutil
import subprocess
from collections.abc import Callable
from pathlib import Path

import numpy as np
import numpy.typing as npt

from tools import LINE, Setway

REAL = ("xz", "sqlite")

# With the fetches left out, far fewer accesses are repeats.
DATA_ONLY = ("gcc-data", "xz-data")

START_UP = 5_000_000

SQL = """
create table t(a, b);
with recursive c(x) as (select 1 union all select x + 1 from c where x < 200000)
insert into t select (x * 7919) % 100003, printf('%d-%x', x, x * 31) from c;
"""

FUNCTION = """
int f{0}(int *a, int n) {{
    int sum = {0};
    for (int i = 0; i < n; i++) sum += a[i] > {0} ? a[i] * i : a[n - i] / 3;
    return sum;
}}
"""

# Twice the 32K cache, and 32 times the 32M one.
FOOTPRINTS = {"uniform": "64K", "huge": "1G"}


HUGE_PAGE = 2 << 20


def rewrite(source: Path, path: Path, block: int) -> Path:
    """Linux caches a file in pages as large as its writes, and may later split them, which makes
    mapping it slower. Writing it anew, as setway itself does, gives every run the same start."""
    contents = memoryview(source.read_bytes())
    with path.open("wb", buffering=0) as file:
        for start in range(0, len(contents), block):
            file.write(contents[start : start + block])
        os.fsync(file.fileno())
    return path


class Traces:
    def __init__(self, setway: Setway, folder: Path, records: int) -> None:
        self.setway, self.folder, self.records = setway, folder, records
        folder.mkdir(parents=True, exist_ok=True)

    def _kept(self, name: str, make: Callable[[Path], object]) -> Path:
        path = self.folder / name
        if not path.exists():
            unfinished = self.folder / f"new.{name}"
            make(unfinished)
            unfinished.rename(path)
        if path.suffix in (".swt", ".dinb", ".u64"):
            rewrite(path, path, HUGE_PAGE)
        return path

    def _program(self, name: str) -> list[object]:
        if name == "xz":
            return ["xz", "-6", "-c", shutil.which("perl")]
        if name == "sqlite":
            return ["sqlite3", ":memory:", SQL]
        source = self.folder / "functions.c"
        source.write_text("".join(map(FUNCTION.format, range(2000))))
        cc1 = subprocess.check_output(["gcc", "-print-prog-name=cc1"], text=True).strip()
        return [cc1, "-quiet", "-O2", source, "-o", os.devnull]

    def in_small_pages(self, name: str) -> Path:
        """The trace as most other programs would write it."""
        return rewrite(self.swt(name), self.folder / f"{name}-small-pages.swt", 64 << 10)

    def swt(self, name: str) -> Path:
        def make(path: Path) -> None:
            if name in FOOTPRINTS:
                shape = ("--footprint", FOOTPRINTS[name], "--count", self.records)
                self.setway.call("gen", "uniform", *shape, "--writes", 0.3, "-o", path)
                return
            program = self._program(name.removesuffix("-data"))
            if name not in DATA_ONLY:
                window = ("--skip", START_UP, "--limit", self.records)
                self.setway.call("record", "-o", path, "--bare", *window, "--", *program)
                return
            # A limit counts the fetches too, and they are under five records in six.
            window = ("--skip", 6 * START_UP, "--limit", 6 * self.records)
            self.setway.call("record", "-o", path, "--bare", "--only=data", *window, "--", *program)
            data = self.folder / "data.swt"
            self.setway.call("convert", path, data, "--limit", self.records)
            data.rename(path)

        return self._kept(f"{name}.swt", make)

    def converted(self, name: str, ending: str) -> Path:
        """The trace in another format, with whatever losses that needs."""
        return self._kept(
            f"{name}.{ending}",
            lambda path: self.setway.call("convert", self.swt(name), path, "--lossy"),
        )

    def laid_out(self, name: str, line: str, kinds: str) -> Path:
        """The trace as text: `line` has an {address}, and a {kind} for read, write or fetch."""

        def make(path: Path) -> None:
            words = dict(zip("rwi", kinds.split(), strict=True))
            with self.converted(name, "xdin").open() as records, path.open("w") as out:
                for time, (kind, address, _) in enumerate(map(str.split, records)):
                    out.write(line.format(kind=words[kind], address=address, time=time) + "\n")

        return self._kept(f"{name}-{kinds.split()[0]}.txt", make)

    def addresses(self, name: str) -> npt.NDArray[np.uint64]:
        return np.fromfile(self.converted(name, "u64"), dtype="<u8")

    def in_upper_half(self, name: str) -> Path:
        """The trace moved to where a kernel's addresses are, as swt."""

        def make(path: Path) -> None:
            words = np.fromfile(self.swt(name), dtype="<u8")
            records = words[-1 - self.records : -1]
            records |= np.uint64(0xFFFF_8000_0000_0000 << 11 & (1 << 64) - 1)
            words.tofile(path)

        return self._kept(f"{name}-upper.swt", make)

    def tagged(self, name: str) -> Path:
        """The addresses with a tag in their top 16 bits, as u64."""
        tag = np.uint64(0xABCD << 48)
        return self._kept(
            f"{name}-tagged.u64", lambda path: (self.addresses(name) | tag).tofile(path)
        )

    def with_next_uses(self, name: str) -> Path:
        """The line numbers in libCacheSim's format, each with the time of its next use."""

        def make(path: Path) -> None:
            lines = self.addresses(name) // np.uint64(LINE)
            fields = [("time", "<u4"), ("id", "<u8"), ("size", "<u4"), ("next", "<i8")]
            records = np.zeros(len(lines), dtype=fields)
            records["id"], records["size"], records["next"] = lines, 1, -1
            order = np.argsort(lines, kind="stable")
            again = lines[order[:-1]] == lines[order[1:]]
            records["next"][order[:-1][again]] = order[1:][again] + 1
            records.tofile(path)

        return self._kept(f"{name}.oracleGeneral", make)
