"""The RTL's rounding and modulo tricks, exhaustively, on Amaranth's own simulator."""

import numpy as np
import pytest
from amaranth import Module, Signal
from amaranth.sim import Simulator

from magmsk import Format, fixed
from magmsk.fec.qpp import QPP_COEFFICIENTS, turbo_size
from magmsk_hdl.fec import qpp
from magmsk_hdl.lib import arithmetic


def evaluate(expression, source, values):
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


@pytest.mark.parametrize("overflow", fixed.OVERFLOWS)
@pytest.mark.parametrize("rounding", fixed.ROUNDINGS)
@pytest.mark.parametrize("fraction_bits", [0, 2, 3, 5, 9, 12])
@pytest.mark.parametrize("to_signed", [True, False])
@pytest.mark.parametrize("values", [range(-128, 128), range(256), range(-2, 2), range(16)])
def test_rounding_and_limiting_equal_the_model(
    rounding, overflow, fraction_bits, to_signed, values
):
    source, values = Signal(values), np.array(values)
    number = Format(to_signed, 1, 2, rounding, overflow)
    result = arithmetic.limit(arithmetic.round_off(source, fraction_bits, number), number)
    cast = number.cast_from(fraction_bits)
    assert (
        evaluate(result, source, values)
        == fixed.limit(fixed.round_off(values, cast), cast).tolist()
    )


@pytest.mark.parametrize("largest_difference", [15, 16])
def test_wrapped_costs_compare_like_wide_ones_up_to_the_largest_gap(largest_difference):
    width = arithmetic.modulo_width(largest_difference)
    source = Signal(2 * width)
    pairs = [
        (a, a + gap)
        for a in range(70)
        for gap in range(-largest_difference, largest_difference + 1)
    ]
    packed = [a % 2**width | b % 2**width << width for a, b in pairs]
    least = arithmetic.modulo_min(source[:width], source[width:])
    assert evaluate(least, source, packed) == [min(pair) % 2**width for pair in pairs]


def test_turbo_sizes_equal_the_table():
    source, lengths = Signal(11), range(40, 1249, 8)
    assert evaluate(qpp.turbo_size(source), source, lengths) == [turbo_size(n) for n in lengths]
    legal = evaluate(qpp.is_turbo_size(source), source, range(2048))
    assert np.flatnonzero(legal).tolist() == list(QPP_COEFFICIENTS)
