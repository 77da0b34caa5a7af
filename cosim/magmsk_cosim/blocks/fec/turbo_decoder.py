"""`turbo_decoder` on the bench."""

from collections.abc import Iterator

from magmsk.config import Config
from magmsk.fec.codes import TURBO_TAIL, Code
from magmsk.fec.decoding import raw_stop_threshold
from magmsk.fec.qpp import MAX_TURBO_SIZE, QPP_COEFFICIENTS
from magmsk.fec.turbo_decoder import ITERATIONS, MAX_ITERATIONS, turbo_decode
from magmsk.files.vector_file import Fields
from magmsk_cosim.bench.spec import BlockSpec, Rng
from magmsk_cosim.bench.stimulus import Stimulus
from magmsk_cosim.bench.transmission import Transmission
from magmsk_cosim.blocks.stimuli import batch_of, stream_fields
from magmsk_hdl.fec.turbo_decoder import TurboDecoder


class TurboDecoderSpec(BlockSpec):
    name, component = "turbo_decoder", TurboDecoder

    def model(self, burst: Stimulus, config: Config) -> Fields:
        iterations, margin = max(burst.setup["iterations"], 1), burst.setup["margin"]
        result = turbo_decode(batch_of(burst, "d0", "d1", "d2"), config, iterations, margin)
        return {"bit": result.bits[0], "iterations": result.iterations}

    def stimulus(self, transmission: Transmission) -> Stimulus | None:
        if transmission.code != Code.TURBO:
            return None
        setup = {"iterations": ITERATIONS, "margin": raw_stop_threshold(transmission.config)}
        return Stimulus(transmission.label, stream_fields(transmission.code_word[0]), setup)

    def extremes(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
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

    def every_length(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        for size in QPP_COEFFICIENTS:
            yield self.anything(config, rng, size + TURBO_TAIL, iterations=2, margin=0)
