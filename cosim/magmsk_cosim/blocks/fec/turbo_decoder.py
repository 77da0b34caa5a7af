"""`turbo_decoder` on the bench."""

from collections.abc import Iterator

import numpy as np

from magmsk.config import Config
from magmsk.fec.codes import TURBO_TAIL, Code
from magmsk.fec.decoding import raw_stop_threshold
from magmsk.fec.qpp import MAX_TURBO_SIZE, QPP_COEFFICIENTS
from magmsk.fec.turbo_decoder import ITERATIONS, MAX_ITERATIONS, turbo_decode
from magmsk.fec.turbo_encoder import turbo_code_word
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
        yield from self._at_the_margin(config, rng, 200)
        yield self.anything(
            config, rng, MAX_TURBO_SIZE + TURBO_TAIL, iterations=MAX_ITERATIONS, margin=0
        )

    def every_length(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        for size in QPP_COEFFICIENTS:
            yield self.anything(config, rng, size + TURBO_TAIL, iterations=2, margin=0)

    def golden(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        for size in (-3, 32, 185, 520, 1040, 1280, 2048 + 184):
            yield self.anything(config, rng, size + TURBO_TAIL, iterations=1, margin=0)
        yield from self._at_the_margin(config, rng, 48)
        for iterations in (0, 3, MAX_ITERATIONS):
            yield from self.patterns(config, rng, 40 + TURBO_TAIL, iterations=iterations, margin=0)
        for index, size in enumerate(QPP_COEFFICIENTS):
            shift, setup = index % (config.llr.width - 1), {"iterations": 1 + (size < 200)}
            yield self.quiet(config, rng, size + TURBO_TAIL, shift, **setup, margin=0)

    def _at_the_margin(self, config: Config, rng: Rng, count: int) -> Iterator[Stimulus]:
        """Noisy code words whose least |LLR| is just enough to stop early, or just too little."""
        widest = self.words(config)["setup"]["margin"].high
        for index in range(count):
            signs = 1 - 2.0 * turbo_code_word(rng.integers(2, size=(1, 40), dtype=np.uint8))
            level, deviation = config.llr.high ** rng.uniform(0.3, 1), rng.uniform(0.5, 1.5)
            noisy = level * rng.normal(signs, deviation)
            word = np.clip(np.rint(noisy), config.llr.low, config.llr.high).astype(int)
            least = int(np.abs(turbo_decode(word, config, 1 + index // 2 % 2).llrs).min())
            setup = {"iterations": 3, "margin": min(least + index % 2, widest)}
            yield Stimulus(f"a code word, margin {setup['margin']}", stream_fields(word[0]), setup)
