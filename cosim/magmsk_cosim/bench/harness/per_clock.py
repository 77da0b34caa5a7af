"""The benchmark's baseline: a conventional cocotb bench, which drives and samples every clock."""

import json
from pathlib import Path
from typing import Any

import cocotb
from cocotb.triggers import ClockCycles, FallingEdge


async def _drive(harness: Any, port: str, words: list[int]) -> None:
    valid, ready, payload = (getattr(harness, f"{port}_{n}") for n in ("valid", "ready", "payload"))
    for word in words:
        valid.value, payload.value = 1, word
        while not ready.value:
            await FallingEdge(harness.clk)
        await FallingEdge(harness.clk)
    valid.value = 0


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def run_per_clock(harness: Any) -> None:
    plan = json.loads(Path("plan.json").read_text())
    await ClockCycles(harness.clk, 2, FallingEdge)
    harness.rst.value = 0
    for port in ("setup", "i"):
        cocotb.start_soon(_drive(harness, port, plan[port]))
    words: list[int] = []
    clocks = 0
    while len(words) < plan["outputs_due"]:
        await FallingEdge(harness.clk)
        clocks += 1
        if harness.o_valid.value:
            words.append(int(harness.o_payload.value))
    Path("result.json").write_text(json.dumps({"words": words, "clocks": clocks}))
