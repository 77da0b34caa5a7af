"""The self-test's verdict, and the clocks in which it takes the receiver over from the radio."""

import numpy as np
import pytest
from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.sim import Simulator

from magmsk import Config
from magmsk.config import core_config
from magmsk.device import registers, self_test
from magmsk_hdl.b210.b210_core import B210Core
from magmsk_hdl.b210.self_test import SelfTest
from magmsk_hdl.blind.blind_receiver import receiver_signature


class SampleCounter(wiring.Component):
    """It is never hungry, so the self-test gives it nothing."""

    def __init__(self):
        super().__init__(receiver_signature(core_config(Config())))
        self.count = Signal(8)

    def elaborate(self, platform):
        m = Module()
        m.d.sync += self.count.eq(self.count + self.strobe)
        return m


@pytest.mark.long
def test_no_sample_from_the_radio_slips_in_at_any_clock():
    receiver = SampleCounter()
    core, counts = B210Core(Config(), receiver=lambda *_, **__: receiver), []

    async def write(context, register, strobe_at=None, **fields):
        context.set(core.set_addr_user, register.address)
        context.set(core.set_data_user, register.pack(**fields))
        for clock in range(-5, 16):
            context.set(core.set_stb_user, clock == 0)
            context.set(core.strobe_rx, clock == strobe_at)
            await context.tick()
        counts.append(context.get(receiver.count))

    async def bench(context):
        context.set(core.run_rx, 1)
        for _ in range(2):  # the first strobe only starts the stream
            await write(context, registers.CONTROL, 5, receive=1)
        for clock in range(-3, 7):
            await write(context, registers.COMMAND, reset=1)
            await write(context, registers.COMMAND, clock, self_test=1)

    simulator = Simulator(core)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    assert counts == [0, 1] + [0] * 20


@pytest.mark.parametrize(("sample", "byte"), [(5, 7), (4, 7), (5, 6)])
def test_the_self_test_fails_on_one_wrong_bit_on_either_side(sample, byte):
    stored = self_test.Vectors([(0, 0), (0, 0)], np.array([[0, 0], [0, 5], [0, 0]]), [b"\x07"])
    test = SelfTest(stored)

    async def bench(context):
        for signal in (test.start, test.hungry, test.idle):
            context.set(signal, 1)
        context.set(test.byte, byte)
        while not context.get(test.ending):
            is_second = context.get(test.tick) and context.get(test.now) == 1
            context.set(test.sent, sample * is_second)
            context.set(test.byte_valid, is_second)
            await context.tick()
        assert (context.get(test.tx_passed), context.get(test.rx_passed)) == (
            sample == 5,
            byte == 7,
        )

    simulator = Simulator(test)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
