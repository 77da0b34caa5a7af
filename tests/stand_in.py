"""A receiver that only repeats what a test spells out in the samples.

With it the rest of the core is quick to build and to run, and its receive side can be steered.
"""

from functools import cache, partial

import numpy as np
from amaranth import Module, Signal
from amaranth.lib import data, stream, wiring

from magmsk import Config
from magmsk_cosim.b210.build import build_core
from magmsk_hdl.b210.b210_core import B210Core
from magmsk_hdl.lib.streams import shape_of

#: Values of Q that no burst reaches. `BYTE` and `LAST` give the low bits of I.
STAMP, BYTE, LAST, FAIL, DROP = range(-2047, -2042)
GUARD_CLOCKS = 1_000_000


class StandIn(wiring.Component):
    def __init__(self, config, codes):
        super().__init__(
            {
                "strobe": wiring.In(1),
                **dict.fromkeys(("i", "q"), wiring.In(shape_of(config.rx_sample))),
                "time": wiring.In(32),
                "o": wiring.Out(stream.Signature(data.StructLayout({"byte": 8, "last": 1}))),
                **dict.fromkeys(("found", "failed", "dropped", "idle", "hungry"), wiring.Out(1)),
            }
        )

    def elaborate(self, platform):
        m = Module()
        bytes_, left, is_last = Signal(32), Signal(3), Signal()
        with m.If(self.strobe & (self.q == STAMP)):
            m.d.sync += [bytes_.eq(self.time), left.eq(4), is_last.eq(0)]
        with m.Elif(self.strobe & ((self.q == BYTE) | (self.q == LAST))):
            m.d.sync += [bytes_.eq(self.i), left.eq(1), is_last.eq(self.q == LAST)]
        with m.Elif(left.any()):
            m.d.sync += [bytes_.eq(bytes_ >> 8), left.eq(left - 1)]
        m.d.comb += [
            self.o.valid.eq(left.any()),
            self.o.payload.byte.eq(bytes_),
            self.o.payload.last.eq(is_last),
            self.found.eq(self.strobe & ((self.q == STAMP) | (self.q == FAIL))),
            self.failed.eq(self.strobe & (self.q == FAIL)),
            self.dropped.eq(self.strobe & (self.q == DROP)),
            self.idle.eq(left == 0),
            self.hungry.eq(1),
        ]
        return m


def spelled(*orders):
    """16-bit samples for each order: `FAIL`, `DROP`, or a record to stamp and give."""
    rails = []
    for order in orders:
        if isinstance(order, bytes):
            rails += [(0, STAMP), *((byte, BYTE) for byte in order[:-1]), (order[-1], LAST)]
        else:
            rails.append((0, order))
    return np.array(rails) << 4


@cache
def simulator():
    return build_core(partial(B210Core, Config(), receiver=StandIn, guard_clocks=GUARD_CLOCKS))
