"""`depuncturer` on the bench."""

from collections.abc import Iterator

import numpy as np

from magmsk.config import Config
from magmsk.fec.codes import Code
from magmsk.fec.depuncturer import depuncture
from magmsk.files.vector_file import Fields
from magmsk_cosim.bench.spec import BlockSpec, Rng
from magmsk_cosim.bench.stimulus import Stimulus
from magmsk_cosim.bench.transmission import Transmission
from magmsk_cosim.blocks.stimuli import (
    BLOCK_LENGTHS,
    EDGE_BLOCK_LENGTHS,
    ILLEGAL_BLOCK_LENGTHS,
    code_of,
    stream_fields,
)
from magmsk_hdl.fec.depuncturer import Depuncturer


class DepuncturerSpec(BlockSpec):
    name, component = "depuncturer", Depuncturer

    def model(self, burst: Stimulus, config: Config) -> Fields:
        sign, level = burst.fields["sign"][None], burst.fields["level"][None]
        word = depuncture(sign, level, code_of(burst), config.llr.high)[0]
        return stream_fields(np.pad(word, ((0, 3 - len(word)), (0, 0))))

    def stimulus(self, transmission: Transmission) -> Stimulus:
        fields = {"sign": transmission.llrs.sign[0], "level": transmission.llrs.level[0]}
        return Stimulus(transmission.label, fields, {"code": transmission.code.number})

    def extremes(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        for code in range(4):
            yield from self.patterns(config, rng, 520, code=code)
        for length in ILLEGAL_BLOCK_LENGTHS:
            yield self.anything(config, rng, length, code=Code.TURBO.number)

    def every_length(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        for length in BLOCK_LENGTHS:
            for code in (Code.CONV, Code.TURBO):
                yield self.anything(config, rng, length, code=code.number)

    def golden(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        for index, length in enumerate(ILLEGAL_BLOCK_LENGTHS):
            yield self.anything(config, rng, length, code=index % 4)
        for length in EDGE_BLOCK_LENGTHS:
            for code in (Code.TURBO, Code.CONV):
                yield self.anything(config, rng, length, code=code.number)
        yield self.anything(config, rng, 520, code=Code.NONE.number)
        yield self.anything(config, rng, 1032, code=3)
