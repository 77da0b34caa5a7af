"""A stand-in for the blind receiver, which gives the records that a test encodes in its samples.

With it the rest of the core is quick to build and to run, and a test decides what is received.
"""

from functools import cache

import numpy as np
from amaranth import Module, Signal
from amaranth.lib import wiring

from magmsk import Config
from magmsk.device.radio import TransmitLimits
from magmsk_cosim.b210.build import build_core
from magmsk_hdl.b210.b210_core import B210Core
from magmsk_hdl.blind.blind_receiver import receiver_signature

#: Values of Q that no burst reaches. `BYTE` and `LAST` give the low bits of I.
STAMP, BYTE, LAST, FAIL, DROP = range(-32767, -32762)
LIMITS = TransmitLimits(carrier_clocks=1_000_000)


class StandIn(wiring.Component):
    def __init__(self, config, codes, parallelism, channels):
        super().__init__(receiver_signature(config, channels))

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


def encoded(*orders):
    """16-bit samples for each order: `FAIL`, `DROP`, or a record to stamp and give."""
    rails = []
    for order in orders:
        if isinstance(order, bytes):
            rails += [(0, STAMP), *((byte, BYTE) for byte in order[:-1]), (order[-1], LAST)]
        else:
            rails.append((0, order))
    return np.array(rails)


@cache
def simulator(channels=1):
    return build_core(B210Core(Config(), channels=channels, receiver=StandIn, limits=LIMITS))
