"""`viterbi_decoder` on the bench."""

from collections.abc import Iterator

from magmsk.config import Config
from magmsk.fec.codes import Code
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
        depth = config.survivor_steps
        for length in (
            1,
            8,
            9,
            depth - 1,
            depth,
            depth + 1,
            depth + depth // 4,
            depth + depth // 4 + 1,
        ):
            yield self.anything(config, rng, length)

    def interruptions(self, config: Config, rng: Rng) -> Iterator[Part]:
        """While a full survivor memory is searched for its best state, and traced back."""
        for clocks in (45, 70, 100, 135, 170, 210, 250, 350):
            yield Part([self.anything(config, rng, 2 * config.survivor_steps)], Cut(0.5, 0, clocks))
