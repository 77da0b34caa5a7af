# amaranth: UnusedElaboratable=no
"""The coverage of a program so small that its counts can be read off its source."""

from dataclasses import replace

import numpy as np
import pytest
from amaranth import Module

from magmsk.errors import ToolError
from magmsk.fixed import BYTE
from magmsk_cosim.bench.coverage_points import Share
from magmsk_cosim.bench.program_coverage import Miss, read_program_coverage
from magmsk_cosim.bench.spec import PayloadSpec
from magmsk_cosim.bench.stimulus import Stimulus
from magmsk_cosim.blocks import BLOCKS
from magmsk_cosim.coverage import format_results, measure
from magmsk_hdl.lib.streams import Block
from magmsk_hdl.sequencer.compiler import compile_program
from magmsk_hdl.sequencer.instructions import Input, Output
from magmsk_hdl.sequencer.processor import Processor


class Program:
    """Each line is one instruction, and an `if` jumps when its condition is false."""

    given: Input
    result: Output

    def main(self):
        while True:
            word = self.given
            if word == 7:
                word = 8
            if word < 0:
                word = 0
            if word != 999:
                self.result = word


MISSED = [
    (3, "always jumped", "if word < 0:"),
    (4, "never ran", "word = 0"),
    (5, "never jumped", "if word != 999:"),
]


class Replacer(Block):
    def __init__(self, config):
        super().__init__(i={"byte": BYTE}, o={"byte": BYTE})

    def elaborate(self, platform):
        m = Module()
        shapes = {"given": 9, "result": 9}
        m.submodules.sequencer = sequencer = Processor(compile_program(Program()), shapes)
        for source, sink in (self.i, sequencer.ports["given"]), (sequencer.ports["result"], self.o):
            m.d.comb += [sink.valid.eq(source.valid), source.ready.eq(sink.ready)]
            m.d.comb += sink.payload.eq(source.payload)
        return m


class ReplacerSpec(PayloadSpec):
    name, component = "replacer", Replacer

    def model(self, burst, config):
        return {"byte": np.where(burst.fields["byte"] == 7, 8, burst.fields["byte"])}

    def bursts_for(self, name, payload):
        yield Stimulus(name, {"byte": np.array([1, 7, 7, 2])})

    def extremes(self, config, rng):
        yield Stimulus("two words", {"byte": np.array([7, 2])})


def counts(program):
    missed = [(address, what, line.text) for address, line, what in program.missed]
    return program.instructions, program.branches, missed


def test_runs_add_up_and_the_loop_s_jump_is_no_branch(tmp_path):
    image, runs = compile_program(Program()), [tmp_path / "a", tmp_path / "b"]
    runs[0].write_text("3 5 0 5 0 3 3 5 0 0")
    runs[1].write_text("3 3 3 5 0 3 3 5 0 0")
    assert counts(read_program_coverage(image, runs[:1]))[:2] == ((6, 8), (0, 3))
    assert counts(read_program_coverage(image, runs)) == ((7, 8), (1, 3), MISSED)
    with pytest.raises(ToolError, match="no coverage"):
        read_program_coverage(image, [])


@pytest.mark.long
def test_the_harness_counts_what_ran_whatever_resets_come_and_a_low_figure_fails(monkeypatch):
    monkeypatch.setitem(BLOCKS, "replacer", ReplacerSpec())
    (result,) = measure(["replacer"], cases=["messages-1", "resets"])
    assert [verdict.problem for verdict in result.verdicts] == ["", ""]
    assert counts(result.program) == ((7, 8), (1, 3), MISSED)
    report = format_results([result])
    assert all(str(miss.line) in report for miss in result.program.missed)
    assert report.split("\n")[-1].split() == ["replacer", "87.5%", "of", "8", "33.3%", "of", "3"]
    assert "FAIL replacer, instruction coverage is under 99%" in report
    assert all(
        f"FAIL replacer, {miss.line}: {miss.what}" in report for miss in result.program.missed
    )

    line = result.program.missed[0].line
    never_empty = Miss(0, line._replace(text="for n in range(count):"), "never jumped")
    program = replace(result.program, instructions=Share(99, 100), missed=[never_empty])
    assert not [each for each in replace(result, program=program).problems if "line" not in each]
