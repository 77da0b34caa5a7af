"""The cocotb test. It runs inside the simulator, so it imports nothing of magmsk."""

from typing import Any

import cocotb
from cocotb.triggers import FallingEdge, RisingEdge


@cocotb.test()
async def run_parts(harness: Any) -> None:
    """Reset for one clock, then sleep until the part is done; and again, unless it failed."""
    await FallingEdge(harness.clk)
    for part in range(int(cocotb.plusargs["parts"])):
        harness.part.value, harness.rst.value = part, 1
        await FallingEdge(harness.clk)
        harness.rst.value = 0
        await RisingEdge(harness.done)
        await FallingEdge(harness.clk)
        if not harness.passed.value:
            break
