"""`demodulator` on the bench."""

from collections.abc import Iterator

from magmsk.ais import frame
from magmsk.config import Config
from magmsk.files.vector_file import Fields
from magmsk.modem.demodulator import demodulate_fixed
from magmsk_cosim.bench.spec import BlockSpec, Rng
from magmsk_cosim.bench.stimulus import Stimulus
from magmsk_cosim.bench.transmission import Transmission
from magmsk_cosim.blocks.stimuli import (
    BLOCK_LENGTHS,
    ILLEGAL_BLOCK_LENGTHS,
    edge_delta_as,
    every_delta_a,
    random_delta_a,
)
from magmsk_hdl.modem.demodulator import Demodulator


class DemodulatorSpec(BlockSpec):
    name, component = "demodulator", Demodulator

    def model(self, burst: Stimulus, config: Config) -> Fields:
        frame.check_block_length(len(burst))
        llrs = demodulate_fixed(burst.fields["symbol"][None], burst.setup["delta_a"], config)
        return {"sign": llrs.sign[0], "level": llrs.level[0]}

    def stimulus(self, transmission: Transmission) -> Stimulus:
        setup = {"delta_a": transmission.raw_receiver_delta_a}
        return Stimulus(transmission.label, {"symbol": transmission.symbols[0]}, setup)

    def extremes(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        for delta_a in edge_delta_as(config):
            yield from self.patterns(config, rng, BLOCK_LENGTHS[-1], delta_a=delta_a)
        for length in ILLEGAL_BLOCK_LENGTHS:
            yield self.anything(config, rng, length, delta_a=1)

    def every_length(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        """Each ΔA, since each rounds to its own branch metrics; and each length."""
        for length in BLOCK_LENGTHS:
            yield self.anything(config, rng, length, delta_a=random_delta_a(config, rng))
        for delta_a in every_delta_a(config):
            yield self.quiet(config, rng, BLOCK_LENGTHS[0], delta_a % 2, delta_a=delta_a)

    def golden(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        for length in (*ILLEGAL_BLOCK_LENGTHS, BLOCK_LENGTHS[-1], 128, 392, 776):
            yield self.anything(config, rng, length, delta_a=random_delta_a(config, rng))
        for delta_a in edge_delta_as(config):
            yield from self.patterns(config, rng, BLOCK_LENGTHS[0], delta_a=delta_a)
        for index in range(90):
            length, delta_a = BLOCK_LENGTHS[index % 5], random_delta_a(config, rng)
            yield self.quiet(config, rng, length, index % 3, delta_a=delta_a)
