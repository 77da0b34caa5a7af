"""The transmit blocks."""

from collections.abc import Iterator

import numpy as np

from magmsk.ais import frame
from magmsk.config import Config
from magmsk.fec.codes import Code, encode
from magmsk.files.vector_file import Fields
from magmsk.modem.modulator import modulate_fixed
from magmsk.transmitter import transmit
from magmsk_cosim.blocks.spec import BlockSpec, Rng, sample_fields
from magmsk_cosim.bursts import Burst
from magmsk_cosim.transmission import Transmission
from magmsk_hdl.encoders import ConvEncoder, TurboEncoder
from magmsk_hdl.framer import Framer
from magmsk_hdl.modulator import Modulator
from magmsk_hdl.transmitter import Transmitter

BLOCK_LENGTHS = range(frame.MIN_BLOCK_BITS, frame.MAX_BLOCK_BITS + 1, 8)
ILLEGAL_BLOCK_LENGTHS = (1, 48, 185, frame.MAX_BLOCK_BITS + 8, 2048 + 184)
_ILLEGAL_PAYLOAD_LENGTHS = (1, 4, 127, 256 + 21)


def code_of(burst: Burst) -> Code:
    return [*Code, Code.NONE][burst.setup["code"]]


def edge_delta_as(config: Config) -> list[int]:
    one = 1 << config.delta_a.fraction_bits
    return [0, 1, one // 2, one - 1, one, config.delta_a.high]


def _payload_fields(transmission: Transmission) -> Fields:
    return {"byte": np.frombuffer(transmission.payload, np.uint8)}


def _payload(burst: Burst) -> bytes:
    return burst.fields["byte"].astype(np.uint8).tobytes()


class FramerSpec(BlockSpec):
    name, component = "framer", Framer

    def model(self, burst: Burst, config: Config) -> Fields:
        frames = frame.frame_one(_payload(burst))
        around = (frame.BLOCK_START, frames.lengths[0] - frame.BLOCK_START - frames.block.shape[1])
        return {
            "phase": frames.phase[0, : frames.lengths[0]],
            "block": np.pad(frames.block[0], around),
            "in_block": np.pad(np.ones_like(frames.block[0]), around),
        }

    def stimulus(self, transmission: Transmission) -> Burst:
        return Burst(transmission.label, _payload_fields(transmission))

    def extremes(self, config: Config, rng: Rng) -> Iterator[Burst]:
        for length in (frame.MIN_PAYLOAD_BYTES, frame.MAX_PAYLOAD_BYTES):
            yield from self.patterns(config, rng, length)
        for length in _ILLEGAL_PAYLOAD_LENGTHS:
            yield self.anything(config, rng, length)

    def every_length(self, config: Config, rng: Rng) -> Iterator[Burst]:
        for length in range(frame.MIN_PAYLOAD_BYTES, frame.MAX_PAYLOAD_BYTES + 1):
            yield self.anything(config, rng, length)
        # About one CRC in 64 ends in five ones, and so is followed by a stuffed zero.
        for _ in range(500):
            yield self.anything(config, rng, frame.MIN_PAYLOAD_BYTES)


class _EncoderSpec(BlockSpec):
    code: Code

    def model(self, burst: Burst, config: Config) -> Fields:
        return {"bit": encode(burst.fields["bit"][None], self.code)[0]}

    def stimulus(self, transmission: Transmission) -> Burst | None:
        burst = Burst(transmission.label, {"bit": transmission.frames.block[0]})
        return burst if transmission.code == self.code else None

    def extremes(self, config: Config, rng: Rng) -> Iterator[Burst]:
        for length in (BLOCK_LENGTHS[0], BLOCK_LENGTHS[-1]):
            yield from self.patterns(config, rng, length)
        for length in ILLEGAL_BLOCK_LENGTHS:
            yield self.anything(config, rng, length)

    def every_length(self, config: Config, rng: Rng) -> Iterator[Burst]:
        return (self.anything(config, rng, length) for length in BLOCK_LENGTHS)


class ConvEncoderSpec(_EncoderSpec):
    name, component, code = "conv_encoder", ConvEncoder, Code.CONV


class TurboEncoderSpec(_EncoderSpec):
    name, component, code = "turbo_encoder", TurboEncoder, Code.TURBO


class ModulatorSpec(BlockSpec):
    name, component = "modulator", Modulator

    def model(self, burst: Burst, config: Config) -> Fields:
        phase, amplitude = burst.fields["phase"][None], burst.fields["amplitude"][None]
        return sample_fields(modulate_fixed(phase, amplitude, burst.setup["delta_a"], config)[0])

    def stimulus(self, transmission: Transmission) -> Burst:
        amplitude = transmission.amplitude[0]
        fields = {"phase": transmission.frames.phase[0, : len(amplitude)], "amplitude": amplitude}
        return Burst(transmission.label, fields, {"delta_a": transmission.raw_delta_a})

    def extremes(self, config: Config, rng: Rng) -> Iterator[Burst]:
        for delta_a in edge_delta_as(config):
            yield from self.patterns(config, rng, 40, delta_a=delta_a)

    def every_length(self, config: Config, rng: Rng) -> Iterator[Burst]:
        """Bursts so short that the ramps meet."""
        for length in range(1, 2 * frame.RAMP_SYMBOLS + 3):
            yield self.anything(config, rng, length, delta_a=int(rng.integers(config.delta_a.high)))


class TransmitterSpec(BlockSpec):
    name, component = "transmitter", Transmitter

    def model(self, burst: Burst, config: Config) -> Fields:
        delta_a = min(burst.setup["delta_a"] * config.delta_a.lsb, 1)
        return sample_fields(transmit([_payload(burst)], code_of(burst), delta_a, config)[0])

    def stimulus(self, transmission: Transmission) -> Burst:
        setup = {"code": transmission.code.number, "delta_a": transmission.raw_delta_a}
        return Burst(transmission.label, _payload_fields(transmission), setup)

    def extremes(self, config: Config, rng: Rng) -> Iterator[Burst]:
        for code, length in enumerate(_ILLEGAL_PAYLOAD_LENGTHS):
            delta_a = edge_delta_as(config)[-code]
            yield self.anything(config, rng, length, code=code, delta_a=delta_a)
            yield from self.patterns(
                config, rng, frame.MIN_PAYLOAD_BYTES, code=code, delta_a=delta_a
            )
