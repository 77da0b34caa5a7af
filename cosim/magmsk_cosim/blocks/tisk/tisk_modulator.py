"""`tisk_modulator` on the bench."""

from collections.abc import Iterator
from dataclasses import replace

from magmsk.config import Config
from magmsk.files.vector_file import Fields
from magmsk_cosim.bench.spec import PayloadSpec, Rng, sample_fields
from magmsk_cosim.bench.stimulus import Stimulus
from magmsk_hdl.tisk.tisk_modulator import MOST_REPETITIONS, WAVEFORM, TiskModulator
from matisk.mapping import bytes_to_points
from matisk.tisk_modulator import OVERSAMPLING, modulate_fixed

_SUBCARRIERS = (0, WAVEFORM.antennas // 2, WAVEFORM.antennas - 1)
_BYTES = 4  # of a message, since each gives 560 samples


class TiskModulatorSpec(PayloadSpec):
    name, component = "tisk_modulator", TiskModulator

    def model(self, burst: Stimulus, config: Config) -> Fields:
        waveform = replace(WAVEFORM, repetitions=max(burst.setup["repetitions"], WAVEFORM.antennas))
        points, subcarrier = burst.fields["point"], burst.setup["subcarrier"]
        return sample_fields(modulate_fixed(points, waveform, subcarrier, OVERSAMPLING, config))

    def bursts_for(self, name: str, payload: bytes) -> Iterator[Stimulus]:
        fields = {"point": bytes_to_points(payload[:_BYTES], WAVEFORM.points)}
        for subcarrier in _SUBCARRIERS:
            setup = {"subcarrier": subcarrier, "repetitions": WAVEFORM.repetitions}
            yield Stimulus(f"{name}, subcarrier {subcarrier}", fields, setup)

    def extremes(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        for subcarrier in _SUBCARRIERS:
            for repetitions in (0, WAVEFORM.antennas - 1, MOST_REPETITIONS):
                yield self.anything(config, rng, 1, subcarrier=subcarrier, repetitions=repetitions)
            yield from self.patterns(config, rng, 5, subcarrier=subcarrier, repetitions=65)

    def every_length(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        """Every step on every subcarrier, and every number of repetitions."""
        for repetitions in range(WAVEFORM.antennas, MOST_REPETITIONS + 1):
            setup = {"subcarrier": repetitions % WAVEFORM.antennas, "repetitions": repetitions}
            fields = {"point": rng.permutation(WAVEFORM.points).cumsum() % WAVEFORM.points}
            yield Stimulus(
                f"subcarrier {setup['subcarrier']}, {repetitions} repetitions", fields, setup
            )

    def golden(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        for repetitions in (0, WAVEFORM.antennas - 1, 65, 127, 128, 170, 213, MOST_REPETITIONS):
            setup = {"subcarrier": repetitions % WAVEFORM.antennas, "repetitions": repetitions}
            yield self.anything(config, rng, 1 + repetitions % 2, **setup)
        for subcarrier in range(WAVEFORM.antennas):
            steps = rng.permutation(range(1, WAVEFORM.points))
            setup = {"subcarrier": subcarrier, "repetitions": WAVEFORM.antennas}
            fields = {"point": steps.cumsum() % WAVEFORM.points}
            yield Stimulus(f"each step on subcarrier {subcarrier}", fields, setup)
