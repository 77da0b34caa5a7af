"""The receive blocks."""

from collections.abc import Iterator

import numpy as np

from magmsk.ais import frame
from magmsk.arrays import Array
from magmsk.config import Config
from magmsk.errors import InputError
from magmsk.fec.codes import TURBO_TAIL, Code, depuncture
from magmsk.fec.decoding import raw_stop_margin
from magmsk.fec.qpp import MAX_TURBO_SIZE, QPP_COEFFICIENTS
from magmsk.fec.turbo_decoder import ITERATIONS, MAX_ITERATIONS, turbo_decode
from magmsk.fec.viterbi_decoder import viterbi_decode
from magmsk.files.vector_file import Fields
from magmsk.modem.demodulator import demodulate_fixed
from magmsk.modem.matched_filter import matched_filter_fixed
from magmsk.receiver.ideal import receive_blocks
from magmsk_cosim.blocks.spec import BlockSpec, Rng, sample_fields
from magmsk_cosim.blocks.transmit import (
    BLOCK_LENGTHS,
    ILLEGAL_BLOCK_LENGTHS,
    code_of,
    edge_delta_as,
)
from magmsk_cosim.bursts import Burst, Cut, Part
from magmsk_cosim.transmission import Transmission
from magmsk_hdl.deframer import Deframer
from magmsk_hdl.demodulator import Demodulator
from magmsk_hdl.depuncturer import Depuncturer
from magmsk_hdl.matched_filter import MatchedFilter
from magmsk_hdl.receiver import Receiver
from magmsk_hdl.turbo_decoder import TurboDecoder
from magmsk_hdl.viterbi_decoder import ViterbiDecoder


def _batch_of(burst: Burst, *names: str) -> Array:
    """The named fields as (1, fields, words)."""
    return np.stack([burst.fields[name] for name in names])[None]


def _samples(burst: Burst) -> Array:
    return _batch_of(burst, "i", "q").swapaxes(1, 2).astype(np.int32)


def _stream_fields(word: Array) -> Fields:
    return {f"d{index}": stream for index, stream in enumerate(word)}


def _message_fields(blocks: Array) -> Fields:
    deframed = frame.deframe(blocks)
    return {"byte": deframed.payloads[0, : max(deframed.lengths[0], 1)], "status": deframed.status}


class MatchedFilterSpec(BlockSpec):
    name, component = "matched_filter", MatchedFilter

    def model(self, burst: Burst, config: Config) -> Fields:
        length, gain = burst.setup["length"], burst.setup["gain"]
        if length == 0:
            raise InputError("no symbols are wanted")
        return {"symbol": matched_filter_fixed(_samples(burst), length, gain, config)[0]}

    def stimulus(self, transmission: Transmission) -> Burst:
        setup = {"length": transmission.block_length, "gain": transmission.gain}
        return Burst(transmission.label, sample_fields(transmission.received[0]), setup)

    def extremes(self, config: Config, rng: Rng) -> Iterator[Burst]:
        unity = 1 << config.gain.fraction_bits
        for gain in (0, 1, unity, 3 * unity, config.gain.high):
            yield from self.patterns(config, rng, 800, length=56, gain=gain)
        for samples, length in ((1, 1), (400, 0), (400, 56), (344, 1), (3000, 2047)):
            yield self.anything(config, rng, samples, length=length, gain=unity)


class DemodulatorSpec(BlockSpec):
    name, component = "demodulator", Demodulator

    def model(self, burst: Burst, config: Config) -> Fields:
        frame.check_block_length(len(burst))
        llrs = demodulate_fixed(burst.fields["symbol"][None], burst.setup["delta_a"], config)
        return {"sign": llrs.sign[0], "level": llrs.level[0]}

    def stimulus(self, transmission: Transmission) -> Burst:
        setup = {"delta_a": transmission.raw_receiver_delta_a}
        return Burst(transmission.label, {"symbol": transmission.symbols[0]}, setup)

    def extremes(self, config: Config, rng: Rng) -> Iterator[Burst]:
        for delta_a in edge_delta_as(config):
            yield from self.patterns(config, rng, BLOCK_LENGTHS[-1], delta_a=delta_a)
        for length in ILLEGAL_BLOCK_LENGTHS:
            yield self.anything(config, rng, length, delta_a=1)


class DepuncturerSpec(BlockSpec):
    name, component = "depuncturer", Depuncturer

    def model(self, burst: Burst, config: Config) -> Fields:
        sign, level = burst.fields["sign"][None], burst.fields["level"][None]
        word = depuncture(sign, level, code_of(burst), config.llr.high)[0]
        return _stream_fields(np.pad(word, ((0, 3 - len(word)), (0, 0))))

    def stimulus(self, transmission: Transmission) -> Burst:
        fields = {"sign": transmission.llrs.sign[0], "level": transmission.llrs.level[0]}
        return Burst(transmission.label, fields, {"code": transmission.code.number})

    def extremes(self, config: Config, rng: Rng) -> Iterator[Burst]:
        for code in range(4):
            yield from self.patterns(config, rng, 520, code=code)
        for length in ILLEGAL_BLOCK_LENGTHS:
            yield self.anything(config, rng, length, code=Code.TURBO.number)

    def every_length(self, config: Config, rng: Rng) -> Iterator[Burst]:
        for length in BLOCK_LENGTHS:
            for code in (Code.CONV, Code.TURBO):
                yield self.anything(config, rng, length, code=code.number)


class ViterbiDecoderSpec(BlockSpec):
    name, component = "viterbi_decoder", ViterbiDecoder

    def model(self, burst: Burst, config: Config) -> Fields:
        return {"bit": viterbi_decode(_batch_of(burst, "d0", "d1"), config)[0]}

    def stimulus(self, transmission: Transmission) -> Burst | None:
        if transmission.code != Code.CONV:
            return None
        return Burst(transmission.label, _stream_fields(transmission.code_word[0]))

    def extremes(self, config: Config, rng: Rng) -> Iterator[Burst]:
        yield from self.patterns(config, rng, 700)
        ring = config.survivor_steps
        for length in (1, 8, 9, ring - 1, ring, ring + 1, ring + ring // 4, ring + ring // 4 + 1):
            yield self.anything(config, rng, length)

    def interruptions(self, config: Config, rng: Rng) -> Iterator[Part]:
        """While a full ring is searched for its best state, and traced back."""
        for clocks in (45, 70, 100, 135, 170, 210, 250, 350):
            yield Part([self.anything(config, rng, 2 * config.survivor_steps)], Cut(0.5, 0, clocks))


class TurboDecoderSpec(BlockSpec):
    name, component = "turbo_decoder", TurboDecoder

    def model(self, burst: Burst, config: Config) -> Fields:
        iterations, margin = max(burst.setup["iterations"], 1), burst.setup["margin"]
        result = turbo_decode(_batch_of(burst, "d0", "d1", "d2"), config, iterations, margin)
        return {"bit": result.bits[0], "iterations": result.iterations}

    def stimulus(self, transmission: Transmission) -> Burst | None:
        if transmission.code != Code.TURBO:
            return None
        setup = {"iterations": ITERATIONS, "margin": raw_stop_margin(transmission.config)}
        return Burst(transmission.label, _stream_fields(transmission.code_word[0]), setup)

    def extremes(self, config: Config, rng: Rng) -> Iterator[Burst]:
        widest = self.words(config)["setup"]["margin"].high
        for iterations, margin in ((ITERATIONS, 0), (0, 0), (MAX_ITERATIONS, 1), (3, widest)):
            yield from self.patterns(
                config, rng, 184 + TURBO_TAIL, iterations=iterations, margin=margin
            )
        for margin in range(1, 41):
            yield self.anything(
                config, rng, 40 + TURBO_TAIL, iterations=4, margin=min(margin, widest)
            )
        yield self.anything(
            config, rng, MAX_TURBO_SIZE + TURBO_TAIL, iterations=MAX_ITERATIONS, margin=0
        )
        for size in (-3, 32, 185, 520, 1040, 1280, 2048 + 184):
            yield self.anything(config, rng, size + TURBO_TAIL, iterations=1, margin=0)

    def every_length(self, config: Config, rng: Rng) -> Iterator[Burst]:
        for size in QPP_COEFFICIENTS:
            yield self.anything(config, rng, size + TURBO_TAIL, iterations=2, margin=0)


class DeframerSpec(BlockSpec):
    name, component = "deframer", Deframer

    def model(self, burst: Burst, config: Config) -> Fields:
        return _message_fields(burst.fields["bit"][None])

    def stimulus(self, transmission: Transmission) -> Burst:
        return Burst(transmission.label, {"bit": transmission.decoded[0]})

    def extremes(self, config: Config, rng: Rng) -> Iterator[Burst]:
        for length in (BLOCK_LENGTHS[0], BLOCK_LENGTHS[-1]):
            yield from self.patterns(config, rng, length)
        for length in (1024, 1032):
            yield Burst(f"{length} data bits of 0", {"bit": np.resize([1, 1, 0, 0], length)})
        for length in ILLEGAL_BLOCK_LENGTHS:
            yield self.anything(config, rng, length)

    def every_length(self, config: Config, rng: Rng) -> Iterator[Burst]:
        """Good frames, and the same with one bit wrong, which gives every kind of fault."""
        lengths = range(frame.MIN_PAYLOAD_BYTES, frame.MAX_PAYLOAD_BYTES + 1)
        for length in [*lengths, *[frame.MIN_PAYLOAD_BYTES] * 300]:
            block = frame.frame_one(rng.bytes(length)).block[0]
            yield Burst(f"{length} bytes", {"bit": block})
            wrong = np.arange(len(block)) == rng.integers(len(block))
            yield Burst(f"{length} bytes, one bit wrong", {"bit": block ^ wrong})


class ReceiverSpec(BlockSpec):
    name, component = "receiver", Receiver

    def model(self, burst: Burst, config: Config) -> Fields:
        length, gain, delta_a = (burst.setup[name] for name in ("length", "gain", "delta_a"))
        frame.check_block_length(length)
        blocks = receive_blocks(_samples(burst), length, gain, code_of(burst), delta_a, config)
        return _message_fields(blocks)

    def stimulus(self, transmission: Transmission) -> Burst:
        burst = MatchedFilterSpec().stimulus(transmission)
        setup = {"code": transmission.code.number, "delta_a": transmission.raw_receiver_delta_a}
        return Burst(burst.label, burst.fields, {**burst.setup, **setup})

    def extremes(self, config: Config, rng: Rng) -> Iterator[Burst]:
        for code, illegal in enumerate((0, 48, 185, 2040)):
            setup = {"code": code, "delta_a": edge_delta_as(config)[-code]}
            setup["gain"] = 3 << config.gain.fraction_bits
            yield self.anything(config, rng, 500, length=illegal, **setup)
            yield from self.patterns(config, rng, 900, length=56, **setup)
            for samples in (1, 9000):
                yield self.anything(config, rng, samples, length=56, **setup)
