"""From one burst's samples to its message and measurements."""

from collections.abc import Collection

from amaranth import Module, Signal
from amaranth.lib import stream, wiring

from magmsk.blind.burst import SAMPLES
from magmsk.config import Config
from magmsk.fec.codes import Code
from magmsk_hdl import words
from magmsk_hdl.blind.burst_decoder.program.main import Main
from magmsk_hdl.blind.burst_decoder.units.burst_filter import BurstFilter
from magmsk_hdl.blind.burst_decoder.units.code_units import CodeUnits
from magmsk_hdl.blind.burst_finder import DETECTION
from magmsk_hdl.lib.streams import Block, assign, transfer
from magmsk_hdl.parallelism import FASTEST, Parallelism
from magmsk_hdl.sequencer.compiler import compile_program
from magmsk_hdl.sequencer.instructions import Image
from magmsk_hdl.sequencer.processor import Processor


class BurstDecoder(Block):
    """Synchronises a burst, and finds its length, code and ΔA by CRC-aided list decoding.

    Model: `magmsk.blind.burst_decoder.burst_decoder.decode_burst` with the limits `CORE`, and then
    `magmsk.blind.burst_decoder.record.to_record`.

    Setup: the finder's `bin` and `is_inverted`. In: a burst's 2626 samples, after gain control and
    coarse frequency correction, at up to one a clock. Out: its record, which is one zero byte if
    it did not decode. It works on one burst at a time. A decoder not among `codes` is left out.
    """

    def __init__(
        self,
        config: Config,
        codes: Collection[Code] = (Code.CONV, Code.TURBO),
        *,
        parallelism: Parallelism = FASTEST,
    ) -> None:
        self.config, self.codes, self.parallelism = config, codes, parallelism
        self.parameters = parallelism.of("viterbi_acs", "turbo_acs")
        super().__init__(
            setup=DETECTION,
            i=words.samples(config.burst),
            o=words.PAYLOAD,
        )

    def program(self) -> Image:
        return compile_program(Main(self.config, self.codes))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        burst_filter = BurstFilter(self.config)
        code_units = CodeUnits(self.config, self.codes, self.parallelism)
        served = {
            name: port
            for unit in (burst_filter, code_units)
            for name in unit.signature.members
            if isinstance(port := getattr(unit, name), stream.Interface | wiring.FlippedInterface)
        }
        shapes = {name: port.payload.shape() for name, port in served.items()}
        shapes["record_byte"] = self.o.payload.shape().size
        m.submodules.sequencer = sequencer = Processor(self.program(), shapes)
        m.submodules.burst_filter, m.submodules.code_units = burst_filter, code_units
        ports, finished = sequencer.ports, Signal()
        for name, port in served.items():
            is_input = name in sequencer.image.inputs
            wiring.connect(m, port, wiring.flipped(ports[name]) if is_input else ports[name])
        settings, has_setup = self.hold_setup(m, finished)

        count, ended = Signal(range(SAMPLES + 2)), Signal()
        m.d.comb += self.i.ready.eq(has_setup & ~ended)
        with m.If(transfer(self.i)):
            m.d.sync += [count.eq(count + (count <= SAMPLES)), ended.eq(self.i.payload.last)]
        with m.If(finished):
            m.d.sync += [count.eq(0), ended.eq(0)]
        is_full = Signal()
        m.d.sync += is_full.eq(ended & (count == SAMPLES) & ~finished)
        m.d.comb += self.dropped.eq(ended & (count != SAMPLES))
        for name in DETECTION:
            m.d.comb += [ports[name].valid.eq(is_full), ports[name].payload.eq(settings[name])]

        is_kept = transfer(self.i) & (count < SAMPLES)
        m.d.comb += assign(burst_filter.write, enable=is_kept, address=count, sample=self.i.payload)

        byte = ports["record_byte"]
        m.d.comb += byte.ready.eq(~self.o.valid)
        with m.If(transfer(byte)):
            m.d.sync += [self.o.valid.eq(1), self.o.payload.eq(byte.payload)]
        with m.Elif(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        m.d.comb += finished.eq(
            self.dropped | transfer(byte) & byte.payload[len(self.o.payload.byte)]
        )
        return m
