"""The demodulator, the decoders, the encoders and the deframer, behind the sequencer's ports."""

from collections.abc import Collection
from typing import Any

from amaranth import Cat, Elaboratable, Module, Signal, Value

from magmsk.config import Config
from magmsk.fec.codes import Code
from magmsk.fec.decoding import raw_stop_threshold
from magmsk.fec.puncturing import COLUMNS
from magmsk.fec.turbo_decoder import ITERATIONS
from magmsk_hdl import words
from magmsk_hdl.ais.deframer import Deframer
from magmsk_hdl.fec.conv_encoder import ConvEncoder
from magmsk_hdl.fec.depuncturer import Depuncturer
from magmsk_hdl.fec.qpp import turbo_size
from magmsk_hdl.fec.turbo_decoder import TurboDecoder
from magmsk_hdl.fec.turbo_encoder import TurboEncoder
from magmsk_hdl.fec.viterbi_decoder import ViterbiDecoder
from magmsk_hdl.lib.arithmetic import flag, register
from magmsk_hdl.lib.streams import assign, shape_of, transfer
from magmsk_hdl.modem.demodulator import Demodulator
from magmsk_hdl.sequencer.processor import held


def _handshake(source: Any, sink: Any) -> list[Any]:
    return [sink.valid.eq(source.valid), source.ready.eq(sink.ready)]


def _answer(source: Any, port: Any, value: Value) -> list[Any]:
    return [*_handshake(source, port), port.payload.eq(value)]


class CodeUnits(Elaboratable):
    """The program feeds one block at a time, with `block_length` words, and takes its output."""

    def __init__(self, config: Config, codes: Collection[Code], ports: dict[str, Any]) -> None:
        self.config, self.codes, self.ports = config, codes, ports

    def elaborate(self, platform: Any) -> Module:
        m, ports = Module(), self.ports
        length = held(m, ports["block_length"], shape_of(words.LENGTH))
        fed = Signal.like(length)
        # Transfers are at least two clocks apart.
        last = register(m, "is_last", fed + 1 == length)
        feeds = [ports[name] for name in ("demodulator_symbol", "encoder_bit", "deframer_bit")]
        with m.If(Cat(map(transfer, feeds)).any()):
            m.d.sync += fed.eq((fed + 1) & ~last.replicate(len(fed)))

        def feed(name: str, block: Any, field: str) -> list[Any]:
            fields = {field: ports[name].payload, "last": last}
            return [*_handshake(ports[name], block.i), *assign(block.i.payload, **fields)]

        m.submodules.demodulator = demodulator = Demodulator(self.config)
        m.submodules.depuncturer = depuncturer = Depuncturer(self.config)
        for name, block in (("demodulator_setup", demodulator), ("depuncturer_setup", depuncturer)):
            m.d.comb += _answer(ports[name], block.setup, ports[name].payload)
        m.d.comb += feed("demodulator_symbol", demodulator, "symbol")
        m.d.comb += _answer(demodulator.o, depuncturer.i, demodulator.o.payload)
        decoder = Signal(shape_of(words.CODE))
        with m.If(transfer(depuncturer.setup)):
            m.d.sync += decoder.eq(depuncturer.setup.payload.code)
        with m.If(decoder == Code.NONE.number):
            m.d.comb += _handshake(depuncturer.o, ports["plain_llr"])
        m.d.comb += ports["plain_llr"].payload.eq(depuncturer.o.payload.d0)
        is_watching = held(m, ports["is_watching"], 1)
        if Code.CONV in self.codes:
            self._viterbi(m, depuncturer.o, decoder == Code.CONV.number, is_watching)
        if Code.TURBO in self.codes:
            self._turbo(m, depuncturer.o, decoder == Code.TURBO.number, length)

        m.submodules.conv_encoder = conv = ConvEncoder(self.config)
        m.submodules.turbo_encoder = turbo = TurboEncoder(self.config)
        code = held(m, ports["encoder_code"], shape_of(words.CODE))
        for encoder, own in ((conv, Code.CONV), (turbo, Code.TURBO)):
            with m.If(code == own.number):
                m.d.comb += feed("encoder_bit", encoder, "bit")
                m.d.comb += _answer(encoder.o, ports["amplitude_bit"], encoder.o.payload.bit)

        m.submodules.deframer = deframer = Deframer(self.config)
        m.d.comb += feed("deframer_bit", deframer, "bit")
        m.d.comb += _answer(deframer.o, ports["deframed"], deframer.o.payload)
        return m

    def _viterbi(self, m: Module, source: Any, is_chosen: Value, is_watching: Value) -> None:
        """While `is_watching`, each step waits for a `watched_state`, and gives its margin."""
        ports, word = self.ports, source.payload
        m.submodules.viterbi_decoder = viterbi = ViterbiDecoder(self.config, for_lists=True)
        state, margin = ports["watched_state"], ports["watched_margin"]
        m.d.comb += assign(viterbi.i.payload, d0=word.d0, d1=word.d1, last=word.last)
        with m.If(is_chosen & (state.valid | ~is_watching)):
            m.d.comb += _handshake(source, viterbi.i)
        m.d.comb += [
            state.ready.eq(source.valid & viterbi.i.ready),
            viterbi.watched.eq(state.payload),
        ]
        m.d.comb += [margin.valid.eq(viterbi.has_margin), margin.payload.eq(viterbi.margin)]
        m.d.comb += _answer(viterbi.o, ports["viterbi_bit"], viterbi.o.payload.bit)

        place, survivor = ports["survivor_place"], ports["survivor"]
        m.d.comb += viterbi.asked.eq(held(m, place, len(viterbi.asked)))
        # A read comes at least two clocks after the write, and the answer takes one more.
        m.d.comb += survivor.valid.eq(~flag(m, "is_asking", place.valid, 2))
        m.d.comb += survivor.payload.eq(viterbi.survivor)

    def _turbo(self, m: Module, source: Any, is_chosen: Value, length: Value) -> None:
        ports, word = self.ports, source.payload
        m.submodules.turbo_decoder = turbo = TurboDecoder(self.config, with_llrs=True)
        m.d.comb += _handshake(ports["turbo_setup"], turbo.setup)
        margin = raw_stop_threshold(self.config)
        m.d.comb += assign(turbo.setup.payload, iterations=ITERATIONS, margin=margin)
        m.d.comb += assign(turbo.i.payload, d0=word.d0, d1=word.d1, d2=word.d2, last=word.last)
        with m.If(is_chosen):
            m.d.comb += _handshake(source, turbo.i)
        m.d.comb += _answer(turbo.o, ports["turbo_llr"], turbo.o.payload.llr)
        fillers = register(m, "fillers", turbo_size(length) - length, shape=range(COLUMNS))
        m.d.comb += [ports["fillers"].valid.eq(1), ports["fillers"].payload.eq(fillers)]
