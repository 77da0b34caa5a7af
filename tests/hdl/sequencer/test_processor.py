# amaranth: UnusedElaboratable=no
"""A program that loops for ever, with ports that stall, gives what Python gives."""

from typing import Annotated

import pytest
from amaranth import Module
from amaranth.sim import Simulator

from magmsk_hdl.sequencer.compiler import compile_program
from magmsk_hdl.sequencer.instructions import Bits, Input, Output, Words
from magmsk_hdl.sequencer.processor import Processor

PRIMES = (2, 3, 5, 7, -100_003)
PAIRS = [(0, 0), (1, -1), (-7, 3), (3, 3), (40_000, -50_000), (-131_072, 511), (-513, 512)]


def expanded(a, b):
    return a * 3 - b


def swapped_gap(a, b):
    a, b = b, a
    return a - b


class Arithmetic:
    given: Input
    result: Output
    words: Annotated[list[int], Words(4)]
    bits: Annotated[list[int], Bits(4)]
    total: int

    def main(self):
        while True:
            self.work(self.given, self.given)

    def work(self, a, b):
        self.result = a * b
        self.result = (a & b) + (a | 1000) - (a ^ b)
        self.result = (a << 3) + (b >> (a & 7)) + a // 8
        self.result = min(a, b) - max(5, a) + abs(b)
        self.result = a // (abs(b) + 1)
        self.result = expanded(swapped_gap(a, b), swapped_gap(2, a))
        self.result = (a < b) + 2 * (a <= b) + 4 * (a == b) + 8 * (a >= 3) + 16 * (a > 3)
        self.result = a if -7 < a <= 3 or not (b != 511 and b) else -a
        self.total = 0
        for index in range(3, -1, -1):
            self.words[index] = a + index
            self.bits[index] = b >> index & 1
        for index in range(len(PRIMES)):
            self.total += PRIMES[index] + self.words[index & 3] * self.bits[index & 3]
            if self.total > 20:
                break
        self.result = self.total


class InPython(Arithmetic):
    def __init__(self):
        self.results, self.words, self.bits = [], [0] * 4, [0] * 4

    result = property(fset=lambda self, value: self.results.append(value))


def test_the_sequencer_computes_what_python_does():
    reference, results = InPython(), []
    for pair in PAIRS:
        reference.work(*pair)
    m = Module()
    m.submodules.processor = processor = Processor(compile_program(Arithmetic()))
    given, result = processor.ports["given"], processor.ports["result"]

    async def bench(context):
        for pair in PAIRS:
            for value in pair:
                await context.tick().repeat(3)
                context.set(given.payload, value)
                context.set(given.valid, 1)
                await context.tick().until(given.ready)
                context.set(given.valid, 0)
            context.set(result.ready, 1)
            for _ in range(len(reference.results) // len(PAIRS)):
                results.extend(await context.tick().sample(result.payload).until(result.valid))
            context.set(result.ready, 0)

    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run_until(0.01)
    assert results == reference.results


@pytest.mark.parametrize(
    ("shapes", "cause"), [({"given": 32}, "does not fit"), ({"gvien": 8}, "no port gvien")]
)
def test_a_shape_that_would_be_cut_or_ignored_is_refused(shapes, cause):
    class Echo:
        given: Input
        result: Output

        def main(self):
            self.result = self.given

    with pytest.raises(ValueError, match=cause):
        Processor(compile_program(Echo()), shapes)
