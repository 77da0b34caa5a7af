"""`receiver` on the bench."""

from collections.abc import Iterator

import numpy as np

from magmsk.ais import frame
from magmsk.config import Config
from magmsk.fec.codes import Code
from magmsk.files.vector_file import Fields
from magmsk.modem.receiver import receive_blocks
from magmsk_cosim.bench.spec import BlockSpec, Rng, sample_fields
from magmsk_cosim.bench.stimulus import Stimulus
from magmsk_cosim.bench.transmission import Transmission
from magmsk_cosim.blocks.modem.matched_filter import MatchedFilterSpec
from magmsk_cosim.blocks.stimuli import (
    ILLEGAL_BLOCK_LENGTHS,
    code_of,
    edge_delta_as,
    message_fields,
    sample_batch,
)
from magmsk_hdl.modem.receiver import Receiver


class ReceiverSpec(BlockSpec):
    name, component = "receiver", Receiver

    def model(self, burst: Stimulus, config: Config) -> Fields:
        length, gain, delta_a = (burst.setup[name] for name in ("length", "gain", "delta_a"))
        frame.check_block_length(length)
        blocks = receive_blocks(sample_batch(burst), length, gain, code_of(burst), delta_a, config)
        return message_fields(blocks)

    def stimulus(self, transmission: Transmission) -> Stimulus:
        burst = MatchedFilterSpec().stimulus(transmission)
        setup = {"code": transmission.code.number, "delta_a": transmission.raw_receiver_delta_a}
        return Stimulus(burst.label, burst.fields, {**burst.setup, **setup})

    def extremes(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        for code, illegal in enumerate((0, 48, 185, 2040)):
            setup = {"code": code, "delta_a": edge_delta_as(config)[-code]}
            setup["gain"] = 3 << config.gain.fraction_bits
            yield self.anything(config, rng, 500, length=illegal, **setup)
            yield from self.patterns(config, rng, 900, length=56, **setup)
            for samples in (1, 9000):
                yield self.anything(config, rng, samples, length=56, **setup)

    def every_length(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        """Each number of filler bits, and bursts that show small errors."""
        for size in (*range(60, 67), 124, 125, 126, frame.MAX_PAYLOAD_BYTES):
            yield self._message(rng.bytes(size), Code.TURBO, config, rng)
        yield from self._at_the_threshold(config, rng, 48)

    def golden(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        for index, illegal in enumerate((0, *ILLEGAL_BLOCK_LENGTHS[:-1], 2040)):
            yield self.anything(config, rng, 3, length=illegal, code=index % 4, delta_a=0, gain=1)
        yield from self._at_the_threshold(config, rng, 24)
        # Zeros need no stuffing, so the turbo code has 8 and 24 filler bits.
        for payload in (bytes(63), b"\x1f" + bytes(125)):
            yield self._message(payload, Code.TURBO, config, rng)
        plain = self._message(rng.bytes(5), Code.NONE, config, rng)
        yield Stimulus("code 3", plain.fields, {**plain.setup, "code": 3})

    def _message(self, payload: bytes, code: Code, config: Config, rng: Rng) -> Stimulus:
        name, seed = f"{len(payload)} bytes", (int(rng.integers(1 << 30)),)
        delta_a = round(rng.uniform(0.3, 1), 3)
        return self.stimulus(Transmission(name, payload, code, delta_a, 30, config, seed))

    def _at_the_threshold(self, config: Config, rng: Rng, count: int) -> Iterator[Stimulus]:
        """Bursts that just decode, or just fail. Error correction hides a small error in others."""
        limits = config.rx_sample.low, config.rx_sample.high
        for index in range(count):
            code = (Code.CONV, Code.TURBO)[index % 2]
            clean = self._message(rng.bytes(5), code, config, rng)
            level = rng.uniform(0.2, 1)
            gain = min(round(clean.setup["gain"] / level), config.gain.high)
            signal = level * sample_batch(clean)[0]
            noise, bounds = rng.normal(0, 8 * signal.std(), signal.shape), [0.0, 1.0]
            sides = [clean, clean]
            for _ in range(14):  # bisection
                share = sum(bounds) / 2
                samples = np.clip(np.rint(signal + share * noise), *limits).astype(np.int64)
                label = f"5 bytes, {code}, at the decoding threshold"
                burst = Stimulus(label, sample_fields(samples), {**clean.setup, "gain": gain})
                fails = bool(self.model(burst, config)["status"].any())
                bounds[fails], sides[fails] = share, burst
            yield sides[index // 2 % 2]
