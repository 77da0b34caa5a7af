"""A program of several parts, and lists that they share."""

from typing import Annotated

import pytest

from magmsk_hdl.sequencer.compiler import compile_program
from magmsk_hdl.sequencer.instructions import Input, Output, Part, SharedWords, Words
from sequencer_runs import on_model


class Ports(Part):
    given: Input
    result: Output


class Counter(Part):
    count: int
    history: Annotated[list[int], Words(2)]
    kept: SharedWords

    def __init__(self, step, kept):
        self.step, self.kept = step, kept

    def add(self, value):
        self.history[self.count & 1] = value
        self.kept[0] += value
        self.count += self.step
        return self.count


class Holder(Part):
    counter: Counter
    sums: SharedWords

    def __init__(self, counter):
        self.counter, self.sums = counter, counter.kept

    def before_and_after(self):
        return 100 * self.counter.count + self.counter.add(0)


class Program:
    ports: Ports
    ones: Counter
    tens: Counter
    holder: Holder

    def __init__(self):
        shared = SharedWords(1)
        self.ports, self.ones, self.tens = Ports(), Counter(1, shared), Counter(10, shared)
        self.holder = Holder(self.ones)

    def main(self):
        self.ones.count = self.tens.count = 0
        self.ones.add(self.ports.given)
        self.tens.add(self.ports.given)
        self.ports.result = self.holder.before_and_after()
        self.ports.result = self.tens.count
        self.ports.result = self.ones.history[0] - self.tens.history[0]
        self.ports.result = self.holder.sums[0]


def test_each_part_has_its_own_values_and_shares_only_what_it_is_given():
    image = compile_program(Program())
    assert (image.inputs, image.outputs, image.words) == (["given"], ["result"], 5)
    assert on_model(image, [7, 3]).results == [102, 10, 4, 10]


class Unset(Program):
    other: Counter


class Twice(Program):
    result: Output


class Undeclared(Program):
    def main(self):
        self.ports.result = self.stray.step


class Passed(Program):
    def main(self):
        self.ports.result = self.ones


@pytest.mark.parametrize(
    ("kind", "cause"),
    [
        (Unset, "`other` must be set to a Counter"),
        (Twice, "two ports are named `result`"),
        (Undeclared, "cannot compute `self.stray.step`"),
        (Passed, "`self.ones` is no variable"),
    ],
)
def test_a_misused_part_is_refused(kind, cause):
    program = kind()
    program.stray = Counter(1, SharedWords(1))
    with pytest.raises(SyntaxError, match=cause):
        compile_program(program)


def test_a_shared_list_takes_no_initial_value():
    program = Program()
    program.ones.kept[0] = 1
    with pytest.raises(SyntaxError, match="must start as one or more zeros"):
        compile_program(program)
