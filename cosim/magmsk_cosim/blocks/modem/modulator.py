"""`modulator` on the bench."""

from collections.abc import Iterator

from magmsk.ais import frame
from magmsk.config import Config
from magmsk.files.vector_file import Fields
from magmsk.modem.modulator import modulate_fixed
from magmsk_cosim.bench.spec import BlockSpec, Rng, sample_fields
from magmsk_cosim.bench.stimulus import Stimulus
from magmsk_cosim.bench.transmission import Transmission
from magmsk_cosim.blocks.stimuli import edge_delta_as, every_delta_a, random_delta_a
from magmsk_hdl.modem.modulator import Modulator


class ModulatorSpec(BlockSpec):
    name, component = "modulator", Modulator

    def model(self, burst: Stimulus, config: Config) -> Fields:
        phase, amplitude = burst.fields["phase"][None], burst.fields["amplitude"][None]
        return sample_fields(modulate_fixed(phase, amplitude, burst.setup["delta_a"], config)[0])

    def stimulus(self, transmission: Transmission) -> Stimulus:
        amplitude = transmission.amplitude[0]
        fields = {"phase": transmission.frames.phase[0, : len(amplitude)], "amplitude": amplitude}
        return Stimulus(transmission.label, fields, {"delta_a": transmission.raw_delta_a})

    def extremes(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        for delta_a in edge_delta_as(config):
            yield from self.patterns(config, rng, 40, delta_a=delta_a)

    def every_length(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        """Bursts so short that the ramps meet; and each ΔA, since each has its own scale."""
        for length in (*range(1, 2 * frame.RAMP_SYMBOLS + 3), 4096 + 20):
            yield self.anything(config, rng, length, delta_a=int(rng.integers(config.delta_a.high)))
        for delta_a in every_delta_a(config):
            yield self.anything(config, rng, 2 * frame.RAMP_SYMBOLS + 1, delta_a=delta_a)

    def golden(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        for length in (1, 2, 7, 8, 9, 15, 16, 17, 2048 + 20):
            yield self.anything(config, rng, length, delta_a=random_delta_a(config, rng))
        for delta_a in (*edge_delta_as(config), *(random_delta_a(config, rng) for _ in range(40))):
            yield self.anything(config, rng, 20, delta_a=delta_a)
