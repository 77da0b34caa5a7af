"""LTE turbo block sizes, and the quadratic permutation polynomial (QPP) interleaver.

Model: `magmsk.fec.qpp.qpp`. Both are from 3GPP TS 36.212.
"""

from typing import NamedTuple

import numpy as np
from amaranth import Module, Mux, Signal, Value

from magmsk.fec.qpp import MAX_TURBO_SIZE, QPP_COEFFICIENTS
from magmsk.fixed import Format
from magmsk_hdl.lib.arithmetic import AS_LOGIC, rom

_WIDTH = MAX_TURBO_SIZE.bit_length()


def turbo_size(length: Value) -> Value:
    """Sizes go in steps of 8 up to 512, of 16 up to 1024, and then of 32."""
    mask = Mux(length > 1024, 31, Mux(length > 512, 15, 7))
    return (((length + mask) | mask) ^ mask)[:_WIDTH]


def is_turbo_size(size: Value) -> Value:
    in_range = (size >= min(QPP_COEFFICIENTS)) & (size <= MAX_TURBO_SIZE)
    return in_range & (turbo_size(size) == size)


class QppWalk(NamedTuple):
    """The registers that hold the interleaver's state."""

    address: Signal
    stride: Signal


def qpp_walk(m: Module, size: Value, advance: Value, *, backward: bool = False) -> QppWalk:
    """The interleaver's addresses in turn while `advance` is high; the first while it is low.

    `size` must be steady for two clocks before. A quadratic has a constant second difference, so
    each address takes two additions modulo `size` and no multiplier. `backward` starts at K - 1.
    """
    name = "qpp_backward" if backward else "qpp_forward"
    table = np.zeros(1 << (_WIDTH - 3), np.int64)
    for entry, (f1, f2) in QPP_COEFFICIENTS.items():
        steps = np.array([-1, -2, -3] if backward else [0, 1, 2])
        addresses = f1 * steps + f2 * steps**2
        for order in range(3):
            table[entry >> 3] |= np.diff(addresses, order)[0] % entry << order * _WIDTH
    (seed,) = rom(m, f"{name}_seeds", table, Format(False, 3 * _WIDTH, 0), size[3:], attrs=AS_LOGIC)
    first_address, first_stride, growth = (seed.word_select(order, _WIDTH) for order in range(3))

    def wrapped(total: Value) -> Value:
        excess = total - size
        return Mux(excess < 0, total, excess)

    address, stride = Signal(_WIDTH, name=name), Signal(_WIDTH, name=f"{name}_stride")
    m.d.sync += [
        address.eq(Mux(advance, wrapped(address + stride), first_address)),
        stride.eq(Mux(advance, wrapped(stride + growth), first_stride)),
    ]
    return QppWalk(address, stride)
