"""The self-test."""

from amaranth import Array, Cat, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.crc.catalog import CRC32_ISO_HDLC
from amaranth.lib.wiring import In, Out

from magmsk.device import registers
from magmsk.device import self_test as model
from magmsk.device.radio import RAIL, SAMPLE_BITS
from magmsk_hdl.b210.bus import WRITE
from magmsk_hdl.lib.arithmetic import register

#: The least clocks between two ticks: time for the transmitter, and for `hungry` to answer.
_PERIOD = 16


class SelfTest(wiring.Component):
    """Stands in for the host and the radio, from `start` until it is no longer `testing`.

    Model: `magmsk.device.self_test.vectors`.
    It queues the stored messages through `write`, and ticks as fast as the receiver is `hungry`.
    `noisy` is the sample that was `sent`, with noise, one clock later.
    """

    start: In(1)
    hungry: In(1)
    idle: In(1)
    sent: In(SAMPLE_BITS)
    byte: In(8)
    byte_valid: In(1)
    write: Out(WRITE)
    tick: Out(1)
    now: Out(registers.TIME_BITS)
    noisy: Out(SAMPLE_BITS)
    testing: Out(1)
    ending: Out(1)
    tx_passed: Out(1)
    rx_passed: Out(1)

    def __init__(self, vectors: model.Vectors, channels: int = 1) -> None:
        self._vectors, self._channels = vectors, channels
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        writes, length = self._vectors.writes, len(self._vectors.sent)
        step, pause = Signal(range(len(writes))), Signal(range(_PERIOD))
        count = Signal(range(length + 1))
        m.submodules.samples = samples = CRC32_ISO_HDLC(data_width=len(self.sent)).create()
        m.submodules.records = records = CRC32_ISO_HDLC(data_width=8).create()
        for crc, valid, word in (
            (samples, self.tick, self.sent),
            (records, self.byte_valid, self.byte),
        ):
            m.d.sync += [crc.valid.eq(valid & self.testing), crc.data.eq(word)]
        m.d.comb += [self.now.eq(count[self._channels // 2 :]), self.noisy.eq(self._with_noise(m))]
        m.d.sync += [
            self.write.strobe.eq(0),
            self.tick.eq(0),
            self.ending.eq(0),
            count.eq(count + self.tick),
            pause.eq(pause + ~pause.all()),
        ]

        with m.FSM():
            with m.State("IDLE"):
                with m.If(self.start):
                    m.d.sync += self.testing.eq(1)
                    m.next = "QUEUE"
            with m.State("QUEUE"):
                stored = Array(
                    WRITE.const({"strobe": 1, "address": a, "data": d}).as_value()
                    for a, d in writes
                )
                m.d.sync += [self.write.eq(stored[step]), step.eq(step + 1)]
                with m.If(step == len(writes) - 1):
                    m.next = "RUN"
            with m.State("RUN"):
                with m.If(pause.all() & (count != length) & self.hungry):
                    m.d.sync += [self.tick.eq(1), pause.eq(0)]
                with m.If(pause.all() & (count == length) & self.idle):
                    m.d.sync += pause.eq(0)
                    m.next = "COMPARE"
            with m.State("COMPARE"):
                with m.If(pause.all()):
                    m.d.sync += [
                        self.tx_passed.eq(samples.crc == self._vectors.checksums[0]),
                        self.rx_passed.eq(records.crc == self._vectors.checksums[1]),
                        self.testing.eq(0),
                        self.ending.eq(1),
                    ]
                    m.next = "IDLE"
        return m

    def _with_noise(self, m: Module) -> Value:
        state = Signal(32, init=model.NOISE_SEEDS[self._channels])
        next_state = state
        for index, shift in enumerate(model.NOISE_SHIFTS):
            next_state = (next_state ^ next_state.shift_left(-shift if index == 1 else shift))[:32]
        with m.If(self.tick):
            m.d.sync += state.eq(next_state)

        i, q = (each[:8].as_signed() + each[8:].as_signed() for each in (state[:16], state[16:]))
        if self._channels > 1:
            i, q = i + q, i - q

        def rail(name: str, sent: Value, noise: Value) -> Value:
            signal = sent.as_signed().shift_right(model.SIGNAL_SHIFT)
            total = signal + register(m, f"noise_{name}", noise).shift_left(model.NOISE_SHIFT)
            return register(m, f"noisy_{name}", total, shape=RAIL.width)

        return Cat(rail("q", self.sent[:16], q), rail("i", self.sent[16:], i))
