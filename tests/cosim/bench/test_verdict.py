# amaranth: UnusedElaboratable=no
"""A failure of the burst decoder is reported with the last source lines of its program."""

import re
from functools import partial
from typing import Annotated

import pytest

from magmsk.blind.burst import SAMPLES
from magmsk.sim.noise import generator
from magmsk_cosim import Scenario
from magmsk_cosim.bench.runner import Bench
from magmsk_cosim.bench.stimulus import Case, Part
from magmsk_cosim.bench.summary import describe_failure
from magmsk_cosim.blocks.blind.burst_decoder import BurstDecoderSpec
from magmsk_hdl.blind.burst_decoder.burst_decoder import BurstDecoder
from magmsk_hdl.blind.burst_decoder.program.main import Main
from magmsk_hdl.sequencer.compiler import compile_program
from magmsk_hdl.sequencer.instructions import Words

pytestmark = pytest.mark.long


class Planted(Main):
    """The burst's `bin` chooses a fault, so that one simulator serves for all."""

    values: Annotated[list[int], Words(1)]

    def main(self):
        while True:
            fault = self.bin
            if fault == 1:
                self.record.record_byte = 0x107
            elif fault == 2:
                self.values[0] = self.search.fit.ports.deframed
            elif fault == 3:
                self.values[0] = fault << 17
            elif fault == 4:
                self.search.fit.ports.encoder_code = fault
            elif fault == 5:
                self.record.length = fault << 30
            else:
                self.record.record_byte = 0x100


class PlantedDecoder(BurstDecoder):
    def program(self):
        return compile_program(Planted(self.config, self.codes))


@pytest.fixture(scope="module")
def run():
    spec, bench = BurstDecoderSpec(()), Bench(Scenario(), None)
    spec.component, spec.hang_clocks = partial(PlantedDecoder, codes=()), 5000

    def with_faults(*faults):
        silent = [
            next(spec.patterns(bench.scenario.config, generator(1), SAMPLES, bin=n, is_inverted=0))
            for n in faults
        ]
        return bench.run(spec, Case("planted", [Part(silent)]))[0]

    return with_faults


def test_a_case_that_passes_has_no_trace(run):
    verdict = run(0)
    assert (verdict.problem, verdict.trace) == ("", "")


@pytest.mark.parametrize(
    ("fault", "problem", "line"),
    [
        (1, "byte is 0 .* 7 .* in the RTL", "self.record.record_byte = 0x107"),
        (2, "the RTL hangs", "self.values[0] = self.search.fit.ports.deframed"),
        (3, r"py:\d+: the stored value 393216 is not from -131072", "self.values[0] = fault << 17"),
        (
            4,
            r"py:\d+: the stored value 4 is not from 0 to 3",
            "self.search.fit.ports.encoder_code = fault",
        ),
        (5, r"py:\d+: shift_left overflows 32 bits", "self.record.length = fault << 30"),
    ],
)
def test_the_trace_leads_to_the_fault(run, fault, problem, line):
    verdict = run(0, fault, 0)
    assert re.match(f"burst 1 .*{problem}", verdict.problem)
    lines = [each.split(": ", 1)[1] for each in verdict.trace.splitlines()[1:]]
    # A word leaves through a register, so the program is a few instructions further by then.
    assert line in lines[-3:] if fault == 1 else line == lines[-1]
    assert f": {line}\n" in describe_failure(verdict, lambda _: "again")
