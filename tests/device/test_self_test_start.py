"""The clocks in which the self-test takes the receiver over from the radio."""

import pytest
from amaranth import Module, Signal, signed
from amaranth.lib import data, stream, wiring
from amaranth.sim import Simulator

from magmsk import Config
from magmsk.device import registers
from magmsk_hdl.b210.b210_core import B210Core

pytestmark = pytest.mark.long


class SampleCounter(wiring.Component):
    """It is never hungry, so the self-test gives it nothing."""

    def __init__(self):
        inputs = {"strobe": 1, "i": signed(12), "q": signed(12), "time": 32}
        outputs = dict.fromkeys(("found", "failed", "dropped", "idle", "hungry"), wiring.Out(1))
        outputs["o"] = wiring.Out(stream.Signature(data.StructLayout({"byte": 8, "last": 1})))
        super().__init__({name: wiring.In(shape) for name, shape in inputs.items()} | outputs)
        self.count = Signal(8)

    def elaborate(self, platform):
        m = Module()
        m.d.sync += self.count.eq(self.count + self.strobe)
        return m


def test_no_sample_from_the_radio_slips_in_at_any_clock():
    receiver = SampleCounter()
    core, counts = B210Core(Config(), receiver=lambda *_: receiver), []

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
