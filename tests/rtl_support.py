"""What several tests of the RTL share."""

import os
import shutil
import sys
from pathlib import Path

from amaranth import Module, Signal
from amaranth.sim import Simulator

import magmsk_hdl
from magmsk import Config
from magmsk.sim.noise import generator
from magmsk_cosim import Scenario
from magmsk_cosim.blocks import BLOCKS


def evaluate(expression, source, values):
    """`expression` for each of the `values` of the signal `source`, on Amaranth's simulator."""
    results = []

    async def bench(context):
        for value in values:
            context.set(source, int(value))
            results.append(context.get(expression))

    m = Module()
    m.d.comb += Signal.like(expression).eq(expression)
    simulator = Simulator(m)
    simulator.add_testbench(bench)
    simulator.run()
    return results


def modelled_values(block, case, field):
    """The values that `field` takes in the model's first output word, over a case's bursts."""
    (part,) = Scenario().fixed_case(BLOCKS[block], case).parts
    return {int(BLOCKS[block].model(burst, Config())[field][0]) for burst in part.bursts}


def position_reports(count):
    """Messages of type 1 with random content."""
    rng = generator(count)
    return [bytes([1 << 2]) + rng.bytes(20) for _ in range(count)]


def with_fault(folder, file, text, faulty):
    """An environment in which Python finds the faulty RTL."""
    package = shutil.copytree(Path(magmsk_hdl.__file__).parent, folder / "magmsk_hdl")
    (path,) = package.rglob(f"{file}.py")
    source = path.read_text()
    assert source.count(text) == 1
    path.write_text(source.replace(text, faulty))
    return {**os.environ, "PYTHONPATH": os.pathsep.join([str(folder), *sys.path])}
