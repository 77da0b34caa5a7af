"""The transmit chain."""

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.fifo import SyncFIFOBuffered

from magmsk.ais.frame import MAX_BURST_SYMBOLS
from magmsk.config import Config
from magmsk.fec.codes import Code
from magmsk.modem.transmitter import SHORTEST_SYMBOLS
from magmsk_hdl import words
from magmsk_hdl.ais.framer import Framer
from magmsk_hdl.fec.either_encoder import EitherEncoder
from magmsk_hdl.lib.streams import Block, admit_one_burst, assign, offer_once, transfer
from magmsk_hdl.modem.modulator import Modulator


class Transmitter(Block):
    """Framer, both encoders and modulator: a payload in, a burst out.

    Model: `magmsk.modem.transmitter.transmit`.
    Setup: `code` (0 none, 1 conv, 2 turbo; 3 counts as none) and `delta_a`. In: 5 to 133 bytes.
    Out: samples in `config.tx_sample`, 8 in 17 clocks. The first comes about 50 clocks after the
    last byte. The code block's first sample waits for the encoder, up to 2,600 clocks from the last
    byte. Over 126 bytes, the framer's dry run adds up to 1,300 clocks to both, or drops the burst.
    """

    def __init__(self, config: Config) -> None:
        self.config = config
        #: No port. It ends the first burst after a reset with the next symbol.
        self.cut = Signal()
        super().__init__(
            setup={"code": words.CODE, "delta_a": config.delta_a},
            i=words.PAYLOAD,
            o=words.samples(config.tx_sample),
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.framer = framer = Framer(self.config)
        m.submodules.encoder = encoder = EitherEncoder(self.config)
        m.submodules.modulator = modulator = Modulator(self.config)
        # Symbols wait here for their amplitude bits. It holds a whole burst, so it never fills.
        symbol, waiting = framer.o.payload, Signal.like(framer.o.payload)
        m.submodules.queue = queue = SyncFIFOBuffered(width=4, depth=MAX_BURST_SYMBOLS)

        symbols = Signal(range(SHORTEST_SYMBOLS))
        may_end = symbols == SHORTEST_SYMBOLS - 1
        m.d.sync += symbols.eq(symbols + (transfer(modulator.i) & ~may_end))

        finished = framer.dropped | (transfer(modulator.i) & waiting.last)
        settings, held = self.hold_setup(m, finished)
        admit_one_burst(m, self.i, framer.i, held)
        offer_once(m, "modulator", modulator.setup, held, queue.r_rdy, delta_a=settings.delta_a)
        wiring.connect(m, modulator.o, wiring.flipped(self.o))

        m.d.comb += [
            self.dropped.eq(framer.dropped),
            framer.o.ready.eq(1),
            queue.w_en.eq(framer.o.valid),
            queue.w_data.eq(symbol),
            waiting.eq(queue.r_data),
            queue.r_en.eq(transfer(modulator.i)),
            modulator.i.valid.eq(queue.r_rdy),
            *assign(
                modulator.i.payload, phase=waiting.phase, last=waiting.last | self.cut & may_end
            ),
        ]

        # The encoder gets each bit a symbol late: only the next symbol shows that it was the last.
        previous = Signal.like(symbol)
        with m.If(framer.o.valid):
            m.d.sync += previous.eq(symbol)
        m.d.comb += assign(encoder.i.payload, bit=previous.block, last=~symbol.in_block)
        m.d.comb += encoder.is_turbo.eq(settings.code == Code.TURBO.number)
        with m.If(encoder.is_turbo | (settings.code == Code.CONV.number)):
            m.d.comb += encoder.i.valid.eq(framer.o.valid & previous.in_block)
            with m.If(queue.r_rdy & waiting.in_block):
                m.d.comb += [
                    modulator.i.valid.eq(encoder.o.valid),
                    modulator.i.payload.amplitude.eq(encoder.o.payload.bit),
                    encoder.o.ready.eq(modulator.i.ready),
                ]
        return m
