"""The receive chain."""

from amaranth import Module, Signal, Value
from amaranth.lib import stream, wiring

from magmsk.config import Config
from magmsk.fec.codes import Code
from magmsk.fec.decoding import raw_stop_threshold
from magmsk.fec.puncturing import COLUMNS
from magmsk.fec.turbo_decoder import ITERATIONS
from magmsk_hdl import words
from magmsk_hdl.ais.block_buffer import is_block_length
from magmsk_hdl.ais.deframer import Deframer
from magmsk_hdl.fec.depuncturer import Depuncturer
from magmsk_hdl.fec.qpp import turbo_size
from magmsk_hdl.fec.turbo_decoder import TurboDecoder
from magmsk_hdl.fec.viterbi_decoder import ViterbiDecoder
from magmsk_hdl.lib.arithmetic import register
from magmsk_hdl.lib.streams import Block, admit_one_burst, link, offer_once, transfer
from magmsk_hdl.modem.demodulator import Demodulator
from magmsk_hdl.modem.matched_filter import MatchedFilter
from magmsk_hdl.parallelism import FASTEST, Parallelism


class Receiver(Block):
    """The receiver with ideal synchronisation: a burst in, its payload out.

    Model: `magmsk.modem.receiver.receive_ideal`.
    Setup: `code` (0 none, 1 conv, 2 turbo; 3 counts as none), `delta_a`, the block's `length` M (a
    multiple of 8 from 56 to 1232) and the matched filter's `gain`. In: as the matched filter, in
    `config.rx_sample`. Out: as the deframer. It works on one burst at a time; a one-slot burst
    takes about 13,000 clocks with the default word lengths.
    """

    def __init__(self, config: Config, *, parallelism: Parallelism = FASTEST) -> None:
        self.config, self.parallelism = config, parallelism
        self.parameters = parallelism.of("viterbi_acs", "turbo_acs")
        setup = {"code": words.CODE, "delta_a": config.delta_a}
        super().__init__(
            setup={**setup, "length": words.LENGTH, "gain": config.gain},
            i=words.samples(config.rx_sample),
            o=words.MESSAGE,
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.matched_filter = matched_filter = MatchedFilter(self.config)
        m.submodules.demodulator = demodulator = Demodulator(self.config)
        m.submodules.depuncturer = depuncturer = Depuncturer(self.config)
        viterbi = ViterbiDecoder(self.config, parallelism=self.parallelism)
        turbo = TurboDecoder(self.config, parallelism=self.parallelism)
        m.submodules.viterbi_decoder, m.submodules.turbo_decoder = viterbi, turbo
        m.submodules.deframer = deframer = Deframer(self.config)

        finished, decoded = Signal(), Signal()
        settings, held = self.hold_setup(m, finished)
        admitted = admit_one_burst(m, self.i, matched_filter.i, held)
        m.d.sync += decoded.eq(held & (decoded | transfer(deframer.i) & deframer.i.payload.last))
        m.d.comb += finished.eq(held & admitted & decoded | matched_filter.dropped)
        m.d.comb += self.dropped.eq(matched_filter.dropped)

        # A length of 0 makes the matched filter drop a burst whose length is illegal.
        is_legal, is_turbo = is_block_length(settings.length), settings.code == Code.TURBO.number
        length = settings.length & is_legal.replicate(len(settings.length))
        offer_once(m, "filter", matched_filter.setup, held, 1, length=length, gain=settings.gain)
        offer_once(m, "demodulator", demodulator.setup, held, is_legal, delta_a=settings.delta_a)
        offer_once(m, "depuncturer", depuncturer.setup, held, is_legal, code=settings.code)
        stopping = {"iterations": ITERATIONS, "margin": raw_stop_threshold(self.config)}
        offer_once(m, "turbo", turbo.setup, held, is_legal & is_turbo, **stopping)

        wiring.connect(m, matched_filter.o, demodulator.i)
        wiring.connect(m, demodulator.o, depuncturer.i)
        wiring.connect(m, deframer.o, wiring.flipped(self.o))
        word = depuncturer.o.payload
        with m.If(is_turbo):
            m.d.comb += link(depuncturer.o, turbo.i, d0=word.d0, d1=word.d1, d2=word.d2)
            self._without_fillers(m, turbo.o, deframer.i, settings.length)
        with m.Elif(settings.code == Code.CONV.number):
            m.d.comb += link(depuncturer.o, viterbi.i, d0=word.d0, d1=word.d1)
            m.d.comb += link(viterbi.o, deframer.i, bit=viterbi.o.payload.bit)
        with m.Else():
            m.d.comb += link(depuncturer.o, deframer.i, bit=word.d0 < 0)
        return m

    def _without_fillers(
        self, m: Module, source: stream.Interface, sink: stream.Interface, length: Value
    ) -> None:
        fillers = register(m, "fillers", turbo_size(length) - length, shape=range(COLUMNS))
        skipped = Signal(fillers.shape())
        with m.If(skipped == fillers):
            m.d.comb += link(source, sink, bit=source.payload.bit)
        with m.Else():
            m.d.comb += source.ready.eq(1)
            m.d.sync += skipped.eq(skipped + source.valid)
        with m.If(transfer(source) & source.payload.last):
            m.d.sync += skipped.eq(0)
