"""The cocotb test. It runs inside the simulator, so it imports nothing of magmsk."""

import json
from pathlib import Path
from typing import Any

import cocotb
from cocotb.triggers import FallingEdge, RisingEdge


@cocotb.test()
async def run_parts(harness: Any) -> None:
    """Reset for one clock, then sleep until the harness has finished the part; and again."""
    for settings in json.loads(Path("plan.json").read_text()):
        await FallingEdge(harness.clk)
        for name, value in settings.items():
            getattr(harness, name).value = value
        harness.rst.value = 1
        await FallingEdge(harness.clk)
        harness.rst.value = 0
        await RisingEdge(harness.done)
