"""`transmitter` on the bench."""

from collections.abc import Iterator

from magmsk.ais import frame
from magmsk.config import Config
from magmsk.fec.codes import Code
from magmsk.files.vector_file import Fields
from magmsk.modem.transmitter import transmit
from magmsk_cosim.bench.spec import BlockSpec, Rng, sample_fields
from magmsk_cosim.bench.stimulus import Stimulus
from magmsk_cosim.bench.transmission import Transmission
from magmsk_cosim.blocks.stimuli import (
    ILLEGAL_PAYLOAD_LENGTHS,
    code_of,
    edge_delta_as,
    payload_fields,
    payload_of,
    random_delta_a,
    stuffing_edges,
)
from magmsk_hdl.modem.transmitter import Transmitter


class TransmitterSpec(BlockSpec):
    name, component = "transmitter", Transmitter

    def model(self, burst: Stimulus, config: Config) -> Fields:
        delta_a = min(burst.setup["delta_a"] * config.delta_a.lsb, 1)
        return sample_fields(transmit([payload_of(burst)], code_of(burst), delta_a, config)[0])

    def stimulus(self, transmission: Transmission) -> Stimulus:
        setup = {"code": transmission.code.number, "delta_a": transmission.raw_delta_a}
        return Stimulus(transmission.label, payload_fields(transmission), setup)

    def extremes(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        for index, length in enumerate(ILLEGAL_PAYLOAD_LENGTHS):
            code, delta_a = index % 4, edge_delta_as(config)[-index]
            yield self.anything(config, rng, length, code=code, delta_a=delta_a)
            yield from self.patterns(
                config, rng, frame.MIN_PAYLOAD_BYTES, code=code, delta_a=delta_a
            )

    def golden(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        for code, length in enumerate((*ILLEGAL_PAYLOAD_LENGTHS, 5, 5, 5, 5)):
            delta_a = edge_delta_as(config)[-code % 6]
            yield self.anything(config, rng, length, code=code % 4, delta_a=delta_a)
        for length in (5, 5, 5, 85):
            delta_a = random_delta_a(config, rng)
            yield self.anything(config, rng, length, code=Code.CONV.number, delta_a=delta_a)
        setup = {"code": Code.TURBO.number, "delta_a": random_delta_a(config, rng)}
        for burst in stuffing_edges(rng):
            yield Stimulus(burst.label, burst.fields, setup)
