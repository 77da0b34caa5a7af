"""The depuncturer, the decoders, the encoders and the deframer, behind the sequencer's ports."""

from collections.abc import Collection

from amaranth import Cat, Module, Signal, Value
from amaranth.hdl import ValueLike
from amaranth.lib import stream, wiring

from magmsk.config import Config
from magmsk.fec.codes import Code
from magmsk.fec.decoding import raw_stop_threshold
from magmsk.fec.puncturing import COLUMNS
from magmsk.fec.rsc import CONV_RSC
from magmsk.fec.turbo_decoder import ITERATIONS
from magmsk_hdl import words
from magmsk_hdl.ais.deframer import Deframer
from magmsk_hdl.fec.depuncturer import Depuncturer
from magmsk_hdl.fec.either_encoder import EitherEncoder
from magmsk_hdl.fec.qpp import turbo_size
from magmsk_hdl.fec.turbo_decoder import TurboDecoder
from magmsk_hdl.fec.viterbi_decoder import ViterbiDecoder
from magmsk_hdl.lib.arithmetic import flag, register
from magmsk_hdl.lib.shared_ram import share
from magmsk_hdl.lib.streams import Block, assign, shape_of, transfer
from magmsk_hdl.parallelism import Parallelism
from magmsk_hdl.sequencer.processor import held, unit_ports


def _handshake(m: Module, source: stream.Interface, sink: stream.Interface) -> None:
    m.d.comb += [sink.valid.eq(source.valid), source.ready.eq(sink.ready)]


def _forward(m: Module, source: stream.Interface, sink: stream.Interface, value: ValueLike) -> None:
    _handshake(m, source, sink)
    m.d.comb += sink.payload.eq(value)


class CodeUnits(wiring.Component):
    """The link's blocks, on the sequencer's ports.

    Model: `magmsk.fec.decoding.trellis_of`, `magmsk.fec.encoding.encode` and
    `magmsk.ais.deframer.deframe`.

    The program feeds one of them at a time, with `block_length` words, and takes its output. A
    `level_llr` goes to the depuncturer with the last `sign_llr`. The turbo decoder works in the
    Viterbi decoder's survivor memory, so it ends any list of that decoder.
    """

    def __init__(self, config: Config, codes: Collection[Code], parallelism: Parallelism) -> None:
        self.config, self.codes, self.parallelism = config, codes, parallelism
        written = {
            "block_length": shape_of(words.LENGTH),
            "depuncturer_setup": shape_of(words.CODE),
            "turbo_setup": 0,
            "sign_llr": shape_of(config.llr),
            "level_llr": shape_of(config.llr),
            "is_watching": 1,
            "watched_state": CONV_RSC.memory,
            "survivor_place": range(config.survivor_steps << CONV_RSC.memory),
            "encoder_code": shape_of(words.CODE),
            "encoder_bit": 1,
            "deframer_bit": 1,
        }
        decoded = ["viterbi_bit", "watched_difference", "survivor", "turbo_llr"]
        super().__init__(unit_ports(written, [*decoded, "fillers", "amplitude_bit", "deframed"]))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        length = held(m, self.block_length)
        fed = Signal.like(length)
        # Transfers are at least two clocks apart.
        last = register(m, "is_last", fed + 1 == length)
        feeds = self.level_llr, self.encoder_bit, self.deframer_bit
        with m.If(Cat(map(transfer, feeds)).any()):
            m.d.sync += fed.eq((fed + 1) & ~last.replicate(len(fed)))

        def feed(port: stream.Interface, block: Block) -> None:
            _forward(m, port, block.i, Cat(port.payload, last))

        m.submodules.depuncturer = depuncturer = Depuncturer(self.config)
        _forward(m, self.depuncturer_setup, depuncturer.setup, self.depuncturer_setup.payload)
        _handshake(m, self.level_llr, depuncturer.i)
        sign, level = held(m, self.sign_llr), self.level_llr.payload
        m.d.comb += assign(depuncturer.i.payload, sign=sign, level=level, last=last)
        decoder = Signal(shape_of(words.CODE))
        with m.If(transfer(depuncturer.setup)):
            m.d.sync += decoder.eq(depuncturer.setup.payload.code)
        is_watching, is_turbo = held(m, self.is_watching), decoder == Code.TURBO.number
        if Code.CONV in self.codes:
            viterbi = self._viterbi(m, depuncturer.o, decoder == Code.CONV.number, is_watching)
        if Code.TURBO in self.codes:
            turbo = self._turbo(m, depuncturer.o, is_turbo, length)
        if Code.CONV in self.codes and Code.TURBO in self.codes:
            lent = [bank for banks in turbo.rams.values() for bank in banks]
            share(m, viterbi.survivors, lent, register(m, "is_lent", is_turbo))

        m.submodules.encoder = encoder = EitherEncoder(self.config)
        m.d.comb += encoder.is_turbo.eq(held(m, self.encoder_code) == Code.TURBO.number)
        feed(self.encoder_bit, encoder)
        _forward(m, encoder.o, self.amplitude_bit, encoder.o.payload.bit)

        m.submodules.deframer = deframer = Deframer(self.config)
        feed(self.deframer_bit, deframer)
        _forward(m, deframer.o, self.deframed, deframer.o.payload)
        return m

    def _viterbi(
        self, m: Module, source: stream.Interface, is_chosen: Value, is_watching: Value
    ) -> ViterbiDecoder:
        """While `is_watching`, a step waits for a state, and gives its metric difference."""
        word = source.payload
        viterbi = ViterbiDecoder(self.config, list_decoding=True, parallelism=self.parallelism)
        m.submodules.viterbi_decoder = viterbi
        state, difference = self.watched_state, self.watched_difference
        m.d.comb += assign(viterbi.i.payload, d0=word.d0, d1=word.d1, last=word.last)
        with m.If(is_chosen & (state.valid | ~is_watching)):
            _handshake(m, source, viterbi.i)
        m.d.comb += [
            state.ready.eq(source.valid & viterbi.i.ready),
            viterbi.watched_state.eq(state.payload),
        ]
        m.d.comb += [
            difference.valid.eq(viterbi.has_difference),
            difference.payload.eq(viterbi.difference),
        ]
        _forward(m, viterbi.o, self.viterbi_bit, viterbi.o.payload.bit)

        place, survivor = self.survivor_place, self.survivor
        m.d.comb += viterbi.survivor_address.eq(held(m, place))
        # A read comes at least two clocks after the write, and the answer takes one more.
        m.d.comb += survivor.valid.eq(~flag(m, "is_asking", place.valid, 2))
        m.d.comb += survivor.payload.eq(viterbi.survivor)
        return viterbi

    def _turbo(
        self, m: Module, source: stream.Interface, is_chosen: Value, length: Value
    ) -> TurboDecoder:
        word = source.payload
        turbo = TurboDecoder(self.config, with_llrs=True, parallelism=self.parallelism)
        m.submodules.turbo_decoder = turbo
        _handshake(m, self.turbo_setup, turbo.setup)
        threshold = raw_stop_threshold(self.config)
        m.d.comb += assign(turbo.setup.payload, iterations=ITERATIONS, margin=threshold)
        m.d.comb += assign(turbo.i.payload, d0=word.d0, d1=word.d1, d2=word.d2, last=word.last)
        with m.If(is_chosen):
            _handshake(m, source, turbo.i)
        _forward(m, turbo.o, self.turbo_llr, turbo.o.payload.llr)
        fillers = register(m, "fillers", turbo_size(length) - length, shape=range(COLUMNS))
        m.d.comb += [self.fillers.valid.eq(1), self.fillers.payload.eq(fillers)]
        return turbo
