"""`viterbi_decoder` on the bench."""

from collections.abc import Iterator

from magmsk.config import Config
from magmsk.fec.codes import Code
from magmsk.fec.rsc import CONV_RSC
from magmsk.fec.viterbi_decoder import viterbi_decode
from magmsk.files.vector_file import Fields
from magmsk_cosim.bench.spec import BlockSpec, Rng
from magmsk_cosim.bench.stimulus import Cut, Part, Stimulus
from magmsk_cosim.bench.transmission import Transmission
from magmsk_cosim.blocks.stimuli import batch_of, stream_fields
from magmsk_hdl.fec.viterbi_decoder import ViterbiDecoder


class ViterbiDecoderSpec(BlockSpec):
    name, component = "viterbi_decoder", ViterbiDecoder

    def model(self, burst: Stimulus, config: Config) -> Fields:
        return {"bit": viterbi_decode(batch_of(burst, "d0", "d1"), config)[0]}

    def stimulus(self, transmission: Transmission) -> Stimulus | None:
        if transmission.code != Code.CONV:
            return None
        return Stimulus(transmission.label, stream_fields(transmission.code_word[0]))

    def extremes(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        yield from self.patterns(config, rng, 700)
        for shift in range(config.llr.width):
            yield self.quiet(config, rng, 1240, shift)
        for index in range(30):
            yield self._unmerged(config, rng, index)

    def golden(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        depth = config.survivor_steps
        for length in (1, 8, 9, depth + 1, depth - 1, depth, depth * 5 // 4, depth * 5 // 4 + 1):
            yield self.quiet(config, rng, length, length % 3)
        yield self.quiet(config, rng, 1240, config.llr.width - 3)
        yield from self.patterns(config, rng, 100)
        for shift in range(config.llr.width):
            yield self.quiet(config, rng, 200, shift)
        for index in range(10):
            yield self._unmerged(config, rng, index)

    def _unmerged(self, config: Config, rng: Rng, index: int) -> Stimulus:
        """Survivors that never merge, so that the first bits show which state was found best.

        Erased steps open a path to every state. Sure input bits without parity keep those apart,
        and the last steps before the memory is full give them their metrics.
        """
        depth, memory = config.survivor_steps, CONV_RSC.memory
        noise = self.quiet(config, rng, depth + 1, index % config.llr.width).fields
        d0, d1 = rng.choice([config.llr.low, config.llr.high], depth + 1), noise["d1"]
        d0[:memory], d1[: depth - 2 * memory] = 0, 0
        return Stimulus(f"survivors that do not merge, {index + 1}", {"d0": d0, "d1": d1})

    def interruptions(self, config: Config, rng: Rng) -> Iterator[Part]:
        """While a full survivor memory is searched for its best state, and traced back."""
        for clocks in (45, 70, 100, 135, 170, 210, 250, 350):
            yield Part([self.anything(config, rng, 2 * config.survivor_steps)], Cut(0.5, 0, clocks))
