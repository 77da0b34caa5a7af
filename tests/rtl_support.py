"""What several tests of the RTL share."""

from amaranth import Module, Signal
from amaranth.sim import Simulator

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
