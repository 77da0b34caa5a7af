"""`receiver` on the bench."""

from collections.abc import Iterator

from magmsk.ais import frame
from magmsk.config import Config
from magmsk.fec.codes import Code
from magmsk.files.vector_file import Fields
from magmsk.modem.receiver import receive_blocks
from magmsk_cosim.bench.spec import BlockSpec, Rng
from magmsk_cosim.bench.stimulus import Stimulus
from magmsk_cosim.bench.transmission import Transmission
from magmsk_cosim.blocks.modem.matched_filter import MatchedFilterSpec
from magmsk_cosim.blocks.stimuli import code_of, edge_delta_as, message_fields, sample_batch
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

    def golden(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        for index, illegal in enumerate((0, 48, 185, 1240, 2040)):
            yield self.anything(config, rng, 3, length=illegal, code=index % 4, delta_a=0, gain=1)
        # The turbo code has filler bits at these lengths.
        for size, code in ((63, Code.TURBO), (126, Code.TURBO), (30, Code.CONV), (5, Code.NONE)):
            yield self._message(size, code, config, rng)
        plain = self._message(5, Code.NONE, config, rng)
        yield Stimulus("code 3", plain.fields, {**plain.setup, "code": 3})

    def _message(self, size: int, code: Code, config: Config, rng: Rng) -> Stimulus:
        seed = (int(rng.integers(1 << 30)),)
        sent = Transmission(f"{size} bytes", rng.bytes(size), code, 0.4, 9, config, seed)
        return self.stimulus(sent)
