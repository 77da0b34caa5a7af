"""`b210_core` on the bench, through adapter.v: scripts go in, and their answers come out."""

from collections.abc import Mapping

import numpy as np

from magmsk.config import Config
from magmsk.device.registers import QUEUE_BYTES
from magmsk.files.vector_file import Fields, Word
from magmsk.sim.noise import generator
from magmsk_cosim.b210.commands import ANSWER_WORD, COMMAND_WORD, adapter_verilog
from magmsk_cosim.b210.model import Radio
from magmsk_cosim.b210.script import SETTLING_CLOCKS
from magmsk_cosim.b210.scripts import GOLDEN_SCRIPTS, SCRIPTS, Host, script
from magmsk_cosim.bench.spec import BlockSpec
from magmsk_cosim.bench.stimulus import Part, Stimulus
from magmsk_cosim.bench.transmission import Transmission
from magmsk_hdl.b210.b210_core import NAME, B210Core

#: This case repeats some of the others.
GOLDEN = "golden"


class B210CoreSpec(BlockSpec):
    name, component = NAME, B210Core
    hang_clocks = SETTLING_CLOCKS + 1000
    cases = (*SCRIPTS, GOLDEN)

    def own_parts(self, case: str, config: Config, seed: int) -> list[Part]:
        names = GOLDEN_SCRIPTS if case == GOLDEN else [case]
        return [Part([script(name, config, seed) for name in names])]

    def adapter(self, config: Config) -> str:
        return adapter_verilog()

    def words(self, config: Config) -> Mapping[str, Word]:
        return {"i": COMMAND_WORD, "o": ANSWER_WORD}

    def model(self, burst: Stimulus, config: Config) -> Fields:
        answers = np.array(Radio.after(burst.fields, config).answers)
        return dict(zip(("kind", "tag", "data"), answers.T, strict=True))

    def stimulus(self, transmission: Transmission) -> Stimulus:
        """The core sends the message, or as much of it as its queue holds."""
        host = Host(transmission.config, generator(*transmission.seed))
        host.start()
        host.send_whole(transmission.payload[:QUEUE_BYTES], transmission.code, transmission.delta_a)
        host.look()
        return Stimulus(transmission.label, host.fields)
