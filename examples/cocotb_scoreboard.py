"""A cocotb test bench for `setway_cache`, with `setway.Cache` as its scoreboard.

    pip install cocotb
    python examples/cocotb_scoreboard.py [RTL_FOLDER]

It needs Icarus. With no folder, it tests the RTL that `setway rtl` writes.
"""

import random
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge, ReadOnly
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

import setway

POLICY, SETS, WAYS, LINE = "plru", 4, 6, 64
REQUESTS = 2000

# The RTL's operations have the numbers of setway's kinds.
KINDS = {setway.READ: 10, setway.WRITE: 6, setway.FETCH: 2, setway.CLEAN: 1, setway.INVALIDATE: 1}


async def serve(dut: Any, kind: int, address: int) -> None:
    """Offers a request to the idle cache, and returns in the cycle of its response."""
    await FallingEdge(dut.clk_i)
    dut.req_valid_i.value, dut.req_op_i.value, dut.req_addr_i.value = 1, kind, address
    while True:
        await FallingEdge(dut.clk_i)
        dut.req_valid_i.value, dut.mem_ready_i.value = 0, random.getrandbits(1)
        await ReadOnly()
        if dut.resp_valid_o.value:
            return


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def responses_are_the_models(dut: Any) -> None:
    model = setway.Cache(size=SETS * WAYS * LINE, ways=WAYS, line=LINE, policy=POLICY)
    Clock(dut.clk_i, 10, "ns").start()
    dut.rst_ni.value, dut.req_valid_i.value, dut.mem_ready_i.value = 0, 0, 0
    dut.req_size_i.value, dut.req_way_i.value = 1, 0
    for _ in range(2):
        await FallingEdge(dut.clk_i)
    dut.rst_ni.value = 1

    # Twice the lines that fit, from all over memory.
    lines = [random.getrandbits(64) // LINE * LINE for _ in range(2 * SETS * WAYS)]
    for number, kind in enumerate(random.choices(list(KINDS), list(KINDS.values()), k=REQUESTS)):
        address = random.choice(lines) + random.randrange(LINE)
        await serve(dut, kind, address)
        expected = model.access(address, kind, details=True)

        place = f"request {number}, of kind {kind} at {address:#x}: expected {expected}"
        assert bool(dut.resp_hit_o.value) == expected.hit, place
        assert bool(dut.resp_evict_o.value) == (expected.evicted is not None), place
        if expected.way is not None:
            assert int(dut.resp_way_o.value) == expected.way, place
        if expected.evicted is not None:
            assert int(dut.resp_victim_addr_o.value) == expected.evicted, place
            assert bool(dut.resp_writeback_o.value) == expected.dirty, place
    assert model.counts["writebacks"] > 0


def main() -> int:
    with tempfile.TemporaryDirectory() as scratch:
        rtl = Path(sys.argv[1]).resolve() if sys.argv[1:] else Path(scratch, "rtl")
        if not sys.argv[1:]:
            subprocess.run([sys.executable, "-m", "setway", "rtl", rtl], check=True)
        runner = get_runner("icarus")
        runner.build(
            sources=[*rtl.glob("*.sv"), *rtl.glob("policy/*.sv"), *rtl.glob("common/*.sv")],
            hdl_toplevel="setway_cache",
            parameters={"POLICY": f'"{POLICY}"', "SETS": SETS, "WAYS": WAYS, "LINE_BYTES": LINE},
            build_dir=scratch,
            timescale=("1ns", "1ps"),
        )
        results = runner.test(Path(__file__).stem, "setway_cache", seed=1)
        tests, failures = get_results(results)
        return 0 if tests and not failures else 1


if __name__ == "__main__":
    sys.exit(main())
